"""The intrinsic rate, the stable population, momentum, and the table of indicators."""

from typing import Any

import numpy as np
import pandas as pd

from stablepop.config.methods import StableSettings
from stablepop.config.settings import Settings
from stablepop.demography import ergodicity, intrinsic, leslie, momentum, stabilisation, stationary
from stablepop.demography import stable as theory
from stablepop.demography._arrays import FloatArray, IntArray, divide, dot, sum_above, total
from stablepop.demography.ages import age_midpoints, regroup
from stablepop.demography.decomposition import decompose_nrr_change
from stablepop.demography.fertility import net_maternity_moments
from stablepop.demography.growth import doubling_time
from stablepop.demography.uncertainty import interval_95, lotka_sum_standard_error
from stablepop.panels.notes import Notes
from stablepop.panels.panel import FEMALE, MALE, TOTAL, Panel, blocks, find, keys_of, merge_ages
from stablepop.panels.rows import Rows, closed_widths
from stablepop.panels.schedules import LONGEST_STEP, USUAL_SRB, Schedules
from stablepop.panels.store import Bundle
from stablepop.tables.columns import TABLES
from stablepop.tables.findings import findings_table

Figures = dict[str, Any]


def _set(figures: Figures, rows: IntArray, **values: FloatArray) -> None:
    for name, column in values.items():
        figures[name][rows] = column


def _reproduction(
    schedules: Schedules,
    rows: IntArray,
    counts: dict[str, Panel],
    settings: StableSettings,
    figures: Figures,
    table: Rows,
) -> None:
    """Net maternity and all that follows from it alone."""
    edges = np.flatnonzero(schedules.asfr.starts[rows[0]])
    midpoints = (edges[:-1] + edges[1:]) / 2
    phi = merge_ages(schedules.maternity[rows], edges)[:, :-1]
    asfr, births, exposure = (
        panel.values[rows, 0][:, edges[:-1]]
        for panel in (schedules.asfr, counts["births"], counts["exposure"])
    )
    grid = {"age": edges[:-1], "age_width": np.diff(edges)}
    table.add(rows, **grid, births=births, exposure=exposure, asfr=asfr, net_maternity=phi)

    nrr, mean, variance = net_maternity_moments(phi, midpoints)
    rate = intrinsic.lotka_rate(phi, midpoints, solver=settings.solver)
    _set(
        figures,
        rows,
        nrr=nrr,
        mean_age_net_maternity=mean,
        variance_net_maternity=variance,
        r_lotka=rate,
        r_kuczynski=intrinsic.kuczynski_rate(phi, midpoints),
        generation_length=intrinsic.generation_length(phi, midpoints, rate),
    )
    ages = np.flatnonzero(schedules.mx.starts[rows[0]])
    if not len(ages):
        return
    counted = ~np.isnan(figures["srb"][rows] + figures["srb_births"][rows])
    sources: dict[str, Any] = {
        "mx": schedules.mx.values[rows, FEMALE][:, ages],
        "deaths": counts["women_deaths"].values[rows, 0][:, ages],
        "ages": ages,
        "srb": np.where(counted, schedules.srb[rows], 0),
    }
    error = lotka_sum_standard_error(phi, births, midpoints, 0.0, **sources)
    low, high = interval_95(nrr, np.where(nrr > 0, error, np.nan))
    _set(figures, rows, nrr_low=np.maximum(low, 0), nrr_high=high)
    error = lotka_sum_standard_error(phi, births, midpoints, rate, **sources)
    low, high = interval_95(
        rate, error / dot(intrinsic.discounted(phi, midpoints, rate), midpoints)
    )
    _set(figures, rows, r_lotka_low=low, r_lotka_high=high)

    if (steps := schedules.leslie_ages(rows[0], with_stock=False)) is not None:
        phi, lived = schedules.on(rows, steps)
        bands = leslie.leslie_bands(phi, lived[:, FEMALE])
        _set(figures, rows, r_leslie=leslie.leslie_rate(bands, steps[1]))


def _structure(schedules: Schedules, rows: IntArray, figures: Figures, table: Rows) -> None:
    """The stable and stationary populations, and the real one against them."""
    life, stock = schedules.person_years.starts[rows[0]], schedules.stock.starts[rows[0]]
    ages = np.flatnonzero(life & stock if life.any() and stock.any() else life | stock)
    fine = np.flatnonzero(life) if life.any() else ages
    rate, girls, nrr = figures["r_lotka"][rows], schedules.share_girls[rows], figures["nrr"][rows]
    e0_female, e0_male = figures["e0_female"][rows], figures["e0_male"][rows]
    lived = merge_ages(schedules.person_years.values[rows], fine)
    stable = theory.two_sex_stable_population(lived, fine, rate, girls)
    still = theory.two_sex_stable_population(lived, fine, np.zeros(len(rows)), girls).shares
    female = theory.stable_population(lived[:, FEMALE], fine, rate)

    observed = merge_ages(schedules.stock.values[rows], ages)
    women, population = observed[:, FEMALE], total(total(observed))
    phi, lived = schedules.on(rows, ages)
    # Women in an open or very wide group have no known future as mothers.
    vague = np.append(np.diff(ages) > LONGEST_STEP, True)
    phi[(sum_above(phi)[:, vague] > 0).any(axis=1)] = np.nan
    renewal = (phi, lived[:, FEMALE], ages)
    size = divide(theory.equivalent_births(women, *renewal, rate), girls * stable.birth_rate)
    mean_age = figures["mean_age_net_maternity"][rows]
    _set(
        figures,
        rows,
        intrinsic_birth_rate=stable.birth_rate,
        intrinsic_death_rate=stable.death_rate,
        stationary_birth_rate=stationary.stationary_birth_rate(e0_female, e0_male, girls),
        stationary_mean_age=stationary.stationary_mean_age(
            still[:, FEMALE] + still[:, MALE], age_midpoints(fine)
        ),
        stable_equivalent_size=size,
        momentum=momentum.preston_guillot_momentum(
            women,
            *renewal,
            e0_female=e0_female,
            e0_male=e0_male,
            srb=schedules.srb[rows],
            population=population,
        ),
        momentum_vincent=momentum.vincent_growth_potential(size, population),
        momentum_keyfitz=momentum.keyfitz_momentum(
            female.birth_rate, e0_female, nrr, rate, mean_age
        ),
        momentum_square_root=momentum.square_root_momentum(female.birth_rate, e0_female, nrr),
        distance_to_stable=ergodicity.structure_distance(women, regroup(female.shares, fine, ages)),
    )
    value = np.full(observed.shape, np.nan)
    value[:, FEMALE] = theory.reproductive_value(*renewal, rate)
    shares = regroup(stable.shares, fine, ages)
    table.add(
        rows,
        ~(np.isnan(observed) & np.isnan(lived)).all(axis=-1),
        sex=np.arange(TOTAL)[:, None],
        age=ages,
        age_width=closed_widths(ages),
        observed=observed,
        stable_share=shares,
        stationary_share=regroup(still, fine, ages),
        stable_equivalent=shares * size[:, None, None],
        reproductive_value=value,
    )
    if (steps := schedules.leslie_ages(rows[0], with_stock=True)) is not None:
        phi, lived = schedules.on(rows, steps)
        women = merge_ages(schedules.stock.values[rows, FEMALE], steps)
        bands = leslie.leslie_bands(phi, lived[:, FEMALE])
        _set(figures, rows, years_to_stable=ergodicity.years_to_stable(women, bands, steps[1]))


def _changes(schedules: Schedules, figures: Figures) -> None:
    """Split the change in the NRR since the period that ends where each one starts."""
    keys = keys_of(schedules.periods)
    following = find(keys, keys + schedules.periods["period_length"].to_numpy())
    for before in blocks(np.flatnonzero(following >= 0), np.zeros(len(keys), dtype=np.int64)):
        after = following[before]
        change = figures["nrr"][after] - figures["nrr"][before]
        asfr, lived, girls = (
            (values[before], values[after])
            for values in (schedules.single_asfr, schedules.single_lived, schedules.share_girls)
        )
        figures["nrr_change"][after] = change
        for name, part in decompose_nrr_change(asfr, lived, girls)._asdict().items():
            figures[f"nrr_change_{name}"][after] = np.where(np.isnan(change), np.nan, part)


def _explain(notes: Notes, figures: Figures) -> None:
    """Give a reason for each null that the earlier stages have not explained."""

    def null(name: str, given: str) -> Any:
        return np.isnan(figures[name]) & ~np.isnan(figures[given])

    fertile = figures["nrr"] > 0
    message = "the solver of Lotka's equation did not converge. Use `stable.solver: newton`."
    notes.add(fertile & np.isnan(figures["r_lotka"]), "error", "no_root", message)
    message = "Kuczynski's quadratic has no real root, so r_kuczynski is null."
    notes.add(null("r_kuczynski", "r_lotka"), "warning", "no_root", message)
    message = "the age groups fit no step of 10 years or less, so r_leslie is null."
    notes.add(null("r_leslie", "r_lotka"), "info", "no_leslie_grid", message)
    message = "momentum is null: it takes a whole population by sex, in groups of 10 years or less."
    notes.add(null("momentum", "intrinsic_birth_rate"), "info", "no_population", message)
    message = (
        "years_to_stable is null: the age groups fit no step, or the structure does not settle "
        "within 2,000 years."
    )
    notes.add(null("years_to_stable", "momentum"), "info", "no_convergence", message)


def stable(
    validated: Bundle, life_tables: Bundle, fertility: Bundle, *, settings: Settings
) -> dict[str, Any]:
    """The published `indicators`, `fertility` and `stable` tables."""
    schedules = Schedules(validated, life_tables, fertility)
    periods, notes = schedules.periods, Notes(schedules.periods)
    columns = TABLES["indicators"].columns[1:]
    figures: Figures = {name: np.full(len(periods), np.nan) for name in columns}
    for known in (periods, life_tables["figures"], fertility["figures"]):
        figures |= {n: c.to_numpy() if c.dtype == float else c for n, c in known.items()}
    counts = {name: Panel.load(fertility, name) for name in ("births", "exposure")}
    counts["women_deaths"] = Panel.load(life_tables, "women_deaths")

    by_age, structure = Rows("fertility"), Rows("stable")
    for rows in schedules.blocks(np.flatnonzero(schedules.asfr.exists)):
        _reproduction(schedules, rows, counts, settings.stable, figures, by_age)
    for rows in schedules.blocks(
        np.flatnonzero(schedules.person_years.exists | schedules.stock.exists)
    ):
        _structure(schedules, rows, figures, structure)
    _changes(schedules, figures)
    _explain(notes, figures)

    needed = ~np.isnan(figures["tfr"]) | ~np.isnan(figures["stationary_birth_rate"])
    assumed = needed & np.isnan(figures["srb"])
    message = f"births of both sexes are not given, so {USUAL_SRB} boys per girl are assumed."
    notes.add(assumed, "info", "sex_ratio_assumed", message)
    grr, nrr = figures["tfr"] * schedules.share_girls, figures["nrr"]
    feasible = pd.array(stabilisation.sauvy_mortality_feasible(grr, nrr), dtype="boolean")
    figures |= {
        "srb": np.where(assumed, USUAL_SRB, figures["srb"]),
        "grr": grr,
        "doubling_time": doubling_time(figures["growth_rate"]),
        "sauvy_least_rise": stabilisation.sauvy_least_rise(grr),
        "sauvy_fertility_factor": stabilisation.sauvy_fertility_factor(nrr),
        "sauvy_mortality_factor": stabilisation.sauvy_mortality_factor(grr, nrr),
        "sauvy_mortality_feasible": feasible,
    }
    return {
        "indicators": pd.DataFrame({name: figures[name] for name in columns}),
        "fertility": by_age.table(periods),
        "stable": structure.table(periods),
        "findings": findings_table(notes.findings()),
    }
