"""Reports of the publishers' own files."""

import pytest

from tests.data import REAL
from tests.projects import published
from tests.report.pages import (
    assert_fits,
    assert_headline,
    assert_overview,
    chart_data,
    follow,
    names,
    only_page,
)


@pytest.mark.parametrize(
    ("project", "year", "verdict"),
    [
        ("england_wales_project", 1900, "Not known"),
        ("england_wales_project", 1964, "Yes: above replacement"),
        ("england_wales_project", 1977, "No: below replacement"),
        ("new_zealand_project", 1991, "Too close to call"),
        ("new_zealand_project", 2023, "No: below replacement"),
    ],
)
def test_a_year_on_a_phone(request, visit, project, year, verdict):
    folder = request.getfixturevalue(project)
    page = visit(only_page(folder / "reports"), f"?year={year}", width=390)
    assert page.inner_text(".verdict") == verdict
    assert_headline(page, published(folder, "indicators").query("year == @year").iloc[0])
    assert_fits(page)


def test_new_zealand_as_a_reader_meets_it(visit, new_zealand_project):
    reports = new_zealand_project / "reports"
    page = visit(only_page(reports))
    assert page.inner_text("h1") == "New Zealand"
    assert page.inner_text(".byline").startswith("1991–2023")
    assert "2022 to mid-2023 the population grew by 2.29%" in page.inner_text(".answers")
    assert "line" not in page.inner_text("#findings")
    assert not any(str(REAL) in path.read_text("utf-8") for path in reports.rglob("*.html"))


def test_the_world(visit, wpp_project):
    reports, indicators = wpp_project / "reports", published(wpp_project, "indicators")
    assert len(list((reports / "countries").iterdir())) == indicators["country"].nunique()
    page = visit(reports / "index.html")
    assert_overview(page, indicators)
    assert_fits(page)
    page.click("#countries th[data-column=nrr] button")
    assert names(page)[0] == "Republic of Korea"
    assert page.locator("#summary b").all_text_contents() == ["107", "3", "91"]
    regions = page.locator("#regions tbody th a").all_text_contents()
    assert len(regions) == len(set(regions)) == 47
    assert len(chart_data(page, "contours")) == 201
    for words in ("south korea", "KOR"):
        page.fill("#search", words)
        assert "Republic of Korea" in names(page) and len(names(page)) < 3
    page.fill("#search", "")
    niger = indicators.query("country == '562' and year == 2015").iloc[0]
    assert_headline(follow(visit, reports, "Niger"), niger)
