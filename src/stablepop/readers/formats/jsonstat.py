"""JSON-stat: datasets and collections of version 2, and bundles of version 1."""

import json
import math
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from stablepop.readers.formats import limits
from stablepop.readers.formats.cells import Array, Labels, cell_text
from stablepop.readers.formats.container import Document
from stablepop.readers.formats.dataset import Dataset, Variable, note_lines
from stablepop.readers.job import Job


def recognises(document: Document, start: str) -> bool:
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*[\[{"\]])', start))


def read(document: Document, job: Job) -> dict[str, Callable[[], Dataset]]:
    data = document.text().encode()
    marks = np.frombuffer(re.sub(rb'"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++', b"", data), np.uint8)
    if np.cumsum(np.where(np.isin(marks, list(b"[{")), 1, -1)).max(initial=0) > limits.JSON_DEPTH:
        raise job.too_large("its nesting", limits.JSON_DEPTH, "levels")
    try:
        root = json.loads(data)
    except ValueError as error:
        raise job.error(f"the JSON is damaged or cut short ({error}). Download it again.") from None
    datasets = dict(_datasets("", root))
    if not datasets:
        opening = " ".join(data[:150].decode(errors="replace").split())
        raise job.error(f"this JSON is not a JSON-stat dataset. It starts: {opening}")
    job.note("A JSON-stat file.")
    return {name: partial(_checked, dataset, job) for name, dataset in datasets.items()}


def _datasets(name: str, node: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    """Those that the file holds itself. A collection may only link to others."""
    if not isinstance(node, dict):
        return
    if "dimension" in node:
        yield name, node
    elif node.get("class") == "collection":
        items = link.get("item") if isinstance(link := node.get("link"), dict) else None
        for number, item in enumerate(items if isinstance(items, list) else (), 1):
            yield from _datasets(f"{name}/{number}".lstrip("/"), item)
    elif not name:
        for key, member in node.items():
            yield from _datasets(key or "dataset", member)


def _checked(dataset: dict[str, Any], job: Job) -> Dataset:
    try:
        return _dataset(dataset, job)
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        what = f"{error} is absent" if isinstance(error, KeyError) else error
        raise job.error(f"the JSON-stat dataset is not well formed ({what}).") from None


def _dataset(dataset: dict[str, Any], job: Job) -> Dataset:
    frame = dataset if "id" in dataset else dataset["dimension"]
    described = {key: dataset["dimension"][key] for key in frame["id"]}
    sizes = [int(size) for size in frame["size"]]
    variables = [_variable(*one, size) for one, size in zip(described.items(), sizes, strict=True)]
    count, value, status = math.prod(sizes), dataset["value"], dataset.get("status")
    if not value or not count:
        raise job.error("the dataset has no values. Check the codes in the request that made it.")
    if isinstance(value, list) and len(value) != count:
        raise ValueError(f"{len(value):,} values are given for {count:,} cells")
    if count <= max(limits.SPARSE_FREE_CELLS, len(value) * 4):
        cells = np.arange(count)
    else:  # a cell that is not listed is missing, and need not be held
        cells = np.unique(np.array([*value, *(status if isinstance(status, dict) else ())], int))
    if len(cells) > limits.SHEET_CELLS:
        raise job.too_large("the dataset", limits.SHEET_CELLS, "cells")
    values = _spread(value, cells, count)
    flags = None
    if status:
        statuses = _spread(status, cells, count)
        # PxWeb writes nil as no value with the status "-".
        nil = np.flatnonzero(statuses == "-")
        values[nil], statuses[nil] = ["-" if v is None else v for v in values[nil]], None
        flags = Labels.from_arrow(pa.array(statuses, pa.string()))
    try:
        column = pa.array(values, pa.float64())
    except pa.ArrowException:
        column = pa.array([cell_text(cell) for cell in values], pa.string())
    periods = [
        cell_text(text)
        for dimension in described.values()
        for text in ((dimension.get("extension") or {}).get("refperiod") or {}).values()
    ]
    notes = [f"Reference period: {period}" for period in periods]
    for node in (dataset, *described.values(), *(d["category"] for d in described.values())):
        notes += _texts(node.get("note"))
    title = [cell_text(dataset.get("label")), *periods]
    lines = np.zeros(len(cells), np.int32)
    return Dataset(variables, cells, column, lines, title, note_lines(notes), flags)


def _texts(node: Any) -> list[str]:
    if isinstance(node, dict | list):
        return [t for n in (node.values() if isinstance(node, dict) else node) for t in _texts(n)]
    return [node] if isinstance(node, str) else []


def _variable(key: str, dimension: dict[str, Any], size: int) -> Variable:
    category, extension = dimension["category"], dimension.get("extension") or {}
    codes = _codes(category, size)
    named = {code: cell_text((category.get("label") or {}).get(code, code)) for code in codes}
    units = category.get("unit") or {}
    # The one category that is no other's child is the total.
    children = set(_texts(category.get("child")))
    roots = [code for code in codes if code not in children] if children else []
    total = extension.get("eliminationValueCode") or (roots[0] if len(roots) == 1 else None)
    return Variable(
        cell_text(dimension.get("label") or key),
        [named[code] for code in codes],
        codes,
        key,
        [_unit(units.get(code) or {}) for code in codes] if units else [],
        named.get(total) if total else None,
        adds_up=extension.get("elimination") is True and not total and not children,
    )


def _unit(unit: dict[str, Any]) -> str:
    name, power = cell_text(unit.get("label") or unit.get("base")), unit.get("multiplier")
    return f"{name}, unit multiplier: {power}" if power else name


def _codes(category: dict[str, Any], size: int) -> list[str]:
    index = category.get("index") or list(category["label"])
    if isinstance(index, dict):
        if sorted(index.values()) != list(range(len(index))):
            raise ValueError("an index skips or repeats a position")
        index = sorted(index, key=index.__getitem__)
    if len(index) != size:
        raise ValueError(f"a dimension of size {size} has {len(index)} categories")
    return [str(code) for code in index]


def _spread(entry: Any, cells: Array, count: int) -> Array:
    """A list, a sparse object or one value for all, as an item for each of the cells."""
    items = np.full(len(cells), None, object)
    if isinstance(entry, dict):
        places = np.array(list(entry), int)
        if places.min() < 0 or places.max() >= count:
            raise ValueError(f"a value lies outside the {count:,} cells")
        items[np.searchsorted(cells, places)] = list(entry.values())
    elif isinstance(entry, list) and len(entry) not in (1, len(cells)):
        raise ValueError(f"{len(entry):,} values are given for {count:,} cells")
    else:
        items[:] = entry
    return items
