"""Recognise which dimensions are the country, year, sex and age, by heading and by content."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stablepop.readers.formats.cells import Array, Labels
from stablepop.readers.formats.cube import Dimension, row_groups
from stablepop.readers.job import IGNORE, Job, listed
from stablepop.readers.labels.ages import parse_age
from stablepop.readers.labels.periods import parse_period
from stablepop.readers.labels.terms import (
    BOTH,
    axis_named,
    flag_meanings,
    is_summary,
    is_total,
    parse_sex,
    parse_sexes,
)
from stablepop.readers.labels.vocabulary import fold, mentions, phrase, words
from stablepop.readers.layout.compound import PARSED, caption_parts
from stablepop.readers.layout.frame import is_called
from stablepop.readers.layout.grid import CODE
from stablepop.readers.layout.positions import as_ages

_SAMPLE = 600


def understood(axis: str, labels: Sequence[str], heading: str) -> list[bool]:
    """Whether each label has a meaning on an axis."""
    if axis == "sex":
        return [sex is not None for sex in parse_sexes(labels, heading)]
    parse = parse_age if axis == "age" else parse_period
    return [bool(parse(label)) or is_total(label, heading) for label in labels]


def is_label(axis: str, text: str) -> bool:
    """Whether a label belongs to this axis and no other."""
    return bool(_telling(axis, [text], ""))


def _telling(axis: str, labels: Sequence[str], heading: str) -> list[str]:
    """The labels that belong to this axis and no other: not "total" or "unknown"."""
    if axis == "sex":
        return [
            t
            for t, sex in zip(labels, parse_sexes(labels, heading), strict=True)
            if sex is not None and sex < BOTH
        ]
    if axis == "year":
        return [label for label in labels if parse_period(label)]
    return [label for label in labels if (age := parse_age(label)) and age.form != "special"]


def _fit(axis: str, dimension: Dimension, job: Job) -> tuple[float, ...] | None:
    """How well a dimension would serve as an axis; None if it would not."""
    labels = [job.meaning(text, axis) for text in dimension.labels.texts[:_SAMPLE]]
    labels = [text for text in labels if text and text != IGNORE and not is_summary(text)]
    named = axis_named(job.meaning(dimension.name))
    if not labels or named not in (None, *PARSED, "country", "region"):
        return None
    # A corner cell may name the axis that runs across, so a heading is not trusted alone.
    if named in ("country", "region") and axis == "age":
        return None
    placed = as_ages(labels) if axis == "age" else {}
    labels = [placed.get(text, text) for text in labels]
    if axis != "sex" and len(_telling(axis, labels, dimension.name)) > 2:
        # The headings of sections may stand in the same column.
        others = {"sex", "year"} - {axis}
        labels = [t for t in labels if is_label(axis, t) or not others & caption_parts(t).keys()]
    share = sum(understood(axis, labels, dimension.name)) / len(labels)
    telling = _telling(axis, labels, dimension.name)
    ages = [age for text in telling if axis == "age" and (age := parse_age(text))]
    worded = sum(age.form != "bare" for age in ages)
    if axis == "sex":
        worded = sum(len(text) > 1 for text in telling)
    if named != axis:
        if not telling or share < 0.6 or (axis == "year" and named == "country" and share < 1):
            return None
        if axis == "sex" and len(telling) == 1 and len(telling[0]) == 1:
            return None
        if axis == "sex" and named == "age":
            return None
        if axis == "sex" and named == "country" and len(telling[0]) == 1:
            return None
        # Birth orders, months and codes count from 1, and stop sooner than ages do.
        starts = sorted(age.start for age in ages)
        from_birth = worded > 1 and starts[:1] == [0] and any(map(str.isalpha, "".join(telling)))
        to_old_age = len(ages) > 2 and starts[-1] >= 30 and (worded or starts[0] != 1)
        if axis == "age" and not (from_birth or to_old_age):
            return None
    own = not (axis == "age" and mentions(dimension.name, "headings.father"))
    headed = named == axis and share > 0
    full = headed and axis == "year" and "" not in dimension.labels.texts
    return (own, headed, full, not placed, share, worded, len(set(labels)))


def _are_flags(dimension: Dimension) -> bool:
    """A column called "status" may hold flags, or marital status."""
    texts = dimension.labels.texts[:_SAMPLE]
    known = (len(text) < 4 or all(map(str.isalpha, flag_meanings(text))) for text in texts)
    return phrase(dimension.name) != "status" or all(known)


def _numbers_rows(codes: Dimension, dimensions: list[Dimension], axes: dict[int, str]) -> bool:
    """Whether a column such as "Code" goes with the ages or the rows, and so names no country."""
    own, count = codes.labels.codes, len(codes.labels.texts)
    named = (d for d in dimensions if d is not codes and axis_named(d.name) == "country")
    if count < 3 or not CODE.fullmatch(fold(codes.name)) or any(named):
        return False
    down = {axis: dimensions[n].labels.codes for n, axis in axes.items() if axis in PARSED}
    if "age" in down:
        return bool(len(row_groups(own, down["age"])[1]) == count and np.ptp(down["age"]))
    digits = all(re.search(r"\d", text) for text in codes.labels.texts)
    if digits and "sex" in down and np.ptp(down["sex"]):
        return len(row_groups(own, down["sex"])[1]) == count
    rows = (len(row_groups(*found, *down.values())[1]) for found in ([own], [own * 0]))
    return digits and (set(rows) == {count} or _is_code_of_others(codes, dimensions))


def _is_code_of_others(codes: Dimension, dimensions: list[Dimension]) -> bool:
    """Whether a column has a code for each combination of the labels beside it."""
    count = len(codes.labels.texts)
    others = [d.labels for d in dimensions if d is not codes]
    if codes.origin or count > 5000 or not others or any(len(x.texts) >= count for x in others):
        return False
    if not all(re.search(r"\d", text) for text in codes.labels.texts):
        return False
    beside = [labels.codes for labels in others]
    return len(row_groups(*beside)[1]) == len(row_groups(codes.labels.codes, *beside)[1]) == count


def _country_rank(dimension: Dimension) -> tuple[int, bool]:
    names = words("headings.axes.country")
    heading = phrase(dimension.name)
    plain = " ".join(w for w in heading.split() if w not in words("headings.filler"))
    coded = heading.endswith((" code", " id"))
    return (
        0 if coded and heading not in names else names.get(heading, names.get(plain, len(names))),
        not coded,
    )


def recognise(dimensions: list[Dimension], taken: set[str], job: Job) -> list[Dimension]:
    """The dimensions with their axes. `taken` are the axes that run across the header."""
    axes: dict[int, str] = {n: d.axis for n, d in enumerate(dimensions) if d.axis}
    axis: str
    for axis, wanted in job.hints.columns.items():
        called = [n for n, d in enumerate(dimensions) if is_called(wanted, d.name, d.number)]
        if axis != "value" and not called:
            names = listed(dict.fromkeys(d.name or str(d.number) for d in dimensions))
            raise job.error(f"no column of labels is {listed([wanted])}. There are {names}.")
        if axis != "value":
            axes[called[0]] = axis
    fits = [
        (fit, axis, n)
        for axis in PARSED
        for n, dimension in enumerate(dimensions)
        if n not in axes and (fit := _fit(axis, dimension, job))
    ]
    for _, axis, n in sorted(fits, key=lambda found: (found[0], -found[2]), reverse=True):
        if axis not in (*taken, *axes.values()):
            axes.setdefault(n, axis)
    for n, dimension in enumerate(dimensions):
        named = axis_named(job.meaning(dimension.name))
        hinted = named == "country" and "country" in job.hints.columns
        if named == "flag" and not _are_flags(dimension):
            continue
        if named == "country" and n not in axes and _numbers_rows(dimension, dimensions, axes):
            named = "codes"
        if named not in (None, *PARSED, "region") and not hinted and any(dimension.labels.texts):
            axes.setdefault(n, str(named))
    for n, dimension in enumerate(dimensions):
        if n not in axes and _is_code_of_others(dimension, dimensions):
            axes[n] = "codes"
    found = [replace(d, axis=axes.get(n)) for n, d in enumerate(dimensions)]
    countries = sorted((d for d in found if d.axis == "country"), key=_country_rank)
    return countries + [d for d in found if d.axis != "country"]


def translated(dimensions: list[Dimension], job: Job, rows: Array | None = None) -> list[Dimension]:
    """Give plain labels to those of an axis that are not understood, where the table tells.

    A twin column in another language may, or the place of an age among the others.
    """
    found = list(dimensions)
    for n, dimension in enumerate(dimensions):
        axis, labels = dimension.axis or "", dimension.labels
        if axis not in PARSED or dimension.origin == "header" or len(labels.texts) > _SAMPLE:
            continue
        texts = [job.meaning(text, axis) for text in labels.texts]
        known = understood(axis, texts, dimension.name)
        plain = dict.fromkeys(
            t for t, is_known in zip(labels.texts, known, strict=True) if t and not is_known
        )
        if not plain:
            continue
        own = labels if rows is None else labels[rows]
        new = as_ages([job.meaning(t, axis) for t in own.texts]) if axis == "age" else {}
        # A label that only a few of the years have is a slip, and no age group of its own.
        times = np.bincount(own.codes)
        rare = {t for t, n in zip(own.texts, times, strict=False) if n * 2 <= np.median(times)}
        new = {text: age for text, age in new.items() if text not in rare}
        for twin in (d for d in dimensions if not d.axis and _fit(axis, d, job)):
            new |= _from_twin(labels, twin.labels, axis)
        if new := {text: new[text] for text in plain if text in new and job.meaning(text) == text}:
            message = f"By their place, {listed(new, 3)} were read as {listed(new.values(), 3)}."
            job.find("info", "label_inferred", message)
            found[n] = replace(dimension, labels=labels.renamed(lambda t, to=new: to.get(t, t)))  # type: ignore[misc]
    return found


def _from_twin(labels: Labels, twin: Labels, axis: str) -> dict[str, str]:
    rows = row_groups(labels.codes, twin.codes)[1]
    single = np.bincount(labels.codes[rows]) == 1
    pairs = {labels.at(row): twin.at(row) for row in rows if single[labels.codes[row]]}
    parse = {"age": parse_age, "year": parse_period, "sex": parse_sex}[axis]
    both = [(parse(text), parse(other)) for text, other in pairs.items()]
    if sum(a != b for a, b in both if a is not None and b is not None) * 10 > len(both):
        return {}  # a column of codes
    return {
        text: other
        for text, other in pairs.items()
        if understood(axis, [other], "")[0] or (axis == "age" and "sex" in caption_parts(other))
    }
