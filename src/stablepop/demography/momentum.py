"""Momentum: final over initial size, once fertility is divided by the NRR at all ages."""

import numpy as np

from stablepop.demography._arrays import FloatArray, Floats, IntArray, divide, log, takes_columns
from stablepop.demography.stable import equivalent_births

__all__ = [
    "keyfitz_momentum",
    "preston_guillot_momentum",
    "square_root_momentum",
    "vincent_growth_potential",
]


@takes_columns
def preston_guillot_momentum(
    women: FloatArray,
    net_maternity: FloatArray,
    person_years: FloatArray,
    ages: IntArray,
    *,
    e0_female: Floats,
    e0_male: Floats,
    srb: Floats,
    population: Floats,
) -> FloatArray:
    """B·(e0 of women + SRB·e0 of men)/population, for any pyramid (Preston and Guillot).

    B is `equivalent_births` at a rate of 0. The arrays are of women, from age 0 to past the
    fertile ages; `population` is the total of both sexes and `srb` is boys per girl.
    """
    girls = equivalent_births(women, net_maternity, person_years, ages, 0.0)
    return divide(girls * (e0_female + srb * e0_male), population)


@takes_columns
def vincent_growth_potential(stable_equivalent_size: Floats, population: Floats) -> FloatArray:
    """The long-run exponential at fixed rates, taken back to today, over today's size.

    The stable-equivalent size is `equivalent_births` divided by the stable rate of girls' births.
    With fertility at replacement this is momentum (Vincent 1945).
    """
    return divide(stable_equivalent_size, population)


@takes_columns
def keyfitz_momentum(
    birth_rate: Floats, e0: Floats, nrr: Floats, rate: Floats, mean_age: Floats
) -> FloatArray:
    """b·e0·(R0 − 1)/(r·α·R0) for a population that starts stable; b·e0 at r = 0 (Keyfitz 1971)."""
    near_zero = np.abs(log(nrr)) < 1e-8
    factor = np.where(near_zero, 1.0, divide(np.subtract(nrr, 1), rate * mean_age * nrr))
    return birth_rate * e0 * factor


@takes_columns
def square_root_momentum(birth_rate: Floats, e0: Floats, nrr: Floats) -> FloatArray:
    """b·e0/√R0, the approximation of Keyfitz's formula."""
    return divide(birth_rate * e0, np.sqrt(nrr))
