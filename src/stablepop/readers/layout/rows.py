"""What each row below the header is: data, the heading of a section, or a note."""

import re
from dataclasses import dataclass, replace

import numpy as np

from stablepop.readers.formats.cells import Array, Labels
from stablepop.readers.formats.cube import Dimension
from stablepop.readers.job import Job, listed
from stablepop.readers.labels.ages import parse_age
from stablepop.readers.labels.numbers import Form, Numbers, parse_cell
from stablepop.readers.labels.periods import parse_period
from stablepop.readers.labels.terms import axis_named, is_total
from stablepop.readers.layout.axes import understood
from stablepop.readers.layout.compound import PARSED
from stablepop.readers.layout.frame import row_text
from stablepop.readers.layout.grid import SPOILT
from stablepop.readers.layout.spans import wrapped_age

MOST_NOTES = 20_000


@dataclass
class Rows:
    """All that lies below the header. The figures run along each row in turn."""

    dimensions: list[Dimension]
    numbers: Numbers
    lines: Array
    overflow: Labels
    """What a row has beyond the header's last column."""
    headings: list[str]
    """Of the columns of figures."""
    header: list[str]
    """The header's last row."""
    spanning: list[list[str]]
    """What the rows above it have over the figures."""

    @property
    def width(self) -> int:
        return len(self.headings)

    def texts(self, row: int) -> list[str]:
        """What a row has in the place of figures."""
        first = row * self.width
        forms = self.numbers.forms[first : first + self.width].tolist()
        return [self.numbers.remarks.at(n) for n, f in enumerate(forms, first) if f == Form.TEXT]

    def cells(self, row: int) -> list[str]:
        in_order = sorted(self.dimensions, key=lambda dimension: abs(dimension.number or 0))
        return [*(d.labels.at(row) for d in in_order), *self.texts(row), self.overflow.at(row)]


def with_figures(rows: Rows) -> Array:
    """The rows that have figures, but for ornaments and for the header printed again."""
    forms = rows.numbers.forms.reshape(-1, rows.width)
    numeric = np.asarray((forms < np.uint8(Form.BLANK)).any(axis=1))
    numeric |= rows.numbers.remarks.where(SPOILT.fullmatch).reshape(-1, rows.width).any(axis=1)
    ornament = (forms >= np.uint8(Form.DASH)).all(axis=1)
    for dimension in rows.dimensions if ornament.any() else ():
        ornament &= ~dimension.labels.where(re.compile(r"\w").search)
    values = rows.numbers.values.reshape(-1, rows.width)
    for upper in rows.spanning:
        header = np.array([parse_cell(heading).value for heading in upper])
        if np.isfinite(header).any() and rows.width > 1:
            numeric &= ~np.isclose(values, header, 0, 0, equal_nan=True).all(axis=1)
    header = np.array([parse_cell(heading).value for heading in rows.headings])
    if np.isfinite(header).any():
        again = ((values == header) | np.isnan(header)).all(axis=1)
        for dimension in rows.dimensions if np.isfinite(header).sum() < 3 else ():
            again &= dimension.labels.where(rows.header[max(dimension.number or 1, 1) - 1].__eq__)
        numeric &= ~again
    return numeric & ~ornament


def filled_down(rows: Rows, numeric: Array) -> list[Dimension]:
    """Repeat the labels that are printed only where they change. A stray blank stays blank."""
    complete = {d.axis for d in rows.dimensions if "" not in d.labels.texts} - {None}
    if any(d.axis == "age_width" for d in rows.dimensions):  # a blank age is an unknown one
        complete.add("age")
    filled = []
    for dimension in rows.dimensions:
        labels = dimension.labels
        sparse = "" in labels.texts and dimension.axis in (None, "country", *PARSED)
        if sparse and dimension.axis not in complete and _is_sparse(labels, numeric):
            rows_written = np.where(labels.where(bool), np.arange(len(numeric), dtype=np.int32), 0)
            labels = labels[np.maximum.accumulate(rows_written)]
        elif sparse and dimension.axis not in complete:
            labels = _filled_around(labels, rows.dimensions, numeric)
        filled.append(replace(dimension, labels=labels))
    return filled


def _filled_around(labels: Labels, dimensions: list[Dimension], numeric: Array) -> Labels:
    """Spread labels that stand in the middle of their blocks, which the sexes or ages mark out."""
    data = np.flatnonzero(numeric)
    written = labels.where(bool)[data]
    for inner in (d.labels.codes[data] for d in dimensions if d.axis in PARSED):
        block = np.cumsum((inner == inner[0]) & np.append(True, inner[1:] != inner[:-1])) - 1
        if 0 < block[-1] < len(data) / 2 and (np.bincount(block, written) == 1).all():
            source = np.arange(len(numeric))
            source[data] = data[written][block]
            return labels[source]
    return labels


def _is_sparse(labels: Labels, numeric: Array) -> bool:
    written = labels.where(bool)
    repeats = written[1:] & (labels.codes[1:] == labels.codes[:-1])
    starts_written = written[: int(numeric.argmax()) + 1].any()
    stray = np.count_nonzero(numeric & ~written) == 1 < np.count_nonzero(written[numeric])
    return bool(starts_written and written[numeric].mean() <= 0.75 and not (repeats.any() or stray))


def data_and_footer(
    rows: Rows, down: list[Dimension], numeric: Array, job: Job
) -> tuple[Array, list[str]]:
    """Which rows are data, with or without figures, and the lines below the last of them."""
    axes = [dimension for dimension in down if dimension.axis in PARSED]
    labelled = np.full(len(numeric), bool(axes))
    for dimension in axes:
        texts = [job.meaning(text, dimension.axis) for text in dimension.labels.texts]
        labelled &= dimension.labels.spread(
            understood(str(dimension.axis), texts, dimension.name), bool
        )
    # A row whose labels were all filled in from above is a blank row, or a heading.
    printed = [d.labels.where(bool) for d in rows.dimensions if d.axis in PARSED]
    if printed:
        labelled &= max(printed, key=lambda written: written[numeric].sum())
    sure = labelled & numeric if (labelled & numeric).any() else numeric
    end = len(sure) - int(sure[::-1].argmax())
    data = numeric | (labelled & ~_idle(rows, axes, numeric))
    # Rows carry on the table until a blank row or a note; after that only an age or a total does.
    while end < len(data) and data[end] and not rows.cells(end)[0].endswith(":"):
        if not numeric[end] and any(" " in cell and len(cell) > 25 for cell in rows.cells(end)):
            break
        end += 1
    if end < len(data) and not labelled[end] and sum(map(bool, cells := rows.cells(end))) > 2:
        years = (d.labels.at(end) for d in rows.dimensions if d.axis == "year")
        if any(map(parse_period, years)):
            cause = f"the row {listed([row_text(cells)])} is incomplete. Is the file cut short?"
            job.faults.append((rows.lines[end], cause))
    for row in end + np.flatnonzero(data[end:])[:MOST_NOTES]:
        label = " ".join(d.labels.at(row) for d in rows.dimensions if d.axis in PARSED)
        data[row] = (
            numeric[row] and bool(re.search(r"\d", label)) and len(label) < 30 and ":" not in label
        )
    if len(lost := end + np.flatnonzero(numeric[end:] & ~data[end:])):
        _report_lost(rows, lost, job)
    notes = [row_text(rows.cells(row)) for row in range(end, min(len(data), end + MOST_NOTES))]
    return data, [note for note in notes if note]


def _idle(rows: Rows, axes: list[Dimension], numeric: Array) -> Array:
    """The empty rows that say "Total", or repeat in another language the age beside them."""
    idle = np.zeros(len(numeric), bool)
    empty = (rows.numbers.forms.reshape(-1, rows.width) == np.uint8(Form.BLANK)).all(axis=1)
    alone = np.sum([d.labels.where(bool) for d in rows.dimensions], axis=0) == 1
    if empty.any():  # as in "Sex, Total"
        for labels in (d.labels[empty] for d in rows.dimensions):
            alone[empty] |= labels.where(lambda text: axis_named(text) == "sex")
    for dimension in axes:
        idle |= dimension.labels.where(is_total) & (alone | (dimension.axis == "age"))
    if (ages := next((d.labels for d in axes if d.axis == "age"), None)) is None:
        return np.asarray(empty & idle)
    same = Labels.of(str((parse_age(text) or (0, text))[1:]) for text in ages.texts).codes[
        ages.codes
    ]
    twins = (same[1:] == same[:-1]) & (ages.codes[1:] != ages.codes[:-1])
    idle[1:] |= twins & numeric[:-1]
    idle[:-1] |= twins & numeric[1:]
    return np.asarray(empty & idle)


def _report_lost(rows: Rows, lost: Array, job: Job) -> None:
    values = rows.numbers.values.reshape(-1, rows.width)[lost]
    lost = lost[(np.nan_to_num(values) != 0).any(axis=1)]
    if len(lost):
        labels = listed(row_text(rows.cells(row)) for row in lost[:4])
        message = f"Figures below the table, from line {rows.lines[lost[0]]}, were left out"
        job.find(
            "warning" if len(lost) > 4 else "info", "figures_left_out", f"{message}: {labels}."
        )
        if len(lost) > 4:
            job.weigh(False, "", "there are figures below the table")


def unwrapped(dimension: Dimension, numeric: Array) -> Dimension:
    """Join the labels of ages that run over two rows, only one of which has the figures."""
    labels = dimension.labels
    texts, codes = list(labels.texts), labels.codes.astype(np.int32)
    edges = np.flatnonzero(numeric[1:] != numeric[:-1])[:MOST_NOTES]
    for row in edges.tolist() if any(map(str.isalpha, "".join(texts[:500]))) else ():
        first, second = labels.at(row), labels.at(row + 1)
        if first and second and (whole := wrapped_age(first, second)):
            codes[row : row + 2] = len(texts) + numeric[row : row + 2]
            texts += ["", whole]
    if len(texts) == len(labels.texts):
        return dimension
    return replace(dimension, labels=Labels(codes, texts).renamed(str)[np.ones(len(codes), bool)])
