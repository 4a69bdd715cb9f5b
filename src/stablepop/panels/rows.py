"""From blocks of arrays back to a published table."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stablepop.demography._arrays import IntArray
from stablepop.tables.columns import TABLES
from stablepop.tables.tidy import SEXES

_Figures = TypeVar("_Figures", bound=tuple[Any, ...])


def gather(
    kind: type[_Figures], count: int, parts: Iterable[tuple[IntArray, _Figures]]
) -> _Figures:
    """Named figures of all `count` rows from those of each block; NaN where there is none."""
    columns = np.full((len(kind.__annotations__), count), np.nan)
    for rows, figures in parts:
        columns[:, rows] = figures
    return kind(*columns)


def closed_widths(ages: IntArray) -> NDArray[np.int16]:
    """Widths for `Rows`, where 0 marks the open group."""
    return np.diff(ages, append=ages[-1]).astype(np.int16)


class Rows:
    """Gathers a published table block by block, and returns it sorted."""

    def __init__(self, name: str, **labels: Sequence[str]) -> None:
        self._columns = TABLES[name].columns[3:]
        self._labels = {"sex": SEXES, **labels}
        self._parts: dict[str, list[NDArray[Any]]] = {c: [] for c in ("row", *self._columns)}

    def add(self, rows: IntArray, keep: Any = None, /, **columns: Any) -> None:
        """Add columns that broadcast to `rows` by the further keys; labels are given as codes.

        `keep` is a mask over the rows and the first further key.
        """
        shape = np.broadcast_shapes(*(column.shape for column in columns.values()))
        columns["row"] = rows.astype(np.int32).reshape(-1, *[1] * (len(shape) - 1))
        for name in self._parts:
            column = columns[name]
            if name != "row" and column.dtype.kind == "i":
                column = column.astype(np.int16)
            full = np.broadcast_to(column, (len(rows), *shape[1:]))
            self._parts[name].append(full if keep is None or keep.all() else full[keep])

    def _joined(self, name: str) -> NDArray[Any]:
        parts = self._parts.pop(name)
        whole = name in ("row", "age", "age_width", "projected_year", "years_left", *self._labels)
        empty = np.int32 if whole else float
        joined = np.empty(sum(part.size for part in parts), parts[0].dtype if parts else empty)
        end = 0
        for part in parts:
            start, end = end, end + part.size
            joined[start:end].reshape(part.shape)[...] = part
        return joined

    def table(self, periods: pd.DataFrame) -> pd.DataFrame:
        rows = self._joined("row")
        order = np.argsort(rows, kind="stable") if (rows[1:] < rows[:-1]).any() else slice(None)
        rows = rows[order]
        table: dict[str, Any] = {
            "country": periods["country"].array.take(rows),
            "year": periods["year"].to_numpy(np.int16)[rows],
        }
        for name in self._columns:
            values = self._joined(name)[order]
            if name in self._labels:
                table[name] = pd.Categorical.from_codes(values, self._labels[name])
            elif name == "age_width":
                table[name] = pd.arrays.IntegerArray(values, values == 0)
            else:
                table[name] = values
        return pd.DataFrame(table, copy=False)
