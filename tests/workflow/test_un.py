"""The UN's data by name, against a mock on loopback that serves synthetic figures in its layout."""

import gzip
import re

import pytest

from stablepop import StablepopError, analyse
from stablepop.cli import main
from stablepop.downloads.inputs import input_files, open_config
from stablepop.downloads.update import download_all, without_missing
from stablepop.readers import read_table, read_wpp
from stablepop.readers.un_files import Place, find_place
from tests.projects import hashes, published, stablepop, write_config
from tests.workflow.server import file, reply, unframed
from tests.workflow.small import edit_config, manifest
from tests.workflow.un_mock import PLACES, SRB, un_files

FILES = un_files()
KENYA = PLACES[2]
JANUARY, DEATHS = (next(n for n in FILES if word in n) for word in ("1January", "Deaths"))


@pytest.fixture
def un(server):
    for name, content in FILES.items():
        server.play(f"/{name}", file(content))
    return server


@pytest.fixture
def by_hand(tmp_path):
    (tmp_path / "by hand").mkdir()
    for name, content in FILES.items():
        (tmp_path / "by hand" / name).write_bytes(content)
    return tmp_path / "by hand"


def night(root, base, **choices):
    sources = {name: {"un": places} for name, places in choices.items()}
    write_config(root, {"sources": sources, "download": {"un_url": base, "max_wait": 0}})
    return list(download_all(root, open_config(root)))


def countries(root, source):
    deaths = read_wpp(root / open_config(root).sources[source].wpp)["deaths"]
    return set(deaths.table["country"]), deaths.aggregates


def test_a_newcomer_gets_a_report_in_two_commands(tmp_path, un):
    root = tmp_path / "kenya"
    assert main(["init", str(root), "--country", "Kenya"]) == 0
    edit_config(root, lambda config: config.update(download={"un_url": un.url}))
    assert "MB (100%)" in stablepop("update", "--directory", root).stderr
    assert "United Nations" in (root / "reports/index.html").read_text(encoding="utf-8")

    ours = published(root, "indicators").set_index("year")
    assert ours.index.tolist() == [2021, 2022, 2023]
    assert {*ours["country"], *ours["country_name"]} == {"KEN", "Kenya"}
    assert ours["tfr"].tolist() == pytest.approx([KENYA.tfr] * 3)
    assert ours["srb"].tolist() == pytest.approx([SRB / 100] * 3)
    assert ours["e0_female"].tolist() == pytest.approx([KENYA.e0] * 3, abs=0.05)
    assert ours["e0_male"].tolist() == pytest.approx([KENYA.e0 / 1.25] * 3, abs=0.05)
    assert ours.loc[2021, "population"] == pytest.approx(2000 * KENYA.people([2021], 0).sum())
    assert ours["growth_rate"].tolist() == pytest.approx([0.02] * 3, abs=1e-5)
    assert ours["publisher_estimate"].all()
    assert not ours[["aggregate", "forecast"]].any(axis=None)
    assert ours.filter(regex="_(low|high)$").isna().all(axis=None)
    assert all(entry["url"].startswith(un.url) for entry in manifest(root)["inputs"])

    before = hashes(root / "data"), hashes(root / "reports")
    assert "Nothing to be done" in stablepop("update", "--directory", root).stdout
    assert all("If-None-Match" in request.headers for request in un.requests[len(FILES) :])
    assert (hashes(root / "data"), hashes(root / "reports")) == before


def test_each_file_is_fetched_once_for_all_sources_and_choices(tmp_path, un):
    outcomes = night(tmp_path, un.url, a=["kenya", "KE", "NZL", 910], b="all")
    assert {outcome.status for outcome in outcomes} == {"new"}
    assert len(un.requests) == len(FILES)
    assert countries(tmp_path, "a") == ({"KEN", "NZL", "910"}, {"910"})
    assert countries(tmp_path, "b") == ({place.iso3 for place in PLACES} - {""}, set())

    write_config(tmp_path, {"sources": {"a": {"un": "NA"}}, "download": {"un_url": un.url}})
    with pytest.raises(StablepopError, match="not downloaded yet"):
        input_files(tmp_path, open_config(tmp_path))
    night(tmp_path, un.url, a="NA")
    assert countries(tmp_path, "a")[0] == {"NAM"}
    assert all("If-None-Match" in request.headers for request in un.requests[len(FILES) :])


def test_a_misspelt_name_stops_no_other_and_costs_one_file(tmp_path, un):
    (outcome,) = night(tmp_path, un.url, a="Kenia")
    assert 'no place "Kenia". The nearest are Kenya;' in outcome.cause
    assert len(un.requests) == 1
    for _ in range(2):
        outcomes = night(tmp_path, un.url, a="Kenia", b=["Kenya", "New Zeeland"])
        assert sum(outcome.status == "unknown" for outcome in outcomes) == 2
    assert countries(tmp_path, "b")[0] == {"KEN"}
    assert without_missing(tmp_path, open_config(tmp_path))[1] == ["a"]


@pytest.mark.parametrize(
    ("word", "number"),
    [("cote d’ivoire", 384), ("Ivory Coast", 384), ("Hong Kong", 344), ("0404", 404), ("nz", 554)],
)
def test_names(word, number):
    assert find_place(word, [Place(*place[:3]) for place in PLACES]).number == number


def test_a_name_of_two_places_is_refused():
    with pytest.raises(StablepopError, match=r"\(954\) or .*\(583\)"):
        find_place("Micronesia", [Place(*place[:3]) for place in PLACES])


def test_init_warns_of_a_slip_and_keeps_text_as_text(tmp_path, capsys):
    odd = 'a: [b, "c"] #\\1'
    main(["init", str(tmp_path / "a"), "--country", "Kenia", "--country", odd, "--country", "NO"])
    assert "The nearest are Kenya" in capsys.readouterr().err
    assert open_config(tmp_path / "a").sources["un"].un == ["Kenia", odd, "NO"]
    main(["init", str(tmp_path / "b"), "--template", "eurostat", "--country", "Greece"])
    assert open_config(tmp_path / "b").sources["eurostat"].eurostat == ["EL"]


@pytest.mark.parametrize(
    ("play", "cause"),
    [
        (unframed(FILES[DEATHS][:-40]), "cut short"),
        (reply(b"<html>We have moved</html>"), "download.un_url"),
        (file(un_files(PLACES[:2])[DEATHS]), "no rows for the UN's number 404"),
        (file(gzip.compress(gzip.decompress(FILES[DEATHS])[:-30])), "cut short"),
        (file(FILES[JANUARY]), "not the UN's table of deaths"),
    ],
)
def test_a_bad_file_fails_every_night_and_replaces_nothing(tmp_path, un, play, cause):
    night(tmp_path, un.url, a="Kenya")
    before = hashes(tmp_path / "data/raw/downloads")
    un.play(f"/{DEATHS}", play)
    for _ in range(2):
        (failure,) = (o for o in night(tmp_path, un.url, a="Kenya") if o.status != "unchanged")
        assert cause in failure.cause
    un.play(f"/{DEATHS}", file(FILES[DEATHS]))
    assert {outcome.status for outcome in night(tmp_path, un.url, a="Kenya")} == {"unchanged"}
    assert hashes(tmp_path / "data/raw/downloads") == before


def test_a_place_that_the_list_of_names_loses_is_kept(tmp_path, un):
    night(tmp_path, un.url, a=["Kenya", "NZL"])
    names = next(iter(FILES))
    un.play(f"/{names}", file(un_files(PLACES[:3])[names]))
    statuses = {outcome.status for outcome in night(tmp_path, un.url, a=["Kenya", "NZL"])}
    assert statuses == {"unknown", "failed", "unchanged"}
    assert countries(tmp_path, "a")[0] == {"KEN", "NZL"}


def test_files_downloaded_by_hand(tmp_path, by_hand):
    assert {o.status for o in night(tmp_path, "by hand", a=["KEN", "NZL"])} == {"new"}
    assert countries(tmp_path, "a")[0] == {"KEN", "NZL"}

    results = analyse(wpp=by_hand, settings={"projection": {"horizon": 5}})
    ours = results["indicators"].query("year == 2023").set_index("country")
    assert ours.loc[["KEN", "NZL"], "tfr"].tolist() == pytest.approx([3.4, 1.6])
    assert set(ours.index[ours["aggregate"]]) == {"900", "910", "954"}
    assert ours.index[ours["e0_female"].isna()].tolist() == ["NIU"]
    findings = results["findings"]
    assert findings.query("code == 'un_rounded_deaths'")["country"].tolist() == ["NIU"]
    assert "repeated_row" not in set(findings["code"])


@pytest.mark.parametrize(
    ("name", "reference", "codes"),
    [
        (JANUARY, "january", []),
        (JANUARY.replace("1January", ""), "midyear", []),
        ("people.csv.gz", "midyear", ["reference_assumed"]),
    ],
)
def test_only_a_files_name_dates_its_stocks(tmp_path, name, reference, codes):
    (tmp_path / name).write_bytes(FILES[JANUARY])
    reading = read_table(tmp_path / name, "population", country="Kenya")
    assert (reading.reference, [f.code for f in reading.findings]) == (reference, codes)
    assert reading.estimated
    women = reading.table.query("year == 2021 and sex == 'female'")["value"].sum()
    assert women == pytest.approx(1000 * KENYA.people([2021], 0).sum())


def test_a_file_that_a_users_tools_have_respelt(tmp_path):
    head, _, rows = gzip.decompress(FILES[DEATHS]).decode().partition("\n")
    head = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", head).lower()
    text = f"{head}\n{rows.replace('Medium', 'MEDIUM', 1000)}"
    (tmp_path / "deaths.csv").write_text(text, encoding="utf-8")
    table = read_table(tmp_path / "deaths.csv", "deaths", country="Kenya").table
    women = KENYA.people([2021, 2022, 2023], 0.5).sum() / KENYA.e0
    assert table["value"].sum() == pytest.approx(2250 * women, rel=1e-5)


def test_a_files_address_dates_its_stocks(tmp_path, un):
    write_config(tmp_path, {"sources": {"a": {"population": f"{un.url}/{JANUARY}"}}})
    assert open_config(tmp_path).sources["a"].population[0].reference == "january"


def test_rows_are_never_written_among_a_users_files(tmp_path):
    write_config(tmp_path, {"sources": {"a": {"un": "Kenya", "wpp": "by hand"}}})
    with pytest.raises(StablepopError, match=r"download\.un_url"):
        open_config(tmp_path)
