"""Whose sex and age a table of births gives, and sex ratios in any form."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stablepop.readers.job import Job, listed
from stablepop.readers.labels.vocabulary import mentions
from stablepop.readers.meaning.sense_words import (
    PERIOD,
    Wording,
    left_open,
    says,
    whole_numbers,
    with_sex,
)
from stablepop.tables.tidy import Reading

_FORMS = ("boys_per_girl", "girls_per_boy", "share_of_boys", "share_of_girls")
_RATIOS, _SHARES = (0.7, 1.45), (0.4, 0.6)
_FEWEST_BOYS = 0.98


def is_ratio(texts: list[str]) -> bool:
    """Whether a heading or title speaks of the sex ratio, or of one sex's share of births."""
    return any(says(texts, key) for key in (*_FORMS, "sex_ratio"))


def _boys_per_girl(figures: np.ndarray, wording: Wording, job: Job) -> np.ndarray:
    """Ratios or shares, either way up, on the base that their size shows."""
    typical = float(np.nanmedian(figures))
    base = float(10.0 ** np.floor(np.log10(max(typical, 1e-9) / 0.3)))
    figures, level = figures / base, typical / base
    stated = job.hints.ratio or wording.first(*_FORMS)
    form = stated or "boys_per_girl"
    share = form.startswith("share")
    low, high = _SHARES if share else _RATIOS
    girls = form in ("girls_per_boy", "share_of_girls")
    if not low <= level <= high:
        is_share = _SHARES[0] <= level <= _SHARES[1]
        raise job.error(
            f"the figures are about {level:.3g} on a base of 1, which cannot be "
            f"{form.replace('_', ' ')} at birth. Say what they are, or give counts.",
            ratio=_FORMS[2 + (level < 0.5)] if is_share else _FORMS[level < 1],
        )
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = figures / (1 - figures) if share else figures
        ratio = 1 / ratio if girls else ratio
    # Per 1,000, the ratio is as often girls per boy.
    doubtful = girls or base in (10, 1000) or not is_ratio([*wording.headings, *wording.title])
    if not job.hints.ratio and np.nanmedian(ratio) < _FEWEST_BOYS and doubtful:
        raise job.error(
            f"read as {form.replace('_', ' ')}, the figures give {np.nanmedian(ratio):.2f} boys "
            "per girl, but more boys than girls are born. Say which way up they are.",
            ratio=_FORMS[_FORMS.index(form) ^ 1],
        )
    job.note(f"The figures are read as {form.replace('_', ' ')}.")
    return np.where(np.isfinite(ratio), ratio, np.nan)


def sex_ratio(reading: Reading, wording: Wording, job: Job) -> Reading:
    """Ratios and shares as one girl and her share of boys."""
    table = reading.table
    alone = set(table["sex"].unique())
    # Figures under 2, with decimals, are no counts of births, whatever their heading.
    bare = table["value"].max() < 2 and not whole_numbers(reading) and not job.hints.sex
    share = alone != {"total"} and wording.first("a_share")
    if len(alone) == 1 and (bare or share or job.hints.ratio):
        if alone != {"total"}:
            wording = wording._replace(headings=[f"share of {alone.pop()}"])
        girls = with_sex(reading, "female").table.assign(value=table["value"] * 0 + 1)
        table = pd.concat([girls, with_sex(reading, "male").table], ignore_index=True)
    value, sex = table["value"].to_numpy().copy(), table["sex"]
    girls, boys = (sex == "female").to_numpy(), (sex == "male").to_numpy()
    known = ~np.isnan(value)
    if (girls & known).any() and (boys & known).any() and (value[girls & known] == 1).all():
        value[boys] = _boys_per_girl(value[boys], wording, job)
    elif job.hints.ratio:
        raise job.error("`ratio` is for a table with one figure a year. Remove it.")
    elif girls.any() and len(table) == 2 * girls.sum() == 2 * boys.sum():
        both = table.groupby(PERIOD, observed=True)["value"].transform("sum").to_numpy()
        if np.allclose(both, 100, atol=0.11) and (value % 1 > 0).any():
            value = np.where(girls, 1, value / (both - value))
    return replace(reading, table=table.assign(value=value))


def check_whose_age(wording: Wording, job: Job) -> None:
    father, mother = (mentions(wording.age_heading, f"headings.{p}") for p in ("father", "mother"))
    wrong = (
        father > mother if job.of_mothers else (father or mother) and job.kind != "births_by_sex"
    )
    if wrong and "age" not in job.hints.columns:
        raise job.error(
            f"its ages are a parent's, under {listed([wording.age_heading])}, but {job.kind} must "
            f"be by {'the mother' if job.of_mothers else 'the person'}'s age. Use such a table, or "
            "name the column to confirm it.",
            columns={"age": wording.age_heading},
        )


def whose_sex(reading: Reading, wording: Wording, job: Job) -> Reading:
    """Tell daughters from all births. Where the words do not, the number of children will."""
    sexes = set(reading.table["sex"].unique())
    heading = [wording.sex_heading]
    parents = says(heading, "of_parent") or mentions(wording.sex_heading, "headings.mother")
    if "male" in sexes or len(sexes) > 1:
        if parents and not says(heading, "of_child"):
            raise job.error(
                "the sex is the parent's, so each birth stands twice. Keep the mothers.",
                filters={wording.sex_heading: "female"},
            )
        if job.hints.sex_of:
            raise job.error("`sex_of` is for births whose only sex is female. Remove it.")
        return reading
    # A title may name both sexes above a total, so it speaks only where the table has none.
    said = wording.first("daughters", "sons") if job.kind == "births" else None
    if job.kind != "births" and says(wording.headings, "daughters"):
        said = "daughters"
    if job.hints.sex_of == "mother" or (parents and not job.hints.sex_of):
        return with_sex(reading, "total")
    if job.hints.sex_of == "child":
        return left_open(reading, "daughters")
    if said == "daughters" or (sexes == {"female"} and says(heading, "of_child")):
        job.note("The births are of daughters only.")
        return left_open(reading, "daughters_said")
    if (
        said == "sons"
        and says(wording.headings, "sons")
        and not says(wording.headings, "daughters")
    ):
        return with_sex(reading, "male")
    return left_open(reading, "female") if sexes == {"female"} else reading
