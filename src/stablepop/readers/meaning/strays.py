"""Unknown words among the ages: the sums tell whether each is a total, a part or neither."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from stablepop.readers.formats.cells import Array
from stablepop.readers.job import Job, listed
from stablepop.readers.labels.ages import BASE, REMAINDER, TOTAL, UNKNOWN, age_key
from stablepop.readers.meaning.figures import groups_of, keep
from stablepop.readers.meaning.subtotals import drop_subtotals
from stablepop.readers.meaning.sums import mostly_agree, rounding_unit

FIRST_STRAY = -10
"""The key of the first such word. The others count down from it."""
MOST_STRAYS = 6
_LEFT_OUT = -9
_SAID = {
    TOTAL: "the total",
    UNKNOWN: "unknown age",
    age_key(0, 1): "age 0",
    _LEFT_OUT: "no age group, and left out",
}


class Stray(NamedTuple):
    text: str
    spare: bool
    """Whether it heads a column, which may hold any other measure."""


class _Verdict(NamedTuple):
    key: int
    proved: bool


def settle_strays(
    figures: pd.DataFrame, ages: set[int], strays: dict[int, Stray], job: Job
) -> tuple[pd.DataFrame, list[str]]:
    """The figures with a key for each word that can be explained, and the other words."""
    ages.difference_update(strays)
    cover = drop_subtotals(figures, ages, job.aside())
    verdicts = _Sums(cover, job).verdicts(strays)
    age = figures["age"].to_numpy().copy()
    for key, (new, proved) in verdicts.items():
        age[age == key] = new
        ages |= {new} - {_LEFT_OUT}
        text = listed([strays[key].text])
        if proved:
            job.find("info", "label_inferred", f"The sums show {text} to be {_SAID[new]}.")
        elif strays[key].spare:
            job.find("warning", "columns_left_out", f"The column {text} was not understood.")
        else:
            message = f"{text} is not understood. It was taken to be {_SAID[new]}."
            job.find("warning", "label_inferred", f"{message} Say what it means in `labels`.")
    unexplained = [stray.text for key, stray in strays.items() if key not in verdicts]
    return keep(figures.assign(age=age), age != _LEFT_OUT), unexplained


class _Sums:
    """For each country, year and sex: the sum of its ages, and its figure under any other key."""

    def __init__(self, figures: pd.DataFrame, job: Job) -> None:
        self.job, self.groups = job, groups_of(figures, "sex")[0]
        self.age, self.value = figures["age"].to_numpy(), np.nan_to_num(figures["value"].to_numpy())
        self.known = np.unique(self.age[self.age >= 0])
        part = (self.age >= 0) | np.isin(self.age, (UNKNOWN, REMAINDER))
        widths = np.maximum(self.age % BASE, 1) if job.kind == "fertility_rates" else 1
        self.parts = np.bincount(self.groups, self.value * part * widths)
        # A sum that lacks a part proves nothing.
        holes = (self.age >= 0) & figures["value"].isna().to_numpy()
        self.count = np.bincount(self.groups, part) * (np.bincount(self.groups, holes) == 0)
        self.unit = rounding_unit(self.value[part])
        starts, widths = np.divmod(self.known, BASE)
        self.gapless = bool(np.isin((starts + widths)[:-1], starts).all())
        self.ends_open = job.of_mothers or (widths == 0).any() or (self.age == REMAINDER).any()
        if starts[-1] > 100:  # ages at which nobody died may have no row
            self.gapless = self.ends_open = True
        self.first = 0 if job.of_mothers else int(starts[0])

    def of(self, key: int) -> Array:
        return np.bincount(self.groups, self.value * (self.age == key))

    def verdicts(self, strays: dict[int, Stray]) -> dict[int, _Verdict]:
        found = self._by_total(strays) if self.job.of_counts else {}
        for key in strays.keys() - found.keys():
            if verdict := self._by_itself(key, strays[key]):
                found[key] = verdict
        return {key: verdict for key, verdict in found.items() if verdict}

    def _by_total(self, strays: dict[int, Stray]) -> dict[int, _Verdict | None]:
        """A total, printed or among the strays, shows which of the others are parts of it."""
        total = TOTAL if self.of(TOTAL).any() else max(strays, key=lambda key: self.of(key).sum())
        own = {key: self.of(key) for key in strays if key != total}
        printed = np.where(self.count > 0, self.of(total), np.nan)
        sets = [found for size in range(len(own) + 1) for found in combinations(own, size)]
        sums = {found: self.parts + sum(own[key] for key in found) for found in sets}
        parts = min(sets, key=lambda found: np.nansum(np.abs(sums[found] - printed)[printed != 0]))
        if not mostly_agree(sums[parts], printed, self.count, self.unit):
            return {}
        found: dict[int, _Verdict | None] = {key: _Verdict(_LEFT_OUT, True) for key in own}
        found |= {total: _Verdict(TOTAL, True)} if total in strays else {}
        return found | {key: self._as_part(key, strays[key], len(parts)) for key in parts}

    def _as_part(self, key: int, stray: Stray, count: int) -> _Verdict | None:
        if any(map(str.isdigit, stray.text)) or not self.gapless or not self.ends_open:
            return None
        if self.first == 1 and count == 1:
            return _Verdict(age_key(0, 1), True)
        return _Verdict(UNKNOWN, True) if self.first == 0 else None

    def _by_itself(self, key: int, stray: Stray) -> _Verdict | None:
        own, job = self.of(key), self.job
        if job.kind == "fertility_rates" and self._is_tfr(own):
            return _Verdict(_LEFT_OUT, True)
        if job.of_counts and TOTAL not in self.age and np.allclose(own, self.parts, rtol=0.01):
            return _Verdict(TOTAL, True)  # which misprints keep from adding up exactly
        if job.of_counts and self._is_subtotal(own.sum()):
            return _Verdict(_LEFT_OUT, True)
        whole = self.gapless and self.ends_open and self.first == 0
        if stray.spare:
            return _Verdict(_LEFT_OUT, False)
        if any(map(str.isdigit, stray.text)) or not whole:
            return None
        if not job.of_counts or not own.any() or (self.unit >= 1 and (own % 1).any()):
            return _Verdict(_LEFT_OUT, False)
        return _Verdict(UNKNOWN, False) if own.sum() < 0.02 * self.parts.sum() else None

    def _is_tfr(self, own: Array) -> bool:
        return any(np.allclose(own * base, self.parts, rtol=0.01) for base in (1, 1000))

    def _is_subtotal(self, size: float) -> bool:
        """Whether a figure is the sum of a run of ages, as that of the working ages is."""
        place = np.searchsorted(self.known, self.age[self.age >= 0])
        running = np.append(0, np.bincount(place, self.value[self.age >= 0]).cumsum())
        runs = np.triu(running[None, :] - running[:, None], 2)
        return bool(size > 10_000 * self.unit and np.isclose(runs, size, rtol=1e-9).any())
