"""What a run recomputes, and that the bytes depend on nothing but inputs, config and versions."""

import os
import shutil
import subprocess
import sys

import pytest

from stablepop.folders.files import read_json, write_json
from stablepop.publishing.published import reusable
from tests.data import ROOT
from tests.projects import hashes, published, stablepop
from tests.workflow.small import (
    LAST,
    ODD,
    STAGES,
    csv,
    edit_config,
    lay_out,
    manifest,
    run,
    table,
)


def stamps(project):
    files = [*project.glob("data/processed/*"), *project.glob("reports/**/*")]
    return {file: (file.stat().st_ino, file.stat().st_mtime_ns) for file in files}


def copy_software(to):
    for name in ("src", "workflow", "profiles"):
        shutil.copytree(ROOT / name, to / name)
    shutil.copy(ROOT / "Snakefile", to)
    return {"PYTHONPATH": str(to / "src")}


def test_a_second_run_does_nothing_even_after_a_touch(project):
    before = stamps(project)
    assert "Nothing to be done" in stablepop("run", "--directory", project).stdout
    for file in [*project.glob("data/raw/*/*"), project / "config/config.yaml"]:
        file.touch()
    assert run(project) == set()
    # Snakemake itself, which a flag brings in, must agree.
    assert run(project, "--", "--quiet") == set()
    assert stamps(project) == before


def test_changed_content_under_an_old_timestamp_recomputes_that_source_alone(project):
    file, before = project / "data/raw/plain/births.csv", published(project, "indicators")
    old, content = file.stat(), file.read_bytes()
    assert run(project) == set()  # Now the hashes are remembered.
    start = content.index(b"2021,total,30,") + len(b"2021,total,30,")
    file.write_bytes(content[:start] + b"9" + content[start + 1 :])
    os.utime(file, ns=(old.st_atime_ns, old.st_mtime_ns))
    assert file.stat().st_size == old.st_size
    assert run(project) == {f"{stage} plain" for stage in STAGES} | LAST
    after = published(project, "indicators")
    moved = after[(after["tfr"] - before["tfr"]).abs() > 0]
    assert moved[["country", "year"]].values.tolist() == [["Synthetic Ageing", 2021]]
    assert len(list(project.glob(".stablepop/work/ingest/*"))) == 2  # The old one is cleared.


def test_a_projection_setting_recomputes_no_life_table(project):
    edit_config(project, lambda config: config["projection"].update(horizon=20))
    assert run(project) == {"project plain", f"project {ODD}"} | LAST
    projections = published(project, "projections")
    assert (projections["projected_year"] - projections["year"]).max() == 20


def test_an_upgraded_library_reruns_and_a_moved_one_does_not(project, tmp_path):
    env = copy_software(tmp_path / "software")
    edit_config(project, lambda config: config["sources"].pop(ODD))
    assert run(project, "--no-reports", env=env) == {"publish", "release"}
    with (tmp_path / "software/src/stablepop/demography/_arrays.py").open("a") as module:
        module.write("# An upgrade.\n")
    expected = {f"{stage} plain" for stage in STAGES} | {"publish", "release"}
    assert run(project, "--no-reports", env=env) == expected


@pytest.mark.parametrize(
    ("lost", "jobs"),
    [("data/processed/stable.parquet", LAST), ("reports/index.html", {"report", "release"})],
)
def test_a_deleted_output_is_made_again(project, lost, jobs):
    content = (project / lost).read_bytes()
    (project / lost).unlink()
    assert lost in stablepop("verify", "--directory", project, status=1).stderr
    assert run(project) == jobs
    assert (project / lost).read_bytes() == content


def test_only_a_whole_report_of_this_software_lends_its_pages(project):
    reports = project / "reports"
    assert reusable(reports)
    page, record = next(reports.glob("countries/*")), read_json(reports / ".stablepop.json")
    write_json(reports / ".stablepop.json", record | {"code": "another"})
    assert not reusable(reports)
    write_json(reports / ".stablepop.json", record)
    content = page.read_bytes()
    page.write_text("edited")
    assert run(project) == {"report", "release"}
    assert page.read_bytes() == content


def test_removed_sources_and_countries_disappear(project):
    def remove(config):
        del config["sources"][ODD]
        config["sources"]["plain"]["country"] = "Synthetic Ageing"

    def mentions():
        files = [file for file in project.glob("reports/**/*") if file.is_file()]
        return [file for file in files if b"Synthetic Young" in file.read_bytes()]

    assert mentions()
    edit_config(project, remove)
    run(project)
    assert mentions() == []
    for name in manifest(project)["outputs"]:
        rows = published(project, name.removesuffix(".parquet"))
        assert set(rows["source"]) <= {"plain"}
        assert set(rows["country"].dropna()) <= {"Synthetic Ageing"}


def test_bytes_do_not_depend_on_cores_shards_or_folder(small_project, tmp_path):
    elsewhere = lay_out(tmp_path / "elsewhere")
    edit_config(elsewhere, lambda config: config["sources"]["plain"].update(shards=1000))
    done = run(elsewhere, "--cores", "1", "--no-reports", env={"TZ": "Asia/Tokyo", "LC_ALL": "C"})
    assert "stable plain 2/2" in done  # There are two countries.
    tables = "data/processed/*.parquet"
    assert hashes(elsewhere, tables) == hashes(small_project, tables)


def test_shards_share_a_standard_and_one_source_may_forecast_alone(project):
    def configure(**settings):
        edit_config(project, lambda config: config["sources"]["plain"].update(settings))
        done = run(project, "--no-reports")
        return done, hashes(project / "data/processed", "*.parquet")

    _, whole = configure(life_table={"smooth": "topals"}, forecast={"horizon": 5, "paths": 100})
    done, sharded = configure(shards=2)
    assert "forecast plain 2/2" in done
    assert "standard plain" not in done
    assert "forecasts.parquet" in whole
    assert sharded == whole


def test_plain_snakemake_does_the_same_work(project, small_project):
    copy_software(project)
    for folder in ("data/processed", "reports", ".stablepop/work/stable"):
        shutil.rmtree(project / folder)

    def snakemake(*flags):
        command = [sys.executable, "-m", "snakemake", *flags]
        return subprocess.run(command, cwd=project, capture_output=True, text=True)

    done = snakemake()
    assert done.returncode == 0, done.stderr
    for folder in ("data/processed", "reports"):
        assert hashes(project / folder) == hashes(small_project / folder)
    assert run(project) == set()
    (project / "data/raw/plain/births.csv").write_bytes(csv(table("births", last_year=2021)))
    assert "ingest" in snakemake("publish", "report", "--dry-run").stdout
    refused = snakemake("--config", "horizon=5")
    assert refused.returncode == 1
    assert "--configfile" in refused.stderr
    assert "Traceback" not in refused.stderr
