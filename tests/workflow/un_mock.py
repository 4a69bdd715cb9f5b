"""Synthetic figures in the layout of the UN's 2024 CSV files."""

import gzip
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

LEADING = (
    "SortOrder,LocID,Notes,ISO3_code,ISO2_code,SDMX_code,LocTypeID,LocTypeName,ParentID,Location,"
    "VarID,Variant,Time"
)
BY_AGE = LEADING + ",MidPeriod,AgeGrp,AgeGrpStart,AgeGrpSpan,"
AGES, MOTHERS = np.arange(101), np.arange(10, 55, 5)
SHARES = np.array([1, 9, 24, 27, 21, 12, 4.5, 1.3, 0.2]) / 100
SRB = 104.0


class Place(NamedTuple):
    """A population with one death rate at all ages, whose e0 is therefore its inverse."""

    number: int
    iso3: str
    name: str
    tfr: float = 2
    e0: float = 50
    infants: float = 900
    """In thousands, of each sex."""

    def people(self, years, offset):
        """By year and age. It grows, so that stocks of different dates differ."""
        growth = np.exp(0.02 * (np.array(years)[:, None] + offset - 2020))
        ages = np.exp(-0.04 * AGES) * np.where(AGES == 100, 25, 1)
        return self.infants * growth * ages


PLACES = [
    Place(900, "", "World", infants=9000),
    Place(910, "", "Eastern Africa", infants=2000),
    Place(404, "KEN", "Kenya", tfr=3.4, e0=40),
    Place(384, "CIV", "Côte d'Ivoire"),
    Place(910, "", "Eastern Africa", infants=2000),
    Place(516, "NAM", "Namibia"),
    Place(344, "HKG", "China, Hong Kong SAR"),
    Place(554, "NZL", "New Zealand", tfr=1.6, e0=60),
    Place(954, "", "Micronesia"),
    Place(583, "FSM", "Micronesia (Fed. States of)"),
    Place(570, "NIU", "Niue", infants=0.03),
]


def _member(place, variant, years, columns):
    """One place's rows as a gzip member. `columns` have a row for each year."""
    shape = np.broadcast_shapes((len(years), 1), *map(np.shape, columns))
    columns = [np.array(years)[:, None], *columns]
    flat = [np.broadcast_to(column, shape).ravel() for column in columns]
    table = pa.table({str(k): c.round(3) if c.dtype == float else c for k, c in enumerate(flat)})
    options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
    pyarrow.csv.write_csv(table, text := pa.BufferOutputStream(), options)
    name = f'"{place.name}"' if "," in place.name else place.name
    kind = "4,Country/Area" if place.iso3 else "3,Subregion"
    lead = f"1,{place.number},,{place.iso3},{place.iso3[:2]},{place.number},{kind},0,{name},2,"
    lead = f"{lead}{variant},".encode()
    lines = text.getvalue().to_pybytes()[:-1].replace(b"\n", b"\n" + lead)
    return gzip.compress(lead + lines + b"\n", 1, mtime=0)


def un_files(places=PLACES, first=2021, last=2025, variants=("High",), noise=0):
    """Each file's bytes by its name: estimates from `first`, and projections to `last`.

    `noise` is the relative scatter of men's counts and of rates, which then pack like real ones.
    """
    past, future = range(first, 2024), range(2024, last + 1)
    single = [[*map(str, AGES[:-1]), "100+"], AGES, np.where(AGES < 100, 1, -1)]
    groups = [[f"{age}-{age + 4}" for age in MOTHERS], MOTHERS, 5]

    draws = np.random.default_rng(0)

    def rough(figures):
        return figures * draws.normal(1, noise, np.shape(figures))

    def counts(years, offset, dead=False):
        for place in places:
            women = place.people(years, offset) / (place.e0 if dead else 1)
            men = rough(women * (1.25 if dead else 1))
            middle = np.array(years)[:, None] + 0.5
            yield _member(place, "Medium", years, [middle, *single, men, women, men + women])

    def births(place, years):
        women = place.people(years, 0.5)[:, 10:55].reshape(-1, 9, 5).sum(axis=2)
        return women * place.tfr * SHARES / 5

    def fertility():
        for place in places:
            runs = [("Medium", [*past, *future], 1), *((v, future, 1.3) for v in variants)]
            for variant, years, more in runs:
                shares = rough(np.tile(SHARES, (len(years), 1)))
                figures = [place.tfr * shares * 200 * more, shares * 100, births(place, years)]
                yield _member(place, variant, years, [np.array(years)[:, None], *groups, *figures])

    def indicators():
        for place in places:
            born = births(place, [*past, *future]).sum(axis=1, keepdims=True)
            yield _member(place, "Medium", [*past, *future], [born, place.tfr, SRB])

    people, deaths = "PopMale,PopFemale,PopTotal", "DeathMale,DeathFemale,DeathTotal"
    medium = "BySingleAgeSex_Medium"
    contents = {
        "Demographic_Indicators_Medium": (LEADING + ",Births,TFR,SRB", indicators()),
        f"Population1January{medium}_1950-2023": (BY_AGE + people, counts(past, 0)),
        f"Population1January{medium}_2024-2100": (BY_AGE + people, counts(future, 0)),
        f"PopulationExposure{medium}_1950-2023": (BY_AGE + people, counts(past, 0.5)),
        f"Deaths{medium}_1950-2023": (BY_AGE + deaths, counts(past, 0.5, dead=True)),
        "Fertility_by_Age5": (BY_AGE + "ASFR,PASFR,Births", fertility()),
    }
    return {
        f"WPP2024_{name}.csv.gz": b"".join(
            [gzip.compress(f"\ufeff{header}\n".encode(), mtime=0), *members]
        )
        for name, (header, members) in contents.items()
    }
