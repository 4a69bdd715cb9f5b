"""PC-Axis (.px) files: labels in their default language, and notes in all."""

import math
import re
from collections.abc import Callable
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stablepop.readers.formats import limits
from stablepop.readers.formats.cells import Array
from stablepop.readers.formats.container import Document
from stablepop.readers.formats.dataset import Dataset, Variable, note_lines
from stablepop.readers.job import Job, listed

_KEYWORD = re.compile(r'\s*([A-Z][\w-]*)(\[[^\]]*\])?(?:\(((?:"[^"]*"|[,\s])*+)\))?\s*=')
_VALUE = re.compile(r'((?:"[^"]*"|[^";]++)*+);')
_TITLES = ("TITLE", "CONTENTS", "UNITS", "REFPERIOD", "DESCRIPTION")
_NOTES = ("NOTE", "NOTEX", "VALUENOTE", "VALUENOTEX", "INFO")
Entries = dict[tuple[str, ...], list[str]]
"""The values of each keyword with its subkeys. Another language follows the keyword: NOTE[fr]."""


def recognises(document: Document, start: str) -> bool:
    return bool(re.match(r'\s*[A-Z][A-Z-]{3,}\s*=\s*("|\w+;)', start))


def read(document: Document, job: Job) -> dict[str, Callable[[], Dataset]]:
    return {"": partial(_dataset, document, job)}


def _strings(value: str) -> list[str]:
    """A list in quotes. Long texts are broken into pieces with no comma between them."""
    items = re.findall(r'(?:"[^"]*"\s*)+', value)
    return ["".join(re.findall(r'"([^"]*)"', item)).strip() for item in items] or value.split()


def _entries(text: str, job: Job) -> tuple[Entries, int]:
    """The keywords, and where the data start."""
    entries: Entries = {}
    at = 0
    while (keyword := _KEYWORD.match(text, at)) and keyword[1] != "DATA":
        if not (value := _VALUE.match(text, keyword.end())):
            break
        entries[keyword[1] + (keyword[2] or ""), *_strings(keyword[3] or "")] = _strings(value[1])
        at = value.end()
    if not keyword or keyword[1] != "DATA":
        line = text.count("\n", 0, at) + 1
        raise job.error(
            f"the PC-Axis file is damaged or cut short after line {line}, before its DATA."
        )
    return entries, keyword.end()


def _dataset(document: Document, job: Job) -> Dataset:
    page = re.search(rb'CODEPAGE\s*=\s*"([\w-]+)"', document.start())
    text = document.text(page[1].decode() if page else None)
    job.note("A PC-Axis file.")
    entries, start = _entries(text, job)
    stub = entries.get(("STUB",), [])
    variables = [_variable(name, entries) for name in stub + entries.get(("HEADING",), [])]
    if not variables or not all(variable.labels for variable in variables):
        names = listed(variable.name for variable in variables)
        raise job.error(f"the PC-Axis file lacks the VALUES of its variables {names}.")
    count = math.prod(len(variable.labels) for variable in variables)
    if count > limits.CELLS:
        raise job.too_large("the table", limits.CELLS, "figures")
    data = re.sub(r"(?<=;)\s*EOF;?$", "", text[start:].rstrip(" \t\n\x1a"))
    line = text.count("\n", 0, start) + 1
    if any(key[0] == "KEYS" for key in entries):
        values, lines = _keyed(data, line, variables[: len(stub)], count, entries, job)
    else:
        values, lines = _cells(data.split("\n"), line)
    if len(values) != count:
        raise job.error(
            f"DATA has {len(values):,} cells where the variables call for {count:,}. "
            "The file is damaged or cut short."
        )
    # Some programs store the symbols that are meant only for showing dots and dashes.
    for key, (symbol, *_) in ((key[0], texts) for key, texts in entries.items() if texts):
        if re.fullmatch("DATASYMBOL([1-6]|NIL)", key) and not re.fullmatch(r"\.+|-|\d*", symbol):
            values = pc.if_else(pc.equal(values, symbol), "-" if "NIL" in key else "..", values)
    title = [text for key in _TITLES for text in entries.get((key,), [])]
    title += [
        t for key, texts in entries.items() if key[0] == "REFPERIOD" and key[1:] for t in texts
    ]
    return Dataset(variables, np.arange(count), values, lines, title, _notes(entries))


def _variable(name: str, entries: Entries) -> Variable:
    codes = entries.get(("CODES", name), [])
    labels = entries.get(("VALUES", name), codes)
    units = ["".join(entries.get(("UNITS", label), [])[:1]) for label in labels]
    elimination = "".join(entries.get(("ELIMINATION", name), []))
    return Variable(
        name,
        labels,
        codes if len(codes) == len(labels) else [],
        units=units if any(units) else [],
        total=elimination if elimination in labels else None,
        adds_up=elimination == "YES" and entries.get(("AGGREGALLOWED",)) != ["NO"],
    )


def _notes(entries: Entries) -> list[str]:
    said = [(key[0].partition("[")[0], text) for key, texts in entries.items() for text in texts]
    notes = [f"Reference period: {text}" for keyword, text in said if keyword == "REFPERIOD"]
    if not notes and {text for keyword, text in said if keyword == "STOCKFA"} == {"A"}:
        notes = ["Reference period: annual average"]
    return note_lines(notes + [text for keyword, text in said if keyword in _NOTES])


def _cells(rows: list[str], first_line: int) -> tuple[pa.Array, Array]:
    split = pc.split_pattern_regex(pa.array(rows, pa.large_string()), r'[\s,;"]+')
    cells, lines = split.flatten(), pc.list_parent_indices(split).to_numpy() + first_line
    written = pc.not_equal(cells, "")
    return cells.filter(written), lines[written.to_numpy(False)].astype(np.int32)


def _keyed(
    data: str, line: int, stub: list[Variable], count: int, entries: Entries, job: Job
) -> tuple[pa.Array, Array]:
    """Data whose rows open with their labels or codes. A row that is left out is all zeros."""
    if not data.endswith(";"):
        raise job.error("DATA lacks its closing semicolon. The file is cut short.")
    if count > max(limits.SPARSE_FREE_CELLS, len(data) * limits.SPARSE_RATIO):
        raise job.too_large("the table with its rows of zeros", limits.SPARSE_FREE_CELLS, "figures")
    keys = [v.codes if entries.get(("KEYS", v.name)) == ["CODES"] else v.labels for v in stub]
    places = [{key: place for place, key in enumerate(own)} for own in keys]
    width = count // math.prod(len(variable.labels) for variable in stub)
    tokens = [
        (number, quoted.strip() or bare)
        for number, row in enumerate(data.split("\n"), line)
        for quoted, bare in re.findall(r'"([^"]*)"|([^\s,;"]+)', row)
    ]
    values, lines = np.full(count, "0", object), np.zeros(count, np.int32)
    for start in range(0, len(tokens), len(stub) + width):
        number, row = tokens[start][0], 0
        texts = [text for _, text in tokens[start : start + len(stub) + width]]
        known = all(text in own for text, own in zip(texts, places, strict=False))
        for text, own in zip(texts if known else (), places, strict=False):
            row = row * len(own) + own[text]
        if not known or len(texts) < len(stub) + width or lines[row * width]:
            raise job.error(
                f"line {number} of DATA is not a new set of KEYS with its {width:,} cells. "
                "The file is damaged."
            )
        values[row * width : (row + 1) * width] = texts[len(stub) :]
        lines[row * width : (row + 1) * width] = number
    return pa.array(values, pa.string()), lines
