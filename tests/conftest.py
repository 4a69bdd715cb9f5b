"""Projects that the real workflow has run. Each is built once: copy it before changing it."""

import fcntl
import os
import shutil

import pytest

from tests import recipes
from tests.data import real
from tests.projects import stablepop, write_config


def pytest_make_parametrize_id(val, argname):
    """Archives hold the time, and parallel workers must agree on each test's name."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def shared_project(tmp_path_factory):
    """`shared_project(name, build)` calls `build(folder)` once for all of pytest's workers."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def get(name, build):
        folder, done = base / name, base / f"{name}.done"
        with (base / f"{name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not done.exists():
                shutil.rmtree(folder, ignore_errors=True)
                folder.mkdir()
                build(folder)
                done.touch()
        return folder

    return get


def _run_source(name, source):
    def build(folder):
        stablepop("run", "--directory", write_config(folder, {"sources": {name: source}}))

    return build


@pytest.fixture(scope="session")
def example_project(shared_project):
    def build(folder):
        stablepop("init", folder)
        stablepop("run", "--directory", folder)

    return shared_project("example", build)


@pytest.fixture(scope="session")
def recipes_project(shared_project):
    return shared_project("recipes", recipes.build)


@pytest.fixture(scope="session")
def england_wales_project(shared_project):
    source = {
        "country": "GBRTENW",
        "births": real("hfd/birthsRR.txt.gz"),
        "births_by_sex": real("hmd/GBRTENW/Births.txt"),
        "deaths": real("hmd/GBRTENW/Deaths_1x1.txt"),
        "population": real("hmd/GBRTENW/Population.txt"),
    }
    return shared_project("england_wales", _run_source("england_wales", source))


@pytest.fixture(scope="session")
def new_zealand_project(shared_project):
    flags = ["--country", "NZL"]
    for kind, code in (("births", "VSB"), ("deaths", "VSD"), ("population", "DPE")):
        flags += [f"--{kind}", next(real("statsnz").glob(f"{code}*"))]
    return shared_project("new_zealand", lambda to: stablepop("run", *flags, "--directory", to))


@pytest.fixture(scope="session")
def wpp_project(shared_project):
    return shared_project("wpp", _run_source("world", {"wpp": real("wpp2019")}))
