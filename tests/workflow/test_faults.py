"""Whatever goes wrong, the last published set stays whole and the next run recovers."""

import os
import runpy
import shutil
import signal
import subprocess
import time

import pytest

from stablepop.publishing.release import swap_in
from tests.data import ROOT
from tests.projects import COMMAND, hashes, published, stablepop
from tests.workflow.disks import POWERLESS, mounted, staged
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
    assert "\n  plain: Synthetic Ageing: " in summary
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


def test_a_job_that_is_killed_is_named_with_its_cause(project, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import os, sys\n"
        "sys.addaudithook(lambda event, args: event == 'os.mkdir' and 'work/project/' in "
        "str(args[0]) and os.kill(os.getpid(), 9))"
    )
    change_horizon(project)
    env = {"PYTHONPATH": f"{tmp_path}{os.pathsep}{ROOT / 'src'}"}
    done = stablepop("run", "--directory", project, status=1, env=env)
    assert "The job `project plain` was killed (SIGKILL). If memory ran out" in done.stderr
    assert "Nothing was published" in done.stderr


def test_an_office_disk_with_a_fast_clock_and_a_read_only_folder(project):
    """The whole command, without root's power to ignore permissions."""
    (project / "reports/private").mkdir()
    (project / "reports/private/notes.txt").write_text("mine")
    (project / "reports/private").chmod(0o500)
    (project / "data/raw/plain/births.csv").write_bytes(csv(table("births", last_year=2021)))
    ahead = time.time() + 120
    for path in project.rglob("*"):
        os.utime(path, (ahead, ahead))
    before = outputs(project)
    subprocess.run([*POWERLESS, *COMMAND, "run", "--directory", project], check=True)
    assert outputs(project) != before
    assert (project / "reports/private").stat().st_mode & 0o777 == 0o500
    assert (project / "reports/private/notes.txt").read_text() == "mine"
    stablepop("verify", "--directory", project)


@pytest.fixture
def small_disk(tmp_path):
    with mounted(tmp_path / "disk", "-t", "tmpfs", "-o", "size=32m", "tmpfs") as disk:
        yield disk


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


def test_a_report_that_lost_its_record_is_still_withdrawn(project, tmp_path):
    (project / "reports/.stablepop.json").unlink()
    (project / "reports/saved.html").write_bytes((project / "reports/index.html").read_bytes())
    assert "not on record" in stablepop("verify", "--directory", project, status=1).stderr
    swap_in(project, staged(tmp_path, "2")[0], None)
    assert hashes(project / "reports").keys() == {".stablepop.json", "index.html", "saved.html"}
    assert "No current report" in (project / "reports/index.html").read_text()


def test_an_account_without_a_home_can_run(project):
    assert run(project, "--no-reports", env={"HOME": os.devnull, "XDG_CACHE_HOME": ""}) == {
        "release"
    }
