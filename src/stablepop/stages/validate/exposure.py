"""Person-years of each period, from stocks."""

from typing import NamedTuple

import numpy as np

from stablepop.config.counts import ExposureSettings
from stablepop.demography._arrays import BoolArray, IntArray
from stablepop.panels.dense import Dense
from stablepop.panels.panel import TOTAL, Panel, find
from stablepop.stages.validate.periods import Periods, over_periods
from stablepop.stages.validate.stocks import GIVEN, Stocks

# Up to this many years, the mean of the stocks at a period's ends is as good as an estimate.
_SHORT_PERIOD = 5


def _a_year_older(panel: Panel) -> Panel:
    """Each count moved up one age, in the same groups."""
    single = panel.spread()
    older = np.zeros_like(single)
    older[..., 1:] = single[..., :-1]
    return Panel(older, np.ones_like(panel.starts)).on(panel.starts)


def _alike_by_sex(one: Panel, other: Panel) -> tuple[Panel, Panel]:
    """Where either stock is given for both sexes together, so is the other."""
    if max(one.values.shape[1], other.values.shape[1]) <= TOTAL:
        return one, other
    apart = ~(one.present[:, TOTAL:].any(axis=1) | other.present[:, TOTAL:].any(axis=1))
    one, other = one.with_total(), other.with_total()
    one.values[apart, TOTAL] = other.values[apart, TOTAL] = np.nan
    return one, other


def by_cohort(exposure: Panel) -> Panel:
    """Person-years by age reached in the year, from those by completed age."""
    return exposure._replace(values=(_a_year_older(exposure).values + exposure.values) / 2)


def with_triangles(exposure: Panel, deaths: Panel, lower: Panel) -> Panel:
    """E = (P₁ + P₂)/2 + (DL − DU)/6, as in version 5 of the HMD's Methods Protocol."""
    rows = np.flatnonzero(exposure.exists & lower.exists)
    lived = exposure.take(rows)
    excess = 2 * lower.take(rows).with_total().values - deaths.take(rows).with_total().values
    correction = Panel(np.nan_to_num(excess) / 6, lower.starts[rows]).on(lived.starts).values
    values = np.maximum(lived.values + correction[:, : lived.values.shape[1]], 0)
    return exposure.replaced(rows, lived._replace(values=values))


class Plan(NamedTuple):
    """The stocks that each period's person-years are made of.

    A year's are the stock at its middle, `share` of the way from the stock of key + `shift` to
    the next. A longer period's are the sum of its years', unless it is served `whole` by the two
    stocks `first` and `last`: those at its ends, or twice the one at its middle.
    """

    periods: Periods
    shift: int
    share: float
    whole: BoolArray
    first: IntArray
    last: IntArray

    @classmethod
    def of(cls, stocks: Stocks, periods: Periods, month: int) -> "Plan":
        """For periods that begin `month` months after 1 January, from the stocks as given."""
        keys, lengths, _ = periods
        shift, months = divmod(month + 6 - stocks.month, 12)
        first, last = keys + shift, keys + shift + lengths - (months == 0)
        count = np.searchsorted(stocks.keys, last, "right") - np.searchsorted(stocks.keys, first)
        ends = (count == 2) & (find(stocks.keys, first) >= 0) & (find(stocks.keys, last) >= 0)
        ends &= (months == 6) & (lengths <= _SHORT_PERIOD)
        middle, off = np.divmod(12 * keys + month + 6 * lengths - stocks.month, 12)
        alone = (count == 1) & (off == 0) & (find(stocks.keys, middle) >= 0)
        alone = alone & (lengths <= 2 * _SHORT_PERIOD) | (stocks.length_at(middle) == lengths)
        alone &= lengths > 1
        first, last = np.where(alone, middle, first), np.where(alone, middle, last)
        return cls(periods, shift, months / 12, (ends | alone) & (lengths > 1), first, last)

    def needs(self) -> tuple[IntArray, IntArray]:
        """Pairs of a row and the key of a stock that it needs, in order of row."""
        counts = np.where(self.whole, 2, self.last - self.first + 1)
        rows = np.repeat(np.arange(len(counts)), counts)
        within = np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
        step = np.where(self.whole, self.last - self.first, 1)
        return rows, self.first[rows] + within * step[rows]

    def origin(self, stocks: Stocks) -> IntArray:
        """The least certain origin of each row's stocks."""
        rows, keys = self.needs()
        worst = np.full(len(self.first), GIVEN)
        np.maximum.at(worst, rows, stocks.origin_at(keys))
        return worst

    def exposure(self, stocks: Stocks, settings: ExposureSettings, *, cohort: bool) -> Panel:
        """Person-years of each period by completed age, or by the age reached in the year."""

        def mean(first: IntArray, last: IntArray, share: float) -> Panel:
            if not share:
                return by_cohort(stocks.at(first)) if cohort else stocks.at(first)
            one, other = _alike_by_sex(stocks.at(first), stocks.at_end(last))
            shared, aged = one.starts & other.starts, cohort and share == 0.5
            one, other = (_a_year_older(one) if aged else one).on(shared), other.on(shared)
            before, after = one.values, other.values
            if settings.mean == "geometric":
                panel = Panel(before ** (1 - share) * after**share, shared)
            else:
                panel = Panel(before * (1 - share) + after * share, shared)
            return by_cohort(panel) if cohort and not aged else panel

        keys, lengths, _ = self.periods
        years = keys
        if (lengths > 1).any():
            offsets = np.arange(lengths.max())
            summed = (offsets < lengths[:, None]) & ~self.whole[:, None]
            years = np.unique((keys[:, None] + offsets)[summed])
        first = years + self.shift
        yearly = Dense(years, np.ones_like(years), mean(first, first + 1, self.share))
        lived = over_periods(yearly, keys, lengths, "exposures")
        for share, alike in ((0, self.first == self.last), (0.5, self.first < self.last)):
            rows = np.flatnonzero(self.whole & alike)
            part = mean(self.first[rows], self.last[rows], share)
            part = part._replace(values=part.values * lengths[rows, None, None])
            lived = lived.replaced(rows, part)
        return lived
