"""Each cell against its neighbours in age, time and cohort."""

from typing import NamedTuple

import numpy as np

from stablepop.demography._arrays import BoolArray, FloatArray, total
from stablepop.demography.consistency import poisson_deviate, two_nearest, window_sum
from stablepop.panels.dense import MOTHERS
from stablepop.stages.validate.checks.neighbours import Sides
from stablepop.stages.validate.checks.series import STOCKS, WHOSE, Record, Series, figure

# Standard errors. A district's tables have thousands of cells, and none may pass this by chance.
_CHANCE = 5.5
# The factors beyond which real counts do not stray.
_AGAINST_AGES = 2.5
_AGAINST_YEARS = {"births": 1.25, "deaths": 1.5}
_WITHOUT_STOCKS = 2.0
_STOCK_INSIDE, _STOCK_AT_END = 1.1, 1.3
_OLDEST = 95
_MOST = 40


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


def _widths(series: Series) -> FloatArray:
    return np.append(np.diff(series.ages), np.nan)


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


def _odd_events(series: Series, people: FloatArray, factor: float) -> list[Cell]:
    """Births or deaths that fit neither the years around nor the ages around, worst first."""
    values, found = series.values, list[Cell]()
    if len(series.ages) < 3 or np.isnan(values[..., :-1]).any():
        return found
    if np.isnan(values[..., -1]).any():
        values, people = values[..., :-1], people[..., :-1]
    ages = series.ages[: values.shape[2]]
    tested, factors = ages < _OLDEST + 5 * (not series.single), np.where(ages < 90, factor, 3)
    if (zero := (values == 0) & values.any(axis=2, keepdims=True)).any():
        around = np.minimum(*(values[rows] for rows in two_nearest(len(values))))
        found += _mend(values, zero & (around >= 25), around)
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
            at = tuple(np.argwhere(odd)[place].tolist())
            sign = np.sign(chance[place])
            if not values[at] or _stands_alone(values, people, at, sign, factors[at[2]]):
                found.append(Cell(*at, values[at], expected[at]))
                values[at] = expected[at]
                break
        else:
            break
    return found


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


def _report(series: Series, cells: list[Cell], record: Record) -> None:
    """One finding for each year; one for all where very many years have such cells."""
    rows = sorted({cell.row for cell in cells})
    name = {"population": "stock", "life_table": "rate"}.get(series.kind, series.kind)
    name = "rate" if name.endswith("rates") else name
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


def denominators(events: Series, people: FloatArray | None) -> FloatArray:
    """The person-years behind each cell; where those are unknown, its years of age and time."""
    plain = events.length[:, None, None] * np.fmin(_widths(events), 200)
    if people is None:
        return np.broadcast_to(plain, events.values.shape)
    unknown = np.isnan(people.sum(axis=0))
    return np.where(unknown, plain, people) if unknown.any() else people


def check_cells(
    series: Series, people: FloatArray | None, sides: Sides | None, rough: BoolArray, record: Record
) -> None:
    """Report and mend the cells of counts that are out of line."""
    base, cells = denominators(series, people), []
    if sides and series.kind in STOCKS:
        cells = _odd_stocks(series, sides, rough)
    elif sides:
        known = people is not None and not np.isnan(people).all(axis=(1, 2)).any()
        cells = _odd_events(series, base, _AGAINST_YEARS[series.kind] if known else _WITHOUT_STOCKS)
    if len(series) < 5:
        cells += _spikes(
            series, np.where(np.isnan(_widths(series)), np.nan, base if people is None else people)
        )
    _report(series, cells, record)


def check_rates(series: Series, record: Record) -> None:
    """Report rates far from both neighbours in age, where the rates around are smooth.

    Rates come without their counts, so the roughness around a cell stands in for chance.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(series.values)
        rise, fall = logs[..., 1:-1] - logs[..., :-2], logs[..., 1:-1] - logs[..., 2:]
        size = np.where(rise * fall > 0, np.minimum(np.abs(rise), np.abs(fall)), 0)
    ages = series.ages[1:-1]
    usual = (ages >= 20) & (ages < 40) if series.kind in MOTHERS else (ages >= 20) & (ages < 90)
    odd = usual & (size > np.log(_AGAINST_AGES + 0.5)) & np.isfinite(size)
    cells = []
    for row, sex, group in np.argwhere(odd).tolist():
        around = size[max(row - 2, 0) : row + 3, :, max(group - 6, 0) : group + 7]
        if np.sort(around, axis=None)[-2:][0] < size[row, sex, group] / 5:
            below, value, above = series.values[row, sex, group : group + 3]
            cells.append(Cell(row, sex, group + 1, value, np.sqrt(below * above)))
    _report(series, cells, record)
