"""A synthetic country followed month by month, whose counts can be tabulated in any way.

Its cohorts differ in size, so that a method which ignores them shows it.
"""

import functools

import numpy as np
import pandas as pd

from stablepop.config.hints import Hints
from stablepop.config.settings import Settings
from stablepop.readers import read_frame
from stablepop.stages.fertility import fertility
from stablepop.stages.ingest import collect
from stablepop.stages.life_tables import life_tables
from stablepop.stages.validate import validate
from tests.stages.synthetic import analyse as analyse_all
from tests.stages.synthetic import grouped, table

FIRST, LAST, MONTHS = 1990, 2025, 12
TFR = 2.2
ABRIDGED = [0, 1, *range(5, 101, 5)]
_AGES = np.arange(115 * MONTHS + 1) / MONTHS
_MOTHERS = [*map(str, range(15, 50))]


def _by_age(values):
    return np.add.reduceat(values, np.arange(101) * MONTHS, axis=-1)


class Country:
    """`level` scales young people's mortality, and `shock` is a year in which adults' doubles."""

    def __init__(self, level=1, growth=0.005, tfr=TFR, migration=0.0, shock=None):
        x = _AGES[:-1] + 0.5 / MONTHS
        old = np.array([[1.2e-5], [2e-5]]) * level**0.4 * np.exp(0.105 * x)
        hazard = level * (0.02 * np.exp(-6 * x) + 5e-4 * np.exp(-x / 1.5) + 2e-4) + old / (1 + old)
        alive = np.exp(-np.cumsum(np.pad(hazard, [(0, 0), (1, 0)]), axis=1) / MONTHS)
        self.e0 = np.trapezoid(alive, _AGES)
        timing = np.clip(x - 15, 0, None) ** 2 * np.clip(50 - x, 0, None) ** 3
        timing *= tfr / timing.sum()
        moving = migration * np.exp(-(((x - 27) / 9) ** 2)) / MONTHS
        sexes = np.array([1, 1.05]) / 2.05
        waves = 1 + 0.2 * np.sin(_AGES / 4)
        people = 1e4 * sexes[:, None] * alive * np.exp(-growth * _AGES) * waves
        self.stocks, self.born, self.died, self.lower, self.lived = [], [], [], [], []
        for month in range((LAST - FIRST) * MONTHS):
            born = timing * (people[0, :-1] + people[0, 1:]) / 2
            people[:, 0] = born.sum() * sexes
            self.stocks.append(_by_age(people[:, :-1] + people[:, 1:]) / 2)
            raised = 1 + (FIRST + month // MONTHS == shock) * (x > 20)
            died = people[:, :-1] * -np.expm1(-hazard * raised / MONTHS)
            since_birthday = month % MONTHS - np.arange(len(x)) % MONTHS
            self.lower.append(_by_age(died * (np.sign(since_birthday) + 1) / 2))
            self.lived.append(_by_age(people[:, :-1] - died / 2) / MONTHS)
            self.born.append(_by_age(born)[15:50])
            self.died.append(_by_age(died))
            people[:, 1:] = (people[:, :-1] - died) * (1 + moving)
        # Births were taken at each month's first instant.
        self.born = (np.array(self.born[:-1]) + self.born[1:]) / 2

    def _sums(self, monthly, years, month, length):
        starts = [(year - FIRST) * MONTHS + month - 1 for year in years]
        return np.array([np.sum(monthly[at : at + length * MONTHS], axis=0) for at in starts])

    def events(self, years, month=1, length=1):
        """Births and deaths of the periods that begin in that month of each year."""
        labels = [str(year) if length == 1 else f"{year}-{year + length - 1}" for year in years]
        born, died = (self._sums(each, years, month, length) for each in (self.born, self.died))
        births = table(born[:, None], labels, _MOTHERS, ["total"])
        return {"births": births, "deaths": table(died, labels)}

    def population(self, years, month=1):
        stocks = [self.stocks[(year - FIRST) * MONTHS + month - 1] for year in years]
        return table(np.array(stocks), list(years))

    def size(self, date):
        return self.stocks[round((date - FIRST) * MONTHS)].sum()

    def exposures(self, years):
        return table(self._sums(self.lived, years, 1, 1), list(years))

    def triangles(self, years):
        """Deaths in the lower and in the upper Lexis triangle, by year, sex and age."""
        lower = self._sums(self.lower, years, 1, 1)
        return lower, self._sums(self.died, years, 1, 1) - lower

    def tables(self, years, stocks, length=1):
        return self.events(years, length=length) | {"population": self.population(stocks)}


country = functools.cache(Country)


def abridged(tables, ages=ABRIDGED):
    return {
        kind: grouped(frame, range(15, 50, 5), last_open=False)
        if kind == "births"
        else grouped(frame, ages)
        for kind, frame in tables.items()
    }


def scaled(tables, **shares):
    return tables | {k: tables[k].assign(value=tables[k].value * s) for k, s in shares.items()}


def published(tables, **settings):
    hints = {"population": {"reference": "january"}}
    return analyse_all(**tables, hints=hints, settings={"projection": {"horizon": 5}} | settings)


def validated(tables, reference="january", hints=None, *, shard=0, shards=1, **settings):
    hints = {"population": {"reference": reference}} | (hints or {})
    readings = [
        read_frame(frame, kind, Hints(**hints.get(kind, {})), name=kind)
        for kind, frame in tables.items()
    ]
    ingested = dict(collect(readings, None))
    return validate(ingested, settings=Settings(**settings), shard=shard, shards=shards)


def analyse(tables, reference="january", hints=None, **settings):
    """The stages as far as life tables and fertility, which cost half as much as all."""
    counts, options = validated(tables, reference, hints, **settings), Settings(**settings)
    life, born = life_tables(counts, settings=options), fertility(counts, settings=options)
    return {
        "indicators": counts["periods"].assign(**life["figures"], **born["figures"]),
        "life_tables": life["life_tables"],
        "findings": pd.concat([stage["findings"] for stage in (counts, life, born)]),
    }


def warnings_of(results):
    return set(results["findings"].query("severity != 'info'").code)


def renamed(tables, name):
    return {kind: frame.assign(country=name) for kind, frame in tables.items()}


def joined(*sources):
    return {kind: pd.concat([tables[kind] for tables in sources]) for kind in sources[0]}
