from stablepop.operations.jobs import script


@script
def main(folder, validated, settings):
    from stablepop.config.methods import LifeTableSettings
    from stablepop.stages.life_tables import life_tables
    from stablepop.stages.store import Saved, save

    save(folder, life_tables(Saved(validated), LifeTableSettings(**settings)))
