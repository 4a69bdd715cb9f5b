"""Mortality, fertility and the stock of each country-year, brought together on any age grid."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stablepop.demography._arrays import BoolArray, FloatArray, IntArray, divide, per_age
from stablepop.demography.closure import KANNISTO_FROM, LOWEST_CLOSURE
from stablepop.demography.fertility import net_maternity
from stablepop.demography.graduation import (
    model_mortality,
    split_counts,
    split_in_proportion,
    split_rates,
)
from stablepop.demography.open_group import years_lived
from stablepop.panels.dense import LAST_SURE_AGE
from stablepop.panels.panel import FEMALE, TOTAL, Panel, blocks, merge_ages, unbounded
from stablepop.panels.store import Bundle

USUAL_SRB = 1.05
LONGEST_STEP, _USUAL_STEP, _WIDEST_GROUP = 10, 5, 20


def too_coarse(ages: IntArray) -> BoolArray:
    """The groups that one rate cannot describe: very wide ones, or an open one from middle age."""
    return np.append(np.diff(ages) > _WIDEST_GROUP, ages[-1] < LOWEST_CLOSURE)


def exposure_gaps(periods: pd.DataFrame, rows: BoolArray) -> Iterator[tuple[BoolArray, str]]:
    """These rows by the cause of their lack of exposure, each with its cause and cure."""
    usual = "It takes a whole population of the same sex, ages and years, or exposures."
    causes = periods["exposure_gap"].astype("str").to_numpy()
    for cause in sorted(set(causes[rows])):
        yield rows & (causes == cause), cause or usual


def contradicted(periods: pd.DataFrame, kind: str) -> BoolArray:
    """The rows whose births or deaths another table contradicts, which a finding has said."""
    return periods[f"{kind}_check"].isin(["contradicted"]).to_numpy()


def registered(periods: pd.DataFrame, event: str) -> FloatArray:
    """The share of each row's births or deaths that was counted. Chance depends on those alone."""
    return np.asarray(periods[f"{event}_completeness"].fillna(1).to_numpy(float))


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
        self.women_only: BoolArray = life_tables["women_only"]
        self._old_growth: FloatArray = np.nan_to_num(life_tables["old_growth"])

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

    def _shared(self, row: int, with_stock: bool) -> BoolArray:
        shared = self.person_years.starts[row] & unbounded(self.asfr.starts[row])
        return shared & self.stock.starts[row] if with_stock else shared

    def shared_ages(self, row: int, *, with_stock: bool) -> IntArray | None:
        """The finest grid of equal widths that needs no closed group split, if there is one."""
        shared = self._shared(row, with_stock)
        fertile_until = np.flatnonzero(self.asfr.starts[row])[-1]
        oldest = np.flatnonzero(shared)[-1] if shared.any() else 0
        for step in range(1, LONGEST_STEP + 1):
            ages = np.arange(np.logical_and.accumulate(shared[::step]).sum()) * step
            if len(ages) and ages[-1] >= max(fertile_until, min(KANNISTO_FROM, oldest - step + 1)):
                return ages
        return None

    def leslie_ages(self, row: int, *, with_stock: bool) -> IntArray | None:
        """A grid of equal widths to the life table's end: the inputs' own step, or else 5 years."""
        life, stock = (np.flatnonzero(p.starts[row]) for p in (self.person_years, self.stock))
        if not (self.asfr.starts[row].any() and len(life) and (len(stock) or not with_stock)):
            return None
        shared = self.shared_ages(row, with_stock=with_stock)
        if too_coarse(life).any() or (with_stock and too_coarse(stock).any()):
            return shared
        end = min(life[-1], stock[-1]) if with_stock and stock[-1] >= LAST_SURE_AGE else life[-1]
        return np.arange(0, end + 1, _USUAL_STEP if shared is None else shared[1])

    def shown_ages(self, row: int, ages: IntArray) -> IntArray:
        """The groups of a working grid that the stock tells apart."""
        return ages[self.stock.starts[row, ages]]

    def _single_years(self, rows: IntArray) -> tuple[FloatArray, FloatArray]:
        """m and L by single age, which keep each group's person-years and deaths."""
        size = self.mx.starts.shape[1]
        mx, lived = np.full((2, len(rows), TOTAL, size), np.nan)
        tables = self.person_years.starts[rows]
        for alike in blocks(np.flatnonzero(tables.any(axis=1)), tables):
            ages = np.flatnonzero(tables[alike[0]])
            edges = np.append(ages, size)
            rates, years = (p.values[rows[alike]][..., ages] for p in (self.mx, self.person_years))
            first = split_rates(rates, edges, model_mortality(size))
            first[..., ages[-1] :] = rates[..., -1:]
            shape = years_lived(np.clip(np.nan_to_num(first), 1e-9, 1.5))
            lived[alike] = split_in_proportion(years, edges, shape)
            mx[alike] = split_rates(rates, edges, model_mortality(size), shape)
            mx[alike, :, ages[-1] :] = rates[..., -1:]
        return mx, lived

    def on(self, rows: IntArray, ages: IntArray) -> tuple[FloatArray, FloatArray]:
        """Net maternity, and L of both sexes, on any grid."""
        lived = merge_ages(self.person_years.values[rows], ages)
        if (finer := ~self.person_years.starts[rows][:, ages].all(axis=1)).any():
            lived[finer] = merge_ages(self._single_years(rows[finer])[1], ages)
        return merge_ages(self.maternity[rows], ages), lived

    def rates_on(self, rows: IntArray, ages: IntArray) -> tuple[IntArray, FloatArray]:
        """A grid that includes `ages` and the life tables' own, and their death rates on it."""
        own = self.mx.starts[rows]
        grid = np.union1d(np.flatnonzero(own.any(axis=0)), ages)
        mx = self.mx.values[rows][..., grid]
        if (finer := ~own[:, grid].all(axis=1)).any():
            rates, lived = self._single_years(rows[finer])
            mx[finer] = divide(merge_ages(rates * lived, grid), merge_ages(lived, grid))
        return grid, mx

    def people_on(self, panel: Panel, rows: IntArray, ages: IntArray) -> FloatArray:
        """Both sexes of a stock on any grid, with its totals kept.

        Closed groups are split along the life table, tilted towards their neighbours. The open
        one is split by survival and by the growth that the life table's closure found.
        """
        people, starts = merge_ages(panel.values[rows, :TOTAL], ages), panel.starts[rows]
        size = starts.shape[1]
        for alike in blocks(
            np.flatnonzero(starts.any(axis=1) & ~starts[:, ages].all(axis=1)), starts
        ):
            own, places = np.flatnonzero(starts[alike[0]]), rows[alike]
            counts = panel.values[places, :TOTAL][..., own]
            lived = np.maximum(self._single_years(places)[1], 1e-100)
            past = np.arange(size - own[-1])
            old = lived[..., own[-1] :] * np.exp(-per_age(self._old_growth[places]) * past)
            parts = [split_in_proportion(counts[..., -1:], np.array([own[-1], size]), old)]
            if len(own) > 1:
                parts.insert(0, split_counts(counts[..., :-1], own, lived[..., : own[-1]]))
            people[alike] = merge_ages(np.concatenate(parts, axis=-1), ages)
        return people
