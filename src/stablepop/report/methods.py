"""The methods behind a source's figures, in words, from its settings in the manifest."""

from typing import Any

from stablepop.report.population import Population
from stablepop.report.words import listed

# Heading, then the section and key of a setting, then the words for each of its values.
_CHOICES = {
    ("Exposure", "exposure", "mean"): {
        "arithmetic": "Where it is made from 1 January stocks, their arithmetic mean.",
        "geometric": "Where it is made from 1 January stocks, their geometric mean.",
    },
    ("Infant deaths", "life_table", "a0"): {
        "andreev_kingkade": "Time lived in the first year by Andreev and Kingkade's rule.",
        "coale_demeny": "Time lived in the first year by Coale and Demeny's rule.",
    },
    ("Oldest ages", "life_table", "closure"): {
        "kannisto": "Kannisto's curve where there are counts by single age to 95; otherwise a "
        "constant death rate in the open age group.",
        "constant_hazard": "A constant death rate in the open age group.",
    },
    ("Lotka's equation", "stable", "solver"): {
        "newton": "Solved by Newton's method.",
        "coale": "Solved by Coale's iteration.",
    },
}

_FIXED = {
    "Intrinsic growth": "The root of Lotka's equation, beside Kuczynski's quadratic and the "
    "dominant root of the Leslie matrix. It assumes fixed rates and no migration.",
    "Momentum": "Preston and Guillot's formula, on the observed age structure.",
    "Intervals": "95%, for Poisson variation in counts of births and deaths. They do not cover "
    "errors of registration or of population estimates.",
    "Projections": "Leslie (cohort-component) projections from the base year's population.",
    "Scenario “constant”": "The base year's fertility and mortality, with no migration.",
    "Scenario “replacement”": "The same, with fertility scaled to a net reproduction rate of 1.",
}

_PATHS = {
    "tfr": "total fertility",
    "e0_female": "women's life expectancy",
    "e0_male": "men's life expectancy",
}


def methods(population: Population, tables: Any) -> dict[str, str]:
    settings = population.settings
    chosen = {
        heading: words.get(value, str(value))
        for (heading, section, key), words in _CHOICES.items()
        if (value := settings.get(section, {}).get(key))
    }
    scenarios = settings.get("projection", {}).get("scenarios", {})
    return chosen | _FIXED | {f"Scenario “{n}”": _scenario(s) for n, s in scenarios.items()}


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
    elif isinstance(migration, dict):
        parts.append(f"yearly net migration of {_path(migration)}")
    else:
        parts.append(f"yearly net migration of {migration:,.10g}")
    return "; ".join(parts) + "."


def _path(path: dict[str, float]) -> str:
    return listed([f"{value:,.10g} in {year}" for year, value in sorted(path.items())])
