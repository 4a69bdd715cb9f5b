"""Death rates at the oldest ages, where counts are few or end in an open group."""

from typing import NamedTuple

import numpy as np

from stablepop.demography._arrays import (
    FloatArray,
    IntArray,
    divide,
    dot,
    per_age,
    sum_above,
    takes_columns,
    total,
)

__all__ = ["Closure", "close_constant_hazard", "close_kannisto", "fit_kannisto"]

KANNISTO_FROM, KANNISTO_LATEST, KANNISTO_OPEN_AGE = 80, 95, 110
FEW_DEATHS = 100
LOWEST_CLOSURE = 60
# National populations lie near 0.1. A slope outside this range comes from noise or bad counts.
_SLOPES = (0.01, 0.3)


class Closure(NamedTuple):
    """Death rates on the grid `ages`, replaced by the model from the age `from_age` on."""

    mx: FloatArray
    ages: IntArray
    from_age: IntArray


def _logistic(intercept: FloatArray, slope: FloatArray, z: FloatArray) -> FloatArray:
    return 1 / (1 + np.exp(-per_age(intercept) - per_age(slope) * z))


def _solve_line(
    weights: FloatArray, scores: FloatArray, z: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The normal equations of a weighted straight line in z."""
    w0, w1, w2 = total(weights), dot(weights, z), dot(weights, z * z)
    s0, s1 = total(scores), dot(scores, z)
    determinant = w0 * w2 - w1 * w1
    return divide(w2 * s0 - w1 * s1, determinant), divide(w0 * s1 - w1 * s0, determinant)


@takes_columns
def fit_kannisto(
    deaths: FloatArray, exposure: FloatArray, ages: IntArray
) -> tuple[FloatArray, FloatArray]:
    """A and B of μ = A·e^(Bz)/(1 + A·e^(Bz)), z = x + 0.5 − 80, for single ages x.

    Maximises the Poisson likelihood by Fisher scoring, as the HMD protocol prescribes, for all
    tables at once. Ages without exposure are left out. NaN where a count is missing, the fit
    does not converge, or B is outside 0.01–0.3.
    """
    shape = np.shape(deaths)[:-1]
    z = np.asarray(ages) + 0.5 - KANNISTO_FROM
    exposure = np.asarray(exposure, dtype=float).reshape(-1, len(z))
    deaths = np.reshape(deaths, exposure.shape) * (exposure > 0)

    usual_slope = 0.11
    slope = np.full(len(deaths), usual_slope)
    level = divide(total(deaths), dot(exposure, np.exp(usual_slope * z)))
    intercept = np.log(np.clip(level, 1e-9, None) * 1.15)
    active = np.flatnonzero(level > 0)
    converged = np.zeros(len(deaths), dtype=bool)
    for _ in range(100):
        if not len(active):
            break
        mu = _logistic(intercept[active], slope[active], z)
        expected, rest = exposure[active] * mu, 1 - mu
        scores = (deaths[active] - expected) * rest
        da, db = _solve_line(expected * rest * rest, scores, z)
        size = np.abs(da) + 20 * np.abs(db)
        intercept[active] += da / np.maximum(size, 1)
        slope[active] += db / np.maximum(size, 1)
        converged[active] = size < 1e-8
        active = active[(size >= 1e-8) & (np.abs(slope[active]) < 1)]
    good = converged & (slope >= _SLOPES[0]) & (slope <= _SLOPES[1])
    level = np.exp(np.where(good, intercept, np.nan))
    return level.reshape(shape), np.where(good, slope, np.nan).reshape(shape)


def kannisto_applies(ages: IntArray) -> bool:
    """Whether a grid has single ages from 80 to its open group, and at least five of them."""
    old = ages[ages >= KANNISTO_FROM]
    return len(old) > 5 and old[-1] - KANNISTO_FROM == len(old) - 1


@takes_columns
def close_kannisto(deaths: FloatArray, exposure: FloatArray, ages: IntArray) -> Closure:
    """Rates to 110+, with the HMD's closure. The sexes are on the axis before age.

    Fitted rates replace observed ones from the first age in 80–95 at which either sex has at
    most 100 deaths, and from the open group at the latest. They are NaN where the fit fails.
    """
    ages = np.asarray(ages)
    if not kannisto_applies(ages):
        raise ValueError("Kannisto's closure needs single ages from 80 to at least 84")
    first = int(np.searchsorted(ages, KANNISTO_FROM))
    last = int(np.searchsorted(ages, min(KANNISTO_LATEST, ages[-1])))
    few = np.asarray((deaths[..., first : last + 1] <= FEW_DEATHS).any(axis=-2))
    few[..., -1] = True
    from_age = np.broadcast_to(KANNISTO_FROM + few.argmax(axis=-1)[..., None], deaths.shape[:-1])

    level, slope = fit_kannisto(deaths[..., first:-1], exposure[..., first:-1], ages[first:-1])
    old = np.arange(KANNISTO_FROM, KANNISTO_OPEN_AGE + 1)
    mx = np.empty((*deaths.shape[:-1], first + len(old)))
    mx[..., :last] = divide(deaths[..., :last], exposure[..., :last])
    fitted = _logistic(np.log(level), slope, old + 0.5 - KANNISTO_FROM)
    np.copyto(mx[..., first:], fitted, where=old >= per_age(from_age))
    return Closure(mx, np.concatenate([ages[:first], old]), from_age.copy())


@takes_columns
def close_constant_hazard(deaths: FloatArray, exposure: FloatArray, ages: IntArray) -> Closure:
    """Observed rates, with one pooled rate from the open group on.

    The pool starts lower, though not under 60, where the open group has no deaths, or where an
    age has no exposure and at most 100 deaths lie above it. NaN where there is no such pool.
    """
    ages = np.asarray(ages)
    deaths_above, exposure_above = sum_above(deaths), sum_above(exposure)
    empty = (exposure == 0) & (deaths_above <= FEW_DEATHS) & (ages >= LOWEST_CLOSURE)
    empty_below = np.cumsum(empty, axis=-1) > empty
    possible = (deaths_above > 0) & (exposure_above > 0) & ~empty_below
    possible[..., :-1] &= ages[:-1] >= LOWEST_CLOSURE
    start = len(ages) - 1 - possible[..., ::-1].argmax(axis=-1)
    pooled = np.where(possible, divide(deaths_above, exposure_above), np.nan)
    rate = np.take_along_axis(pooled, start[..., None], axis=-1)
    mx = np.where(ages >= per_age(ages[start]), rate, divide(deaths, exposure))
    return Closure(mx, ages, ages[start])
