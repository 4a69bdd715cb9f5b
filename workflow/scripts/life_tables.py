from stablepop.runs.jobs import script


@script
def main(folder, inputs, **arguments):
    from stablepop.panels.store import Saved, save
    from stablepop.stages import run_stage

    save(folder, run_stage("life_tables", [each and Saved(each) for each in inputs], **arguments))
