"""Splitting along a standard, the fit of an open group, and TOPALS."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize

from stablepop.demography.graduation import group_sums, logistic, model_mortality, split_rates
from stablepop.demography.open_group import fit_open_group, rates_with_expectancy, years_lived
from stablepop.demography.topals import KNOTS, topals

AGES = np.arange(111)
FIVES = np.array([0, 1, *range(5, 86, 5)])
STANDARD = model_mortality(111)
LIVED = years_lived(STANDARD)


@pytest.mark.parametrize("seed", range(5))
def test_split_rates_keep_each_groups_events_whatever_the_groups(seed):
    rng = np.random.default_rng(seed)
    edges = np.sort(rng.choice(100, 12, replace=False))
    rates = rng.lognormal(-4, 2, (20, 11)) * (rng.random((20, 11)) > 0.2)
    rates[0, 3] = np.nan
    weights = rng.uniform(1, 9, (20, edges[-1] - edges[0]))
    single = split_rates(rates, edges, STANDARD[edges[0] : edges[-1]], weights)
    assert not (single < 0).any()
    assert_allclose(group_sums(single * weights, edges), rates * group_sums(weights, edges))


def test_the_fit_recovers_a_population_of_its_own_model():
    mx = logistic(-2.2 + 0.115 * (AGES + 0.5 - 85))
    people = 1e6 * np.exp(mx / 2 - np.cumsum(mx) - 0.04 * AGES)
    deaths, exposure = (np.add.reduceat(values, FIVES) for values in (mx * people, people))
    fit = fit_open_group(deaths, exposure, FIVES, 85, growth=0.04)
    assert_allclose(fit.mx, mx[80:], rtol=1e-6)


def test_rates_can_be_found_for_any_expectancy():
    wanted = np.array([1.5, 4.0, 12.0, 30.0])
    assert_allclose(years_lived(rates_with_expectancy(wanted, 70)).sum(axis=-1), wanted)


@pytest.mark.parametrize("ages", [AGES, FIVES])
def test_topals_finds_the_maximum_that_scipy_does(ages):
    people = 100 * LIVED
    deaths = np.add.reduceat(np.random.default_rng(1).poisson(1.3 * STANDARD * people), ages)

    def rates(alpha):
        return STANDARD * np.exp(np.interp(AGES, KNOTS, alpha))

    def loss(alpha):
        expected = np.add.reduceat(rates(alpha) * people, ages)
        return (expected - deaths * np.log(expected)).sum() + (np.diff(alpha) ** 2).sum()

    fit = topals(deaths, np.add.reduceat(people, ages), ages, STANDARD, LIVED)
    assert_allclose(fit.mx, rates(minimize(loss, np.zeros(7), tol=1e-10).x), rtol=1e-4)


@pytest.mark.parametrize("ages", [AGES, FIVES])
def test_a_row_is_fitted_to_the_same_bits_alone_and_among_others(ages):
    rng = np.random.default_rng(2)
    exposure = np.add.reduceat(rng.uniform(20, 2000, (37, 1)) * LIVED, ages, axis=-1)
    deaths = rng.poisson(exposure * STANDARD[np.minimum(ages + 2, 110)]).astype(float)

    def fits(rows):
        smooth = topals(deaths[rows], exposure[rows], ages, STANDARD, LIVED)
        old = fit_open_group(deaths[rows], exposure[rows], ages, 80)
        return np.column_stack([smooth.mx, smooth.standard_error(LIVED), old.mx])

    assert_array_equal(fits(slice(None)), np.vstack([fits([row]) for row in range(37)]))
