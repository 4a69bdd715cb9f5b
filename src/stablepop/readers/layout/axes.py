"""Recognise which dimensions are the country, year, sex and age, by heading and by content."""

from collections.abc import Sequence
from dataclasses import replace

from stablepop.readers.formats.cube import Dimension
from stablepop.readers.job import IGNORE, Job, listed
from stablepop.readers.labels.ages import parse_age
from stablepop.readers.labels.periods import parse_period
from stablepop.readers.labels.terms import (
    BOTH,
    axis_named,
    flag_meanings,
    is_summary,
    is_total,
    parse_sexes,
)
from stablepop.readers.labels.vocabulary import mentions, phrase, words
from stablepop.readers.layout.frame import is_called

PARSED = ("year", "sex", "age")
_SAMPLE = 600


def understood(axis: str, labels: Sequence[str], heading: str) -> list[bool]:
    """Whether each label has a meaning on an axis."""
    if axis == "sex":
        return [sex is not None for sex in parse_sexes(labels, heading)]
    parse = parse_age if axis == "age" else parse_period
    return [bool(parse(label)) or is_total(label, heading) for label in labels]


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
    if axis == "age" and mentions(dimension.name, "headings.father"):
        return None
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
    return (named == axis and share > 0, share, worded, len(set(labels)))


def _are_flags(dimension: Dimension) -> bool:
    """A column called "status" may hold flags, or marital status."""
    texts = dimension.labels.texts[:_SAMPLE]
    known = (len(text) < 4 or all(map(str.isalpha, flag_meanings(text))) for text in texts)
    return phrase(dimension.name) != "status" or all(known)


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
        if named not in (None, *PARSED, "region") and not hinted and any(dimension.labels.texts):
            axes.setdefault(n, str(named))
    found = [replace(d, axis=axes.get(n)) for n, d in enumerate(dimensions)]
    _check_single_table(found, job)
    countries = sorted((d for d in found if d.axis == "country"), key=_country_rank)
    return countries + [d for d in found if d.axis != "country"]


def _check_single_table(dimensions: list[Dimension], job: Job) -> None:
    for ages in (d for d in dimensions if d.axis == "age"):
        for other in (d for d in dimensions if not d.axis and d.name == ages.name != ""):
            if other.number != ages.number and set(other.labels.texts) != set(ages.labels.texts):
                raise job.error(
                    f"columns {ages.number} and {other.number} hold different ages. "
                    "Put tables that stand side by side below one another."
                )
