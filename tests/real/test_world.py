"""Every country against the UN's World Population Prospects 2019."""

import pandas as pd
import pytest

from stablepop import analyse
from tests.data import real
from tests.projects import published
from tests.real.mortality.measures import un_indicator_gaps
from tests.real.publishers import wpp


@pytest.fixture(scope="module")
def figures(wpp_project):
    return published(wpp_project, "indicators").set_index(["country", "year"])


def countries_to_2020(series):
    series = series.rename_axis(["country", "year"])
    country, year = (series.index.get_level_values(level) for level in (0, 1))
    return series[(country.astype(int) < 900) & (year < 2020)]


def test_every_location_and_period_is_there(figures, wpp_project):
    assert len(figures) == 249 * 30
    assert (figures.period_length == 5).all()
    assert (figures.forecast == (figures.index.get_level_values("year") >= 2020)).all()
    assert figures[["e0_female", "e0_male", "nrr", "r_leslie"]].notna().all(axis=None)
    assert figures.momentum[~figures.forecast].notna().all()
    assert figures.country_name["250", 2015] == "France"
    assert set(published(wpp_project, "projection_totals").year) == {2015}


def gaps_from_the_un(figures):
    """Years of women's e0, and the NRR's relative gap."""
    portal = pd.read_csv(real("wpp2019_portal/WPP2019_Period_Indicators_Medium.csv.gz"))
    nrr = portal.set_index([portal.LocID.astype(str), portal.Time.str[:4].astype(int)]).NRR
    ours = countries_to_2020(figures.nrr)
    gaps = {
        "e0": countries_to_2020(figures.e0_female) - countries_to_2020(wpp("e0F")),
        "nrr": ours / nrr[~nrr.index.duplicated()].reindex(ours.index) - 1,
    }
    gaps = pd.DataFrame(gaps).abs()
    print(gaps.quantile(0.99), gaps.e0.nlargest(5), gaps.nrr.nlargest(5), sep="\n")
    assert gaps.count().tolist() == [2814, 2814]
    return gaps


def test_99_in_100_country_periods_match_on_e0_and_nrr(figures):
    assert ((gaps_from_the_un(figures) <= [0.1, 0.0015]).mean() >= 0.99).all()


def test_the_usual_indicators_match_too(figures):
    gaps = un_indicator_gaps(figures).abs()
    assert len(gaps.dropna()) == 2814
    assert (gaps.quantile(0.99) <= [0.1, 1, 1, 0.01, 1]).all(), gaps.quantile(0.99)


def test_a_chosen_a0_rule_wins_over_the_uns_and_matches_less_well(figures):
    settings = {"life_table": {"a0": "andreev_kingkade"}, "projection": {"horizon": 5}}
    other = analyse(wpp=real("wpp2019"), settings=settings)["indicators"]
    other = gaps_from_the_un(other.set_index(["country", "year"]))
    assert (other.quantile(0.99) > gaps_from_the_un(figures).quantile(0.99)).all()


def test_the_medium_variant_of_2050_for_the_20_largest_countries(figures):
    replay = {"un": {"rates": "input", "net_migration": "input"}}
    settings = {"projection": {"base_years": [2020], "horizon": 30, "scenarios": replay}}
    totals = analyse(wpp=real("wpp2019"), settings=settings)["projection_totals"]
    ours = totals.query("scenario == 'un' and projected_year == 2050").set_index("country")
    theirs = (
        1000 * (wpp("popFprojMed") + wpp("popMprojMed")).xs(2050, level=2).groupby(level=0).sum()
    )
    sizes = figures.population.xs(2020, level="year")
    largest = sizes[sizes.index.astype(int) < 900].nlargest(20).index
    gaps = ours.population[largest] / theirs[largest] - 1
    print(gaps)
    assert (gaps.abs() < 0.02).all()
