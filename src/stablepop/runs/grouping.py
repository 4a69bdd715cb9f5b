"""Share tasks out among jobs, so that the number of jobs follows the amount of work."""

from collections.abc import Collection, Mapping
from math import ceil
from pathlib import Path

from stablepop.config.project import slug
from stablepop.folders.layout import RECEIPTS
from stablepop.runs.jobs import Job, Task, fingerprint
from stablepop.stages import STAGES

# Below this size of its raw files, a stage takes less time than a process takes to start.
_SMALL_MEGABYTES = 10
# The fewest small sources that are worth another core, and the most that one job takes.
_FEWEST, _MOST = 3, 50


def group(
    tasks: Mapping[str, Task], missing: Collection[str], cores: int, *, batch: bool
) -> dict[str, Job]:
    """The jobs by their receipts. Each does those of its tasks that are `missing`.

    Small sources share a job for each stage. With `batch`, one job does all stages in turn.
    """
    jobs: dict[str, Job] = {}
    maker: dict[str, str] = {}
    for (rule, lane), own in _members(tasks, cores, batch):
        inputs = sorted({maker[f] for folder in own for f in tasks[folder]["inputs"] if f in maker})
        name = f"{lane}.{fingerprint(own, inputs)}" if lane else Path(own[0]).name
        to_do = [folder for folder in own if folder in missing]
        # Snakemake would start it after a job before it in any case, so it must know to be idle.
        due = bool(to_do) or (bool(lane) and any(jobs[each]["due"] for each in inputs))
        receipt = str(RECEIPTS / rule / name)
        jobs[receipt] = Job(
            rule=rule,
            inputs=inputs,
            tasks=to_do if due else own,
            due=due,
            megabytes=max(tasks[folder]["megabytes"] for folder in own),
        )
        maker |= dict.fromkeys(own, receipt)
    return jobs


def _members(
    tasks: Mapping[str, Task], cores: int, batch: bool
) -> list[tuple[tuple[str, str], list[str]]]:
    """The tasks of each job, by its rule and lane. Both jobs and tasks are in the order of work."""
    order = ["ingest", *STAGES, "publish", "report", "release"]
    rank = {folder: order.index(task["rule"]) for folder, task in tasks.items()}
    needed = {folder for task in tasks.values() for folder in task["inputs"]}
    lanes = _lanes(tasks, cores)
    members: dict[tuple[str, str], list[str]] = {}
    for folder in sorted(tasks, key=rank.__getitem__):
        task = tasks[folder]
        key = task["rule"], ".".join(filter(None, [lanes.get(task["source"]), task["shard"]]))
        small = task["megabytes"] < _SMALL_MEGABYTES
        # The reports follow the tables in their job, and the tables a small project's only job.
        follows = task["rule"] == "report" or (small and len(members) == 1)
        if batch and task["source"] and (small or task["rule"] != "ingest"):
            key = "batch", key[1]  # But large files are read in a job with several threads.
        elif batch and folder in needed and follows:
            key = next(reversed(members))
        members.setdefault(key, []).append(folder)
    # By their last tasks, since a shard's batch also waits for what its whole source shares.
    return sorted(members.items(), key=lambda job: rank[job[1][-1]])


def _lanes(tasks: Mapping[str, Task], cores: int) -> dict[str, str]:
    """A name for each source, which the sources that share jobs have in common.

    They are dealt out in turn, so that no file's content decides where another source goes.
    """
    sources = sorted({task["source"] for task in tasks.values()} - {""})
    alone = {
        task["source"]
        for task in tasks.values()
        if task["shard"] or task["megabytes"] >= _SMALL_MEGABYTES
    }
    busy = max(1, min(cores, len(sources) // _FEWEST))
    count = busy * ceil(len(sources) / (busy * _MOST))  # The cores end together.
    return {
        source: slug(source) if source in alone else f"group-{number % count + 1}"
        for number, source in enumerate(sources)
    }
