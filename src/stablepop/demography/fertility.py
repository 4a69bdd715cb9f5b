"""Fertility rates and the net maternity function."""

from typing import NamedTuple

import numpy as np

from stablepop.demography._arrays import (
    FloatArray,
    Floats,
    divide,
    dot,
    per_age,
    takes_columns,
    total,
)

__all__ = [
    "Moments",
    "births_by_completed_age",
    "mean_age_childbearing",
    "net_maternity",
    "net_maternity_moments",
    "total_fertility_rate",
]


class Moments(NamedTuple):
    """The net maternity function's sum R0, mean age R1/R0 and variance R2/R0 − (R1/R0)²."""

    nrr: FloatArray
    mean: FloatArray
    variance: FloatArray


@takes_columns
def births_by_completed_age(births: FloatArray, after_birthday: FloatArray) -> FloatArray:
    """Births by age at the last birthday, from Lexis triangles.

    The last axis is the age that mothers reach in the year. Age x gets the births after the
    birthday x and those before the birthday x + 1, so the result is one shorter.
    """
    births, after_birthday = np.asarray(births), np.asarray(after_birthday)
    return after_birthday[..., :-1] + (births - after_birthday)[..., 1:]


@takes_columns
def total_fertility_rate(asfr: FloatArray, widths: Floats = 1.0) -> FloatArray:
    """TFR = Σ nF, children per woman. Times the share of girls at birth, it is the GRR."""
    return total(np.multiply(asfr, widths))


@takes_columns
def mean_age_childbearing(
    asfr: FloatArray, midpoints: FloatArray, widths: Floats = 1.0
) -> FloatArray:
    """Gross mean age Σ nF·m / Σ nF in years; NaN without births."""
    births = np.multiply(asfr, widths)
    return divide(dot(births, midpoints), total(births))


@takes_columns
def net_maternity(asfr: FloatArray, person_years: FloatArray, share_girls: Floats) -> FloatArray:
    """φ = s·F·L: the daughters that a newborn girl will bear in each group. L has radix 1."""
    # Where no child is born, survival does not matter and need not be known.
    return np.where(np.equal(asfr, 0), 0.0, per_age(share_girls) * asfr * person_years)


@takes_columns
def net_maternity_moments(net_maternity: FloatArray, midpoints: FloatArray) -> Moments:
    """The NRR, and the mean and variance of age at maternity, from Rk = Σ m^k·φ."""
    nrr = total(net_maternity)
    mean = divide(dot(net_maternity, midpoints), nrr)
    variance = divide(dot(net_maternity, np.square(midpoints)), nrr) - mean**2
    return Moments(nrr, mean, np.maximum(variance, 0))
