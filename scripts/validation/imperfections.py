"""Imperfect counts, alone and in pairs: each must give a figure near the truth, or a warning.

Run from the repository's root: python -m scripts.validation.imperfections [--pairs] [NAME ...]
The truth is what the same population's complete counts give. The pairs take several minutes.
"""

import functools
import sys
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np

from tests.real.counts.coarse import england_wales
from tests.stages.cohorts import country, published
from tests.stages.synthetic import grouped, table

YEARS = 10
NEAR = {"e0_female": 0.3, "e0_male": 0.3, "e0_total": 0.3, "tfr": 0.05}
SYNTHETIC = {
    "low mortality": {},
    "high mortality": {"level": 25, "growth": 0.025, "tfr": 6},
    "a pandemic": {"shock": 2004},
    "fewer old people each year": {"growth": -0.012, "tfr": 1.3},
    "heavy emigration": {"migration": -0.03},
}
REAL = {"England and Wales 2001": 2001, "England and Wales 1941, war": 1941}


@dataclass
class Counts:
    """Arrays by year, sex and age, and how they are to be tabulated."""

    first: int
    births: np.ndarray
    deaths: np.ndarray
    population: np.ndarray
    stocks: tuple = tuple(range(YEARS + 1))
    events: tuple = tuple(range(YEARS))
    length: int = 1
    ages: tuple = tuple(range(101))
    mothers: tuple = tuple(range(15, 50))
    sexes: tuple = ("female", "male")
    settings: dict = field(default_factory=dict)

    def tables(self):
        starts = [year for year in self.events if year % self.length == 0]
        years = [str(self.first + year) for year in starts]
        if self.length > 1:
            years = [f"{year}-{int(year) + self.length - 1}" for year in years]
        born, died = (
            np.array([each[year : year + self.length].sum(axis=0) for year in starts])
            for each in (self.births, self.deaths)
        )
        births = table(born, years, [*map(str, range(15, 50))], ["total"])
        stocks = table(self.population[[*self.stocks]], [self.first + y for y in self.stocks])
        tables = {"deaths": table(died, years), "population": stocks}
        for kind, frame in tables.items():
            frame = frame.assign(sex="total") if "total" in self.sexes else frame
            tables[kind] = grouped(frame[frame.sex.isin(self.sexes)], self.ages)
        return tables | {"births": grouped(births, self.mothers, last_open=False)}


@functools.cache
def complete(name):
    if name in SYNTHETIC:
        first, years = 2000, range(2000, 2001 + YEARS)
        tables = country(**SYNTHETIC[name]).tables(years[:-1], years)
    else:
        first, tables = REAL[name], england_wales(REAL[name], REAL[name] + YEARS - 1)
    arrays = {}
    for kind, frame in tables.items():
        ages = (
            frame.age.str.rstrip("+").astype(int).clip(*(15, 49) if kind == "births" else (0, 100))
        )
        sums = frame.groupby([frame.year, frame.sex, ages]).value.sum()
        arrays[kind] = sums.to_numpy().reshape(sums.index.levshape)
    return Counts(first, **arrays)


def heaped(values):
    """Half of those a year from an age that ends in 0 or 5 give that age."""
    values = values.copy()
    for first in (19, 21):
        values[..., first : first + 75 : 5] /= 2
        values[..., 20:95:5] += values[..., first : first + 75 : 5]
    return values


def overstated(values):
    """A fifth of those from 65 on add five years to their age."""
    moved, values = values[..., 65:] / 5, values.copy()
    values[..., 65:] -= moved
    values[..., 70:] += moved[..., :-5]
    values[..., -1] += moved[..., -5:].sum(axis=-1)
    return values


def thinned(counts):
    share, chance = 20_000 / counts.population[0].sum(), np.random.default_rng(0).poisson
    events = {kind: chance(getattr(counts, kind) * share) * 1.0 for kind in ("births", "deaths")}
    return replace(counts, population=np.rint(counts.population * share), **events)


def changed(change, *kinds):
    return lambda c: replace(c, **{kind: change(getattr(c, kind)) for kind in kinds})


def given(**fields):
    return lambda counts: replace(counts, **fields)


def asked(**settings):
    return lambda counts: replace(counts, settings=counts.settings | settings)


FIVES, AGES, DATES = tuple(range(15, 50, 5)), np.arange(101), np.arange(YEARS + 1)[:, None, None]
IMPERFECTIONS = {
    "two censuses": given(stocks=(0, YEARS)),
    "one census": given(stocks=(4,)),
    "a year of events lacking": given(events=(0, 1, 2, 3, 4, 5, 7, 8, 9)),
    "five-year periods": given(length=5),
    "groups to 85+": given(ages=(0, 1, *range(5, 86, 5)), mothers=FIVES),
    "groups to 65+": given(ages=(0, 1, *range(5, 66, 5)), mothers=FIVES),
    "ten-year groups": given(ages=(0, 1, *range(5, 86, 10)), mothers=(15, 25, 35, 45)),
    "no infants apart": given(ages=tuple(range(0, 91, 5)), mothers=FIVES),
    "women only": given(sexes=("female",)),
    "no sexes": given(sexes=("total",)),
    "heaped stocks": changed(heaped, "population"),
    "heaped stocks and deaths": changed(heaped, "population", "deaths"),
    "overstated ages": changed(overstated, "population", "deaths"),
    "children undercounted": changed(lambda v: v * np.where(AGES < 5, 0.85, 1), "population"),
    "first stock 4% short": changed(lambda v: v * np.where(DATES, 1, 0.96), "population"),
    "stocks in whole thousands": changed(lambda v: v.round(-3), "population"),
    "deaths 70% registered": changed(lambda v: v * 0.7, "deaths"),
    "births 70% registered": changed(lambda v: v * 0.7, "births"),
    "20,000 people": thinned,
    "pool_years": asked(pool_years=3),
    "single ages": asked(ages="single"),
    "completeness": asked(completeness={"deaths": "estimate"}),
    "topals": asked(life_table={"smooth": "topals"}),
}


@functools.cache
def truth(name, length):
    return published(complete(name).tables(), pool_years=length)["indicators"].set_index("year")


def trial(name, labels):
    """Print the largest errors and the warnings, and return whether an error went unwarned."""
    counts = functools.reduce(lambda c, label: IMPERFECTIONS[label](c), labels, complete(name))
    results = published(counts.tables(), **counts.settings)
    figures = results["indicators"].set_index("year")
    gaps = dict.fromkeys(NEAR, np.nan)
    for length, own in figures.groupby("period_length"):
        largest = (own[[*NEAR]] - truth(name, int(length))[[*NEAR]]).astype(float).abs().max()
        gaps = {measure: np.fmax(gaps[measure], largest[measure]) for measure in NEAR}
    warnings = sorted(set(results["findings"].query("severity != 'info'").code))
    silent = not warnings and any(gaps[measure] > NEAR[measure] for measure in NEAR)
    e0, nulls = np.fmax.reduce([*gaps.values()][:3]), figures[["e0_female", "tfr"]].isna().sum()
    line = f"{name}: {' + '.join(labels)} | e0 {e0:.2f} TFR {gaps['tfr']:.3f} null {[*nulls]}"
    print("UNWARNED" if silent else "ok", line, *warnings, flush=True)
    return silent


def main(arguments):
    names, wanted = [*SYNTHETIC, *REAL], set(arguments) - {"--pairs"}
    if "--pairs" in arguments:  # Each pair has one of the populations, in turn.
        pairs = enumerate(combinations(IMPERFECTIONS, 2))
        trials = [(names[number % len(names)], pair) for number, pair in pairs]
    else:
        trials = [(name, (label,)) for label in IMPERFECTIONS for name in names]
    silent = [trial(name, labels) for name, labels in trials if wanted <= {name, *labels}]
    print(f"{sum(silent)} of {len(silent)} are off without a warning.")


if __name__ == "__main__":
    main(sys.argv[1:])
