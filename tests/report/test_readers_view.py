"""Names, paths and earlier releases' tables, as readers meet them."""

import shutil

import openpyxl
import pytest

from stablepop.report import report
from stablepop.report.names import names_of
from tests.data import ROOT
from tests.report.folders import finding, indicators
from tests.report.pages import assert_fits, only_page


def shown(given, **settings):
    return [name.shown for name in names_of(given, settings).values()]


def test_a_name_comes_from_the_config_then_the_input_then_iso():
    given = {"NZL": "NZL", "EL": "EL", "GBRTENW": "GBRTENW", "DE": "Deutschland", "FR": "FR"}
    assert shown(given, names={"FR": "Metropolitan France"}) == [
        *("New Zealand", "Greece", "England and Wales", "Deutschland", "Metropolitan France")
    ]


@pytest.mark.parametrize("codes", [["CA", "GA", "TX", "NY"], ["NE", "NW", "SE", "SW"], ["4", "8"]])
def test_districts_keep_codes_that_are_also_countries(codes):
    assert shown(dict(zip(codes, codes, strict=True))) == codes


def test_other_names_of_a_country():
    (name,) = names_of({"410": "Republic of Korea"}, {"wpp": "x"}).values()
    assert {"South Korea", "KR", "KOR"} <= set(name.others)


def test_no_path_outside_the_project_is_shown(made_up):
    paths = ["/home/operator/privé/births.csv", "../secret/deaths.csv", "data/raw/people.csv"]
    change = {"source": "s", "country": "A", "year": 2000, "change": "new"}
    reports = made_up(
        workbooks=True,
        indicators=[indicators(nrr=1.0)],
        inputs=[{"source": "s", "kind": "x", "path": p, "bytes": 1, "sha256": ""} for p in paths],
        findings=[finding("warning", file=", ".join(paths), message=f"{paths[0]}, line 3: odd.")],
        revisions=[change | {"inputs": "/home/operator/gone.csv, ../secret/deaths.csv"}],
    )
    book = openpyxl.load_workbook(next(reports.glob("workbooks/*")))
    texts = [" ".join(str(cell.value) for sheet in book for row in sheet for cell in row)]
    for text in texts + [path.read_text("utf-8") for path in reports.rglob("*.html")]:
        assert "operator/" not in text and "secret" not in text
        assert "births.csv, line 3" in text and paths[2] in text and "gone.csv" in text


def test_the_first_releases_tables_give_pages_of_the_same_names(visit, tmp_path):
    stored = ROOT / "tests/compatibility/format_1/data/processed"
    report(shutil.copytree(stored, tmp_path / "p"), tmp_path / "r", workbooks=True)
    assert only_page(tmp_path / "r").name == "stored-synthetic-ee6fd514.html"
    page = visit(only_page(tmp_path / "r"), width=390)
    assert page.locator("#equivalent svg").count() and not page.locator("#infants, #fan").count()
    assert_fits(page)
