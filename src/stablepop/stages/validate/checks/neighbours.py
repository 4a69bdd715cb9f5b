"""What the two nearest years make of each cell of a table."""

import numpy as np

from stablepop.demography._arrays import FloatArray, IntArray, total
from stablepop.demography.consistency import two_nearest
from stablepop.stages.validate.checks.series import STOCKS, Series

Sides = tuple[FloatArray, FloatArray]


def _carried(stocks: Series, source: IntArray) -> FloatArray:
    """Each stock as the `source` rows give it: along cohorts, where the age groups allow.

    Deaths are left out. Cohorts not yet born, or in the open group, keep their age.
    """
    values, ages = stocks.values[source], stocks.ages
    if len(ages) < 3 or ages[-1] - ages[0] != (len(ages) - 1) * (ages[1] - ages[0]):
        return values
    steps = ((stocks.start - stocks.start[source]) / (ages[1] - ages[0])).round(2)
    for step in set(steps.tolist()):
        if step % 1 == 0 and 0 < abs(step) < len(ages) - 1:
            rows, by = steps == step, int(step)
            if by > 0:
                values[rows, :, by:-1] = values[rows, :, : -by - 1]
            else:
                values[rows, :, : by - 1] = values[rows, :, -by:-1]
    return values


def neighbours(series: Series, people: FloatArray) -> Sides:
    """Stocks along their cohorts, and events at those years' rates. Needs three years."""
    before, after = two_nearest(len(series))
    if series.kind in STOCKS:
        return _carried(series, before), _carried(series, after)
    rates = series.values / people
    return rates[before] * people, rates[after] * people


def looks_smooth(series: Series, sides: Sides) -> bool:
    """Whether every cell lies so near its neighbours that no closer look can find a fault."""
    values = series.values
    high, low = np.maximum(*sides), np.minimum(*sides)
    margin = np.full((len(series), 1, len(series.ages)), 1.08)
    if series.kind in STOCKS:  # The first and the last have a cohort's deaths on one side only.
        margin[[0, -1]] = np.where(series.ages < 75, 1.08, 1.5)
    margin[..., series.ages >= 95] = 1e9
    beyond = np.maximum(values - margin * high, low / margin - values)
    beyond = np.fmax(beyond, 0) ** 2 / np.fmax(low + 1, 1)
    return bool(beyond.max() < 20 and total(total(beyond)).max() < 30 + values[0].size)
