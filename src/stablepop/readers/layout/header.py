"""The header of a table as dimensions: the year, sex, age and measure of each column of figures."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from stablepop.readers.formats.cells import Labels
from stablepop.readers.formats.cube import Dimension
from stablepop.readers.job import IGNORE, Job, listed
from stablepop.readers.labels.ages import parse_age
from stablepop.readers.labels.periods import YEAR
from stablepop.readers.labels.terms import axis_named, is_summary, is_total, is_unknown, parse_sex
from stablepop.readers.labels.vocabulary import fold, mentions
from stablepop.readers.layout.columns import Column, one_measure
from stablepop.readers.layout.compound import PARSED, Parts, label_parts
from stablepop.readers.layout.frame import Layout, is_called
from stablepop.readers.layout.grid import SPOILT, is_age, stands_for_figure
from stablepop.readers.layout.measures import speaks_of_figures
from stablepop.readers.layout.positions import as_ages, guessed_meanings
from stablepop.readers.layout.spans import filled_right, unstacked

UNHEADED = re.compile(r"column \d+")
"""The name of a column that has no heading, by which `labels` can give it one."""
_MOST_STRAYS = 4


@dataclass
class _Header:
    layout: Layout
    columns: list[Column]
    levels: dict[str, int] = field(default_factory=dict)
    """The row that holds each axis."""

    def name(self, level: int) -> str:
        """What a hint calls a row of the header: its label in the corner, if it has one."""
        corner = self.layout.header[level][: self.layout.figures[0]]
        own = [cell for cell in corner if cell and cell not in self.layout.labels.values()]
        own = [cell for cell in own if axis_named(cell) not in PARSED]
        several = len(self.layout.header) > 1
        return own[-1] if own else f"header {level + 1}" if several else "header"


def header_dimensions(layout: Layout, line: int, job: Job) -> tuple[list[int], list[Dimension]]:
    """The columns that are worth reading, and their labels."""
    layout = replace(layout, header=unstacked(layout.header, layout.figures, job))
    header = _parsed(layout, job)
    kept = _hinted(header.columns, job)
    axes = [axis for axis in ("country", *PARSED) if any(axis in c.axes for c in kept)]
    kept = [c for c in kept if not _is_by_the_way(c, kept, axes, job)]
    for axis in {"age", "sex"} & set(axes):
        _complete(kept, axis, header.levels[axis])
    lacking = [c for c in kept if any(axis not in c.axes for axis in axes if axis != "sex")]
    _report_lacking(lacking, kept, axes, line, job)
    kept = [c for c in kept if c not in lacking]
    if not kept:
        raise job.error(
            f"the headings {listed(c.text for c in header.columns)} were not understood."
        )
    names = [header.name(level) for level in range(len(layout.header))]
    filtered = any(is_called(wanted, name, None) for wanted in job.hints.filters for name in names)
    chosen = None if filtered else one_measure(kept, job)
    kept = chosen or kept
    if left := [c.text for c in header.columns if c not in kept]:
        job.note(f"Columns left out: {listed(left, 8)}.")

    def labels(axis: str) -> Labels:
        return Labels.of(c.axes.get(axis, "total") for c in kept)

    axes = [axis for axis in axes if any(axis in c.axes for c in kept)]
    dimensions = [Dimension(axis, labels(axis), axis, origin="header") for axis in axes]
    if "sex" in axes and len({c.axes.get("sex") for c in kept}) == 1:
        # "Female births" are daughters, whereas "female" under "sex" may be their mothers.
        dimensions[axes.index("sex")] = replace(dimensions[axes.index("sex")], name=kept[0].text)
    if chosen:
        dimensions.append(Dimension("measure", Labels.of(c.measure for c in kept), "measure"))
    for level, name in enumerate(() if chosen else names):
        if any(texts := [c.levels[level] for c in kept]):
            dimensions.append(Dimension(name, Labels.of(texts), origin="header"))
    if len({(*sorted(c.axes.items()), *c.levels) for c in kept}) < len(kept):
        dimensions.append(Dimension("column", Labels.of(_repeats(kept)), origin="header"))
    return [c.index for c in kept], dimensions


def _repeats(columns: list[Column]) -> Iterator[str]:
    """Number the columns that have the same headings, which only their figures can tell apart."""
    times: Counter[object] = Counter()
    for column in columns:
        times[key := (*sorted(column.axes.items()), *column.levels)] += 1
        yield f"no. {times[key]}"


def _parsed(layout: Layout, job: Job) -> _Header:
    printed = [["" if SPOILT.fullmatch(cell) else cell for cell in row] for row in layout.header]
    rows = filled_right(printed, layout.figures)
    for n, j in enumerate(layout.figures):
        if not any(row[j] for row in printed):
            rows[-1][n] = f"column {j + 1}"
    stacks = [" ".join(dict.fromkeys(filter(None, stack))) for stack in zip(*rows, strict=True)]
    columns = [
        Column(j, stack, layout.samples[j], [""] * len(rows))
        for j, stack in zip(layout.figures, stacks, strict=True)
    ]
    header = _Header(layout, columns)
    found: dict[str, Counter[int]] = {axis: Counter() for axis in ("country", *PARSED)}
    for level in reversed(range(len(rows))):
        row = [job.meaning(cell, "age" if len(rows[level]) > 9 else None) for cell in rows[level]]
        for column, cell, parts in zip(columns, row, _said(row, level, header, job), strict=True):
            column.levels[level] = parts.get("measure", "")
            column.ignored |= cell == IGNORE
            column.says_total |= "total" in parts
            for axis in (parts.keys() & found.keys()) - column.axes.keys():
                column.axes[axis] = parts[axis]
                found[axis][level] += 1
    header.levels = {axis: times.most_common(1)[0][0] for axis, times in found.items() if times}
    return header


def _said(row: list[str], level: int, header: _Header, job: Job) -> list[Parts]:
    """What each label of a header row says."""
    layout = header.layout
    said = label_parts([" " if UNHEADED.fullmatch(cell) else cell for cell in row])
    said = [{"measure": c} if UNHEADED.fullmatch(c) else p for c, p in zip(row, said, strict=True)]
    if all(parts.keys() <= {"measure"} for parts in said):
        asked = job.country and fold(job.country) in map(fold, row)
        if asked or axis_named(header.name(level)) == "country":
            return [{"country": cell} for cell in row]
    if all(parts.keys() <= {"measure", "age"} for parts in said) and (ages := as_ages(row)):
        stems = {p.get("measure", "") for p in said if "age" in p}
        stem = {"measure": stems.pop()} if len(stems) == 1 else {}
        said = [stem | {"age": ages[c]} if c in ages else p for c, p in zip(row, said, strict=True)]
    ages_across = [parts["age"] for parts in said if "age" in parts]
    if ages_across and _are_no_ages(ages_across, level, layout, job):
        return [
            {axis: p[axis] for axis in p.keys() & {"year", "sex"}}
            | {"measure": f"{p.get('measure', '')} {p['age']}".strip()}
            if "age" in p
            else p
            for p in said
        ]
    return said


def _are_no_ages(labels: list[str], level: int, layout: Layout, job: Job) -> bool:
    """Whether numbers across the top are birth orders, fathers' ages or the like."""
    hinted = job.hints.columns.get("age", "")
    if any(is_called(hinted, heading, j + 1) for j, heading in layout.labels.items()):
        return True
    above = " ".join(
        cell for row in layout.header[: level + 1] for cell in row[layout.figures[0] :]
    )
    down = [
        heading
        for j, heading in layout.labels.items()
        if len(cells := set(layout.samples[j])) > 2
        and sum(map(is_age, cells)) * 2 > len(cells)
        and (axis_named(heading) == "age" or not all(map(str.isdigit, cells)))
    ]
    starts = [age.start for age in map(parse_age, labels) if age]
    if max(starts, default=0) < 15 and (down or job.of_mothers or job.kind == "births_by_sex"):
        return job.of_mothers or bool(down) or min(starts, default=0) == 1
    if not down or any(mentions(heading, "headings.father") for heading in down):
        return False
    if mentions(above, "headings.father") or mentions(" ".join(down), "headings.mother"):
        return True
    j = next(j for j, heading in layout.labels.items() if heading in down)
    filtered = any(is_called(name, down[0], j + 1) for name in job.hints.filters)
    if job.of_mothers and not mentions(above, "headings.mother") and not filtered:
        raise job.error(
            "the table has ages both down and across, and does not say which are the mothers'. "
            "If they run down, name their column. If they run across, keep that column's total.",
            {"columns": {"age": str(j + 1)}},
            *({"filters": {str(j + 1): text}} for text in set(layout.samples[j]) if is_total(text)),
        )
    return False


def _hinted(columns: list[Column], job: Job) -> list[Column]:
    kept = [column for column in columns if not column.ignored]
    if wanted := job.hints.columns.get("value"):
        if job.kind == "life_table" and (found := [c for c in kept if c.measure == wanted]):
            return found  # lx is not Lx
        for names in (lambda c: (c.text, c.measure), lambda c: c.levels):
            if found := [
                c for c in kept if any(is_called(wanted, x, c.index + 1) for x in names(c))
            ]:
                return found
        texts = listed(column.text for column in columns)
        raise job.error(f"no column of figures is {listed([wanted])}. There are {texts}.")
    return kept


def _is_by_the_way(column: Column, columns: list[Column], axes: list[str], job: Job) -> bool:
    """Whether a column without a heading is no year, age or sex of the table."""
    if not UNHEADED.fullmatch(column.levels[-1]) or len(columns) == 1:
        return False
    few = len(column.sample) * 3 < max(len(other.sample) for other in columns)
    shares = column.is_shares and not any(c.is_shares for c in columns if c.axes)
    if not few and not shares and axes:
        return False
    if column.sample:
        message = f"Column {column.index + 1} has no heading, and was left out."
        job.find("info" if few or shares else "warning", "columns_left_out", message)
    return True


def _complete(columns: list[Column], axis: str, level: int) -> None:
    """Give an age or sex to the columns that have another word in its place.

    A word that is not known stands as it is, for the sums to explain.
    """
    having = [c for c in columns if axis in c.axes]
    theirs = [{"", *texts} for texts in zip(*(c.levels for c in having), strict=True)]
    strays: list[tuple[Column, int]] = []
    for column in (c for c in columns if axis not in c.axes):
        # A heading that fills several rows is written in the first of them.
        own = [n for n in range(level + 1) if column.levels[n] not in theirs[n]]
        text = column.levels[own[-1]] if own else ""
        if axis == "age" and (column.says_total or (not text and "sex" in column.axes)):
            column.axes[axis] = "total"
        elif parse_sex(text) is not None if axis == "sex" else is_total(text) or is_unknown(text):
            column.axes[axis], column.levels[own[-1]] = text, ""
        elif text and not is_summary(text) and not speaks_of_figures(text):
            strays.append((column, own[-1]))
        elif axis == "age" and not text and column.axes:
            column.axes[axis] = "total"
    plain = axis == "age" or not any(c.levels[level] for c in having)
    if plain and len({column.levels[n] for column, n in strays}) <= _MOST_STRAYS:
        for column, n in strays:
            if all(map(stands_for_figure, column.sample)):
                column.axes[axis], column.levels[n] = column.levels[n], ""


def _report_lacking(
    lacking: list[Column], columns: list[Column], axes: list[str], line: int, job: Job
) -> None:
    odd = [c for c in lacking if not (is_total(c.measure) or is_summary(c.measure))]
    for column in (c for c in odd if not speaks_of_figures(c.measure) or c.measure[-1:].isdigit()):
        axis = next(axis for axis in axes if axis not in column.axes and axis != "sex")
        text = next(filter(None, reversed(column.levels)), "")
        # Under another spanning heading, it is another measure.
        beside = any(axis in c.axes and c.levels[:-1] == column.levels[:-1] for c in columns)
        if re.search(r"\d", text) and (beside or UNHEADED.fullmatch(text)):
            place = text if UNHEADED.fullmatch(text) else f"the heading {listed([column.text])}"
            blank = " has figures, but its heading" if place == text else ""
            job.faults.append((line, f"{place}{blank} gives no {axis}."))
            labels = [text if c is column else c.axes.get(axis, "") for c in columns]
            job.cures[text] = guessed_meanings(text, labels, axis)
    years = {year for c in columns for year in re.findall(YEAR, c.axes.get("year", ""))}
    # A measure of a year that the table otherwise lacks may be the same measure.
    new = [c for c in odd if years and set(re.findall(YEAR, c.text)) - years]
    if unknown := [c.text for c in odd if not speaks_of_figures(c.measure) or c in new]:
        job.find(
            "warning", "columns_left_out", f"The columns {listed(unknown)} were not understood."
        )
