"""Every country against the UN's World Population Prospects 2019."""

import pandas as pd
import pytest

from stablepop import analyse
from tests.data import real
from tests.projects import published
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


def test_female_e0(figures):
    gaps = (countries_to_2020(figures.e0_female) - countries_to_2020(wpp("e0F"))).abs()
    print(gaps.quantile(0.99), (gaps <= 0.1).mean(), gaps.nlargest(5))
    assert gaps.count() == 2814
    assert (gaps <= 0.1).mean() >= 0.99


def test_nrr(figures):
    portal = pd.read_csv(real("wpp2019_portal/WPP2019_Period_Indicators_Medium.csv.gz"))
    theirs = portal.set_index([portal.LocID.astype(str), portal.Time.str[:4].astype(int)]).NRR
    ours = countries_to_2020(figures.nrr)
    gaps = (ours / theirs[~theirs.index.duplicated()].reindex(ours.index) - 1).abs()
    print(gaps.quantile(0.99), (gaps <= 0.0015).mean(), gaps.nlargest(5))
    assert gaps.count() == 2814
    assert (gaps <= 0.0015).mean() >= 0.99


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
