from stablepop.operations.jobs import script


@script
def main(folder, validated):
    from stablepop.stages.fertility import fertility
    from stablepop.stages.store import Saved, save

    save(folder, fertility(Saved(validated)))
