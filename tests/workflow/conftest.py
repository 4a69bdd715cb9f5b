import shutil

import pytest

from tests.projects import stablepop
from tests.workflow import small
from tests.workflow.server import Server


@pytest.fixture(scope="session")
def small_project(shared_project):
    return shared_project("small", lambda to: stablepop("run", "--directory", small.lay_out(to)))


@pytest.fixture
def project(small_project, tmp_path):
    """A published project that a test may change."""
    return shutil.copytree(small_project, tmp_path / "my project {x}")


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Server() as running:
        yield running
