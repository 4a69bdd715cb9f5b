"""The standard schedules that TOPALS smooths against, made once from the whole source."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from stablepop.config.settings import Settings
from stablepop.demography._arrays import FloatArray, IntArray, divide, total
from stablepop.demography.closure import KANNISTO_OPEN_AGE
from stablepop.demography.graduation import model_mortality, split_in_proportion
from stablepop.demography.open_group import USUAL_GROWTH, fit_open_group, old_population
from stablepop.demography.topals import KNOTS, topals
from stablepop.errors import StablepopError
from stablepop.panels.dense import LAST_SURE_AGE
from stablepop.panels.panel import TOTAL, Panel, blocks, merge_ages
from stablepop.panels.schedules import too_coarse
from stablepop.panels.store import Bundle
from stablepop.stages.life_tables import life_tables
from stablepop.stages.validate import validate
from stablepop.tables.findings import findings_table
from stablepop.tables.tidy import SEXES

_SIZE = KANNISTO_OPEN_AGE + 1
_MODEL = np.stack([model_mortality(_SIZE, sex) for sex in ("female", "male", "total")])
# A second fit adds detail. Its penalty lets a feature through once some dozens of deaths show it.
_DETAIL, _STIFFNESS = (0, 1, 2, 5, 10, 13, 16, 19, 22, *range(25, 111, 5)), 10.0
# Countries validated together. It bounds memory, and does not follow `shards`, so nor do the sums.
_COUNTRIES = 250
# Births behind a published life table that serves as the standard.
_RADIX = 1e6

# Deaths and exposure, by sex (women, men, both) and age, with their year and grid.
_Counts = tuple[int, IntArray, FloatArray]


def _with_total(panel: Panel, rows: IntArray, ages: IntArray) -> FloatArray:
    own = panel.take(rows)
    return merge_ages(np.hstack([own.values[:, :TOTAL], own.both_sexes().values]), ages)


def _sums(deaths: Panel, exposure: Panel, years: IntArray, rows: IntArray) -> Iterator[_Counts]:
    """The sums of the `rows` that share a year and a grid. A faulty table is left out."""
    starts = deaths.starts & exposure.starts
    for alike in blocks(rows[starts[rows].any(axis=1)], starts, years):
        ages = np.flatnonzero(starts[alike[0], :_SIZE])
        counts = np.stack([_with_total(panel, alike, ages) for panel in (deaths, exposure)])
        counts[:, np.isnan(counts[..., :-1]).any(axis=(0, -1))] = 0
        counts[:, np.isnan(counts).any(axis=0)] = 0
        if not too_coarse(ages).any():
            yield int(years[alike[0]]), ages, counts.sum(axis=1)


def _counts(ingested: Bundle, settings: Settings, countries: list[str]) -> Iterator[_Counts]:
    """The counts of every country or of the chosen one, which may have rates in their place."""
    chosen = settings.life_table.standard
    shards = len(countries) if chosen else -(-len(countries) // _COUNTRIES)
    for shard in [countries.index(chosen)] if chosen else range(shards):
        validated = validate(ingested, settings=settings, shard=shard, shards=shards)
        years = validated["periods"]["year"].to_numpy(np.int64)
        deaths, exposure = Panel.load(validated, "deaths"), Panel.load(validated, "exposures")
        if chosen and not (deaths.exists & exposure.exists).any():
            tables = life_tables(validated, settings=settings)
            mx, lived = Panel.load(tables, "mx"), Panel.load(tables, "person_years")
            exposure = Panel(_RADIX * lived.values, lived.starts)
            deaths = Panel(mx.values * exposure.values, mx.starts)
        yield from _sums(deaths, exposure, years, np.arange(len(years)))


def _smoothed(ages: IntArray, deaths: FloatArray, exposure: FloatArray) -> FloatArray:
    """Smooth deaths and exposure by single age, and exposure times the old people's growth."""
    start, growth, mx = ages[-1], np.full(len(deaths), USUAL_GROWTH), _MODEL
    old = fit_open_group(deaths, exposure, ages, start) if start < LAST_SURE_AGE else None
    if old:
        growth = np.where(np.isnan(old.growth), growth, old.growth)
    for knots, penalty in ((KNOTS, 1.0), (_DETAIL, _STIFFNESS)):
        weights = old_population(mx, start, growth)
        fit = topals(deaths, exposure, ages, mx, weights, knots=knots, penalty=penalty)
        mx = np.where(np.isnan(fit.mx), mx, np.minimum(fit.mx, 1))
    if old:
        tail = old.mx[:, start - old.first_age :]
        np.copyto(mx[:, start:], tail, where=~np.isnan(tail))
    # Every age needs some weight, even where nobody has reached it.
    people = split_in_proportion(exposure, np.append(ages, _SIZE), weights) + 1e-9
    return np.stack([people * mx, people, people * growth[:, None]])


def standard(ingested: Bundle, *, settings: Settings) -> dict[str, Any]:
    """For each of `years`, smooth death rates `mx` to 110+, and the `growth` of the old.

    The sexes are women, men and both. A sex without deaths keeps a model schedule.
    """
    countries = sorted({country for part in ingested["parts"] for country in part["countries"]})
    chosen = settings.life_table.standard
    if chosen is not None and chosen not in countries:
        raise StablepopError(
            f'life_table.standard: the source has no country "{chosen}". Name one of its '
            f"{len(countries)}, such as {', '.join(countries[:3])}, or remove `standard`."
        )
    sums: dict[tuple[int, tuple[int, ...]], FloatArray] = {}
    for year, ages, counts in _counts(ingested, settings, countries):
        key = year, tuple(ages.tolist())
        sums[key] = sums.get(key, 0) + counts
    sums = {key: counts for key, counts in sums.items() if total(counts[0]).any()}
    if chosen is not None and not sums:
        raise StablepopError(
            f'life_table.standard: "{chosen}" has no whole life table in any year. Name another '
            "country, or remove `standard`."
        )
    years = sorted({year for year, _ in sums}) or [0]
    smooth = np.zeros((3, len(years), len(SEXES), _SIZE))
    for (year, grid), counts in sorted(sums.items()):
        smooth[:, years.index(year)] += _smoothed(np.array(grid), *counts)
    deaths, people, grown = smooth
    return {
        "years": np.array(years),
        "mx": np.where(people > 0, divide(deaths, people), _MODEL),
        "growth": np.nan_to_num(divide(total(grown), total(people))),
        "findings": findings_table([]),
    }
