"""Narrow a cube to the figures that are wanted: one country, one measure, the other totals."""

from dataclasses import replace

import numpy as np

from stablepop.readers.formats.cells import Array, Labels
from stablepop.readers.formats.cube import Cube, Dimension, row_groups
from stablepop.readers.job import IGNORE, Job, listed
from stablepop.readers.labels.ages import parse_age
from stablepop.readers.labels.infants import fill_first_year, infant_days
from stablepop.readers.labels.periods import parse_period
from stablepop.readers.labels.terms import BOTH, axis_named, is_summary, is_total, parse_sex
from stablepop.readers.labels.vocabulary import fold, pattern
from stablepop.readers.layout.axes import PARSED
from stablepop.readers.layout.frame import is_called
from stablepop.readers.layout.measures import (
    are_flows,
    best_measures,
    direction,
    measures_named,
    names_kind,
    speaks_of_figures,
)

_KEYS = ("country", *PARSED, "age_width", "age_end", "period_length", "closing")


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
    for dimension in countries or cube.along(None):
        if (found := _having(dimension, job.country)).any():
            cube.keep(found)
            return
    if countries:
        held = listed(countries[0].labels.texts, 30)
        raise job.error(f"there is no country {listed([job.country])}. The file holds {held}.")


def _key_groups(cube: Cube) -> Array:
    keys = [d for d in cube.dimensions if d.axis in (*_KEYS, "part", "cohort", "measure")]
    return row_groups(np.zeros(len(cube), np.int8), *(d.labels.codes for d in keys))[0]


def _splitting(cube: Cube) -> list[Dimension]:
    """The further dimensions that tell apart figures of one country, year, sex and age."""
    others = [d for d in cube.along(None) if len(d.labels.texts) > 1]
    if not others:
        return []
    # Births and deaths in one file must be parted even if they never share an age and sex.
    found = [d for d in others if sum(map(names_kind, d.labels.texts[:100])) > 1]
    groups = _key_groups(cube)
    count = int(groups.max()) + 1
    for dimension in others if count < len(cube) and not found else ():
        one = np.zeros(count, dimension.labels.codes.dtype)
        one[groups] = dimension.labels.codes
        if (one[groups] != dimension.labels.codes).any():
            found.append(dimension)
    return found


def _total_by_sum(dimension: Dimension, cube: Cube) -> list[str]:
    """The label, such as a country's name among its regions, that is the sum of the others."""
    sums = np.bincount(dimension.labels.codes, np.nan_to_num(cube.numbers.values))
    is_sum = np.isclose(2 * sums, sums.sum(), rtol=1e-6) & (sums > 1000)  # not by chance
    enough = np.count_nonzero(sums) > 2
    return [dimension.labels.texts[n] for n in np.flatnonzero(is_sum)] if enough else []


def _subdivides_total(dimension: Dimension, cube: Cube) -> bool:
    """Whether a column is a lower level of a total on its left, and so is blank for that total."""
    left = (d for d in cube.along(None) if d.number == (dimension.number or 0) - 1)
    return any(is_total(d.name) and d.labels.texts == [d.name] for d in left)


def _choice(dimension: Dimension, cube: Cube, job: Job) -> str | None:
    texts = dimension.labels.texts
    if len(texts) > 5000:
        return None
    meanings = {job.meaning(text): text for text in texts if text}
    totals = [text for text in meanings if is_total(text, dimension.name)]
    if job.kind == "fertility_rates" or axis_named(dimension.name) == "sex":
        totals = totals or [text for text in meanings if parse_sex(text) == BOTH]
    best = best_measures([text for text in meanings if len(text) > 1], job)
    # "Foreign population" beside "Swiss" is a part, though it alone mentions population.
    if not any(map(measures_named, best)) and not all(map(speaks_of_figures, meanings)):
        best = []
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
        [""] if "" in texts and _subdivides_total(dimension, cube) else [],
    ):
        if len(found) == 1:
            return meanings.get(str(found[0]), found[0])
    found = _total_by_sum(dimension, cube) if job.of_counts else []
    return found[0] if len(found) == 1 else None


def _net_flows(cube: Cube, job: Job) -> None:
    for n, dimension in enumerate(cube.dimensions):
        labels = [job.meaning(text) for text in dimension.labels.texts[:51]]
        if dimension.axis in (None, "measure") and len(labels) <= 50 and are_flows(labels):
            signs = dimension.labels.spread([direction(label) for label in labels], np.int8)
            cube.numbers.values *= signs
            cube.dimensions[n] = replace(dimension, axis="part")
            cube.keep(signs != 0)
            job.note("Net migration is arrivals less departures.")
            return
    shared = (d.labels.texts for d in cube.dimensions if d.axis in (None, "measure"))
    for label in (texts[0] for texts in shared if len(texts) == 1):
        if sign := direction(job.meaning(label)):
            cube.numbers.values *= sign
            flow = "arrivals" if sign > 0 else "departures"
            message = f"The table has {flow} only ({listed([label])}), so the other flow is nil."
            job.find("warning", "one_flow", message)
            return


def reduce_others(cube: Cube, job: Job) -> None:
    """Leave one figure for each country, year, sex and age, apart from parts to be added."""
    if job.kind == "migration":
        _net_flows(cube, job)
    while splitting := _splitting(cube):
        for dimension in splitting:
            if (label := _choice(dimension, cube, job)) is not None:
                job.note(f"Of {_called(dimension)}, {listed([label])} is taken.")
                _keep_label(cube, dimension, label, job)
                break
        else:
            _regions_as_countries(splitting, cube, job)


def _regions_as_countries(splitting: list[Dimension], cube: Cube, job: Job) -> None:
    """Regions without a total are each a population. Any other dimension needs a filter."""
    regions = [d for d in splitting if axis_named(d.name) == "region"]
    if regions and not cube.along("country") and job.country is None:
        others = [d for d in cube.dimensions if d is not regions[0]]
        cube.dimensions = [replace(regions[0], axis="country"), *others]
        return
    dimension = min(splitting, key=lambda d: len(d.labels.texts))
    labels = dimension.labels.texts
    raise job.error(
        f"{_called(dimension)} has several labels and no total: {listed(labels)}. "
        f"Choose one{', or a list of labels to add up' if job.of_counts else ''}. "
        "If these are countries, years, sexes or ages, say so in `columns`.",
        filters={dimension.name or str(dimension.number): labels[0]},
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
    others = (parse_age(job.meaning(text)) for text in ages.labels.texts if text not in spans)
    whole_year = any(age and (age.start, age.width) == (0, 1) for age in others)
    if whole_year and min(spans.values())[0] == 0:  # else "0" may be the first day
        job.note(f"Rows left out: {listed(spans, 6)}.")
        cube.keep(~infants)
    elif not whole_year and fill_first_year(list(spans.values())):
        job.note(f"{listed(spans, 6)} are added up to age 0.")
        parts = Dimension("days", ages.labels.renamed(lambda t: t if t in spans else ""), "part")
        joined = replace(ages, labels=ages.labels.renamed(lambda t: "<1" if t in spans else t))
        cube.dimensions = [joined if d is ages else d for d in cube.dimensions]
        groups = _key_groups(cube)
        cube.numbers.values[infants & (np.bincount(groups)[groups] < len(spans))] = np.nan
        cube.dimensions.append(parts)


def drop_quarters(cube: Cube, job: Job) -> None:
    """Of a stock counted on the first day of each quarter, keep that of New Year."""
    if job.kind == "population" and (years := cube.first("year")):
        quarters = [p.quarter if (p := parse_period(t)) else 0 for t in years.labels.texts]
        if any(quarters):
            job.find("info", "first_quarter", "Of the quarterly stocks, the first was taken.")
            cube.keep(years.labels.spread(quarters, np.int8) < 2)
