"""One call of the reader: what was asked, and what has been noticed so far."""

import json
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from stablepop.config.hints import Hints
from stablepop.config.kinds import Kind
from stablepop.errors import StablepopError
from stablepop.readers.formats import limits
from stablepop.readers.labels.terms import BOTH, parse_sex
from stablepop.readers.labels.vocabulary import fold
from stablepop.tables.findings import Finding, Severity

IGNORE = "ignore"
Cure = Mapping[str, Any]
"""Hints that might settle a refusal."""
_Option = TypeVar("_Option")


class RefusalError(StablepopError):
    """A file that is not read, with the hints that are worth trying on it."""

    def __init__(self, message: str, cures: Iterable[Cure] = ()) -> None:
        super().__init__(message)
        self.cures = list(cures)


class NoTableError(RefusalError):
    """A file or sheet holds no table of figures."""


def listed(labels: Iterable[str], most: int = 12) -> str:
    """Labels in quotes, as many as a message can bear."""
    labels = list(labels)
    quoted = (json.dumps(" ".join(text.split())[:80], ensure_ascii=False) for text in labels[:most])
    return ", ".join(quoted) + (f" and {len(labels) - most:,} more" if len(labels) > most else "")


class Remarks(NamedTuple):
    """What was noticed of one sheet, which counts only if that sheet is taken."""

    notes: list[str]
    findings: list[Finding]
    doubts: list[str]


@dataclass
class Job:
    name: str
    kind: Kind
    hints: Hints
    country: str | None = None
    config_key: str | None = None
    plan: Mapping[str, int] = field(default_factory=dict)
    """The option to take at each `choose`, where it is not the first."""
    asked: dict[str, int] = field(default_factory=dict)
    """The choices that came up, with their numbers of options."""
    cost: int = 0
    """Cells handled so far, which bounds the search."""
    sheet: str = ""
    sheets: list[tuple[int, str]] = field(default_factory=list)
    """Sheets that are read as one have their lines numbered on: where each starts."""
    notes: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    proofs: list[str] = field(default_factory=list)
    """What the figures say for this reading."""
    doubts: list[str] = field(default_factory=list)
    """What they say against it."""
    faults: list[tuple[int, str]] = field(default_factory=list)
    """Cells that cannot be understood, with their lines. They are reported together."""
    cures: dict[str, str | list[str]] = field(default_factory=dict)
    """For the `labels` hint: what each text that was not understood may mean, likeliest first."""
    used: set[str] = field(default_factory=set)
    """The labels of the hint that were met."""

    def __post_init__(self) -> None:
        self._meanings = {fold(label): meaning for label, meaning in self.hints.labels.items()}

    def restart(self, hints: Hints, plan: Mapping[str, int]) -> None:
        """Forget what was noticed, for another reading of the same open file."""
        fresh = Job(self.name, self.kind, hints, self.country, self.config_key, plan)
        vars(self).update(vars(fresh), cost=self.cost)

    def remarks(self) -> "Remarks":
        return Remarks(list(self.notes), list(self.findings), list(self.doubts))

    def forget(self, earlier: "Remarks") -> "Remarks":
        """Go back to some earlier remarks, and return those that had been made up to now."""
        made = self.remarks()
        self.notes, self.findings, self.doubts, self.faults, self.cures = [], [], [], [], {}
        self.recall(earlier)
        return made

    def recall(self, remarks: "Remarks") -> None:
        self.notes += [note for note in remarks.notes if note not in self.notes]
        self.findings += [found for found in remarks.findings if found not in self.findings]
        self.doubts += [doubt for doubt in remarks.doubts if doubt not in self.doubts]

    def aside(self) -> "Job":
        """The same job, for work whose remarks are not wanted."""
        return Job(self.name, self.kind, self.hints, self.country)

    def choose(self, question: str, options: Sequence[_Option]) -> _Option:
        """The likeliest option, which is the first, unless the search is trying another."""
        self.asked[question] = max(len(options), self.asked.get(question, 0))
        return options[min(self.plan.get(question, 0), len(options) - 1)]

    @property
    def of_mothers(self) -> bool:
        return self.kind in ("births", "fertility_rates")

    @property
    def of_counts(self) -> bool:
        return self.kind not in ("fertility_rates", "death_rates", "life_table")

    @property
    def place(self) -> str:
        return f"{self.name}, sheet {listed([self.sheet])}" if self.sheet else self.name

    def at(self, line: int) -> str:
        """A line as a message gives it, after a comma."""
        if not self.sheets or not line:
            return f", line {line}" if line else ""
        start, sheet = self.sheets[bisect_left(self.sheets, (line, "")) - 1]
        return f", sheet {listed([sheet])}, line {line - start}"

    def own_lines(self, lines: NDArray[np.int32]) -> NDArray[np.int32]:
        """Lines as their sheets number them."""
        starts = np.array([start for start, _ in self.sheets] or [0], np.int32)
        return lines - starts[np.maximum(np.searchsorted(starts, lines) - 1, 0)]

    def meaning(self, label: str, axis: str | None = None) -> str:
        """A label as the `labels` hint translates it.

        `{1: male, 9: total}` is about sexes, and must leave the ages and figures 1 and 9 alone.
        """
        meaning = self._meanings.get(fold(label)) if self._meanings else None
        if meaning is None:
            return label
        sex = parse_sex(meaning) if label.isdigit() and axis != "sex" else None
        if sex is not None and (axis != "age" or len(label) == 1 or sex < BOTH):
            return label
        self.used.add(fold(label))
        return meaning

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def weigh(self, holds: bool, proof: str, doubt: str = "") -> None:
        """Record a test of the reading against the figures."""
        evidence, sentence = (self.proofs, proof) if holds else (self.doubts, doubt)
        if sentence and sentence not in evidence:
            evidence.append(sentence)

    def find(self, severity: Severity, code: str, message: str) -> None:
        finding = Finding(severity, code, message, self.name)
        if finding not in self.findings:
            self.findings.append(finding)

    def error(self, cause: str, *cures: Cure, **hints: object) -> RefusalError:
        """An error about the file. The hints, and each of `cures`, might settle it."""
        return RefusalError(f"{self.place}: {cause}", filter(None, (hints, *cures)))

    def too_large(self, what: str, limit: int, unit: str) -> RefusalError:
        return self.error(
            f"{what} is over the limit of {limit:,} {unit}. If it is a real table, split it."
        )

    def raise_faults(self) -> None:
        if not self.faults:
            return
        shown = sorted(set(self.faults))[: limits.FAULTS_SHOWN]
        lines = [f"{self.place}{self.at(line)}: {cause}" for line, cause in shown]
        if len(set(self.faults)) > len(shown):
            lines.append("There are more such faults.")
        self.cures = {" ".join(text.split()): found for text, found in self.cures.items() if found}
        if self.cures:
            lines.append("Correct the file, or say what is meant (`ignore` leaves it out).")
        options = [[found] if isinstance(found, str) else found for found in self.cures.values()]
        cures = [
            {text: new or own[-1] for text, new, own in zip(self.cures, row, options, strict=True)}
            for row in zip_longest(*options)
        ]
        raise RefusalError("\n".join(lines), ({"labels": labels} for labels in cures))
