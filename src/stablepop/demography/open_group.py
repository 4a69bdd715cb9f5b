"""Death rates and survival inside an open age group that starts early."""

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
    total,
)
from stablepop.demography.closure import KANNISTO_OPEN_AGE, LOWEST_CLOSURE
from stablepop.demography.graduation import group_sums, logistic

# What is usual, and its standard deviation, for the logistic slope and for the yearly growth of
# the old population; then the deviations of a measured growth, and of ln(open / closed exposure).
_SLOPE, _SLOPE_SPREAD = 0.115, 0.015
USUAL_GROWTH, _GROWTH_SPREAD = 0.015, 0.02
_MEASURED_SPREAD, _RATIO_SPREAD = 0.003, 0.07
_SLOPES = (0.03, 0.25)
# So few live past this age that an open group from it needs no ages inside.
_LATE = 100


class OpenGroup(NamedTuple):
    """Death rates at single ages from `first_age` to 110+, and the old population's growth."""

    first_age: int
    mx: FloatArray
    growth: FloatArray


def years_lived(mx: FloatArray) -> FloatArray:
    """L at single ages, the last of them open, for each person who reaches the first."""
    each = 1 / (1 + mx / 2)
    alive = np.ones(mx.shape)
    np.cumprod(1 - (mx * each)[..., :-1], axis=-1, out=alive[..., 1:])
    each[..., -1] = divide(1.0, mx[..., -1])
    return alive * each


def old_population(mx: FloatArray, start: int, growth: Floats) -> FloatArray:
    """L by single age from 0, times e^(−r(x − start)) past `start`, r being the `growth`."""
    past = np.maximum(np.arange(mx.shape[-1]) - start, 0)
    return years_lived(mx) * np.exp(-per_age(growth) * past)


def group_rates(mx: FloatArray, ages: IntArray) -> FloatArray:
    """The life table's rates in groups, from those at the single ages from `ages[0]` on."""
    lived, edges = years_lived(mx), np.append(ages, ages[0] + mx.shape[-1])
    return divide(group_sums(lived * mx, edges), group_sums(lived, edges))


def _predictions(theta: FloatArray, z: FloatArray, edges: IntArray) -> FloatArray:
    """ln of both bands' rates and of the ratio of their exposures, then its three derivatives."""
    level, slope, growth = (theta[:, k, None] for k in range(3))
    m = logistic(level + slope * z)
    people = np.exp(m / 2 - np.cumsum(m, axis=-1) - growth * z)
    by_rate = np.stack([1 - m, (1 - m) * z, np.zeros_like(m)], axis=1)
    change = by_rate * m[:, None]
    by_people = change / 2 - np.cumsum(change, axis=-1)
    by_people[:, 2] = -z

    def log_sums(values: FloatArray, derivatives: FloatArray) -> FloatArray:
        sums = group_sums(values, edges)[:, None]
        moved = group_sums(values[:, None] * derivatives, edges)
        return np.concatenate([np.log(sums), moved / sums], axis=1)

    alive, dying = log_sums(people, by_people), log_sums(people * m, by_people + by_rate)
    return np.concatenate([dying - alive, np.diff(alive, axis=-1)], axis=-1)


def _bands(counts: FloatArray, ages: IntArray, edges: IntArray) -> FloatArray:
    inside = [(ages >= edges[k]) & (ages < edges[k + 1]) for k in (0, 1)]
    return np.stack([total(counts[..., band]) for band in inside], axis=-1).reshape(-1, 2)


def fit_open_group(
    deaths: FloatArray,
    exposure: FloatArray,
    ages: IntArray,
    start: int,
    *,
    end: int = KANNISTO_OPEN_AGE + 1,
    growth: Floats = np.nan,
) -> OpenGroup:
    """Logistic rates m for the ages from `start` on, in an old population that grows by r a year.

    People are spread as l(x)·e^(−rx), so the open group is younger than the life table's and its
    observed rate too low. The level and slope of m, and r, are fitted to the deaths from `start`
    on and in the five years before (Poisson), to the ratio of those two exposures, and to the
    usual slope and growth. A measured `growth` replaces the usual one. Counts that stop short
    of the oldest ages give their `end`. NaN where the rates do not rise as old people's do.

    The idea is Horiuchi and Coale's; the fit is stablepop's own.
    """
    shape, first = deaths.shape[:-1], int(ages[ages <= start - 5][-1])
    edges, z = np.array([first, start, end]), np.arange(first, KANNISTO_OPEN_AGE + 1) + 0.5 - start
    died, lived = _bands(deaths, ages, edges), _bands(exposure, ages, edges)
    past = np.broadcast_to(growth, shape).ravel()
    usual = np.column_stack([0 * lived[:, 0], np.full(len(past), _SLOPE), past])
    usual[np.isnan(past), 2] = USUAL_GROWTH
    spread = np.where(np.isnan(past), _GROWTH_SPREAD, _MEASURED_SPREAD)
    firmness = np.column_stack([0 * spread, 0 * spread + _SLOPE_SPREAD**-2, spread**-2])

    theta, converged = usual.copy(), np.zeros(len(past), dtype=bool)
    active = np.flatnonzero((total(died) > 0) & (lived > 0).all(axis=-1))
    theta[active, 0] = np.log(np.minimum(total(died[active]) / total(lived[active]), 1))
    for _ in range(60):
        if not len(active):
            break
        fit, people = _predictions(theta[active], z[: end - first], edges), lived[active]
        expected = people * np.exp(fit[:, 0, :2])
        sure = 1 / (_RATIO_SPREAD**2 + total(1 / people))
        gap = np.log(people[:, 1] / people[:, 0]) - fit[:, 0, 2]
        slopes, weights = fit[:, 1:], np.column_stack([expected, sure])
        score = dot(slopes, np.column_stack([died[active] - expected, sure * gap])[:, None])
        score += firmness[active] * (usual - theta)[active]
        information = dot((slopes * weights[:, None])[:, :, None], slopes[:, None])
        information += np.eye(3) * (firmness[active, None] + 1e-9)
        step = np.linalg.solve(information, score[..., None])[..., 0]
        size = total(np.abs(step) * [1, 20, 20])
        theta[active] += step / per_age(np.maximum(size, 1))
        converged[active] = size < 1e-8
        active = active[(size >= 1e-8) & (np.abs(theta[active]) < [15, 0.5, 0.5]).all(axis=-1)]
    theta[~converged | (theta[:, 1] < _SLOPES[0]) | (theta[:, 1] > _SLOPES[1])] = np.nan
    mx = logistic(theta[:, :1] + theta[:, 1:2] * z)
    return OpenGroup(first, mx.reshape(*shape, -1), theta[:, 2].reshape(shape))


def rates_with_expectancy(expectancy: FloatArray, start: int) -> FloatArray:
    """Logistic rates of the usual slope, from `start` to 110+, that give this life expectancy."""
    z = np.arange(KANNISTO_OPEN_AGE + 1 - start) + 0.5
    level = -np.log(expectancy) - _SLOPE * expectancy / 2
    for _ in range(8):
        mx = logistic(per_age(level) + _SLOPE * z)
        lived = years_lived(mx)
        lost = (sum_above(lived) - lived / 2) * mx
        lost[..., -1] = lived[..., -1]
        step = np.log(total(lived) / expectancy) * total(lived) / dot(lost, 1 - mx)
        level = level + np.clip(step, -1, 1)
    return logistic(per_age(level) + _SLOPE * z)


def continued(
    ages: IntArray, mx: FloatArray, person_years: FloatArray
) -> tuple[IntArray, FloatArray, FloatArray]:
    """Ages, m and L with an early open group in single ages to 110+, which keep its L and 1/m."""
    if not LOWEST_CLOSURE <= ages[-1] < _LATE:
        return ages, mx, person_years
    rates = rates_with_expectancy(divide(1.0, mx[..., -1]), ages[-1])
    lived = years_lived(rates)
    lived *= per_age(person_years[..., -1] / total(lived))
    return (
        np.append(ages[:-1], np.arange(ages[-1], KANNISTO_OPEN_AGE + 1)),
        np.concatenate([mx[..., :-1], rates], axis=-1),
        np.concatenate([person_years[..., :-1], lived], axis=-1),
    )
