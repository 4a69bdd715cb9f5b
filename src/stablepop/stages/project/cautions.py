"""Warnings of scenarios that are possible, but more likely a slip of the keyboard."""

from collections.abc import Iterator, Mapping

import numpy as np

from stablepop.config.scenarios import Scenario
from stablepop.demography._arrays import BoolArray, FloatArray, total
from stablepop.panels.migrants import odd_migration, odd_years
from stablepop.stages.project.scenarios import Steps

_Odd = Iterator[tuple[str, BoolArray | bool, str]]


def _years(key: str, years: list[int], first: int, last: int) -> _Odd:
    return ((key, *each) for each in odd_years(years, first, last))


def _odd_e0(key: str, path: Mapping[int, float], start: FloatArray, first: int) -> _Odd:
    yield key, max(path.values()) > 105, "passes 105 years"
    yield key, min(path.values()) < start - 15, "falls by over 15 years"
    fast, year, level = np.zeros(len(start), dtype=bool), first, start
    for later, target in sorted(path.items()):
        if later >= first:
            fast |= np.abs(target - level) > max(later - year, 5)
            year, level = later, np.full(len(start), target)
    yield key, fast, "moves by over a year each year"


def _odd_scenario(scenario: Scenario, steps: Steps) -> _Odd:
    first, last, base = steps.base, int(steps.dates[-1]), steps.regime
    for each in odd_migration(scenario, total(total(steps.start)), first, last):
        yield "net_migration", *each
    if scenario.replacement_by:
        yield from _years("replacement_by", [scenario.replacement_by], first, last)
    if tfr := scenario.tfr:
        yield from _years("tfr", list(tfr), first, last)
        low, high = min(tfr.values()), max(tfr.values())
        yield "tfr", low < 0.5 or high > 9, "leaves the range 0.5–9"
        # A fall to 1.2 is no surprise from any level: it is what a transition may end in.
        sharp = (high > 2.5 * base.tfr) & (high > 2.2) | (low < np.minimum(0.4 * base.tfr, 1.2))
        yield "tfr", sharp, "changes by a factor of over 2.5"
    paths = {"e0_female": scenario.e0_female, "e0_male": scenario.e0_male}
    ends = list(total(base.lived).T)
    lead = np.maximum(ends[1] - ends[0], 0)
    for code, (key, path) in enumerate(paths.items()):
        if path:
            yield from _years(key, list(path), first, last)
            yield from _odd_e0(key, path, ends[code], first)
            ends[code] = np.full(len(lead), path[max(path)])
    if all(paths.values()):
        yield "e0_male", ends[1] - ends[0] > lead + 2, "ends over 2 years above women's"


def caution(label: str, scenario: Scenario, steps: Steps) -> None:
    """Warn once of each odd key, in each base year."""
    told: dict[str, BoolArray] = {}
    for key, odd, reason in _odd_scenario(scenario, steps):
        known = told.setdefault(key, np.zeros(len(steps.rows), dtype=bool))
        message = f"{label} is projected as written, but `{key}` {reason}. Check the config."
        steps.notes.add(steps.rows[odd & ~known], "warning", "odd_scenario", message)
        known |= odd
