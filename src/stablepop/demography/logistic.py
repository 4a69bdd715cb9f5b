"""Logistic curves with three and four parameters (Avdeev and Rychtaříková 2021)."""

import numpy as np
from numpy.typing import ArrayLike

from stablepop.demography._arguments import finite, not_negative, one_of, positive
from stablepop.demography._arrays import FloatArray
from stablepop.demography._curve_fitting import least_squares
from stablepop.demography._curves import GrowthCurve

__all__ = ["fit_logistic", "logistic_growth", "logistic_through"]


def logistic_growth(ceiling: ArrayLike, a: ArrayLike, c: ArrayLike, years: ArrayLike) -> FloatArray:
    """P = K/(1 + e^(a − ct)), which solves P′ = cP(1 − P/K) and inflects at t = a/c."""
    exponent = finite(a, "a") - finite(c, "c") * finite(years, "years")
    with np.errstate(over="ignore"):
        return not_negative(ceiling, "ceiling") / (1 + np.exp(exponent))


def logistic_through(
    ceiling: ArrayLike, first: ArrayLike, second: ArrayLike, years: ArrayLike = 1.0
) -> tuple[FloatArray, FloatArray]:
    """a and c of the logistic with a guessed ceiling K through counts at t = 0 and t = `years`.

    a = ln(K/P0 − 1) and c = [a − ln(K/P1 − 1)]/years.
    """
    level = positive(ceiling, "ceiling")
    start, end = positive(first, "first"), positive(second, "second")
    if (level <= np.maximum(start, end)).any():
        raise ValueError("ceiling must be above both counts")
    a = np.log(level / start - 1)
    return a, (a - np.log(level / end - 1)) / positive(years, "years")


def fit_logistic(times: ArrayLike, population: ArrayLike, parameters: int = 3) -> GrowthCurve:
    """Fit a logistic to each series by unweighted least squares; no starting guess is needed.

    Time is the last axis, and NaN marks an absent observation. With three parameters the curve is
    Verhulst's, under the rules of `fit_capped`: K is `ceiling`, c is 1/`scale` and a is
    `location`/`scale`. With four it is (p + qE)/(1 + E), E = exp(σ(t − ti)): p is `past_level`,
    q is `ceiling`, σ is 1/`scale` and ti is `location`. That curve also fits a decline, with q
    below p. p may be negative, provided that the curve is positive at every observation.
    """
    one_of(parameters, (3, 4), "parameters")
    return least_squares(times, population, "verhulst", past_level=parameters == 4)
