"""Tables as the compact JSON that a page carries for its charts."""

from base64 import b64encode
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from markupsafe import Markup
from numpy.typing import ArrayLike
from pydantic_core import to_json

from stablepop.report.published import runs

_DIGITS = 6


def script_json(data: object) -> Markup:
    """JSON that no text inside it can break out of a script block. NaN becomes null."""
    return Markup(to_json(data, inf_nan_mode="null").decode().replace("<", r"\u003c"))


def rounded(column: ArrayLike) -> list[float]:
    """Six significant digits, or the nearest whole number where that has more."""
    values = np.asarray(column, dtype=float)
    magnitude = np.floor(np.log10(np.abs(values), out=np.zeros_like(values), where=values != 0))
    scale = 10 ** np.clip(_DIGITS - 1 - magnitude, 0, 22)
    return (np.round(values * scale) / scale).tolist()


def _floats(column: pa.ChunkedArray) -> bytes:
    return column.cast(pa.float64()).to_numpy().astype("<f4").tobytes()


def by_age(table: pa.Table, by: Sequence[str]) -> dict[str, Any]:
    """One schedule for each value of `by`: its age grid, and where it starts in the columns.

    A grid is its ages and their widths, 0 for an open group. A column is its 32-bit floats in
    Base64, which is shorter than decimals and far quicker to write.
    """
    names = [name for name in table.column_names if name not in (*by, "age", "age_width")]
    columns = {name: b64encode(_floats(table[name])).decode() for name in names}
    ages = table["age"].to_numpy().tolist()
    widths = table["age_width"].fill_null(0).to_numpy().tolist()
    grids: dict[tuple[tuple[int, ...], ...], int] = {}
    schedules = []
    for key, start, end in runs(table, by):
        grid = grids.setdefault((tuple(ages[start:end]), tuple(widths[start:end])), len(grids))
        schedules.append(key | {"grid": grid, "start": start})
    return {"grids": list(grids), "schedules": schedules, "columns": columns}


def by_year(table: pa.Table, by: Sequence[str], year: str) -> list[dict[str, Any]]:
    """One series for each value of `by`, along the column `year`."""
    if not len(table):
        return []
    table = table.sort_by([(name, "ascending") for name in (*by, year)])
    names = [name for name in table.column_names if name not in (*by, year)]
    columns = {year: table[year].to_pylist()} | {
        name: rounded(table[name].to_numpy()) for name in names
    }
    return [
        key | {name: values[start:end] for name, values in columns.items()}
        for key, start, end in runs(table, by)
    ]
