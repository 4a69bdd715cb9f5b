"""Read the rows of a table into a cube, telling data from headings of sections and footnotes."""

import re
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import pyarrow as pa

from stablepop.readers import limits
from stablepop.readers.ages import parse_age
from stablepop.readers.axes import PARSED, recognise, understood
from stablepop.readers.cells import Array, Labels, Sheet, block_of
from stablepop.readers.cube import Cube, Dimension
from stablepop.readers.header import header_dimensions
from stablepop.readers.job import Job, listed
from stablepop.readers.labels import axis_named, parse_sex, sexes_in
from stablepop.readers.layout import Layout, find_layout, row_text
from stablepop.readers.numbers import Form, Numbers, is_figure, parse_cell, parse_numbers
from stablepop.readers.periods import parse_period

_MOST_NOTES = 20_000


@dataclass
class _Rows:
    """All that lies below the header. The figures run along each row in turn."""

    dimensions: list[Dimension]
    numbers: Numbers
    lines: Array
    overflow: Labels
    width: int

    def cells(self, row: int) -> list[str]:
        figures = range(row * self.width, (row + 1) * self.width)
        texts = [self.numbers.remarks.at(n) for n in figures if self.numbers.forms[n] == Form.TEXT]
        in_order = sorted(self.dimensions, key=lambda dimension: dimension.number or 0)
        return [*(d.labels.at(row) for d in in_order), *texts, self.overflow.at(row)]


def read_sheet(sheet: Sheet, job: Job) -> Cube:
    layout = find_layout(sheet, job)
    figures, across = header_dimensions(layout, sheet.lines[max(layout.start - 1, 0)], job)
    job.raise_faults()
    rows = _stream(sheet, layout, figures, job)
    forms = rows.numbers.forms.reshape(-1, rows.width)
    numeric = (forms < np.uint8(Form.BLANK)).any(axis=1) & ~_repeats_header(rows, layout, figures)
    everything = bool(numeric.all())
    taken = {str(dimension.axis) for dimension in across}
    seen = [d if everything else replace(d, labels=d.labels[numeric]) for d in rows.dimensions]
    whole = {dimension.number: dimension.labels for dimension in rows.dimensions}
    rows.dimensions = [replace(d, labels=whole[d.number]) for d in recognise(seen, taken, job)]
    down = [_filled_down(d, numeric) for d in rows.dimensions]
    data, footer = (numeric, []) if everything else _data_rows(rows, down, numeric, job)
    down = _with_sections(rows, down, data, layout, figures, job)
    for row in np.flatnonzero(data & rows.overflow.where(is_figure))[: limits.FAULTS_SHOWN + 1]:
        cause = "the row has more cells than the header. Is a figure split at its own comma?"
        job.faults.append((rows.lines[row], cause))

    numbers, lines = rows.numbers, rows.lines
    if not data.all():
        numbers, lines = numbers[np.repeat(data, rows.width)], lines[data]
        down = [replace(d, labels=d.labels[data]) for d in down]

    def melted(dimension: Dimension, codes: Array) -> Dimension:
        return replace(dimension, labels=Labels(codes, dimension.labels.texts))

    across = [melted(d, np.tile(d.labels.codes, len(lines))) for d in across]
    if rows.width > 1:
        down = [melted(d, np.repeat(d.labels.codes, rows.width)) for d in down]
        lines = np.repeat(lines, rows.width)
    headings = list(layout.header[-1])
    return Cube(down + across, numbers, lines, layout.title, footer, sheet.separator, headings)


def _stream(sheet: Sheet, layout: Layout, figures: list[int], job: Job) -> _Rows:
    beyond = [*layout.unheaded, sheet.width]
    head = block_of(sheet.head[layout.start :], sheet.lines[layout.start :], sheet.width)
    labels: dict[int, list[Labels]] = {j: [] for j in layout.labels}
    numbers, lines, overflow, count = [], [], [], 0
    for block in chain([head], sheet.rest([*labels, *layout.unheaded], figures)):
        size = len(block.lines)
        if (count := count + size * len(figures)) > limits.CELLS:
            raise job.too_large("the table", limits.CELLS, "figures")
        for j, parts in labels.items():
            parts.append(Labels.from_arrow(block.columns[j]))
        numbers.append(_figures([block.columns[j] for j in figures], job))
        lines.append(block.lines)
        extra = Labels.constant("", size)
        for j in beyond:
            if j in block.columns and any((more := Labels.from_arrow(block.columns[j])).texts):
                extra = more if not any(extra.texts) else extra
        overflow.append(extra)
    dimensions = []
    for j, heading in layout.labels.items():
        dimensions += _unpacked(heading, Labels.join(labels.pop(j)), j + 1)
    all_lines = np.concatenate(lines)
    del lines
    return _Rows(dimensions, Numbers.join(numbers), all_lines, Labels.join(overflow), len(figures))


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
    split = {text: [*text.split(","), *[""] * len(names)] for text in labels.texts}
    return [
        Dimension(name, labels.renamed(lambda text, n=n: split[text][n]), number=-n - 1)  # type: ignore[misc]
        for n, name in enumerate(names)
    ]


def _repeats_header(rows: _Rows, layout: Layout, figures: list[int]) -> Array:
    """Rows that print the header's years or ages again, as on a new page."""
    header = np.array([parse_cell(layout.header[-1][j]).value for j in figures])
    if np.isnan(header).all():
        return np.zeros(len(rows.lines), bool)
    values = rows.numbers.values.reshape(-1, rows.width)
    same = ((values == header) | np.isnan(header)).all(axis=1)
    if np.isfinite(header).sum() < 3:
        for dimension in rows.dimensions:
            stub = layout.header[-1][max(dimension.number or 1, 1) - 1]
            same &= dimension.labels.where(stub.__eq__)
    return same


def _filled_down(dimension: Dimension, numeric: Array) -> Dimension:
    """Repeat labels that are printed only where they change. A stray blank stays blank."""
    labels = dimension.labels
    if "" not in labels.texts or dimension.axis in ("flag", "age_width", "cohort"):
        return dimension
    written = ~labels.where("".__eq__)
    first = int(numeric.argmax())
    if not written[: first + 1].any() or np.mean(written[numeric]) > 0.75:
        return dimension
    source = np.maximum.accumulate(np.where(written, np.arange(len(written), dtype=np.int32), 0))
    return replace(dimension, labels=Labels(labels.codes[source], labels.texts))


def _data_rows(
    rows: _Rows, down: list[Dimension], numeric: Array, job: Job
) -> tuple[Array, list[str]]:
    """Which rows are data, with or without figures, and the lines below the last of them."""
    axes = [dimension for dimension in down if dimension.axis in PARSED]
    labelled = np.full(len(numeric), bool(axes))
    for dimension in axes:
        texts = [job.meaning(text) for text in dimension.labels.texts]
        labelled &= dimension.labels.spread(
            understood(str(dimension.axis), texts, dimension.name), bool
        )
    # A row whose labels were all filled in from above is a blank row, or a heading.
    printed = [d.labels.where(bool) for d in rows.dimensions if d.axis in PARSED]
    if printed:
        labelled &= max(printed, key=lambda written: written[numeric].sum())
    sure = labelled & numeric if (labelled & numeric).any() else numeric
    end = len(sure) - int(sure[::-1].argmax())
    data = numeric | labelled
    # Rows carry on the table until a blank row or a note; after that only an age or a total does.
    while end < len(data) and data[end] and not rows.cells(end)[0].endswith(":"):
        if not numeric[end] and any(" " in cell and len(cell) > 25 for cell in rows.cells(end)):
            break
        end += 1
    for row in end + np.flatnonzero(data[end:])[:_MOST_NOTES]:
        label = " ".join(d.labels.at(row) for d in rows.dimensions if d.axis in PARSED)
        data[row] = (
            numeric[row] and bool(re.search(r"\d", label)) and len(label) < 30 and ":" not in label
        )
    notes = [row_text(rows.cells(row)) for row in range(end, min(len(data), end + _MOST_NOTES))]
    return data, [note for note in notes if note]


def _with_sections(
    rows: _Rows, down: list[Dimension], data: Array, layout: Layout, figures: list[int], job: Job
) -> list[Dimension]:
    """Add the dimensions that are printed as headings between the rows."""
    headings: dict[str, dict[int, str]] = {"sex": {}, "year": {}, "section": {}}
    end = len(data) - int(data[::-1].argmax())
    header = {cell for row in layout.header for cell in row}
    for row in np.flatnonzero(~data[:end])[:_MOST_NOTES]:
        cells = [cell for cell in rows.cells(row) if cell]
        _check_repeated_header(rows, row, layout, figures, job)
        if cells and not (len(cells) > 1 and set(cells) <= header) and not axis_named(cells[0]):
            text = job.meaning(row_text(cells))
            headings[_section_axis(text)][row] = text
    # A heading may also stand among the ages, with the section's total beside it.
    for n, dimension in enumerate(down):
        if dimension.axis == "age":
            inline = {
                t
                for t in dimension.labels.texts
                if not parse_age(job.meaning(t))
                and (parse_period(t) or parse_sex(job.meaning(t)) is not None)
            }
            for row in (
                np.flatnonzero(data & dimension.labels.where(inline.__contains__)) if inline else ()
            ):
                text = job.meaning(dimension.labels.at(row))
                headings[_section_axis(text)][row] = text
            labels = dimension.labels.renamed(
                lambda t, inline=inline: "total" if t in inline else t
            )  # type: ignore[misc]
            down[n] = replace(dimension, labels=labels)
    present = {dimension.axis for dimension in down}
    if not any(sexes_in(text) for text in headings["sex"].values()):
        headings["section"] |= headings.pop("sex")
    for axis, found in headings.items():
        if not found or axis in present:
            continue
        starts = sorted(found)
        first = _first_section(axis, layout.title)
        texts = Labels.of([first, *(found[row] for row in starts)])
        codes = np.repeat(texts.codes, np.diff([0, *starts, len(data)]))
        down.append(Dimension(axis, Labels(codes, texts.texts), axis if axis in PARSED else None))
    return down


def _section_axis(text: str) -> str:
    return "year" if parse_period(text) else "sex" if parse_sex(text) is not None else "section"


def _first_section(axis: str, title: list[str]) -> str:
    """The label of the rows before the first heading, which may stand above the header."""
    above = [line for line in title if _section_axis(line) == axis != "section"]
    return above[-1] if above else "total" if axis == "sex" else ""


def _check_repeated_header(
    rows: _Rows, row: int, layout: Layout, figures: list[int], job: Job
) -> None:
    """A second header with its columns in another order would swap the figures below it."""
    texts = [rows.numbers.remarks.at(row * rows.width + n) for n in range(rows.width)]
    first = [layout.header[-1][j] for j in figures]
    if all(texts) and texts != first and set(texts) == set(first):
        cause = f"a second header has its columns in another order: {listed(texts)}."
        job.faults.append((rows.lines[row], cause))
