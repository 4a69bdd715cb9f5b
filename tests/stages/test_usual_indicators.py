"""The indicators that every office prints, and the outputs of the stationary state."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import poisson

from stablepop import demography
from tests.stages.schedules import ABRIDGED, GIRLS, STEP, Synthetic, X, figures, run
from tests.stages.synthetic import found

COUNTRY = Synthetic(growth=0.01, tfr=3, level=2)
PEOPLE = COUNTRY.people.sum(axis=0)
HAZARD = (COUNTRY.hazard * COUNTRY.people).sum(axis=0) / PEOPLE
TRUTH = {
    "crude_birth_rate": COUNTRY.fertility @ COUNTRY.people[0] / PEOPLE.sum(),
    "crude_death_rate": HAZARD @ PEOPLE / PEOPLE.sum(),
    "infant_mortality": -np.expm1(-HAZARD[X < 1].sum() * STEP),
    "under_five_mortality": -np.expm1(-HAZARD[X < 5].sum() * STEP),
    "e0_total": np.exp(STEP * (HAZARD / 2 - np.cumsum(HAZARD))).sum() * STEP,
    "e65_female": COUNTRY.alive[0, X > 65].sum() * STEP / np.interp(65, X, COUNTRY.alive[0]),
    "e65_male": COUNTRY.alive[1, X > 65].sum() * STEP / np.interp(65, X, COUNTRY.alive[1]),
    "median_age": np.interp(0.5, np.cumsum(PEOPLE) / PEOPLE.sum(), X),
    "old_age_dependency_ratio": PEOPLE[X > 65].sum() / PEOPLE[(X > 15) & (X < 65)].sum(),
}


def as_rates(tables):
    people = tables["population"]
    women = people[people.sex == "female"].set_index("age").value
    births = tables["births"]
    return {
        "population": people,
        "death_rates": tables["deaths"].assign(value=tables["deaths"].value / people.value),
        "fertility_rates": births.assign(value=births.value / births.age.map(women)),
    }


@pytest.fixture(scope="module")
def full():
    return run(COUNTRY.tables())


@pytest.mark.parametrize(
    "tables", [COUNTRY.tables(), COUNTRY.tables(ABRIDGED), as_rates(COUNTRY.tables())]
)
def test_each_has_its_true_value(tables):
    results = run(tables)
    assert_allclose(figures(results)[list(TRUTH)].to_numpy(float), list(TRUTH.values()), rtol=0.003)
    assert found(results, "no_indicator").empty


def test_those_of_both_sexes_need_no_sexes():
    tables = COUNTRY.tables()
    for kind in ("deaths", "population"):
        by_age = tables[kind].groupby(["country", "year", "age"], as_index=False, sort=False)
        tables[kind] = by_age.value.sum()
    names = [name for name in TRUTH if not name.startswith("e65")]
    ours = figures(run(tables))[names].to_numpy(float)
    assert_allclose(ours, [TRUTH[name] for name in names], rtol=0.003)


@pytest.mark.parametrize(
    ("ages", "causes"),
    [
        (range(0, 101, 5), {"infant_mortality": "age 0 is not"}),
        (
            [0, 1, *range(10, 91, 10)],
            {
                "under_five_mortality": "starts at 5",
                "e65_female": "starts at 65",
                "e65_male": "starts at 65",
                "old_age_dependency_ratio": "15 and 65",
            },
        ),
        ([0, 1, 5, 15, 25, 45, 55, 65, 75, 85], {"median_age": "over 10 years"}),
    ],
)
def test_each_is_null_with_its_cause_where_the_ages_do_not_allow_it(ages, causes):
    results = run(COUNTRY.tables(list(ages)))
    ours = figures(results)[list(TRUTH)]
    assert set(ours.index[ours.isna()]) == set(causes)
    messages = found(results, "no_indicator").message
    assert len(messages) == len(set(causes.values()))
    assert all(messages.str.contains(cause).sum() == 1 for cause in causes.values())


def test_the_limit_state_is_horts(full):
    life = full["life_tables"].query("age < 100")
    lived = life.person_years.to_numpy().reshape(2, 100) / 100_000
    phi = np.bincount(full["fertility"].age, full["fertility"].net_maternity, 100)
    girls = demography.leslie_bands(phi, lived[0]).fertility
    boys = girls * (1 / GIRLS - 1) * lived[1, 0] / lived[0, 0]
    stable = full["stable"].query("age < 100")
    survival = demography.survival_ratios(lived, open_group=False)
    limit = demography.limit_state(stable.observed[:100], *survival, girls, boys, rescale=True)
    assert_allclose(stable.limit_population, np.append(limit.women, limit.men), rtol=1e-6)
    assert figures(full).limit_size == pytest.approx(full["stable"].limit_population.sum())


def test_life_left_equals_life_lived_if_stationary_and_keeps_the_real_total(full):
    left = full["life_left"]
    lived = full["stable"].query("age < 100").stationary_share
    assert_allclose(left.query("years_left < 100").stationary_share, lived, rtol=1e-9)
    assert left.population.sum() == pytest.approx(figures(full).population)
    to_live = (
        COUNTRY.alive[:, ::-1].cumsum(axis=1)[:, ::-1] / COUNTRY.alive * COUNTRY.people
    ).sum()
    mean = np.average(left.years_left + 0.5, weights=left.population)
    assert mean == pytest.approx(to_live * STEP / PEOPLE.sum(), abs=0.05)


def test_a_line_dies_out_by_the_galton_watson_process_of_poisson_daughters(full):
    daughters = poisson.pmf(np.arange(40), figures(full).nrr)
    expected = demography.extinction_probability(daughters)
    assert figures(full).extinction_probability == pytest.approx(expected)
    assert figures(run(Synthetic(tfr=1.5).tables())).extinction_probability == 1
