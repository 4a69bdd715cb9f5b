"""Where the data start: the first row with figures that is neither a title nor a header."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from stablepop.readers.labels.ages import parse_age
from stablepop.readers.labels.numbers import is_figure, is_number
from stablepop.readers.labels.periods import parse_period
from stablepop.readers.labels.terms import FEMALE, MALE, axis_named, parse_sex, sexes_in
from stablepop.readers.labels.vocabulary import fold

Row = Sequence[str]
CODE = re.compile(r"(\b|_)(code|id|index)$")


def is_axis_label(text: str) -> bool:
    return bool(parse_period(text) or _age_group(text) or sexes_in(text))


def _age_group(text: str) -> bool:
    age = parse_age(text)
    return age is not None and age.form != "special"


def counts_up(cells: Row) -> bool:
    """Whether a column of numbers runs through years or ages."""
    distinct = list(dict.fromkeys(cells))
    if sum(bool(parse_period(cell)) for cell in distinct) >= 0.9 * len(distinct):
        return _is_run([cell for cell in distinct if parse_period(cell)])
    ages = [cell for cell in distinct if _age_group(cell)]
    return len(ages) >= 0.7 * len(distinct) and (_is_run(ages) or _is_run(ages[::-1]))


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


def blank_descriptions(rows: list[list[str]]) -> None:
    """Pass over the rows that describe time series, between a header and a row of their codes."""
    for last, row in enumerate(rows[:20]):
        if len(row) > 3 and all(row) and CODE.search(fold(row[0])):
            header = next((n for n in reversed(range(last)) if not all(rows[n])), None)
            if header is not None and all(rows[header][1:]) and not any(map(is_figure, row)):
                rows[header + 1 : last + 1] = [[""] * len(row)] * (last - header)
            return


def data_rows(rows: Sequence[Row], *, spaced: bool) -> list[int]:
    """The rows with figures, from the first that is neither title nor header."""
    filled = [n for n, row in enumerate(rows) if any(row)]
    extent = {n: [j for j, cell in enumerate(rows[n]) if cell] for n in filled}
    margin = min((found[0] for found in extent.values()), default=0)
    rows = [row[margin:] for row in rows]
    numeric = [n for n in filled if len(extent[n]) > 1 and any(map(is_figure, rows[n]))]
    if not numeric:
        return []
    usual = Counter(extent[n][-1] for n in numeric).most_common(1)[0][0]
    following = dict(pairwise(filled))
    before = {b: a for a, b in following.items()}
    for n in numeric:
        row, after = rows[n], following.get(n)
        previous = rows[before[n]] if n in before else None
        remark = row[0].endswith(":") or row[0].startswith("#")
        if (remark and not (previous and all(previous))) or _is_header(row, previous):
            continue
        if spaced and (extent[n][-1] != usual or not is_figure(row[usual - margin])):
            continue
        # A line such as "Table,1" is short or first, and more titles or the header follow it.
        leads_on = after is None or (after in numeric and not _is_header(rows[after], row))
        short = extent[n][-1] < usual or n not in before
        if leads_on or not short or n == numeric[-1] or _has_axis_labels(row):
            return [m for m in numeric if m >= n]
    return []


def _is_header(row: Row, previous: Row | None) -> bool:
    """Whether the numbers in a row are years or ages that head the columns."""
    first = next(j for j, cell in enumerate(row) if is_figure(cell))
    stub = [cell for cell in row[:first] if cell]
    written = [cell for cell in row[first:] if cell]
    numbers = [cell for cell in written if is_number(cell)]
    named = any(axis_named(cell) for cell in row if len(cell) > 1 and not is_axis_label(cell))
    if not numbers:
        return named or not is_figure(written[-1])
    years = all(map(parse_period, numbers))
    parse = parse_period if years else _age_group
    groups = [cell for cell in written if _age_group(cell)]
    if sum(not is_number(cell) for cell in groups) > 2 and _is_run(groups):  # 0, 1-4, 5-9, ...
        return True
    under_headings = previous is not None and all(previous[j] for j, c in enumerate(row) if c)
    # A row of data has a label on its left; a year there is followed by a sex or an age.
    if first == 0 and not (named or (years and len(numbers) > 2 and not under_headings)):
        return False
    if years and (groups or any(parse_sex(cell) in (FEMALE, MALE) for cell in written)):
        return False
    if years and (named or not stub or previous is None):
        return not any(map(_age_group, stub))
    if any(parse_period(cell) or _age_group(cell) for cell in stub):
        return False
    if previous and sum(bool(parse(cell)) for cell in previous[first:]) > 1:
        return False
    return _is_run(numbers) and (len(numbers) > 2 or not (stub and under_headings))


def _has_axis_labels(row: Row) -> bool:
    """Whether a row starts with an age, year or sex, as data do and titles do not."""
    first = next(cell for cell in row if cell)
    return len(first) < 25 and is_axis_label(first)
