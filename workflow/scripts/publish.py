import os
from pathlib import Path

from stablepop.runs.jobs import script


@script
def main(folder, parts, provenance, history):
    from stablepop.publishing.revisions import add_revisions
    from stablepop.stages.publish import publish

    # Snakemake gives a job its share of the cores in this variable.
    publish(folder, parts, provenance, threads=int(os.environ.get("OMP_NUM_THREADS", "1")))
    if history:
        add_revisions(Path.cwd(), folder)
