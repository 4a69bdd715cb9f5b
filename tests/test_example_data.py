"""The raw files of the example."""

import runpy

import numpy as np
import pandas as pd
import pytest

from tests.data import ROOT, reference

RAW = ROOT / "data" / "raw"


def synthetic(name):
    return pd.read_csv(RAW / "synthetic" / f"{name}.csv", dtype={"age": str})


def totals(name, by=("country", "sex")):
    return synthetic(name).groupby([*by, "year"])["value"].sum().unstack("year").to_numpy()


def test_script_writes_the_committed_files(tmp_path):
    runpy.run_path(str(ROOT / "scripts" / "make_example.py"))["write_example"](tmp_path)
    committed = sorted((RAW / "synthetic").glob("*.csv"))
    assert [file.name for file in committed] == sorted(file.name for file in tmp_path.iterdir())
    for file in committed:
        same = file.read_text() == (tmp_path / file.name).read_text()
        assert same, f"{file.name} differs: run scripts/make_example.py"


def test_stocks_and_events_balance():
    change = totals("births_by_sex") - totals("deaths") + totals("migration")
    np.testing.assert_array_equal(np.diff(totals("population")), change)
    by = ["country"]
    np.testing.assert_array_equal(totals("births", by), totals("births_by_sex", by))


def test_countries_are_what_their_names_say():
    ageing, tiny, young = totals("population", ["country"])
    assert (np.diff(young) > 0).all()
    assert (np.diff(ageing) < 0).all()
    assert tiny == pytest.approx(10_000, rel=0.15)
    assert (synthetic("deaths").query("country == 'Synthetic Tiny'")["value"] == 0).any()


def test_someone_is_alive_at_every_age_below_80():
    population = synthetic("population")
    assert population["value"][population["age"].str.rstrip("+").astype(int) < 80].min() > 0


def test_france_holds_the_printed_figures():
    printed = reference("france_2010_fertility")
    births, by_sex, women, table = (
        pd.read_csv(RAW / "france_2010" / f"{name}.csv")
        for name in ("births", "births_by_sex", "population", "life_table")
    )
    assert births["value"].tolist() == printed["births"].tolist()
    assert births["value"].sum() == by_sex["value"].sum() == 802_224
    assert women["value"].tolist() == [*printed["women_2010"], *printed["women_2011"]]
    childhood = reference("france_2010_stable_excerpt")["person_years_women"][:12]
    assert table["age"].tolist() == list(range(55))
    assert table["person_years"].tolist() == [*childhood, *printed["person_years"]]
