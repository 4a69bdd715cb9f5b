"""Growth towards a ceiling, y = M·r((t − a)/b), on the seven curves of Hort (1981).

Time is the last axis. A series that a curve cannot follow gets NaN and a reason.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from stablepop.demography._arguments import finite, one_of
from stablepop.demography._arrays import BoolArray, FloatArray
from stablepop.demography._bisection import bisect
from stablepop.demography._curve_fitting import (
    NO_CEILING,
    NOT_INCREASING,
    NOT_POSITIVE,
    TOO_FEW,
    growth_curve,
    least_squares,
    observations,
)
from stablepop.demography._curves import CAPPED_CURVES, GrowthCurve

__all__ = [
    "CAPPED_CURVES",
    "GrowthCurve",
    "fit_capped",
    "fit_capped_quick",
    "fit_capped_three_points",
]

# The exact methods look for the share of the ceiling down to here.
_SMALLEST_SHARE = 1e-100


def fit_capped(times: ArrayLike, population: ArrayLike, curve: str) -> GrowthCurve:
    """Fit one of `CAPPED_CURVES` to each series by unweighted least squares.

    NaN marks an absent observation. A series may dip, as long as no fall from an earlier peak
    exceeds a quarter of its range. A ceiling beyond 1,000 times the highest observation counts as
    not finite. The ceiling of a series that has levelled off can be below its highest observation.
    """
    one_of(curve, CAPPED_CURVES, "curve")
    return least_squares(times, population, curve)


def fit_capped_three_points(times: ArrayLike, population: ArrayLike, curve: str) -> GrowthCurve:
    """The curve that passes through three rising observations.

    M is such that f(y/M), with f the inverse of r, lies on a straight line in time.
    """
    dates, values = _points(times, population, curve, 3)
    inverse = CAPPED_CURVES[curve].inverse

    def speeds(share: FloatArray) -> FloatArray:
        return np.diff(inverse(share[..., None] * (values / values[..., 2:]))) / np.diff(dates)

    with np.errstate(all="ignore"):
        share = _solve_share(lambda r: np.divide.reduce(speeds(r), axis=-1), values.shape[:-1])
        # The third point may be so near the ceiling that its f has no digits left.
        scale = 1 / speeds(share)[..., 0]
        ceiling = values[..., 2] / share
        return _through(curve, dates, values, ceiling, scale, np.zeros(share.shape, bool))


def fit_capped_quick(
    times: ArrayLike, population: ArrayLike, growth_rate: ArrayLike, curve: str
) -> GrowthCurve:
    """Hort's quick method: the curve through two observations, given y′/y at the second.

    With Δ the time between them, ρ = y1/y2 and g = `growth_rate`, it solves
    [f(r) − f(ρr)]·v(r) = gΔ for the share r of the ceiling that is reached at the second.
    Then M = y2/r and b = v(r)/g.
    """
    dates, values = _points(times, population, curve, 2)
    dates, values, rates = np.broadcast_arrays(
        dates, values, finite(growth_rate, "growth_rate")[..., None]
    )
    shape, rate = CAPPED_CURVES[curve], rates[..., 0]

    def implied_over_observed_time(share: FloatArray) -> FloatArray:
        distance = shape.inverse(share) - shape.inverse(share * (values[..., 0] / values[..., 1]))
        return distance * shape.relative_growth(share) / rate / np.diff(dates)[..., 0]

    with np.errstate(all="ignore"):
        share = _solve_share(implied_over_observed_time, rate.shape)
        scale = shape.relative_growth(share) / rate
        values = np.where(np.isnan(rates), np.nan, values)
        return _through(curve, dates, values, values[..., 1] / share, scale, rate <= 0)


def _points(
    times: ArrayLike, population: ArrayLike, curve: str, count: int
) -> tuple[FloatArray, FloatArray]:
    one_of(curve, CAPPED_CURVES, "curve")
    dates, values = observations(times, population)
    if values.shape[-1] != count:
        raise ValueError(f"this method takes {count} observations, not {values.shape[-1]}")
    return dates, values


def _solve_share(ratio: Callable[[FloatArray], FloatArray], batch: tuple[int, ...]) -> FloatArray:
    """The share of the ceiling at which a falling ratio is 1, or NaN."""
    lowest = np.full(batch, np.log(_SMALLEST_SHARE))
    share = np.exp(bisect(lambda trial: ratio(np.exp(trial)) > 1, lowest, np.zeros(batch)))
    # The margin keeps rounding from giving a ceiling to growth that is exactly on the bound.
    return np.where(ratio(np.exp(lowest)) > 1 + 1e-9, share, np.nan)


def _through(
    curve: str,
    dates: FloatArray,
    values: FloatArray,
    ceiling: FloatArray,
    scale: FloatArray,
    falling: BoolArray,
) -> GrowthCurve:
    """The curve of a given ceiling and scale that passes through the first observation."""
    location = dates[..., 0] - scale * CAPPED_CURVES[curve].inverse(values[..., 0] / ceiling)
    faults = {
        TOO_FEW: np.isnan(values).any(axis=-1),
        NOT_POSITIVE: (values <= 0).any(axis=-1),
        NOT_INCREASING: falling | (np.diff(values) <= 0).any(axis=-1),
        NO_CEILING: np.isnan(ceiling),
    }
    zero = np.zeros_like(ceiling)
    figures = np.stack([ceiling, zero, location, scale, zero], axis=-1)
    return growth_curve(curve, figures, np.select(list(faults.values()), list(faults), ""))
