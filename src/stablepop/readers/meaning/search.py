"""Propose, score, choose: read a file in each way that is open, and keep what the figures prove.

Wherever a step has to guess, it asks `Job.choose`, likeliest option first. A reading that nothing
speaks against is taken at once. Otherwise the file is read again with other answers.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from stablepop.config.hints import Hints
from stablepop.readers.formats.cells import Sheet
from stablepop.readers.formats.cube import Cube
from stablepop.readers.job import Job, RefusalError, Remarks
from stablepop.readers.labels.sources import Source
from stablepop.readers.meaning.choice import read_chosen
from stablepop.readers.meaning.evidence import check_single, weigh_reading
from stablepop.readers.meaning.hints import check_applicable, check_used
from stablepop.tables.tidy import Reading

_MOST_READINGS = 8
# No further reading is started once so many cells have been handled.
_MOST_CELLS = 400_000
_FEWEST_PROOFS = 2


class _Scored(NamedTuple):
    reading: Reading
    proofs: list[str]
    doubts: list[str]


class Search:
    """An open file, which can be read with any hints."""

    def __init__(self, opened: Callable[[], dict[str, Source]], job: Job) -> None:
        self.job, self._open = job, opened
        self._files: dict[str | None, tuple[dict[str, Source], Remarks]] = {}
        self._sheets: dict[tuple[str | None, str], tuple[Sheet, Remarks]] = {}

    def renew(self) -> None:
        self.job.cost = 0

    def is_spent(self) -> bool:
        return self.job.cost > _MOST_CELLS

    def best(self, hints: Hints) -> Reading:
        """The likeliest reading, unless it fails or is in doubt and another is beyond doubt."""
        first: _Scored | RefusalError
        try:
            first = self._read(hints, {})
        except RefusalError as refusal:
            first = refusal
        if isinstance(first, _Scored) and not first.doubts:
            return _with_evidence(first)
        if isinstance(first, RefusalError) and first.cures and self.is_spent():
            raise first
        sound = [other for other in self._others(hints) if _beats(other, first)]
        most = max((len(scored.proofs) for scored in sound), default=0)
        best = [scored for scored in sound if len(scored.proofs) == most]
        if best and all(scored.reading.table.equals(best[0].reading.table) for scored in best):
            return _with_evidence(best[0])
        if isinstance(first, RefusalError):
            raise first
        if best:
            raise self.job.error(
                "it can be read in several ways that give different figures, and nothing in it "
                "tells which is meant. Save the table by itself, under one row of headings."
            )
        check_single(first.reading, self.job)
        return _with_evidence(first)

    def _others(self, hints: Hints) -> list[_Scored]:
        """The readings that answer one question otherwise, and then those that this raises."""
        seen = set(self.job.asked)
        plans = [{key: n} for key, options in self.job.asked.items() for n in range(1, options)]
        found = []
        for count, plan in enumerate(plans):
            if count == _MOST_READINGS or (self.is_spent() and count):
                break
            try:
                found.append(self._read(hints, plan))
            except RefusalError:
                asked = self.job.asked.items()
                plans += [plan | {k: n} for k, m in asked if k not in seen for n in range(1, m)]
                seen.update(self.job.asked)
        return found

    def _read(self, hints: Hints, plan: Mapping[str, int]) -> _Scored:
        job = self.job
        job.restart(hints, plan)
        check_applicable(job)
        if hints.encoding not in self._files:
            self._files[hints.encoding] = self._open(), job.remarks()
        found, remarks = self._files[hints.encoding]
        job.recall(remarks)
        reading = read_chosen({name: partial(self._source, found, name) for name in found}, job)
        check_used(job)
        weigh_reading(reading, job)
        return _Scored(reading, job.proofs, job.doubts)

    def _source(self, found: dict[str, Source], name: str) -> Sheet | Cube:
        key = self.job.hints.encoding, name
        if key in self._sheets:
            self.job.recall(self._sheets[key][1])
            return self._sheets[key][0]
        source = found[name]()
        if isinstance(source, Sheet) and source.whole:
            self._sheets[key] = source, self.job.remarks()
        return source


def _beats(other: _Scored, first: _Scored | RefusalError) -> bool:
    if isinstance(first, RefusalError):
        return not other.doubts and len(other.proofs) >= _FEWEST_PROOFS
    score, least = ((len(s.proofs), len(s.reading.table)) for s in (other, first))
    return not other.doubts and score > least


def _with_evidence(scored: _Scored) -> Reading:
    scored.reading.notes.extend(f"Evidence: {proof}." for proof in scored.proofs)
    scored.reading.notes.extend(f"In doubt: {doubt}." for doubt in scored.doubts)
    return scored.reading
