"""One block of country-years that share a grid: what is asked of it, and its life tables."""

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from stablepop.config.methods import LifeTableSettings
from stablepop.demography import mortality
from stablepop.demography._arrays import BoolArray, FloatArray, Floats, IntArray
from stablepop.demography.mortality import LifeTable
from stablepop.demography.separation import Sex
from stablepop.panels.notes import Notes
from stablepop.panels.schedules import too_coarse
from stablepop.tables.findings import Severity

# Ages that stop sooner tell too little of old age.
_EXTRAPOLATED_FROM = 75


class Method(IntEnum):
    """Where the oldest ages' rates come from, as `mortality_method` names it."""

    as_given = 0
    kannisto = 1
    growth = 2
    constant_hazard = 3
    extrapolated = 4
    topals = 5


class Block(NamedTuple):
    """Life tables by row, sex and age. The other arrays but `deaths` are by row and sex."""

    ages: IntArray
    table: LifeTable
    method: IntArray
    fitted_from: FloatArray
    """The age from which rates are estimates; NaN if none is."""
    growth: FloatArray
    """Yearly growth of the old population, where the method allows for it."""
    standard_error: FloatArray
    deaths: FloatArray


class Job(NamedTuple):
    """The rows of a block, with their grid and sexes, and where their findings go."""

    rows: IntArray
    ages: IntArray
    sexes: tuple[Sex, ...]
    settings: LifeTableSettings
    notes: Notes
    file: str
    faulty: BoolArray
    """By row of the shard: its deaths or people have an error, which explains what it lacks."""
    diagnosed: BoolArray
    """By row of the shard: an earlier check has said what is wrong with the deaths."""
    remarks: list[tuple[BoolArray, Severity, str, str]]

    def note(self, where: BoolArray | bool, severity: Severity, code: str, message: str) -> None:
        """Note the rows in which any of `where` holds."""
        found = np.any(where, axis=tuple(range(1, np.ndim(where))))
        rows = self.rows[np.broadcast_to(found, self.rows.shape)]
        self.notes.add(rows, severity, code, message, self.file)

    def remark(self, where: BoolArray, severity: Severity, code: str, message: str) -> None:
        """Say something of life expectancy, by row and sex, unless it turns out to be null."""
        self.remarks.append((where, severity, code, message))

    def settle(self, block: Block) -> None:
        """Note the remarks on the tables that have passed every check."""
        made = ~np.isnan(block.table.ex[..., 0])
        while self.remarks:
            where, severity, code, message = self.remarks.pop(0)
            self.note(where & made, severity, code, message)

    def explain(self, where: BoolArray, severity: Severity, code: str, message: str) -> None:
        """Give the cause of a null table, by row and sex, unless an error has given it."""
        self.note(where & ~self.faulty[self.rows, None], severity, code, message)

    def doubt(self, where: BoolArray, code: str, message: str) -> None:
        """Warn of an unlikely figure, unless its cause is known already."""
        found = where.reshape(len(self.rows), -1).any(axis=1)
        self.note(found & ~self.diagnosed[self.rows], "warning", code, message)

    def each_sex(self, build: Callable[..., LifeTable], *arrays: FloatArray) -> LifeTable:
        tables = [build(sex, *(a[:, i] for a in arrays)) for i, sex in enumerate(self.sexes)]
        return LifeTable(*(np.stack(columns, axis=1) for columns in zip(*tables, strict=True)))

    def from_rates(self, mx: FloatArray, ages: IntArray, flat_from: Floats = np.inf) -> LifeTable:
        """The tables of these rates, with a constant hazard from the age `flat_from`."""
        a0 = self.settings.a0
        return self.each_sex(
            lambda sex, m, flat: mortality.life_table(m, ages, sex, a0=a0, constant_from=flat),
            np.where(too_coarse(ages), np.nan, mx) if too_coarse(ages).any() else mx,
            np.broadcast_to(flat_from, mx.shape[:2]),
        )

    def stops_short(self, values: FloatArray) -> BoolArray:
        """By row and sex: every closed group is known, up to old age, but the open one is not."""
        known = ~np.isnan(values)
        usable = (self.ages[-1] >= _EXTRAPOLATED_FROM) & ~self.faulty[self.rows, None]
        return np.asarray(known[..., :-1].all(axis=-1) & ~known[..., -1] & usable)

    def note_fitted(self, fitted: BoolArray) -> None:
        message = (
            "the oldest ages are counted as one group, so their death rates are estimated, "
            "allowing for the growth of the old population. `fitted_from_age` says from which age."
        )
        self.remark(fitted, "info", "open_group_fitted", message)

    def note_lowered(self, lowered: BoolArray) -> None:
        message = (
            "the oldest ages have no deaths or nobody alive, so the table is closed from a lower "
            "age."
        )
        self.remark(lowered, "warning", "closed_lower", message)
