"""Read each file of a source, and check that they belong together."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any, TypedDict, cast

from stablepop.config.hints import Hints
from stablepop.config.kinds import Kind
from stablepop.errors import StablepopError
from stablepop.readers import read_table, read_wpp
from stablepop.readers.meaning.sense_across import settle
from stablepop.stages.ingest.dates import StockDates
from stablepop.tables.findings import Finding, findings_table
from stablepop.tables.tidy import MAX_AGE, Reading


class Part(TypedDict):
    """What is known of one file's table, which is stored under the name `item`.

    It has every field of the `Reading` but its table, findings and notes. Sets are sorted lists.
    """

    item: str
    kind: Kind
    file: str
    countries: list[str]
    names: dict[str, str]
    reference: str
    reference_known: bool
    year_start: int
    absent_rows: str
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
    dates = StockDates()
    named = readings if country is None else map(partial(_renamed, country=country), readings)
    for reading in settle(named):
        _check_dated(reading)
        dates.see(reading)
        parts.append(_part(reading, f"table{len(parts)}"))
        findings += reading.findings
        yield parts[-1]["item"], reading.table
        del reading  # Only one file's table is in memory at a time.
    findings += _date_stocks([part for part in parts if part["kind"] == "population"], dates)
    _check_together(parts)
    yield "parts", parts
    yield "findings", findings_table(findings)


def _part(reading: Reading, item: str) -> Part:
    about = {
        name: sorted(value) if isinstance(value := getattr(reading, name), frozenset) else value
        for name in (field.name for field in fields(reading))
        if name not in ("table", "findings", "notes")
    }
    oldest = reading.table["age"].max()
    about["countries"] = sorted(reading.table["country"].unique().tolist())
    about["oldest"] = int(oldest) if 0 <= oldest <= MAX_AGE else 0
    return cast(Part, {"item": item} | about)


def _date_stocks(stocks: list[Part], dates: StockDates) -> list[Finding]:
    """Set the reference of the undated stocks, and test that of the others."""
    dated = [part for part in stocks if part["reference_known"]]
    findings = dates.doubts(dated[0]["reference"], dated[0]["file"]) if dated else []
    if undated := [part for part in stocks if not part["reference_known"]]:
        reference, finding = dates.date(undated[0]["file"])
        findings.append(finding)
        for part in undated:
            part["reference"] = reference
    return findings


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
        # Beside deaths, another population's rates may be there as the standard for smoothing.
        standard = "deaths" in countries and {"death_rates", "life_table"} & {
            one["kind"],
            other["kind"],
        }
        if not standard and countries[one["kind"]].isdisjoint(countries[other["kind"]]):
            raise StablepopError(
                f"{files} have no country in common: one has {', '.join(one['countries'][:3])}, "
                f"the other {', '.join(other['countries'][:3])}.\n"
                "Set `country` for the source to name a file that has no country column, or use "
                "the same codes in both files."
            )
        for key in ("reference", "age_basis", "measure", "year_start"):
            if one["kind"] == other["kind"] and one[key] != other[key]:
                raise StablepopError(
                    f"{files} make one {one['kind']} table, but differ in {key}: {one[key]} "
                    f"against {other[key]}.\nCorrect that with a hint, or make them two sources."
                )
