"""What a country's page says and carries."""

import math
from collections.abc import Mapping
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from stablepop.report import forecasts, sentences
from stablepop.report.charts import SECTIONS
from stablepop.report.findings import grouped, years_text
from stablepop.report.life_table import LIFE_TABLE, STAR, written
from stablepop.report.measures import FURTHER, HEADLINE, MEASURES, Measure
from stablepop.report.methods import methods
from stablepop.report.packing import by_age, by_year, script_json
from stablepop.report.population import Population
from stablepop.report.published import Row
from stablepop.report.words import growth_interval, period, stock_date
from stablepop.tables.columns import TABLES

_AGES = ("age", "age_width")
_BANDS = ("median", "low_80", "high_80", "low_95", "high_95")

# The columns that a page needs of each table beside indicators and findings.
COLUMNS = {
    "life_tables": ("year", "sex", *_AGES, *(h.column for h in LIFE_TABLE), "mx_estimated"),
    "fertility": ("year", *_AGES, "asfr", "net_maternity"),
    "stable": (
        *("year", "sex", *_AGES),
        *("observed", "stable_share", "stationary_share", "stable_equivalent"),
    ),
    "projections": ("year", "scenario", "projected_year", "sex", *_AGES, "population"),
    "projection_totals": ("year", "scenario", "projected_year", "population", "distance_to_stable"),
    "convergence": ("year", "cycle_length"),
    "growth": ("year", "last_year", "curve", "ceiling", "inflection_year", "fit_error", "reason"),
    "growth_fitted": ("year", "curve", "population", "fitted"),
    "cohorts": ("year", "completed_fertility", "mean_age_childbearing", "e0_female", "e0_male"),
    "forecasts": ("year", "measure", "projected_year", *_BANDS, "migration_assumed"),
    "forecast_pyramids": ("year", "projected_year", "sex", *_AGES, "median", "low_95", "high_95"),
    "backtests": ("measure", "horizon", "origins", "mean_absolute_error", "bias", "coverage_95"),
}

_CHARTED = (
    *("year", "period_length", "forecast", "publisher_estimate", "basis", "grr", "r_kuczynski"),
    *("r_leslie", "years_to_stable", "sauvy_fertility_factor", "sauvy_mortality_factor"),
    *("sauvy_mortality_feasible", "births", "deaths", "infant_mortality", "under_five_mortality"),
    *("median_age", "old_age_dependency_ratio", "nrr_with_migration", "population_estimated"),
    *("population_date", "women_only"),
    *(name + end for name in HEADLINE for end in ("", "_low", "_high")),
)
_CURVE_NAMES = {
    "logistic_3": "Logistic, 3 parameters",
    "logistic_4": "Logistic, 4 parameters",
    "johnson_schumacher": "Johnson–Schumacher",
    "modified_gauss": "Modified Gauss",
}
_WITH_INTERVAL = {name for name in MEASURES if f"{name}_low" in TABLES["indicators"].columns}
_OF_WOMEN = ("stable_equivalent_size", "momentum", "limit_size")
_PYRAMID_STEPS = 10


def country_page(population: Population, tables: Mapping[str, pa.Table]) -> dict[str, Any]:
    """The variables of country.html. Every period's words are made here; scripts only swap them."""
    rows, opening = population.rows, population.rows.index(population.headline)
    headline, further = shown_measures(population)
    answers = sentences.answers(population)
    periods = [
        {
            "label": period(row),
            "basis": row["basis"],
            "answers": [each[place] for each in answers.values()],
            "figures": [_figure(population, row, measure) for measure in headline + further],
            "equivalent": sentences.stable_equivalent(row),
            "migration": sentences.migration(row),
        }
        for place, row in enumerate(rows)
    ]
    curves = sorted(tables["growth"].to_pylist(), key=lambda c: _or_last(c["fit_error"]))
    for curve in curves:
        name = curve["curve"]
        curve["name"] = _CURVE_NAMES.get(name, name.replace("_", " ").capitalize())
    drawn = {title: [c for c in each if c.need.met(tables)] for title, each in SECTIONS.items()}
    life_table = tables["life_tables"].filter(
        pc.equal(tables["life_tables"]["year"], rows[opening]["year"])
    )
    data = _chart_data(population, tables) | {
        "opening": opening,
        "periods": periods,
        "curves": {curve["curve"]: curve["name"] for curve in curves},
    }
    return {
        "population": population,
        "headline": headline,
        "further": further,
        "questions": list(answers),
        "periods": periods,
        "opening": opening,
        "sections": {title: charts for title, charts in drawn.items() if charts},
        "absent": [
            chart
            for title, charts in SECTIONS.items()
            for chart in charts
            if chart not in drawn[title] and not chart.optional
        ],
        "life_table": written(life_table.to_pylist()),
        "starred": pc.any(life_table["mx_estimated"].cast(pa.bool_())).as_py(),
        "star": STAR,
        "years": [_table_row(row, headline) for row in rows],
        "curves": curves,
        "assumptions": forecasts.assumptions(tables["forecasts"].to_pylist()),
        "record": forecasts.record(tables["backtests"].to_pylist()),
        "groups": [(g, years_text(g.findings, rows)) for g in grouped(population.findings)],
        "methods": methods(population, tables),
        "data": script_json(data),
    }


def shown_measures(population: Population) -> tuple[list[Measure], list[Measure]]:
    """The headline figures that a country has, and the further ones."""
    headline, further = (
        [measure for measure in group.values() if population.has(measure.column)]
        for group in (HEADLINE, FURTHER)
    )
    both = HEADLINE["e0_total"]
    if both in headline and population.has("e0_female", "e0_male"):
        headline.remove(both)
        further.insert(0, both)
    return headline, further


def _figure(population: Population, row: Row, measure: Measure) -> list[str]:
    """A figure, and under it its interval or its date."""
    column, aside = measure.column, ""
    if column in _WITH_INTERVAL:
        aside = (interval := measure.interval(row)) and f"95%: {interval}"
    elif column == "growth_rate":
        row = population.with_growth(row)
        aside = growth_interval(row) if row[column] is not None else ""
    elif column == "population":
        aside = stock_date(row) if row[column] is not None else ""
    elif column in _OF_WOMEN and row.get("women_only"):
        aside = "women alone"
    text = measure.write(row.get(column))
    return [text, aside.replace("the start", "start")] if aside else [text]


def _table_row(row: Row, measures: list[Measure]) -> list[str]:
    return [f"{period(row)}\n{row['basis']}".strip(), *(measure.text(row) for measure in measures)]


def _chart_data(population: Population, tables: Mapping[str, pa.Table]) -> dict[str, Any]:
    rows, forecast = population.rows, tables["forecasts"]
    measures = set(forecast["measure"].to_pylist())
    return {
        "identity": population.identity,
        "stem": population.stem,
        "indicators": {n: [row[n] for row in rows] for n in _CHARTED if n in rows[0]},
        "life_table": LIFE_TABLE,
        "life_tables": by_age(tables["life_tables"], ["year", "sex"]),
        "fertility": by_age(tables["fertility"], ["year"]),
        "stable": by_age(tables["stable"], ["year", "sex"]),
        "projections": by_age(
            _some_dates(tables["projections"]), ["year", "scenario", "projected_year", "sex"]
        ),
        "totals": by_year(tables["projection_totals"], ["year", "scenario"], "projected_year"),
        "convergence": tables["convergence"].to_pylist(),
        "fitted": by_year(tables["growth_fitted"], ["curve"], "year"),
        "cohorts": tables["cohorts"].to_pydict(),
        "measures": [m._asdict() for m in MEASURES.values() if m.column in measures],
        "forecasts": by_year(
            forecast.drop_columns("migration_assumed"), ["year", "measure"], "projected_year"
        ),
        "likely": by_age(
            _some_dates(tables["forecast_pyramids"]), ["year", "projected_year", "sex"]
        ),
    }


def _or_last(error: float | None) -> float:
    return math.inf if error is None else error


def _some_dates(projections: pa.Table) -> pa.Table:
    """The base, the end and about ten dates between: all of them would double a page's size."""
    if not len(projections):
        return projections
    ahead = pc.subtract(projections["projected_year"], projections["year"])
    steps = pc.unique(ahead).sort()
    stride = max(1, (len(steps) - 1) // _PYRAMID_STEPS)
    return projections.filter(pc.is_in(ahead, pa.concat_arrays([steps[::stride], steps[-1:]])))
