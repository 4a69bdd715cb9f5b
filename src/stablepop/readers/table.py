"""The general reader: container → cells → find the table → recognise its axes → tidy table."""

from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from stablepop.config.hints import Hints
from stablepop.config.kinds import KINDS, Kind
from stablepop.errors import StablepopError
from stablepop.readers.formats.cells import Sheet
from stablepop.readers.formats.cube import Cube
from stablepop.readers.formats.frames import frame_sheet
from stablepop.readers.formats.sniff import Source, sources
from stablepop.readers.job import Job, NoTableError, listed
from stablepop.readers.labels.infants import infant_days
from stablepop.readers.labels.periods import parse_period
from stablepop.readers.labels.terms import parse_sex
from stablepop.readers.labels.vocabulary import fold, phrase, words
from stablepop.readers.layout.axes import PARSED, recognise, understood
from stablepop.readers.layout.body import read_sheet
from stablepop.readers.layout.frame import find_layout
from stablepop.readers.meaning.interpret import Interpreted, interpret
from stablepop.readers.meaning.tidy import finish
from stablepop.tables.tidy import SEXES, Reading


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
    """The sheets of the hint; else one for each sex or year, or the only one with the table."""
    if wanted := job.hints.sheet:
        names = [wanted] if isinstance(wanted, str) else wanted
        return [_named(name, found, job) for name in names]
    if len(found) == 1:
        return list(found)
    axes = {name: _axes_of(source, job) for name, source in found.items()}
    tables = [name for name in found if axes[name] is not None]
    if len(tables) == 1 or (
        tables and all(parse_period(n) or parse_sex(n) is not None for n in tables)
    ):
        return tables
    # A list of the age groups, among a table's metadata, has no years.
    dated = [name for name in tables if "year" in (axes[name] or ())]
    dated = [name for name in dated if phrase(name) not in words("headings.metadata")] or dated
    if len(dated) == 1 or _one_for_each_sex([found[name] for name in dated], job):
        if others := [name for name in tables if name not in dated]:
            message = f"Read from {listed(dated)}, leaving out {listed(others)}."
            job.find("info", "sheets_left_out", message)
        return dated
    if tables:
        cause = (
            f"there are several tables: {listed(tables, 30)}. Name one, or a list to read as one."
        )
    else:
        cause = (
            f"no table of {job.kind} was found in {listed(found, 30)}. Name the one that has it."
        )
    raise job.error(cause, sheet=next(iter(dated or tables or found), ""))


def _one_for_each_sex(sources: list[Source], job: Job) -> bool:
    """Whether the titles of some sheets differ only in a line that names the sex."""
    if not 1 < len(sources) <= len(SEXES):
        return False
    quiet = Job(job.name, job.kind, job.hints, job.country)
    sheets = (source() for source in sources)
    titles = [set(find_layout(s, quiet).title) if isinstance(s, Sheet) else set() for s in sheets]
    own = [" ".join(title - set.intersection(*titles)).split(": ") for title in titles]
    sexes = {parse_sex(line[-1]) for line in own if len(line) <= 2}
    return len(sexes - {None}) == len(sources)


def _named(wanted: str, found: dict[str, Source], job: Job) -> str:
    for spell in (str, fold, lambda name: fold(PurePosixPath(name).name)):
        if same := [name for name in found if spell(name) == spell(wanted)]:
            return same[0]
    raise job.error(f"there is no sheet {listed([wanted])}. There are {listed(found, 30)}.")


def _axes_of(source: Source, job: Job) -> list[str] | None:
    """The axes in a sheet's first rows, or None if it surely has no table of this kind."""
    before = list(job.notes), list(job.findings)
    try:
        found = source()
    except StablepopError:  # archives also hold manuals and pictures
        return None
    finally:
        job.notes[:], job.findings[:] = before
    if isinstance(found, Sheet):
        found = replace(found, rest=lambda *_: iter(()))
    try:
        cube = _cube(found, Job(job.name, job.kind, job.hints, job.country))
    except StablepopError as error:
        return None if isinstance(error, NoTableError) else []
    axes = [
        axis
        for axis in PARSED
        if (d := cube.first(axis)) and np.mean(understood(axis, d.labels.texts, d.name)) > 0.5
    ]
    ages = cube.first("age")
    if ages and sum(bool(infant_days(text)) for text in ages.labels.texts) * 2 > len(
        ages.labels.texts
    ):
        return None
    enough = axes if job.kind in ("births_by_sex", "migration") else "age" in axes
    return axes if enough and len(cube) > 1 else None
