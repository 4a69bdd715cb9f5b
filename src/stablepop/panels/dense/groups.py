"""Age groups that cover every age once."""

import numpy as np

from stablepop.config.kinds import Kind
from stablepop.demography._arrays import BoolArray, FloatArray, total
from stablepop.panels.dense.cells import (
    LAST_SURE_AGE,
    MOTHERS,
    NULLS,
    OPEN,
    RATES,
    USUAL_AGES,
    Cells,
)
from stablepop.panels.notes import ages_text
from stablepop.panels.panel import Panel, unbounded

_OLD, _FEW_LEFT = 75, 90
_MOTHERS_AGES, _CORE_AGES = (8, 70), (20, 40)


def _uncovered(cells: Cells) -> BoolArray:
    """The ages of each sex that no group holds."""
    given = cells.given[..., :-1]
    reached = np.maximum.accumulate(np.where(given, cells.ends[..., :-1], 0), axis=-1)
    return np.asarray(reached <= np.arange(given.shape[-1]))


def _add_zeros(cells: Cells, where: BoolArray) -> None:
    """Zeros at single ages, which fit into any other table's groups."""
    ends = np.append(np.arange(1, where.shape[-1]), OPEN).astype(np.int16)
    cells.given[..., :-1] |= where
    np.copyto(cells.ends[..., :-1], ends, where=where)


def absent_as_zero(cells: Cells, kind: Kind, files: BoolArray) -> None:
    """Fill the ages without a row, in the years of those `files`, for the country's sexes."""
    seen = np.asarray(cells.given.any(axis=-1))
    _, first, country = np.unique(cells.countries, return_index=True, return_inverse=True)
    sexes = np.logical_or.reduceat(seen, first)[country] if len(first) else seen
    # A year that is given for both sexes together has no rows by sex, and the other way round.
    together = seen[:, 2:].any(axis=1, keepdims=True)
    sexes = seen | sexes & ~together & (np.arange(seen.shape[1]) < 2)
    rows = np.asarray(seen.any(axis=1) & cells.in_file[:, files].any(axis=1))
    absent: BoolArray = _uncovered(cells) & (sexes & rows[:, None])[..., None]
    if kind in MOTHERS:
        ages = np.arange(absent.shape[-1])
        usual = (ages >= USUAL_AGES[0]) & (ages < USUAL_AGES[1])
        absent &= usual | ~unbounded(cells.given[..., :-1])
    _add_zeros(cells, absent)
    message = "ages that have no row are taken as zero."
    cells.note(np.nonzero(absent)[0], "info", "absent_rows_zero", message)


def migrants_at_some_ages(cells: Cells) -> None:
    """Migration may be given for the working ages alone."""
    given = cells.given[..., :-1]
    outside = _uncovered(cells) & unbounded(given) & given.any(axis=-1, keepdims=True)
    outside[outside[..., :LAST_SURE_AGE].sum(axis=-1) == 0] = False
    _add_zeros(cells, outside)
    message = "migrants are given for some ages only, and none are assumed at the others."
    cells.note(np.nonzero(outside)[0], "info", "migration_ages_partial", message)


def tile(cells: Cells, kind: Kind) -> BoolArray:
    """Make each sex's groups cover all ages once, and return where they start."""
    given, ends, values = cells.given[..., :-1], cells.ends[..., :-1], cells.values[..., :-1]
    ages = np.arange(given.shape[-1], dtype=np.int16)
    following = np.full(given.shape, OPEN, dtype=np.int16)
    later = np.where(given, ages, np.int16(OPEN))[..., :0:-1]
    following[..., :-1] = np.minimum.accumulate(later, axis=-1)[..., ::-1]
    if kind in MOTHERS:  # Childbearing is taken to end at 50: "35 and over" is 35–49.
        last = (ends == OPEN) & (following == OPEN)
        np.copyto(ends, np.maximum(ages + 1, USUAL_AGES[1]), where=last)
    cause = "this age group overlaps the next."
    overlapping = cells.origin[..., :-1][given & (ends > following)]
    cells.refuse(overlapping, "age_overlap", cause, "Keep one set of age groups.")

    row, sex, age = np.nonzero(given & (ends < following))
    end, resumes = ends[row, sex, age], following[row, sex, age]
    gap = resumes < OPEN
    for place in np.unique(row[gap]):
        here = gap & (row == place)
        absent = np.concatenate([np.arange(*e) for e in zip(end[here], resumes[here], strict=True)])
        before = cells.origin[place, sex[here][0], age[here][0]]
        message = (
            f"after line {cells.table['line'].iat[before]}: there is no row for "
            f"{ages_text(absent)}. {NULLS} Add the rows or, if there were none at those ages, "
            "the hint `absent_rows: zero`."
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


def mothers_groups(cells: Cells, values: FloatArray, starts: BoolArray) -> Panel:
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
    message = f"these are not mothers' ages. {NULLS} Check that it is the right file."
    cells.note(impossible, "error", "implausible_ages", message)
    message = f"mothers' ages do not cover 20–39. {NULLS} Give all ages."
    cells.note(short, "error", "too_few_ages", message)
    shared &= (exists & ~impossible & ~short)[:, None]
    narrow = shared.any(axis=-1) & ((first > USUAL_AGES[0]) | (end < USUAL_AGES[1] - 5))
    message = "mothers' ages do not cover 15–44; the table is taken to hold all births."
    cells.note(narrow, "warning", "narrow_ages", message)
    return Panel(values, either).on(shared)


def _same_open_age(values: FloatArray, starts: BoolArray, measure: str) -> None:
    """End both sexes' life tables where the shorter ends, if few are left by then."""
    ages = np.arange(starts.shape[-1])
    last = np.where(starts.any(axis=-1), np.where(starts, ages, 0).max(axis=-1), OPEN)
    shortest = last.min(axis=1, keepdims=True, initial=OPEN)
    lowest = LAST_SURE_AGE if measure == "mx" else _FEW_LEFT
    row, sex = np.nonzero((last > shortest) & (last < OPEN) & (shortest >= lowest))
    end = shortest[row, 0]
    row, sex, end = (index[starts[row, sex, end]] for index in (row, sex, end))
    beyond = ages > end[:, None]
    if measure == "person_years":
        values[row, sex, end] += total(values[row, sex] * beyond)
    elif measure == "qx":
        values[row, sex, end] = 1
    starts[row, sex] &= ~beyond
    values[row, sex] = np.where(beyond, 0, values[row, sex])


def shared_groups(
    cells: Cells, values: FloatArray, starts: BoolArray, kind: Kind, measure: str
) -> Panel:
    """The groups that the sexes have in common. Counts can be merged into them, rates cannot."""
    if kind in RATES:
        _same_open_age(values, starts, measure)
    present = np.asarray(starts.any(axis=-1, keepdims=True))
    shared = np.asarray((starts | ~present).all(axis=1)) & present.any(axis=1)
    panel = Panel(values, np.asarray(starts.any(axis=1)))
    if kind in RATES:
        uneven = np.flatnonzero((shared != panel.starts).any(axis=-1))
        message = f"the sexes have different age groups. {NULLS} Give both the same."
        cells.note(uneven, "error", "ages_differ_by_sex", message)
        shared[uneven] = False
    return panel.on(shared)
