"""What the life tables of all blocks hand on: the published table, figures and panels."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stablepop.demography._arrays import BoolArray, FloatArray, IntArray, divide, per_age
from stablepop.demography.mortality import LifeTable, life_table
from stablepop.demography.open_group import continued
from stablepop.demography.stationary import age_of_highest_expectancy
from stablepop.demography.uncertainty import interval_95
from stablepop.panels.panel import FEMALE, MALE, TOTAL, Panel, merge_ages
from stablepop.panels.rows import Rows, closed_widths, gather
from stablepop.panels.schedules import USUAL_SRB
from stablepop.panels.store import Bundle
from stablepop.stages.life_tables.block import Block, Job, Method

RADIX = 100_000


class _OneSex(NamedTuple):
    e0: FloatArray
    error: FloatArray
    e65: FloatArray
    peak: FloatArray


class _BothSexes(NamedTuple):
    e0_total: FloatArray
    infant_mortality: FloatArray
    under_five_mortality: FloatArray


class _Closure(NamedTuple):
    method: FloatArray
    fitted_from_age: FloatArray
    open_age: FloatArray


def _at(column: FloatArray, ages: IntArray, age: int) -> FloatArray:
    """A column at an exact age; NaN if no group starts there."""
    return column[..., ages.searchsorted(age)] if age in ages else column[..., 0] * np.nan


class Results:
    """Gathers the blocks of one shard."""

    def __init__(self, validated: Bundle) -> None:
        self.periods, self.shape = validated["periods"], validated["shape"]
        self._exposure = Panel.load(validated, "exposures")
        self._srb = self.periods["srb"].fillna(USUAL_SRB).to_numpy()
        self._published = Rows("life_tables")
        self._mx, self._lived = Panel.empty(*self.shape), Panel.empty(*self.shape)
        self._women_deaths = Panel.empty(self.shape[0], self.shape[1], 1)
        self._growth = np.full((self.shape[0], TOTAL), np.nan)
        self._split = np.array(self.periods["ages_split"], bool)
        self._sexes: tuple[list[tuple[IntArray, _OneSex]], ...] = ([], [])
        self._both: list[tuple[IntArray, _BothSexes]] = []
        self._closures: list[tuple[IntArray, _Closure]] = []

    def _together(self, job: Job, block: Block) -> LifeTable:
        """Both sexes' table. Rates are weighted by exposure, or else as in a stationary state."""
        exposure, table = self._exposure.take(job.rows), block.table
        people = merge_ages(exposure.spread()[:, :TOTAL], block.ages)
        women = divide(people[:, FEMALE], people[:, FEMALE] + people[:, MALE])
        lived = table.person_years
        still = divide(
            lived[:, FEMALE], lived[:, FEMALE] + per_age(self._srb[job.rows]) * lived[:, MALE]
        )
        women = np.where(np.isnan(women), np.nan_to_num(still, nan=0.5), women)
        mx = women * table.mx[:, FEMALE] + (1 - women) * table.mx[:, MALE]
        return life_table(mx, block.ages, "total", a0=job.settings.a0)

    def add(self, job: Job, block: Block, present: BoolArray) -> None:
        rows, ages, table = job.rows, block.ages, block.table
        self._split[rows] |= not np.isin(ages[ages < job.ages[-1]], job.ages).all()
        if len(job.sexes) > 1:
            peak = age_of_highest_expectancy(table.ex, ages)
            figures = table.ex[..., 0], block.standard_error, _at(table.ex, ages, 65), peak
            for sex, parts in enumerate(self._sexes):
                parts.append((rows, _OneSex(*(values[:, sex].copy() for values in figures))))
            fine, mx, lived = ages, table.mx, table.person_years
            if job.settings.closure != "constant_hazard":
                fine, mx, lived = continued(fine, mx, lived)
            self._mx.put(rows, fine, mx)
            self._lived.put(rows, fine, lived)
            self._women_deaths.put(rows, ages, block.deaths[:, :1])
            self._growth[rows], both = block.growth, self._together(job, block)
        else:
            both = LifeTable(*(column[:, 0] for column in table))
        dead = (1 - _at(both.lx, ages, age) for age in (1, 5))
        self._both.append((rows, _BothSexes(both.ex[:, 0].copy(), *dead)))
        made = ~np.isnan(table.ex[..., 0])
        method = np.fmax.reduce(np.where(made, block.method, np.nan), axis=1)
        first = np.fmin.reduce(np.where(made, block.fitted_from, np.nan), axis=1)
        self._closures.append((rows, _Closure(method, first, np.full(len(rows), float(ages[-1])))))

        split = self._split[rows, None, None] & (ages > 0) & (ages < job.ages[-1])
        columns = table._asdict()
        for name in ("lx", "dx", "person_years", "person_years_above"):
            columns[name] = columns[name] * RADIX
        self._published.add(
            rows,
            present,
            sex=np.arange(TOTAL)[:, None] if len(job.sexes) > 1 else np.array([[TOTAL]]),
            age=ages,
            age_width=closed_widths(ages),
            mx_estimated=(ages >= per_age(block.fitted_from)) | split,
            **columns,
        )

    def _figures(self) -> pd.DataFrame:
        count = self.shape[0]
        closure = gather(_Closure, count, self._closures)
        method = np.nan_to_num(closure.method, nan=-1).astype(int)
        figures: dict[str, Any] = gather(_BothSexes, count, self._both)._asdict() | {
            "mortality_method": pd.Categorical.from_codes(method, list(Method.__members__)),
            "fitted_from_age": pd.array(closure.fitted_from_age, dtype="Int32"),
            "open_age": closure.open_age,
        }
        for sex, parts in zip(("female", "male"), self._sexes, strict=True):
            e0, error, e65, peak = gather(_OneSex, count, parts)
            low, high = interval_95(e0, np.where(self.periods["publisher_estimate"], np.nan, error))
            figures |= {f"e0_{sex}": e0, f"e0_{sex}_low": low, f"e0_{sex}_high": high}
            figures |= {f"e65_{sex}": e65, f"age_highest_ex_{sex}": peak}
        return pd.DataFrame(figures)

    def bundle(self) -> dict[str, Any]:
        return {
            "shape": self.shape,
            "figures": self._figures(),
            "life_tables": self._published.table(self.periods),
            "split": self._split,
            "old_growth": self._growth,
            **self._mx.items("mx"),
            **self._lived.items("person_years"),
            **self._women_deaths.items("women_deaths"),
        }
