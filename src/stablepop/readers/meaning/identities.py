"""A life table's columns, known and checked by q(x) = 1 − l(x+n)/l(x) and l(x+n) ≤ L/n ≤ l(x)."""

from dataclasses import replace

import numpy as np

from stablepop.readers.formats.cells import Array
from stablepop.readers.formats.cube import Cube, Dimension, row_groups
from stablepop.readers.job import Job, listed
from stablepop.readers.labels.ages import parse_age
from stablepop.readers.layout.measures import LIFE_TABLE_MEASURES, measures_named
from stablepop.readers.meaning.sums import sibling_groups

_FEWEST_AGES = 8
_MOST_COLUMNS = 20


def apply_identities(cube: Cube, job: Job) -> None:
    """Name the columns whose headings are not known, and check those that are."""
    ages = cube.first("age")
    for dimension in cube.along(None) if ages else ():
        texts = dimension.labels.texts
        if ages is None or not 1 < len(texts) <= _MOST_COLUMNS:
            continue
        starts, columns = _first_table(cube, ages, dimension)
        found = _recognised(starts, columns) if len(starts) >= _FEWEST_AGES else {}
        named = {
            m: n
            for n, text in enumerate(texts)
            for m in LIFE_TABLE_MEASURES
            if m in measures_named(text)
        }
        if len(found) > 1:
            job.weigh(
                True, f"the columns of {', '.join(found)} obey the identities of a life table"
            )
        if {"lx", "qx"} <= named.keys() and found.get("lx") == named["lx"] and "qx" not in found:
            message = (
                f"{listed([texts[named['qx']]])} does not follow from the survivors beside it."
            )
            job.find("warning", "identity_broken", message)
        new = {texts[n]: m for m, n in found.items() if m not in named and n not in named.values()}
        if len(found) > 1 and new and (not named or job.hints.measure in new.values()):
            said = ", ".join(f"{listed([text])} as {measure}" for text, measure in new.items())
            job.find("info", "label_inferred", f"The figures show how to read the columns: {said}.")
            labels = dimension.labels.renamed(lambda text, to=new: to.get(text, text))  # type: ignore[misc]
            cube.swap(dimension, replace(dimension, labels=labels))


def _first_table(cube: Cube, ages: Dimension, dimension: Dimension) -> tuple[Array, Array]:
    """The ages of the first life table in order, and its figures by label and age."""
    ageless = replace(cube, dimensions=[d for d in cube.dimensions if not _follows(d, ages)])
    groups = sibling_groups(ageless, dimension)
    parsed = [parse_age(text) for text in ages.labels.texts]
    start = ages.labels.spread([age.start if age else -1 for age in parsed], np.int16)
    cells = np.flatnonzero((groups == groups[0]) & (start >= 0))
    starts, place = np.unique(start[cells], return_inverse=True)
    columns = np.full((len(dimension.labels.texts), len(starts)), np.nan)
    columns[dimension.labels.codes[cells], place] = cube.numbers.values[cells]
    return starts, columns


def _follows(dimension: Dimension, ages: Dimension) -> bool:
    """Whether a dimension is the ages, or their codes."""
    size = len(ages.labels.texts)
    if dimension.axis in ("age", "age_width", "age_end") or len(dimension.labels.texts) != size:
        return dimension.axis in ("age", "age_width", "age_end")
    return len(row_groups(dimension.labels.codes, ages.labels.codes)[1]) == size


def _recognised(starts: Array, columns: Array) -> dict[str, int]:
    """The row of `columns` that holds each measure."""
    for n, survivors in enumerate(columns):
        if not (
            survivors[0] > 0 and np.log10(survivors[0]) % 1 == 0 and (np.diff(survivors) <= 0).all()
        ):
            continue
        # Rounded survivors tell little of the oldest ages.
        usable = survivors[1:] > survivors[0] / 50
        opening, closing = survivors[:-1][usable], survivors[1:][usable]
        if usable.sum() < _FEWEST_AGES - 1 or closing[-1] == opening[0]:
            continue
        q, slack = 1 - closing / opening, 2e-5 * survivors[0] / opening + 1e-5
        body = columns[:, :-1][:, usable]
        # A rate is near q too, so the nearest column is taken, on whatever base it is printed.
        bases = 10 ** np.round(np.log10(np.maximum(np.nansum(body, axis=1), 1e-9) / q.sum()))
        misses = np.abs(body / bases[:, None] - q) / (slack + 0.004 * q)
        found = {"lx": n}
        if (worst := np.nan_to_num(misses, nan=np.inf).max(axis=1)).min() <= 5:
            found["qx"] = int(worst.argmin())
        lived = body / np.diff(starts)[usable]
        between = ((lived >= closing * 0.9999) & (lived <= opening * 1.0001)).all(axis=1)
        between[n] = False
        return found | ({"person_years": int(between.argmax())} if between.any() else {})
    return {}
