"""Find the table in a sheet: where it starts, and which columns are labels and which figures."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from stablepop.readers.formats.cells import HEAD_ROWS, Sheet
from stablepop.readers.job import Job, NoTableError, listed
from stablepop.readers.labels.numbers import is_number
from stablepop.readers.labels.terms import axis_named, is_total, parse_sex, sexes_in
from stablepop.readers.labels.vocabulary import fold, phrase
from stablepop.readers.layout.compound import label_parts
from stablepop.readers.layout.grid import (
    CODE,
    SPOILT,
    Row,
    are_figures,
    columns_of,
    counts_up,
    is_age,
    is_axis_label,
    is_key,
    is_numeric,
    is_year,
)
from stablepop.readers.layout.measures import names_figures
from stablepop.readers.layout.spans import JOINT, filled_right
from stablepop.readers.layout.start import data_rows

_HEADER_ROWS = 8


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
    """Columns beyond the table."""
    flagged: bool
    """Whether each column of figures has one of flags to its right."""
    title: list[str]
    samples: Sequence[Row]
    """What each column has in the first rows of data."""


def is_called(wanted: str, heading: str, number: int | None) -> bool:
    """Whether a hint means this column, by its heading or its number."""
    return wanted == str(number) or (bool(heading) and phrase(wanted) == phrase(heading))


def row_text(row: Row) -> str:
    """A row as a line of text. A label with its value becomes "label: value"."""
    cells = list(dict.fromkeys(cell for cell in row if cell))
    if len(cells) == 2 and (axis_named(cells[0]) or cells[0].endswith(":")):
        return f"{cells[0].rstrip(': ')}: {cells[1]}"
    return " ".join(cells)


def find_layout(sheet: Sheet, job: Job) -> Layout:
    rows = sheet.head[:HEAD_ROWS]
    if job.hints.labels:
        rows = [[c if is_number(c) else job.meaning(c) for c in row] for row in rows]
    job.cost += len(rows) * sheet.width
    data = data_rows(rows, job, spaced=sheet.separator == " ")
    if not data:
        raise NoTableError(f"{job.place}: no table was found, with labels beside its figures.")
    columns = columns_of(rows, data)
    numeric = [j for j, cells in enumerate(columns) if is_numeric(cells)]
    dense = [j for j in numeric if len(columns[j]) * 2 > len(data)] or numeric
    start, above, lowest = _header_place(sheet, rows, data[0], columns, max(dense, default=0), job)
    if _lacks_first_heading(sheet, rows[lowest], dense) and job.choose("row names", [False, True]):
        moved = ["", *sheet.head[lowest][:-1]]
        head = [moved if n == lowest else row for n, row in enumerate(sheet.head)]
        return find_layout(replace(sheet, head=head), job)

    near = above[-_HEADER_ROWS:]
    headings = [_heading(sheet.head, near, lowest, j, job) for j in range(sheet.width)]
    figures = _figure_columns(rows[lowest], headings, columns, numeric, job)
    if not figures:
        raise NoTableError(f"{job.place}: no column of figures was found among {listed(headings)}.")
    # The years or ages, whose corner cell is often blank, may stand on the right.
    figures = [j for j in figures if rows[lowest][j] or not counts_up(columns[j])] or figures
    header = _header_rows(rows, [n for n in above if n <= lowest], figures)
    edge = max(j for n in header for j, cell in enumerate(rows[n]) if cell)
    beside = [j + 1 for j in figures if j <= edge and j + 1 < sheet.width and j + 1 not in numeric]
    flagged = len(beside) == len(figures) > 1 and not any(rows[lowest][j] for j in beside)
    edge = max(edge, beside[-1]) if flagged else edge
    # A full column just beyond the last heading has lost its own, or repeats the labels.
    by_axis = any(is_axis_label(rows[lowest][j]) for j in figures)
    while edge + 1 < sheet.width and len(columns[edge + 1]) > 0.8 * len(data) > 1:
        if not by_axis and edge + 1 in figures:
            break
        edge += 1
    figures = [j for j in figures if j <= edge] or figures
    for j in range(edge + 1):
        upper = next((sheet.head[n][j] for n in header if rows[n][j]), "")
        if j >= figures[0]:
            headings[j] = headings[j] or upper
        elif not (axis_named(upper := upper or (headings[j - 1] if j else "")) or sexes_in(upper)):
            headings[j] = headings[j] or upper  # one heading may span the codes and the names
    # Footnotes stand in the first column, so that one is always read.
    labels = {
        j: headings[j]
        for j in range(edge + 1)
        if j not in figures
        and (j == 0 or headings[j] or columns[j] or (flagged and j in beside) or j < figures[0])
        and (j == 0 or axis_named(headings[j]) != "ignored" or _is_hinted(headings[j], j, job))
    }
    title = [row_text(sheet.head[n]) for n in range(start) if any(rows[n]) and n not in header]
    stubs = [sheet.head[n][j] for n in header for j in labels if j < figures[0]]
    title += [cell for cell in stubs if cell and (cell not in headings or not axis_named(cell))]
    _report_figures_above([n for n in range(header[0]) if _is_figures(rows[n])], sheet, job)
    _report_figures_among(labels, columns, job)
    if sheet.lines[header[0]] > 1:
        job.note(f"The table starts at line {sheet.lines[header[0]]}.")
    unheaded = list(range(edge + 1, sheet.width))
    header_rows = [sheet.head[n] for n in header]
    return Layout(start, header_rows, labels, figures, unheaded, flagged, title, columns)


def _header_place(
    sheet: Sheet, rows: Sequence[Row], start: int, columns: Sequence[Row], last: int, job: Job
) -> tuple[int, list[int], int]:
    """The first row below the header, the filled rows above that, and the header's lowest row."""
    above = [n for n in range(start) if any(rows[n])]
    if sheet.separator == " ":  # the words of a title would pass for headings
        above = above[-1:]
    # Headings of sections, and rows without figures, may come between the header and the data.
    lone = {cells[0] for row in rows[start:] if len(cells := _filled(row)) == 1}
    while len(above) > 1 and _belongs_below(rows[above[-1]], columns, last, lone):
        start = above.pop()
    stubs = next((j for j, cells in enumerate(columns) if j and is_numeric(cells)), last)
    reach = max(1, min(stubs, last))
    lowest = next((n for n in reversed(above[-_HEADER_ROWS:]) if any(rows[n][reach:])), None)
    if lowest is None:
        raise NoTableError(
            f"{job.place}: the figures from line {sheet.lines[start]} on have no header. "
            "Add a row above them that names the columns, such as country,year,sex,age,value."
        )
    return start, above, lowest


def _filled(row: Row) -> list[int]:
    return [j for j, cell in enumerate(row) if cell]


def _belongs_below(row: Row, columns: Sequence[Row], last: int, lone: set[int]) -> bool:
    """`lone` are the columns in which rows further down have their only cell."""
    filled = _filled(row)
    if len(filled) == 1 and filled[0] < last:
        text = row[filled[0]]
        if sexes_in(text) or (filled[0] in lone and not axis_named(text)):
            return filled[0] in lone or bool(sexes_in(text))
    if _is_spoilt(row, columns, last):
        return True
    return filled[-1] < last and all(
        row[j] in columns[j]
        or (is_axis_label(row[j]) and any(map(is_axis_label, columns[j][:5])) and j < filled[0] + 3)
        for j in filled
    )


def _is_spoilt(row: Row, columns: Sequence[Row], last: int) -> bool:
    """Whether a row has the year or age of a row of data, and no heading in a figure's place."""
    pairs = [(row[j], columns[j][0]) for j in _filled(row) if j < last and columns[j]]
    labelled = any(all(map(test, pair)) for pair in pairs for test in (is_year, is_age))
    alike = all(is_axis_label(own) == is_axis_label(theirs) for own, theirs in pairs)
    text = row[last]
    return labelled and alike and bool(text) and not (is_axis_label(text) or is_total(text))


def _lacks_first_heading(sheet: Sheet, lowest: Row, dense: list[int]) -> bool:
    """R writes no heading over its row names, so that the others stand one column to the left."""
    return (
        bool(sheet.separator) and all(lowest[:-1]) and not lowest[-1] and len(lowest) - 1 in dense
    )


def _is_figures(row: Row) -> bool:
    return sum(is_number(cell) and not is_year(cell) and not is_age(cell) for cell in row) > 2


def _report_figures_above(rows: list[int], sheet: Sheet, job: Job) -> None:
    if rows and sheet.separator != " ":
        place = f"above the header, from line {sheet.lines[rows[0]]}"
        job.find("warning", "figures_left_out", f"Figures {place}, were left out.")
        job.weigh(False, "", f"there are figures {place}")


def _report_figures_among(labels: dict[int, str], columns: Sequence[Row], job: Job) -> None:
    for j, heading in labels.items():
        plain = not (axis_named(heading) or CODE.search(fold(heading)))
        if plain and not _is_hinted(heading, j, job) and are_figures(columns[j]):
            message = f"The numbers of column {j + 1}, {listed([heading])}, were taken for labels."
            job.find("info", "columns_left_out", message)


def _heading(rows: Sequence[Row], near: list[int], lowest: int, j: int, job: Job) -> str:
    """The heading of a column, were it one of labels."""
    below = [rows[n][j] for n in near if n >= lowest and rows[n][j]]
    if below:
        return next((c for c in reversed(below) if axis_named(job.meaning(c))), below[0])
    upper = [rows[n][j] for n in near if n < lowest and sum(map(bool, rows[n])) > 1 and rows[n][j]]
    upper = upper or [rows[n][j] for n in near if lowest - 3 <= n < lowest and rows[n][j]]
    last = upper[-1] if upper and len(upper[-1]) < 40 and ": " not in upper[-1] else ""
    return last if last and axis_named(last) else ""


def _is_hinted(heading: str, j: int, job: Job) -> bool:
    wanted = [name for axis, name in job.hints.columns.items() if axis != "value"]
    return any(is_called(name, heading, j + 1) for name in (*wanted, *job.hints.filters))


def _is_labels(heading: str, cells: Row) -> bool:
    """Whether a heading names an axis, and the cells bear that out."""
    axis = None if is_axis_label(heading) else axis_named(heading)
    if axis in ("age", "sex") and " " in phrase(heading) and is_numeric(cells):
        return (
            len(set(cells)) < 5
            if axis == "sex"
            else counts_up(cells) or all(map(is_age, cells[:5]))
        )
    # "Years" is also the unit of a life expectancy.
    return axis is not None and not (
        axis == "year" and are_figures(cells) and not any(map(is_year, cells[:5]))
    )


def _figure_columns(
    lowest: Row, headings: list[str], columns: Sequence[Row], numeric: list[int], job: Job
) -> list[int]:
    """Columns headed by a year, age, sex or measure, and other numbers right of the labels."""
    sure: list[int] = []
    empty: list[int] = []
    unsure: list[int] = []
    last_label = -1
    stemmed = [
        j in numeric and ("age" in parts or any(map(is_axis_label, JOINT.split(lowest[j])[1:])))
        for j, parts in enumerate(label_parts(list(lowest)))
    ]
    # A column of "NA" or "x" alone may be one of flags.
    counted = [j for j in numeric if any(is_number(c) or SPOILT.match(c) for c in columns[j])]
    for j, cells in enumerate(columns):
        heading = job.meaning(headings[j])
        on_axis = is_axis_label(lowest[j]) or parse_sex(lowest[j]) is not None or stemmed[j]
        # A word such as the German "Land" may also head figures.
        amid = axis_named(heading) in ("country", "region") and last_label >= 0
        amid = amid and bool(sure or unsure) and j - 1 in numeric and are_figures(cells)
        labelled = _is_labels(heading, cells) and not stemmed[j] and not amid
        if is_called(job.hints.columns.get("value", ""), headings[j], j + 1):
            sure.append(j)
        elif labelled or _is_hinted(headings[j], j, job):
            if cells and not sure and axis_named(heading) in ("year", "age", "sex"):
                last_label = j
        elif names_figures(lowest[j]) and (j in numeric or not cells):
            (sure if cells or on_axis else empty).append(j)
        elif (
            j and on_axis and (j in numeric or not cells or sure or any(map(is_number, cells[:5])))
        ):
            sure.append(j)
        elif j in counted and (sure or j == counted[-1] or not counts_up(cells)):
            if j == counted[-1] or sure or is_total(heading) or not is_key(cells):
                unsure.append(j)
        elif (
            j in counted
            or (cells and not sure and not unsure)
            or (cells and not sure and j < max(counted, default=0) and _are_words(cells, columns))
        ):
            last_label = j
    # Numbers among the labels are codes, unless there are no others.
    later = [j for j in unsure if j > last_label and not CODE.search(fold(headings[j]))]
    theirs = {headings[j] for j in later} - {""}
    later += [j for j in unsure if j not in later and headings[j] in theirs]
    named = [j for j, heading in enumerate(lowest) if names_figures(heading)]
    return sorted(sure + later) or empty or [j for j in unsure if headings[j]] or named


def _are_words(cells: Row, columns: Sequence[Row]) -> bool:
    """Whether a column has a label in every row. Flags and remarks are few, or all alike."""
    return len(cells) >= 0.9 * max(map(len, columns)) and len(set(cells)) > 1


def _header_rows(rows: Sequence[Row], above: list[int], figures: list[int]) -> list[int]:
    """The lowest row, and those above it that tell columns apart or hold only years or sexes."""
    header = above[-1:]
    for n in reversed(above[-_HEADER_ROWS:-1]):
        cells = [cell for cell in rows[n][figures[0] : figures[-1] + 1] if cell]
        written = [j for j in figures if any(rows[m][j] for m in (n, *header))]
        stacks = list(zip(*filled_right([rows[m] for m in header], written), strict=True))
        apart = len(set(stacks)) == len(stacks) and all(map(any, stacks))
        corner = all(axis_named(cell) for cell in rows[n][: figures[0]] if cell)
        labels = all(is_year(cell) or parse_sex(cell) is not None for cell in cells)
        # "Sex, Females" is a line of the title.
        labels = labels and not (len(cells) == 1 and rows[n][figures[0] - 1])
        # Headings that run over two rows fill most of the upper one.
        wrapped = len(cells) > 1 and len(set(cells)) * 2 > len(figures) and not _is_figures(rows[n])
        if cells and (not apart or (n == header[0] - 1 and ((corner and labels) or wrapped))):
            header.insert(0, n)
    return header
