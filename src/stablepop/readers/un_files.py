"""The CSV files of the UN's World Population Prospects: their names, their rows and their places.

Each holds every place in the world, in millions of rows, so it is filtered as it streams.
"""

import csv
import gzip
import re
import zlib
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from stablepop.config.countries import fold_name, iso_code, iso_names, nearest_names
from stablepop.config.services import is_un_region
from stablepop.errors import StablepopError

# The UN numbers countries and areas below this, and regions and other groups from it up.
_MEDIUM = ("medium", "estimates")
_PLACE_COLUMNS = ("LocID", "ISO3_code", "Location")
_KEY_TYPES = {
    "LocID": pa.int32(),
    "ISO3_code": pa.string(),
    "Location": pa.string(),
    "Variant": pa.string(),
    "Time": pa.int16(),
    "AgeGrpStart": pa.int16(),
    "AgeGrpSpan": pa.int16(),
}
_FIGURES = (
    *(what + sex for what in ("Pop", "Death", "Exposure") for sex in ("Male", "Female")),
    *("ASFR", "Births", "SRB"),
)


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()


_SPELLINGS = {_letters(name): name for name in (*_KEY_TYPES, *_FIGURES)}


class Place(NamedTuple):
    """A country, an area or a group of them. Only the first two have an ISO code."""

    number: int
    iso3: str
    name: str

    @property
    def aggregate(self) -> bool:
        return is_un_region(str(self.number))


def _is_packed(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == b"\x1f\x8b"


def header(path: Path) -> list[str]:
    """The names of a file's columns, as the UN spells them: a user's tools may write loc_id."""
    try:
        if not path.is_file():
            return []
        with gzip.open(path) if _is_packed(path) else path.open("rb") as file:
            line = file.readline(4096).decode("utf-8-sig")
        names = next(csv.reader([line])) if "locid" in _letters(line) else []
    except (OSError, EOFError, zlib.error, UnicodeDecodeError, csv.Error):
        return []
    return [_SPELLINGS.get(_letters(name), name) for name in names]


def columns(path: Path) -> list[str]:
    """The columns that we use of a file in the UN's layout, and none of any other file."""
    names = header(path)
    if not {*_PLACE_COLUMNS, "Variant", "Time"} <= set(names):
        return []
    return [name for name in names if name in _SPELLINGS.values()]


def rows(path: Path, name: str, numbers: Collection[int] | None = None) -> Iterator[pa.Table]:
    """The estimates and the medium variant of some places or of all, with each row's `line`."""
    wanted = columns(path)
    if not wanted:
        raise StablepopError(f"{name} is not one of the UN's CSV files. Download it again.")
    types = {column: _KEY_TYPES.get(column, pa.float64()) for column in wanted}
    options = pyarrow.csv.ConvertOptions(column_types=types, include_columns=wanted)
    blocks = pyarrow.csv.ReadOptions(
        block_size=1 << 21, use_threads=False, skip_rows=1, column_names=header(path)
    )
    line = 2
    try:
        with pa.input_stream(path, "gzip" if _is_packed(path) else None) as stream:
            for batch in pyarrow.csv.open_csv(stream, blocks, convert_options=options):
                table = pa.Table.from_batches([batch])
                lines = np.arange(line, line + len(table), dtype=np.int32)
                line += len(table)
                table = table.append_column("line", pa.array(lines))
                if numbers is not None:
                    chosen = pa.array(numbers, pa.int32())
                    table = table.filter(pc.is_in(table["LocID"], chosen))
                variants = pc.unique(table["Variant"]).to_pylist()
                medium = pa.array([v for v in variants if fold_name(v) in _MEDIUM], pa.string())
                if len(table := table.filter(pc.is_in(table["Variant"], medium))):
                    if any(table[key].null_count for key in wanted if key in _KEY_TYPES):
                        raise pa.ArrowInvalid("a place, a year or an age is blank")
                    yield table
    except (pa.ArrowInvalid, OSError) as error:
        cause = f"it is damaged, edited or cut short ({str(error)[:150]})"
        raise StablepopError(f"{name}: {cause}. Download it again.") from None


def places_in(tables: Iterable[pa.Table]) -> list[Place]:
    """The places that some rows are of, by number."""
    found = {}
    for table in tables:
        distinct = table.group_by(_PLACE_COLUMNS, use_threads=False).aggregate([])
        for row in distinct.to_pylist():
            found[row["LocID"]] = Place(*(row[column] for column in _PLACE_COLUMNS))
    return sorted(found.values())


def matching(word: str, places: Iterable[Place]) -> list[Place]:
    """The places that go by a name, an ISO code or a number: the UN's own, or else a usual one."""
    key, places = fold_name(word), list(places)
    if key.isdecimal():
        return [place for place in places if place.number == int(key)]
    own = [place for place in places if key in (fold_name(place.name), place.iso3.lower())]
    if any(not place.aggregate for place in own):
        return own
    # "Micronesia" is a region to the UN, and a country to most others.
    return own + [place for place in places if place.iso3 == iso_code(word)]


def find_place(word: str, places: list[Place]) -> Place:
    """The one place that `word` names."""
    found = matching(word, places)
    if len(found) == 1:
        return found[0]
    if found:
        choices = " or ".join(f"{place.name} ({place.number})" for place in found)
        raise StablepopError(f'"{word}" may be {choices}. Give the number.')
    by_code = {place.iso3: place.name for place in places}
    names = {name: by_code[code] for name, code in iso_names().items() if code in by_code}
    nearest = nearest_names(word, names | {place.name: place.name for place in places})
    raise StablepopError(f'the UN has no place "{word}". The nearest are {"; ".join(nearest)}.')
