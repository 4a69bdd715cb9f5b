"""A project folder as format version 1 stored it still opens, whole. Never regenerate it."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.projects import hashes, published, stablepop

STORED = Path(__file__).with_name("format_1")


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
        old = published(STORED, name)
        pd.testing.assert_frame_equal(published(project, name)[old.columns], old, rtol=1e-9)
    assert hashes(STORED / "data/raw/archive/files").items() <= (
        hashes(project / "data/raw/archive/files").items()
    )
    old, new = (
        json.loads((folder / "data/processed/manifest.json").read_text())["inputs"]
        for folder in (STORED, project)
    )
    assert [entry["retrieved"] for entry in new] == [entry["retrieved"] for entry in old]
    stablepop("diff", STORED, project)
