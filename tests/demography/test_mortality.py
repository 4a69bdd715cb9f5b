import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from stablepop import demography as d
from tests.data import real
from tests.demography.schedules import ABRIDGED, AGES, death_rates


@pytest.mark.parametrize(
    ("rule", "sex", "m0", "expected"),
    [
        (d.andreev_kingkade_a0, "male", 0.01, 0.14929 - 0.0199545),
        (d.andreev_kingkade_a0, "male", 0.05, 0.02832 + 0.1630105),
        (d.andreev_kingkade_a0, "male", 0.1, 0.29915),
        (d.andreev_kingkade_a0, "female", 0.01, 0.14903 - 0.0205527),
        (d.andreev_kingkade_a0, "female", 0.05, 0.04667 + 0.1940445),
        (d.andreev_kingkade_a0, "female", 0.07, 0.31411),
        (d.coale_demeny_a0, "male", 0.1, 0.3134),
        (d.coale_demeny_a0, "male", 0.107, 0.330),
        (d.coale_demeny_a0, "female", 0.1, 0.333),
        (d.coale_demeny_a0, "female", 0.2, 0.350),
    ],
)
def test_a0_rules_follow_the_hmd_protocols(rule, sex, m0, expected):
    assert rule(m0, sex) == pytest.approx(expected)


def test_a_constant_hazard_gives_the_exponential_distribution():
    table = d.life_table(np.full(22, 0.04), ABRIDGED, "male", constant_from=0)
    assert_allclose(table.lx, np.exp(-0.04 * ABRIDGED))
    assert_allclose(table.ex, 25)


def test_greville_on_a_gompertz_hazard():
    mx = 5e-5 * np.exp(0.1 * d.age_midpoints(ABRIDGED))
    ax = d.life_table(mx, ABRIDGED, "female").ax
    assert_allclose(ax[4:18], 2.5 - 25 / 12 * (mx[4:18] - 0.1))
    assert_allclose(ax[1:4], [1.522 - 1.518 * mx[0], 2.5, 2.5])


@pytest.mark.parametrize("ages", [AGES, ABRIDGED, np.arange(0, 91, 10)])
def test_identities_hold_for_any_rates(ages):
    rng = np.random.default_rng(1)
    mx = np.exp(rng.uniform(-12, 1.5, (300, len(ages))))
    mx[:, :-1] *= rng.random((300, len(ages) - 1)) > 0.2
    table = d.life_table(mx, ages, "female")
    assert ((table.qx >= 0) & (table.qx <= 1)).all()
    assert ((table.ax[:, :-1] > 0) & (table.ax[:, :-1] < np.diff(ages))).all()
    assert (np.diff(table.lx) <= 0).all()
    assert (table.qx[mx == 0] == 0).all()
    assert_allclose(table.dx.sum(axis=1), 1)
    assert_allclose(table.dx, mx * table.person_years, atol=1e-15)
    assert_allclose(table.ex[:, 0], (table.dx * (ages + table.ax)).sum(axis=1))


def test_a_five_year_rate_of_0_6_or_more_keeps_q_under_1_and_rising():
    mx = np.tile(death_rates(np.random.default_rng(2), 1, ABRIDGED), (4, 1))
    mx[:, -2] = [0.45, 0.6, 1, 2]
    qx = d.life_table(mx, ABRIDGED, "male").qx[:, -2]
    assert (np.diff(qx) > 0).all()
    assert qx[-1] < 1
    assert (qx > 1 - np.exp(-5 * mx[:, -2]) - 1e-12).all()  # The hazard rises within the group.


def test_a_missing_rate_spoils_only_what_depends_on_it():
    mx = np.tile(death_rates(np.random.default_rng(3), 1), (2, 1))
    mx[1, 40] = np.nan
    table = d.life_table(mx, AGES, "female")
    assert np.isnan(table.ex[1]).all()
    assert np.isnan(table.lx[1, 41:]).all()
    assert (table.lx[1, :41] == table.lx[0, :41]).all()


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="needs age 0"):
        d.life_table([0.01, 0.02], [20, 25], "female")
    with pytest.raises(ValueError, match="sex must be"):
        d.life_table([0.01, 0.02], [0, 1], "Female")
    with pytest.raises(ValueError, match="negative"):
        d.life_table([0.01, -0.02], [0, 1], "female")
    with pytest.raises(ValueError, match="cannot rise"):
        d.life_table_from_lx([1, 0.5, 0.6], [0, 1, 5], "female")


@pytest.mark.parametrize("ages", [AGES, ABRIDGED])
@pytest.mark.parametrize("a0", ["andreev_kingkade", "coale_demeny"])
def test_round_trips_agree(ages, a0):
    table = d.life_table(death_rates(np.random.default_rng(4), 200, ages), ages, "male", a0=a0)
    for build, column in ((d.life_table_from_qx, table.qx), (d.life_table_from_lx, table.lx * 1e5)):
        again = build(column, ages, "male", a0=a0, open_expectancy=table.ex[:, -1])
        assert_allclose(again.ex[:, 0], table.ex[:, 0], atol=1e-6)
        assert_allclose(again.qx, table.qx, atol=1e-9)
        assert_allclose(again.mx[:, ages < 85], table.mx[:, ages < 85], rtol=1e-5)
        assert_allclose(build(column, ages, "male", a0=a0).ex[:, -1], table.ex[:, -1], rtol=0.15)
    again = d.life_table_from_person_years(table.person_years, ages, "male", a0=a0)
    assert_allclose(again.ex[:, 0], table.ex[:, 0])
    assert_allclose(again.lx[:, :3], table.lx[:, :3], rtol=1e-6)
    assert_allclose(again.lx, table.lx, atol=0.005 if len(ages) > 100 else 0.02)


def test_scaling_reaches_a_life_expectancy():
    mx = death_rates(np.random.default_rng(5), 50)
    target = np.linspace(30, 95, 50)
    table = d.life_table_with_e0(mx, AGES, "female", target)
    assert_allclose(table.person_years.sum(axis=1), target, atol=1e-8)
    assert_allclose(np.ptp(table.mx / mx, axis=1), 0, atol=1e-12)


def test_a_first_group_of_five_years_stays_near_the_uns_life_expectancy():
    rates = pd.read_csv(real("wpp2019/mxF.txt"), sep="\t").drop_duplicates(["country_code", "age"])
    mx = rates.set_index(["country_code", "age"]).iloc[:, 1:15].stack().unstack("age").to_numpy()
    table = d.life_table(mx, ABRIDGED, "female", a0="coale_demeny")
    merged = np.delete(mx, 1, axis=1)
    merged[:, 0] = table.dx[:, :2].sum(axis=1) / table.person_years[:, :2].sum(axis=1)
    gap = d.life_table(merged, np.delete(ABRIDGED, 1), "female").ex[:, 0] - table.ex[:, 0]
    assert np.quantile(np.abs(gap), 0.99) < 0.2


def _old_ages(rng, count, size):
    z = np.arange(30) + 0.5
    level, slope = rng.uniform(0.03, 0.12, (count, 1)), rng.uniform(0.08, 0.14, (count, 1))
    mu = level * np.exp(slope * z) / (1 + level * np.exp(slope * z))
    return mu, size * np.exp(-np.cumsum(mu, axis=1)), level[:, 0], slope[:, 0]


def test_kannisto_recovers_its_own_curve():
    mu, exposure, level, slope = _old_ages(np.random.default_rng(6), 100, 1e4)
    assert_allclose(d.fit_kannisto(mu * exposure, exposure, np.arange(80, 110)), [level, slope])


def test_kannisto_finds_the_maximum_that_scipy_finds():
    rng = np.random.default_rng(7)
    mu, exposure, _, _ = _old_ages(rng, 8, 2000)
    deaths = rng.poisson(mu * exposure).astype(float)
    fitted = np.transpose(d.fit_kannisto(deaths, exposure, np.arange(80, 110)))
    for died, lived, ours in zip(deaths, exposure, fitted, strict=True):

        def loss(p, died=died, lived=lived):
            mu = 1 / (1 + np.exp(-p[0] - p[1] * (np.arange(30) + 0.5)))
            return (lived * mu - died * np.log(mu)).sum()

        best = minimize(loss, [-2.5, 0.1], method="Nelder-Mead", tol=1e-10).x
        assert_allclose(ours, [np.exp(best[0]), best[1]], rtol=1e-5)


def test_nearly_equal_schedules_get_nearly_equal_fits_and_wild_ones_none():
    rng = np.random.default_rng(8)
    mu, exposure, _, _ = _old_ages(rng, 1, 500)
    deaths = rng.poisson(mu * exposure) * (1 + 1e-6 * rng.standard_normal((200, 30)))
    ages = np.arange(80, 110)
    _, slope = d.fit_kannisto(deaths, np.tile(exposure, (200, 1)), ages)
    assert np.ptp(slope) < 1e-6
    wild = np.stack([np.zeros(30), (mu[0, ::-1] * exposure[0]), np.eye(30)[0]])
    assert np.isnan(d.fit_kannisto(wild, np.tile(exposure, (3, 1)), ages)).all()


def test_kannisto_starts_where_either_sex_has_at_most_100_deaths():
    mx = death_rates(np.random.default_rng(9), 2)
    deaths = np.full((2, 111), 500.0)
    assert d.close_kannisto(deaths, deaths / mx, AGES).from_age.tolist() == [95, 95]
    deaths[1, 88] = 100
    exposure = deaths / mx
    deaths[:, 105:] = exposure[:, 105:] = 0
    closed = d.close_kannisto(deaths, exposure, AGES)
    assert closed.from_age.tolist() == [88, 88]
    assert_allclose(closed.mx[:, :88], mx[:, :88])
    assert_allclose(closed.mx[:, 88:], mx[:, 88:], rtol=0.01)


def test_an_open_group_without_deaths_is_closed_from_a_lower_age():
    ages = np.array([0, 60, 70, 80, 90])
    deaths = [[5, 4, 6, 8, 0], [5, 4, 6, 8, 1], [5, 4, 6, 0, 1], [5, 0, 0, 0, 0]]
    exposure = [[900, 90, 60, 30, 2], [900, 90, 60, 30, 2], [900, 90, 60, 0, 2], [900, 9, 6, 3, 2]]
    closed = d.close_constant_hazard(deaths, exposure, ages)
    assert closed.from_age[:3].tolist() == [80, 90, 80]
    assert_allclose(closed.mx[:, -2:], [[0.25, 0.25], [8 / 30, 0.5], [0.5, 0.5], [0, np.nan]])
