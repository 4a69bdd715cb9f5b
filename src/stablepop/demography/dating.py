"""When in the year a stock was counted, as the births before it tell."""

from typing import NamedTuple

import numpy as np

from stablepop.demography._arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    divide,
    dot,
    log,
    per_age,
    total,
)

MOST_YEARS = 30
_SHARPEST_YEARS = 3


class StockTiming(NamedTuple):
    share_of_year: FloatArray
    """0 for stocks of 1 January, 0.5 for mid-year and 1 for 31 December."""
    standard_error: FloatArray
    years: IntArray


def stock_timing(infants: FloatArray, births: FloatArray) -> StockTiming:
    """How far into its year each stock lies. Consecutive years are the last axis.

    Those aged 0 were born in the twelve months before the count, so for a count at the share s
    of year t, P₀(t) ≈ c·B(t−1)^(1−s)·B(t)^s, with c for deaths, migration and units. s is the
    slope of ln(P₀(t)/B(t−1)) on ln(B(t)/B(t−1)), over the last 30 years that have both.
    The method is this project's own.

    A change of territory moves both in one year, as if s were 1. So the error includes the
    change in s when the three sharpest changes of the births are left out.
    """
    growth = log(divide(births[..., 1:], births[..., :-1]))
    ratio = log(divide(infants[..., 1:], births[..., :-1]))
    used = np.isfinite(growth + ratio)
    used &= np.cumsum(used[..., ::-1], axis=-1)[..., ::-1] <= MOST_YEARS
    slope, error = _regression(growth, ratio, used)
    ranks = np.where(used, -np.abs(growth), 1).argsort(axis=-1).argsort(axis=-1)
    calm, _ = _regression(growth, ratio, used & (ranks >= _SHARPEST_YEARS))
    return StockTiming(slope, np.hypot(error, slope - calm), used.sum(axis=-1))


def _regression(
    growth: FloatArray, ratio: FloatArray, used: BoolArray
) -> tuple[FloatArray, FloatArray]:
    """The least-squares slope and its standard error."""
    years = used.sum(axis=-1)

    def centred(values: FloatArray) -> FloatArray:
        mean = divide(total(np.where(used, values, 0)), years)
        return np.where(used, values - per_age(mean), 0)

    x, y = centred(growth), centred(ratio)
    slope = divide(dot(x, y), dot(x, x))
    residuals = y - per_age(slope) * x
    variance = divide(dot(residuals, residuals), np.maximum(years - 2, 0) * dot(x, x))
    return slope, np.sqrt(variance)
