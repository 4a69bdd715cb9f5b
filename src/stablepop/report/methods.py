"""What was done to make a country's figures, in words, from its tables and its settings."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from stablepop.report.measures import E0
from stablepop.report.population import Population
from stablepop.report.published import Row
from stablepop.report.words import listed, years_covered

_INFANTS = {"andreev_kingkade": "Andreev and Kingkade's", "coale_demeny": "Coale and Demeny's"}
_DEATH_RATES = {
    "as_given": "As given at every age",
    "kannisto": "As counted, with Kannisto's curve for the oldest ages",
    "growth": "As given, with a curve for the oldest that allows for the growth of their number",
    "constant_hazard": "As counted, with one rate for the oldest ages together",
    "extrapolated": "As given, and extrapolated to the oldest ages, of which nothing is known",
    "topals": "Smoothed at every age against a standard schedule, by TOPALS",
}
# Each is told if any period has a figure in one of its columns.
_OF_FIGURES = {
    "Intrinsic growth": (
        ("r_lotka",),
        "The root of Lotka's equation, with Kuczynski's quadratic beside it. It assumes fixed "
        "rates and no migration.",
    ),
    "Momentum": (("momentum",), "Preston and Guillot's formula, on the real age structure."),
    "Migration": (
        ("implied_net_migration",),
        "Not counted, but inferred: the change in the population that births and deaths leave "
        "unexplained.",
    ),
    "Intervals": (
        ("nrr_low", "tfr_low", "e0_female_low", "e0_male_low"),
        "95%, for chance in the numbers of births and deaths. They do not cover errors of "
        "registration or of population estimates.",
    ),
}
# The same for a column of another table.
_OF_TABLES = {
    "Generations": ("cohorts", "year", "Each year of birth is followed through the years' rates."),
    "Forecast": (
        "forecasts",
        "median",
        "Simulated paths that carry on the past. Mortality keeps its trend, after Lee and Miller, "
        "and fertility wanders about its last level.",
    ),
    "Projections": (
        "projection_totals",
        "population",
        "Leslie (cohort-component) projections from the base year's population.",
    ),
}
_BUILT_IN = {
    "constant": "The base year's fertility and mortality, with no migration.",
    "replacement": "The same, with fertility scaled to a net reproduction rate of 1.",
}
_PATHS = {
    "tfr": "total fertility",
    "e0_female": "women's life expectancy",
    "e0_male": "men's life expectancy",
}


def methods(population: Population, tables: Mapping[str, pa.Table]) -> dict[str, str]:
    """The words under each heading. A method that gave no figure here is left out."""
    kinds, settings = {entry["kind"] for entry in population.inputs}, population.settings
    said = {
        "Population at risk": _exposure(population, kinds),
        "Death rates": _by_period(population, "mortality_method", _DEATH_RATES),
        "Infant deaths": _infants(population, kinds, tables["life_tables"]),
        "Our estimates": _estimates(population),
    }
    said |= {name: words for name, (of, words) in _OF_FIGURES.items() if population.has(*of)}
    for name, (table, column, words) in _OF_TABLES.items():
        if tables[table][column].null_count < len(tables[table]):
            said[name] = words
    own = settings.get("projection", {}).get("scenarios", {})
    scenarios = _BUILT_IN | {name: _scenario(scenario) for name, scenario in own.items()}
    projected = set(tables["projection_totals"]["scenario"].to_pylist())
    said |= {f"Scenario “{name}”": words for name, words in scenarios.items() if name in projected}
    return {heading: words for heading, words in said.items() if words}


def _exposure(population: Population, kinds: set[str]) -> str:
    if not kinds & {"births", "deaths"} or not population.has("tfr", *E0):
        return ""
    if "exposures" in kinds:
        return "Person-years as the source gives them."
    dates = {date for row in population.rows if (date := row.get("population_date"))}
    if dates and all(date % 1 == 0 for date in dates):
        mean = population.settings.get("exposure", {}).get("mean", "arithmetic")
        return f"The {mean} mean of the populations at the start and the end of each year."
    return "The source's population, taken at the middle of each period or as its mean."


def _infants(population: Population, kinds: set[str], life_tables: pa.Table) -> str:
    rule = _INFANTS.get(population.settings.get("life_table", {}).get("a0"))
    published = "life_table" in kinds and not kinds & {"deaths", "death_rates"}
    if not rule or published or not population.has(*E0) or life_tables["age_width"][0].as_py() != 1:
        return ""
    return f"Time lived by those who die in their first year follows {rule} rule."


def _by_period(population: Population, column: str, words: Mapping[str, str]) -> str:
    """The words for each value of a column, with its years unless it is the only one."""
    used = {text: [r for r in population.rows if r.get(column) == v] for v, text in words.items()}
    used = {text: rows for text, rows in used.items() if rows}
    return " ".join(
        f"{text} ({years_covered(rows)})." if len(used) > 1 else f"{text}."
        for text, rows in used.items()
    )


def _estimates(population: Population) -> str:
    rows: dict[str, list[Row]] = {}
    for row in population.rows:
        for title in population.estimates(row):
            rows.setdefault(title, []).append(row)
    return " ".join(f"{title} ({years_covered(own)})." for title, own in rows.items())


def _scenario(scenario: dict[str, Any]) -> str:
    from_input = scenario.get("rates") == "input"
    parts = ["Each year's rates from the input" if from_input else "The base year's rates"]
    parts += [f"{w} moves to {_path(scenario[k])}" for k, w in _PATHS.items() if scenario.get(k)]
    if year := scenario.get("replacement_by"):
        parts.append(f"fertility reaches replacement by {year}")
    migration = scenario.get("net_migration")
    if not migration:
        parts.append("no migration")
    elif migration == "input":
        parts.append("net migration from the input")
    elif migration == "implied":
        parts.append("net migration as implied by the last ten years")
    elif isinstance(migration, dict):
        parts.append(f"yearly net migration of {_path(migration)}")
    else:
        parts.append(f"yearly net migration of {migration:,.10g}")
    return "; ".join(parts) + "."


def _path(path: dict[str, float]) -> str:
    return listed([f"{value:,.10g} in {year}" for year, value in sorted(path.items())])
