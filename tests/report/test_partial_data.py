"""Forecasts, long periods, gaps, namesakes and revisions, on made-up tables."""

import numpy as np
import pyarrow as pa
import pytest

from stablepop import StablepopError
from stablepop.report import report
from stablepop.report.contours import contours
from tests.report.folders import indicators, publish
from tests.report.pages import chart_data, follow, headline, names, only_page, unfold


def test_latest_is_the_last_period_that_is_no_forecast(visit, made_up):
    rows = [
        indicators(year=year, period_length=5, forecast=year >= 2020, nrr=nrr, momentum=momentum)
        | {"publisher_estimate": True}
        for year, nrr, momentum in [(2010, 1.3, 1.25), (2015, 1.2, None), (2020, 0.8, 1.1)]
    ]
    reports = made_up(indicators=rows)
    overview = visit(reports / "index.html")
    assert overview.inner_text("td[data-measure=nrr]").strip() == "1.20"
    assert overview.inner_text("td[data-measure=momentum]").split() == ["1.25", "2010–2015"]

    page = visit(only_page(reports))
    assert page.inner_text("#period") == "2015–2020"
    assert page.inner_text("#basis") == "Publisher's estimate"
    assert page.locator("#nrr .line[stroke-dasharray]").count() == 1
    assert page.locator("#nrr .line:not([stroke-dasharray])").count() == 1
    page = visit(only_page(reports), "?year=2023")
    assert page.inner_text("#period") == "2020–2025"
    assert page.inner_text("#basis") == "Forecast"
    assert "rates forecast for 2020–2025" in page.inner_text(".answers")


def test_null_figures_and_absent_years_are_gaps(visit, made_up):
    years = [2000, 2001, 2002, 2003, 2004, 2010, 2011]
    reports = made_up(
        indicators=[indicators(year=y, nrr=None if y == 2002 else 1.1) for y in years]
    )
    page = visit(only_page(reports), "?year=2002")
    assert page.locator("#nrr .line").count() == 3
    assert headline(page) == {"nrr": "–"}
    assert visit(reports / "index.html").get_attribute(".spark path", "d").count("M") == 3


def test_what_has_no_data_is_left_out_with_a_reason(visit, made_up):
    life_table = [
        {"sex": "total", "age": age, "age_width": width, "lx": lx, "mx": mx}
        for age, width, lx, mx in [(0, 1, 1e5, 0.01), (1, 4, 99e3, 0.0), (5, None, 99e3, 0.02)]
    ]
    reports = made_up(
        indicators=[indicators(e0_total=54.5), indicators(year=2001, population=9.0)],
        life_tables=life_table,
    )
    page = visit(only_page(reports))
    assert page.locator("figure").evaluate_all("all => all.map(f => f.id)") == [
        *("e0", "survival", "mortality")
    ]
    assert page.inner_text(".verdict") == "54.5 years"
    assert page.locator("section[id$=-section] h2").all_text_contents() == ["Mortality"]
    assert "Left out: there are no fertility rates" in unfold(page).inner_text("#absent")
    assert "Both sexes" in page.text_content("#survival svg")
    page.click("#later")
    assert "Left out for 2001: there is no complete life table" in page.inner_text("#survival")
    assert not page.is_visible("#survival .downloads")
    overview = visit(reports / "index.html")
    assert overview.inner_text("td[data-measure=e0_total]").strip() == "54.5"


def test_a_pyramid_with_a_missing_count_has_no_observed_shares(visit, made_up):
    stable = [
        {"sex": "female", "age": age, "age_width": width, "observed": count, "stable_share": 0.5}
        for age, width, count in [(0, 50, 10.0), (50, None, None)]
    ]
    page = visit(only_page(made_up(indicators=[indicators()], stable=stable)))
    assert chart_data(page, "pyramid")["observed_share"].isna().all()
    assert "observed pyramid is left out" in page.inner_text("#pyramid")


def test_projections_follow_the_year_from_base_to_base(visit, made_up):
    totals = [
        {"year": base, "scenario": scenario, "projected_year": base + ahead, "population": base}
        for base in (2001, 2003)
        for scenario in ("<b>mine", "constant")
        for ahead in (0, 1)
    ]
    ages = [row | {"sex": "female", "age": 0} for row in totals]
    rows = [indicators(year=year) for year in range(2000, 2005)]
    page = visit(only_page(made_up(indicators=rows, projection_totals=totals, projections=ages)))
    for base in (2003, 2003, 2001, 2001, 2001):
        assert page.inner_text("#totals h3") == f"Projected population, from {base}"
        assert set(chart_data(page, "futures")["population"]) == {base}
        page.click("#earlier")
    assert "<b>mine" in page.text_content("#totals svg")


def test_two_sources_may_hold_one_country(visit, made_up):
    reports = made_up(
        sources={"a": {"credit": "An office"}, "b": {"synthetic": True}},
        indicators=[indicators(source="a", nrr=0.8), indicators(source="b", nrr=1.2)],
    )
    page = visit(reports / "index.html")
    assert page.locator("#chosen button").all_text_contents() == ["A (a)", "A (b, synthetic)"]
    assert chart_data(page, "compare")["synthetic"].tolist() == [False, True]
    real, synthetic = (p.read_text("utf-8") for p in sorted((reports / "countries").iterdir()))
    assert "An office" in real and "Synthetic" not in real
    assert "Synthetic data" in synthetic


def test_revisions(visit, made_up):
    change = {"source": "s", "country": "A", "inputs": "births.csv"}
    revised = change | {"year": 2000, "change": "revised"}
    reports = made_up(
        indicators=[indicators(nrr=0.9), indicators(year=2001)],
        revisions=[
            revised | {"indicator": "births", "old": 1000.0, "new": 900.0, "difference": -100.0},
            revised | {"indicator": "nrr", "old": 1.0, "new": 0.9, "difference": -0.1},
            change | {"year": 2001, "change": "new"},
            *(change | {"country": "B", "year": y, "change": "gone"} for y in (1990, 1991)),
        ],
    )
    rows = visit(reports / "index.html").locator("#revisions tbody tr").all_inner_texts()
    assert [" ".join(row.split()) for row in rows] == [
        "A Synthetic s 2001 None 2000 1 → 0.9 nrr, 2000 births.csv",
        "B Synthetic s None 1990–1991 None births.csv",
    ]
    section = " ".join(follow(visit, reports, "A").inner_text("#revisions").split())
    assert "New years 2001" in section
    assert "births 1,000 900 −100 nrr 1 0.9 −0.1" in section


def test_a_folder_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "reports").touch()
    with pytest.raises(StablepopError, match=r"index\.html cannot be written"):
        report(publish(tmp_path / "processed"), tmp_path / "reports")


def test_empty_tables_give_an_empty_overview(visit, made_up):
    page = visit(made_up() / "index.html")
    assert names(page) == []
    assert page.locator("#revisions").count() == 0


def test_contours_are_those_of_the_median_grid():
    e0, tfr = (grid.ravel() for grid in np.meshgrid([40.0, 80.0], np.arange(1.0, 7.0, 0.5)))
    grids = [
        pa.table({"e0_female": e0, "tfr": tfr, "r_lotka": np.log(tfr * e0 / 170) / generation})
        for generation in (20, 30, 70)
    ]
    lines = {line["r_lotka"]: line["tfr"] for line in contours(grids)}
    assert lines[0] == pytest.approx([170 / 40, 170 / 80])
    assert lines[0.02] == pytest.approx([np.nan, np.exp(0.6) * 170 / 80], nan_ok=True)


@pytest.mark.parametrize("name", ["manifest.json", "stable.parquet"])
@pytest.mark.parametrize("content", [None, b"", b"[1, 2"])
def test_a_missing_or_damaged_file_is_named(tmp_path, name, content):
    processed = publish(tmp_path / "processed")
    (processed / name).unlink()
    if content is not None:
        (processed / name).write_bytes(content)
    with pytest.raises(StablepopError, match=rf"{name} (is missing|cannot be read)"):
        report(processed, tmp_path / "reports")
    assert not (tmp_path / "reports").exists()
