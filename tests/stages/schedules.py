"""Synthetic stable populations, integrated from continuous schedules, with their true figures."""

import numpy as np

from tests.stages.synthetic import analyse, grouped, table

STEP = 0.02
X = np.arange(0, 130, STEP) + STEP / 2
GIRLS = 1 / 2.05
ABRIDGED = [0, 1, *range(5, 101, 5)]


def fives(last):
    return [age for age in ABRIDGED if age <= last]


def _by_age(density):
    single = density.reshape(*density.shape[:-1], 130, -1).sum(axis=-1) * STEP
    return np.concatenate([single[..., :100], single[..., 100:].sum(-1, keepdims=True)], axis=-1)


class Synthetic:
    """A population that grows by `growth` a year, and by `old_growth` more past age 60."""

    def __init__(self, *, growth=0.0, old_growth=0.0, tfr=2.2, level=1.0, size=5e6, shock=0.0):
        old = level * np.array([[1e-5], [1.8e-5]]) * np.exp(0.105 * X)
        self.hazard = level * (0.03 * np.exp(-6 * X) + 3e-4) + old / (1 + old) + shock
        self.alive = np.exp(STEP * (self.hazard / 2 - np.cumsum(self.hazard, axis=-1)))
        bell = np.exp(-(((X - 29) / 8) ** 2)) * (X > 15) * (X < 50)
        self.fertility = tfr * bell / bell.sum() / STEP
        people = self.stable(growth) * np.exp(-old_growth * np.maximum(X - 60, 0))
        self.people = size * people / people.sum() / STEP
        self.e0 = self.alive.sum(axis=-1) * STEP
        self.maternity = GIRLS * self.fertility * self.alive[0] * STEP
        self.rate = 0.0
        for _ in range(50):
            self.rate += np.log(self.maternity @ np.exp(-self.rate * X)) / 29

    def stable(self, rate):
        shares = self.alive * np.exp(-rate * X) * [[GIRLS], [1 - GIRLS]]
        return shares / shares.sum()

    def tables(self, ages=None, years=(2020,), country="Synthetic"):
        """Expected births and deaths, and the mid-year population, in the groups of `ages`."""
        mothers, years = [*map(str, range(15, 50))], list(years)
        born = _by_age(self.fertility * self.people[0])[15:50]
        by_sex = {"deaths": self.hazard * self.people, "population": self.people}
        tables = {k: table(_by_age(v), years, country=country) for k, v in by_sex.items()}
        tables = {kind: grouped(t, ages) if ages else t for kind, t in tables.items()}
        return tables | {"births": table(born, years, mothers, ["total"], country)}


def run(tables, **settings):
    hints = {"population": {"reference": "midyear"}} if "population" in tables else {}
    return analyse(**tables, hints=hints, settings={"projection": {"horizon": 5}} | settings)


def figures(results):
    return results["indicators"].iloc[-1]


def e0(results):
    return figures(results)[["e0_female", "e0_male"]].to_numpy(float)


def alarms(results):
    return set(results["findings"].query("severity != 'info'").code)


def drawn(tables, seed):
    """The same tables with chance in births and deaths."""
    rng = np.random.default_rng(seed)
    events = (kind for kind in ("births", "deaths") if kind in tables)
    return tables | {k: tables[k].assign(value=rng.poisson(tables[k].value)) for k in events}
