"""What cells, rows and columns look like, before anything is known of the table."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from stablepop.readers.formats.cells import HEAD_ROWS, Sheet, cell_text
from stablepop.readers.labels.ages import parse_age
from stablepop.readers.labels.numbers import Form, is_figure, is_number, parse_cell
from stablepop.readers.labels.periods import parse_period
from stablepop.readers.labels.terms import sexes_in
from stablepop.readers.labels.vocabulary import fold
from stablepop.tables.tidy import MAX_AGE

Row = Sequence[str]
CODE = re.compile(r"(\b|_)(code|id|index)$|^(id|cd)_")
SPOILT = re.compile(r"#[A-Z/0_ ]+[!?]|#N/A")
"""What a spreadsheet shows for a formula that failed."""
_RULE = re.compile(r"[-_=—–─]{3,}")
_COLUMN_NUMBER = re.compile(r"[(\[-]?(\d{1,3})[)\]]?")
_NOTE = re.compile(r"\(?([1-9])[.)]?\s*[^\W\d]\D{15}")
# Past this, a text file is taken for one long table and is not searched for others.
_MOST_CELLS = 250_000


def stands_for_figure(text: str) -> bool:
    return is_figure(text) or bool(SPOILT.fullmatch(text))


def is_age(text: str) -> bool:
    value = parse_cell(text).value  # most cells are figures, which are slow to parse as ages
    if value == value and (value > MAX_AGE or value % 1):
        return False
    age = parse_age(text)
    return age is not None and age.form != "special"


def is_year(text: str) -> bool:
    return len(text) > 3 and not (len(text) > 10 and is_number(text)) and bool(parse_period(text))


def is_axis_label(text: str) -> bool:
    return is_year(text) or is_age(text) or (not is_number(text) and bool(sexes_in(text)))


def is_numeric(cells: Row) -> bool:
    cells = cells[:: len(cells) // 40 + 1]
    figures = sum(map(stands_for_figure, cells))
    return figures > 0 and figures * 2 >= len(cells)


def columns_of(rows: Sequence[Row], data: Sequence[int]) -> list[list[str]]:
    """The filled cells of each column in some rows. A numbered footnote is no row of figures."""
    sample = [rows[n] for n in data]
    notes = (len(cells := list(filter(None, row))) < 4 and len(cells[1]) > 30 for row in sample)
    sample = [row for row, note in zip(sample, notes, strict=True) if not note] or sample
    return [list(filter(None, cells)) for cells in zip(*sample, strict=True)]


def values_of(cells: Row) -> list[float]:
    return [cell.value for cell in map(parse_cell, cells) if cell.form < Form.DASH]


def counts_up(cells: Row) -> bool:
    """Whether a column runs through years or ages."""
    distinct = list(dict.fromkeys(cells))
    if not any(is_year(cell) or is_age(cell) for cell in distinct[:8]):
        return False
    years = list(filter(is_year, distinct))
    if len(years) >= 0.9 * len(distinct):
        return is_run(years)
    ages = list(filter(is_age, distinct))
    return len(ages) >= 0.7 * len(distinct) and (is_run(ages) or is_run(ages[::-1]))


def is_run(cells: Row) -> bool:
    """Whether cells count up years or ages as a header does, perhaps several times over."""
    periods = [parse_period(cell) for cell in cells]
    if all(periods):
        steps = [b.year - a.year for a, b in pairwise(filter(None, periods))]
        return len(cells) < 3 or sum(abs(step) in (0, 1, 5, 10) for step in steps) * 2 >= len(steps)
    ages = [parse_age(cell) for cell in cells]
    steps = [b.start - a.start for a, b in pairwise(filter(None, ages)) if a.start != b.start]
    return (
        all(ages) and len(steps) > 1 and sum(s in (1, 4, 5, 10) for s in steps) >= 0.8 * len(steps)
    )


def is_key(cells: Row) -> bool:
    """Whether numbers are codes: they number the rows, or each comes about equally often."""
    if len(cells) < 6 or not all(cell.isdigit() and len(cell) < 16 for cell in cells):
        return False
    times = Counter(cells)
    if len(times) == len(cells):
        return all(int(b) - int(a) == 1 for a, b in pairwise(cells))
    if len(times) > 2:
        del times[cells[-1]]  # the first rows may end in the middle of its turn
    return min(times.values()) >= max(2, max(times.values()) / 2)


def are_figures(cells: Row) -> bool:
    """Whether numbers differ as counts and rates do, and as years, ages and codes do not."""
    values = values_of(cells)
    if len(values) < 6 or len(set(values)) < 0.7 * len(cells) or counts_up(cells):
        return False
    return values != sorted(values)


def without_ornaments(sheet: Sheet) -> Sheet:
    """A sheet with blanks for its ruled lines, column numbers and descriptions of series."""
    rows, blank = list(sheet.head), [""] * sheet.width
    numbering = _numbering(rows[:40])
    margin = next((j for j in range(sheet.width) if any(row[j] for row in rows)), 0)
    for n, row in enumerate(rows):
        if row == numbering or (_RULE.fullmatch("".join(row)) and max(map(len, row)) > 2):
            rows[n] = blank
        elif _is_one_heading(row[margin:]):
            rows[n] = [*row[: margin + 1], *blank[margin + 1 :]]
    for n in _descriptions(rows[:20]):
        rows[n] = blank
    return replace(sheet, head=_without_marks(rows))


def _is_one_heading(row: Row) -> bool:
    """Whether a row says one thing again over each of several tables."""
    if len(row) < 3 or not row[0] or row[1] or row.count(row[0]) < 2:
        return False
    return set(row) == {row[0], ""} and (is_year(row[0]) or not is_figure(row[0]))


def _without_marks(rows: list[list[str]]) -> list[list[str]]:
    """The year 19631 beside 1962 has lost the superscript of its footnote, if there is a note 1."""
    marks = {found[1] for row in rows[-60:] if (found := _NOTE.match(" ".join(row).strip()))}
    for n, row in enumerate(rows if marks else ()):
        for j, cell in enumerate(row if n < 40 else row[:3]):
            if len(cell) == 5 and cell.isdigit() and cell[4] in marks and is_year(cell[:4]):
                down = [other[j] for other in rows[max(n - 8, 0) : n + 9]]
                if _has_gap_for(cell, row) or (j < 3 and _has_gap_for(cell, down)):
                    rows[n] = row = [*row[:j], cell[:4], *row[j + 1 :]]
    return rows


def _has_gap_for(cell: str, line: Row) -> bool:
    """Whether the numbers of a row or column are one year after another, but for their marks."""
    numbers = list(dict.fromkeys(filter(str.isdigit, line)))
    steps = {int(b[:4]) - int(a[:4]) for a, b in pairwise(numbers) if cell in (a, b)}
    years = [int(text[:4]) for text in numbers]
    in_order = sorted(years) in (years, years[::-1]) and all(is_year(str(year)) for year in years)
    in_order = in_order and sum(abs(b - a) == 1 for a, b in pairwise(years)) * 2 > len(years)
    return steps in ({1}, {-1}) and in_order and sum(len(text) == 4 for text in numbers) > 1


def _numbering(rows: Sequence[Row]) -> Row | None:
    """The row "A, 1, 2, 3 …" that printed tables have under their headings."""
    filled = [row for row in rows if any(row)]
    for above, row, below in zip(filled, filled[1:], filled[2:], strict=False):
        cells = [(j, cell) for j, cell in enumerate(row) if cell]
        found = [(j, _COLUMN_NUMBER.fullmatch(cell)) for j, cell in cells]
        numbers = {j: int(match[1]) for j, match in found if match}
        if len(cells) < 4 or len(numbers) < 3 or min(numbers.values()) > 2:
            continue
        stub = next(j for j, cell in enumerate(below) if cell)
        lettered = all(len(cell.strip("()")) == 1 for j, cell in cells if j not in numbers)
        in_order = all(b - a == 1 for a, b in pairwise(numbers.values()))
        # Ages or birth orders across the top stand under one heading, and have none in the stub.
        headed = cells[0][0] <= stub or sum(bool(above[j]) for j in numbers) == len(numbers)
        a_first_age = row[stub].isdigit() and below[stub] == str(int(row[stub]) + 1)
        if lettered and in_order and headed and not a_first_age and sum(map(bool, above)) > 1:
            return row
    return None


def _descriptions(rows: Sequence[Row]) -> range:
    """The rows that describe time series, between a header and a row of their codes."""
    for last, row in enumerate(rows):
        if len(row) > 3 and all(row) and CODE.search(fold(row[0])):
            header = next((n for n in reversed(range(last)) if not all(rows[n])), None)
            if header is not None and all(rows[header][1:]) and not any(map(is_figure, row)):
                return range(header + 1, last + 1)
            break
    return range(0)


def part_of(sheet: Sheet, rows: Sequence[Row], lines: Sequence[int]) -> Sheet:
    """Some cells of a sheet, as a sheet of their own."""
    found = Sheet.of_rows([list(row) for row in rows])
    return replace(found, lines=list(lines), separator=sheet.separator)


def in_full(sheet: Sheet, most: float = _MOST_CELLS) -> Sheet | None:
    """A sheet with all its rows at hand, unless they are too many. This uses up its stream."""
    rows, lines = list(sheet.head), list(sheet.lines)
    for block in sheet.rest([], range(sheet.width)):
        if (len(rows) + len(block.lines)) * sheet.width > max(most, HEAD_ROWS):
            return None
        columns = [map(cell_text, block.columns[j].to_pylist()) for j in sorted(block.columns)]
        rows += [list(row)[: sheet.width + 1] for row in zip(*columns, strict=True)]
        lines += block.lines.tolist()
    return part_of(sheet, rows, lines)
