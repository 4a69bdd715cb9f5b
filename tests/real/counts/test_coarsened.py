"""Real counts with their detail taken away, against the answers of the full data."""

import numpy as np
import pandas as pd
import pytest

import stablepop
from stablepop.demography.completeness import extinct_generations, growth_balance
from tests.data import real
from tests.real.counts.coarse import abridged, analyse, england_wales, errors, events, rate_errors
from tests.real.publishers import hmd

E0 = ["e0_female", "e0_male"]
CENSUSES = range(1971, 2012, 10)


def test_england_and_wales_from_five_censuses():
    results, truth = (
        analyse(england_wales(1971, 2010, CENSUSES)),
        analyse(england_wales(1971, 2010)),
    )
    assert errors(results, truth, *E0).mean() <= 0.05
    assert errors(results, truth, "tfr").mean() <= 0.015
    assert "deaths_incomplete" not in set(results["findings"].code)


def test_single_ages_from_five_year_groups():
    tables = events(1990, 2010, "PRT")
    results, truth = analyse(abridged(tables), ages="single"), analyse(tables)
    assert rate_errors(results, truth).mean() <= 0.08
    assert errors(results, truth, *E0).max() <= 0.12


def test_a_fifth_of_the_deaths_removed():
    tables = england_wales(1971, 2010, CENSUSES)
    tables["deaths"] = tables["deaths"].assign(value=tables["deaths"].value * 0.8)
    figures = analyse(tables, completeness={"deaths": "estimate"})["indicators"]
    assert figures.death_completeness.to_numpy() == pytest.approx(0.8, abs=0.04)


def test_the_completeness_of_south_african_mens_deaths():
    """The figures are those of the R package DDM."""
    men = pd.read_csv(next(real("south_africa").glob("*.csv")))
    counts = (men.pop1, men.pop2, men.deaths, 5.350685)
    balance = growth_balance(*counts, migration=men.mig)
    assert (1 / balance.completeness, balance.coverage) == pytest.approx((1.0188, 0.9855), abs=1e-4)
    combined = extinct_generations(*counts, 4.35, migration=men.mig, coverage=balance.coverage)
    assert combined == pytest.approx(0.9694, abs=1e-4)

    # Tables hold whole years, so the flows and the growth are cut to the middle five.
    labels = {
        "country": "ZA",
        "sex": "male",
        "age": [*(f"{a}-{a + 4}" for a in men.age[:-1]), "85+"],
    }
    part = 5 / 5.350685
    inwards = (men.pop2 / men.pop1) ** ((1 - part) / 2)
    stocks = {2002: men.pop1 * inwards, 2007: men.pop2 / inwards}
    tables = {
        "population": pd.concat(
            pd.DataFrame(labels | {"year": y, "value": v}) for y, v in stocks.items()
        ),
        "deaths": pd.DataFrame(labels | {"year": "2002-2006", "value": men.deaths * part}),
        "migration": pd.DataFrame(labels | {"year": "2002-2006", "value": men.mig * part}),
    }
    figures = analyse(tables, completeness={"deaths": "estimate"})["indicators"]
    assert figures.death_completeness.item() == pytest.approx(0.9694, abs=0.005)


def test_stocks_and_triangles_give_the_hmds_life_expectancy():
    results = stablepop.analyse(
        deaths=real("hmd/GBRTENW/Deaths_lexis.txt.gz"),
        population=real("hmd/GBRTENW/Population.txt"),
        country="GBRTENW",
        settings={"life_table": {"a0": "coale_demeny"}},
    )
    theirs = hmd("hmd/GBRTENW/E0per.txt")[["Female", "Male"]].to_numpy()
    assert np.abs(results["indicators"][E0].to_numpy() - theirs).max() <= 0.006
