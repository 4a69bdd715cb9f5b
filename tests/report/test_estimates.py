"""Forecasts, generations and estimates on the pages, against the Parquet files."""

import pytest

from tests.projects import published, stablepop
from tests.report.folders import finding, indicators
from tests.report.pages import assert_fits, assert_headline, chart_data, only_page, shows, unfold

BANDS = ["median", "low_80", "high_80", "low_95", "high_95"]


@pytest.fixture
def table(recipes_project):
    return lambda name, source: published(recipes_project, name).query("source == @source")


@pytest.fixture
def page_of(visit, recipes_project):
    def page_of(stem, query=""):
        (path,) = (recipes_project / "reports" / "countries").glob(f"{stem}-*")
        return visit(path, query, width=390)

    return page_of


def test_the_fans_and_the_back_test_are_the_published_ones(page_of, table):
    page, forecasts = page_of("outlook"), table("forecasts", "outlook")
    for measure, label in (("population", "Population"), ("tfr", "Total fertility rate")):
        page.select_option("#fan select", label=label)
        own = forecasts[forecasts["measure"] == measure]
        drawn = chart_data(page, "fan")
        assert drawn["projected_year"].tolist() == own["projected_year"].tolist()
        assert drawn[BANDS].to_numpy() == pytest.approx(own[BANDS].to_numpy(), rel=1e-5)
    drawn = chart_data(page, "likely")
    own = table("forecast_pyramids", "outlook").merge(drawn, on=["projected_year", "sex", "age"])
    assert len(own) == len(drawn) > 200
    assert own["median_y"].tolist() == pytest.approx(own["median_x"].tolist(), rel=1e-5)

    tried = table("backtests", "outlook").query("measure == 'tfr' and horizon == 10").iloc[0]
    words = page.inner_text("#backtest")
    assert f"After 10 years it was off by {tried['mean_absolute_error']:.2f} children" in words
    assert f"in {round(tried['coverage_95'] * tried['origins'])} of {tried['origins']} tr" in words
    assert "leave out the uncertainty of migration" in words
    assert_fits(page)


def test_the_usual_indicators_and_migration(page_of, table):
    page, figures = page_of("outlook", "?year=2015"), table("indicators", "outlook")
    assert_headline(page, figures.query("year == 2015").iloc[0])
    assert page.locator("[data-measure=infant_mortality], [data-measure=median_age]").count() == 2
    for chart, column in (("infants", "infant_mortality"), ("migration", "nrr_with_migration")):
        drawn = chart_data(page, chart).set_index("year")[column].dropna()
        own = figures.set_index("year")[column].dropna()
        assert drawn.to_dict() == pytest.approx(own.to_dict())


def test_deaths_alone_open_on_life_expectancy_with_no_empty_section(page_of, table):
    page, last = page_of("mortality"), table("indicators", "mortality").dropna(subset="e0_male")
    assert page.inner_text(".answer h2") == "How long do people live?"
    assert page.get_attribute(".figures > div", "data-measure") == "e0_female"
    assert shows(page.inner_text("[data-measure=e0_male] .value"), last["e0_male"].iloc[-1])
    assert not page.locator("#replacement-section, #fertility-section, #forecast-section").count()
    assert not unfold(page).locator(".plot .left-out").count()
    assert not {"Lotka", "Momentum", "Leslie"} & set(page.inner_text("#methods").split())
    assert_fits(page)


def test_a_year_between_censuses_is_marked_and_its_neighbour_source_is_not(page_of):
    page = page_of("censuses", "?year=2015")
    assert page.inner_text("#basis") == "Partly estimated"
    assert "our own estimates" in page.inner_text(".answers")
    assert "Observed, 2015" not in page.inner_text("#pyramid")
    assert not page_of("outlook", "?year=2015").is_visible("#basis")


def test_smoothed_rates_are_starred_and_only_their_method_is_told(page_of):
    page = unfold(page_of("districts-hill"))
    ages = page.locator("#life-table [data-sex=female] tbody th").all_text_contents()
    assert len(ages) > 100 and all(age.endswith("*") for age in ages)
    assert page.is_visible("#life-table .star")
    assert "TOPALS" in page.inner_text("#methods")
    assert "Kannisto" not in page.inner_text("#methods")
    assert_fits(page)


def test_generations_stand_beside_their_periods(visit, made_up):
    born = [
        {"year": 1950 + i, "completed_fertility": 2 + i / 10, "mean_age_childbearing": 28.0}
        | {"e0_female": 70.0 + i, "e0_male": 65.0 + i}
        for i in range(3)
    ]
    periods = [indicators(year=y, tfr=1.9, e0_female=68.0, e0_male=63.0) for y in (1950, 1980)]
    page = visit(only_page(made_up(indicators=periods, cohorts=born)))
    assert chart_data(page, "completed")["completed_fertility"].dropna().tolist() == [2, 2.1, 2.2]
    lived = chart_data(page, "lifespans").groupby("kind")["e0_male"].agg(list).to_dict()
    assert lived == {"cohort": [65, 66, 67], "period": [63, 63]}


def test_a_forecasts_warning_stands_with_it_and_does_not_taint_the_year(visit, made_up):
    bands = dict.fromkeys(BANDS, 1.8) | {"measure": "tfr", "projected_year": 2001}
    reports = made_up(
        sources={"s": {}},
        indicators=[indicators(tfr=1.8)],
        forecasts=[bands],
        findings=[finding("warning", country="A", year=2000, code="bands_too_narrow")],
    )
    page = visit(only_page(reports))
    assert "no error or warning for 2000" in page.inner_text(".answers")
    assert page.locator("#forecast-section .caution").count() == 1


@pytest.mark.parametrize("name", ["NZL", "nz", "new zealand"])
def test_show_finds_a_country_by_any_of_its_names(recipes_project, table, name):
    text = stablepop("show", name, "--directory", recipes_project).stdout
    last = table("indicators", "world").query("country == 'NZL'").iloc[-1]
    assert text.startswith("New Zealand (NZL), 2023 (source: world; publisher's estimate)")
    assert f"{last['r_kuczynski']:+.5f}" in text
    assert f"{last['stable_equivalent_size']:,.0f}" in text
