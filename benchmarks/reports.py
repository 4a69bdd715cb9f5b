"""Time and size of the reports of a published folder: python benchmarks/reports.py FOLDER."""

import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from stablepop.report import report


class ReportCost(NamedTuple):
    seconds: float
    bytes: int


def measure_reports(processed: Path) -> ReportCost:
    """Build the reports of `processed` in a temporary folder. Imports are not timed."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        report(processed, Path(folder))
        seconds = time.perf_counter() - start
        files = (path for path in Path(folder).rglob("*") if path.is_file())
        return ReportCost(seconds, sum(path.stat().st_size for path in files))


if __name__ == "__main__":
    cost = measure_reports(Path(sys.argv[1]))
    print(f"{cost.seconds:.1f} s, {cost.bytes / 1e6:.1f} MB")
