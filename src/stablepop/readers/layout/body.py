"""Stream the rows of a table into a cube."""

import re
from collections import Counter
from dataclasses import replace
from itertools import chain

import numpy as np
import pyarrow as pa

from stablepop.readers.formats import limits
from stablepop.readers.formats.cells import Array, Labels, Sheet, block_of, extend
from stablepop.readers.formats.cube import Cube, Dimension, row_groups
from stablepop.readers.job import Job, NoTableError, listed
from stablepop.readers.labels.numbers import Numbers, is_number, parse_numbers
from stablepop.readers.labels.terms import is_total
from stablepop.readers.layout.axes import recognise, translated
from stablepop.readers.layout.compound import PARSED, Parts, label_parts
from stablepop.readers.layout.frame import Layout, find_layout
from stablepop.readers.layout.header import header_dimensions
from stablepop.readers.layout.rows import (
    MOST_NOTES,
    Rows,
    data_and_footer,
    filled_down,
    unwrapped,
    with_figures,
)
from stablepop.readers.layout.sections import with_sections

_MOST_BLOCKS = 100


def read_sheet(sheet: Sheet, job: Job) -> Cube:
    layout = find_layout(sheet, job)
    figures, across = header_dimensions(layout, sheet.lines[max(layout.start - 1, 0)], job)
    job.raise_faults()
    rows = _stream(sheet, layout, figures, job)
    flags = _take_flags(rows, layout, figures)
    numeric = with_figures(rows)
    if not numeric.any():
        raise NoTableError(f"{job.place}: there are no figures under {listed(rows.headings)}.")
    everything = bool(numeric.all())

    if not everything:
        rows.dimensions = [unwrapped(dimension, numeric) for dimension in rows.dimensions]
    taken = {dimension.axis for dimension in across if dimension.axis}
    seen = [d if everything else replace(d, labels=d.labels[numeric]) for d in rows.dimensions]
    whole = {dimension.number: dimension.labels for dimension in rows.dimensions}
    rows.dimensions = [replace(d, labels=whole[d.number]) for d in recognise(seen, taken, job)]
    rows.dimensions = translated(rows.dimensions, job, None if everything else numeric)
    down = filled_down(rows, numeric)
    data, footer = (numeric, []) if everything else data_and_footer(rows, down, numeric, job)
    job.cost += 20 * min(len(data) - int(data.sum()), MOST_NOTES)
    down = with_sections(rows, down, data, taken, layout, job)
    _check_overflow(rows.lines[data & rows.overflow.where(is_number)], sheet, layout, job)

    numbers, lines = rows.numbers, rows.lines
    if not data.all():
        cells = np.repeat(data, rows.width)
        numbers, lines = numbers[cells], lines[data]
        down = [replace(d, labels=d.labels[data]) for d in down]
        flags = [replace(d, labels=d.labels[cells]) for d in flags]
    down = _taken_apart(down, taken)
    down += _unnamed_blocks(down, lines)
    across = [_recoded(d, np.tile(d.labels.codes, len(lines))) for d in across]
    if rows.width > 1:
        down = [_recoded(d, np.repeat(d.labels.codes, rows.width)) for d in down]
        lines = np.repeat(lines, rows.width)
    dimensions, headings = down + across + flags, layout.header[-1]
    job.raise_faults()
    return Cube(dimensions, numbers, lines, layout.title, footer, sheet.separator, headings)


def _unnamed_blocks(down: list[Dimension], lines: Array) -> list[Dimension]:
    """Rows that start afresh after a gap, with no heading, are another table."""
    starts = np.flatnonzero(np.diff(lines) > 1) + 1
    if not 0 < len(starts) <= _MOST_BLOCKS or not down:
        return []
    groups = row_groups(*(dimension.labels.codes for dimension in down))[0]
    starts = np.union1d(0, starts[groups[starts] == groups[0]])
    if len(starts) < 2 or groups.max() > 0.7 * len(lines):
        return []
    codes = np.searchsorted(starts, np.arange(len(lines)), "right") - 1
    labels = Labels(codes, [f"from line {line}" for line in lines[starts]])
    return [Dimension("table", labels, origin="section")]


def _check_overflow(lines: Array, sheet: Sheet, layout: Layout, job: Job) -> None:
    """Figures beyond the last heading are someone's sums, or the halves of figures."""
    apart = layout.unheaded[1:] and not layout.samples[layout.unheaded[0]]
    if len(lines) and (sheet.separator is None or apart):
        message = f"Figures right of the table, from line {lines[0]}, have no heading"
        job.find("warning", "figures_left_out", f"{message} and were left out.")
        return
    for line in lines[: limits.FAULTS_SHOWN + 1]:
        cause = "the row has more cells than the header. Is a figure split at its own comma?"
        job.faults.append((line, cause))


def _recoded(dimension: Dimension, codes: Array) -> Dimension:
    return replace(dimension, labels=Labels(codes, dimension.labels.texts))


def _stream(sheet: Sheet, layout: Layout, figures: list[int], job: Job) -> Rows:
    head = block_of(sheet.head[layout.start :], sheet.lines[layout.start :], sheet.width)
    labels: dict[int, list[Labels]] = {j: [] for j in layout.labels}
    values, forms, lines = np.empty(0), np.empty(0, np.uint8), np.empty(0, np.int32)
    remarks, overflow = [], []
    for block in chain([head], sheet.rest([*labels, *layout.unheaded], figures)):
        if len(values) + len(block.lines) * len(figures) > limits.CELLS:
            raise job.too_large("the table", limits.CELLS, "figures")
        for j, parts in labels.items():
            parts.append(Labels.from_arrow(block.columns[j]))
        numbers = _figures([block.columns[j] for j in figures], job)
        extend(values, numbers.values)
        extend(forms, numbers.forms)
        extend(lines, block.lines)
        remarks.append(numbers.remarks)
        unheaded = (block.columns[j] for j in (*layout.unheaded, sheet.width) if j in block.columns)
        written = (more for more in map(Labels.from_arrow, unheaded) if any(more.texts))
        overflow.append(next(written, Labels.constant("", len(block.lines))))
    dimensions = []
    for j, heading in layout.labels.items():
        dimensions += _unpacked(heading, Labels.join(labels.pop(j)), j + 1)
    numbers = Numbers(values, forms, Labels.join(remarks))
    job.cost += len(values) // 10
    *upper, headings = ([row[j] for j in figures] for row in layout.header)
    beyond = Labels.join(overflow)
    return Rows(dimensions, numbers, lines, beyond, headings, layout.header[-1], upper)


def _figures(columns: list[pa.Array], job: Job) -> Numbers:
    if len(columns) == 1:
        return parse_numbers(columns[0], job)
    if len({column.type for column in columns}) == 1:
        numbers = parse_numbers(pa.concat_arrays(columns), job)
    else:
        numbers = Numbers.join([parse_numbers(column, job) for column in columns])
    return numbers[np.arange(len(numbers.values)).reshape(len(columns), -1).T.ravel()]


def _unpacked(heading: str, labels: Labels, number: int) -> list[Dimension]:
    r"""Eurostat packs its dimensions into one column, headed "unit,sex,age,geo\time"."""
    if not re.fullmatch(r"\w+(,\w+)+\\\w+", heading):
        return [Dimension(heading, labels, number=number)]
    names = heading.partition("\\")[0].split(",")
    split = [[*text.split(","), *[""] * len(names)] for text in labels.texts]
    columns = (Labels(labels.codes, list(texts)) for texts in zip(*split, strict=False))
    # They have no numbers of their own in the file.
    return [
        Dimension(name, column.renamed(str), number=-n)
        for n, (name, column) in enumerate(zip(names, columns, strict=False), 1)
    ]


def _take_flags(rows: Rows, layout: Layout, figures: list[int]) -> list[Dimension]:
    """The columns of flags beside the figures, as one dimension with a label for each figure."""
    if not layout.flagged:
        return []
    columns = {dimension.number: dimension for dimension in rows.dimensions}
    beside = {j + 2 for j in layout.figures}
    rows.dimensions = [d for d in rows.dimensions if d.number not in beside]
    flags = Labels.join([columns[j + 2].labels for j in figures])
    codes = flags.codes.reshape(len(figures), -1).T.ravel()
    return [Dimension("flag", Labels(codes, flags.texts), "flag")]


def _taken_apart(down: list[Dimension], taken: set[str]) -> list[Dimension]:
    """Split a column of labels such as "Males 0-4" into the axes that the table otherwise lacks."""
    lacking = set(PARSED) - taken - {dimension.axis for dimension in down}
    for dimension in down:
        texts, codes = dimension.labels.texts, dimension.labels.codes
        if dimension.axis or not lacking or not 1 < len(texts) < 2000:
            continue
        parts = label_parts(texts)
        axes = [axis for axis in PARSED if sum(axis in found for found in parts) * 2 > len(parts)]
        compound = len(axes) > 1 or any(
            found.get("measure") for found in parts if found.keys() & axes
        )
        if not (axes and compound and set(axes) <= lacking) or dimension.origin:
            continue
        stems = Counter(found.get("measure", "") for found in parts if found.keys() >= set(axes))
        usual = max(stems, key=stems.__getitem__, default="")
        rest = Labels(codes, [usual if _is_whole(p) else p.get("measure", "") for p in parts])
        new = [replace(dimension, labels=rest.renamed(str))]
        for axis in axes:
            said = [
                found.get(axis, "total" if axis == "sex" or _is_whole(found) else text)
                for found, text in zip(parts, texts, strict=True)
            ]
            new.append(replace(dimension, labels=Labels(codes, said).renamed(str), axis=axis))
        return [d for d in down if d is not dimension] + new
    return down


def _is_whole(parts: Parts) -> bool:
    """Whether a label such as "Males, total" or "Males" stands for all ages."""
    rest = parts.get("measure", "")
    return "age" not in parts and (
        "total" in parts or is_total(rest) or ("sex" in parts and not rest)
    )
