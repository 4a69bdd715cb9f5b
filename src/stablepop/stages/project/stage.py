"""Projections from the base years, with the eigen-analysis, isolines and growth curves."""

from typing import Any

import numpy as np

from stablepop.config.scenarios import ProjectionSettings
from stablepop.config.settings import Settings
from stablepop.demography import leslie
from stablepop.demography._arrays import BoolArray, FloatArray, IntArray, total
from stablepop.demography.ergodicity import structure_distance
from stablepop.demography.fertility import net_maternity
from stablepop.demography.projection import (
    Projection,
    Rates,
    dependency_ratios,
    leslie_projection,
    median_age,
)
from stablepop.demography.stable import intrinsic_rate_grid
from stablepop.errors import StablepopError
from stablepop.panels.notes import Notes
from stablepop.panels.panel import FEMALE, MALE, TOTAL, merge_ages
from stablepop.panels.rows import Rows, closed_widths
from stablepop.panels.schedules import Schedules
from stablepop.panels.store import Bundle
from stablepop.stages.project.growth import growth_tables
from stablepop.stages.project.scenarios import BUILT_IN, Steps
from stablepop.tables.findings import Finding, findings_table

ISOLINE_E0 = np.arange(30.0, 91, 5)
ISOLINE_TFR = np.arange(0.5, 8.6, 0.25)
# About 1.5 GB while the table is assembled.
_MOST_ROWS = 40_000_000


def _last_of_each_country(schedules: Schedules, usable: BoolArray) -> IntArray:
    """The latest usable row of each country, a forecast only if it has nothing else."""
    rows = schedules.periods[usable].sort_values("forecast", ascending=False, kind="stable")
    first_forecast = rows["forecast"] & ~rows.duplicated("country")
    rows = rows[~rows["forecast"] | first_forecast]
    return np.sort(rows.drop_duplicates("country", keep="last").index.to_numpy())


def _base_rows(
    schedules: Schedules, complete: BoolArray, settings: ProjectionSettings
) -> tuple[IntArray, list[Finding]]:
    periods, chosen = schedules.periods, settings.base_years
    if chosen == "latest":
        rows = _last_of_each_country(schedules, complete & (total(schedules.maternity) > 0))
    else:
        rows = np.flatnonzero(complete & (chosen == "all" or periods["year"].isin(chosen)))
    made = set(periods.iloc[rows][["country", "year"]].itertuples(index=False))
    countries = periods["country"].unique().tolist()
    needs = "It takes both sexes' life tables, fertility, and a whole population by sex and age."
    if isinstance(chosen, list):
        return rows, [
            Finding("warning", "no_projection", f"{year}: not projected. {needs}", None, c, year)
            for c in countries
            for year in sorted(set(chosen))
            if (c, year) not in made
        ]
    lacking = sorted(set(countries) - {country for country, _ in made})
    message = f"No year can be projected. {needs}"
    return rows, [Finding("info", "no_projection", message, None, c) for c in lacking]


def _totals(projection: Projection, rates: list[Rates], ages: IntArray) -> dict[str, FloatArray]:
    """The columns of `projection_totals`, by row and date."""
    stocks = projection.population
    people = stocks[..., FEMALE, :] + stocks[..., MALE, :]
    young, old = dependency_ratios(people, ages)
    structures: list[FloatArray] = []
    for index, (lived, asfr, girls, _) in enumerate(rates):
        if index and lived is rates[index - 1].person_years:
            structures.append(structures[-1])
            continue
        phi = net_maternity(asfr, lived[:, FEMALE], girls)
        structures.append(leslie.leslie_structure(leslie.leslie_bands(phi, lived[:, FEMALE])))
    stable = np.stack([structures[0], *structures], axis=1)
    flows = {
        name: np.insert(getattr(projection, name), 0, np.nan, axis=1)
        for name in ("births", "deaths", "net_migration")
    }
    return flows | {
        "population": total(people),
        "median_age": median_age(people, ages),
        "child_dependency_ratio": young,
        "old_age_dependency_ratio": old,
        "dependency_ratio": young + old,
        "distance_to_stable": structure_distance(stocks[..., FEMALE, :], stable),
    }


def _eigen_analysis(
    schedules: Schedules, rows: IntArray, ages: IntArray, tables: dict[str, Rows]
) -> None:
    phi, lived = schedules.on(rows, ages)
    bands = leslie.leslie_bands(phi, lived[:, FEMALE])
    damping, cycle = leslie.damping_ratio_and_cycle(bands, ages[1])
    tables["convergence"].add(rows, damping_ratio=damping, cycle_length=cycle)
    sensitivity, elasticity = leslie.leslie_sensitivities(bands), leslie.leslie_elasticities(bands)
    tables["leslie"].add(
        rows,
        age=ages,
        age_width=closed_widths(ages),
        leslie_fertility=bands.fertility,
        leslie_survival=bands.survival,
        fertility_sensitivity=sensitivity.fertility,
        survival_sensitivity=sensitivity.survival,
        fertility_elasticity=elasticity.fertility,
        survival_elasticity=elasticity.survival,
    )


def _isolines(schedules: Schedules, life_tables: Bundle, table: Rows) -> None:
    usable = (total(schedules.maternity) > 0) & (
        total(schedules.person_years.values[:, FEMALE]) > 0
    )
    for rows in schedules.blocks(_last_of_each_country(schedules, usable)):
        ages = np.flatnonzero(schedules.mx.starts[rows[0]])
        fertile_until = np.flatnonzero(schedules.asfr.starts[rows[0]])[-1]
        rates = intrinsic_rate_grid(
            schedules.mx.values[rows, FEMALE][:, ages],
            ages,
            schedules.single_asfr[rows, :fertile_until],
            schedules.share_girls[rows],
            ISOLINE_E0,
            ISOLINE_TFR,
            a0=life_tables["a0"],
        )
        table.add(rows, e0_female=ISOLINE_E0[:, None], tfr=ISOLINE_TFR, r_lotka=rates)


def project(
    validated: Bundle, life_tables: Bundle, fertility: Bundle, *, settings: Settings
) -> dict[str, Any]:
    """The published tables that look ahead from each country's base years."""
    schedules = Schedules(validated, life_tables, fertility)
    periods, notes = schedules.periods, Notes(schedules.periods)
    scenarios = dict(sorted((BUILT_IN | settings.projection.scenarios).items()))
    names = ("projections", "projection_totals", "convergence", "leslie", "isolines")
    tables = {name: Rows(name, scenario=list(scenarios)) for name in names}

    known = total(total(schedules.stock.values + schedules.person_years.values))
    complete = np.isfinite(known + total(schedules.maternity))
    cells = np.zeros(len(periods), dtype=np.int64)
    for rows in schedules.blocks(np.flatnonzero(complete)):
        if (ages := schedules.leslie_ages(rows[0], with_stock=True)) is not None:
            cells[rows] = (
                len(scenarios) * (settings.projection.horizon // ages[1] + 1) * TOTAL * len(ages)
            )
    base, findings = _base_rows(schedules, cells > 0, settings.projection)
    if (size := cells[base].sum()) > _MOST_ROWS:
        raise StablepopError(
            f"The projections would take {size:,} rows in one job, and the limit is "
            f"{_MOST_ROWS:,}.\nChoose fewer `projection.base_years` or a shorter "
            "`projection.horizon`, or raise `shards`."
        )

    for rows in schedules.blocks(base, *periods[["year", "stock_half_years"]].to_numpy(np.int64).T):
        ages = schedules.leslie_ages(rows[0], with_stock=True)
        assert ages is not None
        steps = Steps(schedules, rows, ages, settings.projection.horizon, notes)
        start = merge_ages(schedules.stock.values[rows], ages)
        stocks, totals = [], []
        for name, scenario in scenarios.items():
            rates = steps.rates(name, scenario, validated, life_tables["a0"])
            projection = leslie_projection(start, rates, steps.step)
            stocks.append(projection.population)
            totals.append(_totals(projection, rates, ages))
            message = (
                f'scenario "{name}": more would leave an age group than it holds, so fewer do.'
            )
            emptied = (projection.shortfall > 0).any(axis=1)
            notes.add(rows[emptied], "warning", "emigration_capped", message)
            message = (
                f'scenario "{name}" is null: it needs migration that the input lacks, births to '
                "scale, or a life expectancy that these rates cannot reach."
            )
            notes.add(
                rows[np.isnan(totals[-1]["population"][:, -1])], "warning", "no_scenario", message
            )
        codes = np.arange(len(scenarios))[:, None]
        dates = steps.base + np.arange(len(steps.offsets) + 1) * steps.step
        tables["projections"].add(
            rows,
            scenario=codes[..., None, None],
            projected_year=dates[:, None, None],
            sex=np.arange(TOTAL)[:, None],
            age=ages,
            age_width=closed_widths(ages),
            population=np.stack(stocks, axis=1),
        )
        columns = {name: np.stack([each[name] for each in totals], axis=1) for name in totals[0]}
        tables["projection_totals"].add(rows, scenario=codes, projected_year=dates, **columns)
        _eigen_analysis(schedules, rows, ages, tables)
    _isolines(schedules, life_tables, tables["isolines"])

    return {
        **{name: rows.table(periods) for name, rows in tables.items()},
        **growth_tables(validated["totals"]),
        "findings": findings_table(findings + notes.findings()),
    }
