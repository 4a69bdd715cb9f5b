"""Births tell the date of stocks."""

import numpy as np
import pandas as pd
import pytest

from stablepop.config.hints import Hints
from stablepop.demography.dating import stock_timing
from stablepop.readers import read_frame
from stablepop.stages.ingest import collect

SHARES = {"january": 0, "midyear": 0.5, "december": 1}


def synthetic(share, years=25, seed=0, swing=0.05, noise=0.002):
    """Births that wander, and those of the last twelve months who are alive at each count."""
    random = np.random.default_rng(seed)
    births = 50_000 * np.exp(np.cumsum(random.normal(0, swing, years + 1)))
    infants = 0.99 * ((1 - share) * births[:-1] + share * births[1:])
    return infants * random.normal(1, noise, years), births[1:]


def ingested(countries, infant_age="0", **hints):
    stocks, events = [], []
    for country, (infants, births) in countries.items():
        for year, people, born in zip(range(1990, 2100), infants, births, strict=False):
            stocks += [(country, year, infant_age, round(people)), (country, year, "5+", 10**6)]
            events += [(country, year, age, round(born / 2)) for age in ("20-29", "30-39")]
    columns = ["country", "year", "age", "value"]
    readings = [
        read_frame(pd.DataFrame(stocks, columns=columns), "population", Hints(**hints)),
        read_frame(pd.DataFrame(events, columns=columns), "births"),
    ]
    found = dict(collect(readings, None))
    findings = found["findings"].query("code.str.startswith('reference')")
    return found["parts"][0]["reference"], set(
        zip(findings["severity"], findings["code"], strict=True)
    )


def test_the_slope_is_the_share_of_the_year():
    births = synthetic(0, years=50)[1]
    shares = np.array([[0], [0.25], [1]])
    infants = 0.9 * np.roll(births, 1) ** (1 - shares) * births**shares
    infants[:, :20] *= 2  # before the last thirty years
    slopes, errors, years = stock_timing(infants, np.tile(births, (3, 1)))
    assert slopes == pytest.approx(shares[:, 0], abs=1e-12)
    assert (errors < 1e-12).all()
    assert years.tolist() == [30] * 3


@pytest.mark.parametrize("reference", SHARES)
def test_births_date_undated_stocks(reference):
    countries = {name: synthetic(SHARES[reference], seed=n) for n, name in enumerate("AB")}
    assert ingested(countries) == (reference, {("info", "reference_from_births")})


@pytest.mark.parametrize(
    ("countries", "infant_age"),
    [
        ({"few years": synthetic(1, years=9)}, "0"),
        ({"no age 0": synthetic(1)}, "0-4"),
        ({"steady births": synthetic(1, swing=0)}, "0"),
        ({"noisy stocks": synthetic(1, noise=0.1)}, "0"),
        ({"new borders": np.multiply(synthetic(0, swing=0.005), [1] * 12 + [1.2] * 13)}, "0"),
        ({"a date between": synthetic(0.35)}, "0"),
        ({"one": synthetic(1), "another": synthetic(0)}, "0"),
    ],
)
def test_what_births_do_not_tell_is_a_warning(countries, infant_age):
    assert ingested(countries, infant_age) == ("january", {("warning", "reference_assumed")})


def test_a_hint_wins_but_is_doubted():
    december = {"A": synthetic(1)}
    assert ingested(december, reference="december") == ("december", set())
    assert ingested({"A": synthetic(0.5)}, reference="mean") == ("mean", set())
    doubted = ("january", {("warning", "reference_in_doubt")})
    assert ingested(december, reference="january") == doubted
