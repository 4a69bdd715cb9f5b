"""The cells of a tidy table by country-year, sex and age, and the lines that they came from."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stablepop.config.kinds import Kind
from stablepop.demography._arrays import BoolArray, IntArray
from stablepop.panels.notes import Notes, ages_text
from stablepop.panels.panel import TOTAL, blocks, country_of, period_keys, periods_of
from stablepop.tables.findings import Severity
from stablepop.tables.tidy import SEXES

MOTHERS: tuple[Kind, ...] = ("births", "fertility_rates")
RATES = ("fertility_rates", "death_rates", "life_table")
OPEN = 999
# Past this age so few survive, if any, that a forgotten "+" or a blank rate is harmless.
LAST_SURE_AGE = 100
USUAL_AGES = (15, 50)
NULLS = "Figures that depend on it are null."


class Cells:
    """The cells of one table by row, sex and age, with unknown age in one more place."""

    def __init__(
        self, table: pd.DataFrame, files: Sequence[str], countries: Sequence[str], size: int
    ) -> None:
        self.table, self.files = table, files
        keys = period_keys(table["country"].cat.codes.to_numpy(), table["year"].to_numpy())
        used = np.zeros(keys.max(initial=0) + 1, dtype=bool)
        used[keys] = True
        self.keys = np.flatnonzero(used)
        self.countries = country_of(self.keys)
        self.row = (np.cumsum(used, dtype=np.int32) - 1)[keys]
        self.lengths = np.ones(len(self.keys), dtype=np.int64)
        self.lengths[self.row] = table["period_length"].to_numpy()
        self.notes = Notes(periods_of(self.keys, self.lengths, countries))
        self.in_file = np.zeros((len(self.keys), len(files)), dtype=bool)
        self.in_file[self.row, table["part"].to_numpy()] = True

        sex, age = table["sex"].cat.codes.to_numpy(), table["age"].to_numpy()
        shape = (len(self.keys), 3 if (sex == TOTAL).any() else 2, size + 1)
        self.place = (self.row * np.int64(shape[1]) + sex) * shape[2]
        self.place += np.fmin(age, size).astype(np.int16)
        self.origin: NDArray[Any] = np.full(shape, -1, dtype=np.int32)
        self.origin.ravel()[self.place] = np.arange(len(table), dtype=np.int32)
        self.values = np.zeros(shape)
        self.values.ravel()[self.place] = table["value"].to_numpy()
        self.ends = np.zeros(shape, dtype=np.int16)
        self.ends.ravel()[self.place] = np.fmin(age + table["age_width"].to_numpy(), OPEN)
        self.given = self.origin >= 0

    def mask(self, table_rows: IntArray | BoolArray) -> BoolArray:
        mask = np.zeros(self.values.shape, dtype=bool)
        mask.ravel()[self.place[table_rows]] = True
        return mask

    def file(self, table_row: int) -> str:
        return self.files[self.table["part"].iat[table_row]]

    def note(self, rows: IntArray | BoolArray, severity: Severity, code: str, message: str) -> None:
        """Note the same thing of several country-years, each with the files that hold it."""
        for alike in blocks(np.arange(len(self.keys))[rows], self.in_file):
            files = dict.fromkeys(compress(self.files, self.in_file[alike[0]]))
            self.notes.add(alike, severity, code, message, ", ".join(files))

    def refuse(self, table_rows: IntArray, code: str, cause: str, cure: str) -> None:
        """Make these cells missing, with one error for each country-year that names the lines."""
        self.values.ravel()[self.place[table_rows]] = np.nan
        lines, size = self.table["line"].to_numpy(), self.values.shape[2]
        table_rows = table_rows[np.lexsort((table_rows, self.row[table_rows]))]
        for found in np.split(table_rows, np.flatnonzero(np.diff(self.row[table_rows])) + 1):
            if not len(found):
                continue
            cells = self.place[found]
            sexes = [SEXES[s] for s in np.unique(cells // size % self.values.shape[1])]
            ages = cells[cells % size < size - 1] % size
            at = np.unique(lines[found])
            listed = ", ".join(map(str, at[:5])) + (" and more" if len(at) > 5 else "")
            place = f"line{'s' * (len(at) > 1)} {listed} ({' and '.join(sexes)}, "
            place += f"{ages_text(ages) if len(ages) else 'unknown age'})"
            message = f"{place}: {cause} {NULLS} {cure}"
            self.notes.error(self.row[found[0]], code, message, self.file(found[0]))
