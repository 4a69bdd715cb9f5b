from stablepop.operations.jobs import script


@script
def main(folder, ingested, exposure, shard, shards):
    from stablepop.config.methods import ExposureSettings
    from stablepop.stages.store import Saved, save
    from stablepop.stages.validate import validate

    save(folder, validate(Saved(ingested), ExposureSettings(**exposure), shard, shards))
