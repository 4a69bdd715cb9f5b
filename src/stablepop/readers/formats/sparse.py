"""A sheet from its filled cells, at a cost that does not follow the litter far from its table."""

from collections.abc import Iterable

from stablepop.readers.formats import limits
from stablepop.readers.formats.cells import Sheet
from stablepop.readers.job import Job

Filled = dict[int, dict[int, str]]
"""The text of each filled cell, by row and column from 0."""
GAP = 30
"""Longer runs of blank rows or columns are cut to this. They part tables just as well."""


def squeezed(places: Iterable[int]) -> dict[int, int]:
    """The new place of each row or column that is in use."""
    moved, old, new = {}, -1, -1
    for place in sorted(places):
        new += min(place - old, GAP + 1)
        moved[old := place] = new
    return moved


def check_extent(height: int, width: int, filled: int, job: Job) -> None:
    if width > limits.COLUMNS:
        raise job.too_large("a row", limits.COLUMNS, "cells")
    most = min(limits.SHEET_CELLS, max(limits.SPARSE_FREE_CELLS, filled * limits.SPARSE_RATIO))
    if height * width > most:
        raise job.too_large(f"the area over which {filled:,} cells are strewn", most, "cells")


def sheet_of(filled: Filled, job: Job) -> Sheet:
    """Rows keep their numbers as `lines`."""
    columns = squeezed({j for row in filled.values() for j in row})
    width = max(columns.values(), default=-1) + 1
    places = squeezed(n for n, row in filled.items() if row)
    height = max(places.values(), default=-1) + 1
    check_extent(height, width, sum(map(len, filled.values())), job)
    rows: list[list[str]] = []
    lines: list[int] = []
    for n, place in places.items():
        lines += range(n + 1 - (place - len(rows)), n + 2)
        rows += ([""] * width for _ in range(place + 1 - len(rows)))
        for j, text in filled[n].items():
            rows[place][columns[j]] = text
    return Sheet(rows, lines, lambda *_: iter(()), whole=True)
