"""Where the data start: the first row with figures that is neither a title nor a header."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from stablepop.readers.job import Job
from stablepop.readers.labels.numbers import is_figure, is_number
from stablepop.readers.labels.terms import FEMALE, MALE, axis_named, parse_sex
from stablepop.readers.layout.grid import Row, is_age, is_axis_label, is_run, is_year


def data_rows(rows: Sequence[Row], job: Job, *, spaced: bool) -> list[int]:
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
            # Years or ages across the top are numbers too, and may be taken for figures or not.
            rivals = [m for m in numeric if m > n][: could_head(row)]
            rivals += [m for m in numeric if m == before.get(n) and _has_axis_labels(rows[m])]
            start = job.choose("first row", [n, *rivals])
            return [m for m in numeric if m >= start]
    return []


def could_head(row: Row) -> bool:
    """Whether the numbers right of a row's first cell run through years or ages."""
    numbers = [cell for cell in row[1:] if is_number(cell)]
    if len(numbers) > 1 and all(map(is_year, numbers)):
        return is_run(numbers) or sorted(numbers) in (numbers, numbers[::-1])
    return len(numbers) > 4 and all(map(is_age, numbers)) and is_run(numbers)


def _is_header(row: Row, previous: Row | None) -> bool:
    """Whether the numbers in a row are years or ages that head the columns."""
    first = next(j for j, cell in enumerate(row) if is_figure(cell))
    stub = [cell for cell in row[:first] if cell]
    written = [cell for cell in row[first:] if cell]
    numbers = [cell for cell in written if is_number(cell)]
    named = any(axis_named(cell) for cell in row if len(cell) > 1 and not is_axis_label(cell))
    if _is_spaced_years(row):
        return True
    if not numbers:
        return named or not is_figure(written[-1])
    # One mistyped year does not make a header a row of figures.
    years = sum(not is_year(cell) for cell in numbers) <= (len(numbers) > 3 - named)
    numbers = list(filter(is_year, numbers)) if years else numbers
    parse = is_year if years else is_age
    groups = [cell for cell in written if is_age(cell)]
    if sum(not is_number(cell) for cell in groups) > 2 and is_run(groups):  # 0, 1-4, 5-9, ...
        return True
    under_headings = previous is not None and all(previous[j] for j, c in enumerate(row) if c)
    if len({axis_named(cell) for cell in stub} & {"year", "sex", "age"}) > 1 and not under_headings:
        return True
    # A row of data has a label on its left; a year there is followed by a sex or an age.
    if first == 0 and not (named or (years and len(numbers) > 2 and not under_headings)):
        return False
    if years and (groups or any(parse_sex(cell) in (FEMALE, MALE) for cell in written)):
        return False
    if years and (named or not stub or previous is None):
        return not any(map(is_age, stub))
    if any(is_year(c) or is_age(c) or (c[0].isdigit() and len(numbers) < 3) for c in stub):
        return False
    if previous and sum(bool(parse(cell)) for cell in previous[first:]) > 1:
        return False
    return (
        (years or all(map(is_age, numbers)))
        and is_run(numbers)
        and (len(numbers) > 2 or not (stub and under_headings))
    )


def _is_spaced_years(row: Row) -> bool:
    """Whether a row has only years, each at the start of the columns that it heads."""
    filled = [j for j, cell in enumerate(row) if cell]
    apart = all(b - a > 1 for a, b in pairwise(filled))
    return apart and all(is_year(row[j]) for j in filled) and is_run([row[j] for j in filled])


def _has_axis_labels(row: Row) -> bool:
    """Whether a row starts with an age, year or sex, as data do and titles do not."""
    first = next(cell for cell in row if cell)
    return len(first) < 25 and is_axis_label(first)
