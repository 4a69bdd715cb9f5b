"""Generations whose figures are known by construction."""

import numpy as np
import pandas as pd
import pytest

from stablepop.demography.cohorts import dying_from_triangles, survivorship
from tests.stages.synthetic import ASFR, MX, analyse, by_year, found, table

TWINS = {"completed_fertility": "tfr", "mean_age_childbearing": "mean_age_childbearing"}
MOTHERS = [*map(str, range(15, 50))]
QUICK = {"projection": {"horizon": 1}}


def rates(years, country="Synthetic", mx=MX, asfr=ASFR[15:50]):
    return {
        "death_rates": table(mx, years, country=country),
        "fertility_rates": table(asfr, years, MOTHERS, ["total"], country),
    }


def generations(results):
    return results["cohorts"].set_index("year").drop(columns="country")


def test_with_rates_held_a_generation_is_its_period_twin():
    results = analyse(**rates(range(1900, 2020)), settings=QUICK)
    ours, period = generations(results), by_year(results).loc[1900]
    for name in ours:
        assert ours.loc[1900, name] == pytest.approx(period[TWINS.get(name, name)], rel=1e-5)
    known = {name: ours[name].dropna().index[[0, -1]].tolist() for name in ours}
    assert (known["completed_fertility"], known["nrr"]) == ([1885, 1969], [1900, 1969])
    survivors = results["life_tables"].query("year == 1900 and sex == 'male'").set_index("age").lx
    assert known["e0_male"] == [1900, 2019 - survivors.index[survivors <= 1000][0]]
    assert ours.index[-1] == 2019
    assert len(found(results, "cohort_squares", "info")) == 2


def test_a_boom_is_shared_by_the_two_generations_at_each_age():
    years = range(1950, 2010)
    asfr = np.tile(ASFR[15:50], (len(years), 1, 1))
    asfr[years.index(1980), 0, 30 - 15] += 0.1
    ours = generations(analyse(fertility_rates=rates(years, asfr=asfr)["fertility_rates"]))
    extra = ours["completed_fertility"].loc[1948:1951] - 2.4
    assert extra.tolist() == pytest.approx([0, 0.05, 0.05, 0], abs=1e-9)


def test_a_missing_year_gives_no_partial_sum_and_spares_other_countries():
    whole = rates(range(1900, 2000), "Whole")["fertility_rates"]
    holed = whole.query("year != 1955").assign(country="Holed")
    results = analyse(fertility_rates=pd.concat([holed, whole]))
    ours = results["cohorts"].set_index(["country", "year"])["completed_fertility"].dropna()
    assert ours.tolist() == pytest.approx([2.4] * len(ours))
    assert set(ours["Whole"].index) - set(ours["Holed"].index) == set(range(1905, 1941))
    (message,) = found(results, "cohort_gap").message
    assert message.startswith("Born 1905–1940")


def test_a_gap_that_costs_every_generation_is_named():
    results = analyse(
        fertility_rates=rates([*range(1960, 1981), *range(1982, 2000)])["fertility_rates"]
    )
    assert results["cohorts"].empty
    assert found(results, "cohort_gap").message.item().startswith("Born 1945–1949")


def test_a_short_series_has_no_generations_and_no_finding():
    results = analyse(**rates(range(2000, 2003)), settings=QUICK)
    assert results["cohorts"].empty
    assert not results["findings"].code.str.startswith("cohort").any()


def test_pooled_years_have_no_generations_and_say_so():
    years = range(1950, 1995)
    births = table(60.0, years, MOTHERS, ["total"])
    results = analyse(births=births, exposures=table(1000.0, years), settings={"pool_years": 3})
    assert results["cohorts"].empty
    assert len(found(results, "cohort_pooled", "info")) == 1


def test_births_in_triangles_go_to_their_own_generation():
    years = range(1950, 1990)
    rows = pd.MultiIndex.from_product([years, range(15, 50), (0, 1)]).to_frame(index=False)
    year, age, upper = (rows[k] for k in range(3))
    cohort = year - age - upper
    born = np.where(cohort == 1937, 40, 30)
    births = pd.DataFrame({"year": year, "age": age, "cohort": cohort, "value": born})
    people = table(1000.0, [*years, 1990])
    results = analyse(births=births, population=people, country="Synthetic")
    ours = generations(results)["completed_fertility"]
    assert ours.loc[1936:1938].tolist() == pytest.approx([2.1, 2.8, 2.1])
    assert found(results, "cohort_squares").empty


def test_triangles_of_a_closed_generation_give_its_mean_age_at_death():
    lower, upper = np.random.default_rng(0).integers(1, 50, (2, 30)).astype(float)
    lower[0] = upper[0] = 0
    stock = np.cumsum((lower + upper)[::-1])[::-1] - lower
    _, lived = survivorship(dying_from_triangles(lower, upper, stock, "female"))
    ages = np.arange(30)
    mean = (lower @ (ages + 1 / 3) + upper @ (ages + 2 / 3)) / (lower + upper).sum()
    assert lived.sum() == pytest.approx(mean)
