"""The way in: bytes → cells → candidate tables → the reading that the figures bear out."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from stablepop.config.hints import Hints
from stablepop.config.kinds import KINDS, Kind
from stablepop.errors import StablepopError
from stablepop.readers.advice import advised
from stablepop.readers.formats.frames import frame_sheet
from stablepop.readers.job import Job, RefusalError
from stablepop.readers.labels.sources import Source, sources
from stablepop.readers.meaning.search import Search
from stablepop.readers.publishers import marked
from stablepop.readers.un import read_un_table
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
    special = read_un_table(Path(path), kind, job.hints, country=country, name=job.name)
    return special or marked(_read(lambda: sources(Path(path), job), job), Path(path))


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
    return _read(lambda: {"": lambda: frame_sheet(frame, job)}, job)


def _job(name: str, kind: Kind, hints: Hints | None, country: str | None, key: str | None) -> Job:
    if kind not in KINDS:
        raise StablepopError(f"{kind!r} is not a kind of table. There are {', '.join(KINDS)}.")
    return Job(name, kind, hints or Hints(), country, key)


def _read(opened: Callable[[], dict[str, Source]], job: Job) -> Reading:
    search, hints = Search(opened, job), job.hints
    try:
        return search.best(hints)
    except RefusalError as refusal:
        raise advised(refusal, hints, search) from None
