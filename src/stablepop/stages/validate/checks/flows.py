"""Births and deaths against the stocks: the diagnosis, in words."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stablepop.demography._arrays import FloatArray, total
from stablepop.demography.consistency import spread
from stablepop.stages.validate.checks.levels import Gap, Levels, compare, roughness
from stablepop.stages.validate.checks.series import BOTH, WHOSE, Record, Series, figure
from stablepop.stages.validate.checks.windows import Windows, old_cohorts, young_children

_JUMP = 1.5
_NEWEST_FALL = {"births": 0.10, "deaths": 0.065}
_NEWEST_RISE = {"births": 0.12, "deaths": 0.25}
_WITNESS = {"births": "the number of young children", "deaths": "the shrinking of the old cohorts"}
_EFFECT = {
    ("births", True): "fertility is likely too low",
    ("births", False): "fertility is likely too high",
    ("deaths", True): "life expectancy is likely too high",
    ("deaths", False): "life expectancy is likely too low",
}


class Trial(NamedTuple):
    """A table of events, its windows, and what they show."""

    events: Series
    windows: Windows
    levels: Levels


def _yearly(events: Series, sexes: tuple[str, ...] = ("total",)) -> FloatArray:
    values = events.values if sexes == ("total",) else events.of(sexes)
    assert values is not None
    return total(np.fmax(values, 0).reshape(len(events), -1)) / events.length


def _trial(events: Series, windows: Windows) -> Trial:
    """Test both sexes together, and each alone if the fault may lie in one."""
    both = windows.of_sex(None)
    levels = compare(events, _yearly(events, both.sexes), both)
    if windows.sexes == BOTH:
        size = np.maximum(windows.counted, 1)
        apart = np.diff(windows.implied / size, axis=0)[0]
        if (np.abs(apart) > np.maximum(0.06, 2 / np.sqrt(size.min(axis=0)))).any():
            women, men = (
                compare(events, _yearly(events, (sex,)), windows.of_sex(place))
                for place, sex in enumerate(BOTH)
            )
            if bool(women.gaps) != bool(men.gaps) and not levels.gaps:
                levels = levels._replace(gaps=women.gaps + men.gaps)
    return Trial(events, both, levels)


def _shift(events: Series, windows: Windows, build: Callable[[Series], Windows | None]) -> int:
    """The years to add to the events' own, if the stocks then follow their ups and downs."""
    given = roughness(windows)
    if not given > 0.006:
        return 0
    if given < 0.35 * np.abs(np.diff(np.log(_yearly(events) + 0.5), 2)).sum() / len(events):
        return 0  # The stocks already follow most of them.
    moved = {step: roughness(build(replace(events, start=events.start + step))) for step in (-1, 1)}
    chance = 3.3 if events.totals.mean() > 5000 else 4.5  # A district's swings are mostly chance.
    enough = min(0.6, np.exp(-chance / np.sqrt(windows.implied.shape[1])))
    return next((step for step, rough in moved.items() if rough < enough * given), 0)


def _report_shift(shifts: dict[str, int], tables: dict[str, Series], record: Record) -> None:
    stocks = tables["stocks"]
    if len(shifts) == 2 and len(set(shifts.values())) == 1:
        way = "early" if shifts["births"] < 0 else "late"
        message = (
            f"the stocks appear to be dated a year too {way}: they "
            "follow the ups and downs of births and deaths only when moved by a year. Are stocks "
            "of 31 December taken for 1 January? Check their years, and `reference`."
        )
        record.add(stocks, np.arange(len(stocks)), "warning", "years_shifted", message)
        for kind in shifts:
            record.doubt(tables[kind], np.arange(len(tables[kind])))
        return
    for kind, step in shifts.items():
        message = (
            f"the {kind} appear to stand a year too {'late' if step < 0 else 'early'}: "
            f"{_WITNESS[kind]} follows their ups and downs only when they are moved by a year. "
            "Check their years, and the date of the stocks (`reference`)."
        )
        rows = np.arange(len(tables[kind]))
        record.add(tables[kind], rows, "warning", "years_shifted", message)


def _stocks_swapped(windows: Windows) -> bool:
    """Whether each sex's deaths explain the other sex's stocks, and not their own."""
    if windows.sexes != BOTH:
        return False
    counted, implied = total(windows.counted), total(windows.implied)
    given, swapped = (np.abs(counted - each).sum() for each in (implied, implied[::-1]))
    return bool(given > max(0.08 * counted.sum(), 8 * counted.sum() ** 0.5, 3 * swapped))


def _cause(events: Series, gap: Gap) -> str:
    """The likeliest mistake behind a factor, and its cure."""
    kind, factor, length = events.kind, gap.factor, int(events.length[gap.rows].max())
    power = round(np.log10(max(factor, 1e-9)))
    if power and factor and abs(np.log10(factor) - power) < 0.12:
        return f"Check the unit of both tables: `scale: {10.0**-power:g}` would mend the {kind}."
    if length > 1 and abs(factor * length - 1) < 0.15:
        return "Are these yearly averages, and not the period's totals? If so, set `per: year`."
    if factor > 1:
        return (
            f"Are some {kind} counted twice, or are they of a larger territory or a longer time "
            "than the stocks? Or do the stocks miss people?"
        )
    if len(gap.rows) == 1 and len(events) > 1:
        question = f"Is the year complete? It has about {12 * factor:.0f} months' worth."
    else:
        question = (
            "Are they of a smaller territory or group than the stocks, or is a part left out?"
        )
    return f"{question} If not all {kind} are registered, give the share under `completeness`."


def _report_gap(events: Series, gap: Gap, record: Record) -> None:
    kind = events.kind
    message = (
        f"{WHOSE[gap.sex] or 'the '}{kind} are {figure(gap.factor)} "
        f"{'of' if gap.factor < 1 else 'times'} what {_WITNESS[kind]} implies, so "
        f"{_EFFECT[kind, gap.factor < 1]}. {_cause(events, gap)}"
    )
    if kind == "births":
        record.add(events, gap.rows, "warning", "births_against_infants", message)
    else:
        record.add(events, gap.rows, "warning", "deaths_against_stocks", message)


def _blame_stocks(trials: list[Trial], stocks: Series, steps: FloatArray, record: Record) -> None:
    """Take from the trials the gaps that the stocks' own level explains."""
    for trial in trials:  # A step in the stocks has its finding, and every later year shows it.
        sizes = [abs(np.log(max(gap.factor, 1e-9))) for gap in trial.levels.gaps]
        for place in reversed(range(len(sizes))):
            if (np.abs(np.abs(steps) - sizes[place]) < 0.4 * np.abs(steps)).any():
                record.doubt(trial.events, trial.levels.gaps.pop(place).rows)
    if len(trials) < 2 or not all(trial.levels.gaps for trial in trials):
        return
    deaths, births = (np.log(t.levels.gaps[0].factor + 1e-9) for t in trials)
    windows = [np.concatenate([gap.windows for gap in t.levels.gaps]) for t in trials]
    most = all(2 * len(own) > len(t.windows.stock) for own, t in zip(windows, trials, strict=True))
    if most and abs(deaths - births) < max(0.15, 0.3 * abs(deaths)):
        factor = np.exp(-(deaths if abs(deaths) > 1 else (deaths + births) / 2))
        message = (
            f"the stocks are {figure(factor)} {'of' if factor < 1 else 'times'} what both births "
            "and deaths imply, so all rates are likely wrong. Check the stocks' unit (`scale`) and "
            "territory."
        )
        if factor > 1:
            message += " If not all births and deaths are registered, set `completeness`."
        rows = np.union1d(*(t.windows.stock[own] for own, t in zip(windows, trials, strict=True)))
        record.add(stocks, rows, "warning", "stocks_against_events", message)
        for trial in trials:
            while trial.levels.gaps:
                record.doubt(trial.events, trial.levels.gaps.pop().rows)


def _report_breaks(trials: list[Trial], stocks: Series, record: Record) -> None:
    found = [(trial, gap) for trial in trials for gap in trial.levels.breaks]
    clear = record.clear(stocks)
    clear[1:] &= clear[:-1]
    found = [(t, gap) for t, gap in found if clear[t.windows.stock[gap.windows]].all()]
    if not found:
        return
    trial, gap = max(found, key=lambda pair: abs(np.log(pair[1].factor)))
    rows = np.unique(np.concatenate([t.windows.stock[g.windows] for t, g in found]))
    kind = trial.events.kind
    message = (
        f"{_WITNESS[kind]} in the stocks is {figure(1 / gap.factor)} times what the {kind} imply, "
        f"though the {kind} are in line with the years around. Look for a wrong figure in these "
        "stocks, or a revision after a census."
    )
    record.add(stocks, rows, "warning", "stocks_against_events", message)


def check_against_stocks(
    tables: dict[str, Series], stocks: Series, steps: FloatArray, record: Record
) -> dict[str, Levels]:
    """Test births and deaths. `steps` is ln of each stock's break from the one before, or 0."""
    mended = ~record.clear(stocks)
    broken = (steps != 0) | mended | np.append(False, mended[:-1])
    builders: dict[str, Callable[[Series], Windows | None]] = {
        "deaths": lambda events: old_cohorts(events, stocks, broken),
        "births": lambda events: young_children(events, stocks, tables.get("deaths")),
    }
    trials, shifts = [], {}
    for kind, build in builders.items():
        if kind not in tables or (windows := build(tables[kind])) is None:
            continue
        if _stocks_swapped(windows):
            message = (
                "the stocks of women and men appear to be swapped: each sex's deaths explain how "
                "the other's old cohorts shrink. Check the labels of the sexes in both tables."
            )
            record.add(stocks, np.arange(len(stocks)), "warning", "sexes_swapped", message)
            record.doubt(tables[kind], np.arange(len(tables[kind])))
        elif step := _shift(tables[kind], windows, build):
            shifts[kind] = step
        else:
            trials.append(_trial(tables[kind], windows))
    _report_shift(shifts, tables | {"stocks": stocks}, record)
    _blame_stocks(trials, stocks, steps[steps != 0], record)
    _report_breaks(trials, stocks, record)
    for events, _, levels in trials:
        for gap in levels.gaps:
            if record.clear(events)[gap.rows].any():
                _report_gap(events, gap, record)
        record.confirmed[events.kind] = set(events.years[levels.tested].tolist())
    return {trial.events.kind: trial.levels for trial in trials}


def check_against_years(events: Series, levels: Levels | None, record: Record) -> None:
    """Where the stocks cannot vouch for a change: jumps, and above all the newest year."""
    kind, yearly, clear = events.event, _yearly(events), record.clear(events)
    follows = np.append(False, np.abs(np.diff(events.start) - events.length[:-1]) < 0.01)
    if len(events) > 3 and follows[-1] and clear[-4:].all() and not events.about["estimated"]:
        before, last = yearly[-4:-1], yearly[-1]
        nearest = float(np.clip(last, before.min(), before.max()))
        change = np.log((last + 0.5) / (nearest + 0.5))
        usual = spread(np.diff(np.log(yearly[-21:-1] + 0.5)))
        chance = 4 / np.sqrt(max(nearest * events.length[-1], 1))
        least = (_NEWEST_FALL if change < 0 else _NEWEST_RISE)[kind]
        limit = max(np.hypot(least, chance), min(2.5 * usual, 2 * least)) * events.length[-1] ** 0.5
        vouched = levels is not None and (
            abs(levels.against_stocks[-1]) < abs(change) / 2 and levels.limit[-1] < 2 * abs(change)
        )
        if abs(change) > limit and not vouched:
            factor = last / before.mean()
            message = (
                f"the {events.name} are {figure(factor)} {'of' if factor < 1 else 'times'} those "
                "of the three periods before, and no stock bears that out yet. Unless the change "
                f"is real, {_EFFECT[kind, bool(factor < 1)]}. "
            )
            if factor < 1:
                message += "Is the year complete? If not, leave it out."
            else:
                message += "Look for rows that are counted twice, or a change of territory."
            record.add(events, np.array([-1]), "warning", "newest_year", message)
            clear[-1] = False

    change = np.abs(np.diff(np.log(yearly + 1e-9)))
    chance = 4.5 * np.sqrt(2 / np.maximum(np.minimum(yearly[1:], yearly[:-1]), 1))
    settled = np.zeros(len(events), dtype=bool) if levels is None else levels.tested
    jumped = (change > np.maximum(np.log(_JUMP), chance)) & clear[1:] & clear[:-1]
    jumped = np.append(False, jumped & ~(settled[1:] & settled[:-1])) & follows
    if jumped.any():
        row = np.flatnonzero(jumped)[0]
        message = (
            f"the {events.name} jump from the period before, in {events.years[row]} by a factor "
            f"of {figure(yearly[row] / max(yearly[row - 1], 1e-9))}. No stock tells whether that "
            "is real. Look for an incomplete year, or a change of unit or territory."
        )
        record.add(events, jumped, "warning", "jump", message, doubt=False)
