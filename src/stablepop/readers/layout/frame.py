"""Find the table in a sheet: where it starts, and which columns are labels and which figures."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from stablepop.readers.formats.cells import HEAD_ROWS, Sheet
from stablepop.readers.job import Job, NoTableError, listed
from stablepop.readers.labels.ages import parse_age
from stablepop.readers.labels.numbers import is_figure, is_number
from stablepop.readers.labels.periods import parse_period
from stablepop.readers.labels.terms import axis_named, parse_sex, sexes_in
from stablepop.readers.labels.vocabulary import fold, phrase
from stablepop.readers.layout.measures import names_figures
from stablepop.readers.layout.start import (
    CODE,
    Row,
    blank_descriptions,
    counts_up,
    data_rows,
    is_axis_label,
)

_RULE = re.compile(r"[-_=—–─]{3,}")


@dataclass
class Layout:
    start: int
    """First row below the header."""
    header: list[list[str]]
    """The rows that label the columns of figures."""
    labels: dict[int, str]
    """Each column of labels, with its heading."""
    figures: list[int]
    unheaded: list[int]
    """Columns beyond the header, which must be empty."""
    flagged: bool
    """Whether each column of figures has one of flags to its right."""
    title: list[str]


def is_called(wanted: str, heading: str, number: int | None) -> bool:
    """Whether a hint means this column, by its heading or its number."""
    return wanted == str(number) or (bool(heading) and phrase(wanted) == phrase(heading))


def row_text(row: Row) -> str:
    cells = list(dict.fromkeys(cell for cell in row if cell))
    return (": " if len(cells) == 2 and axis_named(cells[0]) else " ").join(cells)


def find_layout(sheet: Sheet, job: Job) -> Layout:
    for row in sheet.head:
        if _RULE.fullmatch("".join(row)) and max(map(len, row)) > 2:
            row[:] = [""] * len(row)
    rows = [[c if is_number(c) else job.meaning(c) for c in row] for row in sheet.head[:HEAD_ROWS]]
    blank_descriptions(rows)
    data = data_rows(rows, spaced=sheet.separator == " ")
    if not data:
        raise NoTableError(f"{job.place}: no table was found, with labels beside its figures.")
    start = data[0]
    above = [n for n in range(start) if any(rows[n])]
    if sheet.separator == " ":  # the words of a title would pass for headings
        above = above[-1:]
    columns = [[rows[n][j] for n in data if rows[n][j]] for j in range(sheet.width)]
    numeric = [j for j, cells in enumerate(columns) if _is_numeric(cells)]

    # Headings of sections, and rows without figures, may come between the header and the data.
    while len(above) > 1 and _belongs_below(rows[above[-1]], columns):
        start = above.pop()
    near = above[-6:]
    last = max(numeric, default=0)
    lowest = next((n for n in reversed(near) if _heads_figures(rows[n], last, columns)), None)
    if lowest is None:
        raise NoTableError(
            f"{job.place}: the figures from line {sheet.lines[start]} on have no header. "
            "Add a row above them that names the columns, such as country,year,sex,age,value."
        )
    headings = [_heading(sheet.head, near, lowest, j, job) for j in range(sheet.width)]
    figures = _figure_columns(rows[lowest], headings, columns, numeric, job)
    if not figures:
        raise NoTableError(f"{job.place}: no column of figures was found among {listed(headings)}.")
    # The years or ages, whose corner cell is often blank, may stand on the right.
    stub = 0
    if figures[0] == 0 < last and not rows[lowest][last] and counts_up(columns[last]):
        figures, stub = [j for j in figures if j != last], last
    header = _header_rows(rows, [n for n in above if n <= lowest], figures)
    edge = max(stub, *(j for n in (*header, lowest) for j, cell in enumerate(rows[n]) if cell))
    beside = [j + 1 for j in figures if j + 1 < sheet.width and j + 1 not in numeric]
    flagged = len(beside) == len(figures) > 1 and not any(rows[lowest][j] for j in beside)
    edge = max(edge, beside[-1]) if flagged else edge
    unheaded = list(range(edge + 1, sheet.width))
    figures = [j for j in figures if j <= edge and any(rows[n][j] for n in header)] or figures
    # Footnotes stand in the first column, so that one is always read.
    labels = {
        j: headings[j]
        for j in range(edge + 1)
        if j not in figures
        and (j == 0 or headings[j] or columns[j] or (flagged and j in beside))
        and (j == 0 or axis_named(headings[j]) != "ignored" or _is_hinted(headings[j], j, job))
    }
    title = [row_text(sheet.head[n]) for n in range(start) if any(rows[n]) and n not in header]
    stubs = [sheet.head[n][j] for n in header for j in labels if j < figures[0]]
    title += [cell for cell in stubs if cell and (cell not in headings or not axis_named(cell))]
    if sheet.lines[header[0]] > 1:
        job.note(f"The table starts at line {sheet.lines[header[0]]}.")
    return Layout(start, [sheet.head[n] for n in header], labels, figures, unheaded, flagged, title)


def _is_numeric(cells: Row) -> bool:
    figures = sum(map(is_figure, cells))
    return figures > 0 and figures * 2 >= len(cells)


def _belongs_below(row: Row, columns: Sequence[Row]) -> bool:
    cells = [(j, cell) for j, cell in enumerate(row) if cell]
    last = max(j for j, found in enumerate(columns) if found)
    if len(cells) == 1 and sexes_in(cells[0][1]) and cells[0][0] < last:
        return True
    return cells[-1][0] < last and all(
        cell in columns[j] or (is_axis_label(cell) and any(map(is_axis_label, columns[j][:5])))
        for j, cell in cells
    )


def _heads_figures(row: Row, last: int, columns: Sequence[Row]) -> bool:
    """Whether a row has a heading for more than the columns of labels on the left."""
    stubs = next((j for j, cells in enumerate(columns) if j and _is_numeric(cells)), last)
    return any(row[max(1, min(stubs, last)) :])


def _heading(rows: Sequence[Row], near: list[int], lowest: int, j: int, job: Job) -> str:
    """The heading of a column, were it one of labels."""
    below = [rows[n][j] for n in near if n >= lowest and rows[n][j]]
    if below:
        return next((c for c in reversed(below) if axis_named(job.meaning(c))), below[0])
    upper = [rows[n][j] for n in near if lowest - 3 <= n < lowest and rows[n][j]]
    return upper[-1] if upper and len(upper[-1]) < 30 and axis_named(upper[-1]) else ""


def _is_hinted(heading: str, j: int, job: Job) -> bool:
    wanted = [name for axis, name in job.hints.columns.items() if axis != "value"]
    return any(is_called(name, heading, j + 1) for name in (*wanted, *job.hints.filters))


def _is_labels(heading: str, cells: Row) -> bool:
    """Whether a heading names an axis, and the cells bear that out."""
    axis = None if is_axis_label(heading) else axis_named(heading)
    if axis == "age" and " " in phrase(heading) and _is_numeric(cells):  # not "SurvivingAge1"
        return any(map(parse_age, cells))
    return axis is not None


def _figure_columns(
    lowest: Row, headings: list[str], columns: Sequence[Row], numeric: list[int], job: Job
) -> list[int]:
    """Columns headed by a year, age, sex or measure, and other numbers right of the labels."""
    sure: list[int] = []
    empty: list[int] = []
    unsure, last_label = [], -1
    for j, cells in enumerate(columns):
        heading = job.meaning(headings[j])
        on_axis = is_axis_label(lowest[j]) or parse_sex(lowest[j]) is not None
        if is_called(job.hints.columns.get("value", ""), headings[j], j + 1):
            sure.append(j)
        elif _is_labels(heading, cells) or _is_hinted(headings[j], j, job):
            if cells and not sure and axis_named(heading) in ("year", "age", "sex"):
                last_label = j
        elif names_figures(lowest[j]) and (j in numeric or not cells):
            (sure if cells or on_axis else empty).append(j)
        elif j and on_axis and (j in numeric or not cells or sure):
            sure.append(j)
        elif j in numeric and (sure or j == numeric[-1] or not counts_up(cells)):
            unsure.append(j)
        elif j in numeric or (cells and not sure and not unsure):
            last_label = j
    # Numbers among the labels are codes, unless there are no others.
    later = [j for j in unsure if j > last_label and not CODE.search(fold(headings[j]))]
    named = [j for j, heading in enumerate(lowest) if names_figures(heading)]
    return sorted(sure + later) or empty or [j for j in unsure if headings[j]] or named


def _header_rows(rows: Sequence[Row], above: list[int], figures: list[int]) -> list[int]:
    """The lowest row, and those above it that tell columns apart or hold only years or sexes."""
    header = above[-1:]
    for n in reversed(above[-6:-1]):
        cells = [rows[n][j] for j in figures if rows[n][j]]
        stacks = list(zip(*filled_right([rows[m] for m in header], figures), strict=True))
        apart = len(set(stacks)) == len(stacks) and all(map(any, stacks))
        corner = all(axis_named(cell) for cell in rows[n][: figures[0]] if cell)
        labels = all(parse_period(cell) or parse_sex(cell) is not None for cell in cells)
        if cells and (not apart or (n == header[0] - 1 and corner and labels)):
            header.insert(0, n)
    return header


def filled_right(header: Sequence[Row], columns: list[int]) -> list[list[str]]:
    """Carry each heading over the blanks to its right, as far as the one above it reaches."""
    rows = [[row[j] for j in columns] for row in header]
    opens: set[int] = set()
    for row in rows:
        written = {j for j, cell in enumerate(row) if cell}
        bounded = any(map(is_axis_label, row))  # a unit holds until the next is printed
        for j in range(1, len(row)):
            if not row[j] and not (bounded and j in opens):
                row[j] = row[j - 1]
        opens |= written
    return rows
