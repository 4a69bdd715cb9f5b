"""The labels of an axis: as the hints have them, and refused by name where they mean nothing."""

from collections.abc import Sequence

import numpy as np

from stablepop.readers.formats import limits
from stablepop.readers.formats.cube import Cube, Dimension
from stablepop.readers.job import Job, listed
from stablepop.readers.labels.terms import is_total
from stablepop.readers.layout.positions import guessed_meanings
from stablepop.tables.tidy import MAX_AGE

_EXPECTED = {
    "year": "a year, a period or a date",
    "sex": "a sex",
    "age": f"an age in whole years up to {MAX_AGE}",
}


def refuse(dimension: Dimension, parsed: Sequence[object], cube: Cube, job: Job) -> None:
    axis = str(dimension.axis)
    for code in [n for n, found in enumerate(parsed) if found is None][: limits.FAULTS_SHOWN + 1]:
        text = dimension.labels.texts[code]
        lines = np.unique(cube.lines[dimension.labels.codes == code])
        cause = (
            f"{axis} {listed([text])} is not {_EXPECTED[axis]}" if text else f"the {axis} is blank"
        )
        more = f" (and on {len(lines) - 1:,} more lines)" if len(lines) > 1 else ""
        job.faults += [(line, f"{cause}{more}.") for line in lines[:1]]
        job.cures[text] = guessed_meanings(text, dimension.labels.texts, axis)


def meanings(dimension: Dimension, job: Job) -> list[str]:
    """The labels as the hints and the file's own declaration of a total translate them."""
    texts = [job.meaning(text, dimension.axis) for text in dimension.labels.texts]
    return [
        "total" if t == dimension.total or (len(t) > 1 and is_total(t, dimension.name)) else t
        for t in texts
    ]
