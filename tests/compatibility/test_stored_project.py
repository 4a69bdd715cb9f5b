"""Project folders as format version 1 stored them still open, whole. Never regenerate them."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.projects import hashes, published, stablepop

STORED = Path(__file__).with_name("format_1")
# Format 1 put everyone aged 85+ at age 87.5. They are now placed by survival and growth, which
# corrects these columns. Each has the largest relative change allowed.
CORRECTED = {
    "indicators": {
        "intrinsic_birth_rate": 5e-4,
        "intrinsic_death_rate": 5e-4,
        "stable_equivalent_size": 5e-4,
        "momentum_vincent": 5e-4,
        "momentum_keyfitz": 5e-4,
        "momentum_square_root": 5e-4,
        "stationary_mean_age": 2e-3,
        "distance_to_stable": 0.03,
    },
    "stable": {"stable_share": 0.015, "stable_equivalent": 0.015},
}
# Format 1 left it null where the input has sexes.
FILLED = {"indicators": ["e0_total"]}


@pytest.fixture
def project(tmp_path):
    return shutil.copytree(STORED, tmp_path / "project")


def test_its_outputs_can_be_verified_shown_and_reported(project):
    stablepop("verify", "--directory", project)
    nrr = published(STORED, "indicators").nrr.iloc[-1]
    assert f"{nrr:.3f}" in stablepop("show", "Synthetic", "--directory", project).stdout
    stablepop("report", "--directory", project)
    assert f"{nrr:.2f}" in (project / "reports" / "index.html").read_text(encoding="utf-8")


def test_its_config_and_archive_give_the_stored_figures_again(project):
    for table in (project / "data" / "processed").glob("*.parquet"):
        table.unlink()
    stablepop("run", "--no-reports", "--directory", project)
    for name in ("indicators", "life_tables", "fertility", "stable", "projections"):
        old, new = published(STORED, name), published(project, name)
        corrected, filled = CORRECTED.get(name, {}), FILLED.get(name, [])
        same = old.columns.drop([*corrected, *filled])
        pd.testing.assert_frame_equal(new[same], old[same], rtol=1e-9)
        for column, bound in corrected.items():
            pd.testing.assert_series_equal(new[column], old[column], rtol=bound)
        assert old[filled].isna().all(axis=None)
    figures = published(project, "indicators")
    assert figures.e0_total.between(figures.e0_male, figures.e0_female).all()
    assert hashes(STORED / "data/raw/archive/files").items() <= (
        hashes(project / "data/raw/archive/files").items()
    )
    old, new = (
        json.loads((folder / "data/processed/manifest.json").read_text())["inputs"]
        for folder in (STORED, project)
    )
    assert [entry["retrieved"] for entry in new] == [entry["retrieved"] for entry in old]
    stablepop("diff", STORED, project)


def test_a_project_with_estimates_and_a_forecast_opens_and_gives_its_figures_again(tmp_path):
    stored = STORED.with_name("format_1_estimates")
    project = shutil.copytree(stored, tmp_path / "project")
    stablepop("verify", "--directory", project)
    stablepop("report", "--directory", project)
    assert "partly estimated" in stablepop("show", "Synthetic", "--directory", project).stdout
    shutil.rmtree(project / "data/processed")
    stablepop("run", "--no-reports", "--directory", project)
    for name in ("indicators", "life_tables", "life_left", "forecasts", "forecast_pyramids"):
        old, new = published(stored, name), published(project, name)
        pd.testing.assert_frame_equal(new[old.columns], old, rtol=1e-6)
