"""Each stock as a whole: against the one before, and against the exposures."""

import numpy as np

from stablepop.demography._arrays import FloatArray, divide, log, total
from stablepop.stages.validate.checks.series import (
    BOTH,
    SHARE_BORN,
    Record,
    Series,
    at_risk,
    figure,
)
from stablepop.stages.validate.checks.windows import overlaps

_JUMP = 1.1
_UNEXPLAINED, _UNEXPLAINED_WITH_MIGRATION = 0.03, 0.01
_EXPOSURES_APART = 0.03


def _between(events: Series | None, stocks: Series) -> FloatArray:
    """The events from each stock to the next; NaN where they do not cover that time."""
    if events is None:
        return np.full(len(stocks) - 1, np.nan)
    if events.kind == "births":
        yearly = events.totals * SHARE_BORN.get(stocks.sexes, 1) / events.length
    else:
        values = events.of(("total",) if stocks.sexes == BOTH else stocks.sexes)
        if values is None:
            return np.full(len(stocks) - 1, np.nan)
        yearly = total(total(values)) / events.length
    shared, _ = overlaps(events, stocks.start[:-1], stocks.start[1:])
    spans, covered = np.diff(stocks.start), total(shared)
    counts = divide(total(shared * yearly) * spans, covered)
    return np.where(covered > spans - 0.01, counts, np.nan)


def _odd_ones(steps: FloatArray) -> np.ndarray:
    """The stocks at fault: one between two opposite steps or at either end, or else none."""
    after = np.append(steps[1:], 0)
    odd = (steps * after < 0) & (np.abs(steps + after) < 0.5 * np.abs(steps))
    if len(steps) > 2:
        odd[-1] |= steps[-1] != 0 and not odd[-2]
        odd[0] |= steps[1] != 0 and not odd[1]
    return odd


def _report(stocks: Series, steps: FloatArray, record: Record) -> tuple[np.ndarray, str]:
    odd = _odd_ones(steps)
    lasting = (steps != 0) & ~odd & ~np.append(False, odd[:-1])
    if np.count_nonzero(steps) <= max(2, len(steps) / 5):
        record.doubt(stocks, odd)
    row = int(np.argmax(np.abs(np.where(odd | lasting, np.append(-steps[1], steps[1:]), 0))))
    factor = np.exp(steps[row] if row else -steps[1])
    return odd | lasting, f"the stock of {stocks.years[row]} is {figure(factor)} times"


def check_jumps(stocks: Series, record: Record) -> FloatArray:
    """ln of each stock over the one before, where that is beyond any real growth; else 0."""
    people = total(np.fmax(stocks.values, 0).reshape(len(stocks), -1))
    change = np.diff(np.log(people + 1e-9))
    chance = 4 * np.sqrt(2 / np.maximum(np.maximum(people[1:], people[:-1]), 1))
    limit = np.maximum(np.log(_JUMP) * np.diff(stocks.start), chance)
    steps = np.append(0, np.where(np.abs(change) > limit, change, 0))
    if steps.any():
        rows, found = _report(stocks, steps, record)
        message = (
            f"the population jumps: {found} its neighbour, so the rates around it may be wrong. "
            "Look for a change of unit or territory, or a part that is left out."
        )
        record.add(stocks, rows, "warning", "jump", message, doubt=False)
    return steps


def check_balance(
    stocks: Series, tables: dict[str, Series], known: FloatArray, record: Record
) -> FloatArray:
    """ln of each stock over what the one before and the events give, where too far; else 0.

    `known` steps are not found again.
    """
    born, died, moved = (
        _between(tables.get(kind), stocks) for kind in ("births", "deaths", "migration")
    )
    people, spans = stocks.totals, np.diff(stocks.start)
    expected = people[:-1] + born - died + np.where(np.isnan(moved), 0, moved)
    allowed = np.where(np.isnan(moved), _UNEXPLAINED, _UNEXPLAINED_WITH_MIGRATION) * spans
    if not (np.abs(people[1:] - expected) > allowed * people[:-1]).any():
        return np.zeros(len(stocks))
    allowed = np.hypot(
        allowed * people[:-1], 4.5 * np.sqrt(np.abs(born + died + 2 * stocks.scatter * people[:-1]))
    )
    odd = (np.abs(people[1:] - expected) > allowed) & (known[1:] == 0)
    # A year's births or deaths that are wrong by this much are named by their own tests.
    for counts in (born, died):
        if odd.any():
            off = np.abs(counts - np.nanmedian(counts))
            odd &= ~(np.abs(people[1:] - expected) - off < 0.7 * allowed) | (off < 0.3 * allowed)
    if not odd.any():
        return np.zeros(len(stocks))
    steps = np.append(0, np.where(odd, np.nan_to_num(log(divide(people[1:], expected))), 0))
    if steps.any():
        _, found = _report(stocks, steps, record)
        flows = (
            "births and deaths" if np.isnan(moved[odd]).all() else "births, deaths and migration"
        )
        message = (
            f"the population changes by more than {flows} explain: {found} what they imply. Look "
            "for heavy migration, a change of territory, a census revision or a wrong figure."
        )
        rows = np.append(steps[1:] != 0, False)
        record.add(stocks, rows, "warning", "unbalanced", message, doubt=False)
    # What recurs is no step: it is steady migration, or a wrong level of births or deaths.
    return steps * (odd.sum() <= max(2, len(odd) / 5) and not odd.all())


def check_exposures(exposures: Series, stocks: Series, record: Record) -> None:
    """Person-years lie near the stocks around them."""
    people = at_risk(exposures, stocks)
    if people is None:
        return
    both = ~np.isnan(people + exposures.values)
    given = np.where(both, exposures.values, 0).sum(axis=(1, 2)) * exposures.length
    ratio = divide(given, np.where(both, people, 0).sum(axis=(1, 2)))
    near = np.abs(exposures.start[:, None] - stocks.start).min(axis=1)
    odd = (np.abs(ratio - 1) > _EXPOSURES_APART * (1 + near)) & record.clear(exposures)
    if odd.any():
        message = (
            f"the exposures are {figure(float(np.median(ratio[odd])))} times what the stocks "
            "imply, and the rates rest on them. Check the unit (`scale`) and territory of both."
        )
        record.add(exposures, odd, "warning", "exposures_against_stocks", message)
