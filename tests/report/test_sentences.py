import re

import numpy as np
import pandas as pd
import pytest

from stablepop.report.sentences import answers, heading, replacement, trust
from stablepop.report.words import number, persons
from stablepop.tables.findings import by_country
from tests.report.folders import finding, indicators, population


def repeated(*years):
    where = pd.DataFrame({"country": "A", "year": years})
    return [found._asdict() for found in by_country(where, "error", "a_code", "a fault.")]


@pytest.mark.parametrize(
    ("figures", "verdict", "phrases"),
    [
        ({"nrr": 1.5, "tfr": 3.3}, "Yes", ["150 daughters", "50% larger", "takes 2.20"]),
        ({"nrr": 0.75, "tfr": 1.56}, "No", ["75 daughters", "25% smaller", "takes 2.08"]),
        ({"nrr": 1.004}, "Just", ["100 daughters", "about as large"]),
        ({"nrr": 0.996}, "Just", ["100 daughters", "about as large"]),
        ({"nrr": 0.9, "nrr_low": 0.7, "nrr_high": 1.1}, "Too close", ["10% smaller", "chance"]),
        ({"nrr": 0.0, "tfr": 0.0}, "No", ["no generation would follow"]),
        ({"tfr": 1.8}, "Not known", ["1.80 children", "mortality"]),
        ({}, "Not known", ["no fertility rates for 2000"]),
        ({"nrr": 2.0, "forecast": True, "period_length": 5}, "Yes", ["forecast for 2000–2004"]),
    ],
)
def test_replacement(figures, verdict, phrases):
    answer = replacement(indicators(**figures))
    assert answer.verdict.startswith(verdict)
    assert [phrase for phrase in phrases if phrase not in answer.text] == []


@pytest.mark.parametrize(
    ("figures", "verdict", "phrases"),
    [
        (
            {"nrr": 1.8, "r_lotka": 0.02, "growth_rate": 0.03, "momentum": 1.56},
            "Growing, as its rates imply",
            ["grew by 3.00%", "grow by 2.00% a year, doubling every 35 years", "56% above"],
        ),
        (
            {"nrr": 0.74, "r_lotka": -0.01, "growth_rate": 0.005, "momentum": 0.9},
            "Growing; its rates imply decline",
            ["shrink by 1.00% a year, halving every 69 years", "10% below"],
        ),
        (
            {"nrr": 1.0, "r_lotka": 0.0, "growth_rate": -0.002, "momentum": 1.001},
            "Shrinking; its rates imply no change",
            ["shrank by 0.20%", "hold about steady", "at about its 2000 size"],
        ),
        ({"nrr": 0.0}, "Its rates imply decline", ["die out"]),
        ({"growth_rate": 1e-6}, "Steady; long run not known", ["held steady"]),
        ({"population": 2_500_000}, "Not known", ["was 2.50 million in 2000"]),
        (
            {"growth_rate": 0.01, "forecast": True},
            "Growing; long run not known",
            ["is forecast to grow by 1.00%"],
        ),
    ],
)
def test_heading(figures, verdict, phrases):
    answer = heading(indicators(**figures), indicators(**figures))
    assert answer.verdict == verdict
    assert [phrase for phrase in phrases if phrase not in answer.text] == []


def trusted(findings=(), synthetic=False, **figures):
    one = population(indicators(**{"tfr": 2.0} | figures), findings=findings, synthetic=synthetic)
    return trust(one.rows[0], one)


def test_growth_names_its_interval_and_the_last_known_stands_in():
    rows = [
        indicators(year=2022, population=100.0, growth_rate=0.0229, population_date=2022.5),
        indicators(year=2023, population=102.0, population_date=2023.5),
    ]
    for answer in answers(population(*rows))["Where is it heading?"]:
        assert answer.text.startswith("From mid-2022 to mid-2023 the population grew by 2.29%")


@pytest.mark.parametrize(
    ("findings", "verdict", "phrase"),
    [
        ([finding("info")], "No fault found", "no error or warning"),
        ([finding("warning"), finding("warning")], "With care", "2 warnings"),
        ([finding("error", year=1999, last_year=2000)], "In part", "1 error"),
        ([finding("error", year=2001)], "No fault found", "no error or warning for 2000"),
        (repeated(1990, 2010), "No fault found", "no error or warning for 2000"),
        (repeated(1990, 1999, 2000, 2001, 2010), "In part", "1 error for 2000"),
    ],
)
def test_trust_counts_the_findings_of_the_period(findings, verdict, phrase):
    answer = trusted(findings)
    assert answer.verdict.startswith(verdict)
    assert phrase in answer.text


def test_trust_tells_what_the_figures_rest_on():
    assert "0.85 to 0.95" in trusted(nrr=0.9, nrr_low=0.85, nrr_high=0.95).text
    assert "forecast" in trusted(forecast=True).verdict
    assert "synthetic" in trusted(synthetic=True).verdict
    assert "publisher's estimates" in trusted(publisher_estimate=True).verdict
    assert trusted(tfr=None).verdict == "No figures"
    counts = {"births": 9.0, "deaths": 9.0, "deaths_check": "not_testable"}
    assert trusted(**counts, births_check="not_testable").verdict == "Not cross-checked"
    answer = trusted(**counts, births_check="confirmed")
    assert "The births agree" in answer.text and "The deaths could not be checked" in answer.text


def test_any_mix_of_missing_figures_gives_whole_sentences():
    random = np.random.default_rng(5)
    for _ in range(500):
        nrr = float(random.lognormal(0, random.choice([0.01, 1])))
        figures = {
            **{"nrr": nrr, "nrr_low": nrr * 0.99, "nrr_high": nrr * 1.01, "tfr": 2.1 * nrr},
            **{"r_lotka": np.log(nrr) / 29, "growth_rate": random.normal(0, 0.01)},
            **{"momentum": random.lognormal(0, 0.2), "population": 10 ** random.uniform(1, 10)},
        }
        row = indicators(**{name: v for name, v in figures.items() if random.random() < 0.7})
        texts = [answer.text for (answer,) in answers(population(row)).values()]
        assert all(text[0].isupper() and text.endswith(".") for text in texts)
        words = " ".join(texts)
        assert not re.search(r"None|nan|inf|–|−|  |\b0% (larger|smaller|above|below)", words)
        assert not re.search("larger than|doubling" if nrr < 1 else "smaller|halving", words)


def test_numbers():
    assert number(-0.001, 2, signed=True) == "0.00"
    assert number(-1234.5678, 2) == "−1,234.57"
    assert [persons(n) for n in (None, 999_999, 999_999.7, 56_170_927, 7.7948e9)] == [
        *("–", "999,999", "1.00 million", "56.2 million", "7.79 billion")
    ]
