"""A name or a message is text wherever it lands."""

import json
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest

from stablepop.report import report
from tests.data import ROOT
from tests.projects import published, stablepop, write_config
from tests.report.folders import finding, indicators, publish
from tests.report.pages import assert_overview, chart_data, download, follow, headline, names

NAMES = [
    *("</script><b>x", "../x", "=1+1", "NA", "Côte d'Ivoire", "Chad", "CHAD"),
    *('"a",<!--<script>', "<r><t>x</t></r>", "日本", "x" * 300),
]
MESSAGE = "=SUM(A1) <b>bold</b> {{ 1 }} &amp;"
SOURCE = "../<b>s"


def nrr_of(name):
    return 0.5 + NAMES.index(name) / 10


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("names")
    rows = [
        indicators(source=SOURCE, country=name, year=year, nrr=nrr_of(name))
        for name in NAMES
        for year in (2000, 2001)
    ]
    processed = publish(
        folder / "processed",
        sources={SOURCE: {"synthetic": True, "credit": MESSAGE}},
        indicators=rows,
        findings=[finding("warning", source=SOURCE, message=MESSAGE)],
        row_group_size=3,
    )
    report(processed, folder / "reports", workbooks=True)
    return folder / "reports"


def test_each_country_has_a_file_of_its_own_inside_the_folder(reports):
    assert {path.name for path in reports.parent.iterdir()} == {"processed", "reports"}
    for folder in ("countries", "workbooks"):
        assert len({path.name.lower() for path in (reports / folder).iterdir()}) == len(NAMES)


def test_the_overview_shows_names_as_written(visit, reports):
    page = visit(reports / "index.html")
    assert sorted(names(page)) == sorted(NAMES)
    assert MESSAGE in page.text_content("#findings")
    assert page.locator("b", has_text="bold").count() == 0
    assert "'=1+1" in pd.read_csv(reports / "latest.csv")["country"].tolist()
    page.fill("#search", "COTE d'")
    assert names(page) == ["Côte d'Ivoire"]


@pytest.mark.parametrize("name", NAMES)
def test_page_and_exports(visit, reports, name):
    page = follow(visit, reports, name)
    assert page.text_content("h1") == name
    assert headline(page) == {"nrr": f"{nrr_of(name):.2f}"}
    assert MESSAGE in page.text_content("#findings")

    assert page.evaluate("document.styleSheets[3].cssRules[0].cssRules[0].style.content") == (
        json.dumps(name, ensure_ascii=False)
    )

    data = chart_data(page, "nrr")
    assert set(data["country"]) == {"'=1+1" if name == "=1+1" else name}
    assert set(data["credit"]) == {"'" + MESSAGE}
    assert data["nrr"].tolist() == [nrr_of(name)] * 2
    picture = ElementTree.parse(download(page, "nrr", "svg"))
    assert picture.findtext("{*}title") == f"{name}: Net reproduction rate"

    book = openpyxl.load_workbook(reports / "countries" / page.get_attribute(".byline a", "href"))
    assert book["indicators"]["B2"].value == name
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert MESSAGE in [cell.value for cell in cells]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)


def test_names_come_through_the_whole_workflow(visit, tmp_path):
    odd, kinds = NAMES[:7], ("births", "deaths", "population")
    for kind in kinds:
        rows = pd.read_csv(ROOT / f"data/raw/synthetic/{kind}.csv")
        rows = rows.query("country == 'Synthetic Ageing' and year >= 2023")
        copies = [
            rows.assign(country=name, value=rows["value"] * (1 + i * (kind == "births")))
            for i, name in enumerate(odd)
        ]
        pd.concat(copies).to_csv(tmp_path / f"{kind}.csv", index=False)
    source = {kind: f"{kind}.csv" for kind in kinds} | {"synthetic": True}
    stablepop("run", "--directory", write_config(tmp_path, {"sources": {"odd": source}}))

    page = visit(tmp_path / "reports/index.html")
    assert sorted(names(page)) == sorted(odd)
    assert_overview(page, published(tmp_path, "indicators"))
    assert len(list((tmp_path / "reports/countries").iterdir())) == len(odd)
