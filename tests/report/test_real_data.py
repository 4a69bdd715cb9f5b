"""Reports of the publishers' own files."""

import pytest

from tests.projects import published
from tests.report.pages import (
    assert_fits,
    assert_headline,
    assert_overview,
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


def test_the_world(visit, wpp_project):
    reports, indicators = wpp_project / "reports", published(wpp_project, "indicators")
    assert len(list((reports / "countries").iterdir())) == indicators["country"].nunique()
    page = visit(reports / "index.html")
    assert_overview(page, indicators)
    assert_fits(page)
    page.click("#countries th:nth-child(3) button")
    assert names(page)[0] == "Republic of Korea"
    niger = indicators.query("country == '562' and year == 2015").iloc[0]
    assert_headline(follow(visit, reports, "Niger"), niger)
