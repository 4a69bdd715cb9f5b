"""Headings that stand over several columns, or run over several rows."""

import re
from collections.abc import Sequence
from itertools import pairwise

from stablepop.readers.job import IGNORE, Job
from stablepop.readers.labels.ages import parse_age
from stablepop.readers.labels.terms import axis_named
from stablepop.readers.layout.grid import Row, is_age, is_axis_label

JOINT = re.compile(r" ?(?:[;|]|!!|::) *")


def unstacked(header: list[list[str]], columns: list[int], job: Job) -> list[list[str]]:
    """A row for each part of headings such as "Population ; Male ; 0", if all have as many."""
    *above, row = header
    cells = {j: job.meaning(row[j]) for j in columns}
    parts = {j: JOINT.split(cell.strip("; ")) for j, cell in cells.items() if cell != IGNORE}
    depths = set(map(len, parts.values()))
    if len(parts) < 2 or len(depths) > 1 or (depth := depths.pop()) == 1:
        return header
    parts = {j: parts.get(j, [IGNORE] * depth) for j in columns}
    return above + [
        [parts[j][n] if j in parts else cell * (n + 1 == depth) for j, cell in enumerate(row)]
        for n in range(depth)
    ]


def filled_right(header: Sequence[Row], columns: list[int]) -> list[list[str]]:
    """Carry each heading over the columns that it spans, within those of the one above it."""
    rows = _unwrapped([_over(row, columns, n + 1 < len(header)) for n, row in enumerate(header)])
    opens: set[int] = set()
    for n, row in enumerate(rows):
        if n + 1 < len(rows):
            row[:] = _from_centre(row, rows[n + 1])
        written = {j for j, cell in enumerate(row) if cell}
        # A unit in the last row holds until the next is printed.
        unit = n + 1 == len(rows) and len(opens) == len(row) and not any(map(is_axis_label, row))
        for j in range(1, len(row)):
            if not row[j] and (unit or j not in opens):
                row[j] = row[j - 1]
        opens |= written
    return rows


def _over(row: Row, columns: list[int], spanning: bool) -> list[str]:
    """A row's cells over some columns. A span may start over a blank column between them."""
    cells = [row[j] for j in columns]
    for n, (before, j) in enumerate(pairwise(columns), 1):
        if spanning and not cells[n] and j - before == 2 and not axis_named(row[j - 1]):
            cells[n] = row[j - 1]
    return cells


def _from_centre(row: list[str], below: Row) -> list[str]:
    """Move headings that are typed in the middle of their spans to the start.

    The row below tells the spans, by repeating its labels under each.
    """
    written = [j for j, cell in enumerate(row) if cell]
    if len(written) < 2 or len(row) % len(written):
        return row
    span = len(row) // len(written)
    repeats = all(below[:span]) and list(below) == list(below[:span]) * len(written)
    if not repeats or any(j // span != n for n, j in enumerate(written)):
        return row
    return ["" if j % span else row[written[j // span]] for j in range(len(row))]


def _unwrapped(rows: list[list[str]]) -> list[list[str]]:
    for upper, lower in pairwise(rows):
        for j, (first, second) in enumerate(zip(upper, lower, strict=True)):
            if first and second and (whole := wrapped_age(first, second)):
                upper[j], lower[j] = "", whole
    return rows


def wrapped_age(first: str, second: str) -> str | None:
    """The label of an age that is printed on two lines, such as "85 and" over "older"."""
    whole = f"{first} {second}"
    if axis_named(first) or len(whole) > 60 or not is_age(whole) or re.search(r"\d{4}", whole):
        return None
    apart = is_age(first) and is_age(second) and first[-1].isdigit()
    ages = [age[1:] for text in (first, second) if (age := parse_age(text))]
    joined = parse_age(whole)
    return None if apart or (joined and joined[1:] in ages) else whole
