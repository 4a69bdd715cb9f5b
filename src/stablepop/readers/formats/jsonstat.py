"""JSON-stat: datasets of version 2, and bundles of version 1."""

import json
import math
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from stablepop.readers.formats import limits
from stablepop.readers.formats.cells import Array, Labels, cell_text
from stablepop.readers.formats.container import Document
from stablepop.readers.formats.cube import Cube, Dimension, grid_codes
from stablepop.readers.formats.encoding import as_utf8
from stablepop.readers.job import Job
from stablepop.readers.labels.numbers import parse_numbers
from stablepop.readers.labels.terms import axis_named


def read_jsonstat(document: Document, job: Job) -> dict[str, Callable[[], Cube]]:
    data = b"".join(as_utf8([document.whole()], job))
    marks = np.frombuffer(re.sub(rb'"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++', b"", data), np.uint8)
    if np.cumsum(np.where(np.isin(marks, list(b"[{")), 1, -1)).max(initial=0) > limits.JSON_DEPTH:
        raise job.too_large("its nesting", limits.JSON_DEPTH, "levels")
    try:
        root = json.loads(data)
    except ValueError as error:
        raise job.error(f"the JSON is damaged or cut short ({error}). Download it again.") from None
    members = {"": root} if not isinstance(root, dict) or "dimension" in root else root
    datasets = {name: d for name, d in members.items() if isinstance(d, dict) and "dimension" in d}
    if not datasets:
        opening = " ".join(data[:150].decode(errors="replace").split())
        raise job.error(f"this JSON is not a JSON-stat dataset. It starts: {opening}")
    job.note("A JSON-stat file.")
    return {name: partial(_checked, dataset, job) for name, dataset in datasets.items()}


def _checked(dataset: dict[str, Any], job: Job) -> Cube:
    try:
        return _cube(dataset, job)
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        what = f"{error} is absent" if isinstance(error, KeyError) else error
        raise job.error(f"the JSON-stat dataset is not well formed ({what}).") from None


def _categories(category: dict[str, Any], size: int) -> list[str]:
    index = category.get("index") or list(category["label"])
    if isinstance(index, dict):
        if sorted(index.values()) != list(range(len(index))):
            raise ValueError("an index skips or repeats a position")
        index = sorted(index, key=index.__getitem__)
    if len(index) != size:
        raise ValueError(f"a dimension of size {size} has {len(index)} categories")
    return [str(code) for code in index]


def _spread(entry: Any, count: int) -> Array:
    """A list, a sparse object or one value for all, as an item for each cell."""
    cells = np.full(count, None, object)
    if isinstance(entry, dict):
        cells[np.array(list(entry), np.uint64)] = list(entry.values())
    elif isinstance(entry, list) and len(entry) not in (1, count):
        raise ValueError(f"{len(entry):,} values are given for {count:,} cells")
    else:
        cells[:] = entry
    return cells


def _cube(dataset: dict[str, Any], job: Job) -> Cube:
    described = dataset["dimension"]
    frame = dataset if "id" in dataset else described
    ids, sizes = frame["id"], [int(size) for size in frame["size"]]
    count = math.prod(sizes)
    if count > limits.SHEET_CELLS:
        raise job.too_large("the dataset", limits.SHEET_CELLS, "cells")
    if not dataset["value"] or not count:
        raise job.error("the dataset has no values. Check the codes in the request that made it.")
    dimensions = []
    for key, size, codes in zip(ids, sizes, grid_codes(sizes, np.arange(count)), strict=True):
        category = described[key]["category"]
        short = _categories(category, size)
        long = [cell_text(category.get("label", {}).get(code, code)) for code in short]
        label = cell_text(described[key].get("label", key))
        name = label if axis_named(label) and not axis_named(key) else key
        is_country = axis_named(name) == "country"
        # Eurostat's codes are the same in every language; other offices' codes say little.
        coded = is_country or any(code.startswith("Y_") for code in short)
        first, second = (short, long) if coded else (long, short)
        dimensions.append(Dimension(name, Labels(codes, first).renamed(str)))
        other = None if is_country else "codes"
        dimensions.append(Dimension(name, Labels(codes, second).renamed(str), other))
        if label != name:
            dimensions += [Dimension(label, d.labels, "codes") for d in dimensions[-2:]]
        if units := category.get("unit"):
            texts = [
                cell_text((unit := units.get(code, {})).get("label") or unit.get("base"))
                for code in short
            ]
            dimensions.append(Dimension("unit", Labels(codes, texts).renamed(str), "unit"))
    if dataset.get("status"):
        status = Labels.from_arrow(pa.array(_spread(dataset["status"], count), pa.string()))
        dimensions.append(Dimension("status", status, "flag"))
    if isinstance(dataset["value"], list) and len(dataset["value"]) != count:
        raise ValueError(f"{len(dataset['value']):,} values are given for {count:,} cells")
    values = _spread(dataset["value"], count)
    try:
        column = pa.array(values, pa.float64())
    except pa.ArrowException:
        column = pa.array([cell_text(value) for value in values], pa.string())
    title = [cell_text(dataset.get("label"))]
    title += [
        cell_text(v)
        for d in ids
        for v in described[d].get("extension", {}).get("refperiod", {}).values()
    ]
    return Cube(
        dimensions, parse_numbers(column, job), np.zeros(count, np.int32), title, separator=" "
    )
