"""Life tables for every country-year, from counts, rates or a published table."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stablepop.config.settings import Settings
from stablepop.demography._arrays import BoolArray, FloatArray, divide, total
from stablepop.demography.closure import LOWEST_CLOSURE
from stablepop.demography.separation import Sex
from stablepop.panels.notes import Notes
from stablepop.panels.panel import FEMALE, MALE, TOTAL, Panel, blocks, merge_ages
from stablepop.panels.schedules import contradicted, exposure_gaps, registered, too_coarse
from stablepop.panels.store import Bundle
from stablepop.stages.life_tables import checks
from stablepop.stages.life_tables.block import Block, Job
from stablepop.stages.life_tables.columns import from_column, from_observed_rates, in_single_ages
from stablepop.stages.life_tables.counts import from_counts
from stablepop.stages.life_tables.results import Results
from stablepop.stages.life_tables.smoothing import can_smooth, from_standard, standard_of
from stablepop.tables.findings import findings_table
from stablepop.tables.tidy import SEXES

_KINDS = ("deaths", "death_rates", "life_table", "population", "exposures")


class _Way(NamedTuple):
    """An input that gives life tables. `present` is by row and sex."""

    kind: str
    sexes: tuple[Sex, ...]
    present: BoolArray
    panels: list[Panel]


def _ways(validated: Bundle) -> Iterator[_Way]:
    """Each way to a life table, in order of preference."""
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
                yield _Way(kind, ("total",) if together else ("female", "male"), present, panels)


def _faulty(validated: Bundle, notes: Notes) -> BoolArray:
    """The rows with an error, other than in a file that no life table draws on."""
    files = {kind: about["file"] for kind, about in validated["about"].items()}
    used = {files.pop(kind, None) for kind in _KINDS}
    findings = validated["findings"]
    return notes.has_error(findings[~findings["file"].isin(set(files.values()) - used)])


class _Builder:
    """Makes and checks the life tables that one way gives, block by block."""

    def __init__(self, validated: Bundle, way: _Way, settings: Settings, notes: Notes) -> None:
        self.way, self.settings, self.periods = way, settings, validated["periods"]
        self.about, self.exposure = validated["about"][way.kind], Panel.load(validated, "exposures")
        self.counted = ~self.periods["publisher_estimate"].to_numpy(bool)
        self.share = registered(self.periods, "death")[:, None]
        self.growth = self.periods[[f"open_growth_{sex}" for sex in way.sexes]].to_numpy(float)
        self.sexes = np.array([SEXES.index(sex) for sex in way.sexes])
        self.failed, self.deathless = np.zeros((2, len(self.periods)), dtype=bool)
        none = np.zeros(0, np.int64)
        known = self.about["file"], _faulty(validated, notes), contradicted(self.periods, "deaths")
        self.job = Job(none, none, way.sexes, settings.life_table, notes, *known, remarks=[])

    def blocks(self, usable: BoolArray, standard: Bundle | None) -> Iterator[tuple[Job, Block]]:
        """The tables of the `usable` rows. Only counts without a fault are smoothed."""
        starts = np.logical_and.reduce([panel.starts for panel in self.way.panels])
        for rows in blocks(np.flatnonzero(usable), starts):
            job = self.job._replace(rows=rows, ages=np.flatnonzero(starts[rows[0]]))
            values = [merge_ages(panel.values[rows], job.ages) for panel in self.way.panels]
            if standard is None or self.way.kind != "deaths" or too_coarse(job.ages).any():
                message = "these rates are not smoothed, since TOPALS takes deaths and exposure."
                job.note(standard is not None and len(values) == 1, "info", "not_smoothed", message)
                yield job, self._checked(job, values, None)
                continue
            smooth = can_smooth(job, *values)
            for part, schedule in ((smooth, standard), (~smooth, None)):
                if part.any():
                    some, own = job._replace(rows=rows[part]), [v[part] for v in values]
                    yield some, self._checked(some, own, schedule)

    def _checked(self, job: Job, values: list[FloatArray], standard: Bundle | None) -> Block:
        checks.check_grid(job, values)
        if self.way.kind == "deaths":
            block = self._counted(job, values[0], values[1], standard)
        else:
            block = self._given(job, values[0])
        self._note_failed(job, values, block)
        if self.way.kind == "deaths":
            share = self.share[job.rows]
            block = block._replace(standard_error=block.standard_error / np.sqrt(share))
            checks.check_numbers(job, block, values[0] * share[..., None], self.counted[job.rows])
        checks.check_infants(job, block)
        checks.check_levels(job, block)
        job.settle(block)
        return block

    def _note_failed(self, job: Job, values: list[FloatArray], block: Block) -> None:
        """Keep the rows whose e0 is null although they reach an open group."""
        null = ~np.isnan(sum(v[..., -1] for v in values)) & np.isnan(block.table.ex[..., 0])
        self.failed[job.rows] = null.any(axis=1) & ~too_coarse(job.ages).any()
        old = total(values[0][..., job.ages >= LOWEST_CLOSURE])
        self.deathless[job.rows] = (null & (old == 0)).any(axis=1)

    def _counted(
        self, job: Job, deaths: FloatArray, exposure: FloatArray, standard: Bundle | None
    ) -> Block:
        growth = self.growth[job.rows]
        if standard is None:
            block = from_counts(job, deaths, exposure, growth)
        else:
            schedule = standard_of(
                standard, self.periods["year"].to_numpy()[job.rows], self.sexes, growth
            )
            block = from_standard(job, deaths, exposure, *schedule)
        checks.check_open_group(job, block, deaths + exposure, divide(deaths, exposure)[..., -1])
        checks.check_old_rates(job, deaths, exposure, counted=True)
        return block

    def _people(self, job: Job) -> FloatArray:
        """The exposure behind observed rates, in their groups; NaN where it lacks the oldest."""
        panel = self.exposure.take(job.rows)
        people = (panel if len(job.sexes) > 1 else panel.both_sexes()).values[:, : len(job.sexes)]
        old = job.ages[job.ages >= LOWEST_CLOSURE]
        people[~(panel.starts[:, old].all(axis=1) & self.counted[job.rows])] = np.nan
        return merge_ages(people, job.ages)

    def _given(self, job: Job, values: FloatArray) -> Block:
        own: FloatArray | None
        if self.way.kind == "death_rates":
            block, own = from_observed_rates(job, values, self._people(job)), values[..., -1]
        else:
            block = from_column(job, values, self.about["measure"])
            # A published table's own m or L of the open group is exact.
            own = (
                None if self.about["measure"] in ("mx", "person_years") else block.table.mx[..., -1]
            )
        checks.check_open_group(job, block, values, own)
        checks.check_old_rates(job, block.table.dx, block.table.person_years, counted=False)
        return in_single_ages(job, block) if self.settings.ages == "single" else block


def _note_choice(way: _Way, made: BoolArray, notes: Notes, file: str) -> None:
    usable = way.present.any(axis=1)
    if len(way.sexes) > 1:
        message = "not used, since deaths or death rates give the life table."
        notes.add(usable & made, "info", "unused_table", message, file)
        message = (
            "one sex lacks deaths or a population, so it has no life table. Figures of both sexes "
            "are null, and so are the NRR and r if it is women."
        )
        notes.add(usable & ~made & ~way.present.all(axis=1), "info", "one_sex", message, file)
    else:
        message = "the sexes are not told apart: there is one life table, and no NRR."
        notes.add(usable & ~made, "info", "no_sexes", message, file)


def _explain(
    validated: Bundle, notes: Notes, made: BoolArray, failed: BoolArray, deathless: BoolArray
) -> None:
    """Give the cause of each life table that is absent, or null with no error of its own."""
    periods, died = validated["periods"], Panel.load(validated, "deaths").exists
    file = validated["about"].get("deaths", {}).get("file")
    message = "there is no life table, and so no NRR or r, since the deaths have no exposure."
    for rows, cause in exposure_gaps(periods, ~made & died):
        notes.add(rows, "info", "no_life_table", f"{message} {cause}", file)
    message = "there is no life table, and so no NRR or r: it takes deaths, or death rates."
    notes.add(~made & ~died, "info", "no_life_table", message)
    if not failed.any():
        return
    failed = failed & ~_faulty(validated, notes)
    message = (
        f"nobody of one sex died over age {LOWEST_CLOSURE}, so its life expectancy is null. Join "
        "years with `pool_years`, or set `life_table: {smooth: topals}`."
    )
    notes.add(failed & deathless, "error", "no_death_rate", message, file)
    message = "a death rate cannot be computed, so life expectancy is null."
    for rows, cause in exposure_gaps(periods, failed & ~deathless):
        notes.add(rows, "error", "no_death_rate", f"{message} {cause}")


def _women_only(periods: pd.DataFrame, sexes: BoolArray) -> BoolArray:
    """The rows of countries that have no men's life table in any year."""
    country = periods["country"].cat.codes.to_numpy()
    return sexes[:, FEMALE] & ~np.isin(country, country[sexes[:, MALE]])


def life_tables(
    validated: Bundle, standard: Bundle | None = None, *, settings: Settings
) -> dict[str, Any]:
    """The published life tables, their figures, and each sex's m and L for the later stages.

    In those panels an open group under 100 is continued in single ages to 110+, unless the
    closure is `constant_hazard`.
    """
    periods = validated["periods"]
    notes, results = Notes(periods), Results(validated)
    made, failed, deathless = np.zeros((3, len(periods)), dtype=bool)
    sexes = np.zeros((len(periods), TOTAL), dtype=bool)
    for way in _ways(validated):
        builder, usable = _Builder(validated, way, settings, notes), way.present.any(axis=1) & ~made
        _note_choice(way, made, notes, builder.job.file)
        for job, block in builder.blocks(usable, standard):
            results.add(job, block, way.present[job.rows])
        failed |= builder.failed
        deathless |= builder.deathless
        made |= usable
        if len(way.sexes) > 1:
            sexes[usable] = way.present[usable]
    _explain(validated, notes, made, failed, deathless)
    return results.bundle() | {
        "a0": settings.life_table.a0,
        "women_only": _women_only(periods, sexes),
        "findings": findings_table(notes.findings()),
    }
