"""The stable population, reproductive value and the stable equivalent of a real population."""

from typing import NamedTuple

import numpy as np

from stablepop.demography._arrays import (
    FloatArray,
    Floats,
    IntArray,
    divide,
    dot,
    per_age,
    sum_above,
    takes_columns,
    total,
)
from stablepop.demography.ages import age_midpoints, age_widths, per_year_of_age
from stablepop.demography.fertility import net_maternity
from stablepop.demography.intrinsic import discounted, lotka_rate
from stablepop.demography.mortality import life_table_with_e0
from stablepop.demography.separation import A0Rule

__all__ = [
    "StablePopulation",
    "equivalent_births",
    "intrinsic_rate_grid",
    "reproductive_value",
    "stable_population",
    "two_sex_stable_population",
]


class StablePopulation(NamedTuple):
    """Shares that sum to 1, and the intrinsic birth and death rates per year."""

    shares: FloatArray
    birth_rate: FloatArray
    death_rate: FloatArray


@takes_columns
def stable_population(person_years: FloatArray, ages: IntArray, rate: Floats) -> StablePopulation:
    """One sex growing at `rate`: b = 1/Σ L·e^(−rm), shares b·L·e^(−rm), d = b − r.

    L has radix 1. With any r and any life table, this is MORTPAK's STABLE.
    """
    alive = discounted(person_years, age_midpoints(ages), rate)
    birth_rate = divide(1.0, total(alive))
    return StablePopulation(alive * per_age(birth_rate), birth_rate, birth_rate - rate)


@takes_columns
def two_sex_stable_population(
    person_years: FloatArray, ages: IntArray, rate: Floats, share_girls: Floats
) -> StablePopulation:
    """Both sexes growing at the female `rate`, weighted by their shares of births.

    `person_years` and the shares have women, then men, on the axis before age.
    """
    alive = discounted(person_years, age_midpoints(ages), per_age(rate))
    weights = np.stack([share_girls, 1 - np.asarray(share_girls)], axis=-1)
    birth_rate = divide(1.0, dot(total(alive), weights))
    shares = alive * per_age(weights * per_age(birth_rate))
    return StablePopulation(shares, birth_rate, birth_rate - rate)


def _still_to_bear(net_maternity: FloatArray, ages: IntArray, rate: Floats) -> FloatArray:
    """Discounted daughters not yet born at mid-group, as a share of all, times the width."""
    terms = discounted(net_maternity, age_midpoints(ages), rate)
    above = sum_above(terms)
    return (above - terms / 2) * divide(1.0, above[..., :1]) * age_widths(ages)


def _value(daughters: FloatArray, alive: FloatArray, to_bear: FloatArray) -> FloatArray:
    """Groups past the last birth are worth nothing, so their figures need not be known."""
    return np.where(to_bear == 0, 0.0, divide(daughters, alive))


@takes_columns
def reproductive_value(
    net_maternity: FloatArray, person_years: FloatArray, ages: IntArray, rate: Floats
) -> FloatArray:
    """Fisher's value of a woman in each group, a newborn girl's being 1.

    v = n·[ψ(x)/2 + Σψ above x]/(L·e^(−rm)), with ψ = φ·e^(−rm) scaled to sum to 1.
    """
    alive = discounted(person_years, age_midpoints(ages), rate)
    to_bear = _still_to_bear(net_maternity, ages, rate)
    return _value(to_bear, alive, to_bear)


@takes_columns
def equivalent_births(
    women: FloatArray,
    net_maternity: FloatArray,
    person_years: FloatArray,
    ages: IntArray,
    rate: Floats,
) -> FloatArray:
    """Girls born a year in the stable population that `women` approach: Σ P·v / stable mean age.

    With the intrinsic `rate`, fertility stays as it is. With a rate of 0, it is scaled to
    replacement, and the result is Preston and Guillot's B.
    """
    to_bear = _still_to_bear(net_maternity, ages, rate)
    alive = discounted(person_years, age_midpoints(ages), rate)
    return divide(total(_value(to_bear * women, alive, to_bear)), total(to_bear))


@takes_columns
def intrinsic_rate_grid(
    mx: FloatArray,
    ages: IntArray,
    asfr: FloatArray,
    share_girls: Floats,
    e0: FloatArray,
    tfr: FloatArray,
    *,
    a0: A0Rule = "andreev_kingkade",
) -> FloatArray:
    """Lotka's r for each `e0` and `tfr`, on two new last axes in that order.

    Women's death rates `mx`, on the grid `ages`, are scaled to each e0. The fertility rates
    `asfr`, by single age from 0, are scaled to each TFR.
    """
    size = np.shape(asfr)[-1]
    tables = life_table_with_e0(np.expand_dims(mx, -2), ages, "female", np.asarray(e0), a0=a0)
    shape = np.expand_dims(divide(asfr, per_age(total(asfr))), -2)
    lived = per_year_of_age(tables.person_years, ages, size)
    per_child = net_maternity(shape, lived, per_age(share_girls))
    midpoints = np.arange(size) + 0.5
    return np.stack([lotka_rate(per_child * level, midpoints) for level in tfr], axis=-1)
