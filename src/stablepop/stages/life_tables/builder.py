"""The life tables of one block of country-years, from whichever input they have."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stablepop.config.methods import LifeTableSettings
from stablepop.demography import closure, mortality
from stablepop.demography._arrays import BoolArray, FloatArray, IntArray
from stablepop.demography.ages import age_widths
from stablepop.demography.mortality import LifeTable
from stablepop.demography.separation import Sex
from stablepop.demography.uncertainty import e0_standard_error
from stablepop.panels.dense import LAST_SURE_AGE
from stablepop.panels.notes import Notes, ages_text
from stablepop.panels.panel import merge_ages

_WIDEST_GROUP = 20


def too_coarse(ages: IntArray) -> BoolArray:
    """The groups that one rate cannot describe: very wide ones, or an open one from middle age."""
    return np.append(np.diff(ages) > _WIDEST_GROUP, ages[-1] < closure.LOWEST_CLOSURE)


class Block(NamedTuple):
    """Life tables that share a grid, by row, sex and age."""

    ages: IntArray
    table: LifeTable
    standard_error: FloatArray
    deaths: FloatArray


class Builder:
    """Makes the life tables of one block, noting what it assumed."""

    def __init__(self, settings: LifeTableSettings, notes: Notes, sexes: tuple[Sex, ...]) -> None:
        self.settings, self.notes, self.sexes = settings, notes, sexes

    def _each_sex(self, build: Callable[..., LifeTable], *arrays: FloatArray) -> LifeTable:
        tables = [build(sex, *(a[:, i] for a in arrays)) for i, sex in enumerate(self.sexes)]
        return LifeTable(*(np.stack(columns, axis=1) for columns in zip(*tables, strict=True)))

    def _from_rates(self, mx: FloatArray, ages: IntArray, flat_from: FloatArray) -> LifeTable:
        mx[..., too_coarse(ages)] = np.nan
        a0 = self.settings.a0
        return self._each_sex(
            lambda sex, m, flat: mortality.life_table(m, ages, sex, a0=a0, constant_from=flat),
            mx,
            flat_from,
        )

    def _note_lowered(self, rows: IntArray, lowered: BoolArray, file: str) -> None:
        message = (
            "the oldest ages have no deaths or nobody alive, so the table is closed with one "
            "rate from a lower age."
        )
        self.notes.add(rows[lowered.any(axis=1)], "warning", "closed_lower", message, file)

    def from_counts(
        self, rows: IntArray, ages: IntArray, deaths: FloatArray, exposure: FloatArray, file: str
    ) -> Block:
        notes, known = self.notes, ~np.isnan(deaths + exposure)
        fitted = np.zeros(deaths.shape[:2], dtype=bool)
        # Where counts stop by 95, the fit would set aside an open group that is well observed.
        reaches = closure.kannisto_applies(ages) and ages[-1] > closure.KANNISTO_LATEST
        if self.settings.closure == "kannisto" and reaches:
            mx, grid, closed_from = closure.close_kannisto(deaths, exposure, ages)
            complete = known[..., ages >= closure.KANNISTO_FROM].all(axis=-1)
            fitted = complete & ~np.isnan(mx[..., -1])
            message = "Kannisto's curve does not fit the old ages, so the hazard is held constant."
            notes.add(
                rows[(complete & ~fitted).any(axis=1)], "warning", "fit_failed", message, file
            )
        else:
            mx, grid, closed_from = np.empty(deaths.shape), ages, np.zeros(fitted.shape, np.int64)
            if self.settings.closure == "kannisto":
                message = "single ages do not reach 95, so the open group keeps its observed rate."
                notes.add(rows, "info", "constant_hazard", message, file)
        flat = closure.close_constant_hazard(deaths[~fitted], exposure[~fitted], ages)
        mx[~fitted] = flat.mx[:, np.searchsorted(ages, grid, side="right") - 1]
        closed_from[~fitted] = flat.from_age
        self._note_lowered(rows, ~fitted & (closed_from < ages[-1]), file)

        unexposed = (exposure == 0) & known
        covered = ages >= closed_from[..., None]
        message = "some of the oldest ages have deaths but no exposure. The closure covers them."
        odd = (unexposed & covered & (deaths > 0)).any(axis=(1, 2))
        notes.add(rows[odd], "info", "deaths_without_exposure", message, file)
        for place in np.flatnonzero((unexposed & ~covered).any(axis=(1, 2))):
            cells = unexposed[place] & ~covered[place]
            died = (deaths[place][cells] > 0).any()
            cause = "there are deaths but no exposure" if died else "there is no exposure"
            message = (
                f"at {ages_text(ages[cells.any(axis=0)])} {cause}, so the life table is null "
                "from there. Check the population, or use wider age groups."
            )
            code = "deaths_without_exposure" if died else "no_exposure"
            notes.error(rows[place], code, message, file)

        table = self._from_rates(mx, grid, np.where(fitted, np.inf, closed_from))
        counts = np.zeros(mx.shape)
        shared = min(len(ages), len(grid))
        counts[..., :shared] = merge_ages(deaths, np.arange(shared))
        return Block(grid, table, e0_standard_error(table, counts, grid, closed_from), counts)

    def from_column(
        self, rows: IntArray, ages: IntArray, values: FloatArray, measure: str, file: str
    ) -> Block:
        a0, widths = self.settings.a0, age_widths(ages)
        if measure in ("lx", "person_years"):
            alive = values if measure == "lx" else values[..., :-1] / widths[:-1]
            rising = np.asarray((np.diff(alive, axis=-1) > 0).any(axis=-1))
            values[rising] = np.nan
            message = f"{measure} rises with age, so the life table is null. Check the column."
            self.notes.add(rows[rising.any(axis=1)], "error", "survivors_rise", message, file)
        if measure == "mx":
            # A stationary population stands in for the exposure that weights pooled rates.
            unborn = np.isnan(values) & (ages > LAST_SURE_AGE)
            hazard = np.nan_to_num(values) * widths
            alive = np.where(unborn, 0, np.exp(hazard - np.cumsum(hazard, axis=-1)) + 1e-300)
            flat = closure.close_constant_hazard(np.where(unborn, 0, values) * alive, alive, ages)
            lowered = flat.from_age < ages[-1]
            self._note_lowered(rows, lowered, file)
            mx = np.where(lowered[..., None] | unborn, flat.mx, values)
            table = self._from_rates(mx, ages, flat.from_age.astype(float))
        elif measure == "person_years":
            first = np.where(values[..., :1] > 0, values[..., :1], np.nan)
            radix = 10 ** np.ceil(np.log10(first / widths[0]))
            table = self._each_sex(
                lambda sex, v: mortality.life_table_from_person_years(v, ages, sex, a0=a0),
                values / radix,
            )
        else:
            build = getattr(mortality, f"life_table_from_{measure}")
            mx = self._each_sex(lambda sex, v: build(v, ages, sex, a0=a0), values).mx
            mx[np.isnan(values)] = np.nan
            table = self._from_rates(mx, ages, np.full(mx.shape[:2], np.inf))
            message = f"{measure} says nothing of the open group, so its rate is extrapolated."
            self.notes.add(rows, "info", "open_group_extrapolated", message, file)
        unknown = np.full(values.shape, np.nan)
        return Block(ages, table, unknown[..., 0], unknown)
