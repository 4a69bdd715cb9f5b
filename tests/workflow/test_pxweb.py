"""PxWeb tables, against a mock on loopback with a limit of 5,000 cells and a rate."""

import json
import random
from itertools import product

import pytest

from stablepop import StablepopError
from stablepop.config.table_files import TableFile
from stablepop.downloads.inputs import from_other_addresses, open_config
from stablepop.downloads.pxweb_selection import Variable, choose, size, split
from stablepop.downloads.update import download_all
from stablepop.readers import read_table
from tests.projects import hashes, write_config
from tests.workflow.pxweb_mock import Office, people
from tests.workflow.server import reply

KEPT = "data/raw/downloads/a/population.json"
both_versions = pytest.mark.parametrize("version", [1, 2])


def night(root, pxweb):
    source = {"country": "SYN", "population": {"pxweb": pxweb}}
    write_config(root, {"sources": {"a": source}, "download": {"max_wait": 0.5, "retries": 1}})
    (outcome,) = download_all(root, open_config(root))
    return outcome


def assert_whole(root, region="00", revision=0):
    rows = read_table(root / KEPT, "population", country="SYN").table
    assert len(rows.drop_duplicates(["year", "sex", "age"])) == len(rows) == 12_000
    assert rows["value"].tolist() == [
        people(year, 1 if sex == "male" else 2, age, region) + revision
        for year, sex, age in rows[["year", "sex", "age"]].itertuples(index=False)
    ]


@both_versions
def test_a_table_arrives_whole_within_the_limits(tmp_path, server, version):
    office = Office(server, version)
    assert night(tmp_path, office.url).status == "new"
    assert office.statuses == [200] * 5  # The limits, the variables and three parts.
    assert_whole(tmp_path)
    # At once again, so that the office is still counting the calls of the last night.
    office.tamper = lambda dataset, number: dataset | {"updated": f"at call {number}"}
    assert night(tmp_path, office.url).status == "unchanged"


@both_versions
def test_an_office_that_allows_less_than_it_says_and_names_no_measure(tmp_path, server, version):
    office = Office(server, version, says=100_000, calls=99)
    del office.variables["ContentsCode"]
    office.formats = ["json-stat"] if version == 1 else office.formats
    assert night(tmp_path, office.url).status == "new"
    assert_whole(tmp_path)


@pytest.mark.parametrize(
    ("version", "spoil", "cause"),
    [
        (1, lambda dataset: 500, "500 Internal Server Error"),
        (2, lambda dataset: 500, "500 Internal Server Error"),
        (2, lambda dataset: dataset | {"value": dataset["value"][:-1]}, "values for"),
        (2, lambda dataset: dataset | {"id": dataset["id"][1:]}, "other values"),
        (1, lambda dataset: {}, "not well formed"),
    ],
)
def test_a_failure_halfway_keeps_the_last_good_file(tmp_path, server, version, spoil, cause):
    office = Office(server, version, calls=99)
    night(tmp_path, office.url)
    before, office.revision = hashes(tmp_path / "data"), 1
    office.tamper = lambda dataset, number: spoil(dataset) if number > 4 else dataset
    assert cause in night(tmp_path, office.url).cause
    assert hashes(tmp_path / "data") == before
    office.tamper = lambda dataset, number: dataset
    assert night(tmp_path, office.url).status == "changed"
    assert_whole(tmp_path, revision=1)


def test_a_revision_between_two_parts_is_not_mixed_in(tmp_path, server):
    office = Office(server, 2, calls=99)

    def revise(dataset, number):
        office.revision = 1
        return dataset

    office.tamper = revise
    assert night(tmp_path, office.url).status == "new"
    assert_whole(tmp_path, revision=1)


def test_marks_stay_with_their_cells(tmp_path, server):
    def hide_first(dataset, number):
        return dataset | {"value": [None, *dataset["value"][1:]], "status": {"0": ".."}}

    office = Office(server, 2, calls=99)
    office.tamper = hide_first
    night(tmp_path, office.url)
    saved = json.loads((tmp_path / KEPT).read_bytes())
    assert saved["status"] == {str(k): ".." for k, v in enumerate(saved["value"]) if v is None}
    assert len(saved["status"]) == 3


def test_a_selection(tmp_path, server):
    url = Office(server, 1, calls=99).url
    assert night(tmp_path, {"url": url, "select": {"region": "north"}}).status == "new"
    assert_whole(tmp_path, "01")
    assert 'nearest is "South"' in night(tmp_path, {"url": url, "select": {"Region": "Suth"}}).cause
    assert list(from_other_addresses(tmp_path, open_config(tmp_path))) == [KEPT]
    assert "Civil (marital" in night(tmp_path, {"url": url, "select": {"Town": "x"}}).cause


def test_addresses_that_are_no_table(tmp_path, server):
    assert "/api/" in night(tmp_path, server.play("/page", reply(b"<html>Table</html>"))).cause
    assert "no variables" in night(tmp_path, server.play("/db", reply(b'[{"id": "A"}]'))).cause
    with pytest.raises(StablepopError, match="selects cells"):
        night(tmp_path, server.url + "/api/v2/tables/T1/data?valueCodes[Tid]=2020")


def test_what_is_asked_for_by_default():
    ages = {str(age): str(age) for age in range(100)}
    variables = [
        Variable("v1", "?", ages, optional=True),
        Variable("v2", "?", {"a": "Males", "b": "Females"}, optional=True),
        Variable("v3", "origin", {"x": "Abroad", "t": "Total"}),
        Variable("v4", "order", {"1": "first", "9": "any"}, optional=True, total="9"),
        Variable("v5", "status", {"1": "single", "2": "married"}, optional=True),
        Variable("v6", "parish", {}, optional=True),
        Variable("v7", "region", {"0": "Total", "3": "Oslo"}, optional=True),
        Variable("v8", "country of birth", {"0": "Total", "3": "Oslo"}),
    ]
    assert choose(variables, TableFile(path="x"), "Oslo") == {
        "v1": list(ages),
        "v2": ["a", "b"],
        "v3": ["t"],
        "v4": ["9"],
        "v7": ["3"],
        "v8": ["0"],
    }


def test_ages_that_an_office_does_not_list_are_not_summed():
    with pytest.raises(StablepopError, match="does not list the values of Alder"):
        choose([Variable("Alder", "age", {}, optional=True)], TableFile(path="x"), None)


def test_parts_hold_every_cell_once():
    draw = random.Random(0)
    for _ in range(200):
        selection = {name: list(map(str, range(draw.randint(1, 9)))) for name in "abc"}
        parts = split(selection, limit := draw.randint(1, 200))
        assert max(map(size, parts)) <= limit
        cells = [cell for part in parts for cell in product(*part.values())]
        assert sorted(cells) == sorted(product(*selection.values()))
