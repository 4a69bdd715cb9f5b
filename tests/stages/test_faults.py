"""A bad country-year gets nulls and a finding, and leaves the others as they were."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import stablepop
from stablepop.tables.schemas import check_output
from tests.stages.synthetic import MX, analyse, by_year, cell, counts, found, grouped, table


@pytest.fixture(scope="module")
def clean():
    return analyse(**counts())


def blank(frame):
    return frame.assign(value=frame.value.mask(cell(frame)))


def negative(frame):
    return frame.assign(value=frame.value.mask(cell(frame), -3))


def duplicated(frame):
    return pd.concat([frame, frame[cell(frame)].assign(value=7.0)])


def gap(frame):
    return frame[~cell(frame)]


def overlap(frame):
    labels = frame.age.mask(cell(frame), "40-42").mask(cell(frame, age="41"), "41-43")
    return frame.assign(age=labels)[~cell(frame, age="42") & ~cell(frame, age="43")]


def test_clean_counts_give_their_rates_and_no_warning(clean):
    assert_allclose(clean["indicators"].tfr, 2.4)
    rates = clean["life_tables"].query("year == 2001 and age < 95").mx
    assert_allclose(rates, MX[:, :95].ravel())
    warned = clean["findings"].query("severity != 'info'")
    assert set(warned.code) == {"reference_assumed"}  # the frames do not date their stocks


@pytest.mark.parametrize(
    ("spoil", "code"),
    [
        (blank, "missing_value"),
        (negative, "negative_value"),
        (duplicated, "duplicate_key"),
        (gap, "age_gap"),
        (overlap, "age_overlap"),
    ],
)
def test_a_bad_cell_nulls_its_own_year_and_names_its_line(tmp_path, clean, spoil, code):
    tables = counts()
    file = tmp_path / "deaths.csv"
    spoil(tables["deaths"]).to_csv(file, index=False)
    results = analyse(**tables | {"deaths": file})
    error = results["findings"].query("severity == 'error'").squeeze()
    line = np.flatnonzero(cell(tables["deaths"]))[0] + (1 if spoil is gap else 2)
    assert (error.code, error.year, error.file) == (code, 2001, str(file))
    assert f" {line}" in error.message
    figures, expected = by_year(results), by_year(clean)
    assert figures.loc[2001, ["e0_female", "nrr", "r_lotka", "momentum", "deaths"]].isna().all()
    assert figures.loc[2001, "tfr"] == expected.loc[2001, "tfr"]
    kept = ["e0_female", "e0_male", "nrr", "momentum"]
    pd.testing.assert_frame_equal(figures.loc[[2000, 2002], kept], expected.loc[[2000, 2002], kept])


def test_all_faults_are_reported_at_once_and_a_notebook_is_warned():
    tables = counts()
    tables["deaths"].loc[cell(tables["deaths"], 2000), "value"] = -1
    tables["deaths"].loc[cell(tables["deaths"], 2002), "value"] = -2
    tables["births"].loc[cell(tables["births"], 2001, "total"), "value"] = np.nan
    with pytest.warns(UserWarning, match="3 error"):
        results = stablepop.analyse(**tables)
    assert results["findings"].query("severity == 'error'").year.tolist() == [2000, 2001, 2002]
    assert by_year(results).tfr.isna().tolist() == [False, True, False]


def test_a_missing_stock_spoils_both_years_that_use_it():
    tables = counts()
    results = analyse(**tables | {"population": blank(tables["population"])})
    assert by_year(results).e0_female.isna().tolist() == [True, True, False]
    assert by_year(results).tfr.isna().tolist() == [True, True, False]
    assert set(results["findings"].query("severity == 'error'").year) == {2000, 2001}


def test_a_missing_rate_at_an_old_age_leaves_the_nrr_right(clean):
    tables = counts()
    tables["deaths"].loc[cell(tables["deaths"], age="85"), "value"] = np.nan
    figures = by_year(analyse(**tables)).loc[2001]
    assert np.isnan(figures.e0_female)
    assert figures.nrr == by_year(clean).nrr[2001]


def test_a_row_that_stands_twice_is_counted_once(clean):
    tables = counts()
    results = analyse(**tables | {"deaths": pd.concat([tables["deaths"]] * 2)})
    assert len(found(results, "repeated_row", "warning")) == 1
    pd.testing.assert_frame_equal(results["indicators"], clean["indicators"])


def test_zero_fertility():
    tables = counts()
    tables["births"].loc[tables["births"].year == 2002, "value"] = 0
    results = analyse(**tables, settings={"projection": {"base_years": [2002], "horizon": 5}})
    figures = by_year(results).loc[2002]
    assert (figures.tfr, figures.nrr) == (0, 0)
    undefined = ["r_lotka", "r_kuczynski", "r_leslie", "momentum", "generation_length", "nrr_low"]
    assert figures[undefined].isna().all()
    assert found(results, "zero_fertility").year.tolist() == [2002]
    last = results["projection_totals"].query("projected_year == 2007").set_index("scenario")
    assert last.births["constant"] == 0
    assert np.isnan(last.population["replacement"])
    assert len(found(results, "no_scenario")) == 1


def test_no_deaths_at_some_ages_means_q_is_0():
    tables = counts()
    tables["deaths"].loc[tables["deaths"].age.isin(["0", "7", "8", "20"]), "value"] = 0
    for deaths in (tables["deaths"], grouped(tables["deaths"], [0, 1, 5, 7, 9, *range(15, 90, 5)])):
        life = analyse(**tables | {"deaths": deaths})["life_tables"]
        assert (life.query("age in (0, 7)").qx == 0).all()
        assert (life.ax > 0).all()
        assert life.ex.notna().all()


def test_no_deaths_in_the_open_group_closes_from_a_lower_age(clean):
    tables = counts()
    tables["deaths"].loc[tables["deaths"].age == "100+", "value"] = 0
    results = analyse(**tables, settings={"life_table": {"closure": "constant_hazard"}})
    assert len(found(results, "closed_lower", "warning")) == 1
    assert_allclose(by_year(results).e0_male, by_year(clean).e0_male, atol=0.02)


@pytest.mark.parametrize("closure", ["kannisto", "constant_hazard"])
def test_nobody_at_the_top_ages_is_covered_by_the_closure(clean, closure):
    tables = counts()
    for kind in ("deaths", "population"):
        tables[kind].loc[tables[kind].age.isin(["99", "100+"]), "value"] = 0
    results = analyse(**tables, settings={"life_table": {"closure": closure}})
    assert results["life_tables"].ex.notna().all()
    assert_allclose(by_year(results).e0_female, by_year(clean).e0_female, atol=0.03)


@pytest.mark.parametrize("closure", ["kannisto", "constant_hazard"])
@pytest.mark.parametrize("age", ["30", "70"])
def test_deaths_without_exposure_are_an_error(closure, age):
    tables = counts()
    tables["population"].loc[tables["population"].age == age, "value"] = 0
    results = analyse(**tables, settings={"life_table": {"closure": closure}})
    assert len(found(results, "deaths_without_exposure", "error")) == 3
    assert results["indicators"].e0_female.isna().all()


def test_a_table_that_starts_at_20_says_that_age_0_is_needed():
    tables = counts()
    adults = tables["deaths"][~tables["deaths"].age.isin(map(str, range(20)))]
    results = analyse(**tables | {"deaths": adults})
    assert "needs age 0" in found(results, "needs_age_zero", "error").message.iloc[0]
    assert results["indicators"][["e0_female", "nrr"]].isna().all(axis=None)


def test_a_table_cut_at_70_is_not_closed_there(clean):
    tables = counts()
    young = tables["deaths"][tables["deaths"].age.isin(map(str, range(70)))]
    results = analyse(**tables | {"deaths": young})
    assert len(found(results, "no_open_group", "warning")) == 1
    assert results["indicators"][["e0_female", "deaths"]].isna().all(axis=None)
    assert_allclose(results["indicators"].nrr, clean["indicators"].nrr)


def test_a_last_age_that_holds_all_older_ones_is_open_without_its_plus():
    tables = {kind: grouped(counts()[kind], range(91)) for kind in ("deaths", "population")}
    bare = {kind: frame.assign(age=frame.age.str.rstrip("+")) for kind, frame in tables.items()}
    results = analyse(**bare)
    pd.testing.assert_frame_equal(results["life_tables"], analyse(**tables)["life_tables"])
    assert len(found(results, "open_group_assumed")) == 2


def test_one_missing_rate_is_neither_a_cut_nor_filled_in():
    results = analyse(death_rates=blank(table(MX, [2001])))
    assert results["indicators"][["e0_female", "e0_male"]].isna().values.tolist() == [[True, False]]
    assert len(found(results, "missing_value", "error")) == 1


def test_births_of_a_few_ages_are_not_taken_for_all():
    tables = counts()
    results = analyse(**tables | {"births": tables["births"].query("age < '30'")})
    assert len(found(results, "too_few_ages", "error")) == 3
    assert results["indicators"].tfr.isna().all()


def test_a_year_that_lacks_its_boys_does_not_halve_the_tfr():
    tables = counts()
    births = pd.concat([tables["births"].assign(sex=s, value=lambda t: t.value / 2) for s in "FM"])
    results = analyse(**tables | {"births": births.query("sex == 'F' or year != 2001")})
    assert_allclose(results["indicators"].tfr, [2.4, np.nan, 2.4])
    assert found(results, "missing_sex", "error").year.tolist() == [2001]


def test_tables_of_different_countries_are_refused():
    with pytest.raises(stablepop.StablepopError, match="no country in common"):
        analyse(deaths=counts()["deaths"], population=counts(country="Other")["population"])


@pytest.mark.parametrize("value", [1.5, -0.1, np.inf])
def test_an_impossible_output_is_refused_with_its_place(clean, value):
    life = clean["life_tables"].copy()
    life.loc[3, "qx"] = value
    with pytest.raises(stablepop.StablepopError, match="year 2000, sex female, age 3: qx"):
        check_output("life_tables", life)


@pytest.mark.parametrize("seed", range(12))
def test_random_damage_never_crashes_and_is_never_silent(seed):
    rng = np.random.default_rng(seed)
    tables = counts(size=10 ** rng.uniform(2.5, 6), years=range(2000, 2008))
    for kind, frame in tables.items():
        frame["value"] = rng.poisson(frame.value).astype(float)
        if kind != "births" and rng.random() < 0.4:
            frame = grouped(frame, [0, 1, *range(5, rng.choice([66, 86, 101]), 5)])
        hit = rng.choice(len(frame), 3, replace=False)
        frame.loc[hit[:2], "value"] = rng.choice([np.nan, -1, 0, 1e9], 2)
        tables[kind] = frame.drop(hit[2])
    results = analyse(**tables, settings={"projection": {"base_years": "all", "horizon": 10}})
    figures, findings = by_year(results), results["findings"]
    serious = findings[findings.severity != "info"]
    for year in figures.index[figures[["e0_female", "e0_male", "tfr", "nrr"]].isna().any(axis=1)]:
        assert ((serious.year <= year) & (serious.last_year >= year)).any(), year


def test_broad_age_groups_give_no_life_expectancy_or_momentum():
    tables = counts()
    broad = {kind: grouped(tables[kind], [0, 15, 65]) for kind in ("deaths", "population")}
    results = analyse(**broad)
    assert results["indicators"].e0_female.isna().all()
    assert len(found(results, "coarse_ages", "warning")) == 1
    results = analyse(
        **tables | {"exposures": tables["population"]} | broad | {"deaths": tables["deaths"]}
    )
    assert results["indicators"].nrr.notna().all()
    assert results["indicators"][["momentum", "stable_equivalent_size"]].isna().all(axis=None)
    assert len(found(results, "no_population")) == 1


@pytest.mark.parametrize("blank_from", [105, 110])
def test_blank_rates_where_nobody_is_alive_are_covered_by_the_closure(clean, blank_from):
    rates = clean["life_tables"].query("year == 2000")[["country", "year", "sex", "age", "mx"]]
    results = analyse(death_rates=rates.assign(mx=rates.mx.mask(rates.age >= blank_from)))
    assert by_year(results).e0_male[2000] == pytest.approx(by_year(clean).e0_male[2000], abs=0.001)
    assert set(results["findings"].query("severity != 'info'").code) == {"closed_lower"}
