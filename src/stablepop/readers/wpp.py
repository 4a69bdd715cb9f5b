"""The wide tables of the UN's World Population Prospects, which are known by their names."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from stablepop.config.hints import Hints
from stablepop.config.kinds import Kind
from stablepop.config.services import is_un_region
from stablepop.errors import StablepopError
from stablepop.readers.table import read_table
from stablepop.readers.un import read_un_folder
from stablepop.tables.findings import Finding
from stablepop.tables.tidy import TIDY_TYPES, Reading

_PLACE = ["country", "year"]
_OPEN_AGE = 100
# Where the plain names are annual, a 5 marks periods of five years, or groups of five ages.
_ENDINGS = ("", "5", "55")


def read_wpp(
    folder: Path | str, *, country: str | None = None, name: str | None = None
) -> dict[Kind, Reading]:
    """Read mxF, mxM, percentASFR, tfr, popF, popM, sexRatio, migration and their medium variants.

    Countries are the UN's numeric codes; `country` selects one by its code or name. Annual tables
    are preferred to five-year ones. A folder without any may hold the UN's CSV files instead.
    """
    tables = _Folder(Path(folder), name or str(folder), country)
    found = [tables.by_sex("death_rates", "mx{}", scale=1), _fertility(tables)]
    if not any(found):
        if readings := read_un_folder(Path(folder), country=country, name=tables.name):
            return readings
        raise StablepopError(
            f"{tables.name}: the folder has neither mxF and mxM nor percentASFR and tfr, the UN's "
            "tables of rates, nor its WPP2024 CSV files under their own names. Give any other CSV "
            "from the UN's portal under its own kind instead."
        )
    moves = [tables.read("migration", f"migration{end}", scale=1000) for end in ("", "projMed")]
    found += [_population(tables), tables.join(moves), _sex_ratio(tables)]
    readings = {reading.kind: reading for reading in found if reading}
    start = _first_projected(tables, readings)
    # Some tables have rows for headings such as "Geographic regions", which have no rates.
    places = next(iter(readings.values())).table["country"].cat.categories
    regions = frozenset(filter(is_un_region, places))
    for kind, reading in readings.items():
        table = reading.table[reading.table["country"].isin(places)].reset_index(drop=True)
        table["country"] = table["country"].cat.remove_unused_categories()
        readings[kind] = replace(
            reading, table=table, forecast_from=start, estimated=True, aggregates=regions
        )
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
        self.period = 0
        """Years in a period, as the first table read has them. Other tables must agree."""

    def read(self, kind: Kind, table: str, **hints: object) -> Reading | None:
        names = [table.lower() + ending for ending in _ENDINGS]
        if kind == "population" and self.period > 1:
            names.reverse()
        for file in filter(None, map(self.files.get, names)):
            name = f"{self.name.rstrip('/')}/{file.name}"
            reading = read_table(
                file, kind, Hints.model_validate(hints), country=self.country, name=name
            )
            period = int(reading.table["period_length"].max())
            self.period = self.period or period
            if period == self.period or kind == "population":
                break
        else:
            return None
        self.first_years[table] = int(reading.table["year"].min())
        # The UN prints some regions twice, once in each of its groupings.
        once = reading.table.drop_duplicates([*_PLACE, "age", "age_width", "value"])
        if once["age"].max() == _OPEN_AGE:  # The annual tables print no "+".
            once = once.assign(age_width=once["age_width"].mask(once["age"] == _OPEN_AGE))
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
        if len(found) < 2:
            return next(iter(found), None)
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
                f"{tables.name}: fertility needs both percentASFR and tfr, for the same periods as "
                "the death rates. Add the other."
            )
        return None
    table = shares.table.merge(
        tfr.table[[*_PLACE, "value"]].rename(columns={"value": "tfr"}), on=_PLACE
    )
    table["value"] *= table.pop("tfr") / table["age_width"].astype(float)
    return replace(shares, table=table.astype(TIDY_TYPES))


def _population(tables: _Folder) -> Reading | None:
    """Annual stocks are of 31 December, and five-yearly ones of 1 July."""
    reading = tables.by_sex("population", "pop{}", "pop{}projMed", scale=1000, reference="january")
    if reading is None:
        return None
    annual = bool((reading.table["year"] % 5).any())
    if tables.period == 1:
        if not annual and reading.table["year"].nunique() > 1:
            raise StablepopError(
                f"{tables.name}: the rates are annual, but the stocks are five years apart. "
                "Take popF and popM from the same revision as the rates."
            )
        message = "The UN's annual stocks are of 31 December, so each opens the following year."
        reading = replace(reading, reference="december")
    else:
        message = (
            "The UN's stocks are of 1 July, and its periods run from 1 July to 1 July, so each "
            "stock was taken as that at the start of its period."
        )
        if annual:
            message += " Each is the mean of the stocks of 31 December before and after."
            reading = replace(reading, table=_every_fifth_july(reading.table))
    reading.findings.append(Finding("info", "wpp_stocks", message, tables.name))
    return reading


def _every_fifth_july(december: pd.DataFrame) -> pd.DataFrame:
    key = [*_PLACE, "sex", "age"]
    before = december.loc[december["year"] % 5 == 4, [*key, "value"]]
    before = before.assign(year=before["year"] + 1).rename(columns={"value": "before"})
    table = december.merge(before, on=key)
    table["value"] = (table["value"] + table.pop("before")) / 2
    return table.astype(TIDY_TYPES)


def _sex_ratio(tables: _Folder) -> Reading | None:
    boys = tables.read("births_by_sex", "sexRatio", sex="male", scale=1)
    if boys is None:
        return None
    girls = boys.table.assign(sex="female", value=np.where(boys.table["value"].isna(), np.nan, 1.0))
    return replace(boys, table=pd.concat([girls, boys.table], ignore_index=True).astype(TIDY_TYPES))


def _first_projected(tables: _Folder, readings: dict[Kind, Reading]) -> int | None:
    """The projection starts with tfrprojMed, at the date of the last estimated stock."""
    if "tfrprojMed" in tables.first_years:
        return tables.first_years["tfrprojMed"]
    if "popFprojMed" in tables.first_years:
        first = tables.first_years["popFprojMed"]
        return first if tables.period == 1 else (first - 1) // 5 * 5
    if "population" in readings:
        return int(readings["population"].table["year"].max()) + (tables.period == 1)
    if "fertility_rates" in readings:
        return int(readings["fertility_rates"].table["year"].max()) + tables.period
    return None
