import sys
from pathlib import Path

from stablepop.runs.jobs import log_file
from stablepop.folders.layout import WORK
from stablepop.runs.snakefile import plan_for

PLAN = plan_for(workflow, config)
SCRIPTS = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).parent / "scripts"

# Jobs run in the environment that planned them, whose versions the manifest records.
ENVIRONMENT = sys.prefix


wildcard_constraints:
    job=r"[\w.-]+",


def command(name):
    """A rule's script. It starts a tenth of a second sooner from `shell:` than from `script:`."""
    return lambda wildcards: [sys.executable, "-P", str(SCRIPTS / f"{name}.py")]


def planned(name, wildcards):
    return PLAN.jobs[f"{WORK}/{name}/{wildcards.job}" if wildcards else PLAN.output(name)]


def upstream(name):
    return lambda wildcards: planned(name, wildcards)["inputs"]


def raw_files(wildcards):
    """Shown in the graph, though only their hashes decide. Braces would be read as wildcards."""
    files = planned("ingest", wildcards)["arguments"]["files"]
    return [ancient(str(Path(file))) for file in files if "{" not in file]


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
