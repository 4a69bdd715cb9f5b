"""Mortality, fertility and the stock of each country-year, brought together."""

from collections.abc import Iterator

import numpy as np

from stablepop.demography._arrays import FloatArray, IntArray
from stablepop.demography.closure import KANNISTO_FROM
from stablepop.demography.fertility import net_maternity
from stablepop.panels.panel import FEMALE, TOTAL, Panel, blocks, merge_ages, unbounded
from stablepop.panels.store import Bundle

USUAL_SRB = 1.05
LONGEST_STEP = 10


class Schedules:
    """What stable populations and projections are computed from, one row a period."""

    def __init__(self, validated: Bundle, life_tables: Bundle, fertility: Bundle) -> None:
        self.periods = validated["periods"]
        self.mx = Panel.load(life_tables, "mx")
        self.person_years = Panel.load(life_tables, "person_years")
        self.asfr = Panel.load(fertility, "asfr")
        stock = Panel.load(validated, "population")
        by_sex = stock.present[:, :TOTAL].any(axis=1, keepdims=True)
        self.stock = Panel(stock.values[:, :TOTAL], stock.starts & by_sex)
        self.srb: FloatArray = self.periods["srb"].fillna(USUAL_SRB).to_numpy()
        self.share_girls = 1 / (1 + self.srb)

        # By single age, so that they sum into any grid. Rates and L are even within a group.
        size = self.asfr.starts.shape[1]
        group = np.maximum.accumulate(np.where(self.asfr.starts, np.arange(size), 0), axis=1)
        self.single_asfr = np.take_along_axis(self.asfr.values[:, 0], group, axis=1)
        women = self.person_years._replace(values=self.person_years.values[:, : FEMALE + 1])
        closed = np.logical_or.accumulate(women.starts[:, :0:-1], axis=1)[:, ::-1]
        self.single_lived = women.spread()[:, 0]
        self.single_lived[:, :-1][~closed] = np.nan
        self.maternity = net_maternity(self.single_asfr, self.single_lived, self.share_girls)
        self.maternity[~women.present[:, 0]] = np.nan

    def blocks(self, rows: IntArray, *labels: IntArray) -> Iterator[IntArray]:
        """Runs of rows that share all three age grids, and the further labels."""
        return blocks(rows, self.person_years.starts, self.asfr.starts, self.stock.starts, *labels)

    def leslie_ages(self, row: int, *, with_stock: bool) -> IntArray | None:
        """The finest grid of equal widths that the row's inputs share, if there is one."""
        if not (self.asfr.starts[row].any() and self.person_years.starts[row].any()):
            return None
        shared = self.person_years.starts[row] & unbounded(self.asfr.starts[row])
        if with_stock:
            shared = shared & self.stock.starts[row]
        fertile_until = np.flatnonzero(self.asfr.starts[row])[-1]
        oldest = np.flatnonzero(shared)[-1] if shared.any() else 0
        for step in range(1, LONGEST_STEP + 1):
            ages = np.arange(np.logical_and.accumulate(shared[::step]).sum()) * step
            if len(ages) and ages[-1] >= max(fertile_until, min(KANNISTO_FROM, oldest - step + 1)):
                return ages
        return None

    def on(self, rows: IntArray, ages: IntArray) -> tuple[FloatArray, FloatArray]:
        """Net maternity, and L of both sexes, on a grid that the life tables include."""
        lived = merge_ages(self.person_years.values[rows], ages)
        return merge_ages(self.maternity[rows], ages), lived
