"""The installed package must work without the checkout."""

import os
import re
import shutil
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.data import ROOT
from tests.projects import hashes
from tests.workflow.host import lay_out, snakemake


def call(*command, cwd=None):
    env = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def snapshot(to):
    """A repository of the work tree as it is now, committed or not."""
    listed = call("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in listed.split("\0"):
        if (ROOT / name).is_file():
            (to / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, to / name)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for words in (["init"], ["add", "."], [*identity, "commit", "--no-gpg-sign", "-m", "Snapshot"]):
        call("git", *words, cwd=to)
    return to


def test_a_new_environment_runs_the_example_from_the_wheel_and_from_git(tmp_path, example_project):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    source, scripts = snapshot(tmp_path / "source"), tmp_path / "env/bin"
    # By way of the source archive, so that this is checked too.
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, source)
    call(sys.executable, "-m", "venv", tmp_path / "env")
    install = [scripts / "pip", "install", "--no-compile", "-c", ROOT / "requirements.txt"]

    def run_example(name):
        call(scripts / "stablepop", "init", name, cwd=tmp_path)
        assert "Done." in call(scripts / "stablepop", "run", cwd=tmp_path / name)
        for folder in ("data/processed", "reports"):
            assert hashes(tmp_path / name / folder) == hashes(example_project / folder)

    call(*install, f"git+{source.as_uri()}")
    shutil.rmtree(source)
    run_example("from git")

    call(scripts / "pip", "uninstall", "--yes", "stablepop")
    call(*install, *tmp_path.glob("*.whl"))
    run_example("from the wheel")
    (host := tmp_path / "host").mkdir()
    lay_out(host, "population")
    snakemake(host, python=scripts / "python")
    assert (host / "copy.parquet").is_file()
    shutil.rmtree(tmp_path / "env")


def pins(name):
    lines = (ROOT / name).read_text().splitlines()
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+( ; [^/]*)?", line) for line in lines), "no addresses"
    return dict(line.split()[0].split("==") for line in lines)


def test_the_locks_pin_what_the_project_asks_for():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    runtime, development = pins("requirements.txt"), pins("requirements-dev.txt")
    assert runtime.items() <= development.items()
    extra = project["optional-dependencies"]["dev"]
    for wanted, lock in ((project["dependencies"], runtime), (extra, development)):
        for requirement in map(Requirement, wanted):
            assert lock[canonicalize_name(requirement.name)] in requirement.specifier


def test_the_linter_misses_only_a_conda_environment(small_project, tmp_path):
    """Jobs must run in the environment that planned them, so no rule has one of its own."""
    project = shutil.copytree(small_project, tmp_path / "project")
    command = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "--lint"]
    done = subprocess.run(command, cwd=project, capture_output=True, text=True)
    titles = set(re.findall(r"^ +\* (.*):$", done.stderr, re.M))
    assert titles == {"Specify a conda environment or container for each rule."}
