"""A table without its layout: each figure with its label in every dimension."""

from dataclasses import dataclass, field, replace

import numpy as np

from stablepop.readers.formats.cells import Array, Labels, Numbers


@dataclass(frozen=True)
class Dimension:
    name: str
    labels: Labels
    axis: str | None = None
    """What it holds, once known: a key of `headings.axes`, or "measure"."""
    number: int | None = None
    """Its column in the file, from 1."""
    total: str | None = None
    """The label that the file declares to be the total."""
    origin: str = ""
    """Where its labels stand, if not in a column: "header", "section" or "sheet"."""


@dataclass
class Cube:
    dimensions: list[Dimension]
    numbers: Numbers
    lines: Array
    title: list[str]
    footer: list[str] = field(default_factory=list)
    separator: str | None = None
    headings: list[str] = field(default_factory=list)
    """Every heading of the file, including those of the columns that were not read."""

    def __len__(self) -> int:
        return len(self.lines)

    def keep(self, cells: Array) -> None:
        if cells.all():
            return
        self.dimensions = [replace(d, labels=d.labels[cells]) for d in self.dimensions]
        self.numbers, self.lines = self.numbers[cells], self.lines[cells]

    def swap(self, old: Dimension, new: Dimension) -> None:
        self.dimensions = [new if d is old else d for d in self.dimensions]

    def along(self, axis: str | None) -> list[Dimension]:
        return [dimension for dimension in self.dimensions if dimension.axis == axis]

    def first(self, axis: str) -> Dimension | None:
        return next(iter(self.along(axis)), None)


def grid_codes(sizes: list[int], cells: Array) -> list[Array]:
    """Each dimension's position for cells that are numbered with the last one running fastest."""
    codes = []
    for size in reversed(sizes):
        cells, position = np.divmod(cells, size)
        codes.append(position.astype(np.min_scalar_type(-size - 1)))
    return codes[::-1]


def row_groups(*columns: Array) -> tuple[Array, Array]:
    """Number the distinct rows of some whole-number columns: (group of each row, a row of each)."""
    key, size = np.zeros(len(columns[0]), np.int64), 1
    for column in columns:
        low, high = (int(column.min()), int(column.max())) if len(column) else (0, 0)
        if high > low:
            if size * (high - low + 1) >= 1 << 62:
                distinct, key = np.unique(key, return_inverse=True)
                size = len(distinct)
            key *= high - low + 1
            key += column
            key -= low
            size *= high - low + 1
    if size > 4 * len(key) + 1000:
        _, rows, groups = np.unique(key, return_index=True, return_inverse=True)
        return groups, rows
    rows = np.full(size, -1, np.int32)
    rows[key[::-1]] = np.arange(len(key) - 1, -1, -1, dtype=np.int32)
    used = rows >= 0
    return (used.cumsum(dtype=np.int32) - 1)[key], rows[used]
