"""Sheets or blocks of one shape are one table, with more dimensions from their names and titles."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from stablepop.readers.formats.cells import Labels
from stablepop.readers.formats.cube import Cube, Dimension, row_groups
from stablepop.readers.job import Job, Remarks
from stablepop.readers.labels.ages import parse_age
from stablepop.readers.labels.infants import infant_days
from stablepop.readers.labels.numbers import Numbers
from stablepop.readers.labels.periods import pooled_around, references_in
from stablepop.readers.labels.terms import BOTH, axis_named, is_total, parse_sex
from stablepop.readers.labels.vocabulary import fold, pattern, phrase, words
from stablepop.readers.layout.axes import recognise
from stablepop.readers.layout.compound import PARSED, Parts, caption_parts

_UNITS = ("thousands", "millions", "reached")


@dataclass
class Table:
    """A candidate: the figures of one or more sheets, or of a block in one."""

    cube: Cube
    sheets: list[str]
    remarks: list[Remarks]
    starts: list[tuple[int, str]] = field(default_factory=list)
    """Where several sheets are joined, the number that precedes the lines of each."""


def inherit_titles(blocks: list[Cube]) -> None:
    """All blocks of a sheet stand under the first one's title, and above the last one's notes."""
    said = [caption_parts(line) for block in blocks for line in block.title]
    varying = {axis for axis in PARSED if len({p[axis] for p in said if axis in p}) > 1}
    first = [line for line in blocks[0].title if not _is_label(caption_parts(line), varying)]
    for before, block in pairwise(blocks):
        if not block.title:
            block.title = list(before.title)
        elif first and block.title[0] != first[0]:
            above = blocks[0].title[: max(len(blocks[0].title) - len(block.title), 0)]
            block.title = [line for line in above if line in first] + block.title
    for block in blocks[:-1]:
        block.footer = [*block.footer, *blocks[-1].footer]


def _is_label(parts: Parts, axes: set[str]) -> bool:
    return bool(parts.keys() & axes) and not parts.get("measure")


def joined(tables: list[Table], job: Job) -> list[Table]:
    """The tables, with those of one shape made one."""
    shapes: dict[object, list[Table]] = defaultdict(list)
    if len(tables) < 2:
        return tables
    # Single ages and groups of the same ages are two tables. Groups may carry single ages on.
    ages = [_ages(table.cube) for table in tables]
    single = [sum(width == 1 for _, width in found) * 2 > len(found) for found in ages]
    singles = {start for found, own in zip(ages, single, strict=True) if own for start, _ in found}
    for table, found, own in zip(tables, ages, single, strict=True):
        coarse = not own and sum(start in singles for start, _ in found) > 1
        shapes[_shape(table.cube), coarse, bool(found)].append(table)
    return [_join(group, job) if len(group) > 1 else group[0] for group in shapes.values()]


def _keys(cube: Cube) -> list[tuple[str, int]]:
    """What makes a dimension the same as one of another table."""
    names = [d.axis or f"{d.origin} {phrase(d.name)}" for d in cube.dimensions]
    return [(name, names[:n].count(name)) for n, name in enumerate(names)]


def _shape(cube: Cube) -> object:
    varying = [
        d.axis or d.name
        for d in cube.dimensions
        if d.axis in ("year", "age") or (not d.axis and d.name and not d.origin)
    ]
    measures = [text for d in cube.along("measure") for text in d.labels.texts]
    terms = _terms(" \n".join([*cube.title, *measures]))
    return frozenset(map(phrase, varying)), frozenset(terms & set(_UNITS))


def _terms(text: str) -> set[str]:
    """What a title says about how to take the figures: their unit, ages and date."""
    keys = (*_UNITS, "per", "forecast")
    return {key for key in keys if pattern(key).search(fold(text))} | {*references_in(text)}


def _common_title(cubes: list[Cube]) -> list[str]:
    """The lines that all titles have, word for word or in what they say of the figures."""
    terms = set.intersection(*(_terms(" \n".join(cube.title)) for cube in cubes))
    return [
        line
        for line in cubes[0].title
        if all(line in cube.title for cube in cubes) or set() < _terms(line) <= terms
    ]


def _ages(cube: Cube) -> list[tuple[int, int]]:
    texts = [t for d in cube.along("age")[:1] for t in d.labels.texts if not infant_days(t)]
    return [age[1:] for age in map(parse_age, texts) if age and age.start >= 0]


def _join(tables: list[Table], job: Job) -> Table:
    cubes = [table.cube for table in tables]
    names = [table.sheets[0] for table in tables]
    sizes = [len(cube) for cube in cubes]
    if any(cube.first("sex") for cube in cubes):
        cubes = [_with_sex(cube, name) for cube, name in zip(cubes, names, strict=True)]
    dimensions = _aligned(cubes)
    shared = [line for line in cubes[0].title if all(line in cube.title for cube in cubes)]
    own = [[line for line in cube.title if line not in shared] for cube in cubes]
    lacking = set(PARSED) - {dimension.axis for dimension in dimensions}
    said = _captions(names if len(set(names)) > 1 else [""] * len(names), own, lacking, job)
    for name, texts in said.items():
        labels = Labels.of(texts)
        spread = Labels(np.repeat(labels.codes, sizes), labels.texts)
        dimensions.append(Dimension(name, spread, name if name in PARSED else None, origin="sheet"))
    ends = dict.fromkeys(names, 0)
    for name, cube in zip(names, cubes, strict=True):
        ends[name] = max(ends[name], int(cube.lines.max()))
    starts = dict(zip(ends, np.cumsum([0, *ends.values()]).tolist(), strict=False))
    cube = replace(
        cubes[0],
        dimensions=recognise(dimensions, set(), job.aside()),
        numbers=Numbers.join([cube.numbers for cube in cubes]),
        lines=np.concatenate(
            [c.lines + starts[name] for c, name in zip(cubes, names, strict=True)], dtype=np.int32
        ),
        title=cubes[0].title if len(set(said.get("sheet", [""]))) == 1 else _common_title(cubes),
        footer=list(dict.fromkeys(line for cube in cubes for line in cube.footer)),
    )
    places = [
        n if len(ends) > 1 else f"from line {c.lines.min()}"
        for n, c in zip(names, cubes, strict=True)
    ]
    _tell_apart(cube, Labels(np.repeat(np.arange(len(sizes)), sizes), places))
    remarks = [found for table in tables for found in table.remarks]
    return Table(
        cube, list(ends), remarks, [(n, name) for name, n in starts.items() if len(ends) > 1]
    )


def _with_sex(cube: Cube, name: str) -> Cube:
    if cube.first("sex"):
        return cube
    said = (caption_parts(text) for text in (name, *reversed(cube.title)))
    sex = next((parts["sex"] for parts in said if "sex" in parts), "total")
    added = Dimension("sex", Labels.constant(sex, len(cube)), "sex")
    return replace(cube, dimensions=[*cube.dimensions, added])


def _aligned(cubes: list[Cube]) -> list[Dimension]:
    found = [dict(zip(_keys(cube), cube.dimensions, strict=True)) for cube in cubes]
    models = {key: dimension for own in reversed(found) for key, dimension in own.items()}
    dimensions = []
    for key in dict.fromkeys(key for own in found for key in own):
        parts = [
            own[key].labels if key in own else Labels.constant("", len(cube))
            for own, cube in zip(found, cubes, strict=True)
        ]
        labels = Labels.join(parts)
        # Tables whose columns hold different measures are rivals, as labels of any dimension are.
        axis = None if key[0] == "measure" and len(labels.texts) > 1 else models[key].axis
        dimensions.append(replace(models[key], labels=labels, axis=axis))
    return dimensions


def _captions(
    names: list[str], titles: list[list[str]], lacking: set[str], job: Job
) -> dict[str, list[str]]:
    """For each table, its label on the axes that names and titles tell, and on the rest of them."""
    said: dict[str, list[str]] = {}
    pairs = [dict(line.split(": ", 1) for line in title if ": " in line) for title in titles]
    for key in (key for key in pairs[0] if all(key in found for found in pairs)):
        axis = axis_named(key)
        if axis in lacking or axis in ("country", "region"):
            said[axis if axis in lacking else key] = [found[key] for found in pairs]
            titles = [
                [line for line in title if not line.startswith(f"{key}: ")] for title in titles
            ]
    lines = [
        [job.meaning(name), *map(job.meaning, reversed(title))]
        for name, title in zip(names, titles, strict=True)
    ]
    parts = [[caption_parts(line) for line in own] for own in lines]
    for axis in sorted(lacking - said.keys()):
        if texts := _axis_from(axis, parts):
            said[axis] = texts
    if job.kind == "life_table" and "year" in said:
        others = ([found["year"] for found in own if "year" in found] for own in parts)
        said["year"] = list(map(pooled_around, said["year"], others))
    rests = []
    for own_lines, own_parts in zip(lines, parts, strict=True):
        rest = [
            found.get("measure", "") if found.keys() <= {*said, "measure"} else line
            for line, found in zip(own_lines, own_parts, strict=True)
        ]
        # "Sheet 2" says nothing, and "Total" beside the sexes is theirs.
        rest[0] = re.sub(r"[\W_]*\d[\d.]*[a-z]?$", "", rest[0])
        rest = [
            _without_sex(text) if "sex" in said else text
            for text in rest
            if fold(text) not in words("headings.table")
        ]
        rests.append(list(dict.fromkeys(filter(None, rest))))
    common = set.intersection(*map(set, rests))
    labels = [" ".join(text for text in rest if text not in common) for rest in rests]
    return said | ({"sheet": labels} if any(labels) else {})


def _without_sex(text: str) -> str:
    """A caption without the "Persons" or "Total" that stands where the others have their sex."""
    kept = [word for word in re.findall(r"[\w%.]+", text) if parse_sex(word) != BOTH]
    return "" if is_total(text) else " ".join(kept)


def _axis_from(axis: str, parts: list[list[Parts]]) -> list[str] | None:
    """A name or line that is only a label counts before one that has it among other words."""
    ranked = [sorted(own, key=lambda found: bool(found.get("measure"))) for own in parts]
    texts = [next((found[axis] for found in own if axis in found), "") for own in ranked]
    if axis == "sex" and set(texts) - {"", "total"}:
        # Beside one sex alone, another word may as well be the other sex.
        others = ([found.get("measure", "") for found in own] for own in parts)
        both = {"female", "male"} <= set(texts)
        rests = ["" if both else next(filter(None, own), "") for own in others]
        return [text or rest or "total" for text, rest in zip(texts, rests, strict=True)]
    return texts if all(texts) else None


def _tell_apart(cube: Cube, tables: Labels) -> None:
    """Figures that two tables both print are kept once. If they differ, the tables are rivals."""
    telling = [d.labels.codes for d in cube.dimensions if d.axis not in ("flag", "ignored")]
    groups, rows = row_groups(np.zeros(len(cube), np.int8), *telling)
    first = rows[groups]
    again = tables.codes != tables.codes[first]
    values = cube.numbers.values
    if (again & (values != values[first]) & ~np.isnan(values)).any():
        labels = tables.renamed(str)
        cube.dimensions.append(Dimension("table", labels, origin="sheet"))
    else:
        cube.keep(~again)
