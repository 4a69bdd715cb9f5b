import hashlib

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from stablepop import StablepopError, __version__
from stablepop.panels.store import save
from stablepop.stages import publish as publishing
from stablepop.tables.columns import FORMAT_VERSION, TABLES
from stablepop.tables.findings import Finding, findings_table
from stablepop.tables.schemas import arrow_schema
from tests.projects import hashes, published
from tests.workflow.small import ODD, manifest


def test_published_files_follow_the_registry(example_project):
    outputs = manifest(example_project)["outputs"]
    assert {table.stage for n, table in TABLES.items() if f"{n}.parquet" not in outputs} <= {
        "forecast"
    }
    for name, table in TABLES.items():
        if f"{name}.parquet" not in outputs:
            continue
        schema = pq.read_schema(example_project / f"data/processed/{name}.parquet")
        assert schema.equals(arrow_schema(name))
        assert schema.metadata[b"stablepop.format_version"] == str(FORMAT_VERSION).encode()
        rows, key = published(example_project, name), list(table.key)
        assert len(rows) > 0 or name == "cohorts"  # The example is shorter than a generation.
        assert rows["source"].dtype == "str"
        assert rows.sort_values(key, kind="stable").index.is_monotonic_increasing, name
        assert not rows.duplicated(key).any(), name


def test_the_manifest_records_inputs_outputs_config_and_versions(small_project):
    record = manifest(small_project)
    files = hashes(small_project / "data/processed", "*.parquet")
    assert {name: entry["sha256"] for name, entry in record["outputs"].items()} == files
    assert len(record["inputs"]) == 6
    for entry in record["inputs"]:
        content = (small_project / entry["path"]).read_bytes()
        assert entry["sha256"] == hashlib.sha256(content).hexdigest()
    assert record["config"]["sources"][ODD]["projection"]["horizon"] == 10
    assert (record["versions"]["stablepop"], record["versions"]["numpy"]) == (
        __version__,
        np.__version__,
    )
    assert set(published(small_project, "indicators")["source"]) == {"plain", ODD}


def write(folder, shards, threads=1):
    """Publish these parts of `projections`, with every other table empty."""
    empty = {name: arrow_schema(name).empty_table().to_pandas().iloc[:, 1:] for name in TABLES}
    findings = findings_table([Finding("info", "same", "Every shard says this.")])
    for number, rows in enumerate(shards):
        rows = rows.astype({"country": "category"})
        save(folder / str(number), empty | {"projections": rows, "findings": findings})
    folders = [folder / str(number) for number in range(len(shards))]
    stages = dict.fromkeys(["life_tables", "stable", "project"], folders)
    publishing.publish(folder, {"a": stages}, {}, threads)
    return hashes(folder, "*.parquet")


def projections(size):
    random = np.random.default_rng(1)
    countries = np.sort(random.choice(list("ABCDEFG"), size))
    same = {"year": 2020, "scenario": "constant", "projected_year": 2030, "sex": "male"}
    widths = pd.array(np.where(random.random(size) < 0.1, np.nan, 1), dtype="Int8")
    numbers = {"age": np.arange(size), "age_width": widths, "population": random.random(size)}
    numbers["deaths"] = random.random(size)
    return pd.DataFrame({"country": countries} | same | numbers)


def test_bytes_do_not_depend_on_how_the_rows_arrive(tmp_path, monkeypatch):
    monkeypatch.setattr(publishing, "ROW_GROUP", 30_000)
    rows = projections(100_000)
    shards = [rows[:1], rows[1:1], rows[1:30_000], rows[30_000:71_234], rows[71_234:]]
    assert write(tmp_path / "whole", [rows]) == write(tmp_path / "shards", shards, threads=3)
    table = pq.read_table(tmp_path / "shards/projections.parquet")
    assert table["population"].to_pylist() == rows["population"].tolist()
    assert table["country"].type == pa.string()
    assert pq.read_metadata(tmp_path / "shards/findings.parquet").num_rows == 1


def test_an_impossible_figure_is_not_published(tmp_path):
    rows = projections(10)
    rows.loc[7, "population"] = -1
    with pytest.raises(StablepopError, match=r"age 7: population is -1"):
        write(tmp_path, [rows])
    assert not (tmp_path / "manifest.json").exists()
