"""What a finished table says for and against the reading that gave it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stablepop.readers.formats.cells import Array
from stablepop.readers.formats.cube import row_groups
from stablepop.readers.job import Job, RefusalError
from stablepop.tables.tidy import Reading

_KEY = ["country", "year", "period_length", "closing", "sex"]
_WHOLE_UP_TO = 20_000
# Wider than any population's, since a table that does not fit is never advised.
_TFR = (0.2, 12.0)
_RATE_AT_80 = (0.01, 1.0)


class _Rows(NamedTuple):
    """The rows that are weighed, with a number for each country, year and sex."""

    group: Array
    age: Array
    width: Array
    value: Array
    line: Array

    @classmethod
    def of(cls, reading: Reading) -> "_Rows":
        table = _sample(reading.table)
        keys = (getattr(table[name].array, "codes", table[name].array) for name in _KEY)
        group = row_groups(*(np.asarray(key, np.int32) for key in keys))[0]
        return cls(group, *(table[c].to_numpy() for c in ("age", "age_width", "value", "line")))

    def where(self, kept: Array) -> "_Rows":
        return _Rows(*(column[kept] for column in self))

    def repeats(self, *more: Array) -> Array:
        """The rows that have the key of an earlier one."""
        ages = (np.nan_to_num(column, nan=-1).astype(int) for column in (self.age, self.width))
        same, first = row_groups(self.group, *ages, *more)
        return np.asarray(first[same] != np.arange(len(same)))


def weigh_reading(reading: Reading, job: Job) -> None:
    rows = _Rows.of(reading)
    known, repeated = ~np.isnan(rows.age), rows.repeats()
    job.weigh(not (repeated & known).any(), "", "some ages are given twice")
    if len(ages := np.unique(rows.age[known])) > 2:
        span = f"from {ages[0]:.0f} to {ages[-1]:.0f}"
        share = _share_tiled(rows.where(known & ~repeated))
        if share == 1 or reading.absent_rows == "missing":
            job.weigh(
                share > 0.5, f"the ages tile the range {span}", "the ages do not tile a range"
            )
        fault = _misfit(rows, reading)
        job.weigh(not fault, f"the level and shape are those of {job.kind}", fault)
        if fault and (job.hints.columns or job.hints.filters or job.hints.scale):
            job.find("warning", "hint_in_doubt", f"As the hints have the table read, {fault}.")


def check_single(reading: Reading, job: Job) -> None:
    """A few repeats spoil their own years. If most ages repeat, a dimension has gone unseen."""
    rows = _Rows.of(reading)
    rivals = rows.repeats() & ~rows.repeats(np.unique(rows.value, return_inverse=True)[1])
    if rivals.sum() > 9 and rivals.mean() > 0.3:
        line = f", from line {rows.line[rivals].min()} on" if rows.line.any() else ""
        raise RefusalError(
            f"{job.name}: most years, sexes and ages have several figures{line}, and no label "
            "tells them apart. Add a column that does, or save each table by itself."
        )


def is_usable(reading: Reading, repeats: float) -> bool:
    """Whether a reading gives figures that fit the kind, with at most that share of repeats."""
    rows = _Rows.of(reading)
    doubted = any(found.code in ("no_ages", "hint_in_doubt") for found in reading.findings)
    return not (rows.repeats().mean() > repeats or doubted or _misfit(rows, reading))


def _sample(table: pd.DataFrame) -> pd.DataFrame:
    """All of a small table, and a few years of the first country of a large one."""
    if len(table) <= _WHOLE_UP_TO:
        return table
    codes = table["country"].array.codes
    own = table[codes == codes[0]]
    years = own["year"].unique()
    return own[own["year"].isin(years[:: len(years) // 20 + 1])]


def _share_tiled(rows: _Rows) -> float:
    """The share of the country-years in which each age group starts where the last one ends."""
    groups, age, width, *_ = rows.where(np.lexsort((rows.age, rows.group)))
    broken = (groups[1:] == groups[:-1]) & (age[1:] != (age + width)[:-1])
    return 1 - len(np.unique(groups[1:][broken])) / len(np.unique(groups))


def _misfit(rows: _Rows, reading: Reading) -> str:
    """Why the figures cannot be of their kind, if they cannot."""
    groups, age, width, value, _ = rows.where(~np.isnan(rows.age + rows.value))
    if np.nansum(np.abs(rows.value)) > 1.5 * np.abs(value).sum():
        return "a large part of the figures is of unknown age"
    if not value.any():
        return "there are no figures but zeros"
    kind, groups = reading.kind, row_groups(groups)[0]
    if kind != "migration" and (value < 0).mean() > 0.1:
        return "many figures are negative"
    of_mothers = kind in ("births", "fertility_rates") and age.any()
    if of_mothers and value[(age < 10) | (age >= 60)].sum() > 0.1 * value.sum():
        return "the ages are not those of mothers"
    if kind == "fertility_rates":
        tfr = np.median(np.bincount(groups, value * np.nan_to_num(width, nan=1)))
        return "" if _TFR[0] <= tfr <= _TFR[1] else f"the rates give a TFR of {tfr:.3g}"
    if kind in ("death_rates", "life_table"):
        return _misfit_of_mortality(age, value, reading.measure)
    sums = np.bincount(groups, value)
    shares = (np.abs(sums - 100) < 0.6) | (np.abs(sums - 1) < 0.006)
    return "the figures are shares" if shares.all() and (value % 1).any() else ""


def _misfit_of_mortality(age: Array, value: Array, measure: str) -> str:
    old, young = value[(age >= 80) & (age < 90)], value[(age >= 5) & (age < 15)]
    if not len(old):
        return ""
    if measure in ("mx", "qx") and not _RATE_AT_80[0] <= np.median(old) <= _RATE_AT_80[1]:
        return f"mortality at ages 80 to 89 is {np.median(old):.3g}"
    rises = len(young) and np.median(old) > np.median(young)
    falls = len(young) and np.median(old) < np.median(young)
    wrong_way = falls if measure in ("mx", "qx") else rises
    return f"the figures do not run with age as {measure} does" if wrong_way else ""
