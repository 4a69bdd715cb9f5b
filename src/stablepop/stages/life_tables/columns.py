"""Life tables from death rates, or from a column of a published table."""

import numpy as np

from stablepop.demography import closure, mortality
from stablepop.demography._arrays import FloatArray
from stablepop.demography.ages import age_widths
from stablepop.demography.graduation import split_hazard
from stablepop.demography.mortality import LifeTable
from stablepop.demography.open_group import fit_open_group, group_rates
from stablepop.demography.separation import Sex
from stablepop.panels.dense import LAST_SURE_AGE
from stablepop.panels.schedules import too_coarse
from stablepop.stages.life_tables.block import Block, Job, Method


def _block(job: Job, table: LifeTable, method: Method, fitted_from: FloatArray) -> Block:
    unknown = np.full(table.mx.shape, np.nan)
    methods = np.where(np.isnan(fitted_from), Method.as_given, method)
    return Block(job.ages, table, methods, fitted_from, unknown[..., 0], unknown[..., 0], unknown)


def _from_mx(job: Job, values: FloatArray) -> Block:
    ages = job.ages
    short = job.stops_short(values) & (ages[-1] <= LAST_SURE_AGE)
    values[short, -1] = mortality.open_rate(values[short], ages)
    # A stationary population stands in for the exposure that weights pooled rates.
    unborn = np.isnan(values) & (ages > LAST_SURE_AGE)
    hazard = np.nan_to_num(values) * age_widths(ages)
    alive = np.where(unborn, 0, np.exp(hazard - np.cumsum(hazard, axis=-1)) + 1e-300)
    flat = closure.close_constant_hazard(np.where(unborn, 0, values) * alive, alive, ages)
    lowered = flat.from_age < ages[-1]
    job.note_lowered(lowered)
    mx = np.where(lowered[..., None] | unborn, flat.mx, values)
    table = job.from_rates(mx, ages, flat.from_age.astype(float))
    fitted_from = np.where(lowered | short, flat.from_age, np.nan)
    block = _block(job, table, Method.constant_hazard, fitted_from)
    block.method[short] = Method.extrapolated
    return block


def _from_person_years(job: Job, values: FloatArray) -> Block:
    ages, a0 = job.ages, job.settings.a0
    first = np.where(values[..., :1] > 0, values[..., :1], np.nan)
    radix = 10 ** np.ceil(np.log10(first / age_widths(ages)[0]))
    table = job.each_sex(
        lambda sex, v: mortality.life_table_from_person_years(v, ages, sex, a0=a0), values / radix
    )
    return _block(job, table, Method.as_given, np.full(values.shape[:2], np.nan))


def _from_survival(job: Job, values: FloatArray, measure: str) -> Block:
    """From q or l, which say nothing of the open group."""
    ages, a0 = job.ages, job.settings.a0
    if measure == "qx":
        values[job.stops_short(values), -1] = 1
    end = 1 if measure == "qx" else 0
    values[np.logical_or.accumulate(values == end, axis=-1) & np.isnan(values)] = end
    build = getattr(mortality, f"life_table_from_{measure}")
    mx = job.each_sex(lambda sex, v: build(v, ages, sex, a0=a0), values).mx
    mx[np.isnan(values)] = np.nan
    short = job.stops_short(np.where(np.isnan(values), np.nan, 0))
    if short.any() and len(ages) > 2:  # The last l opens a group that it cannot close.
        mx[short, -2] = mx[short, -1] = mortality.open_rate(mx[short, :-1], ages[:-1])
    message = f"{measure} says nothing of the open group, so its rate is extrapolated."
    job.remark(np.ones_like(short), "info", "open_group_extrapolated", message)
    fitted_from = np.where(short, ages[max(len(ages) - 2, 0)], ages[-1]).astype(float)
    table = job.from_rates(mx, ages, np.where(short, fitted_from, np.inf))
    return _block(job, table, Method.extrapolated, fitted_from)


def from_column(job: Job, values: FloatArray, measure: str) -> Block:
    """The tables that have these values of `measure`."""
    values = values.copy()
    if measure in ("lx", "person_years"):
        alive = values if measure == "lx" else values[..., :-1] / np.diff(job.ages)
        rising = np.asarray((np.diff(alive, axis=-1) > 0).any(axis=-1))
        values[rising] = np.nan
        message = f"{measure} rises with age, so the life table is null. Check the column."
        job.note(rising, "error", "survivors_rise", message)
    if measure == "mx":
        return _from_mx(job, values)
    if measure == "person_years":
        return _from_person_years(job, values)
    return _from_survival(job, values, measure)


def from_observed_rates(job: Job, rates: FloatArray, exposure: FloatArray) -> Block:
    """The tables of death rates. With its `exposure`, an early open group allows for growth."""
    start, rates = job.ages[-1], rates.copy()
    if job.settings.closure != "kannisto" or too_coarse(job.ages).any() or start >= LAST_SURE_AGE:
        return _from_mx(job, rates)
    fit = fit_open_group(rates * exposure, exposure, job.ages, start)
    fitted = ~np.isnan(fit.growth)
    rates[fitted, -1] = group_rates(fit.mx[fitted, start - fit.first_age :], job.ages[-1:])[:, 0]
    job.note_fitted(fitted)
    block = _from_mx(job, rates)
    block.method[fitted], block.fitted_from[fitted] = Method.growth, start
    return block._replace(growth=fit.growth)


def in_single_ages(job: Job, block: Block) -> Block:
    """The tables by single age under the open group, with the same survivors at each given age."""
    ages, a0, single = block.ages, job.settings.a0, np.arange(block.ages[-1] + 1)
    if len(ages) == len(single) or too_coarse(ages).any():
        return block

    def split(sex: Sex, qx: FloatArray, ex: FloatArray) -> LifeTable:
        dying = np.pad(-np.expm1(-split_hazard(qx, ages, sex)), [(0, 0), (0, 1)], "edge")
        return mortality.life_table_from_qx(dying, single, sex, a0=a0, open_expectancy=ex[:, -1])

    table = job.each_sex(split, block.table.qx, block.table.ex)
    message = (
        "death rates by single age are estimated from those of age groups, along a model "
        "schedule. The survivors at the start of each group are kept."
    )
    job.note(True, "info", "rates_split", message)
    unknown = np.full(table.mx.shape, np.nan)
    return block._replace(ages=single, table=table, deaths=unknown)
