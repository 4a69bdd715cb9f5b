"""What a finished table says for and against the reading that gave it."""

import numpy as np
import pandas as pd

from stablepop.readers.job import Job, RefusalError
from stablepop.tables.tidy import Reading

_KEY = ["country", "year", "period_length", "closing", "sex"]
_WHOLE_UP_TO = 20_000
# Wider than any population's, since a table that does not fit is never advised.
_TFR = (0.2, 12.0)
_RATE_AT_80 = (0.01, 1.0)


def weigh_reading(reading: Reading, job: Job) -> None:
    table = _sample(reading.table)
    repeated = table.duplicated([*_KEY, "age", "age_width"]) & table["age"].notna()
    job.weigh(not repeated.any(), "", "some ages are given twice")
    ages = table[table["age"].notna() & ~repeated]
    if ages["age"].nunique() > 2:
        span = f"from {ages['age'].min():.0f} to {ages['age'].max():.0f}"
        if (share := _share_tiled(ages)) == 1 or reading.absent_rows == "missing":
            job.weigh(
                share > 0.5, f"the ages tile the range {span}", "the ages do not tile a range"
            )
        fault = misfit(reading)
        job.weigh(not fault, f"the level and shape are those of {job.kind}", fault)
        if fault and (job.hints.columns or job.hints.filters or job.hints.scale):
            job.find("warning", "hint_in_doubt", f"As the hints have the table read, {fault}.")


def check_single(reading: Reading, job: Job) -> None:
    """A few repeats spoil their own years. If most ages repeat, a dimension has gone unseen."""
    table = _sample(reading.table)
    key = [*_KEY, "age", "age_width"]
    rivals = table.duplicated(key) & ~table.duplicated([*key, "value"])
    if rivals.sum() > 9 and rivals.mean() > 0.3:
        line = f", from line {table['line'][rivals].min()} on" if table["line"].any() else ""
        raise RefusalError(
            f"{job.name}: most years, sexes and ages have several figures{line}, and no label "
            "tells them apart. Add a column that does, or save each table by itself."
        )


def is_usable(reading: Reading) -> bool:
    """Whether a reading gives figures that fit the kind."""
    table = _sample(reading.table)
    repeated = table.duplicated([*_KEY, "age", "age_width"]).mean() > 0.02
    doubted = any(found.code in ("no_ages", "hint_in_doubt") for found in reading.findings)
    return not (repeated or doubted or misfit(reading))


def _sample(table: pd.DataFrame) -> pd.DataFrame:
    """All of a small table, and a few years of the first country of a large one."""
    if len(table) <= _WHOLE_UP_TO:
        return table
    codes = table["country"].array.codes
    own = table[codes == codes[0]]
    years = own["year"].unique()
    return own[own["year"].isin(years[:: len(years) // 20 + 1])]


def _groups(table: pd.DataFrame) -> np.ndarray:
    return np.asarray(table.groupby(_KEY, observed=True, sort=False).ngroup())


def _share_tiled(table: pd.DataFrame) -> float:
    """The share of the country-years in which each age group starts where the last one ends."""
    groups, age, width = _groups(table), table["age"].to_numpy(), table["age_width"].to_numpy()
    order = np.lexsort((age, groups))
    groups, age, width = groups[order], age[order], width[order]
    broken = (groups[1:] == groups[:-1]) & (age[1:] != (age + width)[:-1])
    return 1 - len(np.unique(groups[1:][broken])) / (int(groups[-1]) + 1)


def misfit(reading: Reading) -> str:
    """Why the figures cannot be of their kind, if they cannot."""
    whole = _sample(reading.table)
    table = whole.dropna(subset=["age", "value"])
    if whole["value"].abs().sum() > 1.5 * table["value"].abs().sum():
        return "a large part of the figures is of unknown age"
    if table.empty or not table["value"].any():
        return "there are no figures but zeros"
    kind, groups = reading.kind, _groups(table)
    age, value = table["age"].to_numpy(), table["value"].to_numpy()
    if kind != "migration" and (value < 0).mean() > 0.1:
        return "many figures are negative"
    of_mothers = kind in ("births", "fertility_rates") and age.any()
    if of_mothers and value[(age < 10) | (age >= 60)].sum() > 0.1 * value.sum():
        return "the ages are not those of mothers"
    if kind == "fertility_rates":
        tfr = np.median(np.bincount(groups, value * table["age_width"].fillna(1).to_numpy()))
        return "" if _TFR[0] <= tfr <= _TFR[1] else f"the rates give a TFR of {tfr:.3g}"
    if kind in ("death_rates", "life_table"):
        return _misfit_of_mortality(age, value, reading.measure)
    sums = np.bincount(groups, value)
    shares = (np.abs(sums - 100) < 0.6) | (np.abs(sums - 1) < 0.006)
    return "the figures are shares" if shares.all() and (value % 1).any() else ""


def _misfit_of_mortality(age: np.ndarray, value: np.ndarray, measure: str) -> str:
    old, young = value[(age >= 80) & (age < 90)], value[(age >= 5) & (age < 15)]
    if not len(old):
        return ""
    if measure in ("mx", "qx") and not _RATE_AT_80[0] <= np.median(old) <= _RATE_AT_80[1]:
        return f"mortality at ages 80 to 89 is {np.median(old):.3g}"
    rises = len(young) and np.median(old) > np.median(young)
    falls = len(young) and np.median(old) < np.median(young)
    wrong_way = falls if measure in ("mx", "qx") else rises
    return f"the figures do not run with age as {measure} does" if wrong_way else ""
