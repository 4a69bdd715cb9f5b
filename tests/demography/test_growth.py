"""Reference values are those of Avdeev and Rychtaříková (2021)."""

import numpy as np
import pytest
from pytest import approx

from stablepop.demography import growth


def test_rates_of_arithmetic_growth_fall():
    counts = growth.arithmetic_growth(100, 40, np.arange(5))
    assert counts.tolist() == [100, 140, 180, 220, 260]
    rates = growth.period_growth_rate(counts[:-1], counts[1:])
    assert rates == approx([0.3333, 0.25, 0.2, 0.1667], abs=5e-5)
    assert rates.mean() == approx(0.2375, abs=5e-5)
    assert rates.prod() ** 0.25 == approx(0.2295, abs=1e-4)


def test_rate_of_geometric_growth_is_constant():
    counts = growth.geometric_growth(100, 1.3, np.arange(5))
    assert growth.period_growth_rate(counts[:-1], counts[1:]) == approx(0.2609, abs=5e-5)


def test_doubling_time():
    assert growth.doubling_time(0.02, "geometric") == approx(35.00, abs=5e-3)
    assert growth.doubling_time(0.02) == approx(34.66, abs=5e-3)
    for kind in ("geometric", "exponential"):
        assert np.isnan(growth.doubling_time([0, -0.01, -2, np.nan], kind)).all()


@pytest.mark.parametrize(
    ("rate", "years", "exponential", "geometric"),
    [
        (0.005, 100, 164_872, 164_667),
        (-0.005, 100, 60_653, 60_577),
        (-0.005, 10, 95_123, 95_111),
        (-0.005, 8, 96_079, 96_069),  # Misprinted as the values after 10 years.
    ],
)
def test_printed_populations(rate, years, exponential, geometric):
    assert growth.exponential_growth(100_000, rate, years) == approx(exponential, abs=0.5)
    assert growth.geometric_growth(100_000, 1 + rate, years) == approx(geometric, abs=0.5)


def test_variable_rate_has_its_closed_form():
    a, b, years = 0.8, 0.03, np.array([-0.5, 0, 0.5, 1, 10, 100, np.nan])
    result = growth.variable_rate_growth(1000, lambda t: b / (a * t + 1), years)
    assert result == approx(1000 * (1 + a * years) ** (b / a), rel=1e-12, nan_ok=True)


def test_variable_rate_sees_one_bad_year():
    result = growth.variable_rate_growth(1, lambda t: -0.2 if 37 <= t < 38 else 0.01, 200)
    assert result == approx(np.exp(199 * 0.01 - 0.2))


def test_each_rate_leads_from_one_count_to_the_other():
    first, second, years = np.random.default_rng(1).uniform(1, 50, (3, 200))
    for curve, rate in (
        (growth.arithmetic_growth, growth.arithmetic_increase),
        (growth.geometric_growth, growth.geometric_factor),
        (growth.exponential_growth, growth.exponential_rate),
    ):
        assert curve(first, rate(first, second, years), years) == approx(second)


@pytest.mark.parametrize(
    ("kind", "expected"), [("arithmetic", 250), ("geometric", 200), ("exponential", 200)]
)
def test_interpolation(kind, expected):
    result = growth.interpolate_population(100, 400, 10, [0, 5, 10], kind)
    assert result == approx([100, expected, 400])


def test_means_are_ordered_and_the_logarithmic_one_recovers_r():
    first, second = np.random.default_rng(2).uniform(1, 1e6, (2, 200))
    kinds = ("geometric", "logarithmic", "arithmetic")
    assert (np.diff([growth.mean_population(first, second, k) for k in kinds], axis=0) > 0).all()
    rate = growth.period_growth_rate(first, second, 5, "logarithmic")
    assert rate == approx(np.log(second / first) / 5)
    assert growth.mean_population(100, 400, "geometric") == 200


def test_logarithmic_mean_at_its_limits():
    means = growth.mean_population([7, 1e9, 0, 0], [7, 1e9 + 1e-4, 5, 0], "logarithmic")
    assert means == approx([7, 1e9, 0, 0], rel=1e-12)


def test_what_does_not_exist_is_nan():
    assert np.isnan(growth.exponential_rate([0, 5, np.nan], [5, 0, 5], 1)).all()
    assert np.isnan(growth.period_growth_rate(0, 0))
    assert np.isnan(growth.arithmetic_growth(100, -40, 3))


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (growth.exponential_rate, (1, 2, 0), "years must be positive"),
        (growth.exponential_growth, (-1, 0.1, 1), "initial must not be negative"),
        (growth.exponential_growth, (1, np.inf, 1), "rate must be finite"),
        (growth.geometric_growth, (1, -1.005, 1), "factor must be positive"),
        (growth.mean_population, (1, 2, "harmonic"), "mean must be one of"),
        (growth.interpolate_population, (1, 2, 1, 1, "linear"), "growth must be one of"),
    ],
)
def test_invalid_arguments(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)
