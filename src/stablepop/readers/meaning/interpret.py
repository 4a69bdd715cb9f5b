"""From a cube of labels to figures by country, year, sex and age."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from stablepop.config.hints import Reference
from stablepop.readers.formats import limits
from stablepop.readers.formats.cells import Array, Labels
from stablepop.readers.formats.cube import Cube, row_groups
from stablepop.readers.job import Job, RefusalError, listed
from stablepop.readers.labels.ages import TOTAL, parse_age
from stablepop.readers.labels.numbers import Form, parse_cell, settle_marks
from stablepop.readers.labels.periods import Period
from stablepop.readers.labels.vocabulary import fold, pattern
from stablepop.readers.layout.compound import PARSED
from stablepop.readers.meaning.ages import Ages, ages_of, in_lower_triangle, no_ages
from stablepop.readers.meaning.context import Context
from stablepop.readers.meaning.countries import countries
from stablepop.readers.meaning.dates import one_date_a_year, periods_of, references_of
from stablepop.readers.meaning.figures import add_up, groups_of
from stablepop.readers.meaning.flags import first_forecast, flagged_cells, report_flags
from stablepop.readers.meaning.further import reduce_others
from stablepop.readers.meaning.hints import overrule
from stablepop.readers.meaning.identities import apply_identities
from stablepop.readers.meaning.labels import refuse
from stablepop.readers.meaning.selection import (
    apply_filters,
    drop_summaries,
    join_infants,
    select_country,
)
from stablepop.readers.meaning.sense import Wording, is_ratio
from stablepop.readers.meaning.sexes import name_sexes, sexes_of
from stablepop.readers.meaning.strays import settle_strays

# From this age on, a dash in a life table is a figure that was not published.
_NOBODY_IS_SPARED = 80


@dataclass
class Interpreted:
    figures: pd.DataFrame
    context: Context
    wording: Wording
    ages: set[int]
    """The keys that occur."""
    names: dict[str, str]
    references: set[Reference]
    age_basis: Literal["completed", "reached"]
    forecast_from: int | None
    unwanted: int
    """How many figures belong to other countries, measures or labels."""


def interpret(cube: Cube, job: Job) -> Interpreted:
    count = len(cube)
    _narrow(cube, job)
    context = Context.of(cube, job)
    context.check_kind(job)
    _check_units(cube, job)
    _check_cells(cube, context, job)
    _describe(cube, context, job)

    years, periods = periods_of(cube, context, job)
    figures, ages, names = _figures(cube, context, years, periods, job)
    flagged = flagged_cells(cube, Labels(years.codes, [p.flag for p in periods]).renamed(str))
    report_flags(figures, flagged, job)
    forecast_from = first_forecast(figures, flagged, context)
    figures = _with_parts_added(figures, cube, job)
    triangles = bool(cube.along("cohort") and cube.first("age")) and len(figures) < len(cube)
    figures = _with_ages_settled(figures, ages, cube, job)
    ratio = not cube.first("sex") and (
        job.hints.ratio or is_ratio([*context.measures, *context.title])
    )
    if job.kind == "births_by_sex" and (ratio or context.is_sex_ratio()):
        figures = _sex_ratio_as_births(figures)
    references = references_of(periods, job)
    basis = _age_basis(cube, context, triangles, job)
    wording = _wording(cube, context, years)
    return Interpreted(
        figures,
        context,
        wording,
        ages.present,
        names,
        references,
        basis,
        forecast_from,
        count - len(cube),
    )


def _wording(cube: Cube, context: Context, years: Labels) -> Wording:
    age, sex = (d.name if (d := cube.first(axis)) else "" for axis in ("age", "sex"))
    headed = [d.name for d in cube.along("sex") if d.origin == "header" and d.name != "sex"]
    headings = [*headed, *context.measures]
    return Wording(headings, context.title, context.footer, age, sex, years.texts)


def _narrow(cube: Cube, job: Job) -> None:
    """Leave one figure for each country, year, sex and age, apart from parts to be added."""
    apply_filters(cube, job)
    drop_summaries(cube, job)
    odd_marks = _settle_marks(cube, job)
    select_country(cube, job)
    one_date_a_year(cube, job)
    if not len(cube):
        raise job.error("no figures are left once totals and the hints' labels are left out.")
    name_sexes(cube, job)
    if job.kind == "life_table":
        apply_identities(cube, job)
    reduce_others(cube, job)
    join_infants(cube, job)
    if odd_marks and (job.hints.decimal or _has_mixed_marks(cube)):
        job.faults += odd_marks


def _has_mixed_marks(cube: Cube) -> bool:
    """Odd marks matter only among the figures that are read."""
    forms = set(np.unique(cube.numbers.forms).tolist())
    return {Form.POINT, Form.COMMA} <= forms or bool(forms & {Form.EITHER_POINT, Form.EITHER_COMMA})


def _settle_marks(cube: Cube, job: Job) -> list[tuple[int, str]]:
    """Where the figures do not tell what 1,234 is, their totals may. Returns the faults."""
    known = len(job.faults)
    thousands = job.hints.scale or Context.of(cube, job).counts_in("thousands")
    settle = partial(settle_marks, cube.numbers, cube.lines, job, separator=cube.separator)
    try:
        settle(whole=job.of_counts and not thousands)
    except RefusalError:
        if (mark := job.choose("decimal mark", [None, ".", ","])) is None:
            raise
        job.hints = job.hints.model_copy(update={"decimal": mark})
        settle(whole=False)
    job.faults, found = job.faults[:known], job.faults[known:]
    return found


def _figures(
    cube: Cube, context: Context, years: Labels, periods: list[Period], job: Job
) -> tuple[pd.DataFrame, Ages, dict[str, str]]:
    year = years.spread([p.year for p in periods], np.int16)
    sex = sexes_of(cube, context, job)
    country, names = countries(cube, context, job)
    ages = ages_of(cube, year, job)
    job.raise_faults()
    lengths = years.spread([p.length for p in periods], np.int8)
    columns = {
        "country": pd.Categorical.from_codes(
            country.codes, pd.Index(country.texts, dtype="str"), validate=False
        ),
        "year": year,
        "period_length": _column(cube, "period_length", lengths),
        "closing": _column(cube, "closing", years.spread([p.closing for p in periods], bool)),
        "sex": sex,
        "age": ages.keys,
        "value": cube.numbers.values,
        "line": cube.lines,
    }
    return pd.DataFrame(columns, copy=False), ages, names


def _with_parts_added(figures: pd.DataFrame, cube: Cube, job: Job) -> pd.DataFrame:
    parts = [d.labels.codes for d in (*cube.along("part"), *cube.along("cohort"))]
    if not parts or not job.of_counts:
        return figures
    if job.kind in ("births", "deaths") and cube.first("age") and cube.first("cohort"):
        share = in_lower_triangle(cube, figures["year"].to_numpy(), figures["age"].to_numpy())
        figures["lower"] = cube.numbers.values * share
    added = add_up(figures, row_groups(*parts)[0])
    if cube.along("cohort") and len(added) < len(figures):
        job.note("Lexis triangles are added up to squares.")
    if "lower" in added and (len(added) == len(figures) or added["lower"].isna().all()):
        del added["lower"]
    return added


def _with_ages_settled(figures: pd.DataFrame, ages: Ages, cube: Cube, job: Job) -> pd.DataFrame:
    if ages.strays and (dimension := cube.first("age")):
        figures, left = settle_strays(figures, ages.present, ages.strays, job)
        refuse(
            dimension,
            [None if text in left else text for text in dimension.labels.texts],
            cube,
            job,
        )
        job.raise_faults()
    ageless = ages.present == {TOTAL} and job.kind not in ("births_by_sex", "migration")
    if ageless and len(groups_of(figures, "sex")[1]) < len(figures):
        cause = "no ages were found, yet there are several figures for one year and sex."
        raise no_ages(f"{cause} Name the column of ages.", cube, job)
    return figures


def _age_basis(
    cube: Cube, context: Context, triangles: bool, job: Job
) -> Literal["completed", "reached"]:
    said = bool(context.search("reached")) and job.kind not in ("population", "exposures")
    reached = (said and not triangles) or (not cube.first("age") and bool(cube.first("cohort")))
    overrule("age_basis", job.hints.age_basis, "reached" if reached else None, job)
    return job.hints.age_basis or ("reached" if reached else "completed")


def _describe(cube: Cube, context: Context, job: Job) -> None:
    for axis in ("country", *PARSED):
        if dimension := cube.first(axis):
            texts = dimension.labels.texts
            where = f" (column {dimension.number})" if (dimension.number or 0) > 0 else ""
            more = f" … {listed(texts[-1:])}, {len(texts):,} labels" if len(texts) > 3 else ""
            job.note(f"{axis.title()}{where}: {listed(texts[: 2 if more else 3])}{more}.")
    if context.measures:
        job.note(f"All figures are labelled {listed(context.measures, 8)}.")


def _sex_ratio_as_births(figures: pd.DataFrame) -> pd.DataFrame:
    """One girl, and the ratio as printed for the boys. `make_sense` turns it the right way up."""
    ratio = figures["value"]
    girls = figures.assign(sex=np.int8(0), value=ratio * 0 + 1)
    return pd.concat([girls, figures.assign(sex=np.int8(1), value=ratio)], ignore_index=True)


def _check_units(cube: Cube, job: Job) -> None:
    for dimension in (*cube.along(None), *cube.along("unit")):
        texts = [text for text in dimension.labels.texts if text not in cube.title]
        said = [fold(f"{dimension.name}: {t}" if dimension.axis else t) for t in texts[:10]]
        units = {tuple(bool(pattern(u).search(t)) for u in ("thousands", "millions")) for t in said}
        if len(texts) < 10 and len(units) > 1:
            raise job.error(
                f"the figures are in different units: {listed(texts)}. Give each its own entry.",
                filters={dimension.name: texts[0]},
            )


def _check_cells(cube: Cube, context: Context, job: Job) -> None:
    numbers = cube.numbers
    for cell in np.flatnonzero(numbers.forms == np.uint8(Form.TEXT))[: limits.FAULTS_SHOWN + 1]:
        text = numbers.remarks.at(cell)
        job.faults.append((cube.lines[cell], f"{listed([text])} is not a number."))
        job.cures[text] = "missing"
    dashes = numbers.forms == np.uint8(Form.DASH)
    if dashes.any() and job.kind == "life_table" and (ages := cube.first("age")):
        old = ages.labels.where(lambda text: (parse_age(text) or (0, 0))[1] >= _NOBODY_IS_SPARED)
        numbers.values[dashes & old] = np.nan
        dashes &= ~old
    if not dashes.any():
        return
    if context.search("dash_is_missing", footer=True):
        numbers.values[dashes] = np.nan
        job.note("A dash is a missing figure, as the file's notes say.")
        return
    # Where zero is also printed as 0, the dash may well mean something else.
    doubtful = (numbers.values[~dashes] == 0).any() or job.kind in ("death_rates", "life_table")
    job.find(
        "warning" if doubtful else "info",
        "dash_as_zero",
        f"A dash was read as zero in {np.count_nonzero(dashes):,} cells, as offices use it. "
        'If it marks a missing figure, set `labels: {"-": missing}`.',
    )


def _column(cube: Cube, axis: str, default: Array) -> Array:
    """A column that a tidy table has of its own."""
    if (dimension := cube.first(axis)) is None:
        return default
    values = [1.0 if fold(t) == "true" else parse_cell(t).value for t in dimension.labels.texts]
    least = int(default.dtype != bool)
    return dimension.labels.spread(
        np.clip(np.nan_to_num(values), least, 100).tolist(), default.dtype
    )
