"""Findings about the rows of a panel."""

from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from stablepop.demography._arrays import BoolArray, IntArray
from stablepop.tables.findings import Finding, Severity, by_country, year_ranges


def ages_text(ages: Iterable[int]) -> str:
    listed = sorted({int(age) for age in ages})
    return f"age {listed[0]}" if len(listed) == 1 else f"ages {year_ranges(listed)}"


class Notes:
    """Collects findings. Errors stand one to a country-year; the rest, one to a country."""

    def __init__(self, periods: pd.DataFrame) -> None:
        self._periods = periods
        self._countries = periods["country"].astype("str").to_numpy()
        self._years = periods["year"].to_numpy()
        self._grouped: dict[tuple[Severity, str, str, str | None], list[IntArray]] = {}
        self._single: list[Finding] = []

    def add(
        self,
        rows: IntArray | BoolArray,
        severity: Severity,
        code: str,
        message: str,
        file: str | None = None,
    ) -> None:
        """Note the same thing of several rows, given by place or by mask."""
        places = np.flatnonzero(rows) if rows.dtype == bool else rows.astype(np.int64)
        if severity == "error":
            for row in places:
                self.error(row, code, message, file)
        elif len(places):
            self._grouped.setdefault((severity, code, message, file), []).append(places)

    def error(self, row: int, code: str, message: str, file: str | None = None) -> None:
        country, year = self._countries[row], int(self._years[row])
        self._single.append(Finding("error", code, f"{year}: {message}", file, country, year))

    def findings(self) -> list[Finding]:
        found = list(self._single)
        for (severity, code, message, file), rows in self._grouped.items():
            where = self._periods.iloc[np.concatenate(rows)]
            found += by_country(where, severity, code, message, file)
        return found

    def warned(self, earlier: pd.DataFrame, codes: Collection[str]) -> BoolArray:
        """The rows in or beside the years of an earlier stage's findings with these codes."""
        rows = np.zeros(len(self._years), dtype=bool)
        found = earlier.loc[earlier["code"].isin(codes), ["country", "year", "last_year"]]
        for country, first, last in found.dropna().itertuples(index=False):
            near = np.flatnonzero((self._years >= first - 1) & (self._years <= last + 1))
            rows[near[self._countries[near] == country]] = True
        return rows

    def has_error(self, earlier: pd.DataFrame) -> BoolArray:
        """The rows with an error in one of their years, here or in an earlier stage's findings."""
        errors = earlier.loc[earlier["severity"] == "error", ["country", "year"]].dropna()
        known = {(f.country, f.year) for f in self._single} | set(errors.itertuples(index=False))
        if not known:
            return np.zeros(len(self._years), dtype=bool)
        lengths = self._periods.get("period_length", np.ones_like(self._years))
        rows = zip(self._countries, self._years, lengths, strict=True)
        return np.array(
            [any((c, y) in known for y in range(year, year + n)) for c, year, n in rows], bool
        )
