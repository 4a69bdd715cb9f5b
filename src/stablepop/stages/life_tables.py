"""Life tables for every country-year, from counts, rates or a published table."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stablepop.config.methods import LifeTableSettings
from stablepop.demography import closure, mortality
from stablepop.demography._arrays import BoolArray, FloatArray, IntArray, divide, log, total
from stablepop.demography.ages import age_widths
from stablepop.demography.mortality import LifeTable
from stablepop.demography.separation import Sex
from stablepop.demography.stationary import age_of_highest_expectancy
from stablepop.demography.uncertainty import e0_standard_error, interval_95
from stablepop.stages.notes import Notes, ages_text
from stablepop.stages.panel import TOTAL, Panel, Rows, blocks, closed_widths, merge_ages
from stablepop.stages.store import Bundle
from stablepop.tables.findings import findings_table

RADIX = 100_000
_POSSIBLE_E0, _USUAL_E0 = (5, 120), (15, 100)
_WOMEN_BEHIND = 1.15


class _Block(NamedTuple):
    """Life tables that share a grid, by row, sex and age."""

    ages: IntArray
    table: LifeTable
    standard_error: FloatArray
    deaths: FloatArray


class _Builder:
    """Makes the life tables of one block, noting what it assumed."""

    def __init__(self, settings: LifeTableSettings, notes: Notes, sexes: tuple[Sex, ...]) -> None:
        self.settings, self.notes, self.sexes = settings, notes, sexes

    def _each_sex(self, build: Any, *arrays: FloatArray) -> LifeTable:
        tables = [build(sex, *(a[:, i] for a in arrays)) for i, sex in enumerate(self.sexes)]
        return LifeTable(*(np.stack(columns, axis=1) for columns in zip(*tables, strict=True)))

    def _from_rates(self, mx: FloatArray, ages: IntArray, flat_from: FloatArray) -> LifeTable:
        if ages[-1] < closure.LOWEST_CLOSURE:  # One rate cannot describe the rest of life.
            mx[..., -1] = np.nan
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
    ) -> _Block:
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
        return _Block(grid, table, e0_standard_error(table, counts, grid, closed_from), counts)

    def from_column(
        self, rows: IntArray, ages: IntArray, values: FloatArray, measure: str, file: str
    ) -> _Block:
        a0, widths = self.settings.a0, age_widths(ages)
        if measure in ("lx", "person_years"):
            alive = values if measure == "lx" else values[..., :-1] / widths[:-1]
            rising = np.asarray((np.diff(alive, axis=-1) > 0).any(axis=-1))
            values[rising] = np.nan
            message = f"{measure} rises with age, so the life table is null. Check the column."
            self.notes.add(rows[rising.any(axis=1)], "error", "survivors_rise", message, file)
        if measure == "mx":
            # A stationary population stands in for the exposure that weights pooled rates.
            unborn = np.isnan(values) & (ages > 100)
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
        return _Block(ages, table, unknown[..., 0], unknown)


def _inputs(
    validated: Bundle,
) -> Iterator[tuple[str, tuple[Sex, ...], BoolArray, list[Panel]]]:
    """Each way to a life table in order of preference, with the rows and sexes that allow it."""
    ways = {"deaths": ["deaths", "exposures"], "death_rates": [], "life_table": []}
    for together in (False, True):
        for kind, names in ways.items():
            if all(name in validated for name in names or [kind]):
                panels = [Panel.load(validated, name) for name in names or [kind]]
                if together and all(p.values.shape[1] <= TOTAL for p in panels):
                    continue
                panels = [
                    p.both_sexes() if together else p._replace(values=p.values[:, :TOTAL])
                    for p in panels
                ]
                present = np.logical_and.reduce([panel.present for panel in panels])
                yield kind, ("total",) if together else ("female", "male"), present, panels


def _check_grid(
    notes: Notes, rows: IntArray, ages: IntArray, values: FloatArray, file: str
) -> None:
    """Say what the grid and the ends of the input rule out."""
    known = ~np.isnan(values)
    given = known.any(axis=-1)
    if len(ages) > 1:
        late = (given & ~known[..., 0]).any(axis=1) & (ages[1] > 5)
        message = f"the ages start at {ages[1]}, but a life table needs age 0. Add the first ages."
        notes.add(rows[late], "error", "needs_age_zero", message, file)
        if ages[1] > 1:
            message = "infants are not a group of their own, so their time lived is approximated."
            notes.add(rows[~late], "info", "no_infant_group", message, file)
    cut = (given & ~known[..., -1] & known[..., :-1].all(axis=-1)).any(axis=1)
    message = (
        f"nothing is known from age {ages[-1]} on, so life expectancy and the stable population "
        'are null. If the last age is an open group, write it with "+".'
    )
    notes.add(rows[cut], "warning", "no_open_group", message, file)
    if ages[-1] < closure.LOWEST_CLOSURE:
        message = f"the open group starts at {ages[-1]}, too early to give a life expectancy."
        notes.add(rows[~cut], "warning", "coarse_ages", message, file)
    elif ages[-1] < closure.KANNISTO_FROM or np.diff(ages).max() > 10:
        message = "the open group starts under 80 or a group spans over 10 years, so e0 is rough."
        notes.add(rows[~cut], "warning", "coarse_ages", message, file)


def _check_levels(notes: Notes, rows: IntArray, block: _Block, file: str) -> None:
    """Null the tables that no population can have, and warn of unlikely ones."""
    e0 = block.table.ex[..., 0].copy()
    impossible = (e0 < _POSSIBLE_E0[0]) | (e0 > _POSSIBLE_E0[1])
    cure = "Look for a wrong unit (`scale`), swapped files, or too few deaths."
    for place in np.flatnonzero(impossible.any(axis=1)):
        value = e0[place][impossible[place]][0]
        message = f"life expectancy would be {value:.3g} years, so the life table is null. {cure}"
        notes.error(rows[place], "impossible_level", message, file)
    for column in (*block.table, block.standard_error, e0):
        column[impossible] = np.nan
    margin = 4 * np.nan_to_num(block.standard_error)
    unusual = ((e0 + margin < _USUAL_E0[0]) | (e0 - margin > _USUAL_E0[1])).any(axis=1)
    message = f"life expectancy is outside {_USUAL_E0[0]}–{_USUAL_E0[1]} years. {cure}"
    notes.add(rows[unusual], "warning", "implausible_level", message, file)
    # Not e0: with deaths alone swapped, errors at young and old ages cancel in it.
    first, last = np.searchsorted(block.ages[:-1], [45, 70])
    hazard = -log(divide(block.table.lx[..., last], block.table.lx[..., first]))
    chance = 4 * np.sqrt(total(divide(1.0, total(block.deaths[..., first:last]))))
    chance = np.where(np.isnan(block.deaths[:, 0, first]), 0, chance)
    reversed_ = log(divide(hazard[:, 0], hazard[:, -1])) > np.log(_WOMEN_BEHIND) + chance
    message = "women die faster than men at ages 45–69. The sexes may be swapped."
    notes.add(rows[reversed_], "warning", "sexes_swapped", message, file)


def life_tables(validated: Bundle, settings: LifeTableSettings) -> dict[str, Any]:
    """The published life tables, their headline figures, and women's and men's m, L and deaths."""
    periods, about, (count, size) = validated["periods"], validated["about"], validated["shape"]
    notes, published = Notes(periods), Rows("life_tables")
    kept = {name: Panel.empty(count, size) for name in ("mx", "person_years")}
    women_deaths = Panel.empty(count, size, 1)
    e0, error, peak = np.full((3, count, 3), np.nan)
    made, failed = np.zeros((2, count), dtype=bool)

    for kind, sexes, present, panels in _inputs(validated):
        file, builder = about[kind]["file"], _Builder(settings, notes, sexes)
        codes = np.arange(TOTAL) if len(sexes) > 1 else np.array([TOTAL])
        usable = present.any(axis=1)
        if len(sexes) > 1:
            message = "not used, since deaths or death rates give the life table."
            notes.add(usable & made, "info", "unused_table", message, file)
            message = "one sex is absent, so it has no life table, and two-sex figures are null."
            notes.add(usable & ~made & ~present.all(axis=1), "info", "one_sex", message, file)
        else:
            message = "the sexes are not told apart: there is one life table, and no NRR."
            notes.add(usable & ~made, "info", "no_sexes", message, file)
        starts = np.logical_and.reduce([panel.starts for panel in panels])
        for rows in blocks(np.flatnonzero(usable & ~made), starts):
            ages = np.flatnonzero(starts[rows[0]])
            values = [merge_ages(panel.values[rows], ages) for panel in panels]
            _check_grid(notes, rows, ages, np.add.reduce(values), file)
            whole = ~np.isnan(np.add.reduce(values)[..., -1]) & (ages[-1] >= closure.LOWEST_CLOSURE)
            if kind == "deaths":
                block = builder.from_counts(rows, ages, values[0], values[1], file)
            else:
                measure = about[kind]["measure"] if kind == "life_table" else "mx"
                block = builder.from_column(rows, ages, values[0], measure, file)
            _check_levels(notes, rows, block, file)

            table, cells = block.table, np.ix_(rows, codes)
            e0[cells], error[cells] = table.ex[..., 0], block.standard_error
            peak[cells] = age_of_highest_expectancy(table.ex, block.ages)
            failed[rows] = (whole & np.isnan(e0[cells])).any(axis=1)
            if len(sexes) > 1:
                for name, panel in kept.items():
                    panel.put(rows, block.ages, getattr(table, name))
                women_deaths.put(rows, block.ages, block.deaths[:, :1])
            columns = table._asdict()
            for name in ("lx", "dx", "person_years", "person_years_above"):
                columns[name] = columns[name] * RADIX
            grid = {"age": block.ages, "age_width": closed_widths(block.ages)}
            published.add(rows, present[rows], sex=codes[:, None], **grid, **columns)
        made |= usable

    died = Panel.load(validated, "deaths").exists
    message = (
        "there is no life table, and so no NRR or r, since the deaths have no matching exposure. "
        "It takes a population on both 1 Januaries, a mid-year or mean one, or exposures."
    )
    notes.add(~made & died, "info", "no_life_table", message, about.get("deaths", {}).get("file"))
    message = "there is no life table, and so no NRR or r: it takes deaths, or death rates."
    notes.add(~made & ~died, "info", "no_life_table", message)
    message = (
        "a death rate cannot be computed, so life expectancy is null. A cell of the deaths or of "
        "either stock is missing or faulty, or nobody over 60 died."
    )
    notes.add(failed & ~notes.has_error(validated["findings"]), "error", "no_death_rate", message)

    figures = {"e0_total": e0[:, TOTAL]}
    for code, sex in enumerate(("female", "male")):
        low, high = interval_95(e0[:, code], error[:, code])
        figures |= {f"e0_{sex}": e0[:, code], f"e0_{sex}_low": low, f"e0_{sex}_high": high}
        figures[f"age_highest_ex_{sex}"] = peak[:, code]
    result = {
        "shape": [count, size],
        "a0": settings.a0,
        "figures": pd.DataFrame(figures),
        "life_tables": published.table(periods),
        "findings": findings_table(notes.findings()),
    }
    for name, panel in (*kept.items(), ("women_deaths", women_deaths)):
        result |= panel.items(name)
    return result
