"""From the models of one year to the quantiles of each measure."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from stablepop.demography._arrays import FloatArray, IntArray, dot, per_age, total
from stablepop.demography.ages import regroup
from stablepop.demography.forecasting import MortalityForecast, fertility_deviation, fertility_paths
from stablepop.demography.projection import Rates, dependency_ratios, median_age, projection_steps
from stablepop.panels.panel import FEMALE, MALE, merge_ages
from stablepop.stages.forecast.history import Fertility, Models

QUANTILES = {"median": 0.5, "low_80": 0.1, "high_80": 0.9, "low_95": 0.025, "high_95": 0.975}
_SHARES = np.array(list(QUANTILES.values()))
_SCORES = np.array([NormalDist().inv_cdf(share) for share in QUANTILES.values()])
_TABLES = 200
# By measure: its quantiles by horizon, from 1.
Bands = dict[str, FloatArray]


class Start(NamedTuple):
    """The people that paths start from, by sex and single age."""

    people: FloatArray
    shown: IntArray
    """The age groups that they were counted in."""
    half_years: int
    """Their date, from the start of the base year: 0, 1 for its middle or 2 for its end."""
    migrants: Sequence[FloatArray | None]
    """Those of each year, from the base year."""


def quantiles(values: FloatArray) -> FloatArray:
    """`QUANTILES` over the first axis, as the last axis. NaN where any path is.

    They stand at (n + 1)p, so that a band from few paths still holds its share.
    """
    ordered = np.sort(np.ascontiguousarray(np.moveaxis(values, 0, -1)), axis=-1)
    below, part = np.divmod((len(values) + 1) * _SHARES - 1, 1)
    low, high = (ordered[..., below.astype(np.int64) + step] for step in (0, 1))
    return np.where(np.isnan(ordered[..., -1:]), np.nan, low + part * (high - low))


def rate_bands(models: Models, horizon: int) -> Bands:
    """e0 and the TFR. Each follows one normal variable, so its quantiles need no paths."""
    bands: Bands = {}
    if mortality := models.mortality:
        e0 = total(mortality.person_years(mortality.index_at(-_SCORES)[1 : horizon + 1]))
        bands |= {f"e0_{sex}": e0[..., code] for code, sex in enumerate(mortality.sexes)}
    if fertility := models.fertility:
        deviation = fertility_deviation(horizon + fertility.skipped)[-horizon:]
        bands["tfr"] = total(fertility.asfr) * np.exp(per_age(deviation) * _SCORES)
    return bands


def _normals(seed: Sequence[int], years: int, paths: int) -> FloatArray:
    """By year and path, in mirrored pairs, which steadies the median."""
    half = np.random.default_rng(seed).standard_normal((years, -(-paths // 2)))
    return np.hstack([half, -half])[:, :paths]


class Paths:
    """Random paths of the rates, from the base year to one past the horizon."""

    def __init__(
        self,
        mortality: MortalityForecast,
        fertility: Fertility,
        horizon: int,
        count: int,
        seed: Sequence[int],
    ) -> None:
        self.mortality, self.fertility, self.horizon = mortality, fertility, horizon
        self.index = mortality.index_paths(_normals([*seed, 0], len(mortality.centre), count))[
            : horizon + 2
        ]
        normals = _normals([*seed, 1], horizon + 2 + fertility.skipped, count)
        self.level = np.exp(fertility_paths(normals))[fertility.skipped :]
        self._nrr: dict[int, FloatArray] = {}
        # L depends on one index, so a few hundred life tables serve all paths. Between them it
        # is read off a straight line, and on the median path it is exact.
        even = np.linspace(self.index.min() - 1, self.index.max() + 1, _TABLES)
        self._nodes = np.union1d(even, mortality.centre)
        self._lived = mortality.person_years(self._nodes)
        self._slopes = np.diff(self._lived, axis=0) / np.diff(self._nodes)[:, None, None]

    def _year(self, year: int) -> tuple[FloatArray, FloatArray]:
        """L and the fertility rates of each path. They are too large to keep, unlike the NRR."""
        below = np.searchsorted(self._nodes, self.index[year], side="right") - 1
        lived = self._slopes[below]
        lived *= (self.index[year] - self._nodes[below])[:, None, None]
        lived += self._lived[below]
        asfr = per_age(self.level[year]) * self.fertility.asfr
        self._nrr[year] = self.fertility.share_girls * dot(asfr, lived[:, FEMALE])
        return lived, asfr

    def nrr(self) -> FloatArray:
        """Quantiles by horizon."""
        for year in range(1, self.horizon + 1):
            if year not in self._nrr:
                self._year(year)
        return quantiles(np.column_stack([self._nrr[year] for year in range(1, self.horizon + 1)]))

    def rates(self, start: Start) -> Iterator[Rates]:
        """Each step's rates. From a mid-year stock they are the mean of two years'."""
        first, late = divmod(start.half_years, 2)
        years = range(first, self.horizon + 1 + late)
        yearly = ((*self._year(year), start.migrants[year]) for year in years)
        if late:
            yearly = (
                ((a[0] + b[0]) / 2, (a[1] + b[1]) / 2, _mean(a[2], b[2]))
                for a, b in pairwise(yearly)
            )
        ages, girls = np.arange(start.people.shape[-1]), self.fertility.share_girls
        for lived, asfr, moves in yearly:
            moved = None if moves is None else merge_ages(moves, ages)
            yield Rates(merge_ages(lived, ages), asfr[:, : len(ages)], girls, moved)

    def population(self, start: Start, shown: IntArray | None) -> tuple[Bands, FloatArray, bool]:
        """The population's measures, its pyramids on the ages `shown`, and if a group emptied."""
        first, late = divmod(start.half_years, 2)
        ages = np.arange(start.people.shape[-1])
        stock = np.broadcast_to(start.people, (self.index.shape[1], *start.people.shape))
        measures, pyramids, emptied = [], [], False
        before: FloatArray = np.zeros((2, len(stock)))
        for year, step in enumerate(projection_steps(stock, self.rates(start), 1), first):
            flows = np.stack([step.births, step.deaths])
            if year:
                people = stock[:, FEMALE] + stock[:, MALE]
                births, deaths = (flows + before) / 2 if late else flows
                old = dependency_ratios(people, ages)[1]
                figures = (births, deaths, total(people), median_age(people, ages), old)
                measures.append(figures)
                if shown is not None:
                    pyramids.append(quantiles(regroup(stock, ages, shown)))
            emptied |= bool(2 * np.count_nonzero(step.shortfall) > len(stock))
            stock, before = step.population, flows
        names = ("births", "deaths", "population", "median_age", "old_age_dependency_ratio")
        bands = dict(zip(names, quantiles(np.array(measures).T), strict=True))
        return bands, np.array(pyramids), emptied


def _mean(first: FloatArray | None, second: FloatArray | None) -> FloatArray | None:
    return None if first is None or second is None else (first + second) / 2
