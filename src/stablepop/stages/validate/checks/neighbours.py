"""What the two nearest years make of each cell of a table."""

import numpy as np

from stablepop.demography._arrays import BoolArray, FloatArray, IntArray
from stablepop.demography.consistency import two_nearest
from stablepop.stages.validate.checks.series import STOCKS, Series

Sides = tuple[FloatArray, FloatArray]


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


def neighbours(series: Series, people: FloatArray) -> Sides:
    """Stocks along their cohorts, and events at those years' rates. Needs three years."""
    before, after = two_nearest(len(series))
    if series.kind in STOCKS:
        return _carried(series, before), _carried(series, after)
    rates = series.values / people
    return rates[before] * people, rates[after] * people


def rough_years(series: Series, sides: Sides) -> BoolArray:
    """The rows with cells far enough from both neighbours to deserve a closer look."""
    young = slice(np.searchsorted(series.ages, 95))
    values, one, other = (each[..., young] for each in (series.values, *sides))
    beyond = np.maximum(
        values - 1.08 * np.maximum(one, other), np.minimum(one, other) / 1.08 - values
    )
    row, _, _ = odd = np.nonzero(beyond > 3)
    squares = 2 * beyond[odd] ** 2 / (one[odd] + other[odd] + 2)
    rough = np.bincount(row, squares, len(series)) > 30 + values[0].size / 2
    rough[row[squares > 16]] = True
    return rough
