"""Read one source's files into tidy tables."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any, TypedDict

from stablepop.config.hints import Hints
from stablepop.config.kinds import Kind
from stablepop.errors import StablepopError
from stablepop.readers import read_table, read_wpp
from stablepop.tables.findings import findings_table
from stablepop.tables.tidy import MAX_AGE, Reading


class Part(TypedDict):
    """What is known of one file's table, which is stored under the name `item`."""

    item: str
    kind: Kind
    file: str
    countries: list[str]
    names: dict[str, str]
    reference: str
    age_basis: str
    measure: str
    forecast_from: int | None
    estimated: bool
    aggregates: list[str]
    oldest: int


def ingest(
    tables: Mapping[Kind, Sequence[tuple[str, Hints]]],
    *,
    wpp: str | None,
    country: str | None,
    root: Path,
    source: str,
    locate: Mapping[str, str] | None = None,
) -> Iterator[tuple[str, Any]]:
    """Yield the source's tables one at a time, then raise if any file could not be read.

    Paths start at `root`. `locate` says where a path's content is, if that is elsewhere. A table
    given beside `wpp` takes the place of the UN's.
    """
    moved = locate or {}

    def readings() -> Iterator[Reading]:
        faults = []
        if wpp is not None:
            found = read_wpp(root / moved.get(wpp, wpp), country=country, name=wpp)
            yield from (reading for kind, reading in found.items() if not tables.get(kind))
        for kind, files in tables.items():
            for path, hints in files:
                key = f"sources.{source}.{kind}"
                try:
                    file = root / moved.get(path, path)
                    yield read_table(file, kind, hints, country=country, name=path, config_key=key)
                except StablepopError as error:
                    faults.append(str(error))
        if faults:
            raise StablepopError("\n\n".join(faults))

    return collect(readings(), country)


def _renamed(reading: Reading, country: str) -> Reading:
    """Files may spell the chosen country by code, by name or not at all: the user's word wins."""
    countries = reading.table["country"].cat.remove_unused_categories()
    if len(countries.cat.categories) != 1:
        return reading
    name = reading.names.get(countries.cat.categories[0])
    return replace(
        reading,
        table=reading.table.assign(country=countries.cat.rename_categories([country])),
        names={country: name} if name else {},
        aggregates=frozenset(
            [country] if countries.cat.categories[0] in reading.aggregates else []
        ),
        findings=[f._replace(country=country) for f in reading.findings],
    )


def collect(readings: Iterable[Reading], country: str | None) -> Iterator[tuple[str, Any]]:
    """Name each reading's table, then list them in `parts` and their findings in `findings`."""
    parts: list[Part] = []
    findings = []
    for reading in readings:
        reading = reading if country is None else _renamed(reading, country)
        table = reading.table
        _check_dated(reading)
        oldest = table["age"].max()
        parts.append(
            Part(
                item=f"table{len(parts)}",
                kind=reading.kind,
                file=reading.file,
                countries=sorted(table["country"].unique().tolist()),
                names=reading.names,
                reference=reading.reference,
                age_basis=reading.age_basis,
                measure=reading.measure,
                forecast_from=reading.forecast_from,
                estimated=reading.estimated,
                aggregates=sorted(reading.aggregates),
                oldest=int(oldest) if 0 <= oldest <= MAX_AGE else 0,
            )
        )
        findings += reading.findings
        yield parts[-1]["item"], table
        del reading, table  # Only one file's table is in memory at a time.
    _check_together(parts)
    yield "parts", parts
    yield "findings", findings_table(findings)


def _check_dated(reading: Reading) -> None:
    dated = reading.kind == "population" and reading.reference in ("january", "december")
    if dated and (reading.table["period_length"] > 1).any():
        raise StablepopError(
            f"{reading.file}: the population is given for periods of several years, so it is "
            "either their mean or their sum. Say which:\n"
            f"    population: {{path: {json.dumps(reading.file)}, reference: mean}}  # or sum"
        )


def _check_together(parts: list[Part]) -> None:
    countries: dict[Kind, set[str]] = {}
    for part in parts:
        countries.setdefault(part["kind"], set()).update(part["countries"])
    for one, other in combinations(parts, 2):
        files = f"{one['file']} and {other['file']}"
        if countries[one["kind"]].isdisjoint(countries[other["kind"]]):
            raise StablepopError(
                f"{files} have no country in common: one has {', '.join(one['countries'][:3])}, "
                f"the other {', '.join(other['countries'][:3])}.\n"
                "Set `country` for the source to name a file that has no country column, or use "
                "the same codes in both files."
            )
        for key in ("reference", "age_basis", "measure"):
            if one["kind"] == other["kind"] and one[key] != other[key]:
                raise StablepopError(
                    f"{files} make one {one['kind']} table, but differ in {key}: {one[key]} "
                    f"against {other[key]}.\nCorrect that with a hint, or make them two sources."
                )
