"""The country of each figure."""

import unicodedata
from collections import Counter

import numpy as np

from stablepop.folders.text import from_text
from stablepop.readers.formats import limits
from stablepop.readers.formats.cells import Labels
from stablepop.readers.formats.cube import Cube, row_groups
from stablepop.readers.job import Job, listed
from stablepop.readers.labels.ages import parse_age
from stablepop.readers.labels.numbers import is_figure
from stablepop.readers.labels.terms import parse_sex
from stablepop.readers.labels.vocabulary import phrase
from stablepop.readers.meaning.context import Context


def countries(cube: Cube, context: Context, job: Job) -> tuple[Labels, dict[str, str]]:
    """Each figure's country, and the names that go with codes."""
    dimensions = [d for d in cube.along("country") if any(d.labels.texts)]
    if not dimensions:
        title = context.country()
        country = job.country or title or "unknown"
        return Labels.constant(country, len(cube)), {
            country: title
        } if title and title != country else {}
    # ISO codes are blank for regions, so the first column that is complete serves.
    codes = next((d for d in dimensions if "" not in d.labels.texts), dimensions[0]).labels
    codes = _one_spelling(codes.renamed(lambda text: _name(text, job)), job)
    if "" in codes.texts:
        for line in np.unique(cube.lines[codes.where("".__eq__)])[: limits.FAULTS_SHOWN + 1]:
            job.faults.append((line, "the country is blank."))
    named = max(
        (d.labels for d in dimensions), key=lambda labels: np.mean([len(t) for t in labels.texts])
    )
    rows = row_groups(codes.codes)[1] if len(dimensions) > 1 else ()
    pairs = ((codes.at(row), named.at(row)) for row in rows)
    return codes, {code: name for code, name in pairs if name and name != code}


def _name(text: str, job: Job) -> str:
    """A country as `labels` renames it. `{NA: missing}` is about figures, and not Namibia."""
    meaning = job.meaning(text)
    other = meaning != text and (
        is_figure(meaning) or parse_sex(meaning) is not None or parse_age(meaning)
    )
    return from_text(text if other else meaning)


def _one_spelling(names: Labels, job: Job) -> Labels:
    """Join names that look the same: they differ in a kind of space, accent or apostrophe."""
    names = names.renamed(lambda name: unicodedata.normalize("NFC", name).replace("\xa0", " "))
    straight = {name: name.replace("’", "'") for name in names.texts}
    names = names.renamed(lambda name: straight[name] if straight[name] in straight else name)
    spellings = Counter(map(phrase, names.texts))
    if alike := sorted(name for name in names.texts if spellings[phrase(name)] > 1):
        message = f"{listed(alike)} look alike, but are kept apart as different countries."
        job.find("warning", "countries_alike", message)
    return names
