"""Cohort-component projection of both sexes. Arrays have women, then men, before the age axis."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from stablepop.demography._arrays import (
    FloatArray,
    Floats,
    IntArray,
    divide,
    dot,
    per_age,
    takes_columns,
    total,
)
from stablepop.demography.ages import age_widths
from stablepop.demography.leslie import survival_ratios

__all__ = [
    "Projection",
    "Rates",
    "dependency_ratios",
    "leslie_projection",
    "median_age",
    "rogers_castro",
]


class Rates(NamedTuple):
    """The conditions of one step, on a grid whose groups are one step wide and end open."""

    person_years: FloatArray
    """L of each sex, radix 1."""
    asfr: FloatArray
    """Births of both sexes per woman-year, with no axis for sex. The first group has none."""
    share_girls: Floats
    migration: FloatArray | None = None
    """Net migrants of the whole step, by sex and age at the move."""


class Projection(NamedTuple):
    """Stocks with time before the axes of sex and age, and totals with one value a step."""

    population: FloatArray
    births: FloatArray
    deaths: FloatArray
    net_migration: FloatArray
    shortfall: FloatArray
    """Emigrants who could not leave because their age group was empty."""


def _both(values: FloatArray) -> FloatArray:
    return total(total(values))


def _migrate(people: FloatArray, migration: FloatArray | None) -> tuple[FloatArray, Floats, Floats]:
    """The stock after half the step's migration, the net number moved, and the shortfall."""
    if migration is None:
        return people, 0.0, 0.0
    moved = np.maximum(migration / 2, -people)
    return people + moved, _both(moved), _both(moved - migration / 2)


class Step(NamedTuple):
    """One step's end stock and births, and its deaths and moves."""

    population: FloatArray
    births: FloatArray
    exposed: FloatArray
    """The stock that the step's mortality met, by sex and age at its start."""
    dying: FloatArray
    """Those of them who died."""
    newborn_dying: FloatArray
    """By sex, those who were born in the step and died in it."""
    net_migration: Floats
    shortfall: Floats

    @property
    def deaths(self) -> FloatArray:
        return _both(self.dying) + total(self.newborn_dying)

    def deaths_by_age(self, person_years: FloatArray, lx: FloatArray, step: int) -> FloatArray:
        """Deaths by sex and age at death. Of a group, 1 − n·l(x + n)/L(x) die before leaving it."""
        staying = 1 - divide(step * lx[..., 1:], person_years[..., :-1])
        deaths = self.dying.copy()
        early = np.fmax(self.exposed[..., :-1] * staying, 0)
        np.minimum(deaths[..., :-1], early, out=deaths[..., :-1])
        deaths[..., 1:] += self.dying[..., :-1] - deaths[..., :-1]
        deaths[..., 0] += self.newborn_dying
        return deaths


def projection_steps(population: FloatArray, rates: Iterable[Rates], step: int) -> Iterator[Step]:
    """The steps of `leslie_projection`, one at a time."""
    end, previous = population, None
    for lived, asfr, share_girls, migration in rates:
        if lived is not previous:
            previous, survival = lived, survival_ratios(lived)
        start, early, short_early = _migrate(end, migration)
        survivors = start * survival
        end = np.zeros(survivors.shape)
        end[..., 1:] = survivors[..., :-1]
        end[..., -1] += survivors[..., -1]
        births = step * dot(asfr, start[..., 0, :] + end[..., 0, :]) / 2
        born = per_age(births) * np.stack([share_girls, 1 - np.asarray(share_girls)], axis=-1)
        end[..., 0] = born * lived[..., 0] / step
        dying = start - survivors, np.maximum(born - end[..., 0], 0)
        end, late, short_late = _migrate(end, migration)
        yield Step(end, births, start, *dying, early + late, short_early + short_late)


def leslie_projection(population: FloatArray, rates: Iterable[Rates], step: int = 1) -> Projection:
    """Project through one `Rates` a step; repeat the same one for fixed rates.

    Cohorts survive by L(x + n)/L(x) and births by L(0)/n. Births are nF times the mean of the
    women before and after the step. Half the migrants move before the step and half after, and
    no group goes below zero.
    """
    stocks, flows = [np.asarray(population, dtype=float)], []
    for made in projection_steps(stocks[0], rates, step):
        stocks.append(made.population)
        totals = made.births, made.deaths, made.net_migration, made.shortfall
        flows.append(np.broadcast_arrays(*totals))
    if not flows:
        raise ValueError("a projection needs the rates of at least one step")
    return Projection(np.stack(np.broadcast_arrays(*stocks), axis=-3), *np.stack(flows, axis=-1))


@takes_columns
def rogers_castro(ages: FloatArray) -> FloatArray:
    """Shares of migrants at the exact `ages`, by Rogers and Castro's (1981) standard schedule.

    0.02·e^(−0.1x) + 0.06·exp(−0.1(x − 20) − e^(−0.4(x − 20))) + 0.003 is a rate. Multiply it by
    a population, or by L, before using it to spread a number of migrants.
    """
    x = np.asarray(ages, dtype=float)
    rate = 0.02 * np.exp(-0.1 * x) + 0.06 * np.exp(-0.1 * (x - 20) - np.exp(-0.4 * (x - 20))) + 3e-3
    return rate / total(rate)


@takes_columns
def median_age(population: FloatArray, ages: IntArray) -> FloatArray:
    """The age that halves a population, straight within its group; NaN in the open group."""
    below = np.cumsum(population, axis=-1)
    half = below[..., -1:] / 2
    group = (below >= half).argmax(axis=-1)[..., None]
    size, reached = (np.take_along_axis(a, group, axis=-1) for a in (np.asarray(population), below))
    age = np.asarray(ages)[group] + age_widths(ages)[group] * (1 - divide(reached - half, size))
    return np.where(group == len(ages) - 1, np.nan, age)[..., 0]


@takes_columns
def dependency_ratios(population: FloatArray, ages: IntArray) -> tuple[FloatArray, FloatArray]:
    """Persons under 15, and persons 65 and over, per person aged 15–64.

    NaN unless groups start at 15 and at 65.
    """
    young, old = np.searchsorted(ages, [15, 65])
    working = total(population[..., young:old]) * (1 if 15 in ages and 65 in ages else np.nan)
    return divide(total(population[..., :young]), working), divide(
        total(population[..., old:]), working
    )
