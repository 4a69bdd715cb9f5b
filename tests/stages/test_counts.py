"""Counts that are grouped, incomplete, sparse, or by another kind of age."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from stablepop.panels.panel import Panel
from tests.stages.cohorts import (
    abridged,
    analyse,
    country,
    joined,
    published,
    renamed,
    scaled,
    validated,
    warnings_of,
)
from tests.stages.synthetic import by_year, cell, found, grouped, table

DECADE = range(2000, 2010)


@pytest.fixture(scope="module")
def year():
    return country().tables([2000], [2000, 2001])


@pytest.fixture(scope="module")
def full(year):
    return published(year)


def women(results, name, column):
    rows = results[name]
    return rows[rows.sex == "female"].set_index("age")[column]


def test_single_ages_from_groups_keep_the_totals_and_find_the_rates(year, full):
    results = published(abridged(year), ages="single")
    assert by_year(results).ages_split.all() and not warnings_of(results)
    assert_allclose(
        women(results, "life_tables", "mx")[30:90], women(full, "life_tables", "mx")[30:90], 0.03
    )
    stock, truth = (women(each, "stable", "observed")[:100] for each in (results, full))
    assert_allclose(*(each.groupby(each.index // 5).sum() for each in (stock, truth)))
    born, truth = (each["fertility"].set_index("age").births for each in (results, full))
    assert_allclose(*(each.groupby(each.index // 5).sum() for each in (born, truth)))
    assert (born - truth).abs().sum() < 0.02 * truth.sum()
    assert set(np.diff(results["projection_totals"].projected_year[:5])) == {1}


def test_single_ages_stay_as_they_are(year, full):
    results = published(year, ages="single")
    pd.testing.assert_frame_equal(results["indicators"], full["indicators"])


def test_infants_are_told_from_other_children_with_a_warning(year, full):
    results = analyse(abridged(year, [*range(0, 101, 5)]), ages="single")
    ours, truth = (women(each, "life_tables", "mx") for each in (results, full))
    assert ours[0] == pytest.approx(truth[0], rel=0.2)
    assert warnings_of(results) == {"infants_estimated"}


def test_deaths_that_reach_into_the_open_population_are_not_split_blindly(year, full):
    tables = {
        "deaths": grouped(year["deaths"], [0, 1, *range(5, 96, 10)]),
        "population": grouped(year["population"], [0, 1, *range(5, 91, 5)]),
    }
    ours, truth = (women(r, "life_tables", "mx") for r in (analyse(tables, ages="single"), full))
    assert_allclose(ours[60:85], truth[60:85], rtol=0.08)


def test_very_wide_groups_are_not_split(year):
    results = analyse(abridged(year, [0, 15, 65]), ages="single")
    assert "ages_not_split" in warnings_of(results)
    assert by_year(results).e0_female.isna().all()


def test_known_shares_restore_the_counts(year, full):
    shares = {"deaths": 0.85, "births": 0.9}
    results = published(scaled(year, **shares), completeness=shares)
    names = ["births", "deaths", "e0_female", "tfr", "nrr"]
    assert_allclose(by_year(results)[names], by_year(full)[names])
    assert by_year(results).death_completeness.item() == 0.85
    assert by_year(full).death_completeness.isna().all()
    assert len(found(results, "completeness_applied")) == 2


def test_chance_rests_on_the_events_that_were_registered(year, full):
    shares = {"deaths": 0.25, "births": 0.25}
    ours, whole = by_year(published(scaled(year, **shares), completeness=shares)), by_year(full)
    for name in ("e0_female", "tfr", "nrr", "r_lotka"):
        assert_allclose(
            ours[f"{name}_high"] - ours[name], 2 * (whole[f"{name}_high"] - whole[name])
        )


def test_births_known_only_by_sex_are_completed_like_the_other_years():
    tables = country().tables([2000, 2001], [2000, 2001, 2002])
    by_sex = table(500.0, [2000, 2001], ["0"]).drop(columns="age")
    by_sex["country"] = tables["births"].country.iloc[0]
    tables |= {
        "births": tables["births"][tables["births"].year.astype(int) == 2000],
        "births_by_sex": by_sex,
    }
    assert by_year(analyse(tables, completeness={"births": 0.8})).births[2001] == 1250


@pytest.mark.parametrize("options", [{}, {"level": 20, "growth": 0.025, "tfr": 5.5}])
def test_completeness_is_found_from_two_censuses_but_only_applied_when_asked(options):
    people = country(**options)
    tables = scaled(abridged(people.tables(DECADE, [2000, 2010])), deaths=0.7)
    tables["population"].loc[tables["population"].year == 2000, "value"] *= 0.98
    results = analyse(tables, completeness={"deaths": "estimate"})
    assert_allclose(by_year(results).death_completeness, 0.7, atol=0.02)
    assert "ages 30–65" in found(results, "completeness_estimated").message.item()
    unasked = analyse(tables)
    assert by_year(unasked).deaths.sum() == pytest.approx(tables["deaths"].value.sum())
    assert "`completeness`" in found(unasked, "deaths_incomplete", "warning").message.item()


def test_a_blank_cell_of_deaths_does_not_cost_a_decade_its_completeness():
    tables = scaled(country().tables(DECADE, [2000, 2010]), deaths=0.7)
    tables["deaths"].loc[cell(tables["deaths"], 2004), "value"] = np.nan
    shares = by_year(analyse(tables, completeness={"deaths": "estimate"})).death_completeness
    assert_allclose(shares, 0.7, atol=0.02)


def test_one_sex_without_an_estimate_of_completeness_is_named_as_the_cause():
    tables = scaled(country().tables(DECADE, [2000, 2010]), deaths=0.7)
    tables["population"].loc[cell(tables["population"], 2010), "value"] = np.nan
    results = analyse(tables, completeness={"deaths": "estimate"})
    assert "other sex has no estimate" in found(results, "completeness_unknown").message.item()


def test_completeness_is_not_estimated_from_one_year(year, full):
    results = analyse(year, completeness={"deaths": "estimate"})
    assert warnings_of(results) == {"completeness_unknown"}
    assert by_year(results).e0_male.item() == by_year(full).e0_male.item()
    assert by_year(results).death_completeness.isna().all()


@pytest.mark.parametrize("shape", [dict, abridged])
def test_deaths_by_age_reached_give_the_same_life_table(year, shape):
    lower, upper = country().triangles([2000])
    reached = lower + np.pad(upper[..., :-1], [(0, 0), (0, 0), (1, 0)])
    reached[..., -1] += upper[..., -1]
    tables = shape(year | {"deaths": table(reached, [2000])})
    results, truth = (
        analyse(tables, hints={"deaths": {"age_basis": "reached"}}),
        analyse(shape(year)),
    )
    assert_allclose(by_year(results).e0_female, by_year(truth).e0_female, atol=0.03)
    if shape is dict:
        ours, truth = (women(each, "life_tables", "qx") for each in (results, truth))
        assert ours[0] == pytest.approx(truth[0], rel=0.03)
    assert warnings_of(results) == (set() if shape is dict else {"age_reached"})


def test_triangles_correct_the_exposure(year):
    lower, upper = country().triangles([2000])
    halves = [table(half, [2000]) for half in (lower, upper)]
    ages = halves[0].age.str.rstrip("+").astype(int)
    deaths = pd.concat([half.assign(cohort=2000 - ages - i) for i, half in enumerate(halves)])
    bundle = validated(year | {"deaths": deaths})
    stocks = year["population"].value.to_numpy().reshape(2, 2, 101)
    expected = stocks.mean(axis=0) + (lower - upper)[0] / 6
    assert_allclose(bundle["exposures"][0, :, :100], expected[:, :100])
    assert_allclose(bundle["deaths_lower"][0, :, :100], lower[0, :, :100])
    assert len(found(bundle, "exposure_from_triangles")) == 1


def test_absent_rows_are_zeros_only_with_the_hint(year):
    tables = abridged(year)
    deaths = tables["deaths"]
    none = deaths.age.isin(["0", "10-14", "100+"]) | (deaths.age == "30-34") & (
        deaths.sex == "male"
    )
    births = tables["births"]
    childless = births.age.isin(["15-19", "30-34"])
    sparse = tables | {"deaths": deaths[~none], "births": births[~childless]}
    zeros = tables | {
        "deaths": deaths.assign(value=deaths.value * ~none),
        "births": births.assign(value=births.value * ~childless),
    }
    results = analyse(sparse, hints={k: {"absent_rows": "zero"} for k in ("births", "deaths")})
    names = ["e0_female", "e0_male", "tfr"]
    assert_allclose(by_year(results)[names], by_year(analyse(zeros))[names])
    assert "absent_rows" in found(analyse(sparse), "age_gap", "error").message.iloc[0]


@pytest.mark.parametrize(("column", "end"), [("qx", 1), ("lx", 0)])
def test_a_life_table_may_run_on_in_blanks_after_its_last_survivor(full, column, end):
    life = full["life_tables"]
    last = np.where(life.sex == "female", 107, 104)
    values = np.where(life.age < last, life[column], np.where(life.age == last, end, np.nan))
    results = analyse(
        {"life_table": life[["country", "year", "sex", "age"]].assign(**{column: values})}
    )
    names = ["e0_female", "e0_male"]
    assert_allclose(by_year(results)[names], by_year(full)[names], atol=0.005)
    assert not warnings_of(results)


def test_estimates_do_not_depend_on_shards_or_neighbours():
    sources = [
        renamed(
            abridged(scaled(country(level=level).tables(years, stocks), deaths=0.8), ages), name
        )
        for name, level, years, stocks, ages in (
            ("A", 1, range(2000, 2007), [2000, 2005], [0, 1, *range(5, 86, 5)]),
            ("B", 10, range(2000, 2007), [2001, 2006], [0, 1, *range(5, 86, 5)]),
            ("C", 1, range(1998, 2006), [1998, 2006], [*range(0, 76, 5)]),
        )
    ]
    settings = {"ages": "single", "pool_years": 2, "completeness": {"deaths": "estimate"}}
    whole = validated(joined(*sources), **settings)
    parts = [validated(joined(*sources), shard=shard, shards=3, **settings) for shard in range(3)]
    for name in ("population", "exposures", "mothers", "deaths", "births"):
        pieces = np.concatenate([Panel.load(part, name).values for part in parts])
        np.testing.assert_array_equal(pieces, whole[name])
        assert np.isfinite(pieces).all()
    for name in ("death_completeness", "open_growth_female"):
        pieces = np.concatenate([part["periods"][name] for part in parts])
        np.testing.assert_array_equal(pieces, whole["periods"][name])
