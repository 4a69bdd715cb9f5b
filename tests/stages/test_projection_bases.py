"""Projections from pooled, grouped and partial counts, and from settings that are odd."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from stablepop import StablepopError
from tests.stages.synthetic import analyse, by_year, counts, found, grouped

FIVES = [0, 1, *range(5, 86, 5)]


def run(tables, scenario=None, horizon=20, reference="january", **settings):
    settings["projection"] = {"horizon": horizon, "scenarios": {"s": scenario or {}}}
    return analyse(**tables, hints={"population": {"reference": reference}}, settings=settings)


def totals(results):
    return results["projection_totals"].query("scenario == 's'").set_index("projected_year")


def pooled(frame):
    return frame.query("year == 2000").assign(year="2000-2004", value=lambda f: f.value * 5)


@pytest.fixture(scope="module")
def full():
    return run(counts(years=[2000]))


def test_a_periods_mean_stock_is_that_of_its_middle():
    tables = {kind: pooled(frame) for kind, frame in counts().items()}
    rows = totals(run(tables, {"net_migration": {2004: 0, 2005: 1000}}, reference="sum"))
    assert rows.population.iloc[0] == pytest.approx(5e6)
    assert_allclose(rows.net_migration[[2002, 2003, 2004, 2005, 2006]], [np.nan, 0, 0, 500, 1000])


def test_pooled_events_with_yearly_stocks_meet_a_scenario_in_its_own_years():
    tables = counts(years=range(2000, 2004))
    tables |= {kind: pooled(tables[kind]) for kind in ("births", "deaths")}
    rows = totals(run(tables, {"net_migration": {2004: 0, 2005: 1000}}, reference="midyear"))
    assert_allclose(rows.net_migration[[2003, 2004, 2005, 2006]], [0, 0, 500, 1000])


@pytest.mark.parametrize(
    ("kind", "starts"),
    [
        ("births", [15, 20, 30, 40]),
        ("deaths", [0, 1, 5, *range(15, 86, 10)]),
        ("population", [0, 2, 5, 15, 25, 35, 45, 55, 65, 75]),
    ],
)
def test_groups_that_share_no_step_are_projected_all_the_same(full, kind, starts):
    tables = counts(years=[2000])
    tables[kind] = grouped(tables[kind], starts, last_open=kind != "births")
    results = run(tables, {"e0_female": {2020: 88}})
    constant = results["projection_totals"].query("scenario == 'constant'").iloc[-1]
    assert constant.population == pytest.approx(totals(full).population[2020], rel=0.004)
    assert totals(results).population[2020] > constant.population
    sums = results["projections"].groupby(["scenario", "projected_year"])[["population", "deaths"]]
    assert_allclose(sums.sum(min_count=1), results["projection_totals"][["population", "deaths"]])


def test_an_early_open_group_ends_at_its_stable_share():
    tables = counts(years=[2000])
    tables["births"]["value"] /= 3
    truth = run(tables, horizon=600)["projections"].query("scenario == 's'").iloc[-202:]
    tables |= {kind: grouped(tables[kind], range(86)) for kind in ("deaths", "population")}
    results = run(tables, horizon=600)
    last = results["projections"].query("scenario == 's' and projected_year == 2600")
    shares = [r.population[r.age >= 85].sum() / r.population.sum() for r in (last, truth)]
    assert last.age.max() == 85
    assert shares[0] == pytest.approx(shares[1], abs=0.004)
    distance = totals(results).distance_to_stable
    assert distance[2000] == pytest.approx(by_year(results).distance_to_stable.item(), abs=0.001)
    assert distance[2600] < 1e-4


def test_single_ages_from_groups_are_projected_year_by_year(full):
    tables = counts(years=[2000])
    tables |= {kind: grouped(tables[kind], FIVES) for kind in ("deaths", "population")}
    results = run(tables, ages="single")
    assert set(results["projections"].age) >= set(range(86))
    assert_allclose(totals(results).population, totals(full).population, rtol=0.002)


def test_women_alone_are_projected_as_they_are_beside_men(full):
    tables = counts(years=[2000])
    tables |= {kind: tables[kind].query("sex == 'female'") for kind in ("deaths", "population")}
    results = run(tables)
    women = full["projections"].query("sex == 'female'")
    assert_allclose(results["projections"].population, women.population, rtol=1e-3)
    assert_allclose(results["leslie"].leslie_fertility, full["leslie"].leslie_fertility)
    rows = totals(results)
    assert_allclose(rows.population.diff()[1:], (rows.births - rows.deaths)[1:])
    assert len(found(results, "women_projected")) == 1


@pytest.mark.parametrize(
    "scenario",
    [
        {"tfr": {20350: 1.4}},
        {"e0_male": {35: 80}},
        {"replacement_by": 205},
        {"net_migration": {2030: 5, -2035: 5}},
        {"net_migration": {}},
        {"net_migration": 2e9},
    ],
)
def test_years_and_levels_that_nobody_could_mean_are_refused(scenario):
    with pytest.raises(StablepopError, match=rf"scenarios\.s\.{next(iter(scenario))}"):
        run(counts(), scenario)


def test_odd_years_and_levels_are_a_warning_each_and_usual_ones_are_not():
    odd = [
        {"tfr": {3035: 1.4}},
        {"tfr": {1935: 1.4}},
        {"tfr": {2030: 14}},
        {"tfr": {2030: 0.14}},
        {"e0_female": {2060: 58}},
        {"e0_female": {2004: 95}},
        {"e0_female": {2060: 84}, "e0_male": {2060: 90}},
        {"replacement_by": 2500},
        {"net_migration": 0.004},
        {"net_migration": {2030: 400_000}},
    ]
    usual = [
        {"tfr": {2002: 1.6, 2100: 1.8}, "e0_female": {2060: 89}, "e0_male": {2060: 85}},
        {"replacement_by": 2050, "net_migration": {1990: 0, 2010: -20_000}},
    ]
    scenarios = {f"s{index:02}": each for index, each in enumerate(odd + usual)}
    results = analyse(**counts(), settings={"projection": {"horizon": 30, "scenarios": scenarios}})
    named = found(results, "odd_scenario", "warning").message.str.extract(r'"(s\d+)"')[0]
    assert named.tolist() == list(scenarios)[: len(odd)]
