"""Growth of a total population (Avdeev and Rychtaříková 2021).

Arguments broadcast against each other. Rates are per year, or per whatever unit `years` is in.
"""

from collections.abc import Callable
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from stablepop.demography._arguments import finite, not_negative, one_of, positive
from stablepop.demography._arrays import FloatArray, divide, log
from stablepop.demography.capped import CAPPED_CURVES, GrowthCurve, fit_capped
from stablepop.demography.logistic import fit_logistic

__all__ = [
    "arithmetic_growth",
    "arithmetic_increase",
    "doubling_time",
    "exponential_growth",
    "exponential_rate",
    "fit_growth_curves",
    "geometric_factor",
    "geometric_growth",
    "interpolate_population",
    "mean_population",
    "period_growth_rate",
    "variable_rate_growth",
]

Growth = Literal["arithmetic", "geometric", "exponential"]
Mean = Literal["arithmetic", "geometric", "logarithmic"]


def arithmetic_growth(initial: ArrayLike, increase: ArrayLike, years: ArrayLike) -> FloatArray:
    """P = P0 + ct, for a yearly increase of c persons. NaN once the line is below zero."""
    line = not_negative(initial, "initial") + finite(increase, "increase") * finite(years, "years")
    return np.where(line >= 0, line, np.nan)[()]


def geometric_growth(initial: ArrayLike, factor: ArrayLike, years: ArrayLike) -> FloatArray:
    """P = P0·k^t, for a yearly factor k such as 1.02."""
    return exponential_growth(initial, np.log(positive(factor, "factor")), years)


def exponential_growth(initial: ArrayLike, rate: ArrayLike, years: ArrayLike) -> FloatArray:
    """P = P0·e^(rt), which is geometric growth with k = e^r."""
    return not_negative(initial, "initial") * np.exp(finite(rate, "rate") * finite(years, "years"))


def variable_rate_growth(
    initial: ArrayLike, rate: Callable[[float], float], years: ArrayLike
) -> FloatArray:
    """P = P0·exp(∫r) from 0 to t, for a function `rate` that gives r at any time."""
    from scipy.integrate import quad

    def integral(end: float) -> float:
        if np.isnan(end):
            return np.nan
        # Rates often change at whole years, and a jump inside a piece can go unseen.
        breaks = np.sign(end) * np.arange(1, min(abs(end), 10_000))
        return quad(rate, 0, end, points=breaks if breaks.size else None, limit=breaks.size + 200)[
            0
        ]

    growth = np.vectorize(integral, otypes=[float])(finite(years, "years"))
    return not_negative(initial, "initial") * np.exp(growth)


def arithmetic_increase(first: ArrayLike, second: ArrayLike, years: ArrayLike) -> FloatArray:
    """c = (P1 − P0)/T in persons a year, between counts made T years apart."""
    start, end = _counts(first, second)
    return (end - start) / positive(years, "years")


def geometric_factor(first: ArrayLike, second: ArrayLike, years: ArrayLike) -> FloatArray:
    """k = (P1/P0)^(1/T), between counts made T years apart. NaN if either is 0."""
    return np.exp(exponential_rate(first, second, years))


def exponential_rate(first: ArrayLike, second: ArrayLike, years: ArrayLike) -> FloatArray:
    """r = ln(P1/P0)/T, between counts made T years apart. NaN if either is 0."""
    start, end = _counts(first, second)
    return log(divide(end, start)) / positive(years, "years")


def interpolate_population(
    first: ArrayLike,
    second: ArrayLike,
    years: ArrayLike,
    elapsed: ArrayLike,
    growth: Growth = "exponential",
) -> FloatArray:
    """The population `elapsed` years after the first of two counts made `years` apart.

    Geometric and exponential growth through the same two counts are the same curve.
    """
    one_of(growth, get_args(Growth), "growth")
    if growth == "arithmetic":
        return arithmetic_growth(first, arithmetic_increase(first, second, years), elapsed)
    return exponential_growth(first, exponential_rate(first, second, years), elapsed)


def mean_population(first: ArrayLike, second: ArrayLike, mean: Mean = "arithmetic") -> FloatArray:
    """Mean population between two counts.

    The arithmetic mean (P0 + P1)/2 is exact for linear growth, and the logarithmic mean
    (P1 − P0)/ln(P1/P0) for exponential growth. The geometric mean is √(P0·P1).
    """
    one_of(mean, get_args(Mean), "mean")
    start, end = _counts(first, second)
    if mean == "arithmetic":
        return (start + end) / 2
    if mean == "geometric":
        return np.sqrt(start * end)
    low, gap = np.minimum(start, end), np.abs(end - start)
    # log1p keeps the digits of nearly equal counts.
    return np.where((gap == 0) | (low == 0), low, divide(gap, np.log1p(divide(gap, low))))[()]


def period_growth_rate(
    first: ArrayLike, second: ArrayLike, years: ArrayLike = 1.0, mean: Mean = "arithmetic"
) -> FloatArray:
    """Yearly increase divided by the mean population."""
    increase = arithmetic_increase(first, second, years)
    return divide(increase, mean_population(first, second, mean))[()]


def doubling_time(
    rate: ArrayLike, growth: Literal["geometric", "exponential"] = "exponential"
) -> FloatArray:
    """Years to double: ln 2/r, or ln 2/ln k with k = 1 + r if geometric. NaN without growth."""
    one_of(growth, ("geometric", "exponential"), "growth")
    rising = np.maximum(finite(rate, "rate"), 0)
    return divide(np.log(2), np.log1p(rising) if growth == "geometric" else rising)[()]


def fit_growth_curves(times: ArrayLike, population: ArrayLike) -> dict[str, GrowthCurve]:
    """Least-squares fits of `logistic_3`, `logistic_4` and each of `CAPPED_CURVES`.

    Time is the last axis, and NaN marks an absent observation. `logistic_3` and `verhulst` are one
    curve under the names of two sources.
    """
    capped = {curve: fit_capped(times, population, curve) for curve in CAPPED_CURVES}
    four = fit_logistic(times, population, parameters=4)
    return {"logistic_3": capped["verhulst"], "logistic_4": four, **capped}


def _counts(first: ArrayLike, second: ArrayLike) -> tuple[FloatArray, FloatArray]:
    return not_negative(first, "first"), not_negative(second, "second")
