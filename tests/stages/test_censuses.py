"""Years without a stock of their own, and periods of several years."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.stages.cohorts import TFR, abridged, analyse, country, scaled, warnings_of
from tests.stages.synthetic import by_year, found, grouped

DECADE = range(2000, 2010)


def assert_true_rates(figures, people, e0=0.02, tfr=0.006):
    assert_allclose(figures.e0_female, people.e0[0], atol=e0)
    assert_allclose(figures.e0_male, people.e0[1], atol=e0)
    assert_allclose(figures.tfr, TFR, atol=tfr)


@pytest.mark.parametrize(("reference", "month"), [("january", 1), ("midyear", 7)])
def test_the_years_between_two_censuses_follow_their_cohorts(reference, month):
    people = country(migration=0.01)
    stocks = {"population": people.population([2000, 2010], month)}
    results = analyse(people.events(DECADE) | stocks, reference)
    figures = by_year(results)
    assert_true_rates(figures, people, tfr=0.015)
    assert_allclose(figures.population, [people.size(d) for d in figures.population_date], 1e-3)
    assert figures.population_estimated.tolist() == [month == 1, *[True] * 9]
    assert len(found(results, "stock_estimated", "info")) == 1
    assert not warnings_of(results)


@pytest.mark.parametrize("kind", ["births", "deaths"])
def test_one_kind_of_event_is_enough_between_censuses(kind):
    people = country()
    tables = abridged(people.tables(DECADE, [2000, 2010]))
    figures = by_year(analyse({name: tables[name] for name in (kind, "population")}))
    if kind == "births":
        assert_allclose(figures.tfr, TFR, atol=0.02)
    else:
        assert_allclose(figures.e0_female, people.e0[0], atol=0.04)


def test_censuses_of_the_fertile_women_alone_give_fertility():
    tables = country().tables(DECADE, [2000, 2010])
    stocks = tables["population"]
    women = stocks[(stocks.sex == "female") & stocks.age.isin(tables["births"].age)]
    results = analyse({"births": tables["births"], "population": women})
    assert_allclose(by_year(results).tfr, TFR, atol=0.01)


@pytest.mark.parametrize(("kind", "years"), [("deaths", DECADE), ("population", [2000])])
def test_a_table_without_sexes_gives_the_life_table_of_both(kind, years):
    tables = country().tables(DECADE, [2000, 2010])
    truth, frame = by_year(analyse(tables)), tables[kind]
    sex = frame.sex.mask(frame.year.astype(int).isin(years), "total")
    results = analyse(tables | {kind: grouped(frame.assign(sex=sex), range(101))})
    assert_allclose(by_year(results).e0_total, truth.e0_total, atol=0.01)


def test_censuses_of_unlike_coverage_are_warned_of():
    tables = country().tables(DECADE, [2000, 2010])
    tables["population"].loc[tables["population"].year == 2000, "value"] *= 0.95
    message = found(analyse(tables), "censuses_disagree", "warning").message
    assert int(message.str.extract(r"about (\d+)%")[0].item()) == pytest.approx(95, abs=1)


def test_overstated_ages_show_between_two_censuses():
    tables = country().tables(DECADE, [2000, 2010])
    for kind in ("deaths", "population"):
        counts = tables[kind].value.to_numpy().reshape(-1, 101).copy()
        older = counts[:, 65:96] / 3
        counts[:, 65:96] -= older
        counts[:, 70:] += older
        tables[kind] = tables[kind].assign(value=counts.ravel())
    assert "overstated" in found(analyse(tables), "deaths_in_surplus", "warning").message.item()


def test_unregistered_births_leave_the_children_between_censuses_whole():
    people = country(level=10)
    tables = people.tables(DECADE, [2000, 2010])
    whole, short = (by_year(analyse(each)) for each in (tables, scaled(tables, births=0.7)))
    assert_allclose(short.e0_female, whole.e0_female, atol=0.01)


def test_heaps_of_a_census_do_not_travel_with_its_cohorts():
    people = country()
    tables = people.tables(DECADE, [2000, 2010])
    counts = tables["population"].value.to_numpy().reshape(-1, 101).copy()
    for first in (19, 21):
        counts[:, 20:90:5] += counts[:, first : first + 70 : 5] / 2
        counts[:, first : first + 70 : 5] /= 2
    tables["population"] = tables["population"].assign(value=counts.ravel())
    results = analyse(tables)
    assert_true_rates(by_year(results), people, e0=0.04, tfr=0.02)
    assert found(results, "heaps_smoothed").message.item().startswith("2000–2009:")


def test_a_stock_reaches_three_years_and_no_further():
    people = country()
    results = analyse(people.tables(DECADE, [2005]))
    figures = by_year(results)
    assert_true_rates(figures.loc[2002:2007], people, e0=0.04)
    assert figures.loc[[2000, 2001, 2008, 2009], ["e0_female", "tfr"]].isna().all(axis=None)
    assert figures.growth_rate.isna().all()
    assert found(results, "stock_carried", "info").message.item().startswith("2004–2005:")
    warning = found(results, "stock_carried", "warning").message.item()
    assert warning.startswith("2002–2003, 2006–2008:")
    assert "within reach" in found(results, "no_life_table").message.item()


@pytest.mark.parametrize(
    ("reference", "month", "first"), [("midyear", 7, 2005), ("january", 1, 2004)]
)
def test_a_yearly_series_is_not_carried_back_before_its_start(reference, month, first):
    people = country()
    stocks = {"population": people.population(range(2005, 2011), month)}
    results = analyse(people.events(DECADE) | stocks, reference)
    assert by_year(results).e0_female.dropna().index.tolist() == [*range(first, 2010)]
    assert not warnings_of(results)


def test_stocks_too_far_apart_do_not_serve_the_years_between():
    results = analyse(country().tables([2007], [1995, 2020]))
    assert results["indicators"][["population", "e0_female", "tfr"]].isna().all(axis=None)


def test_a_faulty_year_of_deaths_spoils_only_itself_between_censuses():
    people = country()
    tables = people.tables(DECADE, [2000, 2010])
    deaths = tables["deaths"]
    deaths.loc[(deaths.year == "2004") & (deaths.age == "40"), "value"] = -1
    figures = by_year(analyse(tables))
    assert np.isnan(figures.e0_female[2004])
    assert_true_rates(figures.drop(2004), people)


def test_a_pooled_period_uses_every_stock():
    people = country()
    years = range(2000, 2006)
    stocks = people.population(years)
    # The people of 2002 and 2003 are doubled for a while: (1 + 2 + 4 + 4 + 2 + 1)/10 = 1.4.
    swollen = stocks.assign(value=stocks.value * np.where(stocks.year.isin([2002, 2003]), 2, 1))
    figures = by_year(analyse(people.events([2000], length=5) | {"population": swollen}))
    assert figures.tfr.item() == pytest.approx(TFR / 1.4, rel=2e-3)


@pytest.mark.parametrize(
    ("length", "stocks", "reference", "date"),
    [
        (3, [2001], "midyear", 2001.5),
        (3, [2000, 2001, 2002], "midyear", 2000.5),
        (2, [2001], "january", 2001),
        (5, [2000, 2005], "january", 2000),
        (5, [2002], "january", 2002),
        (5, [2000], "midyear", 2000.5),
        (5, [2005], "january", 2000),
        (10, [2000, 2010], "january", 2000),
        (5, [1996, 2006], "january", 2000),
    ],
)
def test_a_pooled_period_is_served_by_the_stocks_near_it(length, stocks, reference, date):
    people = country()
    population = people.population(stocks, 7 if reference == "midyear" else 1)
    tables = people.events([2000], length=length) | {"population": population}
    figures = by_year(analyse(tables, reference))
    assert_true_rates(figures, people, e0=0.08, tfr=0.02)
    assert figures.population_date.item() == date
    assert figures.population.item() == pytest.approx(people.size(date), rel=1e-3)


@pytest.mark.parametrize("length", [4, 5])
def test_the_mean_of_a_period_is_dated_at_its_middle(length):
    people = country()
    stocks = people.population(range(2000, 2000 + length), 7)
    summed = stocks.assign(year=f"2000-{1999 + length}")
    summed = summed.groupby(["country", "year", "sex", "age"], sort=False, as_index=False).sum()
    figures = by_year(analyse(people.events([2000], length=length) | {"population": summed}, "sum"))
    assert_true_rates(figures, people)
    assert figures.population_date.item() == 2000 + length / 2
    assert not figures.population_estimated.item()


def test_moving_periods_are_what_the_pooled_counts_give():
    people = country(shock=2003)
    tables = people.tables([2000, 2001, 2002, 2003, 2004, 2007], range(2000, 2009))
    # One year comes in groups, as when an office changes its tables.
    late = tables["deaths"].year == "2004"
    groups = abridged({"deaths": tables["deaths"][late]})["deaths"]
    results = analyse(
        tables | {"deaths": pd.concat([tables["deaths"][~late], groups])}, pool_years=3
    )
    figures = by_year(results)
    assert figures.period_length.to_dict() == {2000: 3, 2001: 3, 2002: 3, 2007: 1}
    assert found(results, "pool_short").year.item() == 2007
    pooled = people.tables([2001], range(2001, 2005), length=3)
    names = ["births", "deaths", "population", "e0_male", "tfr"]
    assert_allclose(figures.loc[[2001], names], by_year(analyse(pooled))[names], rtol=1e-9)
    assert figures.e0_male[2002] == pytest.approx(figures.e0_male[2001], abs=0.1)


@pytest.mark.parametrize(
    ("month", "reference", "date"),
    [(7, "midyear", 2000.5), (7, "january", 2001), (4, "midyear", 2000.5)],
)
def test_a_fiscal_year_is_exposed_between_its_own_dates(month, reference, date):
    people = country(growth=0.03)
    stocks = people.population(range(1999, 2003), 7 if reference == "midyear" else 1)
    hints = {kind: {"year_start": month} for kind in ("births", "deaths")}
    tables = people.events([2000], month) | {"population": stocks}
    figures = by_year(analyse(tables, reference, hints))
    assert_true_rates(figures, people, tfr=0.004)
    assert figures.population_date.item() == date
