"""The reader's cost, in CPU seconds: long tables, offices' files, growth with size, and litter.

    python -m benchmarks.readers [PYTHON]

PYTHON is the interpreter of an earlier release, whose reading of the synthetic world is compared.
"""

import json
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path

from benchmarks.world import write_project
from stablepop import StablepopError, cli
from stablepop.readers import read_table
from tests.data import REAL
from tests.readers.formats import writers

_READ_WORLD = """
import pathlib, sys, time
from stablepop.readers import read_table
start = time.process_time()
for file in map(pathlib.Path, sys.argv[1:]):
    read_table(file, file.stem)
print(time.process_time() - start)
"""
# A new process for each file, so that its peak memory is its own.
_READ_ONE = """
import resource, sys, time
from stablepop import StablepopError
from stablepop.readers import read_table
start, outcome = time.process_time(), "read"
try:
    read_table(sys.argv[1], "deaths")
except StablepopError:
    outcome = "refused"
peak = resource.getrusage(0).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
print(f"{outcome} in {time.process_time() - start:.1f} s, with {peak:.2f} GB")
"""


def _printed(python: str, program: str, *files: Path) -> str:
    done = subprocess.run([python, "-c", program, *files], stdout=subprocess.PIPE, check=True)
    return done.stdout.decode().strip()


def _seconds(path: Path, data: bytes) -> float:
    path.write_bytes(data)
    start = time.process_time()
    with suppress(StablepopError):
        read_table(path, "deaths")
    return time.process_time() - start


def _rows(regions: int) -> list[list[object]]:
    """Synthetic deaths under a title, with the years across."""
    body = [
        [f"Synthetic {region}", sex, age, *(100 + (age * year + region) % 97 for year in range(50))]
        for region in range(regions)
        for sex in ("female", "male")
        for age in range(100)
    ]
    return [["Deaths"], [], ["country", "sex", "age", *range(1971, 2021)], *body]


def world(folder: Path, earlier: str | None) -> Iterator[tuple[str, str]]:
    files = write_project(folder / "world")
    pythons = [sys.executable, *filter(None, [earlier])]
    tries = [[float(_printed(python, _READ_WORLD, *files)) for python in pythons] for _ in range(3)]
    ours, *theirs = map(min, zip(*tries, strict=True))
    compared = "".join(f", {ours / seconds:.2f} times the earlier release" for seconds in theirs)
    yield "Reading the synthetic world", f"{ours:.2f} s{compared}"


def offices(folder: Path) -> Iterator[tuple[str, str]]:
    if not (listing := REAL / "offices" / "cases.json").exists():
        return
    seconds = {}
    for case in json.loads(listing.read_text("utf-8")):
        call = ["read", str(listing.with_name(case["file"])), "--kind", case["kind"]]
        start = time.process_time()
        with (folder / "table").open("w") as out, redirect_stdout(out), redirect_stderr(out):
            cli.main([*call, *case["hints"]])
        seconds[case["file"]] = time.process_time() - start
    slowest = max(seconds, key=seconds.__getitem__)
    yield f"The slowest of {len(seconds)} offices' files", f"{seconds[slowest]:.1f} s ({slowest})"


def growth(folder: Path) -> Iterator[tuple[str, str]]:
    books = [writers.xlsx({"Deaths": _rows(regions)}) for regions in (5, 50)]
    small, large = (min(_seconds(folder / "book", book) for _ in range(2)) for book in books)
    yield "Sheets of 50,000 and 500,000 figures", f"{small:.2f} s and {large:.2f} s"


def litter(folder: Path) -> Iterator[tuple[str, str]]:
    sheets, corner = {"Deaths": _rows(1)}, {(1_048_575, 16_383): "x"}
    sizes = {"country": 2500, "year": 200, "age": 100}
    starts = {"country": "Synthetic {}".format, "year": lambda n: str(1821 + n), "age": str}
    cube = {
        "id": list(sizes),
        "size": list(sizes.values()),
        "dimension": {
            name: {"category": {"index": [starts[name](n) for n in range(size)]}}
            for name, size in sizes.items()
        },
        "value": {str(n): 5 for n in range(12_000)},
    }
    for name, data in {
        "A workbook with one cell in its far corner": writers.xlsx(sheets, corner),
        "The same as ods": writers.ods(sheets, corner),
        "JSON-stat with 12,000 values in 50 million cells": json.dumps(cube).encode(),
        "A first line of 5 MiB": b"7," * (5 << 19) + b"\n1,2\n",
        "A zip of 2,000 files": writers.zipped({f"{n}.csv": "a,b\n1,2\n" for n in range(2000)}),
    }.items():
        (folder / "litter").write_bytes(data)
        yield name, _printed(sys.executable, _READ_ONE, folder / "litter")


def garbled(folder: Path) -> Iterator[tuple[str, str]]:
    """Anything but a table or stablepop's own error stops the benchmark."""
    rng, rows, seconds = random.Random(0), _rows(1), []
    text = "\n".join(",".join(map(str, row)) for row in rows).encode()
    for _ in range(10):
        noise = bytes(rng.choices(b'",;\n -.0123456789abc', k=len(text)))
        shuffled = [rng.sample(row, len(row)) for row in rows]
        for data in (rng.randbytes(len(text)), noise, writers.xlsx({"Deaths": shuffled})):
            seconds.append(_seconds(folder / "garbled", data))
    yield f"The slowest of {len(seconds)} garbled files", f"{max(seconds):.1f} s"


def main() -> None:
    print("| Measure | Result |\n|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        folder, earlier = Path(scratch), next(iter(sys.argv[1:]), None)
        # Litter comes first, since a new process starts with its parent's peak of memory.
        measures = world(folder, earlier), offices(folder), growth(folder), garbled(folder)
        for measure in (litter(folder), *measures):
            for name, result in measure:
                print(f"| {name} | {result} |", flush=True)


if __name__ == "__main__":
    main()
