"""The last step: from the figures of one or more sheets to the tidy table."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stablepop.config.hints import Measure
from stablepop.config.services import is_un_region
from stablepop.readers.job import Job
from stablepop.readers.labels.ages import BASE, TOTAL, age_key, age_text
from stablepop.readers.labels.terms import BOTH, FEMALE, MALE
from stablepop.readers.meaning.dates import reference_of
from stablepop.readers.meaning.figures import groups_of, keep, starts_and_widths
from stablepop.readers.meaning.hints import overrule
from stablepop.readers.meaning.interpret import Interpreted
from stablepop.readers.meaning.scale import find_scale, life_table_measure
from stablepop.readers.meaning.sense import make_sense
from stablepop.readers.meaning.subtotals import drop_subtotals
from stablepop.readers.meaning.totals import (
    absent_ages_are_zero,
    drop_age_totals,
    drop_sex_totals,
    place_remainders,
)
from stablepop.tables.tidy import TIDY_TYPES, Reading

# Nearly all mothers "under 20" have reached this age.
_FIRST_MOTHERS = 15


def finish(parts: list[Interpreted], job: Job) -> Reading:
    first = parts[0]
    ages = set().union(*(part.ages for part in parts))
    figures = first.figures
    if len(parts) > 1:
        figures = pd.concat([part.figures for part in parts], ignore_index=True)
        figures["country"] = figures["country"].astype("category")
    count = len(figures)
    figures = drop_subtotals(place_remainders(figures, ages), ages, job)
    if zeros := absent_ages_are_zero(figures, ages, job):
        job.weigh(True, "the printed totals leave nothing for the ages that have no row")
    overrule("absent_rows", job.hints.absent_rows, "zero" if zeros else None, job)
    figures = _without_totals(figures, ages, job)
    _account(len(figures), count, sum(part.unwanted for part in parts), job)
    measure: Measure = "mx"
    if job.kind == "life_table":
        measure = life_table_measure(figures, first.context, job)
        overrule("measure", job.hints.measure, first.context.named_measure(), job)
        job.note(f"The life table is read from its {measure}.")
    table = _tidy(figures, _scale(figures, parts, measure, job))
    if job.sheets:
        table["line"] = job.own_lines(table["line"].to_numpy())
    if first.age_basis == "reached":
        job.note("Ages are those reached in the year.")
    reference = reference_of(set().union(*(part.references for part in parts)), first.context, job)
    codes = table["country"].cat.categories if first.context.from_the_un else ()
    reading = Reading(
        job.kind,
        job.name,
        table,
        job.findings,
        job.notes,
        {code: name for part in parts for code, name in part.names.items()},
        reference=reference or "january",
        reference_known=reference is not None,
        absent_rows=job.hints.absent_rows or ("zero" if zeros else "missing"),
        age_basis=first.age_basis,
        measure=measure,
        forecast_from=min(filter(None, (part.forecast_from for part in parts)), default=None),
        estimated=first.context.from_the_un,
        aggregates=frozenset(filter(is_un_region, codes)),
    )
    return make_sense(reading, first.wording, job)


def _without_totals(figures: pd.DataFrame, ages: set[int], job: Job) -> pd.DataFrame:
    if job.of_mothers:
        figures = _close_tails(figures, ages, job)
    figures = drop_age_totals(figures, ages, job)
    figures = (_women_as_total if job.kind == "fertility_rates" else drop_sex_totals)(figures, job)
    if figures.empty:
        raise job.error("the table has totals only, and no figures by age.")
    return figures


def _tidy(figures: pd.DataFrame, scale: float) -> pd.DataFrame:
    age, width = starts_and_widths(figures["age"].to_numpy())
    columns = {name: figures[name].array for name in figures} | {"age": age, "age_width": width}
    columns["sex"] = pd.Categorical.from_codes(
        figures["sex"].to_numpy(), dtype=TIDY_TYPES["sex"], validate=False
    )
    lower = ["lower"] if "lower" in figures else []
    for name in ("value", *lower) if scale != 1 else ():
        # Dividing by 1000 gives the nearest double; multiplying by 0.001 may not.
        value = figures[name].to_numpy()
        columns[name] = value * scale if scale > 1 else value / round(1 / scale, 9)
    return pd.DataFrame({name: columns[name] for name in (*TIDY_TYPES, *lower)}, copy=False)


def _close_tails(figures: pd.DataFrame, ages: set[int], job: Job) -> pd.DataFrame:
    """Mothers' open groups: counts sit at the inner age, and rates get a width."""
    age = figures["age"].to_numpy().copy()
    tails = [key for key in sorted(ages) if key > 0 and (key < BASE or key % BASE == 0)]
    tails = [key for key in tails if (age == key).any()]
    if not tails:
        return figures
    fitted = _width_from_totals(figures, tails) if job.kind == "fertility_rates" else None
    closed = [divmod(key, BASE) for key in ages if key >= BASE and key % BASE]
    for key in tails:
        lower = key < BASE
        if job.kind == "births":
            if lower:
                start = min(key - 1, _FIRST_MOTHERS)
                age[age == key] = group = age_key(start, key - start)
                if key - start > 1:
                    message = f"Births to mothers under {key} were given to {age_text(group)}."
                    job.find("info", "tail_closed", message)
            continue
        beside = [w for start, w in closed if (start == key if lower else start + w == key // BASE)]
        width = min(fitted or max(beside, default=1), key)
        group = age_key(key - width, width) if lower else key + width
        age[age == key] = group
        label = f"under {key}" if lower else age_text(key)
        why = "as the printed totals imply" if fitted else "as wide as the group beside it"
        job.find(
            "info", "tail_closed", f"The rate for {label} was given to {age_text(group)}, {why}."
        )
    return figures.assign(age=age)


def _width_from_totals(figures: pd.DataFrame, tails: list[int]) -> int | None:
    """The width that the publisher gave the open groups in its TFR: Eurostat's 50+ counts five."""
    groups, _ = groups_of(figures, "sex")
    age, value = figures["age"].to_numpy(), figures["value"].to_numpy()
    tail = np.isin(age, tails)
    weights = np.select([age == TOTAL, tail | (age < 0)], [1, 0], -(age % BASE))
    left_over = np.bincount(groups, np.where(weights, value * weights, 0))
    in_tails = np.bincount(groups, np.where(tail, value, 0))
    usable = np.isfinite(left_over + in_tails) & (np.bincount(groups, age == TOTAL) > 0)
    usable &= in_tails > 0
    if not usable.any():
        return None
    ratio = np.median(left_over[usable] / in_tails[usable])
    return next((width for width in (1, 5) if abs(ratio - width) < 0.2 * width), None)


def _women_as_total(figures: pd.DataFrame, job: Job) -> pd.DataFrame:
    """Fertility rates are of all births. Rates of women alone are the same thing."""
    sex = figures["sex"].to_numpy()
    if (sex == MALE).any() and not (sex == BOTH).any():
        raise job.error(
            "the fertility rates are divided by sex and have no total. If the sex is the parent's, "
            "keep the mothers.",
            filters={"sex": "female"},
        )
    return keep(figures, sex == (BOTH if (sex == BOTH).any() else FEMALE)).assign(sex=np.int8(BOTH))


def _scale(figures: pd.DataFrame, parts: list[Interpreted], measure: Measure, job: Job) -> float:
    scales = {find_scale(figures, part.context, measure, job) for part in parts}
    if len(scales) > 1 or len({part.age_basis for part in parts}) > 1:
        raise job.error("the sheets differ in their units or ages. Give each as a file of its own.")
    if job.hints.scale and job.of_counts:
        unhinted = replace(job.aside(), hints=job.hints.model_copy(update={"scale": None}))
        stated = find_scale(figures, parts[0].context, measure, unhinted)
        overrule("scale", job.hints.scale, stated if stated != 1 else None, job)
    return scales.pop()


def _account(data: int, read: int, unwanted: int, job: Job) -> None:
    shares = {
        "are data": data,
        "are totals or repeat others": read - data,
        "belong to labels that were left out": unwanted,
    }
    said = ", ".join(f"{count:,} {what}" for what, count in shares.items() if count > 0)
    job.note(f"Of the figures in the columns that were read, {said}.")
