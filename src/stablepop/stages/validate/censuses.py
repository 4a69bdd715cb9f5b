"""Stocks for the years that have none: between two censuses, or within reach of one."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from stablepop.demography._arrays import BoolArray, FloatArray, IntArray, divide, total
from stablepop.demography.intercensal import (
    carry_back,
    carry_forward,
    intercensal,
    intercensal_geometric,
)
from stablepop.panels.dense import Dense
from stablepop.panels.panel import (
    FEMALE,
    MALE,
    TOTAL,
    Panel,
    blocks,
    country_of,
    find,
    merge_ages,
    nearest,
    neighbours,
)
from stablepop.stages.validate.births import all_children
from stablepop.stages.validate.flows import Flows, closed_ages_known
from stablepop.stages.validate.split import split, unheaped
from stablepop.stages.validate.stocks import BETWEEN, CARRIED, ROUGH, Stocks

# Years: the longest gap between two stocks that is bridged, and the reach of a stock alone.
LONGEST_GAP, REACH = 20, 3
# Deaths whose open group starts earlier than this cannot be given to cohorts.
_LOWEST_OPEN_AGE = 60
_MALE_RISK = 1.5


class _Span(NamedTuple):
    """Stocks to be followed through the same number of years, by row, sex, year and single age."""

    rows: IntArray
    starts: BoolArray
    stocks: list[FloatArray]
    deaths: FloatArray
    births: FloatArray


def _single(panel: Panel, kind: str) -> FloatArray:
    """Women, men and both by single age. A group without a figure is NaN at all its ages."""
    single = split(panel, kind, panel.exists)
    return single._replace(values=single.spread()).with_total().values


def _share_by_sex(deaths: FloatArray, stock: FloatArray) -> None:
    """Deaths that have no sex go to each in proportion to its people and their usual risk."""
    women, men = stock[:, FEMALE, None], stock[:, MALE, None] * _MALE_RISK
    of_women = deaths[:, TOTAL] * np.nan_to_num(divide(women, women + men), nan=0.5)
    shared = np.stack([of_women, deaths[:, TOTAL] - of_women], axis=1)
    np.copyto(deaths[:, :TOTAL], shared, where=np.isnan(deaths[:, :TOTAL]))


class _Events:
    """The deaths and births that move cohorts, for women, men and both."""

    def __init__(self, dense: Mapping[str, Dense], lags: Mapping[str, int], size: int) -> None:
        none = np.zeros(0, dtype=np.int64)
        empty = Dense(none, none, Panel.empty(0, size))
        deaths, births = dense.get("deaths", empty), dense.get("births", empty)
        usable = closed_ages_known(deaths.panel) & (deaths.panel.open_age >= _LOWEST_OPEN_AGE)
        self.deaths = Flows.of(deaths, usable, lags["deaths"])
        born = all_children(births.panel, country_of(births.keys)).values[:, 0]
        self.born = np.append(total(born), np.nan)
        self.births = Flows.of(births, ~np.isnan(self.born[:-1]), lags["births"])

    def spans(self, keys: IntArray, years: int, ends: list[Panel]) -> Iterator[_Span]:
        """The `years` from each of `keys` with the stocks that bound them, by open age."""
        steps = keys[:, None] + np.arange(years)
        sources = self.deaths.sources(steps)
        used = np.unique(sources)
        table = self.deaths.dense.panel.take(used)
        deaths = np.moveaxis(self.deaths.amounts(sources, used, _single(table, "deaths")), 1, 2)
        size = table.starts.shape[1]
        limits = np.where(table.exists, table.open_age, size)[np.searchsorted(used, sources)]
        starts = np.logical_and.reduce([end.starts for end in ends])
        starts &= np.arange(size) <= limits.min(axis=(1, 2))[:, None]

        sources = self.births.sources(steps, within=0)
        used = np.unique(sources)
        born = self.births.amounts(sources, used, self.born[used])
        stocks = [_single(unheaped(end), "population") for end in ends]
        _share_by_sex(deaths, stocks[0])
        infants = stocks[-1][..., 0]
        shares = np.nan_to_num(divide(infants, infants[:, TOTAL:]), nan=0.5)
        births = born[:, None] * shares[..., None]
        oldest = Panel(stocks[0], starts).open_age
        for rows in blocks(np.arange(len(keys)), oldest):
            ages = np.arange(oldest[rows[0]] + 1)
            merged = [merge_ages(stock[rows], ages) for stock in stocks]
            yield _Span(rows, starts[rows], merged, merge_ages(deaths[rows], ages), births[rows])


def _bridge(span: _Span) -> FloatArray:
    """Each age by the best method that its figures allow."""
    (first, last), years = span.stocks, span.deaths.shape[-2]
    estimate = intercensal_geometric(first, last, years)
    if first.shape[-1] <= _LOWEST_OPEN_AGE - 10:
        return estimate
    better = intercensal(first, last, span.deaths, span.births)
    return np.where(np.isnan(better), estimate, better)


def _carry(span: _Span, *, back: bool) -> FloatArray:
    """The stocks of the years around one, in order of date."""
    stocks = span.stocks[:1]
    for year in range(span.deaths.shape[-2]):
        if stocks[0].shape[-1] < 3:
            stocks.append(stocks[0])
        elif back:
            stocks.append(carry_back(stocks[-1], span.deaths[..., -1 - year, :]))
        else:
            deaths, births = span.deaths[..., year, :], span.births[..., year]
            stocks.append(carry_forward(stocks[-1], deaths, births))
    return np.stack(stocks[:0:-1] if back else stocks[1:], axis=-2)


def _panel(values: FloatArray, starts: BoolArray, like: Panel) -> Panel:
    """Estimates by row, sex, year and single age as one row a year, with the sexes of `like`."""
    rows, _, years, ages = values.shape
    padded = np.zeros((rows, years, like.values.shape[1], starts.shape[1]))
    padded[..., :ages] = np.moveaxis(values, 1, 2)[:, :, : like.values.shape[1]]
    padded = np.where(like.present[:, None, :, None], padded, np.nan)
    starts = np.repeat(starts, years, axis=0)
    return Panel(padded.reshape(-1, *padded.shape[2:]), np.ones_like(starts)).on(starts)


_Made = Iterator[tuple[IntArray, Panel, IntArray]]


def _between(stocks: Stocks, events: _Events, before: IntArray) -> _Made:
    gaps = stocks.keys[before + 1] - stocks.keys[before]
    for alike in blocks(np.arange(len(before)), gaps):
        keys, years = stocks.keys[before[alike]], int(gaps[alike[0]])
        ends = [stocks.at(keys), stocks.at_end(keys + years)]
        for span in events.spans(keys, years, ends):
            made = (keys[span.rows, None] + np.arange(1, years)).ravel()
            panel = _panel(_bridge(span), span.starts, ends[0].take(span.rows))
            yield made, panel, np.full(len(made), BETWEEN)


def _beyond(
    stocks: Stocks, events: _Events, anchors: IntArray, wanted: IntArray, *, back: bool
) -> _Made:
    """Each of the `anchors` carried as far as the furthest stock that is wanted of it."""
    distinct, place = np.unique(anchors, return_inverse=True)
    furthest = np.zeros(len(distinct), dtype=np.int64)
    np.maximum.at(furthest, place, np.abs(wanted - anchors))
    for alike in blocks(np.arange(len(distinct)), furthest):
        keys, years = distinct[alike], int(furthest[alike[0]])
        end, first = (stocks.at_end(keys), keys - years) if back else (stocks.at(keys), keys)
        for span in events.spans(first, years, [end]):
            made = (first[span.rows, None] + np.arange(years) + (not back)).ravel()
            like = end.take(span.rows)
            unknown = np.isnan(total(total(span.deaths[..., :-1])))[:, : like.values.shape[1]]
            rough = (unknown & like.present).any(axis=1) | (span.deaths.shape[-1] < 3)
            origin = np.repeat(np.where(rough, ROUGH, CARRIED), years)
            yield made, _panel(_carry(span, back=back), span.starts, like), origin


def estimate_stocks(
    stocks: Stocks,
    wanted: IntArray,
    reach: IntArray,
    dense: Mapping[str, Dense],
    months: Mapping[str, int],
) -> Stocks:
    """Add the `wanted` stocks that lie between two, or within their `reach` of one.

    `months` says when the years of deaths and of births begin.
    """
    lacking = find(stocks.keys, wanted) < 0
    wanted, reach = wanted[lacking], reach[lacking]
    before, after = neighbours(stocks.keys, wanted)
    padded = np.append(stocks.keys, -1)
    inside = (before >= 0) & (after >= 0) & (padded[after] - padded[before] <= LONGEST_GAP)
    anchor = padded[np.where(inside, -1, nearest(stocks.keys, wanted, reach))]
    # A yearly series begins where its publisher's record does. Only its first year is completed.
    yearly = np.isin(anchor[:, None] + [1, 2], stocks.keys).all(axis=1)
    straddled = (months["deaths"] + 6 - stocks.month) % 12 > 0
    anchor[yearly & (anchor - wanted > straddled)] = -1
    if not (inside | (anchor >= 0)).any():
        return stocks
    lags = {kind: stocks.month - month for kind, month in months.items()}
    events = _Events(dense, lags, stocks.panel.starts.shape[1])
    ahead, back = (anchor >= 0) & (anchor < wanted), anchor > wanted
    parts = []
    for own, made in (
        (inside, _between(stocks, events, np.unique(before[inside]))),
        (ahead, _beyond(stocks, events, anchor[ahead], wanted[ahead], back=False)),
        (back, _beyond(stocks, events, anchor[back], wanted[back], back=True)),
    ):
        for keys, panel, origin in made:
            rows = np.flatnonzero(np.isin(keys, wanted[own]))
            parts.append((keys[rows], *panel.take(rows), origin[rows]))
    sexes = max(part[1].shape[1] for part in parts)
    parts = [
        (k, np.pad(v, [(0, 0), (0, sexes - v.shape[1]), (0, 0)], constant_values=np.nan), s, o)
        for k, v, s, o in parts
    ]
    keys, values, starts, origin = (np.concatenate(column) for column in zip(*parts, strict=True))
    return stocks.joined(keys, Panel(values, starts), origin)
