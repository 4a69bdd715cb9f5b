"""The periods of a shard, and tables of events or rates on them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from stablepop.config.kinds import Kind
from stablepop.demography._arrays import BoolArray, IntArray
from stablepop.panels.dense import MOTHERS, RATES, Dense
from stablepop.panels.notes import Notes
from stablepop.panels.panel import Panel, country_of, find, periods_of, unbounded

EVENTS: tuple[Kind, ...] = ("deaths", "births", "death_rates", "life_table", "fertility_rates")


class Periods(NamedTuple):
    """The sorted key and the length of each row. `moving` marks those that `pool_years` made."""

    keys: IntArray
    lengths: IntArray
    moving: BoolArray

    def table(self, countries: Sequence[str]) -> pd.DataFrame:
        ends = np.maximum.accumulate(self.keys + self.lengths)
        overlapping = np.zeros(len(self.keys), dtype=bool)
        overlapping[1:] = self.keys[1:] < ends[:-1]
        overlapping[:-1] |= self.keys[1:] < (self.keys + self.lengths)[:-1]
        return periods_of(self.keys, self.lengths, countries).assign(overlapping=overlapping)


def _moving(keys: IntArray, years: int) -> tuple[IntArray, IntArray]:
    """Every window of consecutive `keys`. A shorter run of them is one period."""
    first = np.diff(keys, prepend=keys[:1] - 2) > 1
    run = np.cumsum(first) - 1
    left = np.cumsum(np.bincount(run))[run] - np.arange(len(keys))
    kept = first | (left >= years)
    return keys[kept], np.minimum(left, years)[kept]


def find_periods(dense: Mapping[str, Dense], pool_years: int) -> Periods:
    """Every country-year with events or rates, or with a stock where a country has no others."""
    none = np.zeros(0, dtype=np.int64)
    events = [dense[kind] for kind in EVENTS if kind in dense]
    keys = np.concatenate([none, *(table.keys for table in events)])
    lengths = np.concatenate([none, *(table.lengths for table in events)])
    starts = none
    if pool_years > 1:
        longer = lengths > 1
        starts, widths = _moving(np.setdiff1d(keys, keys[longer]), pool_years)
        keys, lengths = np.append(keys[longer], starts), np.append(lengths[longer], widths)
    for kind in ("population", "exposures", "births_by_sex"):
        if kind in dense:
            alone = ~np.isin(country_of(dense[kind].keys), country_of(keys))
            keys = np.concatenate([keys, dense[kind].keys[alone]])
            lengths = np.concatenate([lengths, dense[kind].lengths[alone]])
    unique, place = np.unique(keys, return_inverse=True)
    longest = np.ones(len(unique), dtype=np.int64)
    np.maximum.at(longest, place, lengths)
    return Periods(unique, longest, np.isin(unique, starts))


def note_pooling(periods: Periods, years: int, notes: Notes) -> None:
    message = f"each figure is that of the {years} years that begin with this one."
    notes.add(periods.moving & (periods.lengths == years), "info", "moving_periods", message)
    message = f"there are not {years} years in a row, so fewer are pooled than `pool_years` asks."
    notes.add(periods.moving & (periods.lengths < years), "warning", "pool_short", message)
    message = "`pool_years` joins single years of events or rates only, so these stay as given."
    notes.add(~periods.moving & (years > 1), "info", "not_pooled", message)


def rows_at(keys: IntArray, panel: Panel, wanted: IntArray) -> Panel:
    """The rows with the wanted keys, without a copy if those are all."""
    return panel if np.array_equal(keys, wanted) else panel.take(find(keys, wanted))


def _pool(dense: Dense, keys: IntArray, lengths: IntArray, kind: str) -> Panel:
    """Single years' counts summed in the groups that they share, or their rates' mean."""
    panel = dense.panel.take(find(dense.keys, keys))
    sums, either = np.zeros_like(panel.values), panel.starts
    shared, whole = np.ones_like(either), np.ones(len(keys), dtype=bool)
    for offset in range(lengths.max()):
        inside = np.flatnonzero(offset < lengths)
        place = find(dense.keys, keys[inside] + offset)
        year = dense.panel.take(place)
        whole[inside] &= year.exists & (np.append(dense.lengths, 0)[place] == 1)
        sums[inside] += year.values
        either[inside] |= year.starts
        shared[inside] &= unbounded(year.starts) if kind == "births" else year.starts
    if kind in RATES:
        whole &= (shared == either).all(axis=1)
        sums /= lengths[:, None, None]
    elif kind in MOTHERS:
        shared &= either | ~unbounded(either)
    sums[~whole] = np.nan
    return Panel(sums, either).on(shared & whole[:, None])


def over_periods(dense: Dense, keys: IntArray, lengths: IntArray, kind: str) -> Panel:
    """Each period's own row, or else its single years pooled, if all are there."""
    place = find(dense.keys, keys)
    pooled = np.flatnonzero(np.append(dense.lengths, 0)[place] != lengths * (place >= 0))
    panel = rows_at(dense.keys, dense.panel, keys)
    if not len(pooled):
        return panel
    return panel.replaced(pooled, _pool(dense, keys[pooled], lengths[pooled], kind))


def align(dense: Dense, kind: Kind, periods: Periods, notes: Notes, file: str) -> Panel:
    """A table of events or rates on the shard's periods."""
    keys, lengths, moving = periods
    panel = over_periods(dense, keys, lengths, kind)
    own_length = np.append(dense.lengths * dense.panel.exists, 0)[find(dense.keys, keys)]
    other = (own_length > 0) & (own_length != lengths)
    message = "single years are pooled to match the longer periods of another table."
    notes.add(other & ~moving & panel.exists, "info", "pooled_years", message, file)
    message = "its periods do not add up to those of another table, so it is left out."
    notes.add(other & ~moving & ~panel.exists, "error", "period_mismatch", message, file)
    begun = np.searchsorted(dense.keys, keys + lengths) > np.searchsorted(dense.keys, keys)
    message = "it lacks a year of the moving period, or its rates change groups, so it is left out."
    notes.add(moving & begun & ~panel.exists, "info", "pool_incomplete", message, file)
    return panel
