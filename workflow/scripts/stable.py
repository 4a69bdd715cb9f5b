from stablepop.operations.jobs import script


@script
def main(folder, validated, life_tables, fertility, settings):
    from stablepop.config.methods import StableSettings
    from stablepop.stages.stable import stable
    from stablepop.stages.store import Saved, save

    rates = Saved(validated), Saved(life_tables), Saved(fertility)
    save(folder, stable(*rates, StableSettings(**settings)))
