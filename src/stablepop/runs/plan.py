"""Plan a run, and leave the project folder so that Snakemake finds the right jobs due."""

import os
import subprocess
import time
from collections.abc import Mapping
from math import ceil
from pathlib import Path

from stablepop.config.project import Config, Source
from stablepop.folders import software
from stablepop.folders.files import Hashes, read_json, remove, sha256
from stablepop.folders.layout import MANIFEST, PROCESSED, REPORTS
from stablepop.publishing.published import damaged, report_record, same_tables
from stablepop.publishing.swap import recover
from stablepop.runs.grouping import group
from stablepop.runs.housekeeping import tidy
from stablepop.runs.jobs import Plan, Task, is_whole
from stablepop.runs.tasks import Options, Planner
from stablepop.runs.worker import COMMAND

# No country's raw files are this large, so such shards cannot outnumber the countries.
_SURELY_A_COUNTRY_MEGABYTES = 25
_PAIR_MEGABYTES = 300
_LONG_AGO = 1_000_000_000


def prepare(
    root: Path,
    config: Config,
    options: Options,
    *,
    cores: int | None = None,
    batch: bool = False,
    rehearsal: Path | None = None,
) -> Plan:
    """Plan a run and save the plan for its jobs. The caller holds the project's lock.

    For a dry run, the plan goes into the folder `rehearsal`, and nothing in the project is deleted.
    """
    if not rehearsal:
        recover(root / PROCESSED)
        recover(root / REPORTS)
    hashes = Hashes(root)
    planner = Planner(root, config, hashes)
    tasks = planner.finish(_shards(root, config, planner, rehearsal), options)
    missing = {folder for folder in tasks if not is_whole(root / folder)}
    missing |= _unpublished(root, tasks, hashes)
    plan = Plan(tasks, group(tasks, missing, cores or _cores(), batch=batch))
    if not rehearsal:
        hashes.save()
        tidy(root, plan)
        for folder in missing:
            remove(root / folder)
    plan.save(rehearsal or root)
    _write_receipts(rehearsal or root, plan)
    return plan


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _shards(root: Path, config: Config, planner: Planner, rehearsal: Path | None) -> dict[str, int]:
    """The shards that each source wants, but no more than it has countries.

    Only reading a source tells how many those are, so its `ingest` may be done here and now.
    """
    sizes = {name: planner.tasks[folder]["megabytes"] for name, folder in planner.ingested.items()}
    shards = {name: _wanted(source, sizes[name]) for name, source in config.sources.items()}
    in_doubt = {
        name: folder
        for name, folder in planner.ingested.items()
        if shards[name] > max(1, sizes[name] / _SURELY_A_COUNTRY_MEGABYTES)
    }
    unread = {f: planner.tasks[f] for f in in_doubt.values() if not is_whole(root / f)}
    if unread:
        early, desk = Plan(unread, group(unread, unread, 1, batch=False)), rehearsal or root
        early.save(desk)
        for receipt in early.jobs:
            # A source that cannot be read fails again in its job, which reports it.
            subprocess.run([*COMMAND, desk / receipt, "--project", root], capture_output=True)
    for name, folder in in_doubt.items():
        parts = read_json(root / folder / "parts.json") or []
        countries = {country for part in parts for country in part["countries"]}
        shards[name] = max(1, min(shards[name], len(countries)))
    return shards


def _wanted(source: Source, megabytes: float) -> int:
    """Left to itself, a large source has pairs of shards, to keep at least two cores busy."""
    if source.country:
        return 1
    if source.shards > 1 or megabytes < 2 * _SURELY_A_COUNTRY_MEGABYTES:
        return source.shards
    return 2 * ceil(megabytes / _PAIR_MEGABYTES)


def _unpublished(root: Path, tasks: Mapping[str, Task], hashes: Hashes) -> set[str]:
    """Those of the last three tasks whose results are not published and whole."""
    publish, report, release = list(tasks)[-3:]
    tables = same_tables(root / PROCESSED, root / publish, hashes)
    record = report_record(root / REPORTS)
    reports = (
        tables
        and record["manifest"] == sha256(root / PROCESSED / MANIFEST)
        and record["code"] == software.report_code()
        and record["workbooks"] >= tasks[report]["arguments"]["workbooks"]
        and not damaged(root / REPORTS, record["files"], hashes)
    )
    released = reports if report in tasks[release]["inputs"] else tables
    current = {publish: tables, report: reports, release: released}
    return {folder for folder in current if not current[folder]}


def _write_receipts(root: Path, plan: Plan) -> None:
    """Give a receipt to each job that is not due, dated so that timestamps decide nothing.

    The release's keeps its date, by which a host workflow tells whether its own rules are due.
    """
    for name, job in plan.jobs.items():
        receipt = root / name
        date = receipt.stat().st_mtime if receipt.exists() else None
        last = job["rule"] == "release"
        right = date is not None and _LONG_AGO <= date <= (time.time() if last else _LONG_AGO)
        if job["due"] or not right:
            receipt.unlink(missing_ok=True)
        if not job["due"] and not right:
            receipt.parent.mkdir(parents=True, exist_ok=True)
            receipt.touch()
            if not last:
                os.utime(receipt, (_LONG_AGO, _LONG_AGO))
