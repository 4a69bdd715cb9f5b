"""Stocks at dates without a census, followed along cohorts.

Ages are single years on the last axis, and the last is open. Yearly flows have the years on the
axis before it; births have them last.
"""

import numpy as np

from stablepop.demography._arrays import FloatArray, divide, total
from stablepop.demography.separation import coale_demeny_a0

# Below this age, a cohort changes less in a year than it differs from its neighbours.
_FEW_DIE_UNTIL = 50
_BIRTHS_CHANGE = 0.15


def _cohort_deaths(deaths: FloatArray, infants: FloatArray) -> FloatArray:
    """Deaths by age at the year's end. A square's go equally to its two cohorts, but at age 0."""
    upper = deaths / 2
    rate = np.nan_to_num(divide(deaths[..., 0], infants))
    upper[..., 0] = deaths[..., 0] * coale_demeny_a0(rate, "total")
    upper[..., -1] = 0
    by_cohort = deaths - upper
    by_cohort[..., 1:] += upper[..., :-1]
    return by_cohort


def _older(stock: FloatArray, newborn: FloatArray | float) -> FloatArray:
    older = np.empty(stock.shape)
    older[..., 0], older[..., 1:] = newborn, stock[..., :-1]
    older[..., -1] += stock[..., -1]
    return older


def _forward(first: FloatArray, losses: FloatArray, births: FloatArray) -> FloatArray:
    """The stock at the end of each year, from the year's losses by age at its end."""
    stocks, stock = np.empty(losses.shape), first
    for year in range(losses.shape[-2]):
        stock = stocks[..., year, :] = _older(stock, births[..., year]) - losses[..., year, :]
    return stocks


def _at_least(stocks: FloatArray, dying: FloatArray) -> FloatArray:
    """Errors can exceed a cohort that is nearly extinct: it holds those who are about to die."""
    return np.maximum(stocks, np.where(stocks < dying / 2, dying / 2, 0))


def intercensal(
    first: FloatArray, last: FloatArray, deaths: FloatArray, births: FloatArray
) -> FloatArray:
    """The stocks 1, 2 … t − 1 years after `first`, where `last` comes t years after it.

    Each cohort starts from `first` or from its births, and loses its deaths. What it then lacks
    of `last` is spread over the years in proportion to its size, as a steady rate of migration
    would be. Cohorts that end in the open group share that group's gap. One whose births are NaN
    is traced back from `last`. Births are raised if `last` has more children under 2 than they
    explain, since those had no time to migrate.
    """
    years, size = deaths.shape[-2:]
    losses = _cohort_deaths(deaths, first[..., None, 0])
    carried = _forward(first, losses, np.nan_to_num(births))
    gap = last - carried[..., -1, :]
    unregistered = np.nan_to_num(divide(total(gap[..., :2]), total(births[..., -2:])))
    raised = births * (1 + np.maximum(unregistered, 0)[..., None])
    births = np.where(np.isnan(births), gap[..., years - 1 :: -1], raised)
    carried = _forward(first, losses, births)
    gap = last - carried[..., -1, :]
    gap[..., -1] = np.nan_to_num(gap[..., -1])  # Counts may stop short of the oldest ages.

    weights = np.maximum(np.nan_to_num(carried + losses), 0) + 1e-9
    weights[..., 0] /= 2
    ends = np.minimum(np.arange(size) + np.arange(years)[::-1, None], size - 1)
    sums = np.zeros(first.shape)
    for year in range(years):
        sums = _older(sums, 0) + weights[..., year, :]
    moved = weights * (gap / sums)[..., ends]
    stocks = _forward(first, losses - moved, births)[..., :-1, :]
    return _at_least(stocks, np.minimum(deaths[..., 1:, :], deaths[..., :-1, :]))


def intercensal_geometric(first: FloatArray, last: FloatArray, years: int) -> FloatArray:
    """The stocks between two that lie `years` apart, without deaths: geometric along cohorts.

    A young cohort that only one of them shows keeps its size. An old one that ends in the open
    group cannot be followed, and is interpolated at fixed ages.
    """
    size, passed = first.shape[-1], np.arange(1, years)[:, None]
    share, start = passed / years, np.arange(size) - passed

    def between(before: FloatArray, after: FloatArray) -> FloatArray:
        geometric = before ** (1 - share) * after**share
        return np.where(geometric > 0, geometric, before * (1 - share) + after * share)

    before = np.where(start >= 0, first[..., np.maximum(start, 0)], np.nan)
    after = np.where(
        start + years < size - 1, last[..., np.minimum(start + years, size - 1)], np.nan
    )
    followed, fixed = between(before, after), between(first[..., None, :], last[..., None, :])
    alone = _without_deaths(np.where(np.isnan(before), after, before), fixed)
    return np.where(np.isnan(followed), alone, followed)


def _without_deaths(followed: FloatArray, stock: FloatArray) -> FloatArray:
    """Young cohorts keep their size, and older ages their number."""
    young = (np.arange(stock.shape[-1]) < _FEW_DIE_UNTIL) & ~np.isnan(followed)
    young[..., -1] = False
    return np.where(young, followed, stock)


def carry_forward(stock: FloatArray, deaths: FloatArray, births: FloatArray) -> FloatArray:
    """The stock a year later, without migration.

    Age 0 keeps its number where births are NaN, or so far from it that they cannot be complete.
    """
    older = _older(stock, births)
    after = _at_least(older - _cohort_deaths(deaths, stock[..., 0]), deaths)
    after = np.where(np.isnan(deaths), _without_deaths(older, stock), after)
    credible = np.abs(after[..., 0] - stock[..., 0]) <= _BIRTHS_CHANGE * stock[..., 0]
    after[..., 0] = np.where(credible, after[..., 0], stock[..., 0])
    return after


def carry_back(stock: FloatArray, deaths: FloatArray) -> FloatArray:
    """The stock a year earlier, without migration.

    The open group's forerunners are divided between the last two ages as `stock` is.
    """
    younger = np.full(stock.shape, np.nan)
    younger[..., :-2] = stock[..., 1:-1]
    alive = stock + _cohort_deaths(deaths, stock[..., 0])
    shares = np.nan_to_num(divide(stock[..., -2:], total(stock[..., -2:])[..., None]), nan=0.5)
    before = np.concatenate([alive[..., 1:-1], alive[..., -1:] * shares], axis=-1)
    return np.where(np.isnan(before), _without_deaths(younger, stock), before)
