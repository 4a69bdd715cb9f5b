import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from stablepop.demography import life_table
from stablepop.demography.forecasting import (
    fertility_deviation,
    fertility_paths,
    forecast_mortality,
    shock_years,
)
from stablepop.demography.mortality_trend import lee_carter, lee_carter_rates, lee_miller
from tests.stages.synthetic import AGES, MX, SEXES

BX = np.linspace(3, 1, len(AGES)) / (2 * len(AGES))


def history(seed=0, years=30, drift=-1.5, bx=BX, base=MX):
    """Synthetic rates by year, sex and age that follow the model exactly, and their k."""
    kt = np.cumsum(drift + np.random.default_rng(seed).normal(size=years))
    return base * np.exp(bx * kt[:, None, None]), kt


def fitted(mx, horizon=100):
    lived = [life_table(mx[:, i], AGES, sex).person_years for i, sex in enumerate(SEXES)]
    return forecast_mortality(mx, np.stack(lived, axis=1), SEXES, horizon, "andreev_kingkade")


def test_both_fits_give_back_the_model_that_made_the_rates():
    mx, kt = history()
    women = mx[:, 0]
    for model in (
        lee_carter(women),
        lee_carter(women, women**-0.5),
        lee_miller(women, AGES, "female"),
    ):
        assert_allclose(model.bx, BX)
        assert_allclose(model.kt, kt - kt.mean(), atol=1e-6)
        assert_allclose([model.drift, model.sigma], [np.diff(kt).mean(), np.diff(kt).std(ddof=1)])
        assert_allclose(lee_carter_rates(model, [10])[0], women[-1] * np.exp(BX * 10 * model.drift))


def test_noisy_rates_give_the_singular_vectors_the_deaths_and_the_e0():
    rng = np.random.default_rng(1)
    mx = history()[0][:, 0] * rng.lognormal(0, 0.1, (30, len(AGES)))
    vector = np.linalg.svd(np.log(mx) - np.log(mx).mean(axis=0))[2][0]
    exposure = rng.uniform(1, 2, mx.shape)
    plain, miller = lee_carter(mx, exposure), lee_miller(mx, AGES, "female")
    assert_allclose(plain.bx, vector / vector.sum(), atol=1e-10)
    by_plain, by_miller = (np.exp(m.ax + m.bx * m.kt[:, None]) for m in (plain, miller))
    assert_allclose((by_plain * exposure).sum(axis=1), (mx * exposure).sum(axis=1))
    assert_allclose(*(life_table(m, AGES, "female").ex[:, 0] for m in (by_miller, mx)))


def test_a_fit_does_not_depend_on_its_neighbours():
    mx = np.stack([history(seed)[0][:, 0] for seed in range(3)])
    mx *= np.random.default_rng(2).lognormal(0, 0.2, mx.shape)
    for together, alone in zip(
        lee_miller(mx, AGES, "female"), lee_miller(mx[1], AGES, "female"), strict=True
    ):
        assert_array_equal(together[1], alone)


def test_a_rate_of_zero_is_refused():
    with pytest.raises(ValueError, match="above zero"):
        lee_carter(np.zeros((5, 3)))


def test_the_paths_have_the_spread_of_the_exact_bands():
    normals = np.random.default_rng(3).standard_normal((21, 20_000))
    model = fitted(history()[0], 20)
    centre, upper = model.index_at(np.array([0.0, 1.0])).T
    paths = model.index_paths(normals)
    assert_allclose(paths.std(axis=1), upper - centre, rtol=0.02)
    assert_allclose(paths.mean(axis=1), centre, atol=0.1)
    assert_allclose(fertility_paths(normals).std(axis=1), fertility_deviation(20), rtol=0.02)
    assert_allclose(fertility_deviation(2), [0, 0.045, 0.045 * np.sqrt(0.98**2 + 0.98 + 1)])


@pytest.mark.parametrize("change", [{"drift": 1.5}, {"bx": BX - 0.007}])
def test_no_median_death_rate_rises(change):
    model = fitted(history(**change)[0])
    assert (np.diff(model.bx * model.centre[:, None], axis=0) <= 1e-9).all()
    assert model.rising == ("drift" in change)


def test_men_whose_excess_is_all_young_never_outlive_women():
    base = MX[0] * np.array([np.ones(len(AGES)), np.where(AGES < 50, 3, 0.9)])
    model = fitted(history(base=base)[0])
    index = model.index_at(np.zeros(1))[:, 0]
    free, held = (m.person_years(index).sum(-1) for m in (model._replace(women_lead=False), model))
    assert free[-1, 1] > free[-1, 0]
    assert (held[:, 1] <= held[:, 0]).all()


def test_a_war_in_the_first_year_is_not_taken_for_progress():
    mx = history()[0]
    mx[0] *= 2
    assert_array_equal(fitted(mx).centre, fitted(mx[1:]).centre)


def test_a_war_that_has_passed_neither_moves_the_forecast_nor_blows_up_its_bands():
    mx = history()[0]
    peace = fitted(mx, 50)
    mx[12:15, 1, 18:40] += 0.03
    war = fitted(mx, 50)
    assert war.left_out.tolist() == [12, 13, 14]
    scores = np.array([-2.0, 0, 2])
    assert_allclose(*(m.person_years(m.index_at(scores)).sum(-1) for m in (war, peace)), atol=0.3)


def test_an_age_without_deaths_does_not_stay_so_and_e0_starts_where_it_is():
    mx = history()[0]
    mx[-1, 0, 9] = 0
    model = fitted(mx)
    assert (model.jump_off > 0).all()
    e0 = life_table(mx[-1, 0], AGES, "female").ex[0]
    assert model.person_years(np.zeros(1))[0, 0].sum() == pytest.approx(e0)


@pytest.mark.parametrize(
    ("last", "years"),
    [
        ([0], 0),
        ([-1.2], 1),
        ([-1.2, -1.5, -0.9], 3),
        ([-2, 0], 0),
        ([3], 1),
        ([-0.3, -0.6, -0.9], 0),
        ([-1.5, -2, -1.5, 0], 0),
    ],
)
def test_a_shock_is_a_jump_that_has_not_passed(last, years):
    e0 = 70 + 0.2 * np.arange(30) + np.random.default_rng(4).normal(0, 0.08, 30)
    e0[-len(last) :] += last
    assert shock_years(e0, 0.6) == years


def test_a_pandemic_is_seen_after_progress_has_stalled():
    e0 = 80 + np.minimum(0.25 * np.arange(-20, 8), 0) + np.random.default_rng(5).normal(0, 0.1, 28)
    assert [shock_years(np.append(e0, [79, 78.8, 79.2][:n]), 0.6) for n in range(4)] == [0, 1, 2, 3]
