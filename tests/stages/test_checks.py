"""Each demographic check fires on its fault, and stays quiet on chance."""

import numpy as np
import pandas as pd
import pytest

from tests.stages.synthetic import analyse, counts, found, table


def scaled(kind, factor, year=None):
    tables = counts()
    rows = tables[kind].year >= (year or 0)
    tables[kind].loc[rows, "value"] *= factor
    return tables


def swapped(kind):
    tables = counts()
    tables[kind]["sex"] = tables[kind].sex.map({"female": "male", "male": "female"})
    return tables


def heaped():
    tables = counts()
    tables["deaths"].loc[tables["deaths"].age.str[-1].isin(["0", "5"]), "value"] *= 1.4
    return tables


def born(girls, boys):
    return counts() | {
        "births_by_sex": table([[girls], [boys]], [2001], ["0+"]).drop(columns="age")
    }


@pytest.mark.parametrize(
    ("tables", "code", "file", "year"),
    [
        (scaled("population", 1.06, 2002), "unbalanced", "population", 2001),
        (scaled("population", 1.2, 2002), "jump", "population", 2002),
        (scaled("deaths", 2, 2001), "deaths_against_stocks", "deaths", 2001),
        (scaled("births", 0.49), "births_against_infants", "births", 2000),
        (scaled("births", 0.001), "births_against_infants", "births", 2000),
        (scaled("population", 0.001), "impossible_level", "deaths", 2000),
        (scaled("population", 0.001), "impossible_level", "births", 2000),
        (scaled("deaths", 0.001), "impossible_level", "deaths", 2000),
        (swapped("deaths"), "sexes_swapped", "deaths", 2000),
        (swapped("population"), "sex_ratio", "population", 2000),
        (heaped(), "age_heaping", "deaths", 2000),
        (born(39_000, 37_000), "sex_ratio", "births_by_sex", 2001),
        (born(34_000, 42_000), "sex_ratio", "births_by_sex", 2001),
        (born(20_000, 21_000), "births_differ", "births_by_sex", 2001),
    ],
)
def test_a_fault_is_found_in_its_file_and_year(tables, code, file, year):
    findings = found(analyse(**tables), code).query("file == @file")
    assert findings.year.iloc[0] == year
    assert findings.severity.iloc[0] != "info"


def test_swapped_files_give_errors_and_no_figures():
    tables = counts()
    results = analyse(deaths=tables["population"], population=tables["deaths"])
    assert results["indicators"].e0_female.isna().all()
    assert len(found(results, "impossible_level", "error")) == 4
    results = analyse(births=tables["deaths"], population=tables["population"])
    assert results["indicators"].tfr.isna().all()
    assert len(found(results, "implausible_ages", "error")) == 3


def test_migration_that_explains_a_change_silences_the_balance():
    tables = scaled("population", 1.06, 2002)
    moves = pd.DataFrame({"country": "Synthetic", "year": [2001], "value": [0.055 * 5e6]})
    assert found(analyse(**tables, migration=moves), "unbalanced").empty


def test_chance_in_a_small_country_raises_no_alarm_and_repeats_are_one_finding():
    rng = np.random.default_rng(3)
    tables = counts(size=20_000, years=range(1950, 2020))
    for kind in ("births", "deaths"):
        tables[kind]["value"] = rng.poisson(tables[kind].value)
    results = analyse(**tables)
    assert set(results["findings"].query("severity != 'info'").code) <= {
        "fit_failed",
        "closed_lower",
        "few_births",
        "few_deaths",
    }
    assumed = found(results, "sex_ratio_assumed").squeeze()
    assert (assumed.year, assumed.last_year) == (1950, 2019)
