"""How tasks are shared among jobs. Plans are made here, and none is run."""

import ast
import os
import re
import sys
from collections import Counter
from importlib.metadata import packages_distributions

import pytest

from stablepop.config.loader import config_from_mapping
from stablepop.folders import software
from stablepop.folders.layout import PACKAGE
from stablepop.runs import grouping
from stablepop.runs.logs import log_file
from stablepop.runs.plan import prepare
from stablepop.runs.runner import is_dry
from stablepop.runs.tasks import Options
from stablepop.stages import STAGES
from tests.data import ROOT
from tests.workflow.small import STAGES as USUAL


def plan_of(root, sources, settings=None, **options):
    names = [f"s{number:03}" for number in range(sources)]
    for name in names:
        if not (root / name).exists():
            (root / name).write_text(name)
    own = {"sources": {name: {"deaths": name} for name in names}}
    config = config_from_mapping(own | (settings or {}), "config")
    return prepare(root, config, Options(), **{"cores": 2} | options)


def finish(root, plan):
    """Leave all that the jobs before the release would."""
    for name, job in list(plan.jobs.items())[:-1]:
        for file in (
            root / name,
            root / log_file(name),
            *(root / f / ".listing.json" for f in job["tasks"]),
        ):
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text("{}")


def groups(plan):
    return {frozenset(plan.tasks[f]["source"] for f in job["tasks"]) for job in plan.jobs.values()}


@pytest.mark.parametrize(
    ("sources", "cores", "jobs"), [(1, 2, 1), (40, 1, 1), (40, 2, 2), (120, 2, 4)]
)
def test_small_sources_share_jobs(tmp_path, sources, cores, jobs):
    for batch, rules in ((True, ("batch",)), (False, USUAL)):
        last = Counter(release=1, publish=not batch or jobs > 1, report=not batch)
        plan = plan_of(tmp_path, sources, cores=cores, batch=batch)
        assert Counter(j["rule"] for j in plan.jobs.values()) == last + Counter(rules * jobs)
        assert sorted(f for job in plan.jobs.values() for f in job["tasks"]) == sorted(plan.tasks)


@pytest.mark.parametrize("batch", [True, False])
def test_one_changed_file_of_forty_is_the_only_work(tmp_path, batch):
    finish(tmp_path, plan_of(tmp_path, 40, cores=5))  # However they were grouped then.
    (tmp_path / "s017").write_text("changed")
    plan = plan_of(tmp_path, 40, batch=batch)
    labels = [plan.tasks[f]["label"] for job in plan.needed() for f in plan.jobs[job]["tasks"]]
    assert labels == [f"{stage} s017" for stage in USUAL] + ["publish", "report", "release"]


def test_a_forecast_is_made_on_request_and_recomputes_nothing_before_it(tmp_path):
    finish(tmp_path, plan_of(tmp_path, 1))
    for seed in (1, 2):
        plan = plan_of(tmp_path, 1, {"forecast": {"seed": seed}})
        rules = [plan.jobs[job]["rule"] for job in plan.needed()]
        assert rules == ["forecast", "publish", "report", "release"]
        finish(tmp_path, plan)


def test_a_source_that_grows_large_leaves_its_group_and_moves_no_other(tmp_path, monkeypatch):
    monkeypatch.setattr(grouping, "_SMALL_MEGABYTES", 0.001)
    before = groups(plan_of(tmp_path, 40, batch=True))
    (tmp_path / "s017").write_text("large" * 1000)
    after = groups(plan_of(tmp_path, 40, batch=True))
    assert after == {group - {"s017"} for group in before} | {frozenset({"s017"})}


def test_a_large_source_is_read_once_and_computed_in_two_jobs(tmp_path):
    with (tmp_path / "s000").open("wb") as file:
        file.truncate(50_000_000)
    plan = plan_of(tmp_path, 1, batch=True)
    rules = [plan.jobs[job]["rule"] for job in plan.needed()]
    assert rules == ["ingest", "batch", "batch", "publish", "release"]


def test_runs_that_never_reach_the_release_do_not_pile_up(tmp_path):
    (tmp_path / "logs/ingest").mkdir(parents=True)
    (tmp_path / "logs/ingest/hosts.log").touch()
    counts = set()
    for night in range(4):
        (tmp_path / "s000").write_text(str(night))
        finish(tmp_path, plan_of(tmp_path, 2))
        counts.add(sum(len(files) for _, _, files in os.walk(tmp_path)))
    assert len(counts) == 1
    assert (tmp_path / "logs/ingest/hosts.log").exists()


def test_every_stage_has_a_rule():
    text = (ROOT / "workflow/rules/compute.smk").read_text()
    assert set(STAGES) <= set(re.findall(r"^rule (\w+)", text, re.M))


def test_every_library_that_can_change_a_table_is_on_record():
    modules = set()
    for file in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                modules |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                modules.add(node.module)
    outside = {name.split(".")[0] for name in modules} - {"stablepop", *sys.stdlib_module_names}
    known = packages_distributions()
    libraries = {known[name][0].lower().replace("_", "-") for name in outside}
    # These only fetch bytes, which are hashed, or come with one that is on record.
    harmless = {"requests", "urllib3", "pydantic-core", "markupsafe"}
    assert libraries - harmless <= {*software.LIBRARIES, *software.REPORT_LIBRARIES}


def test_a_dry_run_is_known_by_its_flags():
    assert all(is_dry([flag]) for flag in ("-n", "-np", "-Fn", "--dry-run", "--dryrun", "--dry"))
    assert not is_dry(["--nolock", "-p", "--until", "ingest", "--drop-metadata", "-Ringest"])
