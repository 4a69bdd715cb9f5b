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
from stablepop.readers.labels.terms import BOTH, axis_named, parse_sex, sexes_in
from stablepop.readers.layout.axes import PARSED, understood
from stablepop.readers.layout.frame import Layout, row_text
from stablepop.tables.tidy import SEXES

_MOST_NOTES = 20_000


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

    @property
    def width(self) -> int:
        return len(self.headings)

    def texts(self, row: int) -> list[str]:
        """What a row has in the place of figures."""
        cells = range(row * self.width, (row + 1) * self.width)
        return [self.numbers.remarks.at(n) for n in cells if self.numbers.forms[n] == Form.TEXT]

    def cells(self, row: int) -> list[str]:
        in_order = sorted(self.dimensions, key=lambda dimension: abs(dimension.number or 0))
        return [*(d.labels.at(row) for d in in_order), *self.texts(row), self.overflow.at(row)]


def with_figures(rows: Rows) -> Array:
    """The rows that have figures, but for ornaments and for the header printed again."""
    forms = rows.numbers.forms.reshape(-1, rows.width)
    numeric = np.asarray((forms < np.uint8(Form.BLANK)).any(axis=1))
    ornament = (forms >= np.uint8(Form.DASH)).all(axis=1)
    for dimension in rows.dimensions if ornament.any() else ():
        ornament &= ~dimension.labels.where(re.compile(r"\w").search)
    header = np.array([parse_cell(heading).value for heading in rows.headings])
    if np.isfinite(header).any():
        values = rows.numbers.values.reshape(-1, rows.width)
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
        filled.append(replace(dimension, labels=labels))
    return filled


def _is_sparse(labels: Labels, numeric: Array) -> bool:
    written = labels.where(bool)
    repeats = written[1:] & (labels.codes[1:] == labels.codes[:-1])
    starts_written = written[: int(numeric.argmax()) + 1].any()
    return bool(starts_written and written[numeric].mean() <= 0.75 and not repeats.any())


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
    data = numeric | labelled
    # Rows carry on the table until a blank row or a note; after that only an age or a total does.
    while end < len(data) and data[end] and not rows.cells(end)[0].endswith(":"):
        if not numeric[end] and any(" " in cell and len(cell) > 25 for cell in rows.cells(end)):
            break
        end += 1
    if end < len(data) and sum(map(bool, cells := rows.cells(end))) > 2:
        years = (d.labels.at(end) for d in rows.dimensions if d.axis == "year")
        if any(map(parse_period, years)):
            cause = f"the row {listed([row_text(cells)])} is incomplete. Is the file cut short?"
            job.faults.append((rows.lines[end], cause))
    for row in end + np.flatnonzero(data[end:])[:_MOST_NOTES]:
        label = " ".join(d.labels.at(row) for d in rows.dimensions if d.axis in PARSED)
        data[row] = (
            numeric[row] and bool(re.search(r"\d", label)) and len(label) < 30 and ":" not in label
        )
    notes = [row_text(rows.cells(row)) for row in range(end, min(len(data), end + _MOST_NOTES))]
    return data, [note for note in notes if note]


def with_sections(
    rows: Rows, down: list[Dimension], data: Array, layout: Layout, job: Job
) -> list[Dimension]:
    """Add the dimensions that are printed as headings between the rows."""
    headings = _headings_between(rows, data, layout, job)
    down = [_without_headings(d, data, headings, job) if d.axis == "age" else d for d in down]
    above = {-len(layout.title) + n: line for n, line in enumerate(layout.title)}
    sections: dict[str, dict[int, str]] = {"sex": {}, "year": {}, "section": {}}
    for row, text in sorted((above | headings).items()):
        if parse_period(text):
            sections["year"][row] = text
        elif (sex := _sex_of_section(text)) is not None:
            sections["sex"][row] = SEXES[sex]
        elif row >= 0:
            sections["section"][row] = text
    # One remark about women does not divide a table by sex.
    if len(set(sections["sex"].values())) < 2:
        alone = {row: headings[row] for row in sections.pop("sex") if row >= 0}
        is_label = all(parse_sex(text) is not None for text in alone.values())
        sections.setdefault("sex" if is_label else "section", {}).update(alone)
    present = {dimension.axis for dimension in down}
    for axis, found in sections.items():
        if max(found, default=-1) >= 0 and axis not in present:
            starts = sorted(found)
            texts = Labels.of(["total" if axis == "sex" else "", *map(found.__getitem__, starts)])
            codes = np.repeat(texts.codes, np.diff([0, *np.maximum(starts, 0), len(data)]))
            labels = Labels(codes, texts.texts)[np.ones(len(data), bool)]
            down.append(Dimension(axis, labels, axis if axis in PARSED else None))
    return down


def _sex_of_section(text: str) -> int | None:
    mentioned = sexes_in(text)
    return min(mentioned) if len(mentioned) == 1 else BOTH if parse_sex(text) == BOTH else None


def _headings_between(rows: Rows, data: Array, layout: Layout, job: Job) -> dict[int, str]:
    """The text of the rows without figures, down to the last row of data."""
    end = len(data) - int(data[::-1].argmax())
    header = {cell for row in layout.header for cell in row}
    headings = {}
    for row in np.flatnonzero(~data[:end])[:_MOST_NOTES].tolist():
        cells, texts = [cell for cell in rows.cells(row) if cell], rows.texts(row)
        if texts != rows.headings and sorted(texts) == sorted(rows.headings):
            cause = f"a second header has its columns in another order: {listed(texts)}."
            job.faults.append((rows.lines[row], cause))
        if cells and not (set(cells) <= header and (len(cells) > 1 or axis_named(cells[0]))):
            headings[row] = job.meaning(row_text(cells))
    return headings


def _without_headings(
    ages: Dimension, data: Array, headings: dict[int, str], job: Job
) -> Dimension:
    """A sex or year among the ages heads a section, and has the section's total beside it."""
    meanings = {text: job.meaning(text) for text in ages.labels.texts}
    inline = {
        text
        for text, meaning in meanings.items()
        if not parse_age(meaning) and (parse_period(meaning) or parse_sex(meaning) is not None)
    }
    if not inline:
        return ages
    for row in np.flatnonzero(data & ages.labels.where(inline.__contains__)).tolist():
        headings[row] = meanings[ages.labels.at(row)]
    return replace(ages, labels=ages.labels.renamed(lambda t: "total" if t in inline else t))
