"""Turn a scenario of the config into the rates of each projection step."""

from collections.abc import Iterable, Iterator, Mapping
from functools import reduce
from itertools import repeat
from typing import NamedTuple

import numpy as np

from stablepop.config.scenarios import Scenario
from stablepop.demography._arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    divide,
    dot,
    sum_above,
    total,
)
from stablepop.demography.ages import regroup
from stablepop.demography.mortality import life_table_with_e0
from stablepop.demography.projection import Rates
from stablepop.demography.separation import A0Rule, Sex
from stablepop.panels.migrants import Migrants, latest
from stablepop.panels.panel import FEMALE, MALE, blocks, keys_of, merge_ages
from stablepop.panels.schedules import Schedules

_SEXES: tuple[Sex, Sex] = ("female", "male")
BUILT_IN = {"constant": Scenario(), "replacement": Scenario(replacement_by=0)}


class Regime(NamedTuple):
    """The mortality and fertility of a step. Its rates keep the NRR on the step's grid."""

    lived: FloatArray
    lx: FloatArray
    asfr: FloatArray
    girls: FloatArray
    tfr: FloatArray


def _path(points: Mapping[int, float], base: int, start: FloatArray, years: IntArray) -> FloatArray:
    """By step and row: its `years`' mean of the straight lines from `start` through the points."""
    dates, values = (
        np.array(side, dtype=float) for side in zip(*sorted(points.items()), strict=True)
    )
    given = np.interp(years, dates, values)
    if dates[0] <= base:
        return np.repeat(given.mean(axis=1, keepdims=True), len(start), axis=1)
    of_start = np.interp(years, [base, dates[0]], [1, 0])
    return start * of_start.mean(axis=1)[:, None] + (given * (1 - of_start)).mean(axis=1)[:, None]


class Steps:
    """The steps of one block of base rows, which share their dates and their grids.

    Where only women are known, men are none, and nobody bears sons.
    """

    def __init__(
        self, migrants: Migrants, rows: IntArray, ages: IntArray, horizon: int, a0: A0Rule
    ) -> None:
        self.migrants, self.schedules, self.notes = migrants, migrants.schedules, migrants.notes
        self.rows, self.ages, self.a0, self.step = rows, ages, a0, int(ages[1])
        self.women_only = bool(self.schedules.women_only[rows[0]])
        period = self.schedules.periods.iloc[rows[0]]
        count = -(-horizon // self.step)
        self.dates = int(period["population_date"]) + np.arange(count + 1) * self.step
        # By step, the year in which each of its half-years falls. From a mid-year stock, a step
        # lives through half of one year's rates and half of the next one's.
        late = round(2 * (period["population_date"] - period["period_start"]))
        halves = np.maximum(late + np.arange(count * self.step * 2), 0)
        self.offsets = (halves // 2).reshape(-1, 2 * self.step)[:, :: 1 if late % 2 else 2]
        self.years = int(period["year"]) + self.offsets
        self.base = int(self.years[0, 0])
        self.start = self.schedules.people_on(self.schedules.stock, rows, ages)
        self.regime = self._regime_of(rows)
        if self.women_only:
            self.start[:, MALE] = 0

    def _regime_of(self, rows: IntArray) -> Regime:
        schedules = self.schedules
        phi, lived = schedules.on(rows, self.ages)
        girls = schedules.share_girls[rows]
        asfr = np.where(phi == 0, 0.0, divide(phi, girls[:, None] * lived[:, FEMALE]))
        lx = np.empty(lived.shape)
        for alike in blocks(np.arange(len(rows)), schedules.mx.starts[rows]):
            ages, mx = schedules.rates_on(rows[alike], self.ages)
            deaths = mx * schedules.on(rows[alike], ages)[1]
            lx[alike] = sum_above(regroup(np.nan_to_num(deaths), ages, self.ages))
        if self.women_only:
            lived = lived[:, [FEMALE, FEMALE]]
        return Regime(lived, lx, asfr, girls, total(schedules.single_asfr[rows]))

    def _input_rows(self, label: str) -> IntArray:
        """By row, step and year of the step: the row whose rates apply."""
        schedules, periods = self.schedules, self.schedules.periods
        keys, lengths = keys_of(periods), periods["period_length"].to_numpy()
        wanted = keys[self.rows, None, None] + self.offsets
        # A moving period speaks for its middle year.
        middles = keys + periods["overlapping"].to_numpy() * (lengths // 2)
        order = np.argsort(middles, kind="stable")
        found = np.append(order, -1)[latest(middles[order], has_rates(schedules)[order], wanted)]
        found = np.maximum(found, self.rows[:, None, None])
        message = f"{label}: years without complete rates keep those of the year before."
        held = ((keys + lengths)[found] <= wanted).any(axis=(1, 2))
        self.notes.add(self.rows[held], "info", "rates_held", message)
        return found

    def _migration(self, label: str, scenario: Scenario) -> Iterator[FloatArray | None]:
        given, rows = scenario.net_migration, self.rows
        if given is None:
            yield from repeat(None, len(self.offsets))
            return
        yearly: Iterable[FloatArray]
        if given == "input":
            yearly = self.migrants.given(scenario, rows, self.offsets, label)
        elif given == "implied":
            recent = [self.migrants.recent(scenario, row, row, label) for row in rows.tolist()]
            yearly = repeat(np.stack(recent), len(self.offsets))
        else:
            yearly = self.migrants.stated(scenario, rows, self.years, label)
        for moves in yearly:
            moved = merge_ages(moves, self.ages) * self.step
            if self.women_only:
                moved[:, MALE] = 0
            yield moved

    def _with_targets(self, regime: Regime, targets: list[FloatArray | None]) -> Regime:
        """The regime moved to women's and men's e0, the TFR and the NRR, where these are set."""
        lived, lx, asfr = regime.lived.copy(), regime.lx.copy(), regime.asfr
        for code, sex in enumerate(_SEXES[: 1 if self.women_only else 2]):
            if (e0 := targets[code]) is not None:
                ages, mx = self.schedules.rates_on(self.rows, self.ages)
                table = life_table_with_e0(mx[:, code], ages, sex, e0, a0=self.a0)
                lived[:, code] = regroup(table.person_years, ages, self.ages)
                lx[:, code] = table.lx[:, np.searchsorted(ages, self.ages)]
        if targets[2] is not None:
            asfr = asfr * divide(targets[2], regime.tfr)[:, None]
        if targets[3] is not None:
            asfr = asfr * divide(targets[3], regime.girls * dot(asfr, lived[:, FEMALE]))[:, None]
        return regime._replace(lived=lived, lx=lx, asfr=asfr)

    def rates(self, label: str, scenario: Scenario) -> list[tuple[Rates, FloatArray]]:
        """Each step's `Rates` and its survivors lx. NaN where the scenario cannot be applied."""
        base, nrr = self.regime, total(self.schedules.maternity[self.rows])
        sources = self._input_rows(label) if scenario.rates == "input" else None
        starts = (total(base.lived[:, FEMALE]), total(base.lived[:, MALE]), base.tfr, nrr)
        replacement = None if scenario.replacement_by is None else {scenario.replacement_by: 1}
        paths = (scenario.e0_female, scenario.e0_male, scenario.tfr, replacement)
        targets = [
            _path(points, self.base, start, self.years) if points else None
            for points, start in zip(paths, starts, strict=True)
        ]
        # Steps share one regime until something changes.
        changed = np.arange(len(self.years)) == 0
        for state in (*targets, None if sources is None else np.hstack(list(sources))):
            if state is not None:
                changed[1:] |= (state[1:] != state[:-1]).any(axis=1)
        steps = []
        for index, migration in enumerate(self._migration(label, scenario)):
            if changed[index]:
                regime, now = base, [None if each is None else each[index] for each in targets]
                if sources is not None:
                    yearly = zip(*map(self._regime_of, sources[:, index].T), strict=True)
                    regime = Regime(*(reduce(np.add, values) / len(values) for values in yearly))
                lived, lx, asfr, girls, _ = self._with_targets(regime, now)
                if self.women_only:
                    asfr, girls = asfr * girls[:, None], np.ones(len(girls))
            steps.append((Rates(lived, asfr, girls, migration), lx))
        return steps


def has_rates(schedules: Schedules) -> BoolArray:
    """The rows with fertility, and with the life table of each sex that the country has."""
    lived = np.isfinite(total(schedules.person_years.values))
    known = lived[:, FEMALE] & (lived[:, MALE] | schedules.women_only)
    return np.asarray(known & np.isfinite(total(schedules.maternity)))
