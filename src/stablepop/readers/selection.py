"""Narrow a cube to the figures that are wanted: one country, one measure, the other totals."""

from dataclasses import replace

import numpy as np

from stablepop.readers.axes import PARSED
from stablepop.readers.cells import Array
from stablepop.readers.cube import Cube, Dimension, row_groups
from stablepop.readers.job import IGNORE, Job, listed
from stablepop.readers.labels import axis_named, is_total, parse_sex
from stablepop.readers.layout import is_called
from stablepop.readers.measures import best_measures, direction, measures_named
from stablepop.readers.vocabulary import fold

_KEYS = ("country", *PARSED, "age_width", "period_length", "closing")


def apply_filters(cube: Cube, job: Job) -> None:
    """Keep what the hints ask for. A dimension whose labels are to be added becomes a "part"."""
    for n in range(len(cube.dimensions)) if IGNORE in job.hints.labels.values() else ():
        cube.keep(cube.dimensions[n].labels.where(lambda text: job.meaning(text) != IGNORE))
    for name, wanted in job.hints.filters.items():
        called = [d for d in cube.dimensions if is_called(name, d.name, d.number)]
        called = called or cube.along(name)
        if not called:
            names = listed(dict.fromkeys(d.name or str(d.number) for d in cube.dimensions))
            raise job.error(f"the filter {listed([name])} names no column. There are {names}.")
        keep = np.zeros(len(cube), bool)
        for label in [wanted] if isinstance(wanted, str) else wanted:
            matching = [_having(d, label) for d in called]
            if not any(found.any() for found in matching):
                labels = listed(called[0].labels.texts)
                raise job.error(
                    f"{listed([name])} has no label {listed([label])}. It has {labels}."
                )
            keep |= next(found for found in matching if found.any())
        cube.keep(keep)
    lists = [name for name, wanted in job.hints.filters.items() if not isinstance(wanted, str)]
    for n, dimension in enumerate(cube.dimensions):
        if not dimension.axis and any(
            is_called(x, dimension.name, dimension.number) for x in lists
        ):
            if not job.of_counts and len(dimension.labels.texts) > 1:
                raise job.error(
                    f"rates cannot be added up. Keep one label of {listed([dimension.name])}."
                )
            cube.dimensions[n] = replace(dimension, axis="part")


def _having(dimension: Dimension, label: str) -> Array:
    """The cells with a label: exactly so, or else in any letter case."""
    if label in dimension.labels.texts:
        return dimension.labels.where(label.__eq__)
    return dimension.labels.where(lambda text: fold(text) == fold(label))


def select_country(cube: Cube, job: Job) -> None:
    if job.country is None:
        return
    countries = cube.along("country")
    for dimension in countries or cube.along(None):
        if (found := _having(dimension, job.country)).any():
            cube.keep(found)
            return
    if countries:
        held = listed(countries[0].labels.texts, 30)
        raise job.error(f"there is no country {listed([job.country])}. The file holds {held}.")


def _key_groups(cube: Cube, *more: Dimension) -> Array:
    keys = [d for d in cube.dimensions if d.axis in (*_KEYS, "part", "cohort", "measure")]
    return row_groups(np.zeros(len(cube), np.int8), *(d.labels.codes for d in (*keys, *more)))[0]


def _splitting(cube: Cube) -> list[Dimension]:
    """The further dimensions that tell apart figures of one country, year, sex and age."""
    others = [d for d in cube.along(None) if len(d.labels.texts) > 1]
    if not others:
        return []
    groups = _key_groups(cube)
    count = int(groups.max()) + 1
    found = []
    for dimension in others if count < len(cube) else ():
        one = np.zeros(count, dimension.labels.codes.dtype)
        one[groups] = dimension.labels.codes
        if (one[groups] != dimension.labels.codes).any():
            found.append(dimension)
    return found


def _total_by_sum(dimension: Dimension, cube: Cube) -> list[str]:
    """The label, such as a country's name among its regions, that is the sum of the others."""
    sums = np.bincount(dimension.labels.codes, np.nan_to_num(cube.numbers.values))
    is_sum = np.isclose(2 * sums, sums.sum(), rtol=1e-6) & (sums > 0)
    enough = np.count_nonzero(sums) > 2
    return [dimension.labels.texts[n] for n in np.flatnonzero(is_sum)] if enough else []


def _choice(dimension: Dimension, cube: Cube, job: Job) -> str | None:
    texts = dimension.labels.texts
    if len(texts) > 5000:
        return None
    meanings = {job.meaning(text): text for text in texts if text}
    totals = [text for text in meanings if is_total(text, dimension.name)]
    if job.kind == "fertility_rates" or axis_named(dimension.name) == "sex":
        totals = totals or [text for text in meanings if parse_sex(text) == 2]
    best = best_measures(list(meanings), job)
    named = [text for text in best if measures_named(text) - {"value"}]
    # Eurostat gives births both by age at the last birthday and by age reached.
    basis = "reach" if job.hints.age_basis == "reached" else "complet"
    defined = (
        [text for text in meanings if basis in fold(text)] if "age" in fold(dimension.name) else []
    )
    for found in (
        named,
        totals,
        [dimension.total] if dimension.total in texts else [],
        best,
        defined,
    ):
        if len(found) == 1:
            return meanings.get(str(found[0]), found[0])
    found = _total_by_sum(dimension, cube) if job.of_counts else []
    return found[0] if len(found) == 1 else None


def _flows(dimension: Dimension, job: Job) -> bool:
    """Whether a dimension holds arrivals and departures, and not their difference."""
    labels = [job.meaning(text) for text in dimension.labels.texts[:50]]
    signs = [direction(label) for label in labels]
    net = any("migration" in measures_named(label) for label in labels)
    return job.kind == "migration" and signs.count(1) == signs.count(-1) == 1 and not net


def reduce_others(cube: Cube, job: Job) -> None:
    """Leave one figure for each country, year, sex and age, apart from parts to be added."""
    for n, dimension in enumerate(cube.dimensions):
        if dimension.axis in (None, "measure") and _flows(dimension, job):
            signs = dimension.labels.spread(
                [direction(job.meaning(t)) for t in dimension.labels.texts], np.int8
            )
            cube.numbers.values *= signs
            cube.dimensions[n] = replace(dimension, axis="part")
            cube.keep(signs != 0)
            job.note("Net migration is arrivals less departures.")
            break
    while splitting := _splitting(cube):
        choices = ((d, _choice(d, cube, job)) for d in splitting)
        dimension, label = next(
            ((d, text) for d, text in choices if text is not None), (None, None)
        )
        if dimension is not None and label is not None:
            job.note(f"Of {_called(dimension)}, {listed([label])} is taken.")
            _keep_label(cube, dimension, label, job)
            continue
        dimension = min(splitting, key=lambda d: len(d.labels.texts))
        regions = [d for d in splitting if axis_named(d.name) == "region"]
        if regions and not cube.along("country") and job.country is None:
            cube.dimensions = [
                replace(d, axis="country") if d is regions[0] else d for d in cube.dimensions
            ]
            continue
        name = dimension.name or str(dimension.number)
        several = ", or a list of labels to add up" if job.of_counts else ""
        raise job.error(
            f"{_called(dimension)} has several labels and no total: {listed(dimension.labels.texts)}. "
            f"Choose one{several}. If these are countries, years, sexes or ages, say so in `columns`.",
            filters={name: dimension.labels.texts[0]},
        )


def _keep_label(cube: Cube, dimension: Dimension, label: str, job: Job) -> None:
    keep = dimension.labels.where(label.__eq__)
    places = [d.labels.codes for axis in ("country", "year") if (d := cube.first(axis))]
    groups, rows = row_groups(np.zeros(len(cube), np.int8), *places)
    if lost := len(rows) - np.count_nonzero(np.bincount(groups[keep])):
        message = f"{lost:,} country-years have no {listed([label])} in {_called(dimension)}"
        job.find("warning", "label_absent", f"{message}, and are left out.")
    cube.keep(keep)


def _called(dimension: Dimension) -> str:
    return listed([dimension.name]) if dimension.name else f"column {dimension.number}"
