"""Dimensions that are printed as headings between the rows, with or without figures beside them."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from stablepop.readers.formats.cells import Array, Labels
from stablepop.readers.formats.cube import Dimension
from stablepop.readers.job import Job, listed
from stablepop.readers.labels.terms import axis_named, is_summary, is_total, is_unknown, sexes_in
from stablepop.readers.layout.axes import is_label, understood
from stablepop.readers.layout.compound import PARSED, Parts, caption_parts
from stablepop.readers.layout.frame import Layout, row_text
from stablepop.readers.layout.rows import MOST_NOTES, Rows

Headings = dict[int, str]
"""Labels by the row from which they hold. The lines of the title count up to -1."""


def with_sections(
    rows: Rows, down: list[Dimension], data: Array, taken: set[str], layout: Layout, job: Job
) -> list[Dimension]:
    """The dimensions of the rows, with those that their headings add."""
    between = np.flatnonzero(~data[: len(data) - int(data[::-1].argmax())])[:MOST_NOTES].tolist()
    # A header that is printed again may carry its section's name in the corner.
    again = [rows.cells(row) for row in between if rows.texts(row) == rows.headings]
    corner = {cell for row in layout.header for cell in row}.intersection(*again)
    headings = _between(rows, between, corner, layout, job)
    main = next((d for axis in ("age", "year") for d in down if d.axis == axis), None)
    if main is not None:
        base = _without_headings(main, data, headings, job)
        down, main = [base if d is main else d for d in down], base
    if not headings:
        return down
    lacking = set(PARSED) - taken - {dimension.axis for dimension in down}
    lines = [line for line in layout.title if line not in corner or sexes_in(line)]
    # A line by itself is the table's title, unless the header is printed under each heading.
    lines = [""] * bool(again) + lines
    title = {n - len(lines): line for n, line in enumerate(lines)}
    levels = _levels(headings, title, lacking, data)
    if "sex" in levels and _stand_alone(levels["sex"], data):
        levels["sex"] = {row + 1: "total" for row in levels["sex"]} | levels["sex"]
    elif "sex" in levels:
        levels["sex"] = _ends_of_sexes(levels, main, data) | levels["sex"]
    for level, found in levels.items():
        starts, axis = sorted(found), level if level in PARSED else None
        texts = Labels.of(["total" if axis == "sex" else "", *map(found.__getitem__, starts)])
        codes = np.repeat(texts.codes, np.diff([0, *np.maximum(starts, 0), len(data)]))
        labels = Labels(codes, texts.texts)[np.ones(len(data), bool)]
        down.append(Dimension(axis or "section", labels, axis, origin="section"))
    return down


def _between(
    rows: Rows, between: list[int], corner: set[str], layout: Layout, job: Job
) -> Headings:
    """The text of some rows without figures. `corner` has the cells that all headers share."""
    header = {cell for row in layout.header for cell in row}
    labels = {*rows.headings, *(c for row in layout.header for c in row[layout.figures[0] :])}
    ages = next((d.labels for d in rows.dimensions if d.axis == "age"), None)
    headings = {}
    for row in between:
        cells, texts = [cell for cell in rows.cells(row) if cell], rows.texts(row)
        if texts != rows.headings and sorted(texts) == sorted(rows.headings):
            cause = f"a second header has its columns in another order: {listed(texts)}."
            job.faults.append((rows.lines[row], cause))
        if ages and cells == [ages.at(row)] and (is_unknown(cells[0]) or is_label("age", cells[0])):
            continue  # the label beside it, in another language
        if texts == rows.headings:
            cells = [c for c in cells if c not in corner]
        pair = len(cells) == 2 and cells[0] not in header and axis_named(cells[0])
        if (len(cells) > 1 and not pair) or texts == rows.headings:
            cells = [c for c in cells if c not in labels and not (c in header and axis_named(c))]
        named = axis_named(cells[0]) if len(cells) == 1 and not sexes_in(cells[0]) else None
        if cells and not (named in PARSED or (named and cells[0] in header)):
            headings[row] = job.meaning(row_text(cells))
    return headings


def _without_headings(main: Dimension, data: Array, headings: Headings, job: Job) -> Dimension:
    """Move to `headings` the labels that head others in the same column, with their totals."""
    labels, axis = main.labels, str(main.axis)
    if len(labels.texts) > 2000:
        return main
    texts = [job.meaning(text, axis) for text in labels.texts]
    known = understood(axis, texts, main.name)
    if all(known):
        return main
    kinds = [_kind_of(text, axis, is_known) for text, is_known in zip(texts, known, strict=True)]
    rows = np.flatnonzero(data)
    kind = np.array(kinds)[labels.codes[rows]]
    # The axis that has the most rows is the innermost.
    inner = max((axis, "sex", "year"), key=lambda name: np.count_nonzero(kind == name))
    heads = np.isin(kind, PARSED) & (kind != inner)
    # Any other word heads a section if the labels start afresh after it, and after others.
    is_inner = kind == inner
    first = labels.codes[rows[is_inner.argmax()]]
    opens = np.append(labels.codes[rows[1:]] == first, False) & ~is_inner & ~heads
    opens &= np.append(True, ~(heads | opens)[:-1])
    if len(set(labels.codes[rows[opens | heads]].tolist())) > 1 and (
        heads.any() or (opens & (kind != "total")).any()
    ):
        heads |= opens & ~np.isin(rows - 1, list(headings))
    if not heads.any():
        return main
    headings.update({row: texts[labels.codes[row]] for row in rows[heads].tolist()})
    codes = labels.codes.astype(np.int32)
    codes[rows[heads]] = len(texts)
    rest = Labels(codes, [*labels.texts, "total"]).renamed(str)
    return replace(main, labels=rest, axis=inner, name=main.name if inner == axis else inner)


def _kind_of(text: str, axis: str, known: bool) -> str:
    if known:
        return axis if is_label(axis, text) else "total" if is_total(text) else ""
    parts = {} if is_summary(text) else caption_parts(text)
    return next((name for name in PARSED if name in parts), "")


def _levels(
    headings: Headings, title: Headings, lacking: set[str], data: Array
) -> dict[str, Headings]:
    """The headings sorted by what they tell: an axis, or a section of some depth."""
    said = {row: caption_parts(text) for row, text in (title | headings).items()}
    axes = {axis for axis in lacking if _divides(axis, said, headings)}
    levels: dict[str, Headings] = defaultdict(dict)
    above = np.cumsum(data) - data
    runs = [list(run)[::-1] for _, run in groupby(sorted(headings), lambda row: above[row])]
    # "Total" belongs to whatever else is printed at the same distance above the figures.
    usual: dict[int, Counter[str]] = defaultdict(Counter)
    for run in runs:
        for depth, row in enumerate(run):
            if not is_total(headings[row]):
                usual[depth]["sex" if "sex" in axes & said[row].keys() else "other"] += 1
    # Where each sex heads one section, a word that heads another stands in the place of a sex.
    sexes = [parts["sex"] for parts in said.values() if "sex" in axes & parts.keys()]
    times = Counter(headings.values())
    once = len(set(sexes)) == len(sexes) and {"female", "male"} <= set(sexes)
    once = once and all(len(run) == 1 and times[headings[run[0]]] == 1 for run in runs[1:])
    for run in runs:
        sections = 0
        for depth, row in enumerate(run):
            parts = (
                said[row] if said[row].keys() <= {*axes, "measure"} else {"measure": headings[row]}
            )
            if is_total(headings[row]) and usual[depth]["sex"] >= max(usual[depth]["other"], 1):
                parts = {"sex": "total"}
            elif once and len(run) == 1 and not parts.keys() & axes:
                parts = {"sex": headings[row]}
            for axis in axes & parts.keys():
                levels[axis][row] = parts[axis]
            if parts.get("measure"):
                levels[f"section {sections}"][row] = parts["measure"]
                sections += 1
    first = int(data.argmax())
    for level, found in levels.items():
        if min(found) > first:
            found.update(_from_title(level, found, {row: said[row] for row in title}))
    return dict(levels)


def _divides(axis: str, said: dict[int, Parts], headings: Headings) -> bool:
    """Whether headings tell an axis. One remark about women does not divide a table by sex."""
    own = [said[row] for row in headings if axis in said[row]]
    labels = {parts[axis] for parts in said.values() if axis in parts}
    if axis == "age":
        return len(own) > 2
    if axis == "sex" and labels <= {"unknown"}:
        return False
    return bool(own) and (len(labels) > 1 or not any(parts.get("measure") for parts in own))


def _from_title(level: str, found: Headings, title: dict[int, Parts]) -> Headings:
    """The first section's heading, which may stand above the header."""
    if level in PARSED:
        return {row: parts[level] for row, parts in title.items() if level in parts}
    rest = title[-1].get("measure", "") if title and level == "section 0" else ""
    return {-1: rest} if len(title) > 1 or rest in found.values() or is_total(rest) else {}


def _stand_alone(sexes: Headings, data: Array) -> bool:
    """Whether the sexes are rows of totals one after the other, and head nothing."""
    rows = [row for row in sorted(sexes) if row >= 0 and data[row] and sexes[row] != "total"]
    return len(rows) > 1 and all(b - a == 1 for a, b in zip(rows[::2], rows[1::2], strict=False))


def _ends_of_sexes(levels: dict[str, Headings], main: Dimension | None, data: Array) -> Headings:
    """A sex holds until a heading of a higher order starts the table afresh."""
    sexes, rows = sorted(levels["sex"]), np.flatnonzero(data)
    codes = main.labels.codes[rows] if main else np.zeros(len(rows))
    # The figures that each heading leads to.
    sexed = set(np.searchsorted(rows, sexes).tolist())
    # Beside one sex alone, another word may as well be the other sex.
    both = {"female", "male"} <= set(levels["sex"].values())
    ends = {}
    for level, found in levels.items():
        own = [row for row in sorted(found) if row not in levels["sex"] and row >= 0]
        within = any(a < row < b for a, b in list(pairwise(sexes))[:1] for row in own)
        if level != "sex" and not (within and len(own) >= len(sexes)):
            for row, lead in zip(own, np.searchsorted(rows, own).tolist(), strict=True):
                if lead not in sexed and codes[lead] == codes[0]:
                    ends[row] = "total" if both or level in PARSED else found[row]
    return ends
