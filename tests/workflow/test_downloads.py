"""Each thing that a server can do to one download."""

import bz2
import gzip
import hashlib
import io
import json
import lzma
import shutil
import socket
import ssl
import subprocess
import textwrap
import time
import zipfile
import zlib
from email.utils import formatdate

import pytest
import yaml

from stablepop.downloads.inputs import from_other_addresses, open_config
from stablepop.downloads.update import download_all
from stablepop.folders.archive import Archive
from tests.projects import hashes, write_config
from tests.workflow import server as web
from tests.workflow.server import Server, file, reply
from tests.workflow.small import csv, table

FIRST = csv(table("births", last_year=2021))
SECOND = csv(table("births"))
KEPT = "data/raw/downloads/a/births.csv"
HTML = b"<!DOCTYPE html><html><body><h1>Down for maintenance</h1></body></html>"


def zipped(content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("births.csv", content)
    return buffer.getvalue()


def fetch(root, births, **limits):
    limits = {"max_wait": 0} | limits
    write_config(root, {"sources": {"a": {"births": births}}, "download": limits})
    (outcome,) = download_all(root, open_config(root))
    return outcome


def test_unchanged_then_revised(tmp_path, server):
    url = server.play("/b.csv", file(FIRST))
    assert [fetch(tmp_path, url).status for _ in range(2)] == ["new", "unchanged"]
    assert ["If-None-Match" in request.headers for request in server.requests] == [False, True]
    server.play("/b.csv", file(SECOND))
    assert fetch(tmp_path, url).status == "changed"
    assert (tmp_path / KEPT).read_bytes() == SECOND
    archive = Archive(tmp_path)
    for record, content in zip(archive.downloads(), (FIRST, SECOND), strict=True):
        assert (record["url"], record["sha256"]) == (url, hashlib.sha256(content).hexdigest())
        assert record["retrieved"].endswith("Z")
        assert archive.find(record["sha256"]).read_bytes() == content


def test_the_same_content_is_one_version_and_its_newest_date_is_sent(tmp_path, server):
    dates = [formatdate(day * 86400, usegmt=True) for day in (1, 2)]
    url = server.play("/b.csv", *(reply(FIRST, headers={"Last-Modified": d}) for d in dates))
    assert [fetch(tmp_path, url).status for _ in range(3)] == ["new", "unchanged", "unchanged"]
    assert [r.headers.get("If-Modified-Since") for r in server.requests] == [None, *dates]
    assert len(Archive(tmp_path).downloads()) == 1


@pytest.mark.parametrize(
    ("play", "limits", "attempts", "cause"),
    [
        (reply(status=404), {}, 1, "404 Not Found"),
        (reply(status=429), {}, 3, "429 Too Many Requests"),
        (reply(status=429, headers={"Retry-After": 3600}), {}, 1, "a wait of 3600 s"),
        (reply(SECOND, status=500), {}, 3, "500 Internal Server Error"),
        (reply(SECOND[:200], status=206), {}, 1, "206"),
        (web.cut(SECOND), {}, 3, "cut short"),
        (reply(b"5\r\nabcde\r\n", 200, {"Transfer-Encoding": "chunked"}), {}, 3, "cut short"),
        (lambda handler: None, {}, 3, "hung up"),
        (web.stall, {"timeout": 0.3, "retries": 1}, 2, "silent"),
        (web.stall_midway, {"timeout": 0.3, "retries": 0}, 1, "silent"),
        (web.trickle, {"deadline": 1}, 1, "download.deadline"),
        (reply(HTML), {}, 1, "HTML page"),
        (reply(b""), {}, 1, "empty"),
        (reply(b"country,year,sex,age,value\n"), {}, 1, "the reply"),
        (reply(gzip.compress(SECOND)[:-30]), {}, 3, "cut short"),
        (web.unframed(gzip.compress(SECOND)[:-30], "gzip"), {}, 3, "cut short"),
        (web.unframed(gzip.compress(SECOND)[:-4], "gzip"), {}, 3, "cut short"),
        (web.unframed(zlib.compress(SECOND)[:-30], "deflate"), {}, 3, "cut short"),
        (web.unframed(bz2.compress(SECOND)[:-30]), {}, 3, "cut short"),
        (web.unframed(lzma.compress(SECOND)[:-30]), {}, 3, "cut short"),
        (web.unframed(zipped(SECOND)[:-30]), {}, 3, "cut short"),
        (web.unframed(table("births").to_parquet()[:-30]), {}, 3, "cut short"),
        (web.unframed(b'{"dimension": {}, "value": [1, 2'), {}, 3, "cut short"),
        (web.unframed(SECOND[:-2]), {}, 3, "cut short"),
        (reply(b'{"error": {"message": "No such key"}}', 401), {}, 1, '"No such key"'),
        (reply(b"<html><style>p{}</style><p>Gone &amp; lost</p>", 404), {}, 1, '"Gone & lost"'),
        (reply(gzip.compress(b"Too big"), 413, {"Content-Encoding": "gzip"}), {}, 1, '"Too big"'),
        (reply(b"\x1b " + b"longlong " * 10**5, 400), {}, 1, 'longlong lon…"'),
        (reply(SECOND), {"max_megabytes": 0.001}, 1, "max_megabytes"),
        (
            reply(gzip.compress(bytes(10**7)), headers={"Content-Encoding": "gzip"}),
            {"max_megabytes": 1},
            1,
            "max_megabytes",
        ),
        (reply(status=302, headers={"Location": "/b.csv"}), {}, 31, "redirects"),
    ],
)
def test_no_failure_loses_or_corrupts_a_file(tmp_path, server, play, limits, attempts, cause):
    url = server.play("/b.csv", file(FIRST), play)
    fetch(tmp_path, url)
    before = hashes(tmp_path / "data")
    outcome = fetch(tmp_path, url, **limits)
    assert outcome.status == "failed"
    assert cause in outcome.cause
    assert len(server.requests) - 1 == attempts
    assert hashes(tmp_path / "data") == before
    server.play("/b.csv", file(SECOND))
    assert fetch(tmp_path, url).status == "changed"
    assert (tmp_path / KEPT).read_bytes() == SECOND


@pytest.mark.parametrize(
    "play",
    [
        web.unframed(gzip.compress(SECOND), "gzip"),
        web.unframed(gzip.compress(SECOND[:99]) + gzip.compress(SECOND[99:]) + bytes(9), "gzip"),
        web.unframed(zlib.compress(SECOND), "deflate"),
        web.unframed(zlib.compress(SECOND, wbits=-15), "deflate"),
        web.unframed(SECOND),
    ],
)
def test_a_cut_is_retried_and_a_whole_reply_needs_no_length(tmp_path, server, play):
    url = server.play("/b.csv", web.unframed(gzip.compress(SECOND)[:-30], "gzip"), play)
    assert fetch(tmp_path, url).status == "new"
    assert (tmp_path / KEPT).read_bytes() == SECOND


def test_a_cut_that_cannot_be_seen_lasts_one_night(tmp_path, server):
    part = SECOND[: SECOND.index(b"\n", len(SECOND) // 2) + 1]
    url = server.play("/b.csv", web.unframed(part), web.unframed(SECOND))
    assert [fetch(tmp_path, url).status for _ in range(2)] == ["new", "changed"]
    assert "If-None-Match" not in server.requests[-1].headers


def test_a_link_that_is_pointed_at_older_data(tmp_path, server):
    def link(target):
        return server.play("/latest.csv", reply(status=302, headers={"Location": target}))

    new = server.play("/new.csv", web.dated(SECOND, day=9))
    old = server.play("/old.csv", web.dated(FIRST, day=1))
    nights = [fetch(tmp_path, link(target)).status for target in (new, new, old, old)]
    assert nights == ["new", "unchanged", "changed", "unchanged"]
    assert (tmp_path / KEPT).read_bytes() == FIRST
    conditional = [r.path for r in server.requests if "If-Modified-Since" in r.headers]
    assert conditional == ["/new.csv", "/old.csv"]


def test_a_damaged_file_is_asked_for_without_conditions(tmp_path, server):
    url = server.play("/b.csv", file(FIRST))
    fetch(tmp_path, url)
    (tmp_path / KEPT).write_bytes(FIRST[:500])
    assert [fetch(tmp_path, url).status for _ in range(2)] == ["changed", "unchanged"]
    assert (tmp_path / KEPT).read_bytes() == FIRST


def test_an_unknown_host(tmp_path, server, monkeypatch):
    def unknown(*_):
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    url = server.play("/b.csv", file(FIRST))
    with monkeypatch.context() as patch:
        patch.setattr(socket, "getaddrinfo", unknown)
        assert "host name is unknown" in fetch(tmp_path, url).cause
    assert fetch(tmp_path, url).status == "new"


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_a_certificate_that_is_not_trusted(tmp_path, monkeypatch):
    pem = tmp_path / "server.pem"
    options = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext"
    command = ["openssl", *options.split(), "subjectAltName=IP:127.0.0.1"]
    subprocess.run([*command, "-keyout", pem, "-out", pem], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(pem)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Server(context) as secure:
        url = secure.play("/b.csv", file(FIRST))
        assert "certificate is not trusted (self" in fetch(tmp_path, url).cause
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(pem))
        assert fetch(tmp_path, url).status == "new"


def test_a_refusal_that_quotes_the_request_shows_no_secret(tmp_path, server, monkeypatch):
    monkeypatch.setenv("TOKEN", "s3cret/&+")

    def echo(handler):
        said = [handler.path, handler.headers["Authorization"], handler.headers["X-Key"]]
        reply(json.dumps({"detail": "x" * 200 + " ".join(said)}).encode(), 401)(handler)

    url = server.play("/b.csv", echo).replace("//", "//me:typed@") + "?id=${TOKEN}&key=written"
    cause = fetch(tmp_path, {"url": url, "headers": {"X-Key": "Token inline"}}).cause
    assert cause.endswith('/b.csv?id=${TOKEN}&key=*** Basic *** ***"')


def test_advice_is_a_config_that_works(tmp_path, server):
    rows = table("births").astype({"value": object})
    rows.iloc[3, rows.columns.get_loc("value")] = "plenty"
    url = server.play("/b.csv", file(csv(rows)))
    cause = fetch(tmp_path, url).cause
    lines = [line for line in cause.splitlines() if line.startswith("    ")]
    births = yaml.safe_load(textwrap.dedent("\n".join(lines)))["sources"]["a"]["births"]
    assert births["url"] == url
    assert "path" not in births
    assert (tmp_path / ".stablepop/refused/a/births.csv").read_bytes() == csv(rows)
    assert fetch(tmp_path, births | {"labels": {"plenty": "ignore"}}).status == "new"


def test_a_server_that_is_not_there(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        outcome = fetch(tmp_path, f"http://127.0.0.1:{deaf.getsockname()[1]}/b.csv")
    assert "could not be reached: it refused the connection" in outcome.cause


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_is_honoured(tmp_path, server, as_date):
    def busy(handler):
        wait = formatdate(time.time() + 3, usegmt=True) if as_date else 2
        reply(status=429, headers={"Retry-After": wait})(handler)

    assert fetch(tmp_path, server.play("/b.csv", busy, file(FIRST)), max_wait=5).status == "new"
    assert server.requests[1].time - server.requests[0].time >= 1.9  # Our own pause is 1 s.


def test_a_local_file_that_is_deleted_or_edited_is_not_lost(tmp_path, server):
    url = server.play("/b.csv", file(FIRST), reply(status=404), file(FIRST))
    fetch(tmp_path, url)
    (tmp_path / KEPT).unlink()
    assert fetch(tmp_path, url).status == "failed"
    assert (tmp_path / KEPT).read_bytes() == FIRST
    (tmp_path / KEPT).write_bytes(b"edited")
    assert fetch(tmp_path, url).status == "changed"
    assert Archive(tmp_path).find(hashlib.sha256(b"edited").hexdigest())


def test_a_changed_address_is_noticed_and_asked_without_conditions(tmp_path, server):
    fetch(tmp_path, server.play("/b.csv", file(FIRST)))
    moved = server.play("/moved.csv", file(FIRST))
    write_config(tmp_path, {"sources": {"a": {"births": moved}}})
    assert list(from_other_addresses(tmp_path, open_config(tmp_path))) == [KEPT]
    fetch(tmp_path, moved)
    assert "If-None-Match" not in server.requests[-1].headers
    assert list(from_other_addresses(tmp_path, open_config(tmp_path))) == []


def test_secrets_reach_their_own_server_and_nothing_else(tmp_path, server, monkeypatch):
    monkeypatch.setenv("TOKEN", "s3cret")
    with Server() as mirror:
        moved = reply(status=302, headers={"Location": mirror.play("/b.csv", file(FIRST))})
        echo = reply(b"country,year,sex,age,value\nX,2000,total,s3cret,1\n")
        url = server.play("/b.csv", moved, echo) + "?id=${TOKEN}&api_key=typed"
        births = {"url": url.replace("//", "//me:typed@"), "headers": {"X-Key": "${TOKEN}"}}
        assert fetch(tmp_path, births).status == "new"
    assert server.requests[0].path == "/b.csv?id=s3cret&api_key=typed"
    assert server.requests[0].headers["X-Key"] == "s3cret"
    assert not {"X-Key", "Authorization"} & mirror.requests[0].headers.keys()
    refusal = fetch(tmp_path, births).cause
    assert "${TOKEN}" in refusal
    recorded = json.dumps([Archive(tmp_path).downloads(), open_config(tmp_path).model_dump()])
    for secret in ("s3cret", "typed"):
        assert secret not in recorded + refusal
    monkeypatch.delenv("TOKEN")
    assert "TOKEN is not set" in fetch(tmp_path, births).cause
