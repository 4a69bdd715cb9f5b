"""Population stocks, one a year at the same date in each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from stablepop.demography._arrays import FloatArray, IntArray, divide, log, total
from stablepop.panels.dense import Dense
from stablepop.panels.panel import Panel, find, nearest, periods_of, year_of
from stablepop.stages.validate.periods import rows_at

# Where a stock comes from. One that is `ROUGH` was carried without deaths, and is not published.
GIVEN, BETWEEN, CARRIED, ROUGH, ABSENT = range(5)
_MONTHS = {"january": 0, "december": 12}
_GROWTH_YEARS, _FEWEST_GROWTH_YEARS = 10, 2


class Stocks(NamedTuple):
    """Stocks dated `month` months after 1 January of their keys' years.

    The mean of a longer period has that period's length, and stands at its middle year. `closing`
    holds the stocks that end the previous year's territory.
    """

    keys: IntArray
    lengths: IntArray
    panel: Panel
    origin: IntArray
    month: int
    closing: Dense | None = None

    @classmethod
    def of(cls, dense: Dense, reference: str, month: int, closing: Dense | None = None) -> "Stocks":
        """A table whose years begin `month` months after 1 January."""
        later, month = divmod(month + _MONTHS.get(reference, 6), 12)
        keys, lengths, panel = dense.keys + later + (dense.lengths - 1) // 2, *dense[1:3]
        if reference == "sum":
            panel = panel._replace(values=panel.values / lengths[:, None, None])
        rows = np.flatnonzero(panel.exists)
        keys, first = np.unique(keys[rows], return_index=True)
        panel = rows_at(np.arange(len(lengths)), panel, rows[first])
        return cls(keys, lengths[rows[first]], panel, np.full(len(keys), GIVEN), month, closing)

    def origin_at(self, keys: IntArray) -> IntArray:
        return np.append(self.origin, ABSENT)[find(self.keys, keys)]

    def length_at(self, keys: IntArray) -> IntArray:
        return np.append(self.lengths, 1)[find(self.keys, keys)]

    def date_at(self, keys: IntArray) -> FloatArray:
        return year_of(keys) + self.month / 12 + (self.length_at(keys) - 1) % 2 / 2

    def at(self, keys: IntArray) -> Panel:
        return rows_at(self.keys, self.panel, keys)

    def at_end(self, keys: IntArray) -> Panel:
        """The stock that closes the year before `keys`, on that year's territory."""
        panel = self.at(keys)
        if self.closing is None:
            return panel
        place = find(self.closing.keys[self.closing.panel.exists], keys)
        old = np.flatnonzero(self.closing.panel.exists)[place[place >= 0]]
        return panel.replaced(np.flatnonzero(place >= 0), self.closing.panel.take(old))

    def joined(self, keys: IntArray, panel: Panel, origin: IntArray) -> "Stocks":
        """These stocks and some more."""
        everyone = np.union1d(self.keys, keys)
        new, old = find(everyone, keys), find(self.keys, everyone)
        lengths, origins = np.append(self.lengths, 1)[old], np.append(self.origin, ABSENT)[old]
        origins[new] = origin
        panel = self.panel.take(old).replaced(new, panel)
        return self._replace(keys=everyone, lengths=lengths, panel=panel, origin=origins)

    def totals(self, countries: Sequence[str]) -> pd.DataFrame:
        periods = periods_of(self.keys, self.lengths, countries)
        return periods.assign(population=self.panel.totals())

    def past_growth(self, keys: IntArray, ages: IntArray) -> FloatArray:
        """By row, for women, men and both: the yearly growth of those of `ages` and over.

        It spans about a life expectancy at that age, 6 years at 85 and 15 at 65, since the group's
        members entered it in those years. It ends at the stock nearest to `keys`: later growth is
        no guide.
        """
        padded = np.append(self.keys, -1)
        last = nearest(self.keys, keys, _GROWTH_YEARS)
        span = np.rint(np.interp(ages, [65, 75, 85], [15, 10, 6])).astype(np.int64)
        first = nearest(self.keys, padded[last] - span, np.maximum(span, _GROWTH_YEARS))
        first = np.where(first == last, last - 1, first)
        years = np.where((last > 0) & (first >= 0), padded[last] - padded[first], 0)
        then, now = self.panel.take(first).with_total(), self.panel.take(last).with_total()
        single = np.arange(now.starts.shape[1])
        shared = then.starts & now.starts & (single <= ages[:, None])
        lowest = Panel(now.values, shared).open_age
        old = (single >= lowest[:, None])[:, None]
        ratio = divide(*(total(np.where(old, each.values, 0)) for each in (now, then)))
        usable = (years >= _FEWEST_GROWTH_YEARS) & (years <= 2 * _GROWTH_YEARS)
        usable &= lowest >= ages - 10
        return log(ratio) / np.where(usable, years, np.nan)[:, None]
