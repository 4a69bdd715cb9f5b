"""The CSV files of the UN's World Population Prospects, as tidy tables."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stablepop.config.hints import Hints, Reference
from stablepop.config.kinds import Kind
from stablepop.config.services import UN_FILES, UN_REVISION, un_reference
from stablepop.errors import StablepopError
from stablepop.readers.un_files import Place, columns, find_place, matching, places_in, rows
from stablepop.tables.findings import Finding, by_country
from stablepop.tables.tidy import SEXES, TIDY_TYPES, Reading

# Each kind's columns, for women and men or for all. The first set that a file has is used.
_COLUMNS: dict[Kind, list[tuple[str, ...]]] = {
    "population": [("PopFemale", "PopMale")],
    "exposures": [("PopFemale", "PopMale"), ("ExposureFemale", "ExposureMale")],
    "deaths": [("DeathFemale", "DeathMale")],
    "births": [("Births",)],
    "fertility_rates": [("ASFR",)],
    "births_by_sex": [("Births", "SRB")],
}
# Deaths a year at which their rounding can move e0 by 0.6 years, and by 4.
_FEW_DEATHS, _TOO_FEW_DEATHS = 1000, 300


def read_un_table(
    path: Path, kind: Kind, hints: Hints, *, country: str | None, name: str
) -> Reading | None:
    """One of the UN's files, by the UN's numbers. None leaves a file to the general reader."""
    figures = _figures(path, kind)
    if not figures or hints.model_dump(exclude_defaults=True).keys() - {"reference"}:
        return None
    if (table := _select(path, name, country)) is None:
        return None
    reading = _reading(table, kind, figures, name, by_number=True)
    revision = re.search(r"WPP(\d{4})", path.name)
    reading = replace(reading, forecast_from=int(revision[1]) if revision else UN_REVISION)
    if kind != "population":
        return reading
    return _dated(reading, hints.reference or un_reference(path.name) or un_reference(name))


def read_un_folder(folder: Path, *, country: str | None, name: str) -> dict[Kind, Reading]:
    """The estimates in those of `UN_FILES` that are in a folder. Countries get their ISO codes."""
    present = {file.name.partition(".")[0].lower(): file for file in sorted(folder.iterdir())}
    july = UN_FILES["population"][0].replace("1January", "")
    readings = {}
    for kind, names in UN_FILES.items():
        if kind == "population" and names[0].lower() not in present:
            names = (july,)
        files = [present[each.lower()] for each in names if each.lower() in present]
        if not files:
            continue
        shown = [f"{name.rstrip('/')}/{file.name}" for file in files]
        tables = [
            _estimates(file, kind, called, country)
            for file, called in zip(files, shown, strict=True)
        ]
        figures = _figures(files[0], kind)
        reading = _reading(pa.concat_tables(tables), kind, figures, shown[0], by_number=False)
        readings[kind] = (
            _dated(reading, un_reference(names[0])) if kind == "population" else reading
        )
    return readings


def _figures(path: Path, kind: Kind) -> tuple[str, ...]:
    """The columns that hold this kind of table in a file, if any do."""
    found = set(columns(path))
    ages = set() if kind == "births_by_sex" else {"AgeGrpStart", "AgeGrpSpan"}
    return next((own for own in _COLUMNS.get(kind, []) if {*own, *ages} <= found), ())


def _estimates(path: Path, kind: Kind, name: str, country: str | None) -> pa.Table:
    """A file's rows up to the revision's base, which is a stock of 1 January."""
    table = _select(path, name, country) if _figures(path, kind) else None
    if table is None:
        raise StablepopError(f"{name}: this is not the UN's table of {kind}. Download it again.")
    return table.filter(pc.less(table["Time"], UN_REVISION + (kind == "population")))


def _select(path: Path, name: str, country: str | None) -> pa.Table | None:
    """The rows of one place or of all, in one pass. None if the file has no rows."""
    kept = []
    seen: dict[int, Place] = {}
    wanted: set[int] = set()
    for table in rows(path, name):
        if country is not None:
            if not seen.keys() >= set(pc.unique(table["LocID"]).to_pylist()):
                new = [place for place in places_in([table]) if place.number not in seen]
                seen |= {place.number: place for place in new}
                wanted |= {place.number for place in matching(country, new)}
            table = table.filter(pc.is_in(table["LocID"], pa.array(wanted, pa.int32())))
        kept.append(table.drop_columns("Variant"))
    if not kept:
        return None
    table = pa.concat_tables(kept)
    if country is None:
        return table
    try:
        number = find_place(country, sorted(seen.values())).number
    except StablepopError as error:
        raise StablepopError(f"{name}: {error} Correct the source's `country`.") from None
    return table.filter(pc.equal(table["LocID"], number))


def _values(table: pa.Table, kind: Kind, figures: Sequence[str]) -> dict[str, np.ndarray]:
    """Persons, or births per woman, by sex."""
    given = [table[column].to_numpy() for column in figures]
    if kind == "fertility_rates":
        return {"total": given[0] / 1000}
    persons = [np.round(each * 1000, 6) for each in given]
    if kind == "births_by_sex":
        girls = persons[0] / (1 + given[1] / 100)
        return {"female": girls, "male": persons[0] - girls}
    return dict(zip(SEXES[:2] if persons[1:] else SEXES[2:], persons, strict=True))


def _reading(
    table: pa.Table, kind: Kind, figures: Sequence[str], name: str, *, by_number: bool
) -> Reading:
    places = places_in([table])
    codes = [str(p.number) if by_number or not p.iso3 else p.iso3 for p in places]
    place = np.searchsorted([p.number for p in places], table["LocID"].to_numpy())
    ageless = kind == "births_by_sex"
    width = np.nan if ageless else table["AgeGrpSpan"].to_numpy().astype(np.float32)
    keys = pd.DataFrame(
        {
            "country": pd.Categorical.from_codes(place, codes).reorder_categories(sorted(codes)),
            "year": table["Time"].to_numpy(),
            "period_length": np.int8(1),
            "age": 0 if ageless else table["AgeGrpStart"].to_numpy(),
            "age_width": np.where(width > 0, width, np.float32("nan")),
            "line": table["line"].to_numpy(),
            "closing": False,
        }
    )
    sexes = _values(table, kind, figures)
    parts = [
        keys.assign(sex=s, value=v)[list(TIDY_TYPES)].astype(TIDY_TYPES) for s, v in sexes.items()
    ]
    regions = frozenset(code for code, p in zip(codes, places, strict=True) if p.aggregate)
    tidy = _once(pd.concat(parts, ignore_index=True), regions)
    unit = "rates per 1,000" if kind == "fertility_rates" else "counts in thousands"
    reading = Reading(
        kind,
        name,
        tidy,
        notes=[f"The layout is that of the UN's World Population Prospects: {unit}."],
        names={code: p.name for code, p in zip(codes, places, strict=True)},
        forecast_from=UN_REVISION,
        estimated=True,
        aggregates=regions,
    )
    return _rounded(reading) if kind == "deaths" else reading


def _once(table: pd.DataFrame, regions: frozenset[str]) -> pd.DataFrame:
    """The UN prints some regions twice, once in each of its groupings."""
    again = table[table["country"].isin(regions)].drop(columns="line").duplicated()
    return table.drop(again.index[again]).reset_index(drop=True) if again.any() else table


def _rounded(reading: Reading) -> Reading:
    """Deaths are rounded to whole persons at each age, which leaves small places mostly zeros."""
    table = reading.table
    years = table.groupby(["country", "year"], observed=True)["value"]
    dead = years.transform("sum").where(years.transform("min") == 0)
    cure = "The annual tables of the UN's wpp2024 package, under `wpp`, have unrounded rates."
    levels = [
        (dead < _TOO_FEW_DEATHS, _TOO_FEW_DEATHS, "they are left out, and life expectancy is null"),
        (
            dead.between(_TOO_FEW_DEATHS, _FEW_DEATHS, "left"),
            _FEW_DEATHS,
            "life expectancy may be a year or more from the UN's own",
        ),
    ]
    findings = []
    for cells, most, effect in levels:
        message = (
            f"there are under {most:,} deaths a year, which the UN rounds to whole persons at each "
            f"age, so {effect}. {cure}"
        )
        where = table.loc[cells, ["country", "year"]].drop_duplicates()
        findings += by_country(where, "warning", "un_rounded_deaths", message, reading.file)
    kept = table.assign(value=table["value"].mask(dead < _TOO_FEW_DEATHS))
    return replace(reading, table=kept, findings=findings)


def _dated(reading: Reading, reference: Reference | None) -> Reading:
    """The files of 1 January and of 1 July differ only in their names."""
    if reference is None:
        message = (
            "The UN's files of 1 January and of 1 July differ only in their names, and this one "
            "is renamed, so 1 July was assumed. Set `reference: january` or `midyear`."
        )
        reading.findings.append(Finding("warning", "reference_assumed", message, reading.file))
    reading.notes.append(f"The reference of the stocks is {reference or 'midyear'}.")
    return replace(reading, reference=reference or "midyear")
