"""Life tables and stable populations whose ages stop early."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.stages.schedules import ABRIDGED, Synthetic, X, alarms, e0, figures, fives, run
from tests.stages.synthetic import found, grouped, table

FLAT = {"closure": "constant_hazard"}


def test_a_growing_old_population_is_allowed_for_and_an_early_open_group_is_warned_of():
    country = Synthetic(old_growth=0.05, level=0.6)
    results, flat = (run(country.tables(fives(80)), life_table=rule) for rule in ({}, FLAT))
    assert (e0(flat) - country.e0 > 0.9).all()
    assert_allclose(e0(results), country.e0, atol=0.4)
    assert alarms(results) == alarms(flat) == {"coarse_ages"}
    assert figures(results)[["mortality_method", "fitted_from_age"]].tolist() == ["growth", 80]
    life = results["life_tables"]
    assert life.age.max() == 80
    assert (life.mx_estimated == (life.age == 80)).all()
    assert not flat["life_tables"].mx_estimated.any()

    deaths, people, _ = country.tables(fives(80)).values()
    rates = deaths.assign(value=deaths.value / people.value)
    assert_allclose(e0(run({"death_rates": rates, "population": people})), e0(results))


@pytest.mark.parametrize("growth", [-0.02, 0.05])
def test_an_earlier_stock_shows_how_the_old_population_grows(growth):
    country = Synthetic(old_growth=growth)
    tables = country.tables(fives(75), years=(2010, 2020))
    for kind in ("deaths", "population"):
        tables[kind].loc[tables[kind].year == 2010, "value"] *= np.exp(-10 * growth)
    assert_allclose(e0(run(tables)), country.e0, atol=0.15)


def test_fitted_old_ages_are_marked_and_raise_no_finding():
    results = run(Synthetic().tables())
    start = figures(results).fitted_from_age
    assert figures(results).mortality_method == "kannisto"
    assert (results["life_tables"].mx_estimated == (results["life_tables"].age >= start)).all()
    assert set(results["findings"].code) <= {"sex_ratio_assumed", "no_implied_migration"}


@pytest.mark.parametrize("ages", [fives(85), list(range(86))])
def test_the_stable_population_places_an_open_group_by_survival_and_growth(ages):
    country = Synthetic(tfr=0.8, level=0.6)
    results = run(country.tables(ages))
    stable, ours = country.stable(country.rate), figures(results)
    old = results["stable"].query("age == 85").stable_share.sum()
    assert old == pytest.approx(stable[:, X > 85].sum(), abs=0.005)
    assert ours.stationary_mean_age == pytest.approx((country.stable(0) * X).sum(), abs=0.1)
    full = figures(run(country.tables()))
    assert ours.momentum_vincent == pytest.approx(full.momentum_vincent, rel=0.015)
    projected = results["projection_totals"].query("scenario == 'constant'").distance_to_stable
    assert ours.distance_to_stable == pytest.approx(projected.iloc[0], abs=0.002)
    assert ours.distance_to_stable == pytest.approx(full.distance_to_stable, abs=0.005)


@pytest.mark.parametrize("ages", [fives(85), None])
def test_death_rates_that_fall_with_age_are_warned_of(ages):
    tables = Synthetic().tables(ages)
    old = tables["deaths"].age.str.extract(r"(\d+)")[0].astype(int) >= 80
    tables["deaths"].loc[old, "value"] *= 0.4
    assert len(found(run(tables), "old_rates_fall", "warning")) == 1
    rates = tables["deaths"].assign(value=tables["deaths"].value / tables["population"].value)
    assert len(found(run({"death_rates": rates}), "old_rates_fall", "warning")) == 1


@pytest.mark.parametrize(
    ("kind", "ages"),
    [("deaths", fives(80)), ("deaths", list(range(91))), ("death_rates", fives(85))],
)
def test_a_closed_last_group_gives_an_extrapolated_e0_with_a_warning(kind, ages):
    country = Synthetic()
    deaths, people = (
        frame[~frame.age.str.endswith("+")] for frame in list(country.tables(ages).values())[:2]
    )
    rates = {"death_rates": deaths.assign(value=deaths.value / people.value)}
    results = run({"deaths": deaths, "population": people} if kind == "deaths" else rates)
    assert_allclose(e0(results), country.e0, atol=0.25)
    assert alarms(results) == {"no_open_group"}
    assert figures(results).mortality_method == "extrapolated"


@pytest.mark.parametrize(("radix", "flat"), [(1000, 1), (100_000, 3)])
def test_printed_survivors_may_end_flat(radix, flat):
    country = Synthetic(level=2)
    survivors = np.round(radix * country.alive[:, ::50][:, :106] / country.alive[:, :1])
    survivors[:, -flat:] = survivors[:, -flat - 1, None]
    printed = table(survivors, [2020], [*map(str, range(105)), "105+"])
    results = run({"life_table": printed.rename(columns={"value": "lx"})})
    assert_allclose(e0(results), country.e0, atol=0.06)
    assert not alarms(results)


def test_single_ages_from_grouped_rates_keep_the_survivors_and_follow_the_true_rates():
    single = Synthetic().tables()
    deaths, people = (grouped(single[kind], ABRIDGED) for kind in ("deaths", "population"))
    rates = {"death_rates": deaths.assign(value=deaths.value / people.value)}
    results = run(rates, ages="single")
    split, given, true = (
        each["life_tables"].set_index(["sex", "age"]) for each in (results, run(rates), run(single))
    )
    assert_allclose(split.lx[given.index], given.lx, rtol=1e-9)
    assert (split.mx / true.mx - 1).dropna().to_frame().query(
        "40 <= age < 90"
    ).mx.abs().max() < 0.03
    assert split.mx_estimated.sum() == 2 * 99
    assert figures(results).ages_split
    assert len(found(results, "rates_split")) == 1


def test_a_constant_hazard_keeps_the_open_group_whole_in_the_matrix_alone():
    country = Synthetic(tfr=0.8, level=0.6)
    results = run(country.tables(fives(85)), life_table=FLAT)
    assert results["leslie"].age.max() == 85
    old = results["stable"].query("age == 85").stable_share.sum()
    assert old == pytest.approx(country.stable(country.rate)[:, X > 85].sum(), abs=0.002)


@pytest.mark.parametrize(("level", "severity"), [(1, "info"), (10, "warning")])
def test_infants_that_are_not_apart_earn_a_warning_where_many_die(level, severity):
    results = run(Synthetic(level=level).tables(list(range(0, 101, 5))))
    assert found(results, "no_infant_group").severity.tolist() == [severity]
