"""Whole runs of the command, against an earlier version and against the least they could cost.

git worktree add ../earlier 9c406ed
python -m benchmarks.runs ../earlier
"""

import argparse
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil
import pyarrow.csv as csv
import pyarrow.parquet as pq

from benchmarks.reports import measure_reports
from benchmarks.world import write_batch, write_project
from stablepop.config.settings import Settings
from stablepop.folders.files import sha256
from stablepop.stages import STAGES
from stablepop.stages.publish import open_writer

_USUAL = {name: stage for name, stage in STAGES.items() if stage.wanted(Settings())}
_GRAPH = {
    "ingest": [],
    **{name: [i for i in s.inputs if i in ("ingest", *_USUAL)] for name, s in _USUAL.items()},
    "publish": list(_USUAL),
    "release": ["publish"],
}
# A child starts with its parent's peak memory on record, so a small process stands between.
_METER = (
    "import resource, subprocess, sys; "
    "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL); "
    "used = resource.getrusage(resource.RUSAGE_CHILDREN); "
    "print(used.ru_utime + used.ru_stime, used.ru_maxrss)"
)


class Cost(NamedTuple):
    """Memory is in gigabytes. The peak of all processes `together` is sampled."""

    seconds: float
    processor: float
    largest: float
    together: float

    def __str__(self) -> str:
        memory = f"largest process {self.largest:.2f} GB, all {self.together:.2f} GB"
        return f"{self.seconds:.1f} s ({self.processor:.1f} s of processor); {memory}"


def _run(module: str, *arguments: object, checkout: Path | None = None) -> Cost:
    """Another `checkout` runs with this environment's libraries, so only stablepop differs."""
    command = [sys.executable, "-S", "-c", _METER, sys.executable, "-m", module]
    command += map(str, arguments)
    env = os.environ | ({"PYTHONPATH": str(checkout / "src")} if checkout else {})
    start, together, pipe = time.perf_counter(), 0, subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True, env=env) as run:
        while True:
            with suppress(subprocess.TimeoutExpired):
                used, errors = run.communicate(timeout=0.25)
                break
            with suppress(psutil.Error):  # One has just ended.
                family = psutil.Process(run.pid).children(recursive=True)
                together = max(together, sum(each.memory_info().rss for each in family))
    if run.returncode:
        sys.exit(errors)
    processor, largest = map(float, used.split())
    largest *= 1 if sys.platform == "darwin" else 1024
    return Cost(time.perf_counter() - start, processor, largest / 1e9, max(together, largest) / 1e9)


def _afresh(project: Path, *flags: object, checkout: Path | None = None) -> Cost:
    for made in (".stablepop", ".snakemake", "data", "logs", "reports"):
        shutil.rmtree(project / made, ignore_errors=True)
    return _run("stablepop", "run", "--directory", project, *flags, checkout=checkout)


def _in_turns(project: Path, earlier: Path, *flags: object) -> list[Cost]:
    """The median of three runs of each version, the earlier first."""
    turns = [[_afresh(project, *flags, checkout=c) for c in (earlier, None)] for _ in range(3)]
    return [sorted(costs)[1] for costs in zip(*turns, strict=True)]


def _ratio(cost: Cost, base: Cost) -> str:
    return f"{cost.seconds / base.seconds:.2f} times ({cost.processor / base.processor:.2f})"


def _profile(project: Path) -> str:
    """Seconds in each stage, from the jobs' logs. Jobs side by side both count."""
    seconds = Counter[str]()
    for log in project.glob("logs/*/*.log"):
        for stage, taken in re.findall(r"^Ended: (\w+).*after ([\d.]+) s", log.read_text(), re.M):
            seconds[stage] += float(taken)
    order = ["ingest", *STAGES, "publish", "report", "release"]
    return ", ".join(f"{stage} {seconds[stage]:.1f}" for stage in order if stage in seconds)


def _tables(project: Path) -> dict[str, str | None]:
    return {file.name: sha256(file) for file in project.glob("data/processed/*.parquet")}


def _change_one_file(project: Path) -> Cost:
    """Run after a change to one source, and fail if another's figures are computed again."""

    def folders() -> set[tuple[str, int]]:
        return {(f.name, f.stat().st_mtime_ns) for f in project.glob(".stablepop/work/*/*.*")}

    before, file = folders(), project / "s017/births.csv"
    file.write_bytes(file.read_bytes().rstrip() + b"0\n")
    cost = _run("stablepop", "run", "--directory", project)
    if (again := {name.split(".")[0] for name, _ in folders() - before}) != {"s017"}:
        sys.exit(f"One source changed, but these were computed: {sorted(again)}")
    return cost


def batches(folder: Path, earlier: Path) -> Iterator[tuple[str, str]]:
    """Sources of one country each, with three files of 60 years by single age, and reports."""
    one, forty, many = (folder / str(sources) for sources in (1, 40, 400))
    for project in (one, forty, many):
        write_batch(project, int(project.name))
    base, cost = _in_turns(one, earlier)
    yield "One source, by the earlier version", str(base)
    yield "One source", f"{cost}; {_ratio(cost, base)} the earlier version"
    yield "Its stages, in seconds", _profile(one)

    _afresh(forty, "--cores", 1, "--no-reports")
    in_one_job = _tables(forty)
    batch = sorted(_afresh(forty) for _ in range(3))[1]
    if _tables(forty) != in_one_job:
        sys.exit("The tables depend on how the sources are grouped.")
    yield "40 sources", f"{batch}; {_ratio(batch, base)} the earlier version's one"
    yield "Their stages, in seconds", _profile(forty)
    yield "The same, after one file has changed", str(_change_one_file(forty))

    cost = _afresh(many)
    yield "400 sources", f"{cost}; {_ratio(cost, batch)} the 40"


def world_against(folder: Path, earlier: Path) -> Iterator[tuple[str, str]]:
    write_project(folder)
    base, cost = _in_turns(folder, earlier, "--no-reports")
    yield "The synthetic world, without reports, by the earlier version", str(base)
    yield "The synthetic world", f"{cost}; {_ratio(cost, base)} the earlier version"
    yield "Its stages, in seconds", _profile(folder)


def _floor(raw: list[Path], processed: Path, scratch: Path) -> tuple[float, ...]:
    """Seconds for pyarrow to read the inputs, to write the outputs, and for Snakemake alone."""
    scratch.mkdir()
    start = time.perf_counter()
    for file in raw:
        csv.read_csv(file)
    reading, writing = time.perf_counter() - start, 0.0
    for file in processed.glob("*.parquet"):
        table = pq.read_table(file)
        start = time.perf_counter()
        with open_writer(scratch / file.name, table.schema) as writer:
            writer.write_table(table)
        writing += time.perf_counter() - start
    rules = (
        f"rule {name}:\n    input: {after}\n    output: '{name}'\n    shell: 'touch {name}'\n"
        for name, after in reversed(_GRAPH.items())
    )
    (scratch / "Snakefile").write_text("".join(rules))
    flags = ["--cores", os.cpu_count(), "--scheduler", "greedy", "--directory", scratch]
    seconds = []
    # A run stops the timers that keep plain Snakemake idle for a second before it exits.
    for module in ("snakemake", "stablepop.runs.launcher"):
        seconds.append(_run(module, "-s", scratch / "Snakefile", "--forceall", *flags).seconds)
    return reading, writing, seconds[0], seconds[1]


def small(folder: Path) -> list[tuple[str, str]]:
    _run("stablepop", "init", folder)
    first, again = (_run("stablepop", "run", "--directory", folder) for _ in range(2))
    help_ = min(_run("stablepop", "--help").seconds for _ in range(3))
    return [
        ("The example, from nothing to reports", f"{first.seconds:.1f} s"),
        ("A run with nothing to do", f"{again.seconds:.2f} s"),
        ("`stablepop --help`", f"{help_:.2f} s"),
    ]


def world(folder: Path, *, tenfold: bool) -> list[tuple[str, str]]:
    raw = write_project(folder / "one")
    costs, floors = [], []
    for attempt in range(3):
        costs.append(_afresh(folder / "one", "--no-reports"))
        floors.append(_floor(raw, folder / "one/data/processed", folder / f"floor{attempt}"))
    cost = sorted(costs)[1]
    read, write, plain, brisk = map(statistics.median, zip(*floors, strict=True))
    ratios = [cost.seconds / (read + write + graph) for graph in (plain, brisk)]
    rows = [
        ("The synthetic world, without reports", str(cost)),
        ("Its floor", f"{read:.1f} s to read, {write:.1f} s to write, {plain:.1f} s of Snakemake"),
        ("The run over its floor", f"{ratios[0]:.1f} times"),
        ("The same, less Snakemake's idle second", f"{ratios[1]:.1f} times"),
    ]
    if tenfold:
        write_project(folder / "ten", worlds=10, shards=10)
        more = _run("stablepop", "run", "--no-reports", "--directory", folder / "ten")
        ratio = more.seconds / cost.seconds
        rows.append(
            ("Ten times the countries, in 10 shards", f"{more}; {ratio:.1f} times the time")
        )
    return rows


def united_nations(folder: Path, tables: Path) -> list[tuple[str, str]]:
    if not tables.is_dir():
        return [("The UN's world", f"skipped: {tables} is absent")]
    (folder / "config").mkdir(parents=True)
    (folder / "wpp").symlink_to(tables.resolve())
    (folder / "config" / "config.yaml").write_text("sources: {world: {wpp: wpp}}\n")
    cost = _run("stablepop", "run", "--no-reports", "--directory", folder)
    reports = measure_reports(folder / "data" / "processed")
    return [
        ("The UN's world, without reports", str(cost)),
        ("Its reports", f"{reports.seconds:.1f} s; {reports.bytes / 1e6:.0f} MB"),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earlier", type=Path, help="a checkout of the version to compare with")
    earlier = parser.parse_args().earlier.resolve()
    if not (earlier / "src/stablepop").is_dir():
        parser.error(f"{earlier} is no checkout of stablepop")
    print("| Measure | Result |\n|---|---|")
    for measure in (batches, world_against):
        with tempfile.TemporaryDirectory() as scratch:
            for name, result in measure(Path(scratch), earlier):
                print(f"| {name} | {result} |", flush=True)


if __name__ == "__main__":
    main()
