"""Whole runs of the command, against the least that such a run could cost."""

import os
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import pyarrow.csv as csv
import pyarrow.parquet as pq

from benchmarks.reports import measure_reports
from benchmarks.world import write_project
from stablepop.stages.publish import open_writer

_GRAPH = {
    "ingest": [],
    "validate": ["ingest"],
    "life_tables": ["validate"],
    "fertility": ["validate"],
    "stable": ["life_tables", "fertility"],
    "project": ["life_tables", "fertility"],
    "publish": ["stable", "project"],
    "release": ["publish"],
}
# A child starts with its parent's peak memory on record, so a small process stands between.
_METER = (
    "import resource, subprocess, sys; "
    "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


class Cost(NamedTuple):
    seconds: float
    gigabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s; largest process {self.gigabytes:.2f} GB"


def _run(module: str, *arguments: object) -> Cost:
    command = [sys.executable, "-S", "-c", _METER, sys.executable, "-m", module]
    start = time.perf_counter()
    done = subprocess.run([*command, *map(str, arguments)], capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(time.perf_counter() - start, int(done.stdout) * unit / 1e9)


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
        for made in (".stablepop", "data"):
            shutil.rmtree(folder / "one" / made, ignore_errors=True)
        costs.append(_run("stablepop", "run", "--no-reports", "--directory", folder / "one"))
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
