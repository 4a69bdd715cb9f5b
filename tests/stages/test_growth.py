import numpy as np
import pandas as pd
import pytest
from pytest import approx

from stablepop.stages.project.growth import growth_tables
from stablepop.tables.columns import TABLES


def logistic(years):
    return 8e6 / (1 + np.exp((1985 - np.asarray(years)) / 20))


@pytest.fixture
def totals():
    years = np.arange(1950, 2021)
    series = {
        "yearly": (years, logistic(years)),
        "gaps": (years[10::5], np.where(years[10::5] == 1990, np.nan, logistic(years[10::5]))),
        "falling": (years, 9e6 - logistic(years)),
        "short": (years[:2], [5, 6]),
        "missing": (years[:5], np.nan),
    }
    frames = [
        pd.DataFrame({"country": name, "year": year, "population": population})
        for name, (year, population) in series.items()
    ]
    table = pd.concat(frames).astype({"country": "category", "year": "int16"})
    return table.sample(frac=1, random_state=1)


@pytest.mark.parametrize("rows", [0, 1, None])
def test_tables_have_the_registered_columns_in_key_order(totals, rows):
    tables = growth_tables(totals[:rows])
    assert set(tables) == {"growth", "growth_fitted"}
    for name, table in tables.items():
        assert tuple(table) == TABLES[name].columns[1:]
        keys = list(table[list(TABLES[name].key[1:])].itertuples(index=False))
        assert keys == sorted(set(keys))


def test_each_curve_has_figures_or_a_reason(totals):
    growth = growth_tables(totals)["growth"].set_index(["country", "curve"])
    assert len(growth) == 4 * 9
    assert growth["ceiling"].isna().equals(growth["reason"].notna())
    figures = ["year", "last_year", "ceiling", "inflection_year"]
    assert growth.loc[("gaps", "logistic_3"), figures].tolist() == approx([1960, 2020, 8e6, 1985])
    assert growth.loc[("falling", "logistic_4"), "ceiling"] == approx(1e6)
    assert growth.loc[("falling", "gompertz"), "reason"] == "the series is not increasing"
    assert set(growth.loc["short", "reason"]) == {"too few observations"}


def test_fitted_values_run_50_years_past_the_observations(totals):
    fitted = growth_tables(totals)["growth_fitted"]
    rows = fitted.query("country == 'gaps' and curve == 'verhulst'")
    observed = [year for year in range(1960, 2021, 5) if year != 1990]
    assert rows["year"].tolist() == [*observed, *range(2021, 2071)]
    assert rows["fitted"].to_numpy() == approx(logistic(rows["year"]))
    assert rows["population"].dropna().tolist() == approx(logistic(observed))
    assert set(fitted.query("country == 'falling'")["curve"]) == {"logistic_4"}


def test_shards_give_the_same_bits(totals):
    shards = [growth_tables(rows) for _, rows in totals.groupby("country")]
    for name, whole in growth_tables(totals).items():
        joined = pd.concat([shard[name] for shard in shards], ignore_index=True)
        pd.testing.assert_frame_equal(joined, whole, check_exact=True)
