"""Cut a sheet into the tables that stand in it below or beside one another."""

import re
from collections.abc import Sequence
from itertools import pairwise

from stablepop.readers.formats.cells import Sheet
from stablepop.readers.job import Job, NoTableError
from stablepop.readers.labels.numbers import is_number
from stablepop.readers.labels.terms import axis_named
from stablepop.readers.layout.frame import row_text
from stablepop.readers.layout.grid import (
    Row,
    columns_of,
    counts_up,
    in_full,
    is_age,
    is_axis_label,
    is_numeric,
    is_run,
    is_year,
    part_of,
    stands_for_figure,
    without_ornaments,
)
from stablepop.readers.layout.positions import as_ages
from stablepop.readers.layout.start import could_head, data_rows

_STARTS_AS_AGE = re.compile(r"\d{1,3}([-–+ ]|$)")


def blocks_of(sheet: Sheet, job: Job) -> list[Sheet]:
    """The tables of a sheet, each with the titles above it."""
    if not sheet.whole and job.choose("search all rows", [False, True]):
        full = in_full(sheet)
        if full is None or len(blocks := _cut(without_ornaments(full), job)) == 1:
            raise NoTableError(f"{job.place}: there is no other table further down.")
        return blocks
    if _is_plain(sheet.head):
        return [sheet]
    sheet = without_ornaments(sheet)
    blocks = _cut(sheet, job)
    if len(blocks) == 1 or not job.choose("cut into blocks", [True, False]):
        return [sheet]
    if sheet.whole:
        return blocks
    if (full := in_full(sheet)) is None:
        raise job.error("it has several tables, and is too large to search. Save each by itself.")
    return _cut(without_ornaments(full), job)


def _is_plain(rows: Sequence[Row]) -> bool:
    """Whether a sheet is one long table: headings that name its axes, over full rows."""
    axes = [axis_named(cell) for cell in rows[0]] if len(rows) > 2 and all(rows[0]) else []
    if axes.count("age") != 1 or "year" not in axes or not all(map(all, rows)):
        return False
    column = axes.index("year")
    return all(map(is_year, {row[column] for row in rows[1:]}))


def _cut(sheet: Sheet, job: Job) -> list[Sheet]:
    job.cost += 2 * len(sheet.head) * sheet.width
    return [block for part in _stacked(sheet, job) for block in _side_by_side(part, job)]


def _first_rows(sheet: Sheet, job: Job) -> list[int]:
    return data_rows(sheet.head[:60], job.aside(), spaced=sheet.separator == " ")


def _stacked(sheet: Sheet, job: Job) -> list[Sheet]:
    """A new table starts where another header is printed. The same one again only turns a page."""
    rows = sheet.head
    if not (first := _first_rows(sheet, job)):
        return [sheet]
    stub = _first_figures(rows, first)
    header = [row[stub:] for row in rows[: first[0]] if any(row[stub:])]
    cuts, last = [0], first[0]
    for n in range(first[0] + 1, len(rows)):
        if not _is_data(rows[n], stub):
            continue
        between = range(last + 1, n)
        heads = [rows[m][stub:] for m in between if _is_heading(rows[m], stub)]
        if heads:
            printed = [rows[m][stub:] for m in between if any(rows[m][stub:])]
            above = header[-len(printed) :] if len(printed) <= len(header) else header
            if any(row not in header for row in heads) or _spans_differ(printed, above):
                cuts.append(_title_start(rows, between))
                header = printed
        last = n
    if len(cuts) == 1:
        return [sheet]
    return [part_of(sheet, rows[a:b], sheet.lines[a:b]) for a, b in pairwise([*cuts, len(rows)])]


def _first_figures(rows: Sequence[Row], data: list[int]) -> int:
    """The first column of numbers that is no axis, and has none after it."""
    columns = _in_plain_words(columns_of(rows, data))
    numeric = [j for j, cells in enumerate(columns) if j and is_numeric(cells)]
    for j in numeric[:12]:
        labels = counts_up(columns[j]) or all(map(is_year, columns[j]))
        after = (cells for cells in columns[j + 1 : j + 3] if cells and not is_numeric(cells))
        if j == numeric[-1] or not (labels or any(is_axis_label(cells[0]) for cells in after)):
            return j
    return numeric[0] if numeric else 1


def _in_plain_words(columns: list[list[str]]) -> list[list[str]]:
    placed = ({} if is_numeric(cells) else as_ages(cells) for cells in columns)
    return [[to.get(c, c) for c in cells] for cells, to in zip(columns, placed, strict=True)]


def _spans_differ(printed: Sequence[Row], above: Sequence[Row]) -> bool:
    """Whether a header is printed again under another spanning heading, such as another year."""
    return len(printed) == len(above) > 1 and printed[-1] == above[-1] and printed != above


def _is_data(row: Row, stub: int) -> bool:
    return (
        any(map(is_number, row[stub:])) and sum(map(bool, row)) > 1 and not _is_heading(row, stub)
    )


def _is_heading(row: Row, stub: int) -> bool:
    """Whether a row below some figures has headings over the columns of figures."""
    corner = [cell for cell in row[:stub] if cell]
    first = next(filter(None, row[stub:]), "")
    if corner and _STARTS_AS_AGE.match(corner[-1]):
        return False
    if not first or (is_number(first) and not is_year(first) and not is_age(first)):
        return False
    if any(is_age(cell) or (is_year(cell) and is_year(first)) for cell in corner):
        return False
    cells = [cell for cell in row[stub:] if cell]
    named = any(axis_named(cell) and not any(map(str.isdigit, cell)) for cell in corner)
    if not any(map(is_number, cells)):
        words = [cell for cell in cells if not stands_for_figure(cell)]
        return len(words) > 1 or (len(words) == 1 and named)
    if all(map(is_year, filter(is_number, cells))) and named:
        return True
    if corner and not named and not is_run(list(filter(is_number, cells))):
        return False
    groups = sum(is_age(cell) and not is_number(cell) for cell in cells)
    return groups > 1 or ((named or len(cells) > (4 if corner else 1)) and could_head(["", *cells]))


def _title_start(rows: Sequence[Row], between: range) -> int:
    """Lines that follow the figures at once, with a gap after them, are their notes."""
    gap = next((n for n in between if not any(rows[n])), between[0])
    heading = next(n for n in between if sum(map(bool, rows[n])) > 1)
    return gap if gap < heading else between[0]


def _side_by_side(sheet: Sheet, job: Job) -> list[Sheet]:
    """Tables stand side by side where the ages or years are printed again."""
    data = _first_rows(sheet, job)
    if not data or not data[0]:
        return [sheet]
    rows = sheet.head
    columns = _in_plain_words(columns_of(rows, data))
    tops = [
        [row[j] for row in rows[max(data[0] - 8, 0) : data[0]] if row[j]]
        for j in range(sheet.width)
    ]
    for axis, test in (("age", is_age), ("year", is_year)):
        stubs = [
            j
            for j, cells in enumerate(columns)
            if _is_stub(cells, tops[j], axis) and any(map(test, cells[:8]))
        ]
        figures = [
            j
            for j, cells in enumerate(columns)
            if j not in stubs and is_numeric(cells) and not (counts_up(cells) and is_year(cells[0]))
        ]
        own = [[j for j in figures if a < j < b] for a, b in pairwise([*stubs, sheet.width])]
        own = [found for found in own if found]
        names = [[tops[j][-1] if tops[j] else "" for j in found] for found in own]
        alike = all(found == names[0] or all(map(is_axis_label, found[-1:])) for found in names)
        if len(own) > 1 and alike:
            edges = [0, *(_edge(found[-1], tops, stubs) for found in own[:-1]), sheet.width]
            lone = list(map(_caption, rows))
            return [_columns(sheet, data[0], span, stubs, lone) for span in pairwise(edges)]
    return [sheet]


def _caption(row: Row) -> str:
    """The text of a row that has one cell, or one label with its value."""
    cells = list(filter(None, row))
    return row_text(cells) if len(cells) == 1 or (len(cells) == 2 and axis_named(cells[0])) else ""


def _edge(last: int, tops: list[list[str]], stubs: list[int]) -> int:
    """Where the next table starts: after the last figures of one, and the flags beside them."""
    stub = next(j for j in stubs if j > last)
    return next(j for j in range(last + 1, stub + 1) if tops[j] or j == stub)


def _is_stub(cells: Row, headings: Row, axis: str) -> bool:
    if any(axis_named(text) == axis and not is_axis_label(text) for text in headings):
        return bool(cells) and (len(cells) < 5 or counts_up(cells) or not is_numeric(cells))
    return len(set(cells)) > 4 and not any(map(is_axis_label, headings[-1:])) and counts_up(cells)


def _columns(sheet: Sheet, start: int, span: tuple[int, int], stubs: list[int], lone: Row) -> Sheet:
    """One of the tables, with the titles, sections and outer labels that the first has for all."""
    left, right = span
    stub = next(j for j in stubs if j >= left)
    outer = 0 if any(any(row[left:stub]) for row in sheet.head[start : start + 3]) else stubs[0]
    rows = []
    for row, shared in zip(sheet.head, lone, strict=True):
        own = [*row[:outer], *row[stub if outer else left : right]] if left else row[:right]
        if shared and not any(own) and not is_age(shared):
            own = [shared, *own[1:]]
        rows.append(own)
    return part_of(sheet, rows, sheet.lines)
