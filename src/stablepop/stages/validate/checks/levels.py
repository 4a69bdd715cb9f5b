"""Which years' births or deaths the stocks contradict, and by what factor."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from stablepop.demography._arrays import BoolArray, FloatArray, IntArray, divide, dot, total
from stablepop.demography.consistency import running_median, spread, worst_stretch
from stablepop.stages.validate.checks.series import Series
from stablepop.stages.validate.checks.windows import Windows

_CHANCE, _EXACT = 4.5, 8
_LONG = 8  # Windows from which a series shows its own precision.
_BLUNT = 0.3  # A test that would miss an error of this share confirms nothing.


class _Least(NamedTuple):
    """The smallest errors that are named, as shares of a year's events."""

    exact: float
    """Where the tables otherwise agree as in a register."""
    fall: float
    rise: float
    """Estimated stocks follow a hard winter or a baby boom only roughly."""
    half_seen_fall: float
    half_seen_rise: float
    """The last mid-year stock has not seen an epidemic in the second half of its year."""


_LEAST = {
    "births": _Least(0.018, 0.045, 0.045, 0.06, 0.08),
    "deaths": _Least(0.035, 0.05, 0.08, 0.06, 0.25),
}


class Gap(NamedTuple):
    """Rows of events that are `factor` times what the stocks imply, in these windows."""

    rows: IntArray
    factor: float
    windows: IntArray
    sex: str


class Levels(NamedTuple):
    """What one set of windows shows. `breaks` are gaps in which the events are as usual."""

    gaps: list[Gap]
    breaks: list[Gap]
    tested: BoolArray
    against_stocks: FloatArray
    limit: FloatArray


@lru_cache(maxsize=256)
def _four_nearest(size: int) -> IntArray:
    reach = min(5, size)
    near = np.clip(np.arange(size) - 2, 0, size - reach)[:, None] + np.arange(reach)
    return near[near != np.arange(size)[:, None]].reshape(size, -1)


def against_years(yearly: FloatArray) -> FloatArray:
    """ln of each year's count over the median of the four nearest."""
    size = len(yearly)
    if size < 2:
        return np.full(size, np.nan)
    others = np.sort(yearly[_four_nearest(size)], axis=-1)
    middle = (others[:, (others.shape[1] - 1) // 2] + others[:, others.shape[1] // 2]) / 2
    return np.log((yearly + 0.5) / (middle + 0.5))


def _log_ratio(counted: FloatArray, implied: FloatArray) -> FloatArray:
    return np.log((np.maximum(counted, 0) + 0.5) / (np.maximum(implied, counted / 1e4) + 0.5))


def _row_factors(
    windows: Windows, parts: FloatArray, suspect: int
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """For each row, were it alone wrong: the share to add, that share's noise, and the fit gained.

    The usual ratio of the windows around is taken as right, so lasting migration drops out. That
    ratio and its noise are judged without the `suspect` row.
    """
    counted, implied = total(parts), windows.implied[0]
    seen = windows.seen > 0
    long, others = len(counted) >= _LONG, np.flatnonzero(~seen[:, suspect])
    if long:
        ratio = _log_ratio(counted, implied)
        if len(others) >= _LONG:
            ratio = np.interp(np.arange(len(ratio)), others, ratio[others])
        implied = implied * np.exp(running_median(ratio, 4 + int(seen.sum(axis=0).max())))
    size = np.maximum(np.maximum(counted, implied), 1)
    shares = np.ascontiguousarray((parts / size[:, None]).T)
    weight = np.sqrt(dot(shares, shares))
    gained = divide(dot(shares, (implied - counted) / size), weight)
    chance = divide(dot(shares, windows.chance), total(shares))
    known = gained[(weight > 0) & ~seen[seen[:, suspect]].any(axis=0)]
    known = known if len(known) >= _LONG else gained[weight > 0]
    if long and len(known) >= _LONG:
        usual = spread(known) * (1.1 + 5 / len(known))
        noise = np.maximum(usual, np.minimum(np.maximum(1.4 * usual, 0.2 * chance), chance))
    else:
        allowed = divide(dot(shares, windows.lasting + windows.passing / 2), total(shares))
        noise = np.hypot(allowed / _CHANCE, chance)
    return divide(gained, weight), divide(noise, weight), gained


def _single_years(
    windows: Windows, parts: FloatArray, yearly: FloatArray, kind: str
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Find, and mend in `parts`, rows that differ alike from the stocks and from the years around.

    A true shock differs only from the years around, and a revised stock only from the stocks.
    Returns each row's direction of error (0 for none), its gap once mended, and that gap's bound.
    """
    found, bounds = np.zeros(len(yearly)), _LEAST[kind]
    seen = windows.seen.sum(axis=0)
    blurred = 1.6 if seen.max() > 2.5 else 1  # By a group such as 0–4.
    register = blurred == 1 and spread(_log_ratio(total(parts), windows.implied[0])) < 0.01
    while True:
        own = against_years(yearly)
        lacking, noise, gained = _row_factors(windows, parts, int(np.argmax(np.abs(own))))
        cross = -np.log(np.maximum(1 + lacking, 1e-4))
        # Real tables stray further than normal noise would, so an exact one gets a wider margin.
        exact = (_EXACT * noise < bounds.fall) & (seen >= 0.75) & register
        least = np.where(
            seen < 0.75,
            np.where(own > 0, bounds.half_seen_rise, bounds.half_seen_fall),
            np.where(own > 0, bounds.rise, bounds.fall),
        )
        least = np.where(exact, np.maximum(_EXACT * noise, bounds.exact), least)
        limit = np.maximum(_CHANCE * noise, least * blurred)
        # A change that is rare in itself needs less from the stocks. A rise in deaths is not.
        usual = max(spread(own), 1.5 / np.sqrt(yearly.mean() + 1)) if len(own) >= _LONG else np.inf
        rare = (np.abs(own) if kind == "births" else -own) > max(3.5 * usual, 0.08)
        odd = np.abs(lacking) > np.where(rare, np.maximum(limit / 2, least * blurred), limit)
        odd &= own * cross > 0
        odd &= (np.abs(own) > np.maximum(0.6 * np.abs(cross), least)) | exact
        odd &= np.abs(cross) > np.where(exact, 0, 0.5) * np.abs(own)
        # A provisional newest year may follow a rise, and so look as usual.
        odd[-1] |= (lacking[-1] > 1.3 * limit[-1]) & (own[-1] < -0.3 * cross[-1])
        if not (odd := odd & (found == 0)).any():
            return found, cross, limit
        row = np.argmax(np.where(odd, np.abs(gained), 0))
        found[row] = np.sign(cross[row])
        parts[:, row] *= np.exp(-cross[row])
        yearly[row] *= np.exp(-cross[row])


def _runs(sign: FloatArray) -> list[IntArray]:
    """The runs of rows that are off in the same direction."""
    runs = np.split(np.arange(len(sign)), np.flatnonzero(np.diff(sign)) + 1)
    return [rows for rows in runs if sign[rows[0]]]


def _stretches(windows: Windows, parts: FloatArray, *, modelled: bool) -> list[slice]:
    """Runs of windows that are further from the stocks than migration and chance allow."""
    counted, implied = total(parts), windows.implied[0]
    size = np.maximum(np.maximum(counted, implied), 1)
    # Bounded, so that one wild window cannot carry its neighbours with it.
    gaps = (counted - implied) / size
    overlap = max(float((windows.seen > 0).sum(axis=0).max()) - 1, 1)
    gaps, chance = np.clip(gaps, -1, 1), windows.chance
    if len(gaps) >= _LONG:
        chance = np.minimum(chance, spread(np.diff(gaps)) * overlap**0.5)
    passing = np.hypot(windows.passing, _CHANCE * chance * overlap**0.5)
    lasting, found = windows.lasting, []
    if modelled:  # Errors that are not chance do not average out.
        lasting, passing = lasting + windows.passing, passing - windows.passing
    while stretch := worst_stretch(gaps, lasting, passing):
        found.append(stretch)
        gaps[stretch] = 0
    if not found and not modelled and len(gaps) >= 2 * _LONG:
        # Against the usual ratio, which holds most of the migration.
        passing = np.maximum(0.7 * windows.passing, _CHANCE * chance * overlap**0.5)
        stretch = worst_stretch(gaps - np.sort(gaps)[len(gaps) // 2], 0.8 * lasting, passing)
        found += [stretch] if stretch else []
    return found


def compare(events: Series, yearly: FloatArray, windows: Windows) -> Levels:
    """Test single years first, and then what lasts. `windows` hold one sex, or both as one."""
    given = windows.parts[0]
    parts, own = given.copy(), against_years(yearly)
    sign, cross, limit = _single_years(windows, parts, yearly.copy(), events.kind)
    seen, sex, breaks = windows.seen.sum(axis=0), windows.sexes[0], []
    modelled = len(yearly) < 3 or spread(np.diff(np.sqrt(yearly), 2)) < 0.1
    for stretch in _stretches(windows, parts, modelled=modelled):
        rows = (windows.seen[stretch].sum(axis=0) >= 0.75 * seen) & (seen > 0)
        gap = _log_ratio(total(parts[stretch]).sum(), windows.implied[0, stretch].sum())
        moved = ~(np.abs(own[rows]) < 0.3 * abs(gap))
        short = stretch.stop - stretch.start <= 2 and len(parts) > stretch.stop - stretch.start + 1
        if short and not moved.any():
            places = np.arange(len(parts))[stretch]
            breaks.append(Gap(np.flatnonzero(rows), float(np.exp(gap)), places, sex))
        else:
            sign[rows] = np.sign(gap)

    if abs(sign.sum()) > 2 and (sign[seen >= 0.45] == np.sign(sign.sum())).all():
        sign[:] = np.sign(sign.sum())  # Then the untested years are no better.
    gaps = []
    for rows in _runs(sign):
        inside = np.flatnonzero(windows.seen[:, rows].any(axis=1))
        if not len(inside):
            continue
        counted = given[inside][:, rows].sum()
        others = np.delete(parts[inside], rows, axis=1).sum()
        implied = max(windows.implied[0, inside].sum() - others, counted / 1e4, 1e-9)
        gaps.append(Gap(rows, float(counted / implied), inside, sex))
    tested = (seen >= 0.45) & (limit <= _BLUNT) & (np.abs(cross) <= limit)
    for each in breaks:
        tested &= ~windows.seen[each.windows].any(axis=0)
    return Levels(gaps, breaks, tested, cross, limit)


def roughness(windows: Windows | None) -> float:
    """How much the ratio of counted to implied changes from one window to the next."""
    if windows is None or windows.implied.shape[1] < _LONG:
        return np.nan
    ratio = _log_ratio(windows.counted.sum(axis=0), windows.implied.sum(axis=0))
    steps = np.abs(ratio[1:] - ratio[:-1])
    return float(np.minimum(steps, 3 * spread(steps)).sum() / len(steps))
