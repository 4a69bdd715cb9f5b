"""Findings: the record of every fault, assumption and repair."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import pandas as pd

Severity = Literal["info", "warning", "error"]


class Finding(NamedTuple):
    """One row of the findings table. No country or no year means all of them."""

    severity: Severity
    code: str
    message: str
    file: str | None = None
    country: str | None = None
    year: int | None = None
    last_year: int | None = None


def findings_table(findings: Iterable[Finding]) -> pd.DataFrame:
    """The findings as a table, with the same types whether or not there are any."""
    rows = [f._replace(last_year=f.year) if pd.isna(f.last_year) else f for f in findings]
    types = dict.fromkeys(Finding._fields, "str") | {"year": "Int32", "last_year": "Int32"}
    # Column by column, which is several times quicker for a few rows than converting a table.
    columns = {name: pd.array([getattr(f, name) for f in rows], t) for name, t in types.items()}
    return pd.DataFrame(columns, copy=False)


def year_ranges(years: Iterable[int], step: int = 1) -> str:
    """Years as a person would list them: "1950–1953, 1960"."""
    runs: list[list[int]] = []
    for year in sorted(set(years)):
        if runs and year - runs[-1][1] <= step:
            runs[-1][1] = year
        else:
            runs.append([year, year])
    return ", ".join(str(a) if a == b else f"{a}–{b}" for a, b in runs)


def by_country(
    where: pd.DataFrame, severity: Severity, code: str, message: str, file: str | None = None
) -> list[Finding]:
    """One finding for each country of `where`, whose years open the message."""
    years: dict[str, list[int]] = {}
    steps: dict[str, int] = {}
    lengths = where["period_length"].tolist() if "period_length" in where else [1] * len(where)
    rows = zip(where["country"].tolist(), where["year"].tolist(), lengths, strict=True)
    for country, year, length in rows:
        years.setdefault(country, []).append(year)
        steps[country] = max(steps.get(country, 1), length)
    findings = []
    for country, found in sorted(years.items()):
        text = f"{year_ranges(found, steps[country])}: {message}"
        findings.append(Finding(severity, code, text, file, country, min(found), max(found)))
    return findings
