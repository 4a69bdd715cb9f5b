import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from stablepop import StablepopError
from tests.stages.synthetic import AGES, ASFR, analyse, by_year, counts, found, grouped, table

SCENARIOS = {
    "low": {"tfr": {2012: 1.4, 2022: 1.2}},
    "longer": {"e0_female": {2012: 90}, "e0_male": {2012: 86}},
    "gradual": {"replacement_by": 2022},
    "arrivals": {"net_migration": 1000, "migration_ages": {"20-29": 3, "30": 1}},
    "women": {"net_migration": {2004: 0, 2006: 1000}, "migration_female_share": 1},
    "exodus": {"net_migration": -200_000, "migration_ages": {"20-24": 1}},
    "replay": {"rates": "input", "net_migration": "input"},
}


def run(tables, scenarios, base=2002, horizon=300):
    settings = {"projection": {"base_years": [base], "horizon": horizon, "scenarios": scenarios}}
    return analyse(**tables, settings=settings)


@pytest.fixture(scope="module")
def results():
    moves = table(np.where(AGES == 25, 50.0, 0), [2002, 2003])
    return run(counts() | {"migration": moves}, SCENARIOS)


@pytest.fixture(scope="module")
def abridged():
    tables = counts()
    tables["population"] = grouped(tables["population"], range(0, 86, 5))
    moves = pd.DataFrame({"country": ["Synthetic"], "year": 2002, "value": 700})
    return run(tables | {"migration": moves}, SCENARIOS)


def stocks(results, scenario):
    """By date, sex and age."""
    rows = results["projections"].query("scenario == @scenario")
    return rows.population.to_numpy().reshape(rows.projected_year.nunique(), 2, -1)


def totals(results, scenario):
    return results["projection_totals"].query("scenario == @scenario").set_index("projected_year")


def implied_tfr(results, scenario):
    women = stocks(results, scenario)[:, 0]
    births_at_base_rates = (women[:-1] + women[1:]) @ ASFR / 2
    return 2.4 * totals(results, scenario).births.to_numpy()[1:] / births_at_base_rates


@pytest.mark.parametrize("grid", ["results", "abridged"])
def test_every_step_balances_and_the_tables_agree(request, grid):
    results = request.getfixturevalue(grid)
    assert set(results["projections"].scenario) == {"constant", "replacement", *SCENARIOS}
    for name in results["projections"].scenario.unique():
        rows = totals(results, name)
        flows = rows.births - rows.deaths + rows.net_migration
        assert_allclose(rows.population.diff()[1:], flows[1:], atol=1e-6, equal_nan=False)
        assert_allclose(stocks(results, name).sum(axis=(1, 2)), rows.population)
        assert rows.population.iloc[0] == pytest.approx(5e6)


@pytest.mark.parametrize("grid", ["results", "abridged"])
def test_the_built_in_scenarios_end_where_theory_says(request, grid):
    results = request.getfixturevalue(grid)
    figures, constant = by_year(results).loc[2002], totals(results, "constant")
    assert totals(results, "replacement").population[2302] == pytest.approx(5e6 * figures.momentum)
    growth = np.log(constant.population[2302] / constant.population[2252]) / 50
    assert growth == pytest.approx(figures.r_leslie, abs=1e-7)
    assert constant.distance_to_stable[2302] < 1e-5


def test_a_tfr_path_runs_straight_from_the_base_year_and_then_holds(results):
    expected = np.interp(np.arange(2002, 2302), [2002, 2012, 2022], [2.4, 1.4, 1.2])
    assert_allclose(implied_tfr(results, "low"), expected)


def test_a_gradual_move_reaches_replacement_in_its_year(results):
    nrr = by_year(results).nrr[2002]
    expected = np.interp(np.arange(2002, 2302), [2002, 2022], [nrr, 1])
    assert_allclose(implied_tfr(results, "gradual") / 2.4 * nrr, expected)


def test_an_e0_path_is_reached(results):
    people, births = stocks(results, "longer"), totals(results, "longer").births[2013]
    ratios = people[11, :, 1:100] / people[10, :, :99]
    first = people[11, :, 0] / births / np.array([1, 1.05]) * 2.05
    lived = first[:, None] * np.cumprod(np.insert(ratios, 0, 1, axis=1), axis=1)
    staying = people[11, :, 100] / people[10, :, 99:].sum(axis=1)
    assert_allclose(lived.sum(axis=1) + lived[:, -1] * staying / (1 - staying), [90, 86])


def test_migrants_come_in_the_stated_number_ages_and_sexes(results, abridged):
    assert_allclose(totals(results, "arrivals").net_migration[1:], 1000)
    assert_allclose(totals(abridged, "arrivals").net_migration[1:], 5000)
    assert_allclose(totals(abridged, "replay").net_migration[1:], 3500)
    extra = (stocks(results, "arrivals") - stocks(results, "constant"))[1, 1]
    assert_allclose(extra[20:32], [18.75, *[37.5] * 9, 81.25, 62.5], rtol=0.002)
    assert (extra[1:20] == 0).all()
    assert_allclose(totals(results, "women").net_migration[1:7], [0, 0, 0, 500, 1000, 1000])
    assert (stocks(results, "women") == stocks(results, "constant"))[4, 1, 1:].all()
    assert_allclose(totals(results, "replay").net_migration[1:], 100)
    assert found(results, "migration_ages_assumed").message.str.contains("women").tolist() == [True]


def test_emigration_that_would_empty_a_group_is_capped_with_a_finding(results):
    assert stocks(results, "exodus").min() == 0
    assert found(results, "emigration_capped").message.str.contains("exodus").tolist() == [True]


def test_rates_from_the_input_change_year_by_year_and_then_hold():
    tables = counts()
    tables["births"]["value"] *= 1 + (tables["births"].year - 2000) / 10
    results = run(tables, {"replay": {"rates": "input"}}, base=2000, horizon=5)
    assert_allclose(implied_tfr(results, "replay") / 2.4, [1, 1.1, 1.2, 1.2, 1.2])
    assert len(found(results, "rates_held")) == 1


def test_absent_migration_is_not_zero_migration():
    results = run(counts(), {"replay": {"net_migration": "input"}}, horizon=2)
    assert totals(results, "replay").population.isna().tolist() == [False, True, True]
    assert len(found(results, "no_scenario", "warning")) == 1


def test_base_years():
    tables = counts()
    assert set(analyse(**tables)["projections"].year) == {2002}
    every = analyse(**tables, settings={"projection": {"base_years": "all", "horizon": 1}})
    assert every["convergence"].year.tolist() == [2000, 2001, 2002]
    results = run(tables, {}, base=1990)
    assert results["projections"].empty
    assert found(results, "no_projection", "warning").year.tolist() == [1990]


@pytest.mark.parametrize(
    ("scenarios", "message"),
    [
        ({"constant": {}}, "built in"),
        ({"a": {"tfr": {2030: 2}, "replacement_by": 2040}}, "keep one"),
        ({"a": {"net_migration": 5, "migration_ages": {"young": 1}}}, "20-24"),
    ],
)
def test_a_contradictory_scenario_is_refused(scenarios, message):
    with pytest.raises(StablepopError, match=message):
        run(counts(), scenarios)


def test_a_step_from_a_midyear_stock_has_half_of_each_years_migration():
    moves = pd.DataFrame({"country": "Synthetic", "year": [2001, 2002], "value": [100, 300]})
    tables = counts() | {"migration": moves, "hints": {"population": {"reference": "midyear"}}}
    results = run(tables, {"replay": {"net_migration": "input"}}, base=2001, horizon=2)
    assert_allclose(totals(results, "replay").net_migration[1:], [200, 300])
