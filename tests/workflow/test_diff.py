"""`diff`, revisions and `reproduce` tell the truth."""

import csv
import io
import json
import shutil
from itertools import permutations

import pandas as pd
import pyarrow.parquet as pq
import pytest

from stablepop import StablepopError
from stablepop.cli import main
from stablepop.folders.text import as_text, from_text
from stablepop.publishing.comparison import compare
from stablepop.publishing.published import read_manifest
from stablepop.publishing.reproduction import project_of, restore
from stablepop.publishing.revisions import add_revisions, hold_back
from stablepop.stages.publish import describe
from tests.data import ROOT

STORED = ROOT / "tests/compatibility/format_1"
MANIFEST = "data/processed/manifest.json"


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


def rewrite(project, name, change):
    """Publish a changed table, or a new one made from the indicators, or drop one."""
    folder, manifest = project / "data/processed", read_manifest(project / MANIFEST)
    file = folder / f"{name}.parquet"
    if change is None:
        del manifest["outputs"][file.name]
    else:
        change(
            pd.read_parquet(file if file.exists() else folder / "indicators.parquet")
        ).to_parquet(file)
        manifest["outputs"][file.name] = describe(file)
    (project / MANIFEST).write_text(json.dumps(manifest))


def diff(capsys, *words):
    assert main(["diff", *map(str, words)]) == 0
    return capsys.readouterr().out


@pytest.mark.parametrize(
    ("column", "value", "old"),
    [("forecast", True, "False"), ("period_length", 5, "1"), ("country_name", "B", "Synthetic")],
)
def test_a_change_of_any_type_is_reported(capsys, stored, column, value, old):
    rewrite(stored, "indicators", lambda rows: rows.assign(**{column: value}))
    summary = diff(capsys, STORED, stored)
    assert column in summary
    assert "No published figure changed" not in summary
    rows = list(csv.DictReader(io.StringIO(diff(capsys, STORED, stored, "--csv"))))
    assert {(r["indicator"], r["old"], r["new"]) for r in rows} == {(column, old, str(value))}


def test_added_and_dropped_columns_and_tables_are_reported(capsys, stored):
    rewrite(stored, "indicators", lambda rows: rows.drop(columns="grr").assign(novel=1.0))
    rewrite(stored, "leslie", None)
    summary = diff(capsys, STORED, stored)
    for words in ("columns added: novel", "columns dropped: grr", "leslie: table dropped"):
        assert words in summary
    assert "No published" not in summary
    assert "leslie: table added" in diff(capsys, stored, STORED)
    assert diff(capsys, STORED, stored, "--csv").split()[1:] == [
        ",,,added,novel,,,",
        ",,,dropped,grr,,,",
    ]


@pytest.mark.parametrize("sides", [*permutations(["full", "empty", None], 2), ("empty",) * 2])
def test_a_table_may_be_empty_or_absent_on_either_side(tmp_path, sides):
    rows = pq.read_table(STORED / "data/processed/indicators.parquet")
    pq.write_table(rows, tmp_path / "full")
    pq.ParquetWriter(tmp_path / "empty", rows.schema).close()
    changes = compare("indicators", *(side and tmp_path / side for side in sides))
    kinds = [kind for kind, side in zip(("gone", "new"), sides, strict=True) if side == "full"]
    assert changes["change"].tolist() == kinds * len(rows)


def test_names_stay_text_and_figures_stay_numbers(capsys, stored, tmp_path):
    rewrite(stored, "indicators", lambda rows: rows.assign(country="=1+1", country_name="@a"))
    later = shutil.copytree(stored, tmp_path / "later")
    rewrite(later, "indicators", lambda rows: rows.assign(country_name="-b", r_lotka=-0.5))
    rows = list(csv.DictReader(io.StringIO(diff(capsys, stored, later, "--csv"))))
    assert {(r["country"], r["new"]) for r in rows} == {("'=1+1", "'-b"), ("'=1+1", "-0.5")}


@pytest.mark.parametrize(
    "name", ["=1+1", "+1", "-", "@a", " =1", "\tx", "'=1", "'s-Gravenhage", ""]
)
def test_a_cell_comes_back_as_it_was(name):
    assert from_text(as_text(name)) == name
    assert (as_text(name) == name) == (name in ("'s-Gravenhage", ""))


def test_a_new_column_revises_nothing_at_first_and_takes_part_from_then_on(stored, tmp_path):
    staged, limits = stored / "data/processed", {"novel": 0.1, "nrr": 0.1}
    rewrite(stored, "indicators", lambda rows: rows.assign(novel=1.0))
    hold_back(STORED, staged, None, limits)
    last = shutil.copytree(stored, tmp_path / "last")
    rewrite(stored, "indicators", lambda rows: rows.assign(novel=2.0))
    with pytest.raises(StablepopError, match="novel 1 -> 2"):
        hold_back(last, staged, None, limits)
    add_revisions(last, staged)
    revisions = pq.read_table(staged / "revisions.parquet").to_pylist()
    assert {(row["indicator"], row["difference"]) for row in revisions} == {("novel", 1)}


@pytest.mark.parametrize(
    ("setting", "cause"), [({"credit": "Us"}, "(software)"), ({"pool_years": 3}, "(config)")]
)
def test_only_a_setting_that_moves_figures_is_blamed(stored, setting, cause):
    rewrite(stored, "indicators", lambda rows: rows.assign(nrr=2.0))
    manifest = read_manifest(stored / MANIFEST)
    for source in manifest["config"]["sources"].values():
        source.update(setting)
    (stored / MANIFEST).write_text(json.dumps(manifest))
    add_revisions(STORED, stored / "data/processed")
    assert set(pd.read_parquet(stored / "data/processed/revisions.parquet")["inputs"]) == {cause}


def test_reproduce_finds_the_project_from_the_manifest(stored, monkeypatch):
    archived = next(stored.glob("data/raw/archive/manifests/*"))
    assert project_of(archived) == project_of(stored / MANIFEST) == stored
    monkeypatch.chdir(archived.parent)
    assert project_of(archived.relative_to(archived.parent)) == stored


def test_reproduce_tells_missing_from_changed_and_can_be_tried_again(stored, tmp_path):
    manifest, target = read_manifest(stored / MANIFEST), tmp_path / "again"
    shutil.rmtree(stored / "data/raw/archive")
    (stored / "data/raw/deaths.csv").unlink()
    (stored / "data/raw/population.csv").write_text("other")
    with pytest.raises(StablepopError) as caught:
        restore(stored, manifest, target)
    assert "deaths.csv is missing" in str(caught.value)
    assert "population.csv has changed" in str(caught.value)
    for _ in range(2):
        restore(STORED, manifest, target)
    with pytest.raises(StablepopError, match="not empty"):
        restore(STORED, manifest | {"inputs": []}, target)


def test_reproduce_names_the_versions_when_the_run_fails(stored, tmp_path, capsys):
    manifest = read_manifest(stored / MANIFEST)
    manifest["config"]["no_longer_known"] = 1
    (stored / MANIFEST).write_text(json.dumps(manifest))
    assert main(["reproduce", str(stored / MANIFEST), str(tmp_path / "again")]) == 1
    assert "stablepop was 0.1.0, and is now" in capsys.readouterr().err
