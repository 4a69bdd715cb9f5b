"""What a block's age grid rules out, and whether its life tables are credible."""

import numpy as np

from stablepop.demography import closure
from stablepop.demography._arrays import FloatArray, IntArray, divide, log, total
from stablepop.panels.dense import LAST_SURE_AGE
from stablepop.panels.notes import Notes
from stablepop.stages.life_tables.builder import Block, too_coarse

_POSSIBLE_E0, _USUAL_E0 = (5, 120), (15, 100)
_WOMEN_BEHIND = 1.15


def check_grid(notes: Notes, rows: IntArray, ages: IntArray, values: FloatArray, file: str) -> None:
    """Say what the grid and the ends of the input rule out."""
    known = ~np.isnan(values)
    given = known.any(axis=-1)
    if len(ages) > 1:
        late = (given & ~known[..., 0]).any(axis=1) & (ages[1] > 5)
        message = f"the ages start at {ages[1]}, but a life table needs age 0. Add the first ages."
        notes.add(rows[late], "error", "needs_age_zero", message, file)
        if ages[1] > 1:
            message = "infants are not a group of their own, so their time lived is approximated."
            notes.add(rows[~late], "info", "no_infant_group", message, file)
    cut = (given & ~known[..., -1] & known[..., :-1].all(axis=-1)).any(axis=1)
    cut &= ages[-1] <= LAST_SURE_AGE
    message = (
        f"nothing is known from age {ages[-1]} on, so life expectancy and the stable population "
        'are null. If the last age is an open group, write it with "+".'
    )
    notes.add(rows[cut], "warning", "no_open_group", message, file)
    if too_coarse(ages).any():
        start = ages[too_coarse(ages)][0]
        message = f"the group from age {start} is too wide, so the life table is null from there."
        notes.add(rows[~cut], "warning", "coarse_ages", message, file)
    elif ages[-1] < closure.KANNISTO_FROM or np.diff(ages).max() > 10:
        message = "the open group starts under 80 or a group spans over 10 years, so e0 is rough."
        notes.add(rows[~cut], "warning", "coarse_ages", message, file)


def check_levels(notes: Notes, rows: IntArray, block: Block, file: str) -> None:
    """Null the tables that no population can have, and warn of unlikely ones."""
    e0 = block.table.ex[..., 0].copy()
    impossible = (e0 < _POSSIBLE_E0[0]) | (e0 > _POSSIBLE_E0[1])
    cure = "Look for a wrong unit (`scale`), swapped files, or too few deaths."
    for place in np.flatnonzero(impossible.any(axis=1)):
        value = e0[place][impossible[place]][0]
        message = f"life expectancy would be {value:.3g} years, so the life table is null. {cure}"
        notes.error(rows[place], "impossible_level", message, file)
    for column in (*block.table, block.standard_error, e0):
        column[impossible] = np.nan
    margin = 4 * np.nan_to_num(block.standard_error)
    unusual = ((e0 + margin < _USUAL_E0[0]) | (e0 - margin > _USUAL_E0[1])).any(axis=1)
    message = f"life expectancy is outside {_USUAL_E0[0]}–{_USUAL_E0[1]} years. {cure}"
    notes.add(rows[unusual], "warning", "implausible_level", message, file)
    # Not e0: with deaths alone swapped, errors at young and old ages cancel in it.
    first, last = np.searchsorted(block.ages[:-1], [45, 70])
    hazard = -log(divide(block.table.lx[..., last], block.table.lx[..., first]))
    chance = 4 * np.sqrt(total(divide(1.0, total(block.deaths[..., first:last]))))
    chance = np.where(np.isnan(block.deaths[:, 0, first]), 0, chance)
    reversed_ = log(divide(hazard[:, 0], hazard[:, -1])) > np.log(_WOMEN_BEHIND) + chance
    message = "women die faster than men at ages 45–69. The sexes may be swapped."
    notes.add(rows[reversed_], "warning", "sexes_swapped", message, file)
