"""The candidate tables of a file: every block of every sheet, with those of one shape joined."""

from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

import numpy as np

from stablepop.readers.formats.cells import Sheet
from stablepop.readers.formats.cube import Cube
from stablepop.readers.job import Job, NoTableError, RefusalError, listed
from stablepop.readers.labels.numbers import is_number
from stablepop.readers.labels.sources import Source
from stablepop.readers.labels.terms import sexes_in
from stablepop.readers.labels.vocabulary import fold, phrase, words
from stablepop.readers.layout.axes import recognise, translated
from stablepop.readers.layout.blocks import blocks_of
from stablepop.readers.layout.body import read_sheet
from stablepop.readers.layout.frame import row_text
from stablepop.readers.layout.grid import is_age, is_year
from stablepop.readers.layout.join import Table, inherit_titles


@dataclass
class Proposal:
    tables: list[Table] = field(default_factory=list)
    refused: dict[str, RefusalError] = field(default_factory=dict)
    """The sheets that seem to hold a table by age, but could not be read."""
    notes: list[str] = field(default_factory=list)
    """The text of the sheets that hold no table."""


def wanted_sheets(found: dict[str, Source], job: Job) -> list[str]:
    wanted = job.hints.sheet or list(found)
    return [_named(name, found, job) for name in ([wanted] if isinstance(wanted, str) else wanted)]


def _named(wanted: str, found: dict[str, Source], job: Job) -> str:
    if wanted in found:
        return wanted
    for spell in (fold, lambda name: fold(PurePosixPath(name).name)):
        if same := [name for name in found if spell(name) == spell(wanted)]:
            return same[0]
    cause = f"there is no sheet {listed([wanted])}. There are {listed(found, 30)}."
    raise job.error(cause, {"sheet": None}, *({"sheet": name} for name in found))


def propose(found: dict[str, Source], job: Job) -> Proposal:
    """Each block of each sheet as a table. A sheet that was asked for must be readable."""
    proposal, names = Proposal(), wanted_sheets(found, job)
    searching = len(names) > 1 and not job.hints.sheet
    for name in names:
        job.sheet = name if len(found) > 1 else ""
        source, kept = None, job.remarks()
        try:
            source = found[name]()
            if searching and _describes(name) and not all(map(_describes, names)):
                raise NoTableError(name)
            cubes = _cubes(source, job)
        except RefusalError as error:
            if not searching:
                raise
            job.forget(kept)  # archives also hold manuals and pictures
            if isinstance(source, Sheet) and not _describes(name) and _has_ages(source):
                proposal.refused[name] = error
            elif isinstance(source, Sheet):
                proposal.notes += [row_text(row) for row in source.head[:200] if any(row)]
            continue
        remarks = job.forget(kept)
        proposal.tables += [Table(cube, [name], [remarks]) for cube in cubes]
    job.sheet = ""
    return proposal


def _describes(name: str) -> bool:
    last = phrase(PurePosixPath(name).stem)
    return last in words("headings.metadata") or last.endswith(("metadata", "meta data"))


def _cubes(source: Sheet | Cube, job: Job) -> list[Cube]:
    if isinstance(source, Cube):
        job.cost += len(source) // 10
        dimensions = translated(recognise(source.dimensions, set(), job), job)
        return [replace(source, dimensions=dimensions)]
    cubes: list[Cube] = []
    lost = []
    blocks = blocks_of(source, job)
    for block in blocks:
        try:
            cube = read_sheet(block, job)
        except NoTableError:
            if len(blocks) == 1 or _has_ages(block):
                raise
            lost.append(block.lines[0])
            continue
        if cubes and _is_copy(cube, cubes[0]):
            message = f"The table from line {cube.lines.min()} repeats the first, and was left out."
            job.find("info", "figures_left_out", message)
        else:
            cubes.append(cube)
    if not cubes:
        raise NoTableError(f"{job.place}: no table was found, with labels beside its figures.")
    if lost:
        job.find("info", "figures_left_out", f"What follows line {lost[0]} is no table by age.")
    inherit_titles(cubes)
    return cubes


def _is_copy(block: Cube, first: Cube) -> bool:
    """Whether a block has mostly the figures of another, in their order, and no sex or year."""
    # Each figure with the next, as one complex number.
    own, theirs = (v[:-1] + 1j * v[1:] for v in (block.numbers.values, first.numbers.values))
    own = own[own.real > 100]
    repeats = len(own) > 9 and np.isin(own, theirs).mean() > 0.7
    said = [*block.title, *(text for d in block.along("sex") for text in d.labels.texts)]
    return bool(repeats) and not any(sexes_in(text) or is_year(text) for text in said)


def _has_ages(sheet: Sheet) -> bool:
    """Whether a sheet has figures, and a row or column of ages."""
    rows = sheet.head[:60]
    if np.sum([sum(map(is_number, row)) > 1 for row in rows]) < 3:
        return False
    for cells in (*list(zip(*rows, strict=True))[:12], *rows[:20]):
        ages = {cell for cell in cells if is_age(cell)}
        if sum(not cell.isdigit() for cell in ages) > 4 or {"0", "1", "20", "21"} <= ages:
            return True
    return False
