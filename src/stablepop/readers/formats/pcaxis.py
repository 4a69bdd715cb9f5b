"""PC-Axis (.px) files, in their default language."""

import codecs
import math
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stablepop.readers.formats import limits
from stablepop.readers.formats.cells import Array, Labels
from stablepop.readers.formats.container import Document
from stablepop.readers.formats.cube import Cube, Dimension, grid_codes
from stablepop.readers.formats.encoding import as_utf8
from stablepop.readers.job import Job, listed
from stablepop.readers.labels.numbers import parse_numbers

OPENING = re.compile(
    r"\s*(CHARSET|AXIS-VERSION|CODEPAGE|LANGUAGE|DECIMALS|MATRIX|CREATION-DATE|TITLE|SUBJECT-AREA)\s*="
)
_KEYWORD = re.compile(r'\s*([A-Z][\w-]*)(\[[^\]]*\])?(?:\(((?:"[^"]*"|[,\s])*+)\))?\s*=')
_VALUE = re.compile(r'((?:"[^"]*"|[^";]++)*+);')


def _strings(value: str) -> list[str]:
    """A list in quotes. Long texts are broken into pieces with no comma between them."""
    items = re.findall(r'(?:"[^"]*"\s*)+', value)
    return ["".join(re.findall(r'"([^"]*)"', item)).strip() for item in items]


def _decoded(document: Document, job: Job) -> str:
    data = document.whole()
    declared = None
    if page := re.search(rb'CODEPAGE\s*=\s*"([\w-]+)"', data[:4096]):
        try:
            declared = codecs.lookup(page[1].decode()).name
            "a".encode(declared)
        except LookupError:
            declared = None
    return b"".join(as_utf8([data], job, declared)).decode(errors="replace")


def read_pcaxis(document: Document, job: Job) -> Cube:
    text = _decoded(document, job)
    job.note("A PC-Axis file.")
    entries: dict[tuple[str, ...], list[str]] = {}
    at = 0
    while (keyword := _KEYWORD.match(text, at)) and keyword[1] != "DATA":
        if not (value := _VALUE.match(text, keyword.end())):
            break
        if not keyword[2]:
            entries[keyword[1], *_strings(keyword[3] or "")] = _strings(value[1])
        at = value.end()
    if not keyword or keyword[1] != "DATA":
        line = text.count("\n", 0, at) + 1
        raise job.error(
            f"the PC-Axis file is damaged or cut short after line {line}, before its DATA."
        )
    names = entries.get(("STUB",), []) + entries.get(("HEADING",), [])
    labels = [entries.get(("VALUES", name), []) for name in names]
    if not names or not all(labels):
        raise job.error(f"the PC-Axis file lacks the VALUES of its variables {listed(names)}.")
    sizes = [len(values) for values in labels]
    if math.prod(sizes) > limits.CELLS:
        raise job.too_large("the table", limits.CELLS, "figures")
    if any(key[0] == "KEYS" for key in entries):
        raise job.error("PC-Axis files with KEYS are not read. Save the table without them.")
    cells, lines = _data(text[keyword.end() :], text.count("\n", 0, keyword.end()) + 1)
    if len(cells) != math.prod(sizes):
        raise job.error(
            f"DATA has {len(cells):,} cells where the variables call for {math.prod(sizes):,}. "
            "The file is damaged or cut short."
        )
    dimensions = []
    for name, values, codes in zip(
        names, labels, grid_codes(sizes, np.arange(len(cells))), strict=True
    ):
        total = next(iter(entries.get(("ELIMINATION", name), [])), None)
        dimensions.append(Dimension(name, Labels(codes, values).renamed(str), total=total))
        if len(short := entries.get(("CODES", name), [])) == len(values):
            dimensions.append(Dimension(name, Labels(codes, short).renamed(str), "codes"))
    title = [
        text
        for key in ("TITLE", "CONTENTS", "UNITS", "REFPERIOD", "DESCRIPTION")
        for text in entries.get((key,), [])
    ]
    title += [
        texts[0] for key, texts in entries.items() if key[0] == "REFPERIOD" and key[1:] and texts
    ]
    units = {
        key[1]: texts[0]
        for key, texts in entries.items()
        if key[0] == "UNITS" and key[1:] and texts
    }
    dimensions += [
        Dimension("unit", d.labels.renamed(lambda t: units.get(t, "")), "unit")
        for d in dimensions
        if units.keys() & set(d.labels.texts)
    ][:1]
    return Cube(dimensions, parse_numbers(cells, job), lines, title, separator=" ")


def _data(text: str, first_line: int) -> tuple[pa.Array, Array]:
    rows = pa.array(text.rstrip("; \t\n\x1a").replace('"', " ").split("\n"), pa.large_string())
    split = pc.split_pattern_regex(rows, r"[\s,;]+")
    cells, lines = split.flatten(), pc.list_parent_indices(split).to_numpy() + first_line
    written = pc.not_equal(cells, "")
    return cells.filter(written), lines[written.to_numpy(False)].astype(np.int32)
