"""Events between the dates of two stocks."""

from typing import NamedTuple

import numpy as np

from stablepop.demography._arrays import BoolArray, FloatArray, IntArray
from stablepop.panels.dense import Dense
from stablepop.panels.panel import Panel, nearest

# A year without events borrows those of the nearest year, up to this far away.
_BORROWED_FROM = 10


class Flows(NamedTuple):
    """The usable rows of a table of events, whose years begin `lag` months before the stocks."""

    dense: Dense
    years: IntArray
    rows: IntArray
    lag: int

    @classmethod
    def of(cls, dense: Dense, usable: BoolArray, lag: int) -> "Flows":
        rows = np.repeat(np.flatnonzero(usable), dense.lengths[usable])
        within = np.arange(len(rows)) - np.searchsorted(rows, rows)
        years, first = np.unique(dense.keys[rows] + within, return_index=True)
        return cls(dense, years, rows[first], lag)

    def sources(self, keys: IntArray, within: int = _BORROWED_FROM) -> IntArray:
        """On a new last axis, the rows of the two years that the twelve months from a stock meet.

        Where one of them has no row, the other serves for both; −1 if neither has.
        """
        years = keys[..., None] + np.array([self.lag // 12, -(-self.lag // 12)])
        rows = np.append(self.rows, -1)[nearest(self.years, years, within)]
        return np.where(rows < 0, rows[..., ::-1], rows)

    def amounts(self, sources: IntArray, used: IntArray, values: FloatArray) -> FloatArray:
        """The events of those twelve months, from the `values` of the sorted rows `used`."""
        yearly = (values.T / np.append(self.dense.lengths, 1)[used]).T
        first, second = np.moveaxis(np.searchsorted(used, sources), -1, 0)
        if not (share := self.lag % 12 / 12):
            return np.asarray(yearly[first])
        return np.asarray(yearly[first] * (1 - share) + yearly[second] * share)


def closed_ages_known(panel: Panel) -> BoolArray:
    """Rows in which no sex that is given lacks a figure below the open group."""
    closed = np.arange(panel.starts.shape[1]) < panel.open_age[:, None]
    holes = (np.isnan(panel.values) & closed[:, None]).any(axis=-1)
    return np.asarray(panel.exists & ~(holes & panel.present).any(axis=1))
