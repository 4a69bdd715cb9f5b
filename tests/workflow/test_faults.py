"""Whatever goes wrong, the last published set stays whole and the next run recovers."""

import itertools
import os
import runpy
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

from stablepop.folders.files import sha256, write_json
from stablepop.publishing import swap
from stablepop.publishing.published import record_reports, same_tables
from stablepop.publishing.release import swap_in
from tests.data import ROOT
from tests.projects import COMMAND, hashes, published, stablepop
from tests.workflow.small import LAST, csv, edit_config, run, table


def outputs(project):
    return hashes(project / "data/processed"), hashes(project / "reports")


def change_horizon(project):
    edit_config(project, lambda c: c["sources"]["plain"].update(projection={"horizon": 30}))


def test_a_bad_file_gives_our_message_and_changes_nothing(project):
    before, file = outputs(project), project / "data/raw/plain/deaths.csv"
    good = file.read_bytes()
    file.write_bytes(good.replace(b"2020,female,90,", b"2020,female,9O years,", 1))
    message = stablepop("run", "--directory", project, status=1).stderr
    assert "data/raw/plain/deaths.csv, line 92" in message
    assert "Nothing was published" in message
    assert "snakemake" not in message.lower()
    assert outputs(project) == before
    assert "deaths.csv has changed" in stablepop("verify", "--directory", project, status=1).stderr
    stablepop("verify", "--directory", project, "--outputs-only")
    file.write_bytes(good)
    assert run(project) == set()


def test_missing_files_are_all_named(project):
    for kind in ("births", "deaths"):
        (project / f"data/raw/plain/{kind}.csv").unlink()
    message = stablepop("run", "--directory", project, status=1).stderr
    for kind in ("births", "deaths"):
        assert f"{kind}.csv does not exist. Correct sources.plain.{kind}" in message


def test_damaged_intermediates_are_made_again(project):
    before = outputs(project)
    next(project.glob(".stablepop/work/life_tables/plain.*/life_tables.arrow")).write_bytes(b"")
    shutil.rmtree(project / "data/processed")
    assert "life_tables plain" in run(project)
    assert outputs(project) == before


def test_strict_publishes_nothing_on_an_error_finding(project):
    before, deaths = outputs(project), table("deaths")
    deaths.iloc[40, deaths.columns.get_loc("value")] = -1
    (project / "data/raw/plain/deaths.csv").write_bytes(csv(deaths))
    flags = ["run", "--directory", project, "--no-reports"]
    assert "Synthetic Ageing" in stablepop(*flags, "--strict", status=1).stderr
    assert outputs(project) == before
    summary = stablepop(*flags).stdout
    errors = (published(project, "findings")["severity"] == "error").sum()
    assert errors > 0
    assert f"Findings:  {errors} error" in summary
    stablepop(*flags, "--strict", status=1)  # Also when there is nothing left to compute.


def test_an_old_report_is_withdrawn_and_the_users_files_stay(project):
    mine = ["data/processed/mine.parquet", "data/processed/old/a.txt", "reports/assets/mine.css"]
    for name in mine:
        (project / name).parent.mkdir(exist_ok=True)
        (project / name).write_text(name)
    change_horizon(project)
    run(project, "--no-reports")
    assert set(hashes(project / "reports")) == {".stablepop.json", "index.html", "assets/mine.css"}
    assert "No current report" in (project / "reports/index.html").read_text()
    assert run(project) == LAST - {"publish"}
    assert run(project, "--no-reports") == {"release"}  # A current report is left alone.
    assert "Synthetic Young" in (project / "reports/index.html").read_text()
    assert [(project / name).read_text() for name in mine] == mine


def test_a_second_run_at_the_same_time_is_refused(project):
    change_horizon(project)
    plan = project / ".stablepop/plan.json"
    plan.unlink()
    with subprocess.Popen([*COMMAND, "run", "--directory", project]) as first:
        while not plan.exists() and first.poll() is None:
            time.sleep(0.01)
        first.send_signal(signal.SIGSTOP)
        try:
            for command in ("run", "update", "report"):
                assert "Another run" in stablepop(command, "--directory", project, status=1).stderr
        finally:
            first.send_signal(signal.SIGCONT)
    assert first.returncode == 0


def test_killed_runs_recover(project, tmp_path):
    change_horizon(project)
    trials = runpy.run_path(ROOT / "scripts/kill_trial.py")["trials"]
    assert len(list(trials(project, tmp_path, moments=3, seed=1))) == 3


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", disk]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("a small disk can be mounted only by root on Linux")
    yield disk
    subprocess.run(["umount", disk], check=True)


def test_a_full_disk_loses_nothing(small_project, small_disk):
    project = shutil.copytree(small_project, small_disk / "project")
    before = outputs(project)
    change_horizon(project)
    for spare in (0, 200_000):  # Full at the first write, and in the middle of the jobs.
        (small_disk / "filler").unlink(missing_ok=True)
        (small_disk / "filler").write_bytes(bytes(shutil.disk_usage(small_disk).free - spare))
        assert "disk is full" in stablepop("run", "--directory", project, status=1).stderr
        assert outputs(project) == before
    (small_disk / "filler").unlink()
    assert run(project) >= LAST
    stablepop("verify", "--directory", project)


def staged(folder, version):
    """Tables and pages that say which version they are."""
    tables, pages = folder / f"tables{version}", folder / f"pages{version}"
    for place, name in ((tables, "indicators.parquet"), (pages, "index.html")):
        place.mkdir()
        (place / name).write_text(version)
    files = {"indicators.parquet": {"sha256": sha256(tables / "indicators.parquet")}}
    parts = {"format_version": 1, "versions": {}, "config": {}, "inputs": [], "outputs": files}
    write_json(tables / "manifest.json", parts)
    record_reports(pages, tables)
    return tables, pages


def dies_at_step(step, work):
    """Do the work in a process that vanishes just before its n-th change to a folder."""
    if (child := os.fork()) == 0:
        steps = itertools.count()

        def mortal(function):
            return lambda *a, **k: os._exit(9) if next(steps) == step else function(*a, **k)

        status = 1
        try:
            for name in ("rename", "replace", "link", "unlink", "rmdir", "mkdir"):
                setattr(os, name, mortal(getattr(os, name)))
            swap._exchange = mortal(swap._exchange)
            work()
            status = 0
        finally:
            os._exit(status)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, 9)
    return status == 9


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("atomic", [True, False])
def test_a_release_can_die_at_every_step(tmp_path, monkeypatch, atomic):
    if not atomic:
        monkeypatch.setattr(swap, "_exchange", lambda *_: False)
    old, new, seen = staged(tmp_path, "1"), staged(tmp_path, "2"), set()
    for step in itertools.count():
        root = tmp_path / str(step)
        root.mkdir()
        swap_in(root, *old)
        (root / "reports/mine.txt").write_text("mine")
        died = dies_at_step(step, lambda root=root: swap_in(root, *new))
        if not atomic:  # Without an exchange, a folder is absent between two renames.
            swap.recover(root / "data/processed")
            swap.recover(root / "reports")
        tables = (root / "data/processed/indicators.parquet").read_text()
        page = (root / "reports/index.html").read_text()
        assert hashes(root / "data/processed") == hashes(tmp_path / f"tables{tables}")
        seen.add((tables, "notice" if "No current report" in page else page))
        swap_in(root, *new)
        assert hashes(root / "reports").keys() == {".stablepop.json", "index.html", "mine.txt"}
        assert sorted(p.name for p in root.iterdir()) == [".stablepop", "data", "reports"]
        if not died:
            break
    assert seen == {("1", "1"), ("1", "notice"), ("2", "notice"), ("2", "2")}


def test_files_that_we_did_not_write_survive_even_under_our_names(tmp_path):
    elsewhere = tmp_path / "www"
    elsewhere.mkdir()
    (tmp_path / "reports").symlink_to(elsewhere)
    (tmp_path / "data/processed/empty").mkdir(parents=True)
    (elsewhere / "link").symlink_to("nowhere")
    for name in ("reports/index.html", "data/processed/indicators.parquet"):
        (tmp_path / name).write_text("mine")
    for version in "12":
        swap_in(tmp_path, *staged(tmp_path, version))
    assert (tmp_path / "reports").is_symlink()
    assert (elsewhere / "index.html").read_text() == "2"
    assert (elsewhere / "index.kept.html").read_text() == "mine"
    assert (elsewhere / "link").readlink() == Path("nowhere")
    assert (tmp_path / "data/processed/indicators.kept.parquet").read_text() == "mine"
    assert (tmp_path / "data/processed/empty").is_dir()


def test_a_report_that_lost_its_record_is_still_withdrawn(project, tmp_path):
    (project / "reports/.stablepop.json").unlink()
    (project / "reports/saved.html").write_bytes((project / "reports/index.html").read_bytes())
    assert "not on record" in stablepop("verify", "--directory", project, status=1).stderr
    swap_in(project, staged(tmp_path, "2")[0], None)
    assert hashes(project / "reports").keys() == {".stablepop.json", "index.html", "saved.html"}
    assert "No current report" in (project / "reports/index.html").read_text()


def test_a_manifest_edited_in_place_does_not_vouch_for_itself(tmp_path):
    tables, pages = staged(tmp_path, "1")
    swap_in(tmp_path, tables, pages)
    processed = tmp_path / "data/processed"
    assert same_tables(processed, tables)
    manifest = processed / "manifest.json"
    manifest.write_text(manifest.read_text().replace('"format_version": 1', '"format_version": 0'))
    assert not same_tables(processed, tables)


def test_an_account_without_a_home_can_run(project):
    assert run(project, "--no-reports", env={"HOME": os.devnull, "XDG_CACHE_HOME": ""}) == {
        "release"
    }
