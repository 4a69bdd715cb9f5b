"""Figures with their labels understood: a data frame of narrow columns, totals still in it."""

import numpy as np
import pandas as pd

from stablepop.readers.formats.cells import Array
from stablepop.readers.formats.cube import row_groups
from stablepop.readers.job import Job
from stablepop.readers.labels.ages import BASE, UNKNOWN
from stablepop.tables.findings import Finding, Severity, by_country, year_ranges

PLACE = ("country", "year", "period_length", "closing")


def groups_of(figures: pd.DataFrame, *more: str) -> tuple[Array, Array]:
    """Number the country-years, split by more columns: (group of each row, a row of each)."""
    codes = figures["country"].array.codes
    return row_groups(codes, *(figures[name].to_numpy() for name in (*PLACE[1:], *more)))


def keep(figures: pd.DataFrame, rows: Array) -> pd.DataFrame:
    return figures if rows.all() else figures[rows].reset_index(drop=True)


def add_up(figures: pd.DataFrame, parts: Array | None = None) -> pd.DataFrame:
    """Add the rows of each country, year, sex and age. A missing part leaves the sum missing.

    Rows that repeat the same part stay apart, so that they still show as duplicates.
    """
    groups, rows = groups_of(figures, "sex", "age")
    if parts is not None:
        same, first = row_groups(groups, parts)
        repeats = np.where(first[same] == np.arange(len(same)), -1, np.arange(len(same)))
        groups, rows = row_groups(groups, repeats)
    order = np.argsort(rows)
    added = (name for name in ("value", "lower") if name in figures)
    sums = {name: np.bincount(groups, figures[name].to_numpy())[order] for name in added}
    return figures.iloc[rows[order]].assign(**sums).reset_index(drop=True)


def starts_and_widths(keys: Array) -> tuple[Array, Array]:
    """Age keys as the tidy table's two columns."""
    every = np.arange(np.iinfo(np.int16).max)
    starts, widths = (part.astype(np.float32) for part in np.divmod(every, BASE))
    widths[widths == 0] = np.nan
    starts[UNKNOWN] = widths[UNKNOWN] = np.nan
    return starts[keys], widths[keys]


def report(where: pd.DataFrame, severity: Severity, code: str, message: str, job: Job) -> None:
    """A finding for each country of these rows, or one for all if very many share the years."""
    if where.empty:
        return
    places = where[list(PLACE[:3])].drop_duplicates()
    years = places["year"].unique().tolist()
    countries = places["country"].nunique()
    if (
        countries > 3
        and len(places) == countries * len(years)
        and countries == len(where["country"].cat.categories)
    ):
        text = f"{year_ranges(years, int(places['period_length'].max()))}: {message}"
        job.findings.append(Finding(severity, code, text, job.name, None, min(years), max(years)))
    else:
        job.findings += by_country(places, severity, code, message, job.name)
