"""Find the table in a sheet: where it starts, and which columns are labels and which figures."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from stablepop.readers.ages import parse_age
from stablepop.readers.cells import HEAD_ROWS, Sheet
from stablepop.readers.job import Job, NoTableError, listed
from stablepop.readers.labels import axis_named, parse_sex, sexes_in
from stablepop.readers.measures import names_figures
from stablepop.readers.numbers import is_figure, is_number
from stablepop.readers.periods import parse_period
from stablepop.readers.vocabulary import fold, phrase

Row = Sequence[str]
_CODE = re.compile(r"(\b|_)(code|id|index)$")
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
    title: list[str]


def is_called(wanted: str, heading: str, number: int | None) -> bool:
    """Whether a hint means this column, by its heading or its number."""
    return wanted == str(number) or (bool(heading) and phrase(wanted) == phrase(heading))


def is_axis_label(text: str) -> bool:
    age = parse_age(text)
    return bool(parse_period(text) or (age and age.form != "special") or sexes_in(text))


def row_text(row: Row) -> str:
    cells = list(dict.fromkeys(cell for cell in row if cell))
    return (": " if len(cells) == 2 and axis_named(cells[0]) else " ").join(cells)


def find_layout(sheet: Sheet, job: Job) -> Layout:
    for row in sheet.head:
        row[:] = ["" if len(cell) > 2 and _RULE.fullmatch(cell) else cell for cell in row]
    rows = [[job.meaning(cell) for cell in row] for row in sheet.head[:HEAD_ROWS]]
    data = _data_rows(rows, spaced=sheet.separator == " ")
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
    header = _header_rows(rows, [n for n in above if n <= lowest], figures)
    edge = max(j for n in (*header, lowest) for j, cell in enumerate(rows[n]) if cell)
    unheaded = list(range(edge + 1, sheet.width))
    figures = [j for j in figures if j <= edge and any(rows[n][j] for n in header)] or figures
    labels = {
        j: headings[j]
        for j in range(edge + 1)
        if j not in figures
        and (headings[j] or columns[j])
        and (axis_named(headings[j]) != "ignored" or _is_hinted(headings[j], j, job))
    }
    title = [row_text(sheet.head[n]) for n in range(start) if any(rows[n]) and n not in header]
    stubs = [sheet.head[n][j] for n in header for j in labels if j < figures[0]]
    title += [stub for stub in stubs if stub and (stub not in headings or not axis_named(stub))]
    if sheet.lines[start] > 1:
        job.note(f"The table starts at line {sheet.lines[header[0]]}.")
    return Layout(start, [sheet.head[n] for n in header], labels, figures, unheaded, title)


def _is_numeric(cells: Row) -> bool:
    figures = sum(map(is_figure, cells))
    return figures > 0 and figures * 2 >= len(cells)


def _is_run(cells: Row) -> bool:
    """Whether cells count up years or ages as a header does, perhaps several times over."""
    periods = [parse_period(cell) for cell in cells]
    if all(periods):
        steps = [b.year - a.year for a, b in pairwise(filter(None, periods))]
        return len(cells) < 3 or sum(abs(step) in (0, 1, 5, 10) for step in steps) * 2 >= len(steps)
    ages = [parse_age(cell) for cell in cells]
    steps = [b.start - a.start for a, b in pairwise(filter(None, ages)) if a != b]
    return (
        all(ages) and len(steps) > 1 and sum(s in (1, 4, 5, 10) for s in steps) >= 0.8 * len(steps)
    )


def _is_header(row: Row, previous: Row | None) -> bool:
    """Whether the numbers in a row are years or ages that head the columns."""
    first = next(j for j, cell in enumerate(row) if is_figure(cell))
    stub = [cell for cell in row[:first] if cell]
    numbers = [cell for cell in row[first:] if is_number(cell)]
    named = any(axis_named(cell) for cell in row if len(cell) > 1 and not is_axis_label(cell))
    if not numbers:
        return named or not is_figure(next(cell for cell in reversed(row) if cell))
    years = all(parse_period(cell) for cell in numbers)
    if first == 0 and not (named or (years and len(numbers) > 2)):
        return False
    if previous is None and years:
        return True
    labelled = any(is_axis_label(cell) for cell in stub)
    if years and (named or not stub) and not labelled:
        return True
    if previous and any(
        parse_period(cell) if years else parse_age(cell)
        for cell in previous[first:]
        if is_number(cell)
    ):
        return False
    under_headings = previous is not None and all(previous[j] for j, c in enumerate(row) if c)
    return _is_run(numbers) and (len(numbers) > 2 or not (labelled or under_headings))


def _data_rows(rows: Sequence[Row], *, spaced: bool) -> list[int]:
    """The rows with figures, from the first that is neither title nor header."""
    filled = [n for n, row in enumerate(rows) if any(row)]
    extent = {n: [j for j, cell in enumerate(rows[n]) if cell] for n in filled}
    numeric = [n for n in filled if len(extent[n]) > 1 and any(map(is_figure, rows[n]))]
    if not numeric:
        return []
    usual = Counter(extent[n][-1] for n in numeric).most_common(1)[0][0]
    following = dict(pairwise(filled))
    before = {b: a for a, b in following.items()}
    for n in numeric:
        row, previous = rows[n], rows[before[n]] if n in before else None
        if row[0].endswith(":") or row[0].startswith("#") or _is_header(row, previous):
            continue
        if spaced and (extent[n][-1] != usual or not is_figure(row[usual])):
            continue
        after = following.get(n)
        # A line such as "Table,1" is followed by more titles or by the header.
        if after is not None and not any(
            is_axis_label(cell) for cell in row[:usual] if not is_number(cell) or parse_period(cell)
        ):
            if after not in numeric or _is_header(rows[after], row) or n not in before:
                if any(m > n for m in numeric) and (extent[n][-1] < usual or n not in before):
                    continue
        return [m for m in numeric if m >= n]
    return []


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


def _counts_up(cells: Row) -> bool:
    """Whether a column of numbers runs through years or ages."""
    distinct = list(dict.fromkeys(cells))
    if sum(bool(parse_period(cell)) for cell in distinct) >= 0.9 * len(distinct):
        return _is_run([cell for cell in distinct if parse_period(cell)])
    ages = [cell for cell in distinct if (age := parse_age(cell)) and age.form != "special"]
    return len(ages) >= 0.7 * len(distinct) and (_is_run(ages) or _is_run(ages[::-1]))


def _figure_columns(
    lowest: Row, headings: list[str], columns: Sequence[Row], numeric: list[int], job: Job
) -> list[int]:
    sure, unsure, last_label = [], [], -1
    for j, cells in enumerate(columns):
        heading = job.meaning(headings[j])
        speaks = bool(lowest[j]) and (
            is_axis_label(lowest[j]) or parse_sex(lowest[j]) is not None or names_figures(lowest[j])
        )
        axis = None if is_axis_label(heading) else axis_named(heading)
        if is_called(job.hints.columns.get("value", ""), headings[j], j + 1):
            sure.append(j)
        elif axis or _is_hinted(headings[j], j, job):
            last_label = j if cells and axis in ("year", "age", "sex") and not sure else last_label
        elif j == 0 and j in numeric and _counts_up(cells) and not names_figures(lowest[j]):
            last_label = j
        elif speaks and (j in numeric or not cells) and (j or names_figures(lowest[j])):
            sure.append(j)
        elif j in numeric and (sure or j == numeric[-1] or not _counts_up(cells)):
            unsure.append(j)
        elif j in numeric or (cells and not sure and not unsure):
            last_label = j
    # Numbers among the labels are codes, unless there are no others.
    later = [j for j in unsure if j > last_label and not _CODE.search(fold(headings[j]))]
    return sorted(sure + later) or [j for j in unsure if headings[j]]


def _header_rows(rows: Sequence[Row], above: list[int], figures: list[int]) -> list[int]:
    """The lowest row, and those above it that tell columns apart or hold years, ages or sexes."""
    header = above[-1:]
    for n in reversed(above[-6:-1]):
        cells = [rows[n][j] for j in figures if rows[n][j]]
        stacks = [tuple(rows[m][j] for m in header) for j in figures]
        apart = len(set(stacks)) == len(stacks) and all(any(stack) for stack in stacks)
        adjacent = n == header[0] - 1
        if cells and (
            not apart or (adjacent and len(set(cells)) > 1 and all(map(is_axis_label, cells)))
        ):
            header.insert(0, n)
    return header
