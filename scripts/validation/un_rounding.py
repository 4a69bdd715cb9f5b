"""Print what the UN's rounding to whole persons does to e0, by the number of deaths a year.

The Gambia's rates and stocks of 1950–2100 are scaled down, rounded, and compared with its rates.
Run from the repository: python -m scripts.validation.un_rounding
"""

import warnings

import numpy as np
import pandas as pd

from stablepop import analyse
from stablepop.readers import read_wpp
from tests.data import REAL

KEYS, E0 = ["year", "sex", "age"], ["e0_female", "e0_male"]
SETTINGS = {"life_table": {"a0": "coale_demeny"}, "projection": {"horizon": 1}}

readings = read_wpp(REAL / "wpp2024_annual")
rates, people = (readings[k].table.set_index(KEYS)["value"] for k in ("death_rates", "population"))
people = people.loc[rates.index]
deaths = (rates * people).groupby("year").transform("sum")


def long(values, country):
    table = values.rename("value").reset_index().assign(country=country)
    return table.assign(
        age=table["age"].astype(int).astype(str) + np.where(table.age == 100, "+", "")
    )


sizes = (30, 100, 300, 1000, 3000, 10_000)
warnings.simplefilter("ignore")
truth = analyse(death_rates=long(rates, "x"), settings=SETTINGS)["indicators"].set_index("year")[E0]
ours = analyse(
    deaths=pd.concat(long((rates * people * n / deaths).round(), f"N{n}") for n in sizes),
    exposures=pd.concat(long((people * n / deaths).round(), f"N{n}") for n in sizes),
    settings=SETTINGS,
)["indicators"].set_index(["country", "year"])[E0]
print("| Deaths a year | Mean error in e0 | Largest |\n|---|---|---|")
for n in sizes:
    errors = (ours.loc[f"N{n}"] - truth).stack().dropna()
    print(f"| {n:,} | {errors.mean():+.2f} | {errors.abs().max():.2f} |")
