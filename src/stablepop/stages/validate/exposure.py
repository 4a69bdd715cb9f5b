"""Stocks at a date, and person-years and events over a period."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from stablepop.config.counts import ExposureSettings
from stablepop.demography._arrays import BoolArray, FloatArray, IntArray
from stablepop.panels.dense import Dense
from stablepop.panels.panel import FEMALE, Panel, find, keys_of, periods_of


def _rows(dense: Dense, keys: IntArray) -> Panel:
    if np.array_equal(dense.keys, keys):
        return dense.panel
    return dense.panel.take(find(dense.keys, keys))


def over_periods(dense: Dense, keys: IntArray, lengths: IntArray, *, mean: bool = False) -> Panel:
    """Each period's own row, or else the sum (or mean) of its single years if all are alike."""
    place = find(dense.keys, keys)
    pooled = np.flatnonzero(np.append(dense.lengths, 0)[place] != lengths * (place >= 0))
    panel = _rows(dense, keys)
    if not len(pooled):
        return panel
    panel = Panel(panel.values.copy(), panel.starts.copy())
    whole = np.ones(len(pooled), dtype=bool)
    sums = np.zeros_like(panel.values[pooled])
    for offset in range(lengths[pooled].max()):
        inside = offset < lengths[pooled]
        place = find(dense.keys, keys[pooled] + offset)
        year = dense.panel.take(place)
        alike = (year.starts == panel.starts[pooled]).all(axis=1) & (dense.lengths[place] == 1)
        whole &= alike | ~inside
        sums[inside] += year.values[inside]
    panel.values[pooled] = sums / lengths[pooled, None, None] if mean else sums
    panel.values[pooled[~whole]], panel.starts[pooled[~whole]] = np.nan, False
    return panel


def _a_year_older(panel: Panel) -> Panel:
    """Each count moved up one age, in the same groups."""
    single = panel.spread()
    older = np.zeros_like(single)
    older[..., 1:] = single[..., :-1]
    return Panel(older, np.ones_like(panel.starts)).on(panel.starts)


def _by_cohort(exposure: Panel) -> Panel:
    """Person-years by age reached in the year, from those by completed age."""
    return exposure._replace(values=(_a_year_older(exposure).values + exposure.values) / 2)


class Stocks:
    """A population table, with 31 December restated as the next 1 January."""

    def __init__(self, dense: Dense, closing: Dense | None, reference: str) -> None:
        self.dated = reference in ("january", "december")
        self._closing = closing
        if reference == "december":
            dense = dense._replace(keys=dense.keys + dense.lengths)
        if reference == "sum":
            mean = dense.panel.values / dense.lengths[:, None, None]
            dense = dense._replace(panel=dense.panel._replace(values=mean))
        self._dense = dense

    def at(self, keys: IntArray) -> Panel:
        return _rows(self._dense, keys)

    def _at_end(self, keys: IntArray) -> Panel:
        """The stock that closes the year before `keys`, on that year's territory."""
        panel = self._dense.panel.take(find(self._dense.keys, keys))
        if self._closing is not None:
            old = _rows(self._closing, keys)
            rows, sexes = old.exists, min(old.values.shape[1], panel.values.shape[1])
            panel.values[rows, :sexes] = old.values[rows, :sexes]
            panel.starts[rows] = old.starts[rows]
        return panel

    def total_at_end(self, keys: IntArray) -> FloatArray:
        return self._at_end(keys).totals()

    def totals(self, countries: Sequence[str]) -> pd.DataFrame:
        periods = periods_of(self._dense.keys, self._dense.lengths, countries)
        return periods.assign(population=self._dense.panel.totals())

    def exposure(
        self, keys: IntArray, lengths: IntArray, settings: ExposureSettings, *, cohort: bool = False
    ) -> Panel:
        """Person-years of each period by completed age, or by the age reached in the year."""
        if not self.dated:
            mean = over_periods(self._dense, keys, lengths, mean=True)
            lived = Panel(mean.values * lengths[:, None, None], mean.starts)
            return _by_cohort(lived) if cohort else lived
        first, last = self.at(keys), self._at_end(keys + lengths)
        shared = first.starts & last.starts
        first, last = (_a_year_older(first) if cohort else first).on(shared), last.on(shared)
        if settings.mean == "geometric":
            values = np.sqrt(first.values * last.values)
            values *= lengths[:, None, None]
        else:
            values = first.values + last.values
            values *= lengths[:, None, None] / 2
        return Panel(values, shared)


def _prefer(first: Panel, second: Panel, usable: BoolArray, sexes: int) -> Panel:
    """`first` in the usable rows and `second` in the others."""
    if not usable.any():
        return Panel(second.values[:, :sexes], second.starts)
    result = Panel.empty(len(usable), first.starts.shape[1], sexes)
    for panel, rows in ((first, usable), (second, ~usable)):
        values = panel.values[rows, :sexes]
        result.values[rows, : values.shape[1]], result.starts[rows] = values, panel.starts[rows]
    return result


class AtRisk(NamedTuple):
    """The people of each period. `stand_in` marks stocks that are mean populations."""

    stock: Panel
    total_after: FloatArray
    exposure: Panel
    mothers: Panel
    stand_in: BoolArray


def at_risk(
    periods: pd.DataFrame,
    stocks: Stocks | None,
    given: Panel,
    settings: ExposureSettings,
    *,
    reached: bool,
) -> AtRisk:
    """Exposures as `given` where they reach, and otherwise from the stocks; stocks the other way.

    Mothers' exposure is by the age `reached` in the year if their births are.
    """
    keys, lengths = keys_of(periods), periods["period_length"].to_numpy(np.int64)
    stock = lived = mothers = Panel.absent(*given.starts.shape)
    after: FloatArray = np.full(len(keys), np.nan)
    if stocks:
        stock, after = stocks.at(keys), stocks.total_at_end(keys + lengths)
        lived = stocks.exposure(keys, lengths, settings)
        mothers = stocks.exposure(keys, lengths, settings, cohort=True) if reached else lived

    # Exposures of the fertile ages alone, as the HFD gives them, cannot serve a life table.
    from_birth = np.asarray(~np.isnan(given.values[..., 0]).all(axis=1))
    sexes = max(given.values.shape[1], lived.values.shape[1])
    lived = _prefer(given, lived, from_birth | (given.exists & ~lived.exists), sexes)
    mothers = _prefer(_by_cohort(given) if reached else given, mothers, given.present[:, FEMALE], 1)
    stand_in = from_birth & ~stock.exists
    if stand_in.any():
        mean = Panel(given.values / lengths[:, None, None], given.starts)
        stock = _prefer(mean, stock, stand_in, sexes)
        after = np.where(
            stand_in, np.append(mean.totals(), np.nan)[find(keys, keys + lengths)], after
        )
    return AtRisk(stock, after, lived, mothers, stand_in)
