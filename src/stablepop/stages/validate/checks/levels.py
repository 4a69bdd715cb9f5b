"""Which years' births or deaths the stocks contradict, and by what factor."""

from typing import NamedTuple

import numpy as np

from stablepop.demography._arrays import BoolArray, FloatArray, IntArray, divide, total
from stablepop.demography.consistency import running_median, spread, worst_stretch
from stablepop.stages.validate.checks.series import Series
from stablepop.stages.validate.checks.windows import Windows

_CHANCE = 4.5
_LONG = 8  # Windows from which a series shows its own precision.
_LEAST, _LEAST_HALF_SEEN, _RISE_HALF_SEEN = 0.045, 0.06, 0.25
# Estimated stocks follow a hard winter or a baby boom only roughly.
_RISE = {"births": 0.045, "deaths": 0.09}
_BLUNT = 0.4  # A test that would miss an error of this share confirms nothing.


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


def against_years(yearly: FloatArray) -> FloatArray:
    """ln of each year's count over the median of the four nearest."""
    size = len(yearly)
    if size < 2:
        return np.full(size, np.nan)
    reach = min(5, size)
    first = np.clip(np.arange(size) - 2, 0, size - reach)
    near = first[:, None] + np.arange(reach)
    others = np.sort(yearly[near[near != np.arange(size)[:, None]].reshape(size, -1)], axis=-1)
    middle = (others[:, (reach - 2) // 2] + others[:, (reach - 1) // 2]) / 2
    return np.log((yearly + 0.5) / (middle + 0.5))


def _log_ratio(counted: FloatArray, implied: FloatArray) -> FloatArray:
    return np.log((np.maximum(counted, 0) + 0.5) / (np.maximum(implied, counted / 1e4) + 0.5))


def _row_factors(windows: Windows, parts: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """For each row, were it alone wrong: the share to add, that share's noise, and the fit gained.

    The usual ratio of the windows around is taken as right, so lasting migration drops out.
    """
    counted, implied = total(parts), windows.implied[0]
    long = len(counted) >= _LONG
    if long:
        reach = 4 + int((windows.seen > 0).sum(axis=0).max())
        implied = implied * np.exp(running_median(_log_ratio(counted, implied), reach))
    size = np.maximum(np.maximum(counted, implied), 1)
    shares = np.ascontiguousarray((parts / size[:, None]).T)
    weight = np.sqrt(total(shares * shares))
    gained = divide(total(shares * ((implied - counted) / size)), weight)
    chance = divide(total(shares * windows.chance), total(shares))
    if long and (known := gained[weight > 0]).size >= _LONG:
        usual = spread(known) * (1.1 + 5 / len(known))
        noise = np.maximum(usual, np.minimum(np.maximum(1.4 * usual, 0.2 * chance), chance))
    else:
        allowed = divide(total(shares * (windows.lasting + windows.passing / 2)), total(shares))
        noise = np.hypot(allowed / _CHANCE, chance)
    return divide(gained, weight), divide(noise, weight), gained


def _single_years(
    windows: Windows, parts: FloatArray, yearly: FloatArray, rise: float
) -> tuple[BoolArray, FloatArray, FloatArray]:
    """Find, and mend in `parts`, rows that differ alike from the stocks and from the years around.

    A true shock differs only from the years around, and a revised stock only from the stocks.
    """
    found = np.zeros(len(yearly), dtype=bool)
    half_seen = windows.seen.sum(axis=0) < 0.75
    blurred = np.where(windows.seen.sum(axis=0).max() > 2.5, 1.6, 1)  # By a group such as 0–4.
    while True:
        lacking, noise, gained = _row_factors(windows, parts)
        cross, own = -np.log(np.maximum(1 + lacking, 1e-4)), against_years(yearly)
        # The stocks have not yet seen an epidemic in the second half of the last year.
        least = np.where(half_seen, np.where(own > 0, _RISE_HALF_SEEN, _LEAST_HALF_SEEN), _LEAST)
        limit = np.maximum(_CHANCE * noise, least * blurred)
        # A dip that is rare in itself needs less from the stocks.
        usual = max(spread(own), 1.2 / np.sqrt(yearly.mean() + 1)) if len(own) >= _LONG else np.inf
        dip = (own < -np.maximum(3.5 * usual, 0.1)) & (lacking > limit / 2)
        odd = ((np.abs(lacking) > limit) | dip) & (own * cross > 0) & ~found
        odd &= (np.abs(own) > 0.6 * np.abs(cross)) & (np.abs(cross) > 0.5 * np.abs(own))
        odd &= (np.abs(own) > least) & ~((cross > 0) & (cross < rise))
        # A provisional newest year may follow a rise, and so look as usual.
        odd[-1] |= (lacking[-1] > 1.3 * limit[-1]) & (own[-1] < -0.3 * cross[-1]) & ~found[-1]
        if not odd.any():
            return found, cross, limit
        row = np.argmax(np.where(odd, np.abs(gained), 0))
        found[row] = True
        parts[:, row] *= np.exp(-cross[row])
        yearly[row] *= np.exp(-cross[row])


def _runs(marked: BoolArray) -> list[IntArray]:
    places = np.flatnonzero(marked)
    return np.split(places, np.flatnonzero(np.diff(places) > 1) + 1) if len(places) else []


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
    wrong, cross, limit = _single_years(windows, parts, yearly.copy(), _RISE[events.kind])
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
            wrong |= rows

    if wrong.sum() > 2 and wrong[seen >= 0.45].all():  # Then the untested years are no better.
        wrong[:] = True
    gaps = []
    for rows in _runs(wrong):
        inside = np.flatnonzero(windows.seen[:, rows].any(axis=1))
        if not len(inside):
            continue
        counted = given[inside][:, rows].sum()
        others = np.delete(parts[inside], rows, axis=1).sum()
        implied = max(windows.implied[0, inside].sum() - others, counted / 1e4, 1e-9)
        gaps.append(Gap(rows, float(counted / implied), inside, sex))
    tested = (seen >= 0.45) & (limit <= _BLUNT)
    for each in breaks:
        tested &= ~windows.seen[each.windows].any(axis=0)
    return Levels(gaps, breaks, tested, cross, limit)


def roughness(windows: Windows | None) -> float:
    """How much the ratio of counted to implied changes from one window to the next."""
    if windows is None or windows.implied.shape[1] < _LONG:
        return np.nan
    ratio = _log_ratio(windows.counted.sum(axis=0), windows.implied.sum(axis=0))
    return float(np.mean(np.minimum(np.abs(np.diff(ratio)), 3 * spread(np.diff(ratio)))))
