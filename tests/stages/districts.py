"""Synthetic populations that are lived year by year, and tables as plain arrays."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

BOTH = ("female", "male")


@dataclass(frozen=True)
class Table:
    """Counts by year, sex and age group. The last group is open, except for mothers."""

    years: np.ndarray
    sexes: tuple
    ages: np.ndarray
    values: np.ndarray
    twice: tuple = ()
    """The place of a row that stands twice in the file."""

    def frame(self, country="Synthetic"):
        mothers = self.ages[0] > 0
        ends = [*self.ages[1:], 2 * self.ages[-1] - self.ages[-2] if mothers else None]
        labels = [
            f"{a}+" if b is None else f"{a}" if b == a + 1 else f"{a}-{b - 1}"
            for a, b in zip(self.ages, ends, strict=True)
        ]
        index = pd.MultiIndex.from_product([[country], self.years, self.sexes, labels])
        frame = pd.DataFrame({"value": self.values.ravel()}, index)
        frame = frame.rename_axis(["country", "year", "sex", "age"]).reset_index()
        if self.twice:
            place = np.ravel_multi_index(self.twice, self.values.shape)
            frame = pd.concat([frame[: place + 1], frame[place:]], ignore_index=True)
        return frame.drop(columns="age") if len(self.ages) == 1 else frame

    def between(self, first, last):
        rows = (self.years >= first) & (self.years <= last)
        return replace(self, years=self.years[rows], values=self.values[rows])

    def grouped(self, *, infants=True):
        """Five-year groups to 90+, with or without age 0 apart."""
        if len(self.ages) == 1:
            return self
        starts = (self.ages % 5 == 0) & (self.ages <= 90) | (self.ages == 1) & infants
        values = np.add.reduceat(self.values, np.flatnonzero(starts), axis=-1)
        return replace(self, ages=self.ages[starts], values=values)


def district(seed, size=50_000, years=30, moving=0.03, midyear=False):
    """Births, deaths and stocks from 1990, with chance in every count.

    Each year about the share `moving` leave, mostly the young, and about as many come.
    """
    rng = np.random.default_rng(seed)
    x = np.arange(101) + 0.5
    ageing = rng.uniform(1.5e-5, 3e-5) * np.array([[1], [1.7]]) * np.exp(0.1 * x)
    hazard = 0.005 * np.exp(-2.5 * (x - 0.5)) + [[2e-4], [4e-4]] + ageing / (1 + ageing)
    timing = np.clip((x - 15) / 35, 0, 1) ** 3 * np.clip((50 - x) / 35, 0, 1) ** 4
    fertility = rng.uniform(1.4, 2.4) * timing / timing.sum()
    mobility = moving * (0.25 + 2.5 * np.exp(-(((x - 25) / 10) ** 2)) + np.exp(-x / 8))
    attraction = rng.uniform(0.85, 1.2)
    shape = np.exp(-np.cumsum(hazard, axis=1)) * [[1], [1.05]] * (1 + 0.1 * np.sin(x / 4 + seed))
    stocks, births, by_sex, deaths = [rng.poisson(size * shape / shape.sum())], [], [], []
    for year in range(years):
        halves = hazard * np.exp(-0.015 * year + rng.normal(0, 0.02)) / 2
        births.append(rng.poisson(stocks[-1][0] * fertility * np.exp(0.1 * np.sin(year / 5))))
        girls = rng.binomial(births[-1].sum(), 0.487)
        by_sex.append([[girls], [births[-1].sum() - girls]])
        early = rng.binomial(stocks[-1], -np.expm1(-halves * np.where(x < 1, 0.3, 1)))
        alive = np.concatenate([by_sex[-1], (stocks[-1] - early)[:, :-1]], axis=1)
        alive[:, -1] += (stocks[-1] - early)[:, -1]
        late = rng.binomial(alive, -np.expm1(-halves * np.where(x < 1, 1.7, 1)))
        alive -= late
        rate = mobility * np.where(x < 1, 0.5, 1)
        arrivals = attraction * rate * (alive + 3 * size * shape / shape.sum()) / 4
        stocks.append(alive - rng.binomial(alive, rate) + rng.poisson(arrivals))
        deaths.append(early + late)
    span, ages, people = 1990 + np.arange(years + 1), np.arange(101), np.array(stocks, float)
    if midyear:
        people = np.round((people[1:] + people[:-1]) / 2)
    return {
        "births": Table(
            span[:-1], ("total",), ages[15:50], np.array(births, float)[:, None, 15:50]
        ),
        "births_by_sex": Table(span[:-1], BOTH, ages[:1], np.array(by_sex, float)),
        "deaths": Table(span[:-1], BOTH, ages, np.array(deaths, float)),
        "population": Table(span[: len(people)], BOTH, ages, people),
    }


def in_groups(tables, **options):
    return {kind: table.grouped(**options) for kind, table in tables.items()}
