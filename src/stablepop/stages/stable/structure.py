"""The stable and stationary populations, and the real one against them."""

from typing import NamedTuple

import numpy as np

from stablepop.demography import ergodicity, leslie, momentum, stationary
from stablepop.demography import stable as theory
from stablepop.demography._arrays import FloatArray, IntArray, divide, per_age, sum_above, total
from stablepop.demography.ages import age_midpoints, regroup
from stablepop.demography.open_group import continued
from stablepop.panels.panel import FEMALE, MALE, TOTAL, merge_ages
from stablepop.panels.rows import Rows, closed_widths, gather
from stablepop.panels.schedules import LONGEST_STEP, Schedules
from stablepop.stages.stable.reproduction import Reproduction


class Structure(NamedTuple):
    intrinsic_birth_rate: FloatArray
    intrinsic_death_rate: FloatArray
    stationary_birth_rate: FloatArray
    stationary_mean_age: FloatArray
    stable_equivalent_size: FloatArray
    limit_size: FloatArray
    momentum: FloatArray
    momentum_vincent: FloatArray
    momentum_keyfitz: FloatArray
    momentum_square_root: FloatArray
    distance_to_stable: FloatArray
    years_to_stable: FloatArray


class _Grids(NamedTuple):
    """The groups that are published, those of the Leslie matrix, and a grid that includes both."""

    shown: IntArray
    steps: IntArray | None
    fine: IntArray


def _grids(schedules: Schedules, row: int, open_age: float) -> _Grids:
    life, stock = schedules.person_years.starts[row], schedules.stock.starts[row]
    shown = np.flatnonzero(life & stock if life.any() and stock.any() else life | stock)
    steps = schedules.leslie_ages(row, with_stock=True)
    if not life.any():
        return _Grids(shown, steps, shown)
    fine = np.flatnonzero(life)
    return _Grids(
        shown[shown <= open_age], steps, fine if steps is None else np.union1d(fine, steps)
    )


def _survival(schedules: Schedules, rows: IntArray, ages: IntArray) -> tuple[IntArray, FloatArray]:
    """A grid and L on it. An open group's people are placed by survival, whatever its closure."""
    mx = schedules.mx.values[rows][..., ages[-1:]]
    fine, _, lived = continued(ages, mx, schedules.on(rows, ages)[1])
    return fine, lived


def _renewal(
    schedules: Schedules, rows: IntArray, ages: IntArray
) -> tuple[FloatArray, FloatArray, IntArray]:
    """Net maternity and women's L. Women in an open or very wide group have no known future."""
    phi, lived = schedules.on(rows, ages)
    vague = np.append(np.diff(ages) > LONGEST_STEP, True)
    phi[(sum_above(phi)[:, vague] > 0).any(axis=1)] = np.nan
    return phi, lived[:, FEMALE], ages


def _convergence(
    schedules: Schedules, rows: IntArray, grids: _Grids, stable: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Women's distance from the `stable` shares, in a projection's groups, and years to them."""
    ages, years = grids.shown, np.full(len(rows), np.nan)
    if (steps := grids.steps) is not None:
        ages = schedules.shown_ages(rows[0], steps)
        phi, lived = schedules.on(rows, steps)
        women = schedules.people_on(schedules.stock, rows, steps)[:, FEMALE]
        bands = leslie.leslie_bands(phi, lived[:, FEMALE])
        years = ergodicity.years_to_stable(women, bands, steps[1])
    women = merge_ages(schedules.stock.values[rows, FEMALE], ages)
    return ergodicity.structure_distance(women, regroup(stable, grids.fine, ages)), years


def _block(
    schedules: Schedules, rows: IntArray, grids: _Grids, known: Reproduction, table: Rows
) -> Structure:
    ages, rate, nrr = grids.shown, known.r_lotka, known.nrr
    observed = merge_ages(schedules.stock.values[rows], ages)
    fine, lived = _survival(schedules, rows, grids.fine)
    present = ~(np.isnan(observed).all(axis=-1) & np.isnan(lived).all(axis=-1))
    # Women alone are a population in which no boy is born.
    alone = schedules.women_only[rows]
    counted = np.where(alone[:, None] & (np.arange(TOTAL) == MALE), np.nan, 1)[..., None]
    girls, srb = np.where(alone, 1, schedules.share_girls[rows]), schedules.srb[rows] * ~alone
    lived[alone, MALE] = 0
    population = np.where(alone, total(observed[:, FEMALE]), total(total(observed)))
    e0_female, e0_male = total(lived).T

    stable = theory.two_sex_stable_population(lived, fine, rate, girls)
    still = theory.two_sex_stable_population(lived, fine, np.zeros(len(rows)), girls).shares
    female = theory.stable_population(lived[:, FEMALE], fine, rate)
    renewal = shown = _renewal(schedules, rows, ages)
    if grids.steps is not None and np.diff(ages, prepend=0).max() > LONGEST_STEP:
        renewal = _renewal(schedules, rows, grids.steps)
    women = schedules.people_on(schedules.stock, rows, renewal[2])[:, FEMALE]
    size = divide(theory.equivalent_births(women, *renewal, rate), girls * stable.birth_rate)
    growth = momentum.preston_guillot_momentum(
        women, *renewal, e0_female=e0_female, e0_male=e0_male, srb=srb, population=population
    )

    value = np.full(observed.shape, np.nan)
    value[:, FEMALE] = theory.reproductive_value(*shown, rate)
    shares, still_shares = (  # The sum of all ages can round to over 1.
        np.minimum(regroup(s, fine, ages), 1) * counted for s in (stable.shares, still)
    )
    table.add(
        rows,
        present,
        sex=np.arange(TOTAL)[:, None],
        age=ages,
        age_width=closed_widths(ages),
        observed=observed,
        stable_share=shares,
        stationary_share=still_shares,
        stable_equivalent=shares * size[:, None, None],
        limit_population=still_shares * per_age(per_age(growth * population)),
        reproductive_value=value,
    )
    return Structure(
        stable.birth_rate,
        stable.death_rate,
        stationary.stationary_birth_rate(e0_female, e0_male, girls),
        stationary.stationary_mean_age(still[:, FEMALE] + still[:, MALE], age_midpoints(fine)),
        size,
        growth * population,
        growth,
        momentum.vincent_growth_potential(size, population),
        momentum.keyfitz_momentum(
            female.birth_rate, e0_female, nrr, rate, known.mean_age_net_maternity
        ),
        momentum.square_root_momentum(female.birth_rate, e0_female, nrr),
        *_convergence(schedules, rows, grids._replace(fine=fine), female.shares),
    )


def structure(
    schedules: Schedules, known: Reproduction, open_age: FloatArray
) -> tuple[Structure, Rows]:
    """The figures, and the `stable` table, whose groups end at the life table's `open_age`."""
    table, parts = Rows("stable"), []
    wanted = np.flatnonzero(schedules.person_years.exists | schedules.stock.exists)
    for rows in schedules.blocks(wanted, np.nan_to_num(open_age).astype(np.int64)):
        grids = _grids(schedules, rows[0], open_age[rows[0]])
        own = Reproduction(*(column[rows] for column in known))
        parts.append((rows, _block(schedules, rows, grids, own, table)))
    return gather(Structure, len(open_age), parts), table
