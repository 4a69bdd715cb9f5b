"""The manual's examples run, and what it names exists."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import stablepop
from stablepop import demography
from stablepop.config.loader import parse_config
from stablepop.tables.codes import code_groups
from tests.data import ROOT
from tests.projects import published
from tests.recipes import blocks

PAGES = [ROOT / "README.md", ROOT / "config" / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def text(page):
    return (ROOT / "docs" / page).read_text(encoding="utf-8")


def test_the_library_examples_run(monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {}
    for _, code in blocks("library.md"):
        exec(code, names)
    assert names["stable"].birth_rate - names["stable"].death_rate == pytest.approx(0.01)


def test_the_tutorial_runs(tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for language, code in blocks("tutorial.md"):
        if language == "yaml":
            (tmp_path / "mine" / "config" / "config.yaml").write_text(code)
            continue
        options = {"cwd": tmp_path, "env": os.environ | {"PATH": path}, "text": True}
        done = subprocess.run(["sh", "-ec", code], capture_output=True, **options)
        assert done.returncode == 0, done.stderr
    assert "nrr" in done.stdout
    assert "recovery" in set(published(tmp_path / "mine", "projection_totals").scenario)


def test_the_scenarios_shown_can_be_projected():
    ((_, code),) = blocks("projections.md")
    settings = parse_config(code + "sources: {a: {wpp: x}}", "page").projection
    kinds = ("births", "deaths", "population", "migration")
    files = {kind: ROOT / "data" / "raw" / "synthetic" / f"{kind}.csv" for kind in kinds}
    totals = stablepop.analyse(**files, settings={"projection": settings})["projection_totals"]
    assert totals.scenario.nunique() == 5
    assert totals.population.notna().all()


def test_every_public_function_is_on_the_methods_page():
    named = set(re.findall(r"`(\w+)", text("methods.md")))
    assert set(demography.__all__) - named == set()


def test_every_finding_code_is_explained():
    source = "".join(file.read_text(encoding="utf-8") for file in ROOT.glob("src/**/*.py"))
    written = set(re.findall(r'"(?:info|warning|error)",\s+"(\w+_\w+)"', source))
    explained = {code for group in code_groups().values() for code in group}
    assert len(written) > 40
    assert written - explained == set()
    unused = {code for code in explained if f'"{code}"' not in source and "flag_" not in code}
    assert unused == set(code_groups()["Only in tables of version 0.1"])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            slugs = {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}
            assert anchor in slugs, f"{file}#{anchor}"
