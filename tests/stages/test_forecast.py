"""Forecasts of a synthetic country whose mortality falls, and whose stock stays as it is."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from stablepop.demography.projection import projection_steps
from stablepop.stages.forecast import paths
from tests.stages.synthetic import analyse, by_year, counts, found, grouped

BANDS = ["low_95", "low_80", "median", "high_80", "high_95"]
TABLES = ("forecasts", "forecast_pyramids", "backtests")
PEOPLE = {"births", "deaths", "population", "median_age", "old_age_dependency_ratio"}
DYING, BEARING = {"e0_female", "e0_male"}, {"tfr"}


def scaled(tables, kind, factors):
    frame = tables[kind]
    return tables | {kind: frame.assign(value=frame.value * frame.year.map(factors).fillna(1))}


def country(first=1988, last=2010, size=5e6, name="Synthetic", noise=0.01):
    years = np.arange(first, last + 1)
    walk = np.cumsum(np.random.default_rng(0).normal(-0.015, noise, len(years)))
    return scaled(counts(size, years, name), "deaths", dict(zip(years, np.exp(walk), strict=True)))


def run(tables, settings=None, **forecast):
    options = {"projection": {"horizon": 10}, "forecast": {"horizon": 10, "paths": 100} | forecast}
    return analyse(**tables, settings=options | (settings or {}))


def measure(results, name):
    return results["forecasts"].query("measure == @name").set_index("projected_year")


@pytest.fixture(scope="module")
def results():
    return run(country())


def test_there_is_no_forecast_unasked():
    assert all(table.empty for name, table in analyse(**counts()).items() if name in TABLES)


def test_every_measure_has_nested_bands_that_widen(results):
    forecasts = results["forecasts"]
    assert set(forecasts.measure) == PEOPLE | DYING | BEARING | {"nrr"}
    assert set(forecasts.year) == {2010}
    assert set(forecasts.migration_assumed) == {"none"}
    for name in TABLES[:2]:
        assert set(results[name].projected_year) == set(range(2011, 2021))
        assert (np.diff(results[name][BANDS]) >= 0).all()
    widths = (forecasts.high_95 - forecasts.low_95).groupby(forecasts.measure)
    assert (widths.last() > widths.first()).all()
    assert_allclose(measure(results, "tfr")["median"], 2.4)
    assert "leave out" in found(results, "forecast_migration").message.item()


@pytest.mark.parametrize("reference", ["january", "midyear"])
def test_without_variance_it_is_the_projection_and_each_step_balances(monkeypatch, reference):
    monkeypatch.setattr(paths, "_normals", lambda seed, *shape: np.zeros(shape))
    tables = counts(years=range(1990, 2011)) | {"hints": {"population": {"reference": reference}}}
    # From January, paths start with the stock that closes the base year: the same, a year later.
    lag = int(reference == "january")
    scenario = {"net_migration": {2012 - lag: 0, 2015 - lag: 9000}}
    projection = {"projection": {"horizon": 11, "scenarios": {"s": scenario}}}
    results = run(tables, projection, net_migration={2012: 0, 2015: 9000})
    chosen = f"scenario == 's' and {2011 - lag} <= projected_year <= {2020 - lag}"
    for band in BANDS:
        expected = results["projections"].query(chosen).population
        assert_allclose(results["forecast_pyramids"][band], expected, rtol=1e-7)
    steps = results["projection_totals"].query("scenario == 's'")
    medians = results["forecasts"].pivot(index="projected_year", columns="measure")["median"]
    for name in ("births", "deaths"):
        expected = steps[name][1:11] if lag else steps[name].rolling(2).mean()[2:]
        assert_allclose(medians[name], expected)
    if lag:
        natural = (medians.births - medians.deaths).to_numpy()[:-1]
        assert_allclose(np.diff(medians.population), natural + steps.net_migration[1:10])


def test_each_random_path_balances(monkeypatch):
    gaps = []

    def checked(stock, rates, width):
        for step in projection_steps(stock, rates, width):
            change = (step.population - stock).sum(axis=(1, 2))
            gaps.append(change - (step.births - step.deaths + step.net_migration))
            stock = step.population
            yield step

    monkeypatch.setattr(paths, "projection_steps", checked)
    results = run(country(), net_migration=-300_000, horizon=30)
    assert len(found(results, "emigration_capped")) == 1
    assert_allclose(gaps, np.zeros((30, 100)), atol=1e-6)


def test_the_seed_alone_decides_the_figures(results):
    other = country(1985, name="Another")
    both = run({kind: pd.concat([frame, other[kind]]) for kind, frame in country().items()})
    for name in TABLES:
        own = both[name].query("country == 'Synthetic'").reset_index(drop=True)
        assert_frame_equal(own, results[name], check_exact=True)
    assert not run(country(), seed=1)["forecasts"].equals(results["forecasts"])


@pytest.mark.parametrize("reference", ["january", "midyear"])
def test_an_origins_forecast_knows_nothing_of_later_years(reference):
    tables, hints = country(1990, 2011), {"hints": {"population": {"reference": reference}}}
    end = 2010 + (reference == "january")
    known = {k: f[f.year <= (end if k == "population" else 2010)] for k, f in tables.items()}
    then = run(known | hints, net_migration="implied")["forecasts"].query("projected_year == 2011")
    tables = scaled(scaled(tables, "deaths", {2011: 1.03}), "births", {2011: 0.9})
    later = run(scaled(tables, "population", {end + 1: 1.005}) | hints, net_migration="implied")
    record = later["backtests"].query("measure != 'tfr'").set_index("measure")
    assert set(record.origins) == {1}
    actual = by_year(later).loc[2011, record.index].astype(float)
    assert_allclose(
        record.bias + actual, then.set_index("measure")["median"][record.index], rtol=1e-5
    )


def test_the_record_counts_the_origins_errors_and_misses():
    swings = {year: 1.3 if year % 2 else 1 for year in range(1990, 2011)}
    tables = scaled(counts(years=range(1990, 2011)), "births", swings) | {"deaths": None}
    results = run(tables)
    record = results["backtests"].set_index("horizon")
    assert record.origins.tolist() == list(range(11, 1, -1))
    assert_allclose(record.mean_absolute_error[[1, 2]], [0.72, 0], atol=1e-9)
    assert_allclose(record.bias[1], 0.72 / 11)
    assert record.coverage_95[[1, 2]].tolist() == [0, 1]
    assert "tfr" in found(results, "bands_too_narrow", "warning").message.item()


def test_migrants_add_to_the_population_and_the_output_says_so(results):
    moved = run(country(), net_migration=10_000)
    gain = measure(moved, "population")["median"] - measure(results, "population")["median"]
    assert gain[2012] == pytest.approx(10_000, rel=0.02)
    assert set(moved["forecasts"].migration_assumed) == {"number"}
    assert not PEOPLE & set(moved["backtests"].measure)


def test_a_pandemic_in_the_last_years_is_not_the_base(results):
    shocked = run(scaled(country(), "deaths", {2009: 1.15, 2010: 1.2}))
    assert_allclose(*(measure(r, "e0_male")["median"] for r in (shocked, results)), atol=0.3)
    assert "2008" in found(shocked, "forecast_shock", "warning").message.item()


def test_a_crisis_too_long_for_a_shock_is_the_base_with_a_warning():
    tables = scaled(country(1970), "deaths", dict.fromkeys(range(2005, 2011), 1.5))
    results = run({kind: tables[kind] for kind in ("deaths", "population")}, horizon=1)
    assert "below that of 2004" in found(results, "mortality_rising", "warning").message.item()


def test_a_life_expectancy_past_100_is_a_warning(results):
    far = run(
        scaled(country(), "deaths", lambda y: 0.98 ** (y - 1988)) | {"births": None}, horizon=60
    )
    year = measure(far, "e0_female")["median"].gt(100).idxmax()
    assert f"100 in {year}" in found(far, "forecast_far", "warning").message.item()
    assert found(results, "forecast_far").empty


def test_age_groups_give_nearly_the_forecast_of_single_ages(results):
    tables, starts = country(), [0, 1, *range(5, 101, 5)]
    tables |= {kind: grouped(tables[kind], starts) for kind in ("deaths", "population")}
    tables["births"] = grouped(tables["births"], range(15, 50, 5), last_open=False)
    coarse = run(tables)
    assert_allclose(coarse["forecasts"]["median"], results["forecasts"]["median"], rtol=0.01)
    assert sorted(set(coarse["forecast_pyramids"].age)) == starts


def without(tables, kind, query):
    return tables | {kind: tables[kind].query(f"not ({query})")}


@pytest.mark.parametrize(
    ("tables", "measures", "code"),
    [
        (lambda: country() | {"births": None}, DYING, "forecast_partial"),
        (lambda: country(1995), BEARING, "history_short"),
        (lambda: country(2005), set(), "history_short"),
        (lambda: without(country(), "deaths", "year == 2000"), BEARING, "history_gap"),
        (
            lambda: without(country(1985) | {"births": None}, "deaths", "year == 1987"),
            DYING,
            "history_gap",
        ),
        (lambda: country(size=20_000), set(), "forecast_small_population"),
        (lambda: scaled(country(), "births", lambda year: 2), DYING, "fertility_transition"),
        (
            lambda: without(country(), "deaths", "sex == 'male'"),
            {"e0_female", "tfr", "nrr"},
            "forecast_partial",
        ),
        (lambda: country(1900, 1930), set(), "no_forecast"),
    ],
)
def test_what_cannot_be_forecast_is_declined_by_name(tables, measures, code):
    results = run(tables())
    assert set(results["forecasts"].measure) == measures
    assert results["forecast_pyramids"].empty
    assert len(found(results, code))


def test_births_that_lag_behind_hold_the_base_back_with_a_finding():
    results = run(without(country(), "births", "year > 2008"))
    assert set(results["forecasts"].year) == {2008}
    assert "2009–2010" in found(results, "forecast_base_earlier").message.item()


def test_periods_of_several_years_are_declined_by_name():
    results = run(country(), {"pool_years": 5})
    assert results["forecasts"].empty
    assert "5 years" in found(results, "forecast_periods", "warning").message.item()
