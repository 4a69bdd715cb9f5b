"""Life tables of small populations, by TOPALS."""

import numpy as np

from stablepop.demography._arrays import BoolArray, FloatArray, IntArray, divide, per_age, total
from stablepop.demography.closure import KANNISTO_LATEST, KANNISTO_OPEN_AGE, kannisto_applies
from stablepop.demography.mortality import e0_elasticities
from stablepop.demography.open_group import group_rates, old_population
from stablepop.demography.topals import topals
from stablepop.panels.panel import merge_ages
from stablepop.panels.store import Bundle
from stablepop.stages.life_tables.block import Block, Job, Method

_SINGLE = np.arange(KANNISTO_OPEN_AGE + 1)
_HIGHEST_RATE = 1.5


def can_smooth(job: Job, deaths: FloatArray, exposure: FloatArray) -> BoolArray:
    """The rows whose closed groups are all known, for each sex that they have."""
    absent = np.isnan(deaths + exposure)
    whole = ~absent[..., :-1].any(axis=-1) & (~absent[..., -1] | job.stops_short(deaths + exposure))
    return np.asarray((whole | absent.all(axis=-1)).all(axis=1))


def standard_of(
    standard: Bundle, years: IntArray, sexes: IntArray, growth: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Each row's standard rates, and its old people's `growth` or else the standard's."""
    place = np.ix_(np.abs(years[:, None] - standard["years"]).argmin(axis=1), sexes)
    return standard["mx"][place], np.where(np.isnan(growth), standard["growth"][place], growth)


def from_standard(
    job: Job, deaths: FloatArray, exposure: FloatArray, standard: FloatArray, growth: FloatArray
) -> Block:
    """Smoothed tables, on the grid that they would have without smoothing."""
    ages = job.ages[job.ages <= KANNISTO_OPEN_AGE]
    unknown = np.isnan(deaths + exposure)
    deaths, exposure = (
        merge_ages(np.where(unknown, 0, v), np.arange(len(ages))) for v in (deaths, exposure)
    )
    weights = old_population(standard, ages[-1], growth)
    fit = topals(deaths, exposure, ages, standard, weights)
    # The logarithm of a small count is too low on average, and e0 with it too high. Half a death
    # more removes that bias.
    mx = np.minimum(fit.mx * per_age(1 + divide(0.5, total(deaths))), _HIGHEST_RATE)
    error = fit.standard_error(e0_elasticities(job.from_rates(mx, _SINGLE), _SINGLE))

    grid = ages
    if kannisto_applies(ages) and ages[-1] > KANNISTO_LATEST:
        grid = np.union1d(ages, _SINGLE[ages[-1] :])
    table = job.from_rates(group_rates(mx, grid), grid)
    # Intervals of the NRR need deaths in every group, so they take the expected ones.
    expected = np.zeros(table.mx.shape)
    expected[..., : len(ages)] = np.maximum(table.mx[..., : len(ages)] * exposure, 1e-3)
    none = ~unknown.all(axis=-1) & (total(deaths) == 0)
    message = (
        "nobody of one sex died, so its life table cannot be estimated. Join years with "
        "`pool_years`."
    )
    job.note(none, "error", "no_death_rate", message)
    origin = job.settings.standard or "the sum of the source's populations"
    message = (
        f"death rates are smoothed by TOPALS: their age pattern leans on that of {origin}, and "
        "their level on the deaths counted."
    )
    job.remark(~np.isnan(error), "info", "rates_smoothed", message)
    method = np.full(error.shape, Method.topals)
    return Block(grid, table, method, np.zeros(error.shape), growth, error, expected)
