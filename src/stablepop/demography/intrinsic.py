"""The intrinsic rate of growth and the length of a generation."""

from typing import Literal

import numpy as np

from stablepop.demography._arrays import (
    FloatArray,
    Floats,
    divide,
    dot,
    log,
    per_age,
    takes_columns,
    total,
)
from stablepop.demography.fertility import net_maternity_moments

__all__ = ["coale_trace", "generation_length", "kuczynski_rate", "lotka_rate", "lotka_sum"]

_COALE_AGE = 27


def discounted(values: FloatArray, midpoints: FloatArray, rate: Floats) -> FloatArray:
    """Each group's value times e^(−rm)."""
    factors = -per_age(rate) * midpoints
    return values * np.exp(factors, out=factors)


@takes_columns
def lotka_sum(net_maternity: FloatArray, midpoints: FloatArray, rate: Floats) -> FloatArray:
    """y(r) = Σ φ·e^(−rm), which is 1 at the intrinsic rate."""
    return total(discounted(net_maternity, midpoints, rate))


def _coale_step(net_maternity: FloatArray, midpoints: FloatArray, rate: FloatArray) -> FloatArray:
    return (lotka_sum(net_maternity, midpoints, rate) - 1) / _COALE_AGE


def _newton_step(net_maternity: FloatArray, midpoints: FloatArray, rate: FloatArray) -> FloatArray:
    terms = discounted(net_maternity, midpoints, rate)
    y = total(terms)
    return np.log(y) * y / dot(terms, midpoints)


@takes_columns
def coale_trace(net_maternity: FloatArray, midpoints: FloatArray, steps: int = 5) -> FloatArray:
    """Coale's iterates on a new last axis: r = ln(R0)/27, then r + (y(r) − 1)/27 at each step."""
    trace = [log(total(net_maternity)) / _COALE_AGE]
    for _ in range(steps):
        trace.append(trace[-1] + _coale_step(net_maternity, midpoints, trace[-1]))
    return np.stack(trace, axis=-1)


@takes_columns
def lotka_rate(
    net_maternity: FloatArray,
    midpoints: FloatArray,
    *,
    solver: Literal["newton", "coale"] = "newton",
) -> FloatArray:
    """Intrinsic growth rate per year: the real root of Lotka's equation Σ φ·e^(−rm) = 1.

    Newton's method runs on ln y, which is convex and falling, from ln(R0)/mean age, which is
    never above the root. Either solver is kept between ln(R0)/m for the first and last ages,
    where the root must lie. NaN without births, or without convergence.
    """
    if solver not in ("newton", "coale"):
        raise ValueError(f'solver must be "newton" or "coale", not {solver!r}')
    net_maternity, midpoints = np.asarray(net_maternity, float), np.asarray(midpoints, float)
    nrr = total(net_maternity)
    log_nrr = log(nrr)
    ends = log_nrr / midpoints.min(), log_nrr / midpoints.max()
    low, high = np.minimum(*ends), np.maximum(*ends)
    if solver == "newton":
        # A Newton step of 1e-9 leaves an error near 1e-18.
        step, tolerance = _newton_step, 1e-9
        rate = log_nrr * divide(nrr, dot(net_maternity, midpoints))
    else:
        step, tolerance, rate = _coale_step, 1e-15, log_nrr / _COALE_AGE
    moving = np.isfinite(rate)
    for _ in range(1000):
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            change = step(net_maternity, midpoints, rate)
        rate = np.where(moving, np.clip(rate + change, low, high), rate)
        moving = moving & (np.abs(change) > tolerance)
        if not moving.any():
            break
    return np.where(moving, np.nan, rate)


@takes_columns
def kuczynski_rate(net_maternity: FloatArray, midpoints: FloatArray) -> FloatArray:
    """Intrinsic growth rate per year, from the mean α and variance −β of age at maternity.

    The root of βr²/2 + αr = ln R0 that is near zero: 2·ln R0/(α + √(α² + 2β·ln R0)).
    NaN where there is no real root.
    """
    nrr, mean, variance = net_maternity_moments(net_maternity, midpoints)
    discriminant = mean**2 - 2 * variance * log(nrr)
    return 2 * log(nrr) / (mean + np.sqrt(np.where(discriminant < 0, np.nan, discriminant)))


@takes_columns
def generation_length(net_maternity: FloatArray, midpoints: FloatArray, rate: Floats) -> FloatArray:
    """T = ln(R0)/r in years. Near r = 0, where that is 0/0, its expansion α + βr/2 is used."""
    nrr, mean, variance = net_maternity_moments(net_maternity, midpoints)
    return np.where(np.abs(rate) < 1e-6, mean - variance * rate / 2, divide(log(nrr), rate))
