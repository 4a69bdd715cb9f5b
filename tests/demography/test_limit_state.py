"""Hort's (1992) example, and the limit against plain projection."""

import numpy as np
import pytest
from pytest import approx

from stablepop.demography.limit_state import birth_period, continuous_limit_state, limit_state
from tests.data import reference


def project(women, survival, girls, steps):
    """The women of every step."""
    history = [np.asarray(women, dtype=float)]
    for _ in range(steps):
        history.append(np.append(history[-1] @ girls, (history[-1] * survival)[:-1]))
    return np.array(history)


def test_horts_example():
    table = reference("hort_1992_example")
    inputs = ["women", "survival_women", "survival_men", "girls_per_woman", "boys_per_woman"]
    limit = limit_state(*(table[column] for column in inputs))
    assert limit.daughters_to_come == approx(4081, abs=0.5)
    assert limit.mean_age == approx(2.36, abs=5e-3)
    assert limit.women == approx(table["printed_limit_women"].to_numpy(), abs=0.01)
    assert limit.men == approx(table["printed_limit_men"].to_numpy(), abs=0.01)
    assert [limit.women.sum(), limit.men.sum()] == approx([6741.21, 6786.31], abs=0.01)
    assert limit.period == 1


def test_a_long_projection_ends_in_the_limit():
    women, survival, girls = np.random.default_rng(1).uniform(0.3, 1, (3, 10, 6))
    survival[:, -1] = 0
    limit = limit_state(women, survival, survival, girls, 1.05 * girls, rescale=True)
    assert limit.men == approx(1.05 * limit.women)
    for row in range(10):
        nrr = np.cumprod([1, *survival[row, :-1]]) @ girls[row]
        end = project(women[row], survival[row], girls[row] / nrr, 400)[-1]
        assert limit.women[row] == approx(end)


@pytest.mark.parametrize(("classes", "period"), [([1, 3], 2), ([2, 4], 1), ([2], 3), ([0], 1)])
def test_periodic_schedules_cycle_around_the_limit(classes, period):
    women, survival, girls = [9, 1, 4, 2, 7], [1, 1, 1, 1, 0], np.zeros(5)
    girls[classes] = 1 / len(classes)
    limit = limit_state(women, survival, survival, girls, girls)
    assert limit.period == birth_period(girls) == period
    cycle = project(women, survival, girls, 2000)[-6:]
    assert cycle.mean(axis=0) == approx(limit.women)
    assert (np.ptp(cycle[:, 0]) > 1e-6) == (period > 1)


def test_continuous_form_with_constant_rates():
    """With μ = f = 1/20 everyone has one daughter to come, so the total never changes."""
    ages = np.linspace(0, 500, 20_001)
    rate = np.full_like(ages, 0.05)
    limit = continuous_limit_state(ages, 100 * np.exp(-ages / 10), rate, 2 * rate, rate, 3 * rate)
    assert [limit.daughters_to_come, limit.mean_age, limit.period] == approx(
        [1000, 20, 1], rel=1e-5
    )
    np.testing.assert_allclose(limit.women, 50 * np.exp(-0.05 * ages), rtol=1e-5)
    np.testing.assert_allclose(limit.men, 150 * np.exp(-0.1 * ages), rtol=1e-5)


def test_a_stationary_population_is_its_own_continuous_limit():
    ages = np.linspace(0, 110, 1101)
    hazard, girls = 2e-4 * ages, np.exp(-(((ages - 29) / 7) ** 2))
    women = 500 * np.exp(-1e-4 * ages**2)
    limit = continuous_limit_state(ages, women, hazard, hazard, girls, girls, rescale=True)
    np.testing.assert_allclose(limit.women, women)
    assert limit.mean_age == approx(np.average(ages, weights=women * girls))


def test_missing_or_childless_rows_give_nan():
    girls = [[0, 0], [np.nan, 1]]
    limit = limit_state([1, 1], [1, 0], [1, 0], girls, girls, rescale=True)
    assert np.isnan([limit.women, limit.men]).all()
    assert np.isnan(limit.period).all()


def test_invalid_arguments():
    with pytest.raises(ValueError, match=r"rate is 0\.9, not 1.*rescale=True"):
        limit_state([1, 1], [0.9, 0], [0.9, 0], [0, 1], [0, 1])
    with pytest.raises(ValueError, match="0 in the last age class"):
        limit_state([1, 1], [1, 0.5], [1, 0], [0, 1], [0, 1])
    with pytest.raises(ValueError, match="ages must increase from 0"):
        continuous_limit_state([15, 50], *[[1, 1]] * 5)
