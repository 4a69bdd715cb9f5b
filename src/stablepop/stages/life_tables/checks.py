"""What a block's age grid rules out, and whether its life tables are credible."""

import numpy as np

from stablepop.demography._arrays import BoolArray, FloatArray, divide, log, total
from stablepop.demography.closure import KANNISTO_FROM, LOWEST_CLOSURE
from stablepop.panels.dense import LAST_SURE_AGE
from stablepop.panels.schedules import LONGEST_STEP, too_coarse
from stablepop.stages.life_tables.block import Block, Job, Method

_POSSIBLE_E0, _USUAL_E0 = (5, 120), (15, 100)
_WOMEN_BEHIND = 1.15
_MANY_CHILDREN = 0.05
# Deaths of one sex under which chance moves e0 by about a year, or by several after smoothing.
_FEW_DEATHS, _FEW_TO_SMOOTH = 200, 10
# Years of e0 that earn a warning: lived in an open group under 85, lived in one under 90 that
# keeps its observed rate, or moved by the fit of one under 90.
_MUCH_LIVED, _MUCH_UNFITTED, _MUCH_MOVED = 2.5, 3.5, 0.5


def check_grid(job: Job, inputs: list[FloatArray]) -> None:
    """Say what the grid and the start of the input rule out. Exposure is the second input."""
    values = np.add.reduce(inputs)
    ages, known = job.ages, ~np.isnan(values)
    given = known.any(axis=-1)
    if len(ages) > 1:
        late = given & ~known[..., 0]
        # Exposure can also lack the youngest ages through another year's fault.
        late &= np.isnan(inputs[0][..., 0]) | (ages[1] > 5)
        message = f"the ages start at {ages[1]}, but a life table needs age 0. Add the first ages."
        job.explain(late, "error", "needs_age_zero", message)
    if too_coarse(ages).any():
        start = ages[too_coarse(ages)][0]
        message = (
            f"the group from age {start} is too wide, so the life table is null from there. Give "
            f"closed groups of 20 years or less up to age {LOWEST_CLOSURE}."
        )
        unexplained = known[..., 0] & (~_cut(values) | (start < ages[-1]))
        job.explain(unexplained, "warning", "coarse_ages", message)
    elif np.diff(ages).max() > LONGEST_STEP:
        message = f"an age group spans over {LONGEST_STEP} years, so life expectancy is rough."
        job.remark(known[..., 0], "warning", "coarse_ages", message)


def check_infants(job: Job, block: Block) -> None:
    """Say that infants are not told apart. Their share of the group matters where many die."""
    if len(job.ages) < 2 or job.ages[1] == 1:
        return
    dying = 1 - block.table.lx[..., block.ages.searchsorted(job.ages[1])]
    many = np.asarray((dying > _MANY_CHILDREN).any(axis=1, keepdims=True))
    message = "infants are not a group of their own, so their time lived is approximated."
    job.remark(~many, "info", "no_infant_group", message)
    message += (
        " So many children die that life expectancy may be some tenths of a year off. Give age 0 "
        "apart, if you can."
    )
    job.remark(many, "warning", "no_infant_group", message)


def _cut(values: FloatArray) -> BoolArray:
    known = ~np.isnan(values)
    return np.asarray(known.any(axis=-1) & ~known[..., -1] & known[..., :-1].all(axis=-1))


def check_open_group(
    job: Job, block: Block, values: FloatArray, observed: FloatArray | None
) -> None:
    """Warn where the ages end early enough to matter. `observed` is the open group's own rate."""
    start, table = job.ages[-1], block.table
    cut, closed = _cut(values) & (start <= LAST_SURE_AGE), ~np.isnan(table.ex[..., 0])
    cure = 'Add the oldest ages. If the last age is an open group, write it with "+".'
    message = f"nothing is known from age {start} on, so life expectancy"
    null = f"{message} and the stable population are null. {cure}"
    job.explain(cut & ~closed, "warning", "no_open_group", null)
    rough = f"{message} rests on death rates extrapolated from the ages below. {cure}"
    job.remark(cut, "warning", "no_open_group", rough)
    early = np.full(closed.shape, start < KANNISTO_FROM)
    if observed is not None and start < LAST_SURE_AGE:
        place = np.searchsorted(block.ages, start)
        lived = table.person_years_above[..., place]
        moved = np.abs(lived - divide(table.lx[..., place], observed))
        unfitted = (block.method == Method.as_given) & (lived > _MUCH_UNFITTED)
        early |= (lived > _MUCH_LIVED) & (start < 85)
        early |= (unfitted | (moved > _MUCH_MOVED)) & (start < 90)
    message = (
        f"all ages from {start} on are one open group, and much of life is lived in it. Life "
        "expectancy rests on an assumption about that group, and may be half a year off or more. "
        "Give the oldest ages apart, if you can."
    )
    job.remark(early & ~cut, "warning", "coarse_ages", message)


def check_old_rates(job: Job, deaths: FloatArray, exposure: FloatArray, counted: bool) -> None:
    """Warn where death rates fall from one five years of old age to the next, beyond chance."""
    bands = np.unique(np.searchsorted(job.ages, np.arange(LOWEST_CLOSURE, 91, 5)))
    bands = bands[bands < len(job.ages)]
    if len(bands) < 2:
        return
    died, lived = (np.add.reduceat(np.ascontiguousarray(v), bands, -1) for v in (deaths, exposure))
    noise = divide(1.0, died)
    chance = 3 * np.sqrt(noise[..., 1:] + noise[..., :-1]) if counted else 0.15
    falls = np.asarray((np.diff(log(divide(died, lived)), axis=-1) < -chance).any(axis=1))
    for band in np.flatnonzero(falls.any(axis=0)):
        message = (
            f"death rates fall with age at {job.ages[bands[band + 1]]}, which no population's do. "
            "Old people's deaths are probably missed or their ages overstated, and life expectancy "
            "is then too high. Check the oldest ages of both tables."
        )
        first = falls[:, band] & ~falls[:, :band].any(axis=1)
        job.doubt(first, "old_rates_fall", message)


def check_numbers(job: Job, block: Block, deaths: FloatArray, counted: BoolArray) -> None:
    """Warn of small numbers in the `counted` rows, and null an e0 that only they can explain."""
    smoothed, e0 = block.method == Method.topals, block.table.ex[..., 0]
    died = np.where(counted[:, None] & ~np.isnan(e0), total(np.nan_to_num(deaths)), np.nan)
    few = died < np.where(smoothed, _FEW_TO_SMOOTH, _FEW_DEATHS)
    absurd = few & ((e0 < _USUAL_E0[0]) | (e0 > _USUAL_E0[1]))
    absurd &= (e0 >= _POSSIBLE_E0[0]) & (e0 <= _POSSIBLE_E0[1])  # The others are errors.
    cure = "Join years with `pool_years`"
    cure += "." if smoothed.any() else ", or set `life_table: {smooth: topals}`."
    message = f"so few people died that chance can move life expectancy by a year or more. {cure}"
    job.remark(few, "warning", "few_deaths", message)
    message = f"so few people died that the life expectancy is not credible, and is null. {cure}"
    job.note(absurd, "warning", "few_deaths", message)
    for column in (*block.table, block.standard_error):
        column[absurd] = np.nan


def check_levels(job: Job, block: Block) -> None:
    """Null the tables that no population can have, and warn of unlikely ones."""
    e0 = block.table.ex[..., 0].copy()
    impossible = (e0 < _POSSIBLE_E0[0]) | (e0 > _POSSIBLE_E0[1])
    cure = (
        "Look for a wrong unit (`scale`), swapped files, or too few deaths (`pool_years`, "
        "`life_table.smooth`)."
    )
    for place in np.flatnonzero(impossible.any(axis=1)):
        value = e0[place][impossible[place]][0]
        message = f"life expectancy would be {value:.3g} years, so the life table is null. {cure}"
        job.notes.error(job.rows[place], "impossible_level", message, job.file)
    for column in (*block.table, block.standard_error, e0):
        column[impossible] = np.nan
    message = f"life expectancy is outside {_USUAL_E0[0]}–{_USUAL_E0[1]} years. {cure}"
    job.doubt((e0 < _USUAL_E0[0]) | (e0 > _USUAL_E0[1]), "implausible_level", message)
    # Not e0: with deaths alone swapped, errors at young and old ages cancel in it.
    first, last = np.searchsorted(block.ages[:-1], [45, 70])
    hazard = -log(divide(block.table.lx[..., last], block.table.lx[..., first]))
    chance = 4 * np.sqrt(total(divide(1.0, total(block.deaths[..., first:last]))))
    chance = np.where(np.isnan(block.deaths[:, 0, first]), 0, chance)
    reversed_ = log(divide(hazard[:, 0], hazard[:, -1])) > np.log(_WOMEN_BEHIND) + chance
    message = "women die faster than men at ages 45–69. The sexes may be swapped."
    job.doubt(reversed_, "sexes_swapped", message)
