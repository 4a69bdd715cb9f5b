"""The last step: from the figures of one or more sheets to the tidy table."""

import numpy as np
import pandas as pd

from stablepop.config.hints import Measure, Reference
from stablepop.readers.job import Job
from stablepop.readers.labels.ages import BASE, TOTAL, age_key, age_text
from stablepop.readers.labels.terms import BOTH, FEMALE, MALE
from stablepop.readers.meaning.figures import groups_of, keep, starts_and_widths
from stablepop.readers.meaning.interpret import Interpreted
from stablepop.readers.meaning.scale import find_scale, life_table_measure
from stablepop.readers.meaning.sense import make_sense
from stablepop.readers.meaning.totals import (
    drop_age_totals,
    drop_sex_totals,
    drop_subtotals,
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
    figures = drop_subtotals(place_remainders(figures, ages), ages, job)
    if job.of_mothers:
        figures = _close_tails(figures, ages, job)
    figures = drop_age_totals(figures, ages, job)
    figures = (
        _women_as_total(figures, job)
        if job.kind == "fertility_rates"
        else drop_sex_totals(figures, job)
    )
    if figures.empty:
        raise job.error("the table has totals only, and no figures by age.")
    measure: Measure = "mx"
    if job.kind == "life_table":
        measure = life_table_measure(figures, first.context, job)
        job.note(f"The life table is read from its {measure}.")
    scales = {find_scale(figures, part.context, measure, job) for part in parts}
    if len(scales) > 1 or len({part.age_basis for part in parts}) > 1:
        raise job.error("the sheets differ in their units or ages. Give each as a file of its own.")
    if first.age_basis == "reached":
        job.note("Ages are those reached in the year.")
    forecasts = [part.forecast_from for part in parts if part.forecast_from]
    reference = _reference(parts, job)
    reading = Reading(
        job.kind,
        job.name,
        _tidy(figures, scales.pop()),
        job.findings,
        job.notes,
        {code: name for part in parts for code, name in part.names.items()},
        reference=reference or "january",
        reference_known=reference is not None,
        absent_rows=job.hints.absent_rows or "missing",
        age_basis=first.age_basis,
        measure=measure,
        forecast_from=min(forecasts, default=None),
    )
    return make_sense(reading, first.wording, job)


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


def _reference(parts: list[Interpreted], job: Job) -> Reference | None:
    if job.hints.reference or job.kind != "population":
        return job.hints.reference or "january"
    found = {reference for part in parts for reference in part.references}
    stated = parts[0].context.reference()
    if len(found) > 1:
        raise job.error(
            f"the stocks are of different dates: {', '.join(sorted(found))}. Keep one date with "
            "`filters`, or say which to take for all.",
            reference=min(found),
        )
    reference = stated if stated == "mean" or not found else found.pop()
    if reference is None:
        job.find(
            "info",
            "reference_assumed",
            "The file does not give the date of its stocks, so 1 January was assumed. "
            "Set `reference` to confirm or change that.",
        )
    job.note(f"The reference of the stocks is {reference or 'january'}.")
    return reference
