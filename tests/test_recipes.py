"""Each recipe of the manual runs as printed, on the example's synthetic figures."""

import io
import shlex
import shutil
import subprocess
import sys

import duckdb
import pandas as pd
import pytest

from tests.projects import published, stablepop
from tests.recipes import DISTRICTS, blocks, lay_out, un_folder
from tests.workflow.small import edit_config


@pytest.fixture
def project(recipes_project):
    return recipes_project


def recipe(language):
    (code,) = (code for name, code in blocks("recipes.md") if name == language)
    return code


def figures(project, source, table="indicators"):
    return published(project, table).query("source == @source").set_index("year")


def test_deaths_and_population_give_the_same_life_expectancy_without_births(project):
    alone, whole = figures(project, "mortality"), figures(project, "outlook")
    assert alone["e0_female"].dropna().tolist() == whole["e0_female"].dropna().tolist() != []
    assert alone["nrr"].isna().all()


def test_five_year_groups_come_out_by_single_age(project):
    assert set(figures(project, "grouped", "life_tables")["age_width"].dropna()) == {1}
    gaps = figures(project, "grouped")["e0_male"] - figures(project, "outlook")["e0_male"]
    assert gaps.abs().mean() < 0.12


def test_two_censuses_serve_the_years_between(project):
    between, whole = (figures(project, s).loc[2011:2019] for s in ("censuses", "outlook"))
    assert between["population_estimated"].all()
    assert between["tfr"].tolist() == pytest.approx(whole["tfr"].tolist(), abs=0.015)


def test_each_district_gets_an_interval_around_the_countrys_life_expectancy(project):
    own = figures(project, "districts").loc[2020]
    assert set(own["country"]) == set(DISTRICTS)
    assert set(own["period_length"]) == {3}
    truth = figures(project, "outlook").loc[2020:2022, "e0_female"].mean()
    assert ((own["e0_female"] - truth).abs() < own["e0_female_high"] - own["e0_female_low"]).all()


def test_a_country_by_name(tmp_path):
    init, update = (shlex.split(line)[1:] for line in recipe("sh").splitlines())
    stablepop(*init, cwd=tmp_path)
    download = un_folder(tmp_path / "un")
    edit_config(tmp_path / "kenya", lambda config: config.update(download=download))
    stablepop(*update, cwd=tmp_path)
    assert "Kenya" in (tmp_path / "kenya/reports/index.html").read_text("utf-8")


def test_comparing_countries(project, monkeypatch):
    monkeypatch.chdir(project)
    exec(recipe("python"), names := {})
    assert names["nrr"].loc[2023].sort_values().index.tolist() == [
        "New Zealand",
        "Namibia",
        "Kenya",
    ]


def test_a_forecast(project):
    people = figures(project, "outlook", "forecasts").query("measure == 'population'")
    assert len(people) == 30
    assert set(people["migration_assumed"]) == {"implied"}


def assert_recent(project, got):
    expected = figures(project, "mortality").loc[2020:].reset_index()[list(got)]
    assert len(got) > 3
    pd.testing.assert_frame_equal(got, expected, check_dtype=False)


def test_duckdb(project, monkeypatch):
    monkeypatch.chdir(project)
    assert_recent(project, duckdb.sql(recipe("sql")).df())


def test_r(project):
    if not shutil.which("Rscript") or subprocess.call(["Rscript", "-e", "library(nanoparquet)"]):
        pytest.skip("R with the package nanoparquet is absent")
    text = subprocess.check_output(["Rscript", "-e", recipe("r")], cwd=project, text=True)
    assert_recent(project, pd.read_csv(io.StringIO(text)))


def test_as_a_snakemake_module(project, tmp_path):
    (lay_out(tmp_path) / "Snakefile").write_text(recipe("snakemake"))
    command = [sys.executable, "-m", "snakemake", "--cores", "2"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    shared = pd.read_parquet(tmp_path / "shared/indicators.parquet")
    assert (
        shared["e0_male"].dropna().tolist()
        == figures(project, "mortality")["e0_male"].dropna().tolist()
    )
