"""What the publisher says of its own figures: provisional, estimated, a break, a forecast."""

from collections.abc import Iterable

import pandas as pd

from stablepop.readers.formats.cells import Array, Labels
from stablepop.readers.formats.cube import Cube, Dimension
from stablepop.readers.job import Job
from stablepop.readers.labels.terms import flag_meanings
from stablepop.readers.labels.vocabulary import entry, fold, pattern, phrase
from stablepop.readers.meaning.context import Context
from stablepop.readers.meaning.figures import report

# A column with more labels than this holds no flags.
_MOST_FLAGS = 100


def flagged_cells(cube: Cube, of_years: Labels) -> dict[str, Array]:
    """For each meaning, the figures that carry it: in their cell, beside it or on their year."""
    variants = [
        d.labels.renamed(lambda text: "forecast" if pattern("forecast").search(fold(text)) else "")
        for d in cube.along(None)
        if 1 < len(d.labels.texts) < _MOST_FLAGS
    ]
    columns: Iterable[Labels] = (
        cube.numbers.remarks,
        of_years,
        *map(_in_common_terms, cube.along("flag")),
        *variants,
    )
    flagged: dict[str, Array] = {}
    for labels in (column for column in columns if len(column.texts) < _MOST_FLAGS):
        meanings = [flag_meanings(text) for text in labels.texts]
        for meaning in {meaning for found in meanings for meaning in found} - {"revised"}:
            cells = labels.spread([meaning in found for found in meanings], bool)
            flagged[meaning] = flagged.get(meaning, False) | cells
    return flagged


def _in_common_terms(flags: Dimension) -> Labels:
    own = entry("titles.flags").get(phrase(flags.name), {})
    return Labels(flags.labels.codes, [own.get(fold(text), text) for text in flags.labels.texts])


def report_flags(figures: pd.DataFrame, flagged: dict[str, Array], job: Job) -> None:
    for meaning, cells in sorted(flagged.items()):
        code = f"flag_{meaning}" if meaning.isalpha() else "flag_other"
        what = "a break in the series" if meaning == "break" else f"figures as {meaning}"
        where = figures[cells & figures["value"].notna()]
        report(where, "info", code, f"the publisher flags {what}.", job)


def first_forecast(
    figures: pd.DataFrame, flagged: dict[str, Array], context: Context
) -> int | None:
    if "forecast" in flagged:
        return int(figures["year"][flagged["forecast"]].min())
    if context.search("forecast") and not context.search("estimates"):
        first = int(figures["year"].min())
        return first + any(f"{first}-based" in line for line in context.title)
    return None
