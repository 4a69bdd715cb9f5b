"""Hort's (1981) curves against his table, his example and SciPy."""

from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import least_squares

from stablepop.demography import _curve_fitting
from stablepop.demography.capped import (
    CAPPED_CURVES,
    fit_capped,
    fit_capped_quick,
    fit_capped_three_points,
)
from stablepop.demography.growth import fit_growth_curves
from tests.data import real

# r(u) and v(r) as Hort prints them, the bound on gΔ, and the exact root of his example.
TABLE = {
    "verhulst": (lambda u: 1 / (1 + np.exp(-u)), lambda r: 1 - r, -np.log(0.8), 0.535793),
    "mitscherlich": (lambda u: 1 - np.exp(-u), lambda r: (1 - r) / r, 0.2, np.nan),
    "johnson_schumacher": (
        lambda u: np.exp(-1 / u),
        lambda r: np.log(r) ** 2,
        -np.log(0.8),
        0.145389,
    ),
    "gompertz": (lambda u: np.exp(-np.exp(-u)), lambda r: -np.log(r), -np.log(0.8), 0.394701),
    "modified_gauss": (
        lambda u: 1 - np.exp(-(u**2)),
        lambda r: 2 * np.sqrt(-np.log(1 - r)) * (1 - r) / r,
        2 * (1 - 0.8**0.5),
        0.421962,
    ),
    "arctangent": (
        lambda u: 0.5 + np.arctan(u) / np.pi,
        lambda r: np.sin(np.pi * r) ** 2 / (np.pi * r),
        1 / 0.8 - 1,
        0.535844,
    ),
    "hyperbolic_amplitude": (
        lambda u: 0.5 + np.arcsin(np.tanh(u)) / np.pi,
        lambda r: np.sin(np.pi * r) / (np.pi * r),
        -np.log(0.8),
        0.535795,
    ),
}
YEARS = np.arange(1950.0, 2025)

every_curve = pytest.mark.parametrize("curve", TABLE)


def on_curve(curve, years, ceiling, location, scale):
    return ceiling * TABLE[curve][0]((years - location) / scale)


def random_curves(curve, count, seed):
    """Ceiling, location and scale in columns, and the series that they make."""
    random = np.random.default_rng(seed)
    ceiling = 10 ** random.uniform(0, 9, count)
    first, last = CAPPED_CURVES[curve].inverse(
        random.uniform([0.05, 0.6], [0.4, 0.95], (count, 2)).T
    )
    scale = 74 / (last - first)
    truth = np.stack([ceiling, 1950 - scale * first, scale])
    return truth, on_curve(curve, YEARS, *truth[..., None])


def parameters(fit):
    return np.stack([fit.ceiling, fit.location, fit.scale])


@every_curve
def test_shapes_are_those_of_the_table(curve):
    shape, shares = CAPPED_CURVES[curve], np.linspace(0.01, 0.99, 99)
    share, relative_growth, *_ = TABLE[curve]
    assert share(shape.inverse(shares)) == approx(shares)
    assert shape.share(shape.inverse(shares)) == approx(shares)
    assert shape.relative_growth(shares) == approx(relative_growth(shares))


def test_printed_table_entries():
    assert CAPPED_CURVES["verhulst"].inverse(0.24) == approx(-1.1527, abs=5e-5)
    assert CAPPED_CURVES["mitscherlich"].inverse(0.24) == approx(0.2744, abs=5e-5)
    assert CAPPED_CURVES["mitscherlich"].relative_growth(0.24) == approx(3.1667, abs=5e-5)


def test_horts_trials_and_his_approximation():
    f, v = CAPPED_CURVES["verhulst"].inverse, CAPPED_CURVES["verhulst"].relative_growth
    assert (f(0.3) - f(0.24)) * v(0.3) / 0.04 == approx(5.3445, abs=1e-3)
    assert (f(0.5) - f(0.4)) * v(0.5) / 0.04 == approx(5.07, abs=5e-3)
    assert (f(0.75) - f(0.5)) * v(0.5) / 0.04 == approx(13.73, abs=5e-3)


def test_exact_root_of_horts_example():
    fit = fit_capped_quick([-5, 0], [0.8, 1], 0.04, "verhulst")
    assert fit.ceiling == approx(1.86639, abs=5e-6)
    assert fit.scale == approx(11.6052, abs=5e-5)
    assert fit.time_of_share(0.75) == approx(11.0852, abs=5e-5)


@every_curve
def test_quick_method_has_a_root_inside_its_bound_only(curve):
    *_, bound, share = TABLE[curve]
    rates = np.array([0.2, 0.99 * bound, bound, 1.01 * bound, 0, np.nan]) / 5
    fit = fit_capped_quick([0, 5], [80, 100], rates, curve)
    assert 100 / fit.ceiling[0] == approx(share, abs=5e-7, nan_ok=True)
    assert [reason.split(":")[0] for reason in fit.reason[1:]] == [
        *("", "no finite ceiling", "no finite ceiling"),
        *("the series is not increasing", "too few observations"),
    ]
    assert np.isnan(fit.ceiling[2:]).all()


@every_curve
def test_each_method_recovers_an_exact_curve(curve):
    truth, series = random_curves(curve, 40, seed=1)
    rate = TABLE[curve][1](series[:, 50] / truth[0]) / truth[2]
    for fit in (
        fit_capped(YEARS, series, curve),
        fit_capped_three_points(YEARS[[0, 20, 74]], series[:, [0, 20, 74]], curve),
        fit_capped_quick(YEARS[[10, 50]], series[:, [10, 50]], rate, curve),
    ):
        np.testing.assert_allclose(parameters(fit), truth, rtol=1e-7)
        np.testing.assert_allclose(fit.at(YEARS), series, rtol=1e-7)
        np.testing.assert_allclose(fit.at(2000), series[:, 50], rtol=1e-7)


def test_three_points_give_verhulsts_closed_form():
    y1, y2, y3 = 3.929, 23.192, 91.972
    ceiling = y2 * (2 * y1 * y3 - y2 * (y1 + y3)) / (y1 * y3 - y2**2)
    fit = fit_capped_three_points([1790, 1850, 1910], [y1, y2, y3], "verhulst")
    assert fit.ceiling == approx(ceiling, rel=1e-12)


@every_curve
def test_three_points_with_the_last_at_the_ceiling(curve):
    times, values = [0, 1, 500], [10, 19, 20]
    assert fit_capped_three_points(times, values, curve).at(times) == approx(values)


@every_curve
def test_inflection_is_the_date_of_fastest_growth(curve):
    fit = fit_capped(YEARS, on_curve(curve, YEARS, 100, 1940, 30), curve)
    dates = np.arange(1800, 2100, 0.01)
    fastest = dates[np.argmax(np.diff(fit.at(dates)))]
    assert fit.inflection == approx(
        np.nan if curve == "mitscherlich" else fastest, abs=0.02, nan_ok=True
    )


@every_curve
def test_least_squares_agree_with_scipy_on_noisy_series(curve):
    truth, series = random_curves(curve, 8, seed=2)
    series *= np.random.default_rng(3).normal(1, 0.01, series.shape)
    fit = fit_capped(YEARS, series, curve)
    for row, (start, values) in enumerate(zip(truth.T, series, strict=True)):
        best = least_squares(
            lambda p, y=values: (on_curve(curve, YEARS, *p) - y) / y[-1],
            start,
            x_scale=start,
            **dict.fromkeys(("xtol", "ftol", "gtol"), 1e-14),
        )
        assert parameters(fit)[:, row] == approx(best.x, rel=1e-5)
        assert fit.error[row] == approx(values[-1] * np.sqrt(2 * best.cost / 75), rel=1e-9)


@every_curve
@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ([2, 3, 8], "no finite ceiling"),
        ([3, 2, 1], "not increasing"),
        ([1, 3, 2], "not increasing"),
        ([0, 2, 3], "not positive"),
        ([1, np.nan, 3], "too few"),
    ],
)
def test_a_series_without_a_curve_has_a_reason_and_no_figures(curve, values, reason):
    for method in (fit_capped, fit_capped_three_points):
        fit = method([0, 1, 2], values, curve)
        assert reason in fit.reason
        assert np.isnan([*astuple(fit)[1:-1], fit.inflection, fit.at(1)]).all()


def test_exponential_growth_has_no_ceiling():
    values = np.exp(np.array([[0.001], [0.01], [0.03]]) * (YEARS - 1950))
    for name, fit in fit_growth_curves(YEARS, values).items():
        assert name == "arctangent" or np.isnan(fit.ceiling).all(), name
    assert "no finite ceiling" in fit_capped_three_points([0, 1, 2], [3, 6, 12], "verhulst").reason


def test_a_dip_is_allowed_up_to_a_quarter_of_the_range():
    rise = [100, 140, 170, 190, 200]
    fit = fit_capped(range(6), [[*rise, 176], [*rise, 174], [5] * 6], "verhulst")
    assert fit.reason.tolist() == ["", "the series is not increasing", "the series is constant"]


def test_a_curve_that_starts_after_the_first_observation_is_refused():
    values = np.maximum(on_curve("modified_gauss", np.maximum(YEARS, 1970), 100, 1970, 20), 0.01)
    assert "not positive at every" in fit_capped(YEARS, values, "modified_gauss").reason


def test_an_unfinished_search_gives_no_figures(monkeypatch):
    monkeypatch.setattr(_curve_fitting, "_ITERATIONS", 1)
    fit = fit_capped(YEARS, on_curve("gompertz", YEARS, 100, 1960, 30), "gompertz")
    assert fit.reason == "the fit did not converge"
    assert np.isnan(fit.ceiling)


def test_a_fit_does_not_depend_on_its_batch_or_padding():
    random = np.random.default_rng(4)
    series = random_curves("gompertz", 12, seed=5)[1] * random.normal(1, 0.02, (12, 75))
    series[random.random(series.shape) < random.uniform(0, 0.8, (12, 1))] = np.nan
    together = fit_growth_curves(YEARS, np.asfortranarray(series))
    for row, values in enumerate(series):
        present = ~np.isnan(values)
        for name, alone in fit_growth_curves(YEARS[present], values[present]).items():
            np.testing.assert_equal(
                astuple(alone)[1:], tuple(field[row] for field in astuple(together[name])[1:])
            )


def test_scipy_cannot_improve_the_fits_of_the_worlds_countries():
    tables = [pd.read_csv(real(f"wpp2019/pop{sex}.txt"), sep="\t") for sex in "FM"]
    totals = pd.concat(tables).drop(columns=["name", "age"]).groupby("country_code").sum()
    years, series = totals.columns.to_numpy(float), totals.to_numpy()
    for curve in TABLE:
        fit = fit_capped(years, series, curve)
        assert "the fit did not converge" not in fit.reason
        for row in np.flatnonzero(fit.reason == "")[::10]:
            start = parameters(fit)[:, row]
            best = least_squares(
                lambda p, c=curve, y=series[row]: on_curve(c, years, *p) - y, start, x_scale="jac"
            )
            assert fit.error[row] == approx(np.sqrt(2 * best.cost / len(years)), rel=1e-8)


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        (fit_capped, ([1, 2, 3], [1, 2, 3], "richards"), "curve must be one of"),
        (fit_capped, ([1, 2, 2], [1, 2, 3], "gompertz"), "times must increase"),
        (fit_capped, ([2, np.nan, 1], [1, 2, 3], "gompertz"), "times must increase"),
        (fit_capped, ([1, 2], [1, 2, 3], "gompertz"), "same length"),
        (fit_capped_three_points, ([1, 2], [1, 2], "gompertz"), "takes 3 observations"),
    ],
)
def test_invalid_arguments(method, arguments, message):
    with pytest.raises(ValueError, match=message):
        method(*arguments)
