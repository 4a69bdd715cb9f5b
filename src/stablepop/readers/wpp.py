"""The wide tables of the UN's World Population Prospects, which are known by their names."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from stablepop.config.hints import Hints
from stablepop.config.kinds import Kind
from stablepop.errors import StablepopError
from stablepop.readers.table import read_table
from stablepop.tables.findings import Finding
from stablepop.tables.tidy import TIDY_TYPES, Reading

_PLACE = ["country", "year"]


def read_wpp(
    folder: Path | str, *, country: str | None = None, name: str | None = None
) -> dict[Kind, Reading]:
    """Read mxF, mxM, percentASFR, tfr, popF, popM, sexRatio, migration and their medium variants.

    Countries are the UN's numeric codes; `country` selects one by its code or name.
    """
    tables = _Folder(Path(folder), name or str(folder), country)
    found = {
        "death_rates": tables.by_sex("death_rates", "mx{}", scale=1),
        "fertility_rates": _fertility(tables),
        "population": _population(tables),
        "migration": tables.read("migration", "migration", scale=1000),
        "births_by_sex": _sex_ratio(tables),
    }
    readings = {reading.kind: reading for reading in found.values() if reading}
    if not readings.keys() & {"death_rates", "fertility_rates"}:
        raise StablepopError(
            f"{tables.name}: the folder has neither mxF and mxM nor percentASFR and tfr, the UN's "
            "tables of rates. Give a CSV from the UN's portal under its own kind instead."
        )
    start = _first_projected(tables, readings)
    # Some tables have rows for headings such as "Geographic regions", which have no rates.
    places = next(iter(readings.values())).table["country"].cat.categories
    for kind, reading in readings.items():
        table = reading.table[reading.table["country"].isin(places)].reset_index(drop=True)
        table["country"] = table["country"].cat.remove_unused_categories()
        readings[kind] = replace(reading, table=table, forecast_from=start)
    return readings


class _Folder:
    def __init__(self, path: Path, name: str, country: str | None) -> None:
        if not path.is_dir():
            raise StablepopError(f"{name}: there is no such folder of the UN's tables.")
        self.name, self.country = name, country
        self.files = {
            file.name.partition(".")[0].lower(): file
            for file in sorted(path.iterdir(), reverse=True)
        }
        self.first_years: dict[str, int] = {}

    def read(self, kind: Kind, table: str, **hints: object) -> Reading | None:
        if (file := self.files.get(table.lower())) is None:
            return None
        name = f"{self.name.rstrip('/')}/{file.name}"
        reading = read_table(
            file, kind, Hints.model_validate(hints), country=self.country, name=name
        )
        self.first_years[table] = int(reading.table["year"].min())
        # The UN prints some regions twice, once in each of its groupings.
        once = reading.table.drop_duplicates([*_PLACE, "age", "age_width", "value"])
        findings = [found for found in reading.findings if found.code != "age_widths_assumed"]
        return replace(reading, table=once.reset_index(drop=True), findings=findings)

    def by_sex(self, kind: Kind, *tables: str, **hints: object) -> Reading | None:
        sexes = {"F": "female", "M": "male"}
        return self.join(
            [
                self.read(kind, table.format(letter), sex=sex, **hints)
                for table in tables
                for letter, sex in sexes.items()
            ]
        )

    def join(self, readings: list[Reading | None]) -> Reading | None:
        found = [reading for reading in readings if reading]
        if not found:
            return None
        return replace(
            found[0],
            file=self.name,
            table=pd.concat([r.table for r in found], ignore_index=True).astype(TIDY_TYPES),
            findings=[finding for reading in found for finding in reading.findings],
            names={code: name for reading in found for code, name in reading.names.items()},
        )


def _fertility(tables: _Folder) -> Reading | None:
    """Each age group's percentage of the TFR, over its width."""
    # Like migration, the TFR is one figure for all ages.
    tfr = tables.join([tables.read("migration", name, scale=1) for name in ("tfr", "tfrprojMed")])
    shares = tables.read("fertility_rates", "percentASFR", scale=0.01)
    if tfr is None or shares is None:
        if tfr or shares:
            raise StablepopError(
                f"{tables.name}: fertility needs both percentASFR and tfr. Add the other."
            )
        return None
    table = shares.table.merge(
        tfr.table[[*_PLACE, "value"]].rename(columns={"value": "tfr"}), on=_PLACE
    )
    table["value"] *= table.pop("tfr") / table["age_width"].astype(float)
    return replace(shares, table=table.astype(TIDY_TYPES))


def _population(tables: _Folder) -> Reading | None:
    reading = tables.by_sex("population", "pop{}", "pop{}projMed", scale=1000, reference="january")
    if reading:
        message = (
            "The UN's stocks are of 1 July, and its periods run from 1 July to 1 July, so each "
            "stock was taken as that at the start of its period."
        )
        reading.findings.append(Finding("info", "wpp_stocks", message, tables.name))
    return reading


def _sex_ratio(tables: _Folder) -> Reading | None:
    boys = tables.read("births_by_sex", "sexRatio", sex="male", scale=1)
    if boys is None:
        return None
    girls = boys.table.assign(sex="female", value=np.where(boys.table["value"].isna(), np.nan, 1.0))
    return replace(boys, table=pd.concat([girls, boys.table], ignore_index=True).astype(TIDY_TYPES))


def _first_projected(tables: _Folder, readings: dict[Kind, Reading]) -> int | None:
    """The projection starts with tfrprojMed, at the last year of the estimated stocks."""
    if "tfrprojMed" in tables.first_years:
        return tables.first_years["tfrprojMed"]
    if "popFprojMed" in tables.first_years:
        return tables.first_years["popFprojMed"] - 5
    for kind in ("population", "fertility_rates"):
        if kind in readings:
            last = readings[kind].table.nlargest(1, "year").iloc[0]
            return int(last["year"]) + (0 if kind == "population" else int(last["period_length"]))
    return None
