"""Net maternity, and all that follows from it alone."""

from typing import NamedTuple

import numpy as np

from stablepop.config.methods import StableSettings
from stablepop.demography import intrinsic, leslie, stabilisation
from stablepop.demography._arrays import FloatArray, IntArray, dot
from stablepop.demography.branching import poisson_extinction
from stablepop.demography.decomposition import decompose_nrr_change
from stablepop.demography.fertility import net_maternity_moments
from stablepop.demography.uncertainty import interval_95, lotka_sum_standard_error
from stablepop.panels.panel import FEMALE, Panel, blocks, find, keys_of, merge_ages
from stablepop.panels.rows import Rows, gather
from stablepop.panels.schedules import Schedules, registered
from stablepop.panels.store import Bundle


class Reproduction(NamedTuple):
    nrr: FloatArray
    mean_age_net_maternity: FloatArray
    variance_net_maternity: FloatArray
    r_lotka: FloatArray
    r_kuczynski: FloatArray
    r_leslie: FloatArray
    generation_length: FloatArray
    extinction_probability: FloatArray


class Intervals(NamedTuple):
    nrr_low: FloatArray
    nrr_high: FloatArray
    r_lotka_low: FloatArray
    r_lotka_high: FloatArray


class Changes(NamedTuple):
    nrr_change: FloatArray
    nrr_change_fertility: FloatArray
    nrr_change_mortality: FloatArray
    nrr_change_sex_ratio: FloatArray


class Stabilisation(NamedTuple):
    grr: FloatArray
    sauvy_least_rise: FloatArray
    sauvy_fertility_factor: FloatArray
    sauvy_mortality_factor: FloatArray
    sauvy_mortality_feasible: FloatArray


def _maternity(schedules: Schedules, rows: IntArray, grid: Panel) -> tuple[IntArray, FloatArray]:
    """The edges of the mothers' groups in `grid`, and net maternity between them."""
    edges = np.flatnonzero(grid.starts[rows[0]])
    return edges, merge_ages(schedules.maternity[rows], edges)[:, :-1]


def _renewal(schedules: Schedules, rows: IntArray, settings: StableSettings) -> Reproduction:
    edges, phi = _maternity(schedules, rows, schedules.asfr)
    midpoints = (edges[:-1] + edges[1:]) / 2
    moments = net_maternity_moments(phi, midpoints)
    rate = intrinsic.lotka_rate(phi, midpoints, solver=settings.solver)
    by_matrix = np.full(len(rows), np.nan)
    if (steps := schedules.leslie_ages(rows[0], with_stock=False)) is not None:
        daughters, lived = schedules.on(rows, steps)
        by_matrix = leslie.leslie_rate(leslie.leslie_bands(daughters, lived[:, FEMALE]), steps[1])
    return Reproduction(
        *moments,
        r_lotka=rate,
        r_kuczynski=intrinsic.kuczynski_rate(phi, midpoints),
        r_leslie=by_matrix,
        generation_length=intrinsic.generation_length(phi, midpoints, rate),
        extinction_probability=poisson_extinction(moments.nrr),
    )


def reproduction(schedules: Schedules, settings: StableSettings) -> Reproduction:
    alike = schedules.blocks(np.flatnonzero(schedules.asfr.exists))
    parts = ((rows, _renewal(schedules, rows, settings)) for rows in alike)
    return gather(Reproduction, len(schedules.periods), parts)


def intervals(schedules: Schedules, births: Panel, deaths: Panel, known: Reproduction) -> Intervals:
    """Chance in the NRR and r, from the `births` and the women's `deaths` that were counted."""
    periods = schedules.periods
    srb = np.where((periods["srb"] + periods["srb_births"]).notna(), schedules.srb, 0)
    born, died = (registered(periods, event)[:, None] for event in ("birth", "death"))

    def of(rows: IntArray) -> Intervals:
        edges, phi = _maternity(schedules, rows, births)
        midpoints, ages = (edges[:-1] + edges[1:]) / 2, np.flatnonzero(deaths.starts[rows[0]])
        nrr, rate = known.nrr[rows], known.r_lotka[rows]
        of_nrr, of_sum = (
            lotka_sum_standard_error(
                phi,
                births.values[rows, 0][:, edges[:-1]] * born[rows],
                midpoints,
                at,
                mx=schedules.mx.values[rows, FEMALE][:, ages],
                deaths=deaths.values[rows, 0][:, ages] * died[rows],
                ages=ages,
                srb=srb[rows],
            )
            for at in (0.0, rate)
        )
        low, high = interval_95(nrr, np.where(nrr > 0, of_nrr, np.nan))
        mean_age = dot(intrinsic.discounted(phi, midpoints, rate), midpoints)
        return Intervals(np.maximum(low, 0), high, *interval_95(rate, of_sum / mean_age))

    counted = births.exists & deaths.exists & ~periods["publisher_estimate"].to_numpy(bool)
    alike = blocks(np.flatnonzero(counted), births.starts, deaths.starts)
    return gather(Intervals, len(periods), ((rows, of(rows)) for rows in alike))


def changes(schedules: Schedules, nrr: FloatArray) -> Changes:
    """Split the change in the NRR since the period that ends where each one starts."""
    keys = keys_of(schedules.periods)
    following = find(keys, keys + schedules.periods["period_length"].to_numpy())

    def of(before: IntArray) -> tuple[IntArray, Changes]:
        after = following[before]
        change = nrr[after] - nrr[before]
        asfr, lived, girls = (
            (values[before], values[after])
            for values in (schedules.single_asfr, schedules.single_lived, schedules.share_girls)
        )
        parts = decompose_nrr_change(asfr, lived, girls)
        named = (parts.fertility, parts.mortality, parts.sex_ratio)
        return after, Changes(change, *(np.where(np.isnan(change), np.nan, p) for p in named))

    alike = blocks(np.flatnonzero(following >= 0), np.zeros(len(keys), dtype=np.int64))
    return gather(Changes, len(keys), map(of, alike))


def to_replacement(grr: FloatArray, nrr: FloatArray) -> Stabilisation:
    """What would make the NRR 1, after Sauvy."""
    return Stabilisation(
        grr,
        stabilisation.sauvy_least_rise(grr),
        stabilisation.sauvy_fertility_factor(nrr),
        stabilisation.sauvy_mortality_factor(grr, nrr),
        stabilisation.sauvy_mortality_feasible(grr, nrr),
    )


def fertility_table(schedules: Schedules, fertility: Bundle) -> Rows:
    table = Rows("fertility")
    panels = {n: Panel.load(fertility, n) for n in ("births", "exposure")}
    panels["asfr"] = shown = Panel.load(fertility, "shown_asfr")
    for rows in blocks(np.flatnonzero(shown.exists), shown.starts):
        edges, phi = _maternity(schedules, rows, shown)
        columns = {name: panel.values[rows, 0][:, edges[:-1]] for name, panel in panels.items()}
        table.add(rows, age=edges[:-1], age_width=np.diff(edges), net_maternity=phi, **columns)
    return table
