"""Implied migration, on synthetic counts made by projecting with known migrants."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.stages.synthetic import AGES, ASFR, analyse, by_year, counts, found, grouped, table

YEARS = list(range(2000, 2012))
MOVES = {"net_migration": 9000, "migration_ages": {"20-29": 1}, "migration_female_share": 0.25}


def project(tables, scenario, horizon, **more):
    settings = {"projection": {"horizon": horizon, "scenarios": {"s": scenario}}}
    results = analyse(**tables, settings=settings, **more)
    for name in ("projections", "projection_totals"):
        results[name] = results[name].query("scenario == 's'")
    return results


def array(results, column):
    rows = results["projections"]
    return rows[column].to_numpy().reshape(rows.projected_year.nunique(), 2, -1)


def as_input(results):
    """A projection's output, as an office would publish it."""
    people = array(results, "population")
    mothers = (people[:-1, :1] + people[1:, :1]) * ASFR
    births = results["projection_totals"].births.to_numpy()[1:, None, None]
    births = births * mothers / mothers.sum(axis=-1, keepdims=True)
    return {
        "population": table(people, [*YEARS, YEARS[-1] + 1]),
        "deaths": table(array(results, "deaths")[1:], YEARS),
        "births": table(births[..., 15:50], YEARS, [*map(str, range(15, 50))], ["total"]),
    }


@pytest.fixture(scope="module")
def closed():
    return as_input(project(counts(years=[2000]), {}, len(YEARS)))


@pytest.fixture(scope="module")
def receiving():
    return as_input(project(counts(years=[2000]), MOVES, len(YEARS)))


def test_a_closed_population_implies_no_migration_and_keeps_its_rates(closed):
    results, start = analyse(**closed), by_year(analyse(**counts(years=[2000]))).iloc[0]
    figures = by_year(results)
    assert_allclose(figures.implied_net_migration, 0, atol=1e-5)
    assert_allclose(figures.nrr_with_migration, figures.nrr, rtol=0.001)
    assert_allclose(figures.e0_female, start.e0_female, atol=0.02)
    assert not results["findings"].code.str.contains("migration|break|territory").any()


@pytest.mark.parametrize("starts", [None, [0, 1, *range(5, 86, 5)]])
def test_migration_put_into_a_projection_comes_out_with_its_ages_and_sexes(receiving, starts):
    tables = dict(receiving)
    if starts:
        tables |= {kind: grouped(tables[kind], starts) for kind in ("population", "deaths")}
    results = project(tables, {"net_migration": "implied"}, 1)
    assert_allclose(by_year(results).implied_net_migration, 9000)
    assert (by_year(results).nrr_with_migration > by_year(results).nrr + 0.02).all()
    step = 5 if starts else 1
    assert results["projection_totals"].net_migration.iloc[-1] == pytest.approx(9000 * step)
    gained = (array(results, "population") - array(project(tables, {}, 1), "population"))[1] / step
    assert_allclose(gained[:, 1:].sum(axis=1), [2250, 6750], rtol=0.03)
    assert gained[:, 15 // step : 40 // step].sum() == pytest.approx(9000, rel=0.04)
    assert "2002–2011" in found(results, "migration_implied").message.item()


def test_women_projected_alone_get_their_own_implied_migration(receiving):
    women = {kind: frame[frame.sex != "male"] for kind, frame in receiving.items()}
    results = project(women, {"net_migration": "implied"}, 1)
    assert results["projection_totals"].net_migration.iloc[-1] == pytest.approx(2250, rel=0.03)
    assert by_year(results).implied_net_migration.isna().all()
    assert set(results["findings"].severity) == {"info"}


def test_between_midyear_stocks_lie_half_of_each_years_events():
    tables = counts()
    tables["births"]["value"] *= 1 + (tables["births"].year - 2000) / 10
    figures = by_year(analyse(**tables, hints={"population": {"reference": "midyear"}}))
    natural = (figures.births - figures.deaths).to_numpy()
    assert_allclose(figures.implied_net_migration[:2], -(natural[:-1] + natural[1:]) / 2)


def test_rates_stand_in_for_events_that_are_not_counted(receiving):
    rates = table(ASFR[15:50], YEARS, [*map(str, range(15, 50))], ["total"])
    results = analyse(**receiving | {"births": None, "fertility_rates": rates})
    assert_allclose(by_year(results).implied_net_migration, 9000, rtol=0.02)
    assert len(found(results, "migration_from_rates")) == 1


@pytest.mark.parametrize(("year", "factor"), [(2006, 1.2), (2006, 0.98), (2012, 1.02)])
def test_a_new_territory_or_a_revision_is_a_warning_and_is_not_projected(receiving, year, factor):
    tables = {
        kind: frame.assign(value=frame.value * np.where(frame.year >= year, factor, 1))
        for kind, frame in receiving.items()
    }
    hints = {"population": {"reference": "january"}}
    results = project(tables, {"net_migration": "implied"}, 1, hints=hints)
    assert found(results, "population_break").year.tolist() == [year - 1]
    assert results["findings"].query("severity == 'warning'").year.isin([year - 1, year]).any()
    moved = results["projection_totals"].net_migration.iloc[-1]
    assert min(1, factor) * 8999 < moved < max(1, factor) * 9001


def test_a_wave_of_the_young_is_remarked_and_kept():
    path = {2004: 0, 2005: 100_000, 2006: 0}
    tables = as_input(project(counts(years=[2000]), MOVES | {"net_migration": path}, len(YEARS)))
    results = project(tables, {"net_migration": "implied"}, 1)
    assert found(results, "migration_sudden", "info").year.tolist() == [2005]
    assert results["projection_totals"].net_migration.iloc[-1] == pytest.approx(10_000)


def test_replacement_migration_holds_the_size_and_is_null_above_replacement():
    tables = counts(years=[2000])
    assert by_year(analyse(**tables)).replacement_migration.isna().all()
    tables["births"]["value"] *= 0.6
    needed = by_year(analyse(**tables)).replacement_migration.item()
    totals = project(tables, {"net_migration": needed}, 900)["projection_totals"]
    assert totals.population.iloc[-1] == pytest.approx(5e6, rel=0.0005)


def test_implied_migration_that_is_unknown_is_not_zero():
    tables = counts(years=[2000])
    tables["population"] = tables["population"].query("year == 2000")
    hints = {"population": {"reference": "midyear"}}
    results = project(tables, {"net_migration": "implied"}, 1, hints=hints)
    assert by_year(results).implied_net_migration.isna().all()
    assert np.isnan(results["projection_totals"].population.iloc[-1])
    assert len(found(results, "no_scenario", "warning")) == 1


@pytest.mark.parametrize(("women", "men"), [(1000, 9000), (9000, 1000), (-1000, -9000)])
def test_children_move_in_step_with_the_less_numerous_sex(women, men):
    moves = pd.DataFrame(
        {"country": "Synthetic", "year": 2000, "sex": ["female", "male"], "value": [women, men]}
    )
    results = project(counts(years=[2000]) | {"migration": moves}, {"net_migration": "input"}, 1)
    none = array(project(counts(years=[2000]), {}, 1), "population")
    gained = (array(results, "population") - none)[1]
    girls, boys = np.abs(gained[:, 1:15].sum(axis=1))
    assert 150 < girls < 250
    assert boys == pytest.approx(girls, rel=0.05)
    assert_allclose(gained[:, 1:].sum(axis=1), [women, men], rtol=0.04)
    assert "share of women" in found(results, "migration_ages_assumed").message.item()


def test_migrants_of_working_ages_alone_are_all_the_migrants():
    moves = table(1000.0, [2000], ["20-24", "25-29", "30-34"])
    results = project(counts(years=[2000]) | {"migration": moves}, {"net_migration": "input"}, 3)
    assert_allclose(results["projection_totals"].net_migration[1:], 6000)


def test_projected_deaths_by_age_are_the_life_tables_in_a_stationary_population():
    results = analyse(**counts(years=[2000]), settings={"projection": {"horizon": 500}})
    last = results["projections"].query("scenario == 'replacement' and projected_year == 2500")
    dx = results["life_tables"].dx.to_numpy().reshape(2, -1)[:, AGES[:-1]]
    deaths = last.deaths.to_numpy().reshape(2, -1)
    assert_allclose(deaths[:, :-1] / deaths.sum(axis=1, keepdims=True), dx / 1e5, rtol=1e-5)
