"""What the two nearest years make of each cell of a table."""

import numpy as np

from stablepop.demography._arrays import BoolArray, FloatArray, IntArray
from stablepop.demography.consistency import two_nearest
from stablepop.stages.validate.checks.series import STOCKS, Series

Sides = tuple[FloatArray, FloatArray]
_SMOOTH = 1.08


def _carried(stocks: Series, source: IntArray) -> FloatArray:
    """Each stock as the `source` rows give it: along cohorts, where the age groups allow.

    Deaths are left out. Cohorts not yet born, or in the open group, keep their age.
    """
    values, ages = stocks.values[source], stocks.ages
    spans = (stocks.start - stocks.start[source]).round(2)
    for span in set(spans.tolist()):
        earlier = np.minimum(ages.searchsorted(ages - span), len(ages) - 1)
        fits = ages[earlier] == ages - span
        same = np.flatnonzero(fits[:-1] & fits[1:] & (np.diff(earlier) == 1))
        if len(same):
            group = np.arange(len(ages))
            group[same] = earlier[same]
            values[spans == span] = values[spans == span].take(group, axis=-1)
    return values


def denominators(events: Series, people: FloatArray | None) -> FloatArray:
    """The person-years behind each cell; where those are unknown, its years of age and time."""
    plain = events.length[:, None, None] * np.fmin(events.widths, 200)
    if people is None:
        return np.broadcast_to(plain, events.values.shape)
    unknown = np.isnan(people.sum(axis=0))
    return np.where(unknown, plain, people) if unknown.any() else people


def neighbours(series: Series, people: FloatArray | None) -> Sides:
    """Stocks along their cohorts, and events at those years' rates. Needs three years."""
    before, after = two_nearest(len(series))
    if series.kind in STOCKS:
        return _carried(series, before), _carried(series, after)
    base = denominators(series, people)
    rates = series.values / base
    return rates[before] * base, rates[after] * base


def rough_years(series: Series, sides: Sides) -> BoolArray:
    """The rows with cells far enough from both neighbours to deserve a closer look."""
    high, low = np.maximum(*sides), np.minimum(*sides)
    beyond = np.maximum(series.values - _SMOOTH * high, low / _SMOOTH - series.values)
    beyond[..., series.ages.searchsorted(95) :] = 0
    odd = np.flatnonzero(beyond > 3)
    row, group = odd // beyond[0].size, odd % len(series.ages)
    gaps, size = beyond.ravel()[odd], (high.ravel()[odd] + low.ravel()[odd]) / 2 + 1
    # The first and the last stock have a cohort's deaths on one side only.
    dying = (series.kind in STOCKS) & ((row == 0) | (row == len(series) - 1))
    dying &= (series.ages[group] >= 70) & (gaps < 0.7 * size)
    squares = np.where(dying, 0, gaps**2 / (size + gaps / 4))
    rough = np.bincount(row, squares, len(series)) > 30 + beyond[0].size / 2
    far = 0 if series.kind in STOCKS else 0.08  # No nearer cell of events is ever named.
    rough[row[(squares > 16) & (gaps > far * size)]] = True
    return rough
