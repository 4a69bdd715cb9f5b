"""The general reader: container → cells → find the table → recognise its axes → tidy table."""

from dataclasses import replace
from pathlib import Path, PurePosixPath

import pandas as pd

from stablepop.config.base import KINDS, Kind
from stablepop.config.hints import Hints
from stablepop.errors import StablepopError
from stablepop.readers.axes import recognise
from stablepop.readers.body import read_sheet
from stablepop.readers.cells import Sheet
from stablepop.readers.cube import Cube
from stablepop.readers.formats import Source, sources
from stablepop.readers.frames import frame_sheet
from stablepop.readers.interpret import Interpreted, interpret
from stablepop.readers.job import Job, NoTableError, listed
from stablepop.readers.labels import parse_sex
from stablepop.readers.periods import parse_period
from stablepop.readers.tidy import finish
from stablepop.readers.vocabulary import fold
from stablepop.tables.tidy import Reading


def read_table(
    path: Path | str,
    kind: Kind,
    hints: Hints | None = None,
    *,
    country: str | None = None,
    name: str | None = None,
    config_key: str | None = None,
) -> Reading:
    """Read a table as its publisher issued it.

    `country` names the country where the file has none, and selects it, by code or name, where
    the file has many. `name` is what messages call the file, and `config_key` (such as
    "sources.nz.deaths") is where they tell the user to put a hint.
    """
    job = _job(name or str(path), kind, hints, country, config_key)
    return read_sources(sources(Path(path), job), job)


def read_frame(
    frame: pd.DataFrame,
    kind: Kind,
    hints: Hints | None = None,
    *,
    country: str | None = None,
    name: str = "the data frame",
) -> Reading:
    """Read a data frame, tidy or not, as `read_table` reads a file. Its rows count from 1."""
    job = _job(name, kind, hints, country, None)
    return read_sources({"": lambda: frame_sheet(frame, job)}, job)


def _job(name: str, kind: Kind, hints: Hints | None, country: str | None, key: str | None) -> Job:
    if kind not in KINDS:
        raise StablepopError(f"{kind!r} is not a kind of table. There are {', '.join(KINDS)}.")
    return Job(name, kind, hints or Hints(), country, key)


def read_sources(found: dict[str, Source], job: Job) -> Reading:
    parts: list[Interpreted] = []
    names = _chosen(found, job)
    for name in names:
        job.sheet = name if len(found) > 1 else ""
        parts.append(interpret(_cube(found[name](), job), job))
    if len(found) > 1:
        job.note(f"Read from {listed(names, 6)}.")
    job.sheet = job.sheet if len(names) == 1 else ""
    return finish(parts, job)


def _cube(source: Sheet | Cube, job: Job) -> Cube:
    if isinstance(source, Sheet):
        return read_sheet(source, job)
    return replace(source, dimensions=recognise(source.dimensions, set(), job))


def _chosen(found: dict[str, Source], job: Job) -> list[str]:
    """The sheets of the hint; else the only one with a table, or one for each sex or year."""
    if wanted := job.hints.sheet:
        return [
            _named(name, found, job) for name in ([wanted] if isinstance(wanted, str) else wanted)
        ]
    if len(found) == 1:
        return list(found)
    tables = [name for name, source in found.items() if _holds_table(source, job)]
    if not tables:
        raise job.error(
            f"no table of {job.kind} was found in {listed(found, 30)}. Name the sheet to learn why.",
            sheet=next(iter(found), ""),
        )
    if (
        len(tables) == 1
        or all(map(parse_period, tables))
        or all(parse_sex(name) is not None for name in tables)
    ):
        return tables
    raise job.error(
        f"there are several tables: {listed(tables, 30)}. Name one, or a list to be read as one.",
        sheet=tables[0],
    )


def _named(wanted: str, found: dict[str, Source], job: Job) -> str:
    for spell in (str, fold, lambda name: fold(PurePosixPath(name).name)):
        if same := [name for name in found if spell(name) == spell(wanted)]:
            return same[0]
    raise job.error(f"there is no sheet {listed([wanted])}. There are {listed(found, 30)}.")


def _holds_table(source: Source, job: Job) -> bool:
    """Whether the first rows have the axes that the kind needs. In doubt they do."""
    before = list(job.notes), list(job.findings)
    trial = Job(job.name, job.kind, job.hints)
    try:
        found = source()
        if isinstance(found, Sheet):
            found = replace(found, rest=lambda *_: iter(()))
        cube = _cube(found, trial)
    except NoTableError:
        return False
    except StablepopError:
        return "found" in locals()
    finally:
        job.notes[:], job.findings[:] = before
    axes = ("age", "year", "sex") if job.kind in ("births_by_sex", "migration") else ("age",)
    return any(cube.first(axis) for axis in axes)
