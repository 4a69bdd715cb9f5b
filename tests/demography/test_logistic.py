"""Reference values are those of Avdeev and Rychtaříková (2021)."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import curve_fit, least_squares

from stablepop.demography.logistic import fit_logistic, logistic_growth, logistic_through

YEARS = np.arange(1950.0, 2025, 2)


def four_parameters(years, past, future, speed, date):
    e = np.exp(speed * (years - date))
    return (past + future * e) / (1 + e)


def parameters(fit):
    return [fit.past_level, fit.ceiling, 1 / fit.scale, fit.inflection]


def test_printed_starting_values():
    a, c = logistic_through(200, 3.895, 5.267)
    assert (a, c) == approx((3.9, 0.3), abs=0.05)
    assert logistic_growth(200, a, c, [0, 1]) == approx([3.895, 5.267])
    assert logistic_through(200, 3.895, 5.267, years=10)[1] == approx(c / 10)


def test_logistic_solves_its_differential_equation():
    years = np.linspace(0, 300, 30_001)
    size = logistic_growth(244, 3.9, 0.028, years)
    slope = np.gradient(size, years, edge_order=2)
    np.testing.assert_allclose(slope, 0.028 * size * (1 - size / 244), rtol=1e-6)


@pytest.mark.parametrize(
    ("last", "ceiling", "a", "c"),
    [(170, 244.0081, 3.888781, 0.027884), (220, 483.1532, 4.06382, 0.020861)],
)
def test_the_printed_us_curves_are_recovered_from_their_own_values(last, ceiling, a, c):
    years = np.arange(0, last + 1, 10)
    fit = fit_logistic(years, ceiling / (1 + np.exp(a - c * years)))
    assert [fit.ceiling, fit.location / fit.scale, 1 / fit.scale] == approx([ceiling, a, c])
    assert fit.inflection == approx(a / c)


def test_four_parameters_agree_with_scipy_on_rises_and_declines():
    random = np.random.default_rng(1)
    for levels in [(2e6, 9e6), (9e6, 2e6), (5.0, 5.5), (1000, 900)] * 5:
        truth = [*levels, random.uniform(0.08, 0.4), random.uniform(1965, 2010)]
        exact = four_parameters(YEARS, *truth)
        assert parameters(fit_logistic(YEARS, exact, 4)) == approx(truth)
        noisy = exact + random.normal(0, 0.01 * np.ptp(exact), exact.shape)
        best, _ = curve_fit(four_parameters, YEARS, noisy, truth, xtol=1e-13, ftol=1e-13)
        assert parameters(fit_logistic(YEARS, noisy, 4)) == approx(best, rel=1e-5)


@pytest.mark.parametrize("turn", [1975, 1982, 1995, 2005])
def test_the_better_of_two_optima_is_found_in_a_series_that_turns(turn):
    values = 100 + 20 * np.exp(-(((YEARS - turn) / 22) ** 2))
    errors = []
    for start in ([100, 115, 0.3, turn - 20], [115, 100, 0.3, turn + 15]):
        best = least_squares(lambda p: four_parameters(YEARS, *p) - values, start, method="lm")
        errors.append(np.sqrt(np.mean(best.fun**2)))
    assert fit_logistic(YEARS, values, 4).error == approx(min(errors))


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        (10 + np.exp((YEARS - 1950) / 30), "no finite ceiling"),
        (YEARS, "no finite ceiling"),
        (100 - np.exp((YEARS - 1950) / 30), "no positive level"),
        (four_parameters(YEARS, 100, -20, 0.1, 2020), "no positive level"),
        (100 - 50 * np.exp((1950 - YEARS) / 30), "no finite past level"),
        (np.where(YEARS < 1991, 60, 80), "jump"),
        (np.where(YEARS < 1955, YEARS, np.nan), "too few"),
    ],
)
def test_reasons_of_the_four_parameter_fit(values, reason):
    fit = fit_logistic(YEARS, values, 4)
    assert reason in fit.reason
    assert np.isnan(fit.ceiling)


def test_invalid_arguments():
    with pytest.raises(ValueError, match="parameters must be one of 3, 4"):
        fit_logistic(YEARS, YEARS, 5)
    with pytest.raises(ValueError, match="above both counts"):
        logistic_through(5, 3.895, 5.267)
