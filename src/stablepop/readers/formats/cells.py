"""Cells as every format hands them over: the first rows as text, the rest as Arrow columns."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple, Self

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]
HEAD_ROWS = 400
_EXPONENT = re.compile(r"[0-9]\.[0-9]*[eE]\+?0*[0-3]")
_LOOKS_GROUPED = re.compile(r"-?\d{1,3}\.\d{3}")


def cell_text(cell: object) -> str:
    """A typed cell as text that reads back as the same value."""
    if cell is None:
        return ""
    if isinstance(cell, float):
        if cell != cell:
            return ""
        text = str(int(cell)) if cell.is_integer() else repr(float(cell))
        # A fourth decimal keeps 1.234 from looking like a thousand and more.
        return text + "0" if len(text) < 9 and _LOOKS_GROUPED.fullmatch(text) else text
    if isinstance(cell, dt.date):
        return cell.isoformat()[:10]
    text = str(cell)
    if text.isalnum():
        return text
    # A Mac may save the same accented letter in two parts.
    text = unicodedata.normalize("NFC", text).strip().strip("\ufeff\u200b\x1a").strip()
    if _EXPONENT.fullmatch(text):  # a year or age in a column that was formatted as 1.5E+01
        return cell_text(float(text)) if float(text).is_integer() else text
    # Spreadsheets keep a cell as text by writing ="1-4" or '1-4.
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text[1:] if text[:1] == "'" and text[1:2].isdigit() and text[1:4] != "000" else text


def _code_type(count: int) -> DTypeLike:
    return np.min_scalar_type(-count - 1)


@dataclass(frozen=True)
class Labels:
    """A column of text in which each distinct label is held, and parsed, once."""

    codes: Array
    texts: list[str]

    @classmethod
    def of(cls, texts: Iterable[str]) -> Self:
        index: dict[str, int] = {}
        codes = [index.setdefault(text, len(index)) for text in texts]
        return cls(np.array(codes, _code_type(len(index))), list(index))

    @classmethod
    def constant(cls, text: str, length: int) -> Self:
        return cls(np.zeros(length, np.int8), [text])

    @classmethod
    def from_arrow(cls, column: pa.Array) -> "Labels":
        if not pa.types.is_dictionary(column.type):
            column = column.dictionary_encode()
        texts = [cell_text(cell) for cell in column.dictionary.to_pylist()]
        indices = column.indices
        if indices.null_count:
            indices = indices.cast(pa.int32()).fill_null(len(texts))
            texts.append("")
        return cls(indices.to_numpy().astype(_code_type(len(texts))), texts).renamed(str)

    @classmethod
    def join(cls, parts: Sequence["Labels"]) -> Self:
        index: dict[str, int] = {}
        maps = [[index.setdefault(text, len(index)) for text in part.texts] for part in parts]
        if len(index) == 1:
            return cls.constant(next(iter(index)), sum(len(part.codes) for part in parts))
        kind = _code_type(len(index))
        codes = [
            part.codes if new == list(range(len(new))) else np.array(new, kind).take(part.codes)
            for new, part in zip(maps, parts, strict=True)
        ]
        return cls(np.concatenate(codes, dtype=kind), list(index))

    def __getitem__(self, rows: Array) -> "Labels":
        """Some rows, without the labels that none of them has."""
        codes = self.codes[rows]
        used = np.zeros(len(self.texts), bool)
        used[codes] = True
        if used.all():
            return Labels(codes, self.texts)
        texts = [text for text, keep in zip(self.texts, used, strict=True) if keep]
        return Labels((used.cumsum() - 1).astype(codes.dtype)[codes], texts)

    def at(self, row: int) -> str:
        return self.texts[self.codes[row]]

    def renamed(self, rename: Callable[[str], str]) -> "Labels":
        new = Labels.of(map(rename, self.texts))
        same = len(new.texts) == len(self.texts)
        return Labels(self.codes if same else new.codes[self.codes], new.texts)

    def spread(self, values: Sequence[Any], dtype: DTypeLike) -> Array:
        """For each row, the value that belongs to its label."""
        if len(set(values)) == 1:
            return np.full(len(self.codes), values[0], dtype)
        return np.array(values, dtype)[self.codes]

    def where(self, test: Callable[[str], object]) -> Array:
        return self.spread([bool(test(text)) for text in self.texts], bool)


class Form(IntEnum):
    """How a cell is written. The forms before BLANK are figures or stand for one."""

    PLAIN = 0
    POINT = 1  # can only have a decimal point: 1.5 or 1,234,567
    COMMA = 2
    EITHER_POINT = 3  # 1.234
    EITHER_COMMA = 4
    DASH = 5
    MISSING = 6
    BLANK = 7
    TEXT = 8


@dataclass
class Numbers:
    values: Array
    forms: Array
    remarks: Labels

    def __getitem__(self, cells: Array) -> "Numbers":
        return Numbers(self.values[cells], self.forms[cells], self.remarks[cells])

    @classmethod
    def join(cls, parts: Sequence["Numbers"]) -> "Numbers":
        return cls(
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.forms for part in parts]),
            Labels.join([part.remarks for part in parts]),
        )


class Block(NamedTuple):
    """A run of rows. A column that is absent is blank."""

    columns: dict[int, pa.Array]
    lines: Array


def block_of(rows: Sequence[Sequence[str]], lines: Sequence[int], width: int) -> Block:
    """Rows of any lengths as a block. Whatever lies beyond `width` goes into one more column."""
    columns = {
        j: pa.array([row[j] if j < len(row) else "" for row in rows], pa.string())
        for j in range(width)
    }
    columns[width] = pa.array(["".join(row[width:]) for row in rows], pa.string())
    return Block(columns, np.array(lines, np.int32))


@dataclass
class Sheet:
    head: list[list[str]]
    """The first rows, padded to one width: enough to find the table."""
    lines: list[int]
    rest: Callable[[Sequence[int], Sequence[int]], Iterator[Block]]
    """Streams the other rows, given the columns of labels and of figures that are wanted."""
    separator: str | None = None
    whole: bool = False
    """Whether `head` holds every row."""

    def __post_init__(self) -> None:
        width = max(map(len, self.head), default=0)
        self.head = [
            row if len(row) == width else [*row, *[""] * (width - len(row))] for row in self.head
        ]
        # The US Census Bureau indents with dots, and no figures run .9, .10, .11.
        if self.whole and width and {".9", ".10", ".11"} <= {row[0] for row in self.head}:
            self.head = [[row[0].lstrip("."), *row[1:]] for row in self.head]

    @property
    def width(self) -> int:
        return len(self.head[0]) if self.head else 0

    @classmethod
    def of_rows(cls, rows: list[list[str]], first_line: int = 1) -> Self:
        lines = list(range(first_line, first_line + len(rows)))
        return cls(rows, lines, lambda *_: iter(()), whole=True)


def extend(array: Array, more: Array) -> None:
    """Append in place. Joining parts at the end would hold a large table twice."""
    size = len(array)
    array.resize(size + len(more), refcheck=False)
    array[size:] = more
