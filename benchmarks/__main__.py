"""Measure speed and memory, and print the figures of docs/performance.md."""

import argparse
import os
import platform
import tempfile
from pathlib import Path

from benchmarks import downloads, forecasts, kernels, runs, topals, ungroup
from tests.data import REAL

parser = argparse.ArgumentParser(prog="./dev benchmark", description=__doc__)
parser.add_argument(
    "--quick", action="store_true", help="leave out the tenfold world, which needs 25 GB of disk"
)
quick = parser.parse_args().quick

print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
print("| Measure | Result |\n|---|---|")
with tempfile.TemporaryDirectory() as scratch:
    for measure in (
        kernels.measure,
        ungroup.measure,
        topals.measure,
        forecasts.measure,
        lambda: downloads.measure(Path(scratch, "downloads")),
        lambda: runs.small(Path(scratch, "example")),
        lambda: runs.united_nations(Path(scratch, "un"), REAL / "wpp2019"),
        lambda: runs.world(Path(scratch), tenfold=not quick),
    ):
        for name, result in measure():
            print(f"| {name} | {result} |", flush=True)
