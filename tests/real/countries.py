"""Three countries' real counts as plain arrays, into which mistakes can be put."""

import numpy as np

from stablepop.readers import read_table
from tests.data import real
from tests.real.publishers import stats_nz
from tests.stages.districts import BOTH, Table


def _table(path, kind, country, first, last):
    rows = read_table(path, kind, country=country).table
    rows = rows[rows.year.between(first, last) & ~rows.closing & rows.age.notna()]
    if kind == "births":
        rows = rows.assign(age=rows.age.clip(15, 49), sex="total")
    else:
        rows = rows.assign(age=rows.age.clip(upper=100))[rows.sex != "total"]
    sums = rows.groupby(["year", "sex", "age"], observed=True).value.sum().unstack(fill_value=0)
    years, sexes = sums.index.unique("year").to_numpy(int), ("total",) if kind == "births" else BOTH
    values = sums.to_numpy().reshape(len(years), len(sexes), -1)
    return Table(years, sexes, sums.columns.to_numpy(int), np.round(values))


def england_and_wales():
    files = {
        "births": real("hfd/birthsRR.txt.gz"),
        "deaths": real("hmd/GBRTENW/Deaths_1x1.txt"),
        "population": real("hmd/GBRTENW/Population.txt"),
    }
    return {
        kind: _table(path, kind, "GBRTENW", 1950, 2010 + (kind == "population"))
        for kind, path in files.items()
    }, "january"


def sweden():
    return {
        kind: _table(real(f"offices/scb_{kind}.csv"), kind, "SWE", first, 2019)
        for kind, first in (("births", 1968), ("deaths", 1968), ("population", 1967))
    }, "december"


def new_zealand():
    codes = {"births": "VSB", "deaths": "VSD", "population": "DPE"}
    return {
        kind: _table(stats_nz(code), kind, "NZL", 1992, 2023) for kind, code in codes.items()
    }, "mean"


COUNTRIES = {"England and Wales": england_and_wales, "Sweden": sweden, "New Zealand": new_zealand}
