"""What a country's page says and carries."""

import math
from collections.abc import Mapping
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from stablepop.report.charts import SECTIONS
from stablepop.report.measures import MEASURES, period
from stablepop.report.methods import methods
from stablepop.report.packing import by_age, by_year, script_json
from stablepop.report.population import Population
from stablepop.report.sentences import answers

_AGES = ("age", "age_width")

# The columns that a page needs of each table beside indicators and findings.
COLUMNS = {
    "life_tables": ("year", "sex", *_AGES, "lx", "mx"),
    "fertility": ("year", *_AGES, "net_maternity"),
    "stable": ("year", "sex", *_AGES, "observed", "stable_share", "stationary_share"),
    "projections": ("year", "scenario", "projected_year", "sex", *_AGES, "population"),
    "projection_totals": ("year", "scenario", "projected_year", "population", "distance_to_stable"),
    "convergence": ("year", "damping_ratio", "cycle_length"),
    "growth": ("year", "last_year", "curve", "ceiling", "inflection_year", "fit_error", "reason"),
    "growth_fitted": ("year", "curve", "population", "fitted"),
}

_CHARTED = (
    *("year", "period_length", "forecast", "grr", "r_kuczynski", "r_leslie", "years_to_stable"),
    *("sauvy_fertility_factor", "sauvy_mortality_factor", "sauvy_mortality_feasible"),
    *(name + end for name in MEASURES for end in ("", "_low", "_high")),
)
_CURVE_NAMES = {
    "logistic_3": "Logistic, 3 parameters",
    "logistic_4": "Logistic, 4 parameters",
    "johnson_schumacher": "Johnson–Schumacher",
    "modified_gauss": "Modified Gauss",
}
_PYRAMID_STEPS = 10


def country_page(population: Population, tables: Mapping[str, pa.Table]) -> dict[str, Any]:
    """The variables of country.html. Every period's words are made here; scripts only swap them."""
    rows = population.rows
    measures = [m for m in MEASURES.values() if any(row[m.column] is not None for row in rows)]
    periods = [
        {
            "label": period(row),
            "forecast": row["forecast"],
            "answers": answers(row, population.findings, synthetic=population.synthetic),
            "figures": [(m.text(row), m.interval(row)) for m in measures],
        }
        for row in rows
    ]
    opening = rows.index(population.headline)
    curves = sorted(tables["growth"].to_pylist(), key=lambda c: _or_last(c["fit_error"]))
    for curve in curves:
        name = curve["curve"]
        curve["name"] = _CURVE_NAMES.get(name, name.replace("_", " ").capitalize())
    indicators = tables["indicators"]
    data = {
        "identity": population.identity,
        "stem": population.stem,
        "opening": opening,
        "periods": periods,
        "indicators": {n: indicators[n].to_pylist() for n in _CHARTED if n in rows[0]},
        "life_tables": by_age(tables["life_tables"], ["year", "sex"]),
        "fertility": by_age(tables["fertility"], ["year"]),
        "stable": by_age(tables["stable"], ["year", "sex"]),
        "projections": by_age(
            _some_dates(tables["projections"]), ["year", "scenario", "projected_year", "sex"]
        ),
        "totals": by_year(tables["projection_totals"], ["year", "scenario"], "projected_year"),
        "convergence": tables["convergence"].to_pylist(),
        "curves": {curve["curve"]: curve["name"] for curve in curves},
        "fitted": by_year(tables["growth_fitted"], ["curve"], "year"),
    }
    return {
        "population": population,
        "measures": measures,
        "periods": periods,
        "opening": opening,
        "sections": {
            title: [(chart, chart.need.met(tables)) for chart in charts]
            for title, charts in SECTIONS.items()
        },
        "curves": curves,
        "methods": methods(population.settings),
        "data": script_json(data),
    }


def _or_last(error: float | None) -> float:
    return math.inf if error is None else error


def _some_dates(projections: pa.Table) -> pa.Table:
    """The base, the end and about ten dates between: all of them would double a page's size."""
    ahead = pc.subtract(projections["projected_year"], projections["year"])
    steps = pc.unique(ahead).sort()
    stride = max(1, (len(steps) - 1) // _PYRAMID_STEPS)
    return projections.filter(pc.is_in(ahead, pa.concat_arrays([steps[::stride], steps[-1:]])))
