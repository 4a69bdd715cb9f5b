"""Stochastic forecasts of one population's mortality and fertility.

Histories have a row for each year in turn. A horizon counts from the last, whose own is 0.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stablepop.demography._arrays import BoolArray, FloatArray, IntArray, divide, per_age, total
from stablepop.demography.mortality import life_table, life_table_with_e0
from stablepop.demography.mortality_trend import (
    first_component,
    index_deviation,
    index_for_e0,
    matched_to_e0,
)
from stablepop.demography.separation import A0Rule, Sex

# Rates from this age up are fitted as one group.
OLDEST_FITTED = 95
# The straight line of e0 was tried this far. Later, the index moves by its drift alone.
_BLENDED_YEARS = 20
# Where only the young have gained, no index keeps e0 on that line. This many drifts is the most.
_FASTEST = 4
_PATTERN_YEARS = 10
# ln TFR: the persistence of its level and of its yearly change, and the change's deviation.
_LEVEL, _CHANGE, _DEVIATION = 0.98, 0.5, 0.045
_TREND_YEARS, _LEVEL_YEARS, _LONGEST_SHOCK = 20, 5, 4
# The least shocks, in years of e0: at the end of a history, and before it, where they matter less.
_LAST_SHOCK, GREAT_SHOCK = 0.6, 2.0


def shock_years(series: FloatArray, least: float) -> int:
    """How many last years, up to four, have left the series' course with a jump and not come back.

    The course is that of the five years before them, carried on by the median of 20 yearly changes.
    A fall is measured from the median of the last three, and a rise from the highest, so that a
    recovery is no shock. The first year must be off by three robust deviations of the changes,
    and all by `least`.
    """
    for years in range(_LONGEST_SHOCK, 0, -1):
        changes = np.diff(series[:-years][-_TREND_YEARS - 1 :])
        slope = np.median(changes)
        level = (series - slope * np.arange(len(series)))[-years - _LEVEL_YEARS :]
        before, since = level[:_LEVEL_YEARS], level[_LEVEL_YEARS:]
        jump = since[0] - before[-1]
        off = since - before.max() if jump > 0 else np.median(before[-3:]) - since
        deviation = 1.4826 * np.median(np.abs(changes - slope))
        if min(abs(jump), off.min()) > least and off[0] > 3 * deviation:
            return years
    return 0


def _troughs(e0: FloatArray) -> BoolArray:
    """The years far below both the best of the four before them and the best of the four after."""
    padded = np.pad(e0, _LONGEST_SHOCK, constant_values=-np.inf)
    best = sliding_window_view(padded, _LONGEST_SHOCK).max(axis=-1)
    return e0 < np.minimum(best[: len(e0)], best[-len(e0) :]) - GREAT_SHOCK


def _bridged(mx: FloatArray, kept: IntArray) -> FloatArray:
    """Rates by year and age, with those of the years not kept interpolated geometrically."""
    place = np.interp(np.arange(len(mx)), kept, np.arange(len(kept)))
    before, after = (mx[kept[way(place).astype(np.int64)]] for way in (np.floor, np.ceil))
    return before * (after / before) ** per_age(place % 1)


class MortalityForecast(NamedTuple):
    """Each sex's death rates are `jump_off`·e^(bK), K being one random walk around `centre`."""

    jump_off: FloatArray
    """By sex and single age."""
    sexes: tuple[Sex, ...]
    a0: A0Rule
    bx: FloatArray
    centre: FloatArray
    """The median of K, by year from the jump-off."""
    sigma: float
    changes: int
    """The yearly changes that the drift was taken from."""
    left_out: IntArray
    """The places of earlier years that were set aside as shocks."""
    skipped: int
    """Last years that were set aside as a shock. The jump-off is the year before them."""
    rising: bool
    """Mortality rose over the history, and is held level instead."""
    women_lead: bool

    def index_at(self, scores: FloatArray) -> FloatArray:
        """K by horizon, at each of these standard normal scores."""
        spread = index_deviation(self.sigma, self.changes, np.arange(len(self.centre), dtype=float))
        return (per_age(self.centre) + per_age(spread) * scores)[self.skipped :]

    def index_paths(self, normals: FloatArray) -> FloatArray:
        """K by horizon and path, from standard normals by year and path.

        The first row is the error of the drift, and the others are the yearly steps.
        """
        steps = normals[1 : len(self.centre)] + normals[0] / np.sqrt(self.changes)
        walk = np.cumsum(np.insert(steps, 0, 0, axis=0), axis=0)
        return (per_age(self.centre) + self.sigma * walk)[self.skipped :]

    def person_years(self, index: FloatArray) -> FloatArray:
        """L by sex and age for each K. Men who would come to outlive women get women's."""
        factors, ages = np.exp(self.bx * per_age(index)), np.arange(len(self.bx))
        lived = np.empty((*index.shape, *self.jump_off.shape))
        for code, sex in enumerate(self.sexes):
            table = life_table(self.jump_off[code] * factors, ages, sex, a0=self.a0)
            lived[..., code, :] = table.person_years
        if self.women_lead:
            e0 = total(lived)
            passed = e0[..., 1] > e0[..., 0]
            lived[passed] = lived[passed][..., :1, :]
        return lived


def _pooled(mx: FloatArray, lived: FloatArray) -> FloatArray:
    """Rates of the sexes' life tables together, to 95+, with half the least for an empty cell."""
    starts = np.arange(min(OLDEST_FITTED + 1, mx.shape[-1]))
    deaths, years = (np.add.reduceat(a, starts, axis=-1).sum(axis=-2) for a in (mx * lived, lived))
    pooled = divide(deaths, years)
    least = np.where(pooled > 0, pooled, np.inf).min(axis=0)
    return np.where(pooled > 0, pooled, np.where(np.isinf(least), 1e-6, least / 2))


def _jump_off(mx: FloatArray, e0: FloatArray, sexes: tuple[Sex, ...], a0: A0Rule) -> FloatArray:
    """The last rates; or, as a zero would last for ever, ten years' pattern at the last e0."""
    if (mx[-1] > 0).all():
        return np.asarray(mx[-1])
    pattern, ages = mx[-_PATTERN_YEARS:].mean(axis=0), np.arange(mx.shape[-1])
    return np.stack(
        [life_table_with_e0(pattern[i], ages, sex, e0[i], a0=a0).mx for i, sex in enumerate(sexes)]
    )


def forecast_mortality(
    mx: FloatArray, lived: FloatArray, sexes: tuple[Sex, ...], horizon: int, a0: A0Rule
) -> MortalityForecast:
    """Lee–Miller on the sexes together, pulled halfway to the straight line of past e0.

    `mx` and L are by year, sex and single age. b is kept from going below 0 and the drift from
    going above it, so that no median rate rises. The centre is NaN where the model cannot fit.
    """
    # A shock at the start would pass for progress, and one at the end would last for ever. A great
    # one in between would set the age pattern, and come back at random as a lasting change.
    past = total(lived).mean(axis=-1)
    early, skipped = shock_years(past[::-1], GREAT_SHOCK), shock_years(past, _LAST_SHOCK)
    mx, lived = mx[early : len(mx) - skipped], lived[early : len(mx) - skipped]
    trough = _troughs(past[early : len(past) - skipped])
    pooled = _bridged(_pooled(mx, lived), np.flatnonzero(~trough))
    ages: IntArray = np.arange(pooled.shape[-1])
    ax, bx, _ = first_component(pooled)
    bx = np.maximum(bx, 0) / total(np.maximum(bx, 0))
    model = matched_to_e0(pooled, ax, bx, ages, "total", a0)
    drift, changes = np.minimum(model.drift, 0), len(mx) - 1

    years = np.arange(_BLENDED_YEARS + 1.0)
    rates = np.vstack([pooled[0], pooled[-1] * np.exp(bx * per_age(years * drift))])
    first, *by_drift = life_table(rates, ages, "total", a0=a0).ex[:, 0]
    straight = by_drift[0] + years * max(by_drift[0] - first, 0) / changes
    centre = index_for_e0(pooled[-1], bx, ages, "total", (straight + by_drift) / 2, a0)
    centre = np.fmax(centre, _FASTEST * years * drift)
    ahead = np.arange(horizon + skipped + 1)
    centre = centre[np.minimum(ahead, _BLENDED_YEARS)]
    centre += np.maximum(ahead - _BLENDED_YEARS, 0) * drift

    e0 = total(lived[-1])
    return MortalityForecast(
        jump_off=_jump_off(mx[~trough], e0, sexes, a0),
        sexes=sexes,
        a0=a0,
        bx=bx[np.minimum(np.arange(mx.shape[-1]), ages[-1])],
        centre=centre,
        sigma=float(model.sigma),
        changes=changes,
        left_out=np.append(np.arange(early), early + np.flatnonzero(trough)),
        skipped=skipped,
        rising=bool(model.drift > 1e-6),
        women_lead=len(sexes) > 1 and bool(e0[0] >= e0[1]),
    )


def fertility_paths(normals: FloatArray) -> FloatArray:
    """ln(TFR / last TFR) by horizon and path, from standard normals by year and path.

    y(h) = 0.98·y(h − 1) + u(h) and u(h) = 0.5·u(h − 1) + ε, from y(0) = 0. Every u has the
    deviation 0.045. The constants were chosen on the Human Fertility Database, origins 1970–1990.
    """
    paths, change = np.zeros(normals.shape), _DEVIATION * normals[0]
    for year in range(1, len(normals)):
        change = _CHANGE * change + _DEVIATION * np.sqrt(1 - _CHANGE**2) * normals[year]
        paths[year] = _LEVEL * paths[year - 1] + change
    return paths


def fertility_deviation(horizon: int) -> FloatArray:
    """The exact deviation of `fertility_paths` at each horizon from 0, as they are linear."""
    return np.sqrt(total(fertility_paths(np.eye(horizon + 1)) ** 2))
