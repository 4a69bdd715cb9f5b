"""The example's pages in a browser, against its Parquet files."""

import re
import shutil
import struct
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from stablepop.report import report
from tests.projects import hashes, published
from tests.report.pages import (
    assert_fits,
    assert_headline,
    assert_overview,
    chart_data,
    download,
    follow,
    names,
    shows,
)

YOUNG, AGEING, TINY = "Synthetic Young", "Synthetic Ageing", "Synthetic Tiny"


@pytest.fixture
def reports(example_project):
    return example_project / "reports"


@pytest.fixture
def table(example_project):
    def table(name, country=AGEING):
        return published(example_project, name).query("country == @country")

    return table


def test_the_overview_shows_the_latest_figures_without_scripts(visit, example_project, reports):
    page = visit(reports / "index.html", scripts=False)
    assert_overview(page, published(example_project, "indicators"))
    assert page.locator("#countries .tag").count() == 3
    shown = " ".join(page.text_content("#findings").split())
    assert all(message in shown for message in published(example_project, "findings")["message"])


def test_a_country_reads_without_scripts(visit, example_project, reports, table):
    page = follow(visit, reports, YOUNG, scripts=False)
    assert page.inner_text(".verdict") == "Yes: above replacement"
    assert_headline(page, table("indicators", YOUNG).iloc[-1])
    assert "Synthetic data" in page.inner_text("header")
    assert hashes(example_project / "data/raw/synthetic")["births.csv"] in page.text_content(
        "#inputs"
    )
    assert not page.is_visible("#nrr")


def test_search_and_sort(visit, reports):
    page = visit(reports / "index.html")
    page.fill("#search", "  AGE synth")
    assert names(page) == [AGEING]
    assert page.inner_text("#count") == "1 of 4 populations"
    page.fill("#search", "")
    # France has no life expectancy, and so comes last both ways.
    page.focus("#countries th[data-column=e0_female] button")
    page.keyboard.press("Enter")
    assert names(page) == [YOUNG, TINY, AGEING, "France"]
    page.keyboard.press("Enter")
    assert names(page) == [AGEING, TINY, YOUNG, "France"]


def test_a_comparison_keeps_its_place_in_the_address(visit, reports, table):
    page = visit(reports / "index.html")
    for name in (YOUNG, AGEING, TINY, "France"):
        page.get_by_role("button", name=f"Remove {name}").click()
    assert "Left out" in page.inner_text("#compare")
    page.select_option("#add", label=AGEING)
    page.click("#add-chosen")
    page.select_option("#measure", "momentum")
    page.reload()
    expected = table("indicators")["momentum"]
    np.testing.assert_allclose(chart_data(page, "compare")["momentum"], expected, rtol=5e-6)
    dots = chart_data(page, "contours").set_index("country")
    assert dots.loc[AGEING, "tfr"] == pytest.approx(table("indicators")["tfr"].iloc[-1], rel=5e-6)


def test_the_year_moves_by_keyboard_and_stays_in_the_address(visit, reports, table):
    rows = table("indicators", TINY)
    page = follow(visit, reports, TINY)
    page.focus("#year")
    page.keyboard.press("Home")
    for position in range(len(rows)):
        assert_headline(page, rows.iloc[position])
        page.keyboard.press("ArrowRight")
    page.keyboard.press("ArrowLeft")
    page.wait_for_url(f"**?year={rows['year'].iloc[-2]}")
    page.reload()
    assert_headline(page, rows.iloc[-2])


def test_each_chart_downloads_the_published_figures(visit, reports, table):
    page = follow(visit, reports, TINY)
    page.click("#earlier")
    charts = {
        **dict.fromkeys(["nrr", "tfr", "growth", "e0", "momentum"], ("indicators", [])),
        **dict.fromkeys(["survival", "mortality"], ("life_tables", ["sex", "age"])),
        **dict.fromkeys(["maternity", "asfr"], ("fertility", ["age"])),
        **dict.fromkeys(["pyramid", "equivalent"], ("stable", ["sex", "age"])),
        "futures": ("projections", ["scenario", "projected_year", "sex", "age"]),
        "totals": ("projection_totals", ["scenario", "projected_year"]),
        "convergence": ("projection_totals", ["scenario", "projected_year"]),
        "curves": ("growth_fitted", ["curve"]),
    }
    for chart, (name, key) in charts.items():
        page.reload()  # Chromium drops a page's downloads after ten in quick succession.
        got = chart_data(page, chart).dropna(subset=key).set_index(["year", *key])
        expected = table(name, TINY).set_index(["year", *key]).loc[got.index]
        figures = [c for c in expected.select_dtypes("float").columns if c in got]
        assert figures and len(got) > 20 and got["synthetic"].all(), chart
        tolerance = 1e-15 if name == "indicators" else 5e-6
        np.testing.assert_allclose(got[figures], expected[figures], rtol=tolerance, err_msg=chart)
        if "age" in key and chart != "futures":
            assert set(got.index.get_level_values("year")) == {int(page.inner_text("#period"))}


def test_sauvys_curve_passes_through_the_published_factor(visit, reports, table):
    curve = chart_data(follow(visit, reports, AGEING), "sauvy").set_index("mortality_factor")
    row = table("indicators").iloc[-1]
    assert curve.loc[1, "fertility_factor"] == pytest.approx(row["sauvy_fertility_factor"])
    assert curve.loc[0, "fertility_factor"] == pytest.approx(1 / row["grr"])


def test_a_line_is_where_its_axis_says(visit, reports, table):
    picture = ElementTree.parse(download(follow(visit, reports, TINY), "nrr", "svg"))
    texts = picture.findall(".//{*}text")
    assert any("SYNTHETIC DATA" in text.text for text in texts)
    # A tick's label sits 4 pixels below its gridline.
    ticks = [(float(t.get("y")) - 4, float(t.text)) for t in texts if t.get("text-anchor") == "end"]
    # Estimated years are drawn as pieces of their own, which share their ends.
    paths = " ".join(path.get("d") for path in picture.findall(".//{*}path[@class='line']"))
    points = {(float(x), float(y)) for x, y in re.findall(r"[ML]([\d.]+) ([\d.]+)", paths)}
    heights = [y for _, y in sorted(points)]
    drawn = np.interp(heights, *zip(*sorted(ticks), strict=True))
    np.testing.assert_allclose(drawn, table("indicators", TINY)["nrr"], atol=0.001)


def test_png_and_tooltip(visit, reports, table):
    page = follow(visit, reports, AGEING)
    png = download(page, "pyramid", "png").read_bytes()
    assert png.startswith(b"\x89PNG") and struct.unpack(">I", png[16:20]) == (1616,)
    page.focus("#nrr .plot > svg")
    page.keyboard.press("ArrowRight")
    first = table("indicators").iloc[0]
    words = page.inner_text("#nrr .tooltip").split()
    assert words[0] == str(first["year"]) and f"{first['nrr']:.2f}" in words


def test_france_shows_what_it_has(visit, reports):
    page = follow(visit, reports, "France")
    assert "98 daughters" in page.inner_text(".answers")
    assert "Avdeev" in page.inner_text("header")
    assert page.locator("#pyramid, #e0, #totals").count() == 0
    assert "Age structure. Left out" in page.text_content("#absent")


@pytest.mark.parametrize("width", [340, 1280])
def test_nothing_is_cut_off(visit, reports, width):
    for path in sorted(reports.rglob("*.html")):
        page = visit(path, width=width)
        assert_fits(page)
        # No font is wider than this.
        page.add_style_tag(
            content="body *:not(svg *) { font-family: monospace; letter-spacing: 1px }"
        )
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.parametrize("scripts", [False, True])
def test_the_life_table_is_the_published_one(visit, reports, table, scripts):
    page = follow(visit, reports, TINY, scripts=scripts)
    if scripts:
        page.click("#earlier")
    published = table("life_tables", TINY).query(f"year == {page.inner_text('#period')}")
    columns = ["mx", "qx", "lx", "dx", "person_years", "ex"]
    for sex in ("female", "male"):
        texts = page.locator(f"#life-table [data-sex={sex}] td").all_text_contents()
        values = published.loc[published["sex"] == sex, columns].to_numpy().ravel()
        assert len(texts) > 500
        assert [pair for pair in zip(texts, values, strict=True) if not shows(*pair)] == []


def test_the_overview_downloads(visit, example_project, reports):
    assert visit(reports / "index.html").get_attribute("a[download]", "href") == "latest.csv"
    got = pd.read_csv(reports / "latest.csv", encoding="utf-8-sig").set_index("country")
    expected = published(example_project, "indicators").groupby("country").last()
    columns = ["population", "nrr", "tfr", "e0_female", "e0_male", "r_lotka"]
    np.testing.assert_allclose(got.loc[expected.index, columns], expected[columns], rtol=1e-12)


def test_print_has_the_tables_and_not_the_operators_part(visit, reports):
    page = follow(visit, reports, TINY)
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.is_visible("#years table") and page.is_visible("#life-table [data-sex=male]")
    assert not page.is_visible(".operator")


def test_only_a_country_that_changed_is_drawn_again(tmp_path, example_project):
    processed = shutil.copytree(example_project / "data/processed", tmp_path / "p")
    rows = published(example_project, "indicators")
    rows.to_parquet(processed / "indicators.parquet")
    report(processed, tmp_path / "first")
    for page in tmp_path.glob("first/countries/*"):
        page.write_text("kept")
    rows.loc[rows["country"] == TINY, "tfr"] += 1
    rows.to_parquet(processed / "indicators.parquet")
    report(processed, tmp_path / "second", earlier=tmp_path / "first")
    drawn = [p.name for p in tmp_path.glob("second/countries/*") if p.read_text("utf-8") != "kept"]
    assert len(drawn) == 1 and "tiny" in drawn[0]


def test_the_tables_alone_give_the_same_pages(tmp_path, example_project, reports):
    report(shutil.copytree(example_project / "data/processed", tmp_path / "p"), tmp_path / "r")
    again = hashes(tmp_path / "r")
    assert len(again) > 5 and again.items() <= hashes(reports).items()


def test_a_workbook_holds_every_published_row(tmp_path, example_project, table):
    processed = shutil.copytree(example_project / "data/processed", tmp_path / "p")
    table("indicators").to_parquet(processed / "indicators.parquet")
    table("projections")[:500].to_parquet(processed / "projections.parquet")
    report(processed, tmp_path / "r", workbooks=True)
    (path,) = tmp_path.glob("r/workbooks/*")
    sheets = pd.read_excel(path, sheet_name=None, engine="calamine")
    assert list(sheets)[:3] == ["Headline figures", "Life table", "about"]
    first, life = (pd.read_excel(path, place, header=3, engine="calamine") for place in (0, 1))
    np.testing.assert_allclose(first.iloc[::-1, 2], table("indicators")["nrr"], rtol=1e-15)
    last = table("life_tables").query("year == year.max()")
    np.testing.assert_allclose(life.iloc[:-2, -1], last["ex"], rtol=1e-15)
    assert life["Age"][:-2].str.endswith("*").tolist() == last["mx_estimated"].tolist()
    assert "SYNTHETIC" in sheets["about"].columns[1]
    for name in ("indicators", "life_tables", "projection_totals", "leslie"):
        expected = table(name).select_dtypes("number")
        np.testing.assert_allclose(sheets[name][expected.columns], expected, rtol=1e-15)
        assert sheets[name]["synthetic"].all()
