"""A series of two columns, time and value."""

import re
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa

from stablepop.config.hints import Hints
from stablepop.errors import StablepopError
from stablepop.readers.formats.cells import Sheet
from stablepop.readers.job import Job, RefusalError, listed
from stablepop.readers.labels.numbers import (
    Form,
    is_figure,
    parse_cell,
    parse_numbers,
    settle_marks,
)
from stablepop.readers.labels.periods import parse_period
from stablepop.readers.labels.sources import sources
from stablepop.readers.labels.terms import axis_named, is_total
from stablepop.readers.layout.grid import in_full


def read_series(path: Path | str, *, decimal: Literal[".", ","] | None = None) -> pd.DataFrame:
    """The columns `time` and `value`, as floats, from any table of two columns.

    A header, titles and footnotes are passed over. A missing value is NaN. `decimal` is the
    decimal mark, for a file in which 1.234 could be read either way.
    """
    try:
        return _series(Path(path), Job(str(path), "population", Hints(decimal=decimal)))
    except RefusalError as refusal:
        cure = " Use --decimal." if any("decimal" in cure for cure in refusal.cures) else ""
        raise StablepopError(f"{refusal}{cure}") from None


def _series(path: Path, job: Job) -> pd.DataFrame:
    sheets = [source() for source in sources(path, job).values()]
    tables = [(s, rows) for s in sheets if isinstance(s, Sheet) and (rows := _rows(s, job))]
    if len(tables) != 1:
        raise job.error("one table of two columns, time and value, is needed.")
    sheet, rows = tables[0]
    lines = np.array(list(rows))
    numbers = parse_numbers(pa.array([value for _, value in rows.values()], pa.string()), job)
    settle_marks(numbers, lines, job, separator=sheet.separator, whole=True)
    for line, (time, value), form in zip(lines, rows.values(), numbers.forms, strict=True):
        if np.isnan(_time(time)):
            job.faults.append((line, f"{listed([time])} is not a time."))
        if form == Form.TEXT:
            job.faults.append((line, f"{listed([value])} is not a number."))
    job.raise_faults()
    values = np.where(numbers.forms == Form.DASH, np.nan, numbers.values)
    return pd.DataFrame({"time": [_time(time) for time, _ in rows.values()], "value": values})


def _time(text: str) -> float:
    """A number, or a date as its year and the share of the year that has passed."""
    if (cell := parse_cell(text)).form < Form.DASH:
        return cell.value
    if (period := parse_period(text)) is None or period.length > 1 or period.quarter:
        return np.nan
    return period.year + {"midyear": 0.5, "december": 1.0}.get(period.reference or "", 0.0)


def _rows(sheet: Sheet, job: Job) -> dict[int, tuple[str, str]]:
    """Time and value by line, from the first row that has both to the last."""
    sheet = in_full(sheet, np.inf) or sheet
    rows, lines = sheet.head, sheet.lines
    data = [
        n
        for n, row in enumerate(rows)
        if sum(is_figure(c) or not np.isnan(_time(c)) for c in row) > 1
    ]
    if not data:
        return {}
    used = [j for j in range(sheet.width) if any(rows[n][j] for n in data)]
    # A column that never varies, such as the country's name, does no harm.
    used = [j for j in used if len(used) == 2 or len({rows[n][j] for n in data}) > 1]
    if len(used) != 2:
        raise job.error(
            f"a series has two columns, time and value, but this table has {len(used)}."
        )
    if data[0] and axis_named(rows[data[0] - 1][used[1]]) == "year":
        used.reverse()
    time, value = used
    first, last = data[0], data[-1]
    while (
        first
        and not np.isnan(_time(rows[first - 1][time]))
        and re.match(r"\d", rows[first - 1][value])
    ):
        first -= 1
    while (
        last + 1 < len(rows)
        and all(rows[last + 1][j] for j in used)
        and any(is_figure(rows[last + 1][j]) for j in used)
    ):
        last += 1
    return {
        lines[n]: (rows[n][time], rows[n][value])
        for n in range(first, last + 1)
        if any(rows[n]) and not is_total(rows[n][time])
    }
