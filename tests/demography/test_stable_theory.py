"""Identities of stable population theory, on seeded synthetic schedules."""

from itertools import permutations
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from stablepop import demography as d
from tests.demography.schedules import AGES, death_rates, fertility_rates

COUNT, GIRLS, MIDPOINTS = 120, 0.488, AGES + 0.5


@pytest.fixture(scope="module")
def world():
    rng = np.random.default_rng(11)
    mx = death_rates(rng, COUNT)
    lived = np.stack(
        [d.life_table(mx * k, AGES, s).person_years for s, k in (("female", 1), ("male", 1.3))], 1
    )
    asfr = fertility_rates(rng, COUNT)
    phi = d.net_maternity(asfr, lived[:, 0], GIRLS)
    pyramid = lived * np.exp(-rng.uniform(-0.01, 0.03, (COUNT, 1, 1)) * AGES)
    return SimpleNamespace(
        mx=mx,
        lived=lived,
        asfr=asfr,
        phi=phi,
        nrr=phi.sum(axis=1),
        rate=d.lotka_rate(phi, MIDPOINTS),
        bands=d.leslie_bands(phi, lived[:, 0]),
        people=1e5 * pyramid * rng.uniform(0.7, 1.3, (COUNT, 1, 111)),
    )


def momentum_of(people, world):
    e0 = world.lived.sum(axis=-1)
    return d.preston_guillot_momentum(
        people[:, 0],
        world.phi,
        world.lived[:, 0],
        AGES,
        e0_female=e0[:, 0],
        e0_male=e0[:, 1],
        srb=1 / GIRLS - 1,
        population=people.sum(axis=(1, 2)),
    )


@pytest.mark.parametrize("scale", [1e-4, 1, 30])
def test_lotkas_residual_vanishes_and_r_has_the_sign_of_nrr_minus_1(world, scale):
    phi = world.phi * scale
    rate = d.lotka_rate(phi, MIDPOINTS)
    assert np.abs((phi * np.exp(-rate[:, None] * MIDPOINTS)).sum(axis=1) - 1).max() < 1e-12
    assert (np.sign(rate) == np.sign(world.nrr * scale - 1)).all()


def test_coale_and_brent_reach_the_same_root(world):
    assert_allclose(d.lotka_rate(world.phi, MIDPOINTS, solver="coale"), world.rate, atol=1e-13)
    root = brentq(lambda r: world.phi[0] @ np.exp(-r * MIDPOINTS) - 1, -1, 1, xtol=1e-15)
    assert world.rate[0] == pytest.approx(root, abs=1e-14)


def test_degenerate_schedules():
    phi = np.zeros((4, 111))
    phi[1, 30], phi[2, 30], phi[3, 20:22] = 2, 1, [1, np.nan]
    rate = d.lotka_rate(phi, MIDPOINTS)
    assert_allclose(rate, [np.nan, np.log(2) / 30.5, 0, np.nan])
    assert_allclose(d.kuczynski_rate(phi, MIDPOINTS), rate)
    assert_allclose(d.generation_length(phi, MIDPOINTS, rate), [np.nan, 30.5, 30.5, np.nan])
    assert np.isnan(d.kuczynski_rate([500, 500], [1, 60]))


def test_the_three_rates_agree_near_replacement(world):
    near = np.abs(world.rate) < 0.015
    assert near.sum() > 30
    for other in (d.kuczynski_rate(world.phi, MIDPOINTS), d.leslie_rate(world.bands)):
        assert_allclose(other[near], world.rate[near], atol=2e-5, rtol=0)


def test_the_intrinsic_death_rate_is_that_of_the_stable_pyramid(world):
    stable = d.stable_population(world.lived[:, 0], AGES, world.rate)
    assert_allclose(stable.birth_rate - stable.death_rate, world.rate, atol=1e-15)
    # Infants die before mid-year, which the discounting at midpoints does not see.
    assert_allclose((stable.shares * world.mx).sum(axis=1), stable.death_rate, atol=5e-5)
    assert_allclose((stable.shares * world.asfr).sum(axis=1) * GIRLS, stable.birth_rate)


@pytest.mark.parametrize("step", [1, 5])
def test_the_bands_agree_with_dense_eigen_analysis(world, step):
    ages = AGES[::step]
    phi, lived = (d.regroup(a[:15], AGES, ages) for a in (world.phi, world.lived[:, 0]))
    bands = d.leslie_bands(phi, lived)
    matrices, shares = d.leslie_matrix(bands), d.leslie_structure(bands)
    roots = np.linalg.eigvals(matrices)
    ranked = np.take_along_axis(roots, np.argsort(-np.abs(roots)), axis=1)
    growth = np.exp(d.leslie_rate(bands, step) * step)
    assert_allclose(growth, ranked[:, 0].real)
    assert_allclose((matrices @ shares[..., None])[..., 0], growth[:, None] * shares)
    damping, cycle = d.damping_ratio_and_cycle(bands, step)
    assert_allclose(damping, growth / np.abs(ranked[:, 1]))
    assert (damping < growth / ranked[:, 1].real).all()
    assert_allclose(cycle, 2 * np.pi * step / np.abs(np.angle(ranked[:, 1])))


def test_sensitivities_are_derivatives_and_elasticities_sum_to_1(world):
    bands = d.Leslie(world.bands.fertility[0], world.bands.survival[0])
    for band, age in ((0, 25), (0, 70), (1, 3), (1, 30), (1, 80)):
        roots = []
        for change in (1e-6, -1e-6):
            moved = [bands.fertility.copy(), bands.survival.copy()]
            moved[band][age] += change
            roots.append(np.linalg.eigvals(d.leslie_matrix(d.Leslie(*moved))).real.max())
        slope = (roots[0] - roots[1]) / 2e-6
        assert d.leslie_sensitivities(bands)[band][age] == pytest.approx(slope, abs=1e-7)
    assert_allclose(np.sum(d.leslie_elasticities(world.bands), axis=(0, 2)), 1)


def test_survival_ratios_of_single_years_merge_only_the_last_two():
    assert_allclose(d.survival_ratios([1, 0.8, 0.6, 0.9]), [0.8, 0.75, 0.6, 0.6])
    assert_allclose(d.survival_ratios([1, 0.8, 0.6], open_group=False), [0.8, 0.75, 0])


def test_a_stable_pyramid_projects_to_itself_times_its_growth(world):
    stable = d.two_sex_stable_population(world.lived, AGES, world.rate, GIRLS).shares
    later = d.leslie_projection(stable, [d.Rates(world.lived, world.asfr, GIRLS)]).population[:, 1]
    grown = stable * np.exp(world.rate)[:, None, None]
    assert_allclose(later[..., 1:-1], grown[..., 1:-1], rtol=1e-12)
    # The step averages women at its two ends, which multiplies births by cosh(r/2).
    assert_allclose(later[..., 0], grown[..., 0] * np.cosh(world.rate / 2)[:, None], rtol=1e-12)
    assert_allclose(later[..., -1], grown[..., -1], atol=2e-5)


def test_a_stationary_pyramid_has_momentum_1(world):
    assert_allclose(momentum_of(world.lived * [[GIRLS], [1 - GIRLS]], world), 1)


def test_momentum_is_where_a_replacement_projection_ends(world):
    rates = d.Rates(world.lived, world.asfr / world.nrr[:, None], GIRLS)
    totals = d.leslie_projection(world.people, [rates] * 700).population.sum(axis=(2, 3))
    assert_allclose(totals[:, -1] / totals[:, 0], momentum_of(world.people, world), rtol=1e-5)


def test_the_stable_equivalent_is_the_long_run_exponential_taken_back(world):
    rates = d.Rates(world.lived, world.asfr, GIRLS)
    last = d.leslie_projection(world.people, [rates] * 600).population[:, -1].sum(axis=(1, 2))
    girls = d.equivalent_births(world.people[:, 0], world.phi, world.lived[:, 0], AGES, world.rate)
    size = girls / GIRLS / d.two_sex_stable_population(world.lived, AGES, world.rate, GIRLS)[1]
    assert_allclose(size, last * np.exp(-600 * d.leslie_rate(world.bands)), rtol=1e-3)


def test_keyfitz_is_exact_for_a_stable_start(world):
    stable = d.stable_population(world.lived[:, 0], AGES, world.rate)
    e0, mean = world.lived[:, 0].sum(axis=1), world.phi @ MIDPOINTS / world.nrr
    exact = e0 * d.equivalent_births(stable.shares, world.phi, world.lived[:, 0], AGES, 0)
    keyfitz = d.keyfitz_momentum(stable.birth_rate, e0, world.nrr, world.rate, mean)
    # Sums over single years stand for his integrals, with an error of about r/8α.
    assert (np.abs(keyfitz / exact - 1) < np.abs(world.rate) / (4 * mean)).all()
    half = np.log(world.nrr) / 2
    square_root = d.square_root_momentum(stable.birth_rate, e0, world.nrr)
    assert_allclose(keyfitz / square_root, 2 * np.sinh(half) / (world.rate * mean))
    assert d.keyfitz_momentum(0.0125, 80, 1, 0, 30) == pytest.approx(1)


def test_years_to_stable_counts_the_steps_of_the_dense_matrix(world):
    years = d.years_to_stable(world.people[:, 0], world.bands)
    shares = d.leslie_structure(world.bands)
    for row, matrix in enumerate(d.leslie_matrix(world.bands)[:20]):
        women, steps = world.people[row, 0], 0
        while np.abs(women / women.sum() - shares[row]).max() > 1e-4:
            women, steps = matrix @ women, steps + 1
        assert years[row] == steps
    assert (d.years_to_stable(shares, world.bands) == 0).all()
    periodic = d.Leslie(np.array([0, 1.0, 0]), np.array([1.0, 1, 0]))
    assert np.isnan(d.years_to_stable([5, 1, 1], periodic))


def test_weak_ergodicity(world):
    """Populations that share changing rates forget their different pasts."""
    rates = [
        d.Rates(world.lived[t % 7], world.asfr[0] * (1 + 0.4 * np.sin(t / 9)), GIRLS)
        for t in range(300)
    ]
    women = d.leslie_projection(world.people[:2], rates).population[:, :, 0]
    distance = d.structure_distance(women[0], women[1])
    assert distance[0] > 0.05
    assert distance[-1] < 1e-4


def test_a_quasi_stable_population_stays_near_its_current_stable_structure(world):
    """Fertility stays at a GRR of 3 while e0 rises from 30 to 70."""
    asfr = world.asfr[0] / world.asfr[0].sum() * 3 / GIRLS
    mx = world.mx[world.mx[:, 0].argmax()]
    lived = d.life_table_with_e0(mx, AGES, "female", np.linspace(30, 70, 100)).person_years
    stable = d.leslie_structure(d.leslie_bands(d.net_maternity(asfr, lived, GIRLS), lived))
    rates = [d.Rates(np.stack([each, each]), asfr, GIRLS) for each in lived]
    women = d.leslie_projection(np.stack([stable[0]] * 2), rates).population[1:, 0]
    assert d.structure_distance(women, stable).max() < 0.02
    assert d.structure_distance(stable[0], stable[-1]) > 0.06


def test_a_semi_stable_population_obeys_the_stable_formulas_at_every_date(world):
    """A change in the death rate that is equal at all ages leaves the structure as it is."""
    lived, asfr = world.lived[0], world.asfr[0]
    rates, structures = [], []
    for extra in np.linspace(0, 0.01, 40):
        now = lived * np.exp(-extra * MIDPOINTS)
        rate = d.lotka_rate(d.net_maternity(asfr, now[0], GIRLS), MIDPOINTS)
        rates.append(d.Rates(now, asfr, GIRLS))
        structures.append(d.two_sex_stable_population(now, AGES, rate, GIRLS).shares)
    assert_allclose(structures, [structures[0]] * 40)
    people = d.leslie_projection(structures[0], rates).population[-1]
    assert d.structure_distance(people.ravel(), structures[0].ravel()) < 1e-4


def test_each_step_balances_and_emigration_never_leaves_a_negative_count(world):
    moves = np.random.default_rng(12).normal(0, 3e3, (30, COUNT, 2, 111))
    result = d.leslie_projection(
        world.people, [d.Rates(world.lived, world.asfr, GIRLS, step) for step in moves]
    )
    change = np.diff(result.population.sum(axis=(2, 3)))
    assert_allclose(change, result.births - result.deaths + result.net_migration, atol=1e-6)
    assert result.population.min() == 0
    assert result.shortfall.min() > 0
    assert_allclose(result.net_migration - result.shortfall, moves.sum(axis=(2, 3)).T)


def test_median_age_and_dependency_of_a_flat_pyramid():
    ages, people = np.arange(0, 80, 5), np.ones(16)
    assert d.median_age(people, ages) == 40
    assert d.dependency_ratios(people, ages) == (0.3, 0.3)
    assert np.isnan(d.median_age([1, 5], [0, 50]))
    assert np.isnan(d.dependency_ratios(np.ones(8), np.arange(0, 80, 10))).all()
    assert d.rogers_castro(MIDPOINTS).argmax() in (22, 23)


def test_isolines_cross_zero_at_the_replacement_level(world):
    e0, tfr = np.array([40.0, 60, 80]), np.linspace(1, 7, 601)
    grid = d.intrinsic_rate_grid(world.mx[:3], AGES, world.asfr[:3, :50], GIRLS, e0, tfr)
    assert grid.shape == (3, 3, 601)
    assert (np.diff(grid, axis=1) > 0).all()
    lived = d.life_table_with_e0(world.mx[0], AGES, "female", e0).person_years
    replacement = world.asfr[0].sum() / (GIRLS * lived @ world.asfr[0])
    assert_allclose([np.interp(0, rates, tfr) for rates in grid[0]], replacement, rtol=1e-5)


def test_the_parts_of_a_change_in_nrr_average_the_six_orders(world):
    factors = [world.asfr[:2], world.lived[:2, 0], np.array([0.49, 0.46])]
    expected = np.zeros(3)
    for order in permutations(range(3)):
        now = [factor[0] for factor in factors]
        for index in order:
            before = (now[0] * now[1] * now[2]).sum()
            now[index] = factors[index][1]
            expected[index] += ((now[0] * now[1] * now[2]).sum() - before) / 6
    assert_allclose(d.decompose_nrr_change(*factors), expected)


def test_a_row_gets_the_same_bits_alone_as_in_a_batch(world):
    def figures(rows):
        lived = d.life_table(world.mx[rows], AGES, "female").person_years
        phi = d.net_maternity(world.asfr[rows], lived, GIRLS)
        rate = d.lotka_rate(phi, MIDPOINTS)
        girls = d.equivalent_births(world.people[rows, 0], phi, lived, AGES, rate)
        return np.stack([rate, girls, d.stable_population(lived, AGES, rate).birth_rate])

    together = figures(slice(None))
    for row in range(0, COUNT, 7):
        assert (figures(slice(row, row + 1))[:, 0] == together[:, row]).all()
