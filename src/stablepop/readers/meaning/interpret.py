"""From a cube of labels to figures by country, year, sex and age."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from stablepop.config.hints import Reference
from stablepop.readers.formats import limits
from stablepop.readers.formats.cells import Array, Labels
from stablepop.readers.formats.cube import Cube, Dimension, row_groups
from stablepop.readers.job import Job, listed
from stablepop.readers.labels.ages import BASE, TOTAL, UNKNOWN, age_keys, parse_age
from stablepop.readers.labels.numbers import Form, parse_cell, settle_marks
from stablepop.readers.labels.periods import Period, parse_periods
from stablepop.readers.labels.terms import BOTH, is_total, parse_sexes
from stablepop.readers.labels.vocabulary import fold, pattern, phrase, words
from stablepop.readers.layout.axes import PARSED
from stablepop.readers.meaning.context import Context
from stablepop.readers.meaning.countries import countries
from stablepop.readers.meaning.figures import add_up
from stablepop.readers.meaning.flags import first_forecast, flagged_cells, report_flags
from stablepop.readers.meaning.selection import (
    apply_filters,
    drop_quarters,
    drop_summaries,
    join_infants,
    reduce_others,
    select_country,
)
from stablepop.readers.meaning.sense import Wording, is_ratio
from stablepop.tables.tidy import MAX_AGE, SEXES

_EXPECTED = {
    "year": "a year, a period or a date",
    "sex": "a sex",
    "age": f"an age in whole years up to {MAX_AGE}",
}
# The US Census Bureau and Istat write this for all ages; others mean an unknown age by it.
_ALL_AGES_CODE = "999"


@dataclass
class Interpreted:
    figures: pd.DataFrame
    context: Context
    wording: Wording
    ages: set[int]
    """The keys that occur."""
    names: dict[str, str] = field(default_factory=dict)
    references: set[Reference] = field(default_factory=set)
    age_basis: Literal["completed", "reached"] = "completed"
    forecast_from: int | None = None


def interpret(cube: Cube, job: Job) -> Interpreted:
    apply_filters(cube, job)
    drop_summaries(cube, job)
    whole = (
        job.of_counts and not job.hints.scale and not Context.of(cube, job).counts_in("thousands")
    )
    settle_marks(cube.numbers, cube.lines, job, separator=cube.separator, whole=whole)
    select_country(cube, job)
    drop_quarters(cube, job)
    if not len(cube):
        raise job.error("no figures are left once totals and the hints' labels are left out.")
    reduce_others(cube, job)
    join_infants(cube, job)
    context = Context.of(cube, job)
    context.check_kind(job)
    _check_units(cube, job)
    _check_cells(cube, context, job)
    _describe(cube, context, job)

    reached = bool(context.search("reached")) and job.kind not in ("population", "exposures")
    years, periods = _periods(cube, context, job)
    year = years.spread([p.year for p in periods], np.int16)
    age, ages = _ages(cube, year, job)
    reached = reached or (not cube.first("age") and bool(cube.first("cohort")))
    sex = _sexes(cube, context, job)
    country, names = countries(cube, context, job)
    job.raise_faults()
    columns = {
        "country": pd.Categorical.from_codes(
            country.codes, pd.Index(country.texts, dtype="str"), validate=False
        ),
        "year": year,
        "period_length": _column(
            cube, "period_length", years.spread([p.length for p in periods], np.int8)
        ),
        "closing": _column(cube, "closing", years.spread([p.closing for p in periods], bool)),
        "sex": sex,
        "age": age,
        "value": cube.numbers.values,
        "line": cube.lines,
    }
    figures = pd.DataFrame(columns, copy=False)
    of_years = Labels(years.codes, [period.flag for period in periods])
    flagged = flagged_cells(cube, of_years.renamed(str))
    report_flags(figures, flagged, job)
    forecast_from = first_forecast(figures, flagged, context)
    if parts := [d.labels.codes for d in (*cube.along("part"), *cube.along("cohort"))]:
        count = len(figures)
        if job.kind in ("births", "deaths") and cube.first("age") and cube.first("cohort"):
            figures["lower"] = cube.numbers.values * _in_lower_triangle(cube, year, age)
        if job.of_counts:
            figures = add_up(figures, row_groups(*parts)[0])
        if cube.along("cohort") and len(figures) < count:
            job.note("Lexis triangles are added up to squares.")
            reached = False
        if "lower" in figures and (len(figures) == count or figures["lower"].isna().all()):
            del figures["lower"]
    said = [*context.measures, *context.title]
    ratio = not cube.first("sex") and (job.hints.ratio or is_ratio(said))
    if job.kind == "births_by_sex" and (ratio or context.is_sex_ratio()):
        figures = _sex_ratio_as_births(figures)
    references = {p.reference for p in periods if p.reference}
    basis = job.hints.age_basis or ("reached" if reached else "completed")
    age_heading, sex_heading = (d.name if (d := cube.first(a)) else "" for a in ("age", "sex"))
    wording = Wording(
        context.measures, context.title, context.footer, age_heading, sex_heading, years.texts
    )
    return Interpreted(figures, context, wording, ages, names, references, basis, forecast_from)


def _in_lower_triangle(cube: Cube, year: Array, age: Array) -> Array:
    """1 for the cohort t − x, 0 for the cohort t − x − 1, and NaN where neither is meant."""
    labels = cube.along("cohort")[0].labels
    born = labels.spread([parse_cell(text).value for text in labels.texts], float)
    lower = np.where(age % BASE == 1, born + age // BASE + 1 - year, np.nan)
    for share, key in enumerate(("labels.upper_triangle", "labels.lower_triangle")):
        lower[labels.where(lambda text, key=key: phrase(text) in words(key))] = share  # type: ignore[misc]
    return np.where((lower == 0) | (lower == 1), lower, np.nan)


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
    """One girl and her share of boys, from a ratio per girl or per 100 girls."""
    ratio = figures["value"] / (100 if figures["value"].median() > 10 else 1)
    girls = figures.assign(sex=np.int8(0), value=ratio * 0 + 1)
    return pd.concat([girls, figures.assign(sex=np.int8(1), value=ratio)], ignore_index=True)


def _check_units(cube: Cube, job: Job) -> None:
    for dimension in (*cube.along(None), *cube.along("unit")):
        texts = dimension.labels.texts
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


def _refuse(dimension: Dimension, parsed: Sequence[object], cube: Cube, job: Job) -> None:
    axis = str(dimension.axis)
    for code in [n for n, found in enumerate(parsed) if found is None][: limits.FAULTS_SHOWN + 1]:
        text = dimension.labels.texts[code]
        lines = np.unique(cube.lines[dimension.labels.codes == code])
        cause = (
            f"{axis} {listed([text])} is not {_EXPECTED[axis]}" if text else f"the {axis} is blank"
        )
        more = f" (and on {len(lines) - 1:,} more lines)" if len(lines) > 1 else ""
        job.faults += [(line, f"{cause}{more}.") for line in lines[:1]]
        if text:
            job.cures[text] = axis.upper()


def _meanings(dimension: Dimension, job: Job) -> list[str]:
    """The labels as the hints and the file's own declaration of a total translate them."""
    texts = [job.meaning(text, dimension.axis) for text in dimension.labels.texts]
    return [
        "total" if t == dimension.total or (len(t) > 1 and is_total(t, dimension.name)) else t
        for t in texts
    ]


def _periods(cube: Cube, context: Context, job: Job) -> tuple[Labels, list[Period]]:
    dimension = cube.first("year")
    if dimension and job.hints.year:
        raise job.error(
            "the table has years of its own. Use `filters` to choose among them, not `year`."
        )
    if dimension is None:
        text = job.hints.year or _year_of_cohorts(cube, job) or context.period(job)
        if text is None:
            raise job.error(
                "the table has no years, and its title does not name just one. Give the year, "
                "or name the column of years in `columns`.",
                year="YYYY",
            )
        if text not in (job.hints.year, job.sheet):
            job.find(
                "info",
                "year_from_title",
                f"The table has no years. It was dated {text} from the rest of the file.",
            )
        dimension = Dimension("year", Labels.constant(text, len(cube)), "year")
    periods = parse_periods(_meanings(dimension, job))
    periods = [None if p and p.quarter and job.kind != "population" else p for p in periods]
    _refuse(dimension, periods, cube, job)
    return dimension.labels, [period or Period(0) for period in periods]


def _cohorts(cube: Cube) -> Array | None:
    """Each cell's year of birth; NaN where that is no single year."""
    if (cohort := cube.first("cohort")) is None:
        return None
    return cohort.labels.spread([parse_cell(text).value for text in cohort.labels.texts], float)


def _year_of_cohorts(cube: Cube, job: Job) -> str | None:
    """Year of birth and age go together only on 1 January, and then they date the stock."""
    cohorts, age = _cohorts(cube), cube.first("age")
    if job.kind != "population" or cohorts is None or age is None:
        return None
    sums = cohorts + age.labels.spread([parse_cell(text).value for text in age.labels.texts], float)
    years = np.unique(sums[np.isfinite(sums)])
    return f"1 January {years[0] + 1:.0f}" if len(years) == 1 else None


def _ages(cube: Cube, year: Array, job: Job) -> tuple[Array, set[int]]:
    dimension, width = cube.first("age"), cube.first("age_width") or cube.first("age_end")
    if dimension is None and (cohorts := _cohorts(cube)) is not None and job.of_mothers:
        reached = year - cohorts
        for cell in np.flatnonzero(~((reached >= 0) & (reached <= MAX_AGE)))[: limits.FAULTS_SHOWN]:
            label = listed([cube.along("cohort")[0].labels.at(cell)])
            job.faults.append((cube.lines[cell], f"{label} is not a mother's year of birth."))
        keys = (np.nan_to_num(reached).clip(0, MAX_AGE) * BASE + 1).astype(np.int16)
        return keys, set(np.unique(keys).tolist())
    if dimension is None:
        if not job.of_counts:
            names = listed(filter(None, (d.name for d in cube.dimensions)))
            raise job.error(
                f"no ages were found among {names}. Name their column.", columns={"age": "1"}
            )
        return np.full(len(cube), TOTAL, np.int16), {TOTAL}
    texts = _meanings(dimension, job)
    labels = dimension.labels
    if _ALL_AGES_CODE in texts and job.of_counts and _is_sum(labels, _ALL_AGES_CODE, cube):
        texts[texts.index(_ALL_AGES_CODE)] = "total"
    ages = [parse_age(text) for text in texts if text]
    if width and all(age and age.form in ("bare", "special") for age in ages):
        pairs, rows = row_groups(labels.codes, width.labels.codes)
        join = _with_width if width.axis == "age_width" else _with_end
        texts = [join(texts[labels.codes[row]], width.labels.at(row)) for row in rows]
        labels = Labels(pairs, [labels.at(row) for row in rows])
    found = age_keys(texts, job)
    _refuse(replace(dimension, labels=labels), found, cube, job)
    known = [UNKNOWN if key is None else key for key in found]
    return labels.spread(known, np.int16), set(known)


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


def _sexes(cube: Cube, context: Context, job: Job) -> Array:
    dimension = cube.first("sex")
    if dimension and job.hints.sex:
        raise job.error(
            "the table has sexes of its own. Use `filters` to choose among them, not `sex`."
        )
    if dimension is None:
        sex = SEXES.index(job.hints.sex) if job.hints.sex else context.sex(job)
        job.note(f"The table is not divided by sex, and is read as {SEXES[sex]}.")
        return np.full(len(cube), sex, np.int8)
    texts = _meanings(dimension, job)
    sexes = parse_sexes(texts, "sex" if "sex" in job.hints.columns else dimension.name)
    _refuse(dimension, sexes, cube, job)
    if "1" in texts or "2" in texts:
        job.find(
            "warning",
            "sex_codes_assumed",
            "Sex 1 was read as male and 2 as female (ISO 5218). Confirm that in `labels`.",
        )
    return dimension.labels.spread([BOTH if sex is None else sex for sex in sexes], np.int8)


def _column(cube: Cube, axis: str, default: Array) -> Array:
    """A column that a tidy table has of its own."""
    if (dimension := cube.first(axis)) is None:
        return default
    values = [1.0 if fold(t) == "true" else parse_cell(t).value for t in dimension.labels.texts]
    least = int(default.dtype != bool)
    return dimension.labels.spread(
        np.clip(np.nan_to_num(values), least, 100).tolist(), default.dtype
    )
