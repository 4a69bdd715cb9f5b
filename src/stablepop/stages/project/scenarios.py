"""Turn a scenario of the config into the rates of each projection step."""

from collections.abc import Iterator, Mapping
from functools import reduce

import numpy as np

from stablepop.config.scenarios import Scenario
from stablepop.demography._arrays import BoolArray, FloatArray, IntArray, divide, dot, total
from stablepop.demography.ages import regroup
from stablepop.demography.mortality import life_table_with_e0
from stablepop.demography.projection import Rates, rogers_castro
from stablepop.demography.separation import A0Rule, Sex
from stablepop.panels.notes import Notes
from stablepop.panels.panel import FEMALE, MALE, TOTAL, Panel, country_of, keys_of, merge_ages
from stablepop.panels.schedules import Schedules
from stablepop.panels.store import Bundle

_SEXES: tuple[Sex, Sex] = ("female", "male")
BUILT_IN = {"constant": Scenario(), "replacement": Scenario(replacement_by=0)}


def _latest(keys: IntArray, usable: BoolArray, wanted: IntArray) -> IntArray:
    """The last usable row of the same country that starts by each wanted year, or −1."""
    rows = np.append(np.flatnonzero(usable), -1)
    found = rows[np.searchsorted(keys[usable], wanted, side="right") - 1]
    return np.where(country_of(np.append(keys, -1)[found]) == country_of(wanted), found, -1)


def _path(points: Mapping[int, float], base: int, start: FloatArray, years: IntArray) -> FloatArray:
    """Mean over `years` of the straight lines from each row's `start` through the points."""
    dates, values = (
        np.array(side, dtype=float) for side in zip(*sorted(points.items()), strict=True)
    )
    given = np.interp(years, dates, values)
    if dates[0] <= base:
        return np.full(len(start), given.mean())
    of_start = np.interp(years, [base, dates[0]], [1, 0])
    return start * of_start.mean() + (given * (1 - of_start)).mean()


class Steps:
    """The steps of one block of base rows, which share their year and their grids."""

    def __init__(
        self, schedules: Schedules, rows: IntArray, ages: IntArray, horizon: int, notes: Notes
    ) -> None:
        self.schedules, self.rows, self.ages, self.notes = schedules, rows, ages, notes
        self.step = int(ages[1])
        self.base = int(schedules.periods["year"].iat[rows[0]])
        # By step, the year in which each of its half-years falls. From a mid-year stock, a step
        # lives through half of one year's rates and half of the next one's.
        late = int(schedules.periods["stock_half_years"].iat[rows[0]])
        halves = late + np.arange(-(-horizon // self.step) * self.step * 2)
        self.offsets = (halves // 2).reshape(-1, 2 * self.step)[:, :: 1 if late else 2]
        self.keys = keys_of(schedules.periods)

    def _rates_of(self, rows: IntArray) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """L, fertility rates that keep the NRR on this grid, the share of girls and the TFR."""
        phi, lived = self.schedules.on(rows, self.ages)
        girls = self.schedules.share_girls[rows]
        asfr = np.where(phi == 0, 0.0, divide(phi, girls[:, None] * lived[:, FEMALE]))
        return lived, asfr, girls, total(self.schedules.single_asfr[rows])

    def _input_rows(self, name: str) -> IntArray:
        """By row, step and year of the step: the row whose rates apply."""
        schedules = self.schedules
        usable = schedules.person_years.starts[:, self.ages].all(axis=1)
        usable &= np.isfinite(total(total(schedules.person_years.values)))
        usable &= np.isfinite(total(schedules.maternity))
        usable &= ~(schedules.maternity[:, self.ages[-1] :] > 0).any(axis=1)
        wanted = self.keys[self.rows, None, None] + self.offsets
        found = _latest(self.keys, usable, wanted)
        ends = self.keys + schedules.periods["period_length"].to_numpy()
        message = f'scenario "{name}": years without complete rates keep those of the year before.'
        held = (ends[found] <= wanted).any(axis=(1, 2))
        self.notes.add(self.rows[held], "info", "rates_held", message)
        return found

    def _age_weights(self, scenario: Scenario) -> tuple[FloatArray, FloatArray]:
        """Weights by single age that split a total, and those that split an age group."""
        single = np.arange(self.schedules.single_lived.shape[1])
        lived = self.schedules.person_years.take(self.rows).spread()
        model = rogers_castro(single + 0.5) * np.maximum(lived, 1e-9)
        if scenario.migration_ages is None:
            return model, model
        stated = np.zeros(model.shape)
        for first, last, weight in scenario.migration_ranges():
            stated[..., first : last + 1] += weight / (last + 1 - first)
        return stated, model

    def _migration(
        self, name: str, scenario: Scenario, validated: Bundle
    ) -> Iterator[FloatArray | None]:
        given, rows = scenario.net_migration, self.rows
        if given is None:
            yield from (None for _ in self.offsets)
            return
        for_totals, for_groups = self._age_weights(scenario)
        sexes = np.array([scenario.migration_female_share, 1 - scenario.migration_female_share])
        modelled = f'scenario "{name}": migrants\' ages follow the Rogers–Castro standard schedule.'
        if given != "input":
            points = given if isinstance(given, dict) else {self.base: given}
            shares = merge_ages(for_totals / total(for_totals)[..., None], self.ages)
            if scenario.migration_ages is None:
                self.notes.add(rows, "info", "migration_ages_assumed", modelled)
            for years in self.offsets + self.base:
                yearly = np.interp(years, sorted(points), [points[year] for year in sorted(points)])
                yield yearly.mean() * self.step * sexes[:, None] * shares
            return

        if "migration" not in validated:
            yield from (np.full((len(rows), 2, len(self.ages)), np.nan) for _ in self.offsets)
            return
        table, periods = Panel.load(validated, "migration"), validated["migration_periods"]
        keys, lengths = keys_of(periods), periods["period_length"].to_numpy()
        wanted = self.keys[rows, None, None] + self.offsets
        found = _latest(keys, np.isfinite(table.totals()), wanted)
        message = f'scenario "{name}": years without migration keep that of the year before.'
        held = ((found >= 0) & ((keys + lengths)[found] <= wanted)).any(axis=(1, 2))
        self.notes.add(rows[held], "info", "migration_held", message)
        ageless = (table.starts.sum(axis=1) == 1)[found] & (found >= 0)
        if scenario.migration_ages is None:
            self.notes.add(
                rows[ageless.any(axis=(1, 2))], "info", "migration_ages_assumed", modelled
            )

        previous = None
        for step in range(len(self.offsets)):
            if previous is None or not np.array_equal(found[:, step], previous):
                previous, moved = found[:, step], np.zeros((len(rows), 2, len(self.ages)))
                for year, is_total in zip(previous.T, ageless[:, step].T, strict=True):
                    given_year = table.take(year)
                    values = given_year.values[:, :TOTAL].copy()
                    sexless = ~given_year.present[:, :TOTAL].all(axis=1)
                    values[sexless] = given_year.values[sexless, -1:] * sexes[:, None]
                    weights = np.where(is_total[:, None, None], for_totals, for_groups)
                    single = Panel(values, given_year.starts).spread(weights)
                    moved += merge_ages(single, self.ages) / lengths[year, None, None]
                moved *= self.step / previous.shape[1]
            yield moved

    def rates(self, name: str, scenario: Scenario, validated: Bundle, a0: A0Rule) -> list[Rates]:
        """One `Rates` a step. Where the scenario cannot be applied they are NaN."""
        schedules, rows = self.schedules, self.rows
        base = self._rates_of(rows)
        base_nrr = total(schedules.maternity[rows])
        sources = self._input_rows(name) if scenario.rates == "input" else None
        life_ages = np.flatnonzero(schedules.mx.starts[rows[0]])
        mx = schedules.mx.values[rows][..., life_ages]
        starts = (total(base[0][:, FEMALE]), total(base[0][:, MALE]), base[3], base_nrr)
        replacement = None if scenario.replacement_by is None else {scenario.replacement_by: 1}
        paths = (scenario.e0_female, scenario.e0_male, scenario.tfr, replacement)
        steps: list[Rates] = []
        previous = None
        for index, migration in enumerate(self._migration(name, scenario, validated)):
            years = self.base + self.offsets[index]
            targets = [
                _path(points, self.base, start, years) if points else None
                for points, start in zip(paths, starts, strict=True)
            ]
            state = [*targets, None if sources is None else sources[:, index]]
            if previous and all(map(np.array_equal, state, previous)):  # type: ignore[arg-type]
                steps.append(steps[-1]._replace(migration=migration))
                continue
            previous = state

            lived, asfr, girls, tfr = base
            if sources is not None:
                yearly = zip(*map(self._rates_of, sources[:, index].T), strict=True)
                lived, asfr, girls, tfr = (
                    reduce(np.add, values) / len(values) for values in yearly
                )
            lived = lived.copy()
            for code, sex in enumerate(_SEXES):
                if (e0 := targets[code]) is not None:
                    table = life_table_with_e0(mx[:, code], life_ages, sex, e0, a0=a0)
                    lived[:, code] = regroup(table.person_years, life_ages, self.ages)
            if targets[2] is not None:
                asfr = asfr * divide(targets[2], tfr)[:, None]
            if targets[3] is not None:
                asfr = asfr * divide(targets[3], girls * dot(asfr, lived[:, FEMALE]))[:, None]
            steps.append(Rates(lived, asfr, girls, migration))
        return steps
