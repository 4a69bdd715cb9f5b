"""The figures of Avdeev and Rychtaříková (2021), to half a unit of the last digit unless stated."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from stablepop import demography as d
from tests.data import reference

GIRLS, BOYS = 392_084, 410_140
SHARE = GIRLS / (GIRLS + BOYS)


def printed(text, tolerance=None):
    half_unit = 0.5 * 10.0 ** -len(text.partition(".")[2])
    return pytest.approx(float(text), abs=tolerance or half_unit)


@pytest.fixture(scope="module")
def france():
    table = reference("france_2010_fertility")
    table["exposure"] = d.mean_population(table.women_2010, table.women_2011, "geometric")
    table["asfr"] = table.births / table.exposure
    table["phi"] = d.net_maternity(table.asfr, table.person_years / 1e5, SHARE)
    table["midpoint"] = table.age + 0.5
    return table


@pytest.fixture(scope="module")
def french_women(france):
    """Women on 1 January and L at ages 0–54."""
    young = reference("france_2010_leslie_excerpt").query("age < 12")
    women = np.r_[young.women_2010, france.women_2010]
    return women, np.r_[young.person_years, france.person_years] / 1e5


def test_lexis_triangles_give_births_by_completed_age():
    cohorts = reference("france_2010_lexis")
    births = d.births_by_completed_age([0, *cohorts.births], [0, *cohorts.births_after_birthday])
    assert births.tolist() == [3, 20, 96, 378, 1064, 2501]


def test_french_fertility(france):
    tfr = d.total_fertility_rate(france.asfr)
    nrr, mean, variance = d.net_maternity_moments(france.phi, france.midpoint)
    assert france.exposure.sum() == printed("17582099")
    assert_allclose(france.asfr, france.printed_fx, atol=5e-6, rtol=0)
    assert tfr == printed("2.01343")
    assert printed("0.98406") == SHARE * tfr
    assert nrr == printed("0.97582")
    assert nrr * mean == printed("29.29374")
    assert nrr * (variance + mean**2) == printed("906.40131")
    assert mean == printed("30.019767")
    assert variance == printed("27.67945")
    assert d.mean_age_childbearing(france.asfr, france.midpoint) == printed("30.03028")


def test_french_intrinsic_rate(france):
    phi, midpoints = france.phi, france.midpoint
    rate, quadratic = d.lotka_rate(phi, midpoints), d.kuczynski_rate(phi, midpoints)
    assert rate == printed("-0.00081523")
    assert d.lotka_rate(phi, midpoints, solver="coale") == printed("-0.00081523")
    assert quadratic == printed("-0.00082")
    assert d.generation_length(phi, midpoints, quadratic) == printed("30.031")
    assert d.generation_length(phi, midpoints, rate) == printed("30.032", 1e-3)
    assert d.lotka_sum(phi * midpoints, midpoints, rate) == printed("30.04231", 5e-5)


def test_egypt_with_the_slip_in_coales_iteration_corrected():
    egypt = reference("egypt_1997")
    phi, midpoints = d.net_maternity(egypt.fx_girls, egypt.person_years, 1), egypt.age + 2.5
    rate = d.lotka_rate(phi, midpoints)
    assert phi.sum() == printed("1.5274")
    assert rate == printed("0.014244")
    iterates = ["0.01569", "0.014146", "0.014253", "0.014243"]
    assert d.coale_trace(phi, midpoints, 3).tolist() == [printed(r) for r in iterates]
    assert d.lotka_sum(phi, midpoints, 0.01475) == printed("0.98520")
    assert d.generation_length(phi, midpoints, rate) == printed("29.737")
    assert d.kuczynski_rate(phi, midpoints) == printed("0.014246")


def test_egypts_printed_rate_comes_from_adding_the_trial_rate_to_each_total():
    egypt = reference("egypt_1997")
    phi, midpoints = egypt.fx_girls * egypt.person_years, egypt.age + 2.5
    rate, totals = 0.01569, []
    for step in range(4):
        terms = d.lotka_sum(phi, midpoints, rate)
        assert terms == pytest.approx(egypt[f"printed_term_r{step}"].sum(), abs=7 * 5e-9)
        totals.append(terms + rate)
        rate += (totals[-1] - 1) / 27
    assert totals[0] == printed("0.97400633")
    assert rate == printed("0.01475")


def test_us_women():
    us = reference("us_females_1991")
    lived, midpoints = us.person_years / 1e5, d.age_midpoints(us.age)
    rate = d.lotka_rate(d.net_maternity(us.fx_girls, lived, 1), midpoints)
    assert rate == printed("-0.000262")
    assert rate == printed("-0.00028", 6e-5)
    stable = d.stable_population(lived, us.age, -0.00028)
    assert stable.birth_rate == printed("0.012585", 1e-5)
    assert stable.death_rate == printed("0.01286", 1e-5)
    assert_allclose(
        d.stable_population(lived, us.age, rate).shares, us.printed_stable_share, atol=1e-4
    )
    moved_up = d.net_maternity(np.roll(us.fx_girls, -1), lived, 1)
    assert d.lotka_rate(moved_up, midpoints) == printed("-0.000166")


def test_french_stable_population_of_both_sexes():
    """Only the totals of L·e^(−rm) are printed, so each stands for a table of one group."""
    rate = -0.00081523
    lived = np.array([[87.79484], [80.68142]]) * np.exp(rate * 0.5)
    women = d.stable_population(lived[0], [0], rate)
    assert (women.birth_rate, women.death_rate) == (printed("0.01139"), printed("0.01221"))
    assert 1000 * d.two_sex_stable_population(lived, [0], rate, 0.5).shares[1, 0] == printed("479")
    both = d.two_sex_stable_population(lived, [0], rate, SHARE)
    assert 1000 * both.shares[1, 0] == printed("490.1")
    assert (both.birth_rate, both.death_rate) == (printed("0.011882"), printed("0.012698"))


def test_french_stable_population_at_young_ages():
    table = reference("france_2010_stable_excerpt").query("age <= 20")
    stable = d.stable_population(table.person_years_women, table.age, -0.00081523)
    assert_allclose(stable.shares / stable.birth_rate, table.printed_stable_women, atol=1)


def test_mortpak_stable():
    table = reference("france_2010_mortpak")
    life = d.life_table_from_lx(
        table.survivors, table.age, "female", a0="coale_demeny", open_expectancy=2.25
    )
    stable = d.stable_population(life.person_years, table.age, -0.00078)
    assert (stable.birth_rate, stable.death_rate) == (printed("0.01141"), printed("0.01219"))
    assert_allclose(stable.shares, table.printed_share, atol=5e-5)
    lx = table.survivors.to_numpy() / 1e5
    trapezoids = np.append(np.diff(table.age) * (lx[:-1] + lx[1:]) / 2, lx[-1] * 2.25)
    stable = d.stable_population(trapezoids, table.age, -0.00078)
    assert (stable.birth_rate, stable.death_rate) == (printed("0.01141"), printed("0.01219"))
    assert_allclose(stable.shares, table.printed_share, atol=6e-4)
    extrapolated = d.life_table_from_lx(table.survivors, table.age, "female", a0="coale_demeny")
    stable = d.stable_population(extrapolated.person_years, table.age, -0.00078)
    assert (stable.birth_rate, stable.death_rate) == (printed("0.01141"), printed("0.01219"))


def test_french_leslie_matrix(france, french_women):
    women, lived = french_women
    excerpt = reference("france_2010_leslie_excerpt")
    daughters = np.zeros(55)
    daughters[12:18] = SHARE * reference("france_2010_lexis").births
    bands = d.leslie_from_cohort_births(daughters, women, lived, open_group=False)
    assert_allclose(bands.fertility[:18], excerpt.printed_first_row[:18], atol=5e-6)
    assert_allclose(bands.survival[:21], excerpt.printed_survival_ratio, atol=5e-6)

    births = np.r_[np.zeros(12), france.births, 0]
    daughters = SHARE * (births[:-1] + births[1:]) / 2
    by_cohort = d.leslie_from_cohort_births(daughters, women, lived, open_group=False)
    assert d.leslie_rate(by_cohort) == printed("-0.000743")
    textbook = d.leslie_bands(np.r_[np.zeros(12), france.phi], lived, open_group=False)
    assert d.leslie_rate(textbook) == printed("-0.000815")


def test_western_asian_momentum():
    asia = reference("western_asia_1995")
    phi = d.net_maternity(asia.fx_girls, asia.person_years, 1)
    nrr, mean, _ = d.net_maternity_moments(phi, asia.age + 2.5)
    assert (nrr, mean) == (printed("1.703"), printed("26.600"))
    schedule = (phi, asia.person_years, asia.age)
    weights = d.reproductive_value(*schedule, 0) * asia.person_years / 5 / mean
    assert_allclose(weights, asia.printed_w, atol=5e-6)
    girls = d.equivalent_births(asia.women_thousands, *schedule, 0)
    by_age = d.equivalent_births(np.diag(asia.women_thousands), *schedule, 0)
    assert_allclose(by_age, asia.printed_births_thousands, atol=0.5)
    assert girls == printed("1996")
    assert (girls * 70.3, girls * 1.05 * 65.9) == (printed("140332.2"), printed("138126.37"))
    momentum = d.preston_guillot_momentum(
        asia.women_thousands, *schedule, e0_female=70.3, e0_male=65.9, srb=1.05, population=179_021
    )
    assert momentum == printed("1.55545")


def test_french_momentum(france, french_women):
    women, lived = french_women
    schedule = (np.r_[np.zeros(12), france.phi], lived, np.arange(55))
    girls = d.equivalent_births(women, *schedule, 0)
    assert girls == printed("383551")
    assert girls * 84.72 == printed("32494469")
    assert girls * BOYS / GIRLS * 78.04 == printed("31310771")
    momentum = d.preston_guillot_momentum(
        women, *schedule, e0_female=84.72, e0_male=78.04, srb=BOYS / GIRLS, population=62_788_818
    )
    assert momentum == printed("1.016")


def test_vincent_and_the_square_root_rule():
    assert d.vincent_growth_potential(1_400_000, 1_200_000) == printed("1.167")
    assert d.square_root_momentum(0.045, 60, 2.35) == printed("1.76")
