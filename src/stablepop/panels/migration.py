"""The migration that stocks, births and deaths imply, and replacement with migration."""

from functools import cached_property

import numpy as np

from stablepop.demography import migration
from stablepop.demography._arrays import BoolArray, FloatArray, IntArray, divide, per_age, total
from stablepop.demography.projection import Rates, projection_steps
from stablepop.panels.notes import Notes
from stablepop.panels.panel import FEMALE, MALE, TOTAL, Panel, blocks, country_of, find, keys_of
from stablepop.panels.schedules import Schedules
from stablepop.panels.store import Bundle

RECENT_YEARS = 10
# Few people move from this age on, but a change of territory or a revision moves them too.
_SETTLED = 60
# From this age, single cohorts' gaps are mostly errors of the stocks.
_POOLED = 85
# A jump in yearly net migration, as a share of the population: one to look at, and one too large.
_SUDDEN, _ABRUPT = 0.01, 0.03
# Warnings that already name the cause of such a jump.
_DIAGNOSES = (
    "jump", "unbalanced", "odd_cell", "births_against_infants", "deaths_against_stocks",
    "stocks_against_events", "copied_figures",
)  # fmt: skip


class ImpliedMigration:
    """Net migration from each period's stock to the one that is a period's length later."""

    def __init__(self, schedules: Schedules, validated: Bundle) -> None:
        self.schedules, self.periods = schedules, schedules.periods
        self.keys = keys_of(self.periods)
        self.lengths = self.periods["period_length"].to_numpy(np.int64)
        end = Panel.load(validated, "population_end")
        by_sex = end.present[:, :TOTAL].any(axis=1, keepdims=True)
        self.end = Panel(end.values[:, :TOTAL], end.starts & by_sex)
        self.change = end.totals() - self._column("population")
        self.single = np.arange(end.starts.shape[1])

        # Between two mid-year stocks lie half of one year's events and half of the next one's.
        self.lag = (self._column("population_date") - self._column("period_start")) / self.lengths
        other = find(self.keys, self.keys + np.sign(self.lag).astype(np.int64) * self.lengths)
        self._other = np.where(self.lengths[other] == self.lengths, other, -1)

    def _column(self, name: str) -> FloatArray:
        return np.asarray(self.periods[name].to_numpy(float))

    def _between_stocks(self, name: str) -> FloatArray:
        own = self._column(name)
        other = np.append(own, np.nan)[self._other]
        return own + np.nan_to_num(other - own) * np.abs(self.lag)

    def _closed(self, rows: IntArray) -> tuple[FloatArray, FloatArray]:
        """The end stock of a block by sex and single age, and what its rates alone would leave.

        Births and deaths are scaled to the counted ones, where there are any.
        """
        schedules, years = self.schedules, int(self.lengths[rows[0]])
        people = schedules.people_on(schedules.stock, rows, self.single)
        lived, girls = schedules.on(rows, self.single)[1], schedules.share_girls[rows]
        rates = [Rates(lived, schedules.single_asfr[rows], girls)] * years
        steps = list(projection_steps(people, rates, 1))
        born = np.zeros(people.shape)
        born[..., :years] = np.stack([girls, 1 - girls], axis=-1)[..., None] / years
        dead = np.zeros(people.shape)
        for step in steps:
            dead += step.dying
            dead[..., -2] += dead[..., -1]  # By the age that they would have had at the end.
            dead = np.concatenate([step.newborn_dying[..., None], dead[..., :-1]], axis=-1)
        births = self._between_stocks("births")[rows] - sum(step.births for step in steps)
        excess = divide(self._between_stocks("deaths")[rows], total(total(dead))) - 1
        births, excess = (np.nan_to_num(gap)[:, None, None] for gap in (births, excess))
        closed = steps[-1].population + births * born - excess * dead
        return schedules.people_on(self.end, rows, self.single), closed

    def by_cohort(self, rows: IntArray) -> FloatArray:
        """Each cohort's net gain in the period, by sex and single age at its end."""
        gains = np.full((len(rows), TOTAL, len(self.single)), np.nan)
        schedules = self.schedules
        known = schedules.stock.exists & self.end.exists
        known &= schedules.person_years.exists & schedules.asfr.exists
        for places in blocks(np.flatnonzero(known[rows]), self.lengths[rows]):
            found, closed = self._closed(rows[places])
            gain, old = found - closed, found[..., _POOLED:]
            shares = old + 1e-9
            gain[..., _POOLED:] = shares * per_age(total(gain[..., _POOLED:]) / total(shares))
            gains[places] = gain
        return gains

    @cached_property
    def counted(self) -> FloatArray:
        """Net migrants of each period whose births and deaths are both counted."""
        return self.change - self._between_stocks("births") + self._between_stocks("deaths")

    @cached_property
    def totals(self) -> FloatArray:
        """Net migrants of each period, from rates where events are not counted."""
        totals = self.counted.copy()
        rows = np.flatnonzero(np.isnan(totals) & np.isfinite(self.change))
        totals[rows] = total(total(self.by_cohort(rows)))
        return totals

    def _projected(self, rows: IntArray) -> FloatArray:
        """`by_cohort` for the sexes that are projected: without their life tables, no men."""
        gains = self.by_cohort(rows)
        gains[self.schedules.women_only[rows], MALE] = 0
        return gains

    @cached_property
    def _moved(self) -> tuple[FloatArray, FloatArray]:
        """Each period's net migrants and people: of women, where only theirs can be known."""
        moved, people = self.totals.copy(), self._column("population").copy()
        rows = np.flatnonzero(np.isnan(moved) & self.schedules.women_only)
        moved[rows] = total(total(self._projected(rows)))
        people[rows] = total(self.schedules.stock.values[rows, FEMALE])
        return moved, people

    def _usual(self, rows: IntArray, direction: int, last: int) -> FloatArray:
        """The median rate of the three periods before, or after; NaN without any."""
        wanted = self.keys[rows, None] + direction * np.arange(1, 4) * self.lengths[rows, None]
        places = find(self.keys[: last + 1], wanted.ravel()).reshape(wanted.shape)
        near = np.sort(np.where(places < 0, np.nan, self._rate[places]), axis=1)
        count, each = np.isfinite(near).sum(axis=1), np.arange(len(near))
        return np.asarray(near[each, (count - 1) // 2] + near[each, count // 2]) / 2

    @cached_property
    def _rate(self) -> FloatArray:
        return divide(self._moved[0], self._moved[1] * self.lengths)

    def jumps(self, rows: IntArray, last: int) -> tuple[BoolArray, BoolArray]:
        """Which rows are far from those on either side, and which of them are hardly migration.

        No period after `last` is looked at.
        """
        rate = self._rate[rows]
        before, after = (rate - self._usual(rows, direction, last) for direction in (-1, 1))
        least = np.where(np.abs(before) < np.abs(after), before, after) * (before * after > 0)
        lacking = [np.isnan(before) & np.isnan(after), np.isnan(before), np.isnan(after)]
        jump = np.select(lacking, [rate, after, before], least)
        # A village's moves vary by chance.
        size = np.abs(jump) - divide(1.5, np.sqrt(self._moved[1][rows]))
        sudden = size > _SUDDEN
        broken = sudden & ~self.periods["publisher_estimate"].to_numpy(bool)[rows]
        if len(odd := rows[broken]):
            old = total(total(self._projected(odd)[..., _SETTLED:])) / self.lengths[odd]
            old = divide(old, np.nansum(total(self.end.take(odd).spread()[..., _SETTLED:]), axis=1))
            broken[broken] = (size[broken] > _ABRUPT) | ~(old / jump[broken] < 0.4)
        return sudden, broken

    def recent(self, row: int) -> IntArray:
        """The periods with a figure that cover the last ten such years up to `row`."""
        rows = np.arange(
            np.searchsorted(country_of(self.keys), country_of(self.keys)[row]), row + 1
        )
        rows = rows[np.isfinite(self._moved[0][rows])]
        ends = self.keys[rows] + self.lengths[rows]
        return rows[ends > ends.max(initial=0) - RECENT_YEARS]

    def yearly_mean(self, rows: IntArray) -> FloatArray:
        """Those periods' mean migrants a year, by sex and single age at the move."""
        gains, lengths = self._projected(rows), self.lengths[rows]
        for passed in range(lengths.max(initial=0)):
            moving = passed < lengths
            gains[moving] = migration.migrants_by_age_at_move(gains[moving])
        known = np.isfinite(total(total(gains)))
        return divide(gains[known].sum(axis=0), float(lengths[known].sum()))


def _nrr_with_migration(implied: ImpliedMigration) -> FloatArray:
    schedules, figures = implied.schedules, np.full(len(implied.keys), np.nan)
    known = schedules.asfr.exists & schedules.stock.exists & implied.end.exists
    for rows in blocks(np.flatnonzero(known), schedules.asfr.starts):
        fertile_until = np.flatnonzero(schedules.asfr.starts[rows[0]])[-1]
        women, later = (
            schedules.people_on(panel, rows, np.arange(fertile_until + 1))[:, FEMALE, :-1]
            for panel in (schedules.stock, implied.end)
        )
        births = schedules.single_asfr[rows, :fertile_until] * (women + later)
        figures[rows] = migration.preston_wang_nrr(births, women, later, implied.lengths[rows])
    return figures


def _replacement_migration(schedules: Schedules) -> FloatArray:
    people = schedules.periods["population"].to_numpy(float)
    figures, single = np.full(len(people), np.nan), np.arange(schedules.maternity.shape[1])
    wanted = (total(schedules.maternity) < 1) & np.isfinite(people)
    for rows in blocks(np.flatnonzero(wanted), schedules.person_years.starts):
        lived = schedules.on(rows, single)[1]
        arrivals = migration.standard_migrant_ages(lived) / 2
        size = migration.stationary_size_per_arrival(
            arrivals, lived, schedules.single_asfr[rows], schedules.share_girls[rows]
        )
        figures[rows] = people[rows] / size
    return figures


def _remark(implied: ImpliedMigration, notes: Notes, diagnosed: BoolArray) -> None:
    periods, known = implied.periods, np.isfinite(implied.totals)
    message = (
        "births or deaths are not counted, so implied migration rests on those that the rates give."
    )
    notes.add(known & np.isnan(implied.counted), "info", "migration_from_rates", message)
    following = find(implied.keys, implied.keys + implied.lengths)
    opening = np.append(periods["population"].to_numpy(float), np.nan)[following]
    same_date = periods["population_date"].diff().shift(-1).to_numpy() == implied.lengths
    moved = np.abs(divide(opening, periods["population_after"].to_numpy(float)) - 1) > 1e-9
    message = (
        "the territory changes at the end of the year. Implied migration is that of the old "
        "territory, and leaves the change out."
    )
    notes.add(known & same_date & moved, "info", "territory_changed", message)
    sudden, broken = implied.jumps(np.arange(len(known)), len(known))
    message = (
        "the population jumps in a way that migration hardly explains. A change of territory or "
        "a revision after a census is likely, and then implied migration and the NRR with "
        "migration are wrong. Give stocks of one territory, revised back to the earlier census."
    )
    notes.add(broken & ~diagnosed, "warning", "population_break", message)
    notes.add(broken & diagnosed, "info", "population_break", message)
    message = (
        "implied migration differs from that of the years around by over 1% of the population. "
        "That may be a real wave, or a revision after a census."
    )
    notes.add(sudden & ~broken, "info", "migration_sudden", message)


def migration_indicators(
    schedules: Schedules, validated: Bundle, notes: Notes
) -> dict[str, FloatArray]:
    """The three columns of `indicators` that speak of migration, with their findings."""
    implied = ImpliedMigration(schedules, validated)
    _remark(implied, notes, notes.warned(validated["findings"], _DIAGNOSES))
    return {
        "implied_net_migration": implied.totals,
        "nrr_with_migration": _nrr_with_migration(implied),
        "replacement_migration": _replacement_migration(schedules),
    }
