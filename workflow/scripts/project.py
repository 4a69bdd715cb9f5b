from stablepop.operations.jobs import script


@script
def main(folder, validated, life_tables, fertility, settings):
    from stablepop.config.methods import ProjectionSettings
    from stablepop.stages.project import project
    from stablepop.stages.store import Saved, save

    rates = Saved(validated), Saved(life_tables), Saved(fertility)
    save(folder, project(*rates, ProjectionSettings(**settings)))
