"""The share of adult deaths that is registered, from two censuses and the deaths between them.

Counts are in five-year groups from age 0, the last of them open. Deaths and net migration are
totals over the `years` between the censuses.
"""

from typing import NamedTuple

import numpy as np

from stablepop.demography._arrays import (
    FloatArray,
    Floats,
    divide,
    dot,
    log,
    per_age,
    sum_above,
    takes_columns,
    total,
)

WIDTH = 5


class GrowthBalance(NamedTuple):
    """The share of deaths registered, and the first census's coverage relative to the second's."""

    completeness: FloatArray
    coverage: FloatArray


def _mean(values: FloatArray) -> FloatArray:
    return total(values) / values.shape[-1]


@takes_columns
def growth_balance(
    first: FloatArray,
    second: FloatArray,
    deaths: FloatArray,
    years: Floats,
    *,
    migration: FloatArray | float = 0.0,
    ages: tuple[int, int] = (15, 65),
) -> GrowthBalance:
    """Hill's generalised growth balance, over the open age ranges x+ from `ages[0]` to `ages[1]`.

    Entries less growth plus migration, per person-year, are a + b·(death rate). b is the ratio of
    the two standard deviations. Completeness is 1/b, and the coverage is e^(a·years).
    """
    used = np.arange(ages[0] // WIDTH, ages[1] // WIDTH + 1)
    before, after, died, moved = (
        sum_above(np.broadcast_to(counts, first.shape))[..., used]
        for counts in (first, second, deaths, migration)
    )
    lived = per_age(years) * np.sqrt(before * after)
    entries = per_age(years) / WIDTH * np.sqrt(first[..., used - 1] * second[..., used])
    x, y = divide(died, lived), divide(entries - after + before + moved, lived)
    dx, dy = x - per_age(_mean(x)), y - per_age(_mean(y))
    slope = np.where(dot(dx, dy) > 0, np.sqrt(divide(dot(dy, dy), dot(dx, dx))), np.nan)
    return GrowthBalance(divide(1.0, slope), np.exp((_mean(y) - slope * _mean(x)) * years))


@takes_columns
def extinct_generations(
    first: FloatArray,
    second: FloatArray,
    deaths: FloatArray,
    years: Floats,
    open_expectancy: Floats,
    *,
    migration: FloatArray | float = 0.0,
    coverage: Floats = 1.0,
    ages: tuple[int, int] = (25, 60),
) -> FloatArray:
    """Bennett and Horiuchi's completeness: the mean over the groups from `ages[0]` to `ages[1]`.

    The deaths above each age, inflated by each group's growth r, give the people who reach it:
    N(x) = N(x + 5)·e^(5r) + d·e^(2.5r). In the open group N = d·(e^u − u²/6), with u = r times
    `open_expectancy`. `first` is divided by `coverage`, as `growth_balance` finds it.
    """
    first, span = first / per_age(coverage), per_age(years)
    people, yearly = np.sqrt(first * second), deaths / span
    growth = (log(divide(second, first)) - divide(migration, people)) / span
    u = growth[..., -1] * open_expectancy
    reaching = np.empty(people.shape)
    reaching[..., -1] = yearly[..., -1] * (np.exp(u) - u**2 / 6)
    for group in range(people.shape[-1] - 2, -1, -1):
        half = np.exp(WIDTH / 2 * growth[..., group])
        reaching[..., group] = (reaching[..., group + 1] * half + yearly[..., group]) * half
    used = np.arange(ages[0] // WIDTH, ages[1] // WIDTH + 1)
    implied = WIDTH / 2 * (reaching[..., used] + reaching[..., used + 1])
    return _mean(divide(implied, people[..., used]))


def old_age_expectancy(rates: FloatArray) -> FloatArray:
    """Life expectancy in the open group, from the death rates of the three groups below it or 80.

    The open group's own rate is not used, since ages are often overstated there. The hazard's
    logit runs straight from those groups' mean to a rate of 0.6 at age 105.
    """
    start = WIDTH * (rates.shape[-1] - 1)
    end = min(start, 80) // WIDTH
    known = np.clip(rates[..., end - 3 : end], 1e-4, 0.5)
    level, middle = per_age(_mean(np.log(known / (1 - known)))), WIDTH * (end - 1.5)
    ages = np.arange(start, 125) + 0.5
    hazard = 1 / (1 + np.exp(-level - (np.log(1.5) - level) * (ages - middle) / (105 - middle)))
    return total(np.exp(hazard / 2 - np.cumsum(hazard, axis=-1)))
