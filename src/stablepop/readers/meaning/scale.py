"""The factor that turns a table's figures into persons, or into rates per person-year."""

import re

import numpy as np
import pandas as pd

from stablepop.config.hints import Measure
from stablepop.readers.job import Job
from stablepop.readers.labels.ages import BASE
from stablepop.readers.layout.measures import measures_named
from stablepop.readers.meaning.context import Context
from stablepop.readers.meaning.figures import groups_of
from stablepop.readers.meaning.sense_sex import is_ratio
from stablepop.readers.meaning.sense_words import says
from stablepop.tables.findings import Severity

# The range of national figures: the TFR, and death rates and probabilities at ages 80 to 89.
_TFR = (0.7, 9.0)
_OLD_AGE = {"mx": (0.03, 0.4), "qx": (0.03, 0.95)}


def life_table_measure(figures: pd.DataFrame, context: Context, job: Job) -> Measure:
    if measure := job.hints.measure or context.life_table_measure():
        return measure
    one = figures[groups_of(figures, "sex")[0] == 0].dropna(subset="value").sort_values("age")
    value = one["value"].to_numpy()
    if len(value) > 1 and np.log10(max(value[0], 0.5)) % 1 == 0 and (np.diff(value) <= 0).all():
        measure = "lx"
    elif len(value) > 1 and value[-1] == 1 == value.max():
        measure = "qx"
    elif not len(value) or value.max() < 2:
        measure = "mx"
    else:
        raise job.error(
            "which column of a life table is this: mx, qx, lx or person_years?",
            *({"measure": each} for each in ("person_years", "qx", "mx", "lx")),
        )
    severity: Severity = "warning" if measure == "mx" else "info"
    message = f"The file does not name its column of the life table. It was read as {measure}."
    job.find(severity, "measure_assumed", f"{message} Set `measure` to confirm or change that.")
    return measure


def _stated_base(context: Context) -> int | None:
    found = context.search("per", footer=True)
    return None if found is None else int(re.sub(r"\D", "", found[0]) or 1000)


def _level(figures: pd.DataFrame, job: Job) -> tuple[float, bool]:
    """A typical TFR or old-age rate as printed, and whether the table has what that takes."""
    age, value = figures["age"].to_numpy(), figures["value"].to_numpy()
    known = (age >= 0) & (value > 0)
    if not known.any():
        return 0.0, False
    if job.kind == "fertility_rates":
        groups = groups_of(figures)[0]
        sums = np.bincount(groups[known], (value * (age % BASE))[known])
        return float(np.median(sums[sums > 0])), True
    # The open group's q is 1, on the table's base or not.
    closed = known & (age % BASE > 0)
    known = closed if closed.any() else known
    old = known & (age >= 80 * BASE) & (age < 90 * BASE)
    return float(np.median(value[old]) if old.any() else np.quantile(value[known], 0.9)), bool(
        old.any()
    )


def _check_not_shares(figures: pd.DataFrame, context: Context, job: Job) -> None:
    """An age pattern adds up to 1 or 100 in every year. Rates do so only by chance."""
    value = figures["value"].to_numpy()
    known = (figures["age"].to_numpy() >= 0) & (value > 0)
    sums = np.bincount(groups_of(figures)[0][known], value[known])
    sums = sums[sums > 0]
    said = says([*context.measures, *context.title], "a_share")
    close = 0.02 if said else 0.001
    whole = next((n for n in (1, 100) if len(sums) and np.allclose(sums, n, rtol=close)), None)
    if whole is None:
        return
    found = f"the figures add up to {whole} in each year"
    # A model's rates may give a TFR of exactly 5, but then alike in every year.
    varied = len(sums) > 1 and len(np.unique(value[known])) > known.sum() / len(sums) * 1.5
    if said or whole == 100 or varied:
        raise job.error(
            f"{found}, so they are shares of the TFR by age, not rates. Multiply them by the TFR "
            "and divide by the width of the age groups. If they are rates, confirm that.",
            per="person",
        )
    if not any("fertility_rates" in measures_named(text) for text in context.measures):
        message = (
            f"If these are shares of the TFR, it is wrong: {found}. If not, set `per: person`."
        )
        job.find("warning", "kind_in_doubt", message)


def find_scale(figures: pd.DataFrame, context: Context, measure: Measure, job: Job) -> float:
    if job.kind == "fertility_rates" and not job.hints.per and not job.hints.scale:
        _check_not_shares(figures, context, job)
    if job.hints.scale:
        return job.hints.scale
    if job.of_counts:
        return _scale_of_counts(context, job)
    return 1 / _base_of_rates(figures, context, measure, job) if measure in _OLD_AGE else 1


def _scale_of_counts(context: Context, job: Job) -> int:
    if context.is_sex_ratio() or (job.kind == "births_by_sex" and is_ratio(context.measures)):
        return 1
    for unit, factor in (("thousands", 1000), ("millions", 1_000_000)):
        if context.counts_in(unit):
            message = f"The file gives {unit}, so its figures were multiplied by {factor:,}."
            job.find("info", "scaled", message)
            return factor
    return 1


def _is_spread(figures: pd.DataFrame) -> bool:
    """A TFR of 7 takes births at all ages, whereas those below 1 are either early or late."""
    age, value = figures["age"].to_numpy(), np.nan_to_num(figures["value"].to_numpy())
    births = value * (age % BASE) * (age >= 0)
    early, late = births[age < 25 * BASE].sum(), births[age >= 35 * BASE].sum()
    return bool(min(early, late) > 0.15 * births.sum())


def _base_of_rates(figures: pd.DataFrame, context: Context, measure: Measure, job: Job) -> int:
    """What the rates are per: as the file says, unless their size rules that out."""
    level, telling = _level(figures, job)
    fertility = job.kind == "fertility_rates"
    low, high = _TFR if fertility else _OLD_AGE[measure]
    base = _stated_base(context)
    ruled_out = base is None or not level or (telling and level / base < low / 10)
    if level <= (1.5 * high if fertility else 1) and ruled_out:
        return 1
    if base and level / base <= 2 * high:
        job.find("info", "scaled", f"The file gives rates per {base:,}, and was divided by that.")
        return base
    bases = [n for n in (1000, 10_000, 100_000) if telling and low <= level / n <= high]
    if fertility and len(bases) > 1 and _is_spread(figures):
        bases = bases[:1]
    if len(bases) != 1:
        what = "sum to a TFR of" if fertility else "are about"
        raise job.error(
            f"the rates {what} {level:,.5g}, which does not tell what they are per. Give the "
            "factor that makes them rates per person: 0.001 if they are per 1,000.",
            scale=1 / (bases or [1000])[0],
        )
    message = f"The rates were read as per {bases[0]:,}, the only unit that their size allows."
    job.find("info", "scale_assumed", message)
    return bases[0]
