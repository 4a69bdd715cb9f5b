import shlex
from pathlib import Path

from stablepop.folders.layout import PROCESSED, RECEIPTS
from stablepop.runs.logs import log_file
from stablepop.runs.snakefile import plan_for
from stablepop.runs.worker import COMMAND
from stablepop.tables.columns import TABLES

# Jobs run in the environment that planned them, whose versions the manifest records.
WORKER = shlex.join(COMMAND).replace("{", "{{").replace("}", "}}") + " {output:q}"
# A job that is killed cannot say so itself.
JOB = f"{WORKER} || {WORKER} --status $?"


wildcard_constraints:
    job=r"[\w.-]+",


def receipt(name):
    """A job's output. Its results are in folders that outlive any way of grouping the sources."""
    return f"{RECEIPTS}/{name}/{{job}}"


def read_plan(snakefile):
    """A module's `prefix` shows in the outputs of its rules, and is the project folder."""
    prefix = str(rules.ingest.output[0]).removesuffix(receipt("ingest"))
    alone = Path(workflow.basedir) in Path(snakefile).parents[:2]
    return plan_for(workflow, config, prefix, module=not alone)


def planned(name, wildcards):
    return PLAN.jobs[f"{RECEIPTS}/{name}/{wildcards.job}" if wildcards else PLAN.receipt(name)]


def upstream(name):
    """Raw files are no inputs here: their hashes name the jobs, and their dates mean nothing."""
    return lambda wildcards: planned(name, wildcards)["inputs"]


def cores(name, from_megabytes):
    """Small jobs are quicker side by side; large ones read or write in several threads."""
    return lambda wildcards: 4 if planned(name, wildcards)["megabytes"] > from_megabytes else 1


def memory(name, base, per_megabyte):
    """Megabytes to ask a cluster for, from the size of the raw files. A retry asks for more."""
    return lambda wildcards, attempt: attempt * int(
        base + per_megabyte * planned(name, wildcards)["megabytes"]
    )


def minutes(name):
    return lambda wildcards, attempt: attempt * int(15 + planned(name, wildcards)["megabytes"] / 20)
