"""Eurostat by name, against a mock on loopback that serves synthetic figures in its layout."""

import gzip

import pytest

from stablepop.config.hints import Hints
from stablepop.config.settings import Settings
from stablepop.downloads.inputs import input_files, open_config
from stablepop.downloads.update import download_all
from stablepop.readers import read_table
from stablepop.stages.ingest import ingest
from stablepop.stages.validate import validate
from tests.projects import published, stablepop, write_config
from tests.workflow.server import file, reply
from tests.workflow.small import edit_config, manifest, table

DATASETS = {"births": "demo_fasec", "deaths": "demo_magec", "population": "demo_pjan"}
KEY = "98de05ea-540a-43d3-903b-7c9e14faf808"
ENVELOPE = """<env:Envelope xmlns:env="http://schemas.xmlsoap.org/soap/envelope/">
<env:Header/><env:Body><ns0:{0} xmlns:ns0="urn:mock" xmlns:ns1="urn:mock">{1}</ns0:{0}>
</env:Body></env:Envelope>"""
QUEUED = ENVELOPE.format(
    "syncResponse",
    f"<processingTime>4</processingTime><queued><id>{KEY}</id><status>SUBMITTED</status></queued>",
).encode()
FAULT = b"""<S:Fault xmlns:S="http://schemas.xmlsoap.org/soap/envelope/">
<faultcode>100</faultcode><faultstring>NO_RESULTS: nothing found</faultstring></S:Fault>"""


def status(word):
    inner = f"<ns1:status><ns1:key>{KEY}</ns1:key><ns1:status>{word}</ns1:status></ns1:status>"
    return reply(ENVELOPE.format("asyncResponse", inner).encode())


def tsv(kind, code, country):
    """Dimensions packed in the first column, totals beside their parts, flags after a space."""
    rows = table(kind, [country]).pivot(index=["sex", "age"], columns="year", values="value")
    if kind == "births":
        girls = (rows.loc["total"] * 0.49).round().astype(int)
        sexes = {"F": girls, "M": rows.loc["total"] - girls}
    else:
        sexes = {"F": rows.loc["female"], "M": rows.loc["male"]}
    sexes["T"] = sexes["F"] + sexes["M"]
    order = "sex,age" if kind == "deaths" else "age,sex"
    lines = [f"freq,unit,{order},geo\\TIME_PERIOD" + "".join(f"\t{y} " for y in [2019, *rows])]
    for sex, ages in sexes.items():
        for age, values in [("TOTAL", ages.sum()), *ages.iterrows(), ("UNK", 0 * ages.sum())]:
            label = f"Y{age}" if age[0].isdigit() else age
            label = {"Y0": "Y_LT1", "Y100+": "Y_OPEN"}.get(label, label)
            key = order.replace("sex", sex).replace("age", label)
            lines.append(f"A,NR,{key},{code}\t: \t" + " \t".join(map(str, values)) + " p")
    return "\r\n".join([*lines, ""]).encode()


def by_order(code, years):
    """Births by order: 100 of each age in each year, 60 of them first children."""
    lines = ["freq,unit,age,ord_brth,geo\\TIME_PERIOD" + "".join(f"\t{year} " for year in years)]
    for order, born in (("1", 60), ("GE4", 40), ("TOTAL", 100)):
        for age, groups in [("TOTAL", 35), *((f"Y{age}", 1) for age in range(15, 50))]:
            lines.append(f"A,NR,{age},{order},{code}" + f"\t{born * groups} " * len(years))
    return "\r\n".join([*lines, ""]).encode()


def path(kind, code):
    return f"/sdmx/2.1/data/{DATASETS.get(kind, kind)}/....{code}"


def test_a_newcomer_gets_countries_in_two_commands(tmp_path, server, small_project):
    for code, country in (("NO", "Ageing"), ("FR", "Young")):
        for kind in DATASETS:
            server.play(path(kind, code), file(tsv(kind, code, country)))
    server.play(path("deaths", "FR"), reply(QUEUED))
    server.play(f"/1.0/async/status/{KEY}", *map(status, ["SUBMITTED", "PROCESSING", "AVAILABLE"]))
    server.play(f"/1.0/async/data/{KEY}", reply(gzip.compress(tsv("deaths", "FR", "Young"))))

    def choose(*codes):
        def change(config):
            config["download"] = {"eurostat_url": server.url, "max_wait": 0}
            config["sources"]["eurostat"]["eurostat"] = list(codes)

        edit_config(tmp_path, change)

    assert "stablepop update" in stablepop("init", "--template", "eurostat", cwd=tmp_path).stdout
    choose("NO", "fr", "XX")
    assert "Run `stablepop update`" in stablepop("run", cwd=tmp_path, status=1).stderr
    message = stablepop("update", "--no-reports", cwd=tmp_path, status=1).stderr
    assert "eurostat XX is left out" in message
    assert sum("/async/status/" in request.path for request in server.requests) == 3

    ours = published(tmp_path, "indicators").query("year == 2021").set_index("country")
    plain = published(small_project, "indicators").query("year == 2021 and source == 'plain'")
    for column in ("tfr", "e0_female", "e0_male"):
        assert ours.loc[["NO", "FR"], column].tolist() == pytest.approx(plain[column].tolist())
    assert ours["srb"].tolist() == pytest.approx([51 / 49] * 2, abs=0.002)
    assert not published(tmp_path, "findings")["code"].str.startswith("reference").any()
    assert all(e["url"].startswith(server.url) for e in manifest(tmp_path)["inputs"])

    choose("NO")
    stablepop("run", "--no-reports", cwd=tmp_path)
    assert set(published(tmp_path, "indicators")["country"]) == {"NO"}
    gone = published(tmp_path, "revisions")
    assert set(zip(gone["country"], gone["change"], strict=True)) == {("FR", "gone")}


@pytest.mark.parametrize(
    ("first", "queue", "cause"),
    [
        (reply(QUEUED), status("EXPIRED"), "EXPIRED"),
        (reply(QUEUED), status("PROCESSING"), "download.deadline"),
        (reply(QUEUED), status("AVAILABLE"), "NO_RESULTS"),
        (reply(FAULT), None, "NO_RESULTS"),
        (reply(FAULT, status=413), None, "413"),
        (reply(b"freq,unit,age,sex,geo\\TIME_PERIOD\t2020 \r\n"), None, "the reply"),
    ],
)
def test_a_reply_without_a_table_is_not_kept(tmp_path, server, first, queue, cause):
    server.play(path("births", "FR"), first)
    server.play(f"/1.0/async/status/{KEY}", queue)
    server.play(f"/1.0/async/data/{KEY}", reply(FAULT))
    limits = {"eurostat_url": server.url, "max_wait": 0, "deadline": 1.5}
    write_config(tmp_path, {"sources": {"e": {"eurostat": "FR"}}, "download": limits})
    births, *_ = download_all(tmp_path, open_config(tmp_path))
    assert cause in births.cause
    assert not (tmp_path / births.entry.path).exists()


def test_earlier_births_come_from_the_table_by_order(tmp_path, server):
    for kind in DATASETS:
        server.play(path(kind, "EL"), file(tsv(kind, "EL", "Young")))
    limits = {"eurostat_url": server.url, "max_wait": 0}
    write_config(tmp_path, {"sources": {"e": {"eurostat": "GR"}}, "download": limits})
    config = open_config(tmp_path)
    assert "Eurostat" in config.sources["e"].credit

    def night(play):
        server.play(path("demo_fordagec", "EL"), play)
        (early,) = (o for o in download_all(tmp_path, config) if "fordagec" in o.entry.path)
        tables = {}
        for each in input_files(tmp_path, config):
            tables.setdefault(each.kind, []).append((each.path, Hints()))
        read = ingest(tables, wpp=None, country=None, root=tmp_path, source="e")
        result = validate(dict(read), settings=Settings())
        assert "error" not in set(result["findings"]["severity"])
        return early.status, result["periods"].set_index("year")["births"].dropna().to_dict()

    later = table("births", ["Young"]).groupby("year")["value"].sum().to_dict()
    # The table by sex has a column for 2019 without figures, and both tables have 2020.
    early = file(by_order("EL", [1960, 2019, 2020]))
    assert night(reply(FAULT, status=404)) == ("absent", later)
    assert night(early) == ("new", later | {1960: 3500, 2019: 3500})
    assert night(reply(FAULT, status=404)) == ("failed", later | {1960: 3500, 2019: 3500})
    assert night(early)[0] == "unchanged"
    assert night(file(by_order("EL", [2020]))) == ("absent", later)


def test_advice_for_a_eurostat_table_is_a_config_that_is_accepted(tmp_path, server):
    server.play(path("deaths", "FR"), file(tsv("deaths", "FR", "Young").replace(b"Y40,", b"Q,")))
    limits = {"eurostat_url": server.url, "max_wait": 0}
    write_config(tmp_path, {"sources": {"e": {"eurostat": "FR"}}, "download": limits})
    _, deaths, _ = download_all(tmp_path, open_config(tmp_path))
    lines = [line[4:] for line in deaths.cause.splitlines() if line.startswith("    ")]
    (tmp_path / "config/config.yaml").write_text("\n".join(lines), encoding="utf-8")
    assert open_config(tmp_path).sources["e_FR"].deaths[0].url == deaths.entry.file.url


@pytest.mark.parametrize(("other", "groups"), [("DE_TOT", {"EA20"}), ("EA01", set())])
def test_groups_are_marked_only_among_eurostats_codes(tmp_path, other, groups):
    rows = tsv("deaths", other, "Young").partition(b"\n")[2]
    (tmp_path / "deaths.tsv").write_bytes(tsv("deaths", "EA20", "Young") + rows)
    assert read_table(tmp_path / "deaths.tsv", "deaths").aggregates == groups
