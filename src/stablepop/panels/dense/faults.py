"""Cells that are impossible, repeated or blank."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from stablepop.config.kinds import Kind
from stablepop.demography._arrays import BoolArray, IntArray
from stablepop.errors import StablepopError
from stablepop.panels.dense.cells import LAST_SURE_AGE, MOTHERS, OPEN, USUAL_AGES, Cells
from stablepop.panels.panel import unbounded
from stablepop.tables.schemas import input_faults


def out_of_range(table: pd.DataFrame, kind: Kind, measure: str, files: Sequence[str]) -> IntArray:
    """Rows whose value is impossible. An impossible year or age has no country-year to blame."""
    faults = input_faults(kind, measure, table)
    labels = faults[faults["column"] != "value"]
    if len(labels):
        lines = [
            f"{files[table['part'].iat[row]]}, line "
            f"{table['line'].iat[row]}: {column} {value:g} is impossible (expected: {check})."
            for row, column, value, check in labels[
                ["index", "column", "failure_case", "check"]
            ].itertuples(index=False)
        ]
        cure = "Correct the cell, or map it under `labels` in the config."
        raise StablepopError("\n".join([*lines[:20], cure]))
    return faults["index"].to_numpy(dtype=np.int64)


def repeats(cells: Cells) -> None:
    table = cells.table
    kept = cells.origin.ravel()[cells.place]
    hidden = np.flatnonzero(kept != np.arange(len(table)))
    columns = table[["value", "age_width"]]
    one, other = columns.iloc[hidden].to_numpy(), columns.iloc[kept[hidden]].to_numpy()
    same = ((one == other) | (np.isnan(one) & np.isnan(other))).all(axis=1)
    message = "some rows stand twice with the same value, and are counted once."
    cells.note(cells.row[hidden[same]], "warning", "repeated_row", message)
    cells.refuse(
        np.union1d(hidden[~same], kept[hidden[~same]]),
        "duplicate_key",
        "the same sex and age stand more than once, with different values.",
        "Delete the wrong rows, or choose among them with `filters`.",
    )
    mixed = np.unique(cells.row[table["period_length"].to_numpy() != cells.lengths[cells.row]])
    if len(mixed):
        cause = "periods of different lengths start in this year."
        rows = np.flatnonzero(np.isin(cells.row, mixed))
        cells.refuse(rows, "mixed_periods", cause, "Keep one length.")


def end_life_table(cells: Cells, measure: str) -> None:
    """Make the last age with survivors an open group, where the table runs on past it in blanks."""
    values, given = cells.values[..., :-1], cells.given[..., :-1]
    blank = given & np.isnan(values)
    figures = np.logical_or.accumulate((given & ~blank)[..., ::-1], axis=-1)[..., ::-1]
    trailing = blank & ~figures
    last = figures & ~np.roll(figures, -1, axis=-1)
    last |= figures & (np.arange(values.shape[-1]) == values.shape[-1] - 1)
    ended = last & (values == (1 if measure == "qx" else 0))
    cells.ends[..., :-1][ended] = OPEN
    gone = trailing & ended.any(axis=-1, keepdims=True)
    given[gone], values[gone] = False, 0


def blanks(cells: Cells, kind: Kind, measure: str) -> None:
    """Set aside what is blank because it was never published; refuse other blanks."""
    table = cells.table
    blank = np.isnan(table["value"].to_numpy())
    if not blank.any():
        return
    blank &= cells.given.ravel()[cells.place]
    age = table["age"].to_numpy()
    unpublished = blank & np.isnan(age)
    filled = cells.mask(~blank)
    empty_year = np.asarray(~filled.any(axis=(1, 2)))
    unpublished |= empty_year[cells.row]
    cells.note(empty_year, "info", "missing_year", "every cell is missing.")
    if kind in MOTHERS:
        rare = (age + table["age_width"].to_numpy() <= USUAL_AGES[0]) | (age >= USUAL_AGES[1])
        rare &= blank & ~unpublished & ~_between(filled).ravel()[cells.place]
        message = "cells for mothers under 15 or over 49 are missing; those ages are left out."
        cells.note(cells.row[rare], "warning", "missing_rare_ages", message)
        unpublished |= rare
    if kind == "death_rates" or (kind, measure) == ("life_table", "mx"):  # The closure covers them.
        blank &= ~(age > LAST_SURE_AGE)
    gone = cells.mask(unpublished) & ~filled
    cells.given[gone], cells.values[gone] = False, 0
    cure = "Fill it in, or give a wider age group that includes it."
    cells.refuse(np.flatnonzero(blank & ~unpublished), "missing_value", "no value is given.", cure)


def _between(filled: BoolArray) -> BoolArray:
    """Unfilled ages that lie between filled ones."""
    known = filled.copy()
    known[..., -1] = False
    return ~unbounded(known)
