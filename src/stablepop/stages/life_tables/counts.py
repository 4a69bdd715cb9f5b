"""Life tables from deaths and exposure: observed rates, closed at the oldest ages."""

from typing import NamedTuple

import numpy as np

from stablepop.demography import closure
from stablepop.demography._arrays import BoolArray, FloatArray, IntArray, sum_above
from stablepop.demography.open_group import fit_open_group, group_rates
from stablepop.demography.uncertainty import e0_standard_error
from stablepop.panels.dense import LAST_SURE_AGE
from stablepop.panels.notes import ages_text
from stablepop.panels.panel import merge_ages
from stablepop.stages.life_tables.block import Block, Job, Method

# An open group with fewer deaths is fitted together with the groups below it, down to 80.
_ENOUGH_DEATHS = 10
# From this age on, chance in under 100 deaths outweighs the growth that a fit would allow for.
_VERY_OLD = 90


class _Rates(NamedTuple):
    """Rates on the grid `ages`, and by row and sex how they are closed. Each method fills some."""

    ages: IntArray
    mx: FloatArray
    method: IntArray
    closed_from: IntArray
    growth: FloatArray


def _kannisto(job: Job, deaths: FloatArray, exposure: FloatArray) -> _Rates:
    """The HMD's closure where it is asked for and fits. The others are left `as_given`."""
    ages, shape = job.ages, deaths.shape[:2]
    growth, method = np.full(shape, np.nan), np.full(shape, Method.as_given)
    # Where counts stop by 95, the fit would set aside an open group that is well observed.
    reaches = closure.kannisto_applies(ages) and ages[-1] > closure.KANNISTO_LATEST
    if job.settings.closure != "kannisto" or not reaches:
        return _Rates(ages, np.empty(deaths.shape), method, np.zeros(shape, np.int64), growth)
    mx, grid, closed_from = closure.close_kannisto(deaths, exposure, ages)
    complete = ~np.isnan((deaths + exposure)[..., ages >= closure.KANNISTO_FROM]).any(axis=-1)
    method[complete & ~np.isnan(mx[..., -1])] = Method.kannisto
    message = (
        "the death rates of the oldest do not follow the usual curve (Kannisto's), so a simpler "
        "rule closes the life table."
    )
    job.remark(complete & np.isnan(mx[..., -1]), "warning", "fit_failed", message)
    return _Rates(grid, mx, method, closed_from, growth)


def _constant_hazard(job: Job, deaths: FloatArray, exposure: FloatArray, rates: _Rates) -> None:
    """Give the tables that are still open their observed rates, pooled where the last are empty."""
    rest = rates.method == Method.as_given
    flat = closure.close_constant_hazard(deaths[rest], exposure[rest], job.ages)
    rates.mx[rest] = flat.mx[:, np.searchsorted(job.ages, rates.ages, side="right") - 1]
    rates.closed_from[rest] = flat.from_age
    lowered = rest & (rates.closed_from < job.ages[-1])
    rates.method[lowered] = Method.constant_hazard
    job.note_lowered(lowered)


def _fit_starts(job: Job, deaths: FloatArray, rates: _Rates, short: BoolArray) -> IntArray:
    """The age from which each table is fitted as one open group; 0 if it is not."""
    ages = job.ages
    latest = closure.KANNISTO_FROM if rates.ages is not ages else ages[-1]  # Kannisto's failed.
    enough = (sum_above(deaths) >= _ENOUGH_DEATHS) | (ages <= closure.KANNISTO_FROM)
    start = np.where(enough & (ages <= np.minimum(latest, rates.closed_from[..., None])), ages, 0)
    start = start.max(axis=-1)
    wanted = (job.settings.closure == "kannisto") & (start >= closure.LOWEST_CLOSURE)
    few = (deaths[..., -1] < closure.FEW_DEATHS) & (start == ages[-1])
    wanted &= ~(few & (start >= _VERY_OLD))
    start = np.where(short, ages[-1], start * (wanted & (start < LAST_SURE_AGE)))
    return np.where(rates.method == Method.kannisto, 0, start)


def _with_growth(
    job: Job, deaths: FloatArray, exposure: FloatArray, growth: FloatArray, rates: _Rates
) -> None:
    """Replace the constant hazard by rates that allow for the growth of the old population."""
    ages, short = job.ages, job.stops_short(deaths + exposure)
    starts = _fit_starts(job, deaths, rates, short)
    for start, stops in sorted(set(zip(starts[starts > 0], short[starts > 0], strict=True))):
        cells = np.nonzero((starts == start) & (short == stops))
        counts = deaths[cells], exposure[cells], ages
        if stops and start < closure.KANNISTO_OPEN_AGE:
            fit = fit_open_group(*counts, ages[ages <= start - 5][-1], end=start)
        elif not stops:
            fit = fit_open_group(*counts, start, growth=growth[cells])
        else:
            continue
        good, old = ~np.isnan(fit.growth), rates.ages >= start
        cells = (cells[0][good], cells[1][good])
        tail = group_rates(fit.mx[good, start - fit.first_age :], rates.ages[old])
        rates.mx[(*cells, slice(old.argmax(), None))] = tail
        rates.method[cells] = Method.extrapolated if stops else Method.growth
        rates.closed_from[cells], rates.growth[cells] = start, fit.growth[good]

    job.note_fitted(rates.method == Method.growth)
    if job.settings.closure == "kannisto" and ages[-1] >= closure.LOWEST_CLOSURE:
        message = (
            "no curve is fitted to the oldest ages, so the open group keeps its observed rate."
        )
        job.remark(rates.method == Method.as_given, "info", "constant_hazard", message)


def _note_unexposed(job: Job, deaths: FloatArray, exposure: FloatArray, closed: IntArray) -> None:
    unexposed = (exposure == 0) & ~np.isnan(deaths)
    covered = job.ages >= closed[..., None]
    message = "some of the oldest ages have deaths but no exposure. The closure covers them."
    absorbed = np.asarray((unexposed & covered & (deaths > 0)).any(axis=-1))
    job.remark(absorbed, "info", "deaths_without_exposure", message)
    for place in np.flatnonzero((unexposed & ~covered).any(axis=(1, 2))):
        cells = unexposed[place] & ~covered[place]
        died = (deaths[place][cells] > 0).any()
        cause = "there are deaths but no exposure" if died else "there is no exposure"
        message = (
            f"at {ages_text(job.ages[cells.any(axis=0)])} {cause}, so the life table is null from "
            "there. Check the population, or use wider age groups or `life_table.smooth: topals`."
        )
        code = "deaths_without_exposure" if died else "no_exposure"
        job.notes.error(job.rows[place], code, message, job.file)


def from_counts(job: Job, deaths: FloatArray, exposure: FloatArray, growth: FloatArray) -> Block:
    """Kannisto's closure, or else one that allows for `growth`, or else a constant hazard."""
    rates = _kannisto(job, deaths, exposure)
    if (rates.method != Method.kannisto).any():
        _constant_hazard(job, deaths, exposure, rates)
        _with_growth(job, deaths, exposure, growth, rates)
    grid, mx, method, closed_from, growth = rates
    _note_unexposed(job, deaths, exposure, closed_from)

    flat = (method == Method.as_given) | (method == Method.constant_hazard)
    table = job.from_rates(mx, grid, np.where(flat, closed_from, np.inf))
    counts = np.zeros(mx.shape)
    shared = min(len(job.ages), len(grid))
    counts[..., :shared] = merge_ages(np.nan_to_num(deaths), np.arange(shared))
    # A fitted open group also rests on the five years below it.
    pooled_from = closed_from - 5 * ~np.isnan(growth)
    error = e0_standard_error(table, counts, grid, pooled_from)
    fitted_from = np.where(method == Method.as_given, np.nan, closed_from)
    return Block(grid, table, method, fitted_from, growth, error, counts)
