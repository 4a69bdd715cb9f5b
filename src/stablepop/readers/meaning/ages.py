"""The age of each figure, from labels, from two columns, or from years of birth."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stablepop.readers.formats import limits
from stablepop.readers.formats.cells import Array, Labels
from stablepop.readers.formats.cube import Cube, Dimension, row_groups
from stablepop.readers.job import Job, RefusalError, listed
from stablepop.readers.labels.ages import BASE, TOTAL, UNKNOWN, age_keys, parse_age
from stablepop.readers.labels.infants import infant_days
from stablepop.readers.labels.numbers import Form, parse_cell
from stablepop.readers.labels.vocabulary import phrase, words
from stablepop.readers.layout.header import UNHEADED
from stablepop.readers.meaning.labels import meanings, refuse
from stablepop.readers.meaning.strays import FIRST_STRAY, MOST_STRAYS, Stray
from stablepop.tables.tidy import MAX_AGE

# The US Census Bureau and Istat write this for all ages; others mean an unknown age by it.
_ALL_AGES_CODE = "999"


_FEWEST_KNOWN = 3


class Ages(NamedTuple):
    keys: Array
    """Of each figure."""
    present: set[int]
    strays: dict[int, Stray]
    """The words that are not understood, which the sums may yet explain."""


def as_numbers(labels: Labels) -> Array:
    """Each cell's label as a number, or NaN."""
    return labels.spread([parse_cell(text).value for text in labels.texts], float)


def cohorts_of(cube: Cube) -> Array | None:
    """Each cell's year of birth; NaN where that is no single year."""
    cohort = cube.first("cohort")
    return None if cohort is None else as_numbers(cohort.labels)


def in_lower_triangle(cube: Cube, year: Array, age: Array) -> Array:
    """1 for the cohort t − x, 0 for the cohort t − x − 1, and NaN where neither is meant."""
    labels = cube.along("cohort")[0].labels
    lower = np.where(age % BASE == 1, as_numbers(labels) + age // BASE + 1 - year, np.nan)
    for share, key in enumerate(("labels.upper_triangle", "labels.lower_triangle")):
        lower[labels.where(lambda text, key=key: phrase(text) in words(key))] = share  # type: ignore[misc]
    return np.where((lower == 0) | (lower == 1), lower, np.nan)


def ages_of(cube: Cube, year: Array, job: Job) -> Ages:
    dimension, width = cube.first("age"), cube.first("age_width") or cube.first("age_end")
    if dimension is None and (cohorts := cohorts_of(cube)) is not None and job.of_mothers:
        reached = year - cohorts
        for cell in np.flatnonzero(~((reached >= 0) & (reached <= MAX_AGE)))[: limits.FAULTS_SHOWN]:
            label = listed([cube.along("cohort")[0].labels.at(cell)])
            job.faults.append((cube.lines[cell], f"{label} is not a mother's year of birth."))
        keys = (np.nan_to_num(reached).clip(0, MAX_AGE) * BASE + 1).astype(np.int16)
        return Ages(keys, set(np.unique(keys).tolist()), {})
    if dimension is None:
        if not job.of_counts:
            names = listed(filter(None, (d.name for d in cube.dimensions)))
            raise no_ages(f"no ages were found among {names}. Name their column.", cube, job)
        return Ages(np.full(len(cube), TOTAL, np.int16), {TOTAL}, {})
    texts = meanings(dimension, job)
    labels = dimension.labels
    if _ALL_AGES_CODE in texts and job.of_counts and _is_sum(labels, _ALL_AGES_CODE, cube):
        texts[texts.index(_ALL_AGES_CODE)] = "total"
    ages = [parse_age(text) for text in texts if text]
    if width and all(age and age.form in ("bare", "special") for age in ages):
        pairs, rows = row_groups(labels.codes, width.labels.codes)
        join = _with_width if width.axis == "age_width" else _with_end
        texts = [join(texts[labels.codes[row]], width.labels.at(row)) for row in rows]
        labels = Labels(pairs, [labels.at(row) for row in rows])
    _check_not_codes(texts, job)
    found = age_keys(texts, job)
    strays = _strays(replace(dimension, labels=labels), found, job)
    found = [FIRST_STRAY - n if n in strays else key for n, key in enumerate(found)]
    refuse(replace(dimension, labels=labels), found, cube, job)
    known = [UNKNOWN if key is None else key for key in found]
    keyed = {FIRST_STRAY - n: stray for n, stray in strays.items()}
    return Ages(labels.spread(known, np.int16), set(known), keyed)


def _is_sum(labels: Labels, text: str, cube: Cube) -> bool:
    """Whether the figures of one label add up to those of all the others."""
    values = cube.numbers.values
    own = np.nansum(values[labels.where(text.__eq__)])
    return bool(np.isclose(2 * own, np.nansum(values), rtol=1e-4))


def _with_end(start: str, end: str) -> str:
    if not start.isdigit():
        return start
    return f"{start}+" if parse_cell(end).form in (Form.BLANK, Form.MISSING) else f"{start}-{end}"


def _with_width(start: str, width: str) -> str:
    """A tidy table's two columns as one label. An open group's width is blank or not positive."""
    years = parse_cell(width)
    if not start.isdigit():
        return start or "unknown"
    if years.form == Form.TEXT or years.value % 1 > 0:
        return f"{start} for {width}"
    return (
        f"{start} to under {int(start) + int(years.value)}"
        if 0 < years.value < MAX_AGE
        else f"{start}+"
    )


def no_ages(cause: str, cube: Cube, job: Job) -> RefusalError:
    columns = (d.name or str(d.number) for d in cube.along(None) if len(d.labels.texts) > 1)
    return job.error(cause, *({"columns": {"age": name}} for name in columns))


def _strays(dimension: Dimension, found: list[int | None], job: Job) -> dict[int, Stray]:
    """The labels without a key, by their places, unless they are too many to be exceptions."""
    texts = dimension.labels.texts
    odd = [n for n, key in enumerate(found) if key is None]
    known = sum(key is not None and key >= 0 for key in found)
    if job.faults or len(odd) > MOST_STRAYS or known < max(_FEWEST_KNOWN, len(odd)):
        return {}
    across = dimension.origin == "header"
    return {
        n: Stray(texts[n], across and not UNHEADED.fullmatch(texts[n]))
        for n in odd
        if not infant_days(texts[n])
    }


def _check_not_codes(texts: list[str], job: Job) -> None:
    """Groups are often numbered 1, 2, 3 … 18, which must not pass for the ages of children."""
    numbers = sorted(int(text) for text in texts if text.isascii() and text.isdigit())
    run = [number for number in numbers if number < 30]
    if len(run) > 6 and run == list(range(1, len(run) + 1)) and len(texts) - len(run) < 3:
        raise job.error(
            f"the ages 1 to {len(run)} seem to be the numbers of age groups. Download the table "
            "with labels, or say what each number means in `labels`."
        )
