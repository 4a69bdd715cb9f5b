"""A source's downloads stand or fall together, and never stop another source."""

import errno
import shutil
from pathlib import Path

import pytest

from stablepop.cli import main
from stablepop.downloads.inputs import input_files, open_config
from stablepop.downloads.update import download_all, without_missing
from stablepop.readers import read_table
from tests.projects import hashes, published, stablepop, write_config
from tests.workflow.server import file, reply
from tests.workflow.small import KINDS, csv, table

FOLDER = "data/raw/downloads"


def serve(server, source, *kinds, name="France", last_year=2021):
    for kind in kinds or KINDS:
        rows = table(kind, ["Young"], last_year).assign(country=name)
        server.play(f"/{source}/{kind}.csv", file(csv(rows)))


@pytest.fixture
def office(tmp_path, server):
    """Two sources, whose first night has passed."""
    sources = {name: {kind: f"{server.url}/{name}/{kind}.csv" for kind in KINDS} for name in "ab"}
    settings = {"download": {"max_wait": 0}, "projection": {"horizon": 5}}
    write_config(tmp_path, {"sources": sources} | settings)
    for name in sources:
        serve(server, name)
    assert night(tmp_path) == {("a", "new"), ("b", "new")}
    return tmp_path


def night(root):
    return {(o.entry.source, o.status) for o in download_all(root, open_config(root))}


def test_a_file_that_no_longer_fits_blocks_nothing(office, server):
    good = hashes(office / FOLDER / "a")
    serve(server, "a", last_year=2022)
    serve(server, "a", "deaths", name="FR", last_year=2022)
    serve(server, "b", last_year=2022)
    message = stablepop("update", "--directory", office, "--no-reports", status=1).stderr
    for text in (message, (office / "logs/update.log").read_text(encoding="utf-8")):
        assert "no country in common" in text
    years = published(office, "indicators").dropna(subset="tfr").groupby("source")["year"].max()
    assert years.to_dict() == {"a": 2021, "b": 2022}

    assert night(office) == {("a", "failed"), ("b", "unchanged")}
    assert hashes(office / FOLDER / "a") == good

    # A dry run, while the office renames the country in its other files too.
    serve(server, "a", name="FR", last_year=2022)
    before, asked = (hashes(office / "data"), hashes(office / "logs")), len(server.requests)
    stablepop("update", "--directory", office, "--no-reports", "--", "--dry-run")
    assert (hashes(office / "data"), hashes(office / "logs")) == before
    assert len(server.requests) == asked
    assert night(office) == {("a", "changed"), ("b", "unchanged")}


@pytest.mark.parametrize("step", ["copy", "rename"])
def test_a_disk_error_keeps_its_sources_last_set(office, server, monkeypatch, step):
    owner, name = (shutil, "copyfile") if step == "copy" else (Path, "replace")
    works = getattr(owner, name)

    def fails(source, target):
        if f"{FOLDER}/a/" in str(target) and "deaths" in Path(target).name:
            raise OSError(errno.EIO, "Input/output error", str(target))
        return works(source, target)

    good = hashes(office / FOLDER / "a")
    for source in "ab":
        serve(server, source, last_year=2022)
    with monkeypatch.context() as patch:
        patch.setattr(owner, name, fails)
        assert night(office) == {("a", "failed"), ("b", "changed")}
    assert hashes(office / FOLDER / "a") == good
    assert night(office) == {("a", "changed"), ("b", "unchanged")}


def test_a_fault_of_ours_on_one_reply_stops_no_other_source(office, server, monkeypatch):
    def fails(file, kind, hints, *, config_key, **rest):
        return (
            {}["x"] if config_key == "sources.a.births" else read_table(file, kind, hints, **rest)
        )

    for source in "ab":
        serve(server, source, "births", last_year=2022)
    with monkeypatch.context() as patch:
        patch.delenv("STABLEPOP_DEBUG", raising=False)
        patch.setattr("stablepop.readers.read_table", fails)
        assert night(office) >= {("a", "failed"), ("b", "changed")}
    assert ("a", "changed") in night(office)


def test_a_file_that_cannot_be_put_back_is_read_from_the_archive(office):
    deaths = office / FOLDER / "a/deaths.csv"
    good = deaths.read_bytes()
    deaths.unlink()
    deaths.mkdir()
    assert ("a", "failed") in night(office)
    config, left_out = without_missing(office, open_config(office))
    (used,) = (f for f in input_files(office, config) if (f.source, f.kind) == ("a", "deaths"))
    assert ((office / used.location).read_bytes(), left_out) == (good, [])


def test_a_file_of_two_sources_must_fit_both(tmp_path, server):
    deaths = {"url": f"{server.url}/a/deaths.csv", "path": "deaths.csv"}
    sources = {"a": {"deaths": deaths}, "b": {"deaths": deaths}}
    sources["b"]["population"] = f"{server.url}/b/population.csv"
    write_config(tmp_path, {"sources": sources})
    serve(server, "a")
    serve(server, "b")
    night(tmp_path)
    serve(server, "a", name="FR")
    assert night(tmp_path) == {("a", "failed"), ("b", "unchanged")}
    serve(server, "b", name="FR")
    assert night(tmp_path) == {("a", "changed"), ("b", "changed")}


def test_a_first_dry_run_makes_nothing_and_a_failure_is_logged(tmp_path, server, capsys):
    url = server.play("/b.csv", reply(b"The table has moved", 404))
    write_config(tmp_path, {"sources": {"a": {"births": url}}})
    assert main(["update", "--directory", str(tmp_path), "--", "-n"]) == 0
    assert url in capsys.readouterr().err
    assert ([path.name for path in tmp_path.iterdir()], server.requests) == (["config"], [])
    assert main(["update", "--directory", str(tmp_path)]) == 1
    assert "The table has moved" in (tmp_path / "logs/update.log").read_text(encoding="utf-8")
