"""A table from a format that declares its own dimensions, with its cells still as written."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import pyarrow as pa

from stablepop.readers.formats.cells import Array, Labels


@dataclass
class Variable:
    name: str
    labels: list[str]
    codes: list[str] = field(default_factory=list)
    key: str = ""
    """Its identifier, in a format whose identifiers can say more than its labels."""
    units: list[str] = field(default_factory=list)
    """The unit that goes with each label."""
    total: str | None = None
    """The label that is declared to be the total."""
    adds_up: bool = False
    """Whether the sum over its labels is declared to be the total."""


@dataclass
class Dataset:
    variables: list[Variable]
    cells: Array
    """The number of each cell that is given, with the last variable running fastest."""
    values: pa.Array
    """Numbers, or text in which dots are missing and a dash is nil."""
    lines: Array
    title: list[str]
    notes: list[str]
    status: Labels | None = None


def note_lines(notes: Iterable[str]) -> list[str]:
    """Notes as PxWeb writes them, with tags, and with # for the end of a line."""
    texts = (re.sub(r"<[^<>]{1,200}>", " ", note.replace("<br>", "#")) for note in notes)
    lines = (" ".join(line.split()) for text in texts for line in re.split("[#\n]", text))
    return list(dict.fromkeys(filter(None, lines)))
