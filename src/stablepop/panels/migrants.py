"""The migrants that a scenario or a forecast assumes, by sex and single age."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from stablepop.config.scenarios import Migration
from stablepop.demography._arrays import BoolArray, FloatArray, IntArray, per_age, total
from stablepop.demography.migration import migrants_with_children, standard_migrant_ages
from stablepop.panels.migration import ImpliedMigration
from stablepop.panels.notes import Notes
from stablepop.panels.panel import FEMALE, TOTAL, Panel, country_of, keys_of
from stablepop.panels.schedules import Schedules
from stablepop.panels.store import Bundle
from stablepop.tables.findings import year_ranges

_USUAL_SHARE = Migration().migration_female_share


def latest(keys: IntArray, usable: BoolArray, wanted: IntArray) -> IntArray:
    """The last usable row of the same country that starts by each wanted year, or −1."""
    rows = np.append(np.flatnonzero(usable), -1)
    found = rows[np.searchsorted(keys[usable], wanted, side="right") - 1]
    return np.where(country_of(np.append(keys, -1)[found]) == country_of(wanted), found, -1)


class Migrants:
    """Turns settings into yearly migrants. `label` opens each finding."""

    def __init__(self, schedules: Schedules, validated: Bundle, notes: Notes) -> None:
        self.schedules, self.validated, self.notes = schedules, validated, notes
        self.single = np.arange(schedules.maternity.shape[1])

    @cached_property
    def implied(self) -> ImpliedMigration:
        return ImpliedMigration(self.schedules, self.validated)

    def _standard(self, rows: IntArray) -> FloatArray:
        lived = self.schedules.person_years.take(rows).spread()[:, :TOTAL]
        return standard_migrant_ages(np.where(np.isnan(lived), lived[:, : FEMALE + 1], lived))

    def _by_age(self, by_sex: FloatArray, settings: Migration, rows: IntArray) -> FloatArray:
        """Each sex's number, spread over the stated ages or else the standard ones."""
        if settings.migration_ages is None:
            return migrants_with_children(by_sex, self._standard(rows))
        stated = np.zeros(len(self.single))
        for first, last, weight in settings.migration_ranges():
            stated[first : last + 1] += weight / (last + 1 - first)
        return per_age(by_sex) * stated / total(stated)

    def _note_split(self, rows: IntArray, label: str, ages: bool, women: str) -> None:
        """Say that the ages, if `ages`, and the share of `women` are no observation."""
        if ages:
            message = (
                f"{label}: migrants' ages follow the Rogers–Castro standard schedule, with "
                f"children in step with the less numerous sex. The share of women is {women}."
            )
            self.notes.add(rows, "info", "migration_ages_assumed", message)
        else:
            message = f"{label}: the share of women among migrants is {women}."
            self.notes.add(rows, "info", "migration_sex_assumed", message)

    def stated(
        self, settings: Migration, rows: IntArray, years: IntArray, label: str
    ) -> Iterator[FloatArray]:
        """For each row of `years`, the mean yearly migrants of a number or a path."""
        given, women = settings.net_migration, settings.migration_female_share
        points = given if isinstance(given, dict) else {0: float(given or 0)}
        one = self._by_age(np.tile([women, 1 - women], (len(rows), 1)), settings, rows)
        ages = settings.migration_ages is None
        if ages or women == _USUAL_SHARE:
            self._note_split(rows, label, ages, _assumed(women))
        for step in years:
            yield np.interp(step, sorted(points), [points[y] for y in sorted(points)]).mean() * one

    def recent(self, settings: Migration, row: int, last: int, label: str | None) -> FloatArray:
        """The mean yearly implied migrants up to the period `last`; NaN without any."""
        periods = self.implied.recent(last)
        broken = periods[self.implied.jumps(periods, last)[1]]
        periods = np.setdiff1d(periods, broken)
        moves = self.implied.yearly_mean(periods)
        if settings.migration_ages is not None:
            moves = self._by_age(total(moves)[None], settings, np.array([row]))[0]
        if label and np.isfinite(people := total(total(moves))):
            years = self.schedules.periods["year"].to_numpy()
            message = (
                f"{label}: net migration is {people:,.0f} a year, the mean of that implied in "
                f"{year_ranges(years[periods], int(self.implied.lengths[last]))}."
            )
            if len(broken):
                message += f" The break of {year_ranges(years[broken])} is left out."
            self.notes.add(np.array([row]), "info", "migration_implied", message)
        return moves

    def given(
        self, settings: Migration, rows: IntArray, offsets: IntArray, label: str
    ) -> Iterator[FloatArray]:
        """For each row of `offsets` from the base years, the input's mean yearly migrants."""
        if "migration" not in self.validated:
            yield from (np.full((len(rows), TOTAL, len(self.single)), np.nan) for _ in offsets)
            return
        table, periods = (
            Panel.load(self.validated, "migration"),
            self.validated["migration_periods"],
        )
        keys, lengths = keys_of(periods), periods["period_length"].to_numpy()
        wanted = keys_of(self.schedules.periods)[rows, None, None] + offsets
        usable = np.isfinite(table.totals())
        if self.schedules.women_only[rows[0]]:
            usable |= np.isfinite(total(table.values[:, FEMALE]))
        found = latest(keys, usable, wanted)
        message = f"{label}: years without migration keep that of the year before."
        held = ((found >= 0) & ((keys + lengths)[found] <= wanted)).any(axis=(1, 2))
        self.notes.add(rows[held], "info", "migration_held", message)
        for index, step in enumerate(np.moveaxis(found, 1, 0)):
            if not index or not np.array_equal(step, found[:, index - 1]):
                yearly = [
                    self._given_year(table.take(year), settings, rows, label)
                    / lengths[year, None, None]
                    for year in step.T
                ]
                moved = np.add.reduce(yearly) / len(yearly)
            yield moved

    def _given_year(
        self, year: Panel, settings: Migration, rows: IntArray, label: str
    ) -> FloatArray:
        women = settings.migration_female_share
        values = year.values[:, :TOTAL].copy()
        sexless = ~year.present[:, :TOTAL].all(axis=1) & year.present[:, TOTAL:].any(axis=1)
        values[sexless] = year.values[sexless, -1:] * np.array([[women], [1 - women]])
        ageless = year.starts.sum(axis=1) == 1
        modelled = ageless & (settings.migration_ages is None)
        self._note_split(rows[modelled & ~sexless], label, True, "that of the input")
        self._note_split(rows[modelled & sexless], label, True, _assumed(women))
        if women == _USUAL_SHARE:
            self._note_split(rows[~modelled & sexless], label, False, _assumed(women))
        moved = Panel(values, year.starts).spread(self._standard(rows))
        moved[ageless] = self._by_age(total(values), settings, rows)[ageless]
        return moved


def _assumed(share: float) -> str:
    return f"taken to be {share:.0%} (`migration_female_share`)"


def odd_years(years: list[int], first: int, last: int) -> Iterator[tuple[bool, str]]:
    """Whether a path's years are odd for a projection from `first` to `last`, and why."""
    yield max(years) < first, f"ends in {max(years)}, before the start, and holds from there"
    # A path may well aim past the horizon, but not a century past it.
    yield max(years) > last + 100, f"runs to {max(years)}, long after the last year, {last}"


def odd_migration(
    settings: Migration, people: FloatArray, first: int, last: int
) -> Iterator[tuple[BoolArray | bool, str]]:
    """Whether stated migration is odd for each population, and why."""
    given = settings.net_migration
    if isinstance(given, dict):
        yield from odd_years(list(given), first, last)
    if isinstance(given, dict | float):
        most = max(map(abs, given.values())) if isinstance(given, dict) else abs(given)
        yield most > 0.05 * people, "is over 5% of the population a year"
        yield 0 < most < 1, "is under one person a year, as if it were a rate"
