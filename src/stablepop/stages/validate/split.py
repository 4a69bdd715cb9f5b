"""Panels of counts at single ages below their open group."""

import numpy as np

from stablepop.demography._arrays import BoolArray, FloatArray, IntArray, divide, total
from stablepop.demography.ungroup import infant_share, pclm
from stablepop.panels.panel import Panel, blocks, merge_ages

_OLDEST = 110
_WHIPPLE = 1.1
_BIRTHS_SMOOTHING, _HALF_RISEN = 10.0, 17.5


def widest_group(panel: Panel) -> IntArray:
    """The width of each row's widest closed group."""
    ages = np.arange(panel.starts.shape[1], dtype=np.int16)
    begun = np.maximum.accumulate(np.where(panel.starts, ages, -1), axis=1)
    closed = (begun >= 0) & (ages < panel.open_age[:, None])
    return np.asarray(np.where(closed, ages - begun + 1, 0).max(axis=1), dtype=np.int64)


def _people(counts: FloatArray, ages: IntArray, offset: FloatArray) -> FloatArray:
    """The open group shapes the fit, but the fit inside it is not used."""
    apart = int(ages[1] == 1)
    edges = np.append(ages[apart:], max(_OLDEST, ages[-1]) + 1)
    single = pclm(counts[..., apart:], edges)[..., : ages[-1] - apart]
    return np.concatenate([counts[..., :apart], single], axis=-1)


def _deaths(counts: FloatArray, ages: IntArray, offset: FloatArray) -> FloatArray:
    """Infants are kept apart, since no smooth curve reaches their rate."""
    infants, counts = counts[..., 0], counts[..., :-1]
    if ages[1] == 1:
        counts, edges = counts[..., 1:], ages[1:]
    else:
        rate = divide(infants, total(offset[..., :5]))
        infants = infants * infant_share(np.nan_to_num(rate), int(ages[1]))
        counts, edges = counts.copy(), np.append(1, ages[1:])
        counts[..., 0] -= infants
    single = pclm(counts, edges, offset=offset[..., 1 : ages[-1]])
    return np.concatenate([infants[..., None], single], axis=-1)


def _births(counts: FloatArray, ages: IntArray, offset: FloatArray) -> FloatArray:
    """Fertility rises too steeply in the teens for a smooth curve, so a logistic carries that."""
    rise = 1 / (1 + np.exp(_HALF_RISEN - np.arange(ages[0], ages[-1]) - 0.5))
    women = offset[..., ages[0] : ages[-1]]
    women = np.where(np.isnan(women).all(axis=-1, keepdims=True), 1, women) * rise
    return pclm(counts[..., :-1], ages, offset=women, smoothing=_BIRTHS_SMOOTHING)


_METHODS = {"population": _people, "deaths": _deaths, "births": _births}


def _offset(exposure: Panel, sexes: int) -> FloatArray:
    """Exposure at the ages where it is known by single year, and NaN at the others."""
    values = exposure.with_total().values if sexes > exposure.values.shape[1] else exposure.values
    single = exposure.starts & np.roll(exposure.starts, -1, axis=1)
    single[:, -1] = False
    return np.where(single[:, None], values[:, :sexes], np.nan)


def split(panel: Panel, kind: str, rows: BoolArray, exposure: Panel | None = None) -> Panel:
    """The panel with these rows at single ages. Events are split as rates on their `exposure`.

    `kind` is population, deaths or births. A group that no sex has a figure for stays whole.
    """
    chosen = np.flatnonzero(rows & (widest_group(panel) > 1))
    part, size = panel.take(chosen), panel.starts.shape[1]
    offset = np.full(part.values.shape, np.nan)
    if exposure is not None and len(chosen):
        exposure = exposure.take(chosen)
        offset = _offset(exposure, part.values.shape[1])
        if kind == "deaths":  # A group that reaches into the open exposure has no rates to follow.
            limit = np.where(exposure.open_age > 0, exposure.open_age, size)
            part = part.on(part.starts & (np.arange(size) <= limit[:, None]))
    for block in blocks(np.flatnonzero(widest_group(part) > 1), part.starts):
        ages = np.flatnonzero(part.starts[block[0]])
        counts = merge_ages(part.values[block], ages)
        single = _METHODS[kind](counts, ages, offset[block])
        closed = slice(ages[0], ages[-1])
        starts = part.starts[block, closed] | ~np.isnan(single).all(axis=1)
        absent = np.isnan(counts).all(axis=-1, keepdims=True)
        part.values[block, :, closed] = np.where(starts[:, None] | absent, single, 0)
        part.starts[block, closed] = starts
    return panel.replaced(chosen, part)


def heaped(panel: Panel) -> BoolArray:
    """The rows whose Whipple's index is over 110 by more than chance."""
    counts = np.nansum(panel.values[..., 23:63], axis=1)
    expected = _WHIPPLE * total(counts) / 5
    excess = total(counts[:, 2::5]) - expected
    return np.asarray((excess > 4 * np.sqrt(expected)) & panel.starts[:, 23:64].all(axis=1))


def unheaped(panel: Panel) -> Panel:
    """Stocks whose ages heap on 0 and 5, split anew from five-year groups centred on the heaps."""
    if not (rows := heaped(panel)).any():
        return panel
    ages = np.arange(panel.starts.shape[1])
    kept = (ages % 5 == 3) | (ages < 8) | (ages == panel.open_age[:, None]) | ~rows[:, None]
    return split(panel.on(panel.starts & kept), "population", rows).on(panel.starts)
