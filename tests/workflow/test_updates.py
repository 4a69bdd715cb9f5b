"""An office's nights: updates, revisions, holding back, and reproducing an earlier night."""

import io
import shutil

import pandas as pd
import pytest

from tests.projects import hashes, published, stablepop, write_config
from tests.workflow.server import file, reply
from tests.workflow.small import KINDS, csv, edit_config, manifest, run, table


def test_nights_of_an_office(tmp_path, server):
    project, secret = tmp_path / "office", {"TOKEN": "s3cret"}
    source = {"population": tmp_path / "population.csv"}  # Kept by hand, outside the project.
    for kind in ("births", "deaths"):
        url = server.play(f"/{kind}.csv", file(csv(table(kind, last_year=2021))))
        source[kind] = {"url": url + "?id=${TOKEN}"}
    source["population"].write_bytes(csv(table("population", last_year=2021)))
    settings = {"projection": {"horizon": 5}, "revisions": {"thresholds": {"tfr": 0.05}}}
    write_config(project, {"sources": {"office": source}, "download": {"max_wait": 0}} | settings)

    def update(*flags, status=0):
        return stablepop("update", "--directory", project, *flags, status=status, env=secret)

    def outputs():
        return hashes(project / "data/processed"), hashes(project / "reports")

    # The first night publishes, and the second finds nothing new.
    update("--no-reports")
    first = shutil.copytree(project / "data/processed", tmp_path / "first")
    assert "Nothing to be done" in update("--no-reports").stdout

    # A new year, and 2% more births in a past one.
    births = table("births").astype({"value": float})
    revised = (births["country"] == "Synthetic Ageing") & (births["year"] == 2020)
    births.loc[revised, "value"] *= 1.02
    server.play("/births.csv", file(csv(births)))
    server.play("/deaths.csv", file(csv(table("deaths"))))
    source["population"].write_bytes(csv(table("population")))
    assert "2 new, 0 gone" in update().stdout
    revisions = published(project, "revisions")
    (tfr,) = revisions.query("indicator == 'tfr' and old.notna()").itertuples()
    assert (tfr.country, tfr.year, tfr.change) == ("Synthetic Ageing", 2020, "revised")
    assert (tfr.new, tfr.difference) == pytest.approx((1.02 * tfr.old, 0.02 * tfr.old))
    assert "data/raw/downloads/office/births.csv" in tfr.inputs
    assert "Revisions" in (project / "reports/index.html").read_text(encoding="utf-8")
    assert "2020: tfr" in stablepop("diff", first, project).stdout
    listed = pd.read_csv(io.StringIO(stablepop("diff", first, project, "--csv").stdout))
    pd.testing.assert_frame_equal(listed, revisions.drop(columns="inputs"), check_dtype=False)
    second = outputs()

    # A unit slip is held back, even from a plain run after the tables were deleted.
    server.play("/births.csv", file(csv(births.assign(value=births["value"] * 1.5))))
    assert "held back" in update("--no-reports", status=1).stderr
    assert outputs() == second
    shutil.rmtree(project / "data/processed")
    assert "tfr" in stablepop("run", "--directory", project, "--no-reports", status=1).stderr

    # The office mends it, while the server of deaths is down. All is as it was, revisions too.
    server.play("/births.csv", file(csv(births)))
    server.play("/deaths.csv", reply(status=500))
    message = update(status=1).stderr
    assert "500 Internal Server Error" in message
    assert "last good file is used" in message
    assert hashes(project / "data/processed", "*.parquet").items() <= second[0].items()
    assert hashes(project / "data/processed").keys() == second[0].keys()
    stablepop("verify", "--directory", project)

    # The first night again, from the archive alone.
    earliest = min(project.glob("data/raw/archive/manifests/*"))
    assert earliest.read_bytes() == (first / "manifest.json").read_bytes()
    again = tmp_path / "again"
    stablepop("reproduce", earliest, again, "--directory", project, "--no-reports")
    expected = hashes(first, "*.parquet")
    del expected["revisions.parquet"], expected["cohort_revisions.parquet"]
    assert hashes(again / "data/processed", "*.parquet") == expected
    stablepop("verify", "--directory", again)

    assert "s3cret" not in message
    assert not [f for f in project.rglob("*") if f.is_file() and b"s3cret" in f.read_bytes()]


def test_other_sources_go_on_and_a_published_one_is_not_dropped(project, server):
    down = {kind: f"{server.url}/{kind}.csv" for kind in KINDS}
    edit_config(project, lambda config: config["sources"].update(down=down))
    done = stablepop("update", "--directory", project, "--no-reports", status=1)
    assert "Done." in done.stdout
    assert "down is left out" in done.stderr
    assert "down" not in manifest(project)["config"]["sources"]
    assert published(project, "revisions").empty

    before = hashes(project / "data/processed")
    edit_config(project, lambda config: config["sources"].update(plain=down))
    assert "Nothing was published" in stablepop("update", "--directory", project, status=1).stderr
    assert hashes(project / "data/processed") == before


def test_vanishing_figures_are_held_back_until_accepted(project):
    def change(config):
        del config["sources"]["plain"]
        config["revisions"] = {"thresholds": {"nrr": 1}}

    edit_config(project, change)
    message = stablepop("run", "--directory", project, "--no-reports", status=1).stderr
    assert "plain, Synthetic Ageing, 2020: gone" in message
    run(project, "--no-reports", "--accept-revisions")
    assert set(published(project, "revisions")["change"]) == {"gone"}
    assert run(project, "--no-reports") == set()


def test_reproduce_names_what_it_cannot_find(project, tmp_path):
    (project / "data/raw/plain/births.csv").write_bytes(csv(table("births", last_year=2021)))
    call = ["reproduce", project / "data/processed/manifest.json", "--directory", project]
    assert "is not empty" in stablepop(*call, project, status=1).stderr
    assert "births.csv has changed" in stablepop(*call, tmp_path / "new", status=1).stderr
    assert not (tmp_path / "new").exists()
