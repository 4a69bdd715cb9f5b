"""From a tidy table to a panel, confining each faulty cell to its country-year."""

from collections.abc import Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stablepop.config.kinds import Kind
from stablepop.demography._arrays import BoolArray, FloatArray, IntArray, divide, total
from stablepop.errors import StablepopError
from stablepop.panels.notes import Notes, ages_text
from stablepop.panels.panel import TOTAL, Panel, blocks, period_keys, periods_of, unbounded
from stablepop.tables.findings import Finding, Severity
from stablepop.tables.schemas import input_faults
from stablepop.tables.tidy import SEXES

MOTHERS: tuple[Kind, ...] = ("births", "fertility_rates")
RATES = ("fertility_rates", "death_rates", "life_table")
_OPEN = 999
# Past this age so few survive, if any, that a forgotten "+" or a blank rate is harmless.
LAST_SURE_AGE = 100
_OLD = 75
_MOTHERS_AGES, _USUAL_AGES, _CORE_AGES = (8, 70), (15, 50), (20, 40)
_NULLS = "Figures that depend on it are null."


class Dense(NamedTuple):
    """A panel with the sorted key and the period length of each row."""

    keys: IntArray
    lengths: IntArray
    panel: Panel


class _Cells:
    """The cells of one table by row, sex and age, with unknown age in one more place."""

    def __init__(
        self, table: pd.DataFrame, files: Sequence[str], countries: Sequence[str], size: int
    ) -> None:
        self.table, self.files = table, files
        keys = period_keys(table["country"].cat.codes.to_numpy(), table["year"].to_numpy())
        used = np.zeros(keys.max(initial=0) + 1, dtype=bool)
        used[keys] = True
        self.keys = np.flatnonzero(used)
        self.row = (np.cumsum(used, dtype=np.int32) - 1)[keys]
        self.lengths = np.ones(len(self.keys), dtype=np.int64)
        self.lengths[self.row] = table["period_length"].to_numpy()
        self.notes = Notes(periods_of(self.keys, self.lengths, countries))
        self.in_file = np.zeros((len(self.keys), len(files)), dtype=bool)
        self.in_file[self.row, table["part"].to_numpy()] = True

        sex, age = table["sex"].cat.codes.to_numpy(), table["age"].to_numpy()
        shape = (len(self.keys), 3 if (sex == TOTAL).any() else 2, size + 1)
        self.place = (self.row * np.int64(shape[1]) + sex) * shape[2]
        self.place += np.fmin(age, size).astype(np.int16)
        self.origin: NDArray[Any] = np.full(shape, -1, dtype=np.int32)
        self.origin.ravel()[self.place] = np.arange(len(table), dtype=np.int32)
        self.values = np.zeros(shape)
        self.values.ravel()[self.place] = table["value"].to_numpy()
        self.ends = np.zeros(shape, dtype=np.int16)
        self.ends.ravel()[self.place] = np.fmin(age + table["age_width"].to_numpy(), _OPEN)
        self.given = self.origin >= 0

    def mask(self, table_rows: IntArray | BoolArray) -> BoolArray:
        mask = np.zeros(self.values.shape, dtype=bool)
        mask.ravel()[self.place[table_rows]] = True
        return mask

    def file(self, table_row: int) -> str:
        return self.files[self.table["part"].iat[table_row]]

    def note(self, rows: IntArray | BoolArray, severity: Severity, code: str, message: str) -> None:
        """Note the same thing of several country-years, each with the files that hold it."""
        for alike in blocks(np.arange(len(self.keys))[rows], self.in_file):
            files = dict.fromkeys(compress(self.files, self.in_file[alike[0]]))
            self.notes.add(alike, severity, code, message, ", ".join(files))

    def refuse(self, table_rows: IntArray, code: str, cause: str, cure: str) -> None:
        """Make these cells missing, with one error for each country-year that names the lines."""
        self.values.ravel()[self.place[table_rows]] = np.nan
        lines, size = self.table["line"].to_numpy(), self.values.shape[2]
        table_rows = table_rows[np.lexsort((table_rows, self.row[table_rows]))]
        for found in np.split(table_rows, np.flatnonzero(np.diff(self.row[table_rows])) + 1):
            if not len(found):
                continue
            cells = self.place[found]
            sexes = [SEXES[s] for s in np.unique(cells // size % self.values.shape[1])]
            ages = cells[cells % size < size - 1] % size
            at = np.unique(lines[found])
            listed = ", ".join(map(str, at[:5])) + (" and more" if len(at) > 5 else "")
            place = f"line{'s' * (len(at) > 1)} {listed} ({' and '.join(sexes)}, "
            place += f"{ages_text(ages) if len(ages) else 'unknown age'})"
            message = f"{place}: {cause} {_NULLS} {cure}"
            self.notes.error(self.row[found[0]], code, message, self.file(found[0]))


def _out_of_range(table: pd.DataFrame, kind: Kind, measure: str, files: Sequence[str]) -> IntArray:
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


def _repeats(cells: _Cells) -> None:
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


def _blanks(cells: _Cells, kind: Kind, measure: str) -> None:
    """Set aside what is blank because it was never published; refuse other blanks."""
    table = cells.table
    blank = np.isnan(table["value"].to_numpy())
    if not blank.any():
        return
    age = table["age"].to_numpy()
    unpublished = blank & np.isnan(age)
    filled = cells.mask(~blank)
    empty_year = np.asarray(~filled.any(axis=(1, 2)))
    unpublished |= empty_year[cells.row]
    cells.note(empty_year, "info", "missing_year", "every cell is missing.")
    if kind in MOTHERS:
        rare = (age + table["age_width"].to_numpy() <= _USUAL_AGES[0]) | (age >= _USUAL_AGES[1])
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


def _tile(cells: _Cells, kind: Kind) -> BoolArray:
    """Make each sex's groups cover all ages once, and return where they start."""
    given, ends, values = cells.given[..., :-1], cells.ends[..., :-1], cells.values[..., :-1]
    ages = np.arange(given.shape[-1], dtype=np.int16)
    following = np.full(given.shape, _OPEN, dtype=np.int16)
    later = np.where(given, ages, np.int16(_OPEN))[..., :0:-1]
    following[..., :-1] = np.minimum.accumulate(later, axis=-1)[..., ::-1]
    if kind in MOTHERS:  # "47 and over" sits at 47.
        np.copyto(ends, ages + 1, where=(ends == _OPEN) & (following == _OPEN))
    cause = "this age group overlaps the next."
    overlapping = cells.origin[..., :-1][given & (ends > following)]
    cells.refuse(overlapping, "age_overlap", cause, "Keep one set of age groups.")

    row, sex, age = np.nonzero(given & (ends < following))
    end, resumes = ends[row, sex, age], following[row, sex, age]
    gap = resumes < _OPEN
    for place in np.unique(row[gap]):
        here = gap & (row == place)
        absent = np.concatenate([np.arange(*e) for e in zip(end[here], resumes[here], strict=True)])
        before = cells.origin[place, sex[here][0], age[here][0]]
        message = (
            f"after line {cells.table['line'].iat[before]}: there is no row for "
            f"{ages_text(absent)}. {_NULLS} Add the rows, with 0 if there were none."
        )
        cells.notes.error(place, "age_gap", message, cells.file(before))

    starts = given.copy()
    if kind in MOTHERS:
        inside = end < len(ages)
        starts[row[inside], sex[inside], end[inside]] = True
        values[row[gap], sex[gap], end[gap]] = np.nan
        return starts
    # Counts fall from one old age to the next, unless the last is the sum of all that follow.
    a_sum = (end == age + 1) & (age >= _OLD) & (kind not in RATES)
    a_sum &= values[row, sex, age] > 1.5 * values[row, sex, age - 1]
    open_enough = ~gap & ((end >= LAST_SURE_AGE) | np.isin(row, row[a_sum & ~gap]))
    message = "the last age group is not marked as open, and is taken to be so."
    cells.note(row[open_enough], "info", "open_group_assumed", message)
    row, sex, end = row[~open_enough], sex[~open_enough], end[~open_enough]
    starts[row, sex, end], values[row, sex, end] = True, np.nan
    late = given.any(axis=-1) & ~given[..., 0]
    starts[late, 0], values[late, 0] = True, np.nan
    return starts


def _spread_unknown(cells: _Cells, kind: Kind) -> FloatArray:
    values, unknown = cells.values[..., :-1], cells.values[..., -1]
    if kind in RATES:
        return values
    affected = unknown != 0
    weights = np.nan_to_num(np.abs(values[affected]))
    many = np.nonzero(affected)[0][np.abs(unknown[affected]) > 0.05 * total(weights)]
    message = "over 5% are of unknown age, so figures by age are uncertain."
    cells.note(many, "warning", "many_unknown_ages", message)
    values[affected] += weights * divide(unknown[affected], total(weights))[:, None]
    message = "those of unknown age are spread over the known ages, pro rata."
    cells.note(affected.any(axis=1), "info", "unknown_age", message)
    stranded = cells.origin[..., -1][affected][total(weights) == 0]
    cells.refuse(stranded, "unknown_age", "no age is known at all.", "Give the ages.")
    return values


def _mothers(cells: _Cells, values: FloatArray, starts: BoolArray) -> Panel:
    """Groups from the first mother's age to the end of the last, shared by the sexes given."""
    size = starts.shape[-1]
    either = np.asarray(starts.any(axis=1))
    first, end = either.argmax(axis=-1), size - 1 - either[:, ::-1].argmax(axis=-1)
    ages = np.arange(size)
    # A table may list every age, with zeros where there can be no mothers.
    none = ((values == 0) | ~starts.any(axis=-1, keepdims=True)).all(axis=1)
    spare = np.logical_and.accumulate(none[:, ::-1], axis=-1)[:, ::-1] & either & (ages >= 60)
    end = np.where(spare.any(axis=-1), spare.argmax(axis=-1), end)
    shared = unbounded(starts).all(axis=1) & (ages >= first[:, None]) & (ages <= end[:, None])
    exists = either.any(axis=-1)
    born = np.nan_to_num(values).sum(axis=1) > 0
    impossible = (born & (ages >= _MOTHERS_AGES[1])).any(axis=-1) | born[:, 0] & (end <= 1)
    impossible |= born[:, 0] & shared[:, 1 : _MOTHERS_AGES[0]].any(axis=-1)
    short = exists & ~impossible & ((first > _CORE_AGES[0]) | (end < _CORE_AGES[1]))
    message = f"these are not mothers' ages. {_NULLS} Check that it is the right file."
    cells.note(impossible, "error", "implausible_ages", message)
    message = f"mothers' ages do not cover 20–39. {_NULLS} Give all ages."
    cells.note(short, "error", "too_few_ages", message)
    shared &= (exists & ~impossible & ~short)[:, None]
    narrow = shared.any(axis=-1) & ((first > _USUAL_AGES[0]) | (end < _USUAL_AGES[1] - 5))
    message = "mothers' ages do not cover 15–44; the table is taken to hold all births."
    cells.note(narrow, "warning", "narrow_ages", message)
    return Panel(values, either).on(shared)


def to_panel(
    table: pd.DataFrame,
    kind: Kind,
    measure: str,
    files: Sequence[str],
    countries: Sequence[str],
    size: int,
) -> tuple[Dense, list[Finding]]:
    """Lay out a tidy table whose country categories are `countries`, with `size` single ages."""
    impossible = _out_of_range(table, kind, measure, files)
    cells = _Cells(table, files, countries, size)
    _repeats(cells)
    _blanks(cells, kind, measure)
    value = table["value"].to_numpy()[impossible]
    cure = "Correct the cell."
    cells.refuse(impossible[value < 0], "negative_value", "the value is negative.", cure)
    cells.refuse(impossible[value > 0], "impossible_value", "the value is too large.", cure)
    starts = _tile(cells, kind)
    values = _spread_unknown(cells, kind)

    present = np.asarray(starts.any(axis=-1))
    values[~present] = np.nan
    if kind in MOTHERS:
        panel = _mothers(cells, values, starts)
    else:
        shared = np.asarray((starts | ~present[..., None]).all(axis=1)) & present.any(
            axis=1, keepdims=True
        )
        panel = Panel(values, np.asarray(starts.any(axis=1)))
        if kind in RATES:
            uneven = np.flatnonzero((shared != panel.starts).any(axis=-1))
            message = f"the sexes have different age groups. {_NULLS} Give both the same."
            cells.note(uneven, "error", "ages_differ_by_sex", message)
            shared[uneven] = False
        panel = panel.on(shared)
    panel.values[~panel.exists] = np.nan
    return Dense(cells.keys, cells.lengths, panel), cells.notes.findings()
