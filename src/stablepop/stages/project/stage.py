"""Projections from the base years, with the eigen-analysis, isolines and growth curves."""

from typing import Any

import numpy as np

from stablepop.config.scenarios import Scenario
from stablepop.config.settings import Settings
from stablepop.demography import leslie
from stablepop.demography._arrays import FloatArray, IntArray, total
from stablepop.demography.ages import regroup
from stablepop.demography.ergodicity import structure_distance
from stablepop.demography.fertility import net_maternity
from stablepop.demography.projection import Rates, dependency_ratios, median_age, projection_steps
from stablepop.errors import StablepopError
from stablepop.panels.migrants import Migrants
from stablepop.panels.notes import Notes
from stablepop.panels.panel import FEMALE, MALE, TOTAL
from stablepop.panels.rows import Rows, closed_widths
from stablepop.panels.schedules import Schedules
from stablepop.panels.store import Bundle
from stablepop.stages.project.bases import base_rows
from stablepop.stages.project.cautions import caution
from stablepop.stages.project.growth import growth_tables
from stablepop.stages.project.matrices import eigen_analysis, isolines
from stablepop.stages.project.scenarios import BUILT_IN, Steps, has_rates
from stablepop.tables.findings import findings_table

# About 2 GB while the table is assembled.
_MOST_ROWS = 40_000_000
_Columns = dict[str, FloatArray]


def _stable_structures(rates: list[Rates]) -> FloatArray:
    """Women's stable shares under each step's rates, by row and date."""
    structures: list[FloatArray] = []
    for index, (lived, asfr, girls, _) in enumerate(rates):
        if index and lived is rates[index - 1].person_years:
            structures.append(structures[-1])
            continue
        phi = net_maternity(asfr, lived[:, FEMALE], girls)
        structures.append(leslie.leslie_structure(leslie.leslie_bands(phi, lived[:, FEMALE])))
    return np.stack([structures[0], *structures], axis=1)


def _scenario(
    steps: Steps, shown: IntArray, label: str, scenario: Scenario, by_age: FloatArray
) -> _Columns:
    """The values of `projection_totals` by row and date. Fills `by_age` with stocks and deaths."""
    rates, survivors = (list(each) for each in zip(*steps.rates(label, scenario), strict=True))
    ages, shape = steps.ages, (len(steps.rows), len(steps.dates))
    stocks, deaths = by_age
    births, died, moved, shortfall = np.full((4, *shape), np.nan)
    stocks[:, 0], deaths[:, 0] = steps.start, np.nan
    for index, step in enumerate(projection_steps(steps.start, rates, steps.step)):
        at = np.s_[:, index + 1]
        stocks[at], births[at] = step.population, step.births
        dying = step.deaths_by_age(rates[index].person_years, survivors[index], steps.step)
        deaths[at], died[at] = dying, total(total(dying))
        moved[at], shortfall[at] = step.net_migration, step.shortfall

    message = f"{label}: more would leave an age group than it holds, so fewer do."
    emptied = (shortfall > 0).any(axis=1)
    steps.notes.add(steps.rows[emptied], "warning", "emigration_capped", message)
    message = (
        f"{label} is null: it needs migration that the input lacks or does not imply, births to "
        "scale, or a life expectancy that these rates cannot reach."
    )
    failed = np.isnan(total(total(stocks[:, -1])))
    steps.notes.add(steps.rows[failed], "warning", "no_scenario", message)

    people = stocks[..., FEMALE, :] + stocks[..., MALE, :]
    young, old = dependency_ratios(people, ages)
    women = stocks[..., FEMALE, :]
    women, stable = (regroup(each, ages, shown) for each in (women, _stable_structures(rates)))
    return {
        "population": total(people),
        "births": births,
        "deaths": died,
        "net_migration": moved,
        "median_age": median_age(people, ages),
        "child_dependency_ratio": young,
        "old_age_dependency_ratio": old,
        "dependency_ratio": young + old,
        "distance_to_stable": structure_distance(women, stable),
    }


def _project_block(steps: Steps, scenarios: dict[str, Scenario], tables: dict[str, Rows]) -> None:
    rows, shown = steps.rows, steps.schedules.shown_ages(steps.rows[0], steps.ages)
    # Most of the stage's memory: filled in place, so that it is never copied.
    by_age = np.empty((2, len(rows), len(scenarios), len(steps.dates), TOTAL, len(steps.ages)))
    results = []
    for code, (name, scenario) in enumerate(scenarios.items()):
        label = f'scenario "{name}"'
        if name not in BUILT_IN:
            caution(label, scenario, steps)
        results.append(_scenario(steps, shown, label, scenario, by_age[:, :, code]))
    totals = {name: np.stack([each[name] for each in results], axis=1) for name in results[0]}
    codes, sexes = np.arange(len(scenarios))[:, None], 1 if steps.women_only else TOTAL
    stocks, deaths = regroup(by_age[..., :sexes, :], steps.ages, shown)
    tables["projections"].add(
        rows,
        scenario=codes[..., None, None],
        projected_year=steps.dates[:, None, None],
        sex=np.arange(sexes)[:, None],
        age=shown,
        age_width=closed_widths(shown),
        population=stocks,
        deaths=deaths,
    )
    tables["projection_totals"].add(rows, scenario=codes, projected_year=steps.dates, **totals)
    if steps.women_only:
        message = (
            "there is no life table of men, so only women are projected: the totals are theirs, "
            "and the births are of girls."
        )
        men = steps.schedules.stock.take(rows).present[:, MALE]
        steps.notes.add(rows[men], "warning", "women_projected", message)
        steps.notes.add(rows[~men], "info", "women_projected", message)


def _cells(schedules: Schedules, horizon: int) -> IntArray:
    """The rows of `projections` that a scenario from each period takes; 0 if none can start."""
    people = np.isfinite(total(schedules.stock.values))
    complete = has_rates(schedules) & people[:, FEMALE] & (people[:, MALE] | schedules.women_only)
    cells = np.zeros(len(complete), dtype=np.int64)
    for rows in schedules.blocks(np.flatnonzero(complete)):
        if (ages := schedules.leslie_ages(rows[0], with_stock=True)) is not None:
            cells[rows] = (horizon // ages[1] + 1) * TOTAL * len(ages)
    return cells


def project(
    validated: Bundle, life_tables: Bundle, fertility: Bundle, *, settings: Settings
) -> dict[str, Any]:
    """The published tables that look ahead from each country's base years."""
    schedules, horizon = Schedules(validated, life_tables, fertility), settings.projection.horizon
    periods, notes = schedules.periods, Notes(schedules.periods)
    scenarios = dict(sorted((BUILT_IN | settings.projection.scenarios).items()))
    names = ("projections", "projection_totals", "convergence", "leslie", "isolines")
    tables = {name: Rows(name, scenario=list(scenarios)) for name in names}

    cells = _cells(schedules, horizon) * len(scenarios)
    base, findings = base_rows(schedules, cells > 0, settings.projection)
    if (size := cells[base].sum()) > _MOST_ROWS:
        raise StablepopError(
            f"The projections would take {size:,} rows in one job, and the limit is "
            f"{_MOST_ROWS:,}.\nChoose fewer `projection.base_years` or a shorter "
            "`projection.horizon`, or raise `shards`."
        )

    migrants = Migrants(schedules, validated, notes)
    dates = periods[["year", "population_date", "period_start"]].to_numpy(float)
    for rows in schedules.blocks(base, *dates.T, schedules.women_only.astype(np.int64)):
        ages = schedules.leslie_ages(rows[0], with_stock=True)
        assert ages is not None
        _project_block(Steps(migrants, rows, ages, horizon, life_tables["a0"]), scenarios, tables)
        eigen_analysis(schedules, rows, ages, tables)
    isolines(schedules, life_tables, tables["isolines"])

    return {
        **{name: rows.table(periods) for name, rows in tables.items()},
        **growth_tables(validated["totals"]),
        "findings": findings_table(findings + notes.findings()),
    }
