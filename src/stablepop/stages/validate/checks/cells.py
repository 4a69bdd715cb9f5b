"""Each cell against its neighbours in age, time and cohort."""

from typing import NamedTuple

import numpy as np

from stablepop.demography._arrays import BoolArray, FloatArray, total
from stablepop.demography.consistency import poisson_deviate, two_nearest, window_sum
from stablepop.panels.dense import MOTHERS, RATES
from stablepop.stages.validate.checks.neighbours import Sides, denominators
from stablepop.stages.validate.checks.series import STOCKS, WHOSE, Record, Series, figure

# Standard errors. A district's tables have thousands of cells, and none may pass this by chance.
_CHANCE = 5.5
# The factors beyond which real counts do not stray.
_AGAINST_AGES = 2.5
_AGAINST_YEARS = {"births": 1.25, "deaths": 1.5}
_WITHOUT_STOCKS, _WIDEST = 2.0, 4.0
_STOCK_INSIDE, _STOCK_AT_END = 1.1, 1.3
_OLDEST = 95
_MOST = 40
_NO_ZERO = 22  # Events in both years around, beside which none at all is no chance.


class Cell(NamedTuple):
    row: int
    sex: int
    group: int
    value: float
    expected: float


def _mend(values: FloatArray, odd: BoolArray, expected: FloatArray) -> list[Cell]:
    if not odd.any():
        return []
    cells = [
        Cell(row, sex, group, values[row, sex, group], expected[row, sex, group])
        for row, sex, group in np.argwhere(odd).tolist()
    ]
    values[odd] = expected[odd]
    return cells


def _spikes(series: Series, people: FloatArray) -> list[Cell]:
    """Cells far above or below both neighbours in age. This needs no other year."""
    values = series.values
    rates = values / people
    below, own, above = rates[..., :-2], rates[..., 1:-1], rates[..., 2:]
    high, low = np.maximum(below, above), np.minimum(below, above)
    odd = (own > _AGAINST_AGES * high) | (own * _AGAINST_AGES < low)
    # Deaths are fewest in childhood, and no count is smooth among the very old.
    odd &= (series.ages[1:-1] < _OLDEST) & (series.ages[1:-1] >= 15 * (series.kind == "deaths"))
    if series.kind == "deaths":
        odd[..., 1:] |= (own > _AGAINST_AGES * high)[..., 1:] & (series.ages[2:-1] < 15)
    if not odd.any():
        return []
    count, base = values[..., 1:-1][odd], people[..., 1:-1][odd]
    nearest = np.where(own > high, high, low)[odd] * base
    chance = np.abs(poisson_deviate(count, nearest + 1)) / np.sqrt(2)
    # Beside one huge cell at the edge of the ages, a sound one looks like a dip.
    odd[odd] = chance > _CHANCE
    expected = np.zeros_like(values)
    expected[..., 1:-1] = np.sqrt(high * low) * people[..., 1:-1]
    return _mend(values, np.pad(odd, [(0, 0), (0, 0), (1, 1)]), expected)


def _expected_events(values: FloatArray, people: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each count as the years around give it, at the level of the ages around in its own year.

    With it comes the factor by which chance in those counts widens the Poisson variance.
    """
    around = window_sum(values, 3, axis=0) + 2
    usual = people * around / window_sum(people, 3, axis=0)
    beside = window_sum(values, 2, axis=2) + 10
    expected = usual * beside / (window_sum(usual, 2, axis=2) + 10)
    return expected, 1 + expected / around + expected / beside


def _stands_alone(
    values: FloatArray, people: FloatArray, at: tuple[int, int, int], sign: float, factor: float
) -> bool:
    """Whether a cell is off by `factor` against each neighbouring year, at each neighbouring age.

    A war or an epidemic moves several ages together, and so fails this.
    """
    row, sex, group = at
    rows = [row, *(side[row] for side in two_nearest(len(values)))]
    groups = [group, *(side[group] for side in two_nearest(values.shape[2]))]
    counts = values[:, sex][np.ix_(rows, groups)] + 0.5
    rates = np.log(counts / people[:, sex][np.ix_(rows, groups)])
    gaps = rates[0, 0] - rates[1:, :1] - rates[:1, 1:] + rates[1:, 1:]
    noise = np.sqrt(1 / counts[1:, :1] + 1 / counts[:1, 1:] + 1 / counts[1:, 1:])
    return bool((sign * gaps + 1.5 * np.where(noise > 0.15, noise, 0) > np.log(factor)).all())


def _zeros(values: FloatArray) -> list[Cell]:
    """Runs of ages without events, in one sex or in all, where both years around have many."""
    empty, nearest = values == 0, two_nearest(len(values))
    row, sex, group = np.nonzero(empty)
    if not (np.bincount(row, values[nearest[0][row], sex, group]) >= _NO_ZERO).any():
        return []
    empty &= (values > 0).any(axis=2, keepdims=True)
    sides = [np.fmax(values[rows], 0) for rows in nearest]
    # A year that is low as a whole has its own diagnosis.
    sizes = [total(np.fmax(each, 0)).sum(axis=1)[:, None, None] + 1 for each in (values, *sides)]
    sides = [side * np.minimum(sizes[0] / n, 1) for side, n in zip(sides, sizes[1:], strict=True)]
    odd = np.zeros(values.shape, dtype=bool)
    for zero in (empty, empty.all(axis=1, keepdims=True)):
        runs = np.cumsum(~zero).reshape(zero.shape)
        runs += np.arange(zero[..., 0].size).reshape(*zero.shape[:2], 1)
        zero, runs = (np.broadcast_to(each, values.shape) for each in (zero, runs))
        around = np.minimum(*(np.bincount(runs[zero], side[zero]) for side in sides))
        odd[zero] |= around[runs[zero]] >= _NO_ZERO
    expected = (sides[0] + sides[1]) / 2
    return _mend(values, odd & (expected > 0), expected)


def _out_of_line(series: Series, people: FloatArray, factor: float) -> list[Cell]:
    """Births or deaths that fit neither the years around nor the ages around, worst first."""
    values, found = series.values, list[Cell]()
    if len(series.ages) < 3 or np.isnan(values[..., :-1]).any():
        return found
    if np.isnan(values[..., -1]).any():
        values, people = values[..., :-1], people[..., :-1]
    ages = series.ages[: values.shape[2]]
    tested, factors = (
        ages < _OLDEST + 5 * (not series.single),
        np.where(ages < 90, factor, max(factor, 3)),
    )
    while len(found) < _MOST:
        expected, widened = _expected_events(values, people)
        gap = np.abs(values - expected)
        odd = (gap * gap > 16 * expected) & (gap > (factors - 1) * np.minimum(values, expected))
        if not (odd := odd & tested).any():
            break
        if series.kind in MOTHERS:  # Few births to the youngest and oldest come and go.
            odd &= gap > 0.005 * total(expected)[..., None]
        if series.single:  # Exposures are a little off all along a cohort that is much larger.
            off = np.log((values + 1) / (expected + 1))
            odd[1:, :, 1:] &= off[:-1, :, :-1] * off[1:, :, 1:] < 0.4 * off[1:, :, 1:] ** 2
            odd[:-1, :, :-1] &= off[1:, :, 1:] * off[:-1, :, :-1] < 0.4 * off[:-1, :, :-1] ** 2
        chance = poisson_deviate(values[odd], expected[odd]) / np.sqrt(widened[odd])
        for place in np.argsort(-np.abs(chance), kind="stable")[: (np.abs(chance) > _CHANCE).sum()]:
            row, sex, group = np.argwhere(odd)[place].tolist()
            at = (row, sex, group)
            sign = np.sign(chance[place])
            if not values[at] or _stands_alone(values, people, at, sign, factors[group]):
                found.append(Cell(*at, values[at], expected[at]))
                values[at] = expected[at]
                break
        else:
            break
    return found


def odd_events(series: Series, people: FloatArray, factor: float) -> list[Cell]:
    """Find and mend the births or deaths that are off by `factor`. Needs three years."""
    # Over many years, the pattern by age changes too.
    factor = min(factor ** max(series.step, 1) ** 0.8, _WIDEST)
    return _zeros(series.values) + _out_of_line(series, people, factor)


def _odd_stocks(series: Series, sides: Sides, rough: BoolArray) -> list[Cell]:
    """People who are in one stock, but in neither of its neighbours, at one age alone."""
    values, ages = series.values, series.ages
    if len(ages) < 3:
        return []
    sources, others = two_nearest(len(series)), two_nearest(len(ages))
    apart = np.abs(series.start - series.start[np.array(sources)]).min(axis=0)
    rows = np.flatnonzero(rough & (apart <= 10))
    own, around = values[rows], [side[rows] for side in sides]
    high, low = np.maximum(*around), np.minimum(*around)
    odd = (own > high * _STOCK_INSIDE) | (own * _STOCK_INSIDE < low)
    odd &= (np.abs(own - around[0]) > _CHANCE * np.sqrt(around[0])) & (ages < _OLDEST)
    factor = np.where((rows == 0) | (rows == len(series) - 1), _STOCK_AT_END, _STOCK_INSIDE)
    factor = factor * (1 + 0.05 * (apart[rows] - 1))
    factor = factor[:, None, None] * np.select(
        [ages >= 90, (ages < 1) | (ages >= 75)], [2.5, 1.2], 1
    )
    # Against the ages beside it, which takes out the deaths and any change in the whole stock.
    ratios = [(own + 1) / (side + 1) for side in around]
    gaps = np.array([ratio / ratio[..., beside] for ratio in ratios for beside in others])
    gap = np.where(gaps[0] > 1, gaps.min(axis=0), gaps.max(axis=0))
    odd &= np.where(gaps[0] > 1, gap > factor, gap * factor < 1) | (own == 0)
    if not odd.any():
        return []
    odd &= (np.abs(poisson_deviate(own + 1, (own + 1) / gap)) > _CHANCE * np.sqrt(2)) | (own == 0)
    # Students and soldiers come and go at the same ages every year.
    odd &= odd.sum(axis=0) <= max(len(series) // 4, 1)
    expected = np.where(own > 0, (own + 1) / np.exp(np.log(gaps).mean(axis=0)), np.sqrt(high * low))
    found = [cell._replace(row=rows[cell.row]) for cell in _mend(own, odd, expected)]
    values[rows] = own
    return found


def report(series: Series, cells: list[Cell], record: Record) -> None:
    """One finding for each year; one for all where very many years have such cells."""
    rows = sorted({cell.row for cell in cells})
    name = {"population": "stock"}.get(series.kind, "rate" if series.kind in RATES else series.kind)
    for some in [rows] if len(rows) > 3 else [[row] for row in rows]:
        own = [cell for cell in cells if cell.row in some]
        row, sex, group, value, expected = max(own, key=lambda c: abs(c.value - c.expected))
        if series.kind == "exposures":
            value, expected = value * series.length[row], expected * series.length[row]
        times = f", {figure(value / expected)} times" if value and expected else ", in place of"
        message = (
            f"the figure for {WHOSE[series.sexes[sex]]}{name} at age {series.age_label(group)} in "
            f"{series.years[row]} is {figure(value)}{times} the {figure(expected)} or so that the "
            "ages and years around it imply. "
        )
        if len(own) > 1:
            others = dict.fromkeys(
                series.age_label(c.group) for c in sorted(own, key=lambda c: c[2])
            )
            listed = ", ".join(list(others)[:8]) + " and more" * (len(others) > 8)
            message += f"In all, {len(own)} figures are out of line, at ages {listed}. "
        message += "The rates that rest on it may be wrong. "
        if value:
            message += "Look for a slipped digit, or a row that was added twice."
        else:
            message += "Does 0 stand for a missing figure? Fill it in, or leave it blank."
        record.add(series, np.array(some), "warning", "odd_cell", message)


def check_cells(
    series: Series, people: FloatArray | None, sides: Sides | None, rough: BoolArray, record: Record
) -> None:
    """Report and mend the cells of counts that are out of line."""
    cells = []
    if series.kind in STOCKS:
        cells = _odd_stocks(series, sides, rough) if sides else []
    elif sides:
        known = people is not None and not np.isnan(people).all(axis=(1, 2)).any()
        factor = _AGAINST_YEARS[series.kind] if known else _WITHOUT_STOCKS
        cells = odd_events(series, denominators(series, people), factor)
    elif len(series) > 2:
        cells = _zeros(series.values)
    if len(series) < 5:
        base = denominators(series, None) if people is None else people
        cells += _spikes(series, np.where(np.isnan(series.widths), np.nan, base))
    report(series, cells, record)
