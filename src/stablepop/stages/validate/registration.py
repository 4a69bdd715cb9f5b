"""The share of deaths that is registered, as pairs of stocks show it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from stablepop.demography._arrays import BoolArray, FloatArray, IntArray, divide, total
from stablepop.demography.completeness import (
    WIDTH,
    extinct_generations,
    growth_balance,
    old_age_expectancy,
)
from stablepop.panels.dense import Dense
from stablepop.panels.panel import (
    TOTAL,
    Panel,
    blocks,
    country_of,
    find,
    merge_ages,
    neighbours,
    year_of,
)
from stablepop.stages.validate.censuses import LONGEST_GAP
from stablepop.stages.validate.flows import Flows
from stablepop.stages.validate.split import split
from stablepop.stages.validate.stocks import Stocks

OPEN_AGES = (60, 85)
SHORTEST_GAP, USUAL_GAP = 4, 10
# The ages of growth balance and of extinct generations. All give the range. The first gives the
# estimate where migration is known, and otherwise the second, which leaves out most migrants.
_AGES = (((15, 65), (25, 60)), ((30, 65), (30, 60)), ((5, 65), (25, 60)), ((35, 75), (35, 60)))
_SEXES = ("women", "men", "both sexes")


class Estimates(NamedTuple):
    """By pair of stocks and sex, the share of deaths registered and the ends of its range.

    `coverage` is the first stock's relative to the second's, by the ages that put it nearest to 1.
    `adjacent` marks the pairs with no stock between them.
    """

    first: IntArray
    last: IntArray
    oldest: IntArray
    with_migration: BoolArray
    adjacent: BoolArray
    deaths: FloatArray
    share: FloatArray
    low: FloatArray
    high: FloatArray
    coverage: FloatArray

    def sexes(self, pair: int) -> list[int]:
        """Women and men, or both together where neither has an estimate."""
        known = np.flatnonzero(~np.isnan(self.share[pair])).tolist()
        return [sex for sex in known if sex < TOTAL] or known

    def years(self, pair: int) -> str:
        return f"the populations of {year_of(self.first)[pair]} and {year_of(self.last)[pair]}"

    def holds(self, pair: int, dense: Dense) -> BoolArray:
        """The rows of a table that reach in between the two stocks."""
        return (dense.keys + dense.lengths > self.first[pair]) & (dense.keys < self.last[pair])

    def text(self, pair: int) -> str:
        shares = " and ".join(
            f"{self.share[pair, sex]:.0%} for {_SEXES[sex]} "
            f"({self.low[pair, sex]:.0%}–{self.high[pair, sex]:.0%} over methods and ages)"
            for sex in self.sexes(pair)
        )
        top, known = self.oldest[pair] - WIDTH, self.with_migration[pair]
        balance, generations = _AGES[0 if known else 1]
        return (
            f"{self.years(pair)} put the share of adult deaths that is registered at {shares}, by "
            f"growth balance at ages {balance[0]}–{min(balance[1], top)} and extinct generations "
            f"at {generations[0]}–{min(generations[1], top) + WIDTH - 1}, "
            f"{'with' if known else 'without'} migration by age."
        )


def _pairs(keys: IntArray) -> tuple[IntArray, IntArray]:
    """Each country's stocks in pairs that follow each other, about ten years apart."""
    padded, pairs = np.append(keys, -1), [np.zeros((2, 0), dtype=np.int64)]
    first = keys[np.unique(country_of(keys), return_index=True)[1]]
    while len(first):
        soonest = padded[neighbours(keys, first + SHORTEST_GAP)[1]]
        last = np.maximum(soonest, padded[neighbours(keys, first + USUAL_GAP)[0]])
        first, last = first[soonest >= 0], last[soonest >= 0]
        pairs.append(np.stack([first, last])[:, last - first <= LONGEST_GAP])
        first = last
    first, last = np.concatenate(pairs, axis=1)
    return np.sort(first), np.sort(last)


def _fives(panel: Panel, kind: str | None) -> FloatArray:
    """Counts of women, men and both in five-year groups. Other groups are split, or spread."""
    ages = np.arange(0, OPEN_AGES[1] + 1, WIDTH)
    uneven = np.asarray((~panel.starts[:, ages] & (ages < panel.open_age[:, None])).any(axis=1))
    values = panel.spread() if kind is None else split(panel, kind, uneven).values
    return Panel(merge_ages(values, ages), panel.starts[:, ages]).with_total().values


def _by_age(dense: Dense, lag: int) -> Flows:
    """The years in which each sex that is given has a figure at every age, up to old age."""
    panel = dense.panel
    whole = panel.exists & ~(np.isnan(total(panel.values)) & panel.present).any(axis=1)
    return Flows.of(dense, whole & (panel.open_age >= OPEN_AGES[0]), lag)


def _between(flows: Flows, kind: str | None, first: IntArray, years: IntArray) -> FloatArray:
    """Five-year groups' events in the `years` from `first`, if half of those have their own."""
    steps = first[:, None] + np.arange(years.max())
    inside = steps < (first + years)[:, None]
    sources = np.where(inside[..., None], flows.sources(steps), -1)
    used = np.unique(sources)
    yearly = flows.amounts(sources, used, _fives(flows.dense.panel.take(used), kind))
    sums = np.where(inside[..., None, None], yearly, 0).cumsum(axis=1)[:, -1]
    own = (inside & (flows.sources(steps, within=0)[..., 0] >= 0)).sum(axis=1)
    return np.where((2 * own >= years)[:, None, None], sums, np.nan)


def _shares(counts: Sequence[FloatArray], years: FloatArray) -> FloatArray:
    """Extinct generations, on censuses that growth balance has made alike; range; coverage."""
    first, second, deaths, moved = counts
    top, found, coverages = WIDTH * (first.shape[-1] - 2), [], []
    rates = divide(deaths, years[..., None] * np.sqrt(first * second))
    for (low, high), generations in _AGES:
        ages = (low, min(high, top))
        balance = growth_balance(first, second, deaths, years, migration=moved, ages=ages)
        share = extinct_generations(
            first,
            second,
            deaths,
            years,
            old_age_expectancy(rates / balance.completeness[..., None]),
            migration=moved,
            coverage=balance.coverage,
            ages=(generations[0], min(generations[1], top)),
        )
        found += [share, balance.completeness]
        coverages.append(balance.coverage)
    chosen = np.where((moved != 0).any(axis=(1, 2), keepdims=True)[..., 0], found[0], found[2])
    coverage = np.clip(1, np.min(coverages, axis=0), np.max(coverages, axis=0))
    return np.stack([chosen, np.fmin.reduce(found), np.fmax.reduce(found), coverage])


def estimate(stocks: Stocks, dense: Mapping[str, Dense], month: int) -> Estimates:
    """Completeness between pairs of stocks, of deaths whose years begin after `month` months."""
    first, last = _pairs(stocks.keys)
    shares, died = np.full((4, len(first), 3), np.nan), np.zeros((len(first), 3))
    adjacent = find(stocks.keys, last) - find(stocks.keys, first) == 1
    if not len(first):
        return Estimates(first, last, first, adjacent, adjacent, died, *shares)
    years, deaths, ends = last - first, dense["deaths"], (stocks.at(first), stocks.at_end(last))
    open_age, flows = deaths.panel.open_age, _by_age(deaths, stocks.month - month)
    counts = [*(_fives(end, "population") for end in ends), _between(flows, "deaths", first, years)]
    counts.append(np.zeros(counts[0].shape))
    if (moves := dense.get("migration")) is not None:
        counts[-1] = np.nan_to_num(_between(_by_age(moves, flows.lag), None, first, years))
    steps = first[:, None] + np.minimum(np.arange(years.max()), years[:, None] - 1)
    limits = np.append(open_age, 0)[flows.sources(steps)].min(axis=(1, 2))
    oldest = np.min([limits, *(end.open_age for end in ends)], axis=0)
    oldest = np.minimum(oldest // WIDTH * WIDTH, OPEN_AGES[1])
    for rows in blocks(np.flatnonzero(oldest >= OPEN_AGES[0]), oldest):
        groups = np.arange(oldest[rows[0]] // WIDTH + 1)
        with np.errstate(all="ignore"):  # Wild counts end as no estimate.
            merged = [merge_ages(each[rows], groups) for each in counts]
            shares[:, rows] = _shares(merged, years[rows, None].astype(float))
    shares[~(np.isfinite(shares) & np.isfinite(shares[0]))] = np.nan
    with_migration = np.asarray((counts[-1] != 0).any(axis=(1, 2)))
    return Estimates(first, last, oldest, with_migration, adjacent, total(counts[2]), *shares)
