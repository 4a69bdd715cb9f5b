"""Narrow a cube to the figures that are wanted: what the hints keep, one country, no summaries."""

from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from stablepop.readers.formats.cells import Array, Labels
from stablepop.readers.formats.cube import Cube, Dimension, row_groups
from stablepop.readers.job import IGNORE, Job, listed
from stablepop.readers.labels.ages import parse_age
from stablepop.readers.labels.infants import fill_first_year, infant_days
from stablepop.readers.labels.terms import is_summary, is_total
from stablepop.readers.labels.vocabulary import fold, pattern
from stablepop.readers.layout.compound import PARSED
from stablepop.readers.layout.frame import is_called
from stablepop.readers.meaning.sums import key_groups


def apply_filters(cube: Cube, job: Job) -> None:
    """Keep what the hints ask for. A dimension whose labels are to be added becomes a "part"."""
    for n in range(len(cube.dimensions)) if job.hints.labels else ():
        cube.keep(cube.dimensions[n].labels.where(lambda text: job.meaning(text) != IGNORE))
    for name, wanted in job.hints.filters.items():
        called = [d for d in cube.dimensions if is_called(name, d.name, d.number)]
        called = called or cube.along(name)
        if not called:
            names = listed(dict.fromkeys(d.name or str(d.number) for d in cube.dimensions))
            raise job.error(
                f"the filter {listed([name])} names no column. There are {names}.",
                filters={name: None},
            )
        keep = np.zeros(len(cube), bool)
        for label in [wanted] if isinstance(wanted, str) else wanted:
            matching = [_having(d, label) for d in called]
            if not any(found.any() for found in matching):
                labels = listed(called[0].labels.texts)
                raise job.error(
                    f"{listed([name])} has no label {listed([label])}. It has {labels}.",
                    *(
                        {"filters": {name: text}}
                        for text in get_close_matches(label, called[0].labels.texts[:2000], 3, 0)
                    ),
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
                    f"rates cannot be added up. Keep one label of {listed([dimension.name])}.",
                    filters={dimension.name: dimension.labels.texts[0]},
                )
            cube.dimensions[n] = replace(dimension, axis="part")
            _report_absent_parts(dimension, cube, job)


def _report_absent_parts(parts: Dimension, cube: Cube, job: Job) -> None:
    if (years := cube.first("year")) is None:
        return
    pairs = row_groups(years.labels.codes, parts.labels.codes)[1]
    short = np.bincount(years.labels.codes[pairs]) < len(parts.labels.texts)
    if short.any():
        lacking = listed(years.labels.texts[code] for code in np.flatnonzero(short))
        message = f"Some of the labels of {listed([parts.name])} that are added up have no rows in"
        job.find("warning", "part_absent", f"{message} {lacking}.")


def _having(dimension: Dimension, label: str) -> Array:
    """The cells with a label: exactly so, or else in any letter case."""
    if label in dimension.labels.texts:
        return dimension.labels.where(label.__eq__)
    return dimension.labels.where(lambda text: fold(text) == fold(label))


def _plain_names(countries: Dimension) -> Dimension:
    """The countries without the remarks that would keep one table's from matching another's."""
    remark = pattern("of_residence").search
    names = {t: t.rpartition(",")[0] for t in countries.labels.texts if remark(fold(t))}
    if not names:
        return countries
    return replace(countries, labels=countries.labels.renamed(lambda t: names.get(t, t)))


def select_country(cube: Cube, job: Job) -> None:
    # A config may ask for the name as it is printed.
    if not any(_having(d, job.country).any() for d in cube.along("country") if job.country):
        cube.dimensions = [_plain_names(d) if d.axis == "country" else d for d in cube.dimensions]
    if job.country is None:
        return
    countries = cube.along("country")
    for dimension in (*countries, *cube.along(None)):
        if (found := _having(dimension, job.country)).any():
            cube.keep(found)
            if countries and not dimension.axis:  # a region of the country
                cube.dimensions = [d for d in cube.dimensions if d.axis != "country"]
            return
    if countries:
        held = listed(countries[0].labels.texts, 30)
        raise job.error(f"there is no country {listed([job.country])}. The file holds {held}.")


def drop_summaries(cube: Cube, job: Job) -> None:
    """Leave out rows such as "Median age", and the totals of all years or countries."""
    keep = np.ones(len(cube), bool)
    for n, dimension in enumerate(cube.dimensions):
        labels, axis = dimension.labels, dimension.axis
        odd = [t for t in labels.texts if axis in PARSED and is_summary(job.meaning(t))]
        if axis == "year":
            odd += [t for t in labels.texts if is_total(job.meaning(t), dimension.name)]
        if odd:
            job.note(f"Rows left out: {listed(odd, 6)}.")
            keep &= ~labels.where(odd.__contains__)
        # A row that says "Total" in one column may leave the others blank.
        unknown_age = axis == "age" and cube.first("age_width")
        if axis in (*PARSED, "country") and "" in labels.texts and not unknown_age:
            totals = labels.where("".__eq__) & _marked_total(cube)
            if axis in ("year", "country"):
                keep &= ~totals
            elif totals.any():
                codes = np.where(totals, len(labels.texts), labels.codes.astype(np.int32))
                filled = Labels(codes, [*labels.texts, "total"]).renamed(str)
                cube.dimensions[n] = replace(dimension, labels=filled[np.ones(len(cube), bool)])
    cube.keep(keep)


def _marked_total(cube: Cube) -> Array:
    """The cells with "Total" in a column that has other labels too."""
    marked = np.zeros(len(cube), bool)
    for dimension in cube.dimensions:
        if dimension.axis != "measure" and 1 < len(dimension.labels.texts) < 5000:
            found = dimension.labels.where(is_total)
            marked |= found if dimension.axis != "sex" or found.mean() < 0.2 else False
    return marked


def join_infants(cube: Cube, job: Job) -> None:
    """Days and months are left out beside age 0, and are its parts where they fill the year."""
    ages = cube.first("age")
    if ages is None or not job.of_counts:
        return
    spans = {text: span for text in ages.labels.texts if (span := infant_days(job.meaning(text)))}
    if not spans:
        return
    infants = ages.labels.where(spans.__contains__)
    first_year = ages.labels.where(lambda text: (parse_age(job.meaning(text)) or ())[1:] == (0, 1))
    places = key_groups(cube, ages)
    beside = infants & np.isin(places, places[first_year & ~infants])
    if beside.any() and min(spans.values())[0] == 0:  # else "0" may be the first day
        job.note(f"Rows left out: {listed(spans, 6)}.")
        cube.keep(~beside)
        join_infants(cube, job)
    elif not beside.any() and fill_first_year(list(spans.values())):
        job.note(f"{listed(spans, 6)} are added up to age 0.")
        parts = Dimension("days", ages.labels.renamed(lambda t: t if t in spans else ""), "part")
        joined = replace(ages, labels=ages.labels.renamed(lambda t: "<1" if t in spans else t))
        cube.swap(ages, joined)
        groups = key_groups(cube)
        cube.numbers.values[infants & (np.bincount(groups)[groups] < len(spans))] = np.nan
        cube.dimensions.append(parts)
