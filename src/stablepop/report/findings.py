"""Findings as readers meet them: a title, years and meaning, with the operator's detail apart."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from stablepop.report.published import Row
from stablepop.report.words import counted, listed, years_covered
from stablepop.tables.codes import Code, explain

SEVERITIES = {"error": "error", "warning": "warning", "info": "note"}
_YEAR_LIST = re.compile(r"(\d+(?:–\d+)?(?:, \d+(?:–\d+)?)*): ")


def years_of(finding: Row) -> frozenset[int] | None:
    """The years concerned, or None for all. One that repeats lists its years, which may skip."""
    if finding["year"] is None:
        return None
    span = frozenset(range(finding["year"], (finding["last_year"] or finding["year"]) + 1))
    if not (years := _YEAR_LIST.match(finding["message"])):
        return span
    runs = (run.split("–") for run in years[1].split(", "))
    return span & {year for run in runs for year in range(int(run[0]), int(run[-1]) + 1)}


def by_year(findings: Iterable[Row], years: Iterable[int]) -> dict[int, list[Row]]:
    """The findings that concern each of these years."""
    found: dict[int, list[Row]] = {year: [] for year in years}
    for finding in findings:
        own = years_of(finding)
        for year in found if own is None else own & found.keys():
            found[year].append(finding)
    return found


def tally(findings: Iterable[Row], severities: Iterable[str] = ("error", "warning")) -> str:
    """Counts in words, as in "1 error and 2 warnings", or nothing where there are none."""
    counts = Counter(finding["severity"] for finding in findings)
    return listed([counted(counts[s], SEVERITIES[s]) for s in severities if counts[s]])


class Group(NamedTuple):
    """The findings of one severity and code."""

    severity: str
    code: Code
    findings: list[Row]


def grouped(findings: Iterable[Row]) -> list[Group]:
    """The gravest first."""
    groups = defaultdict(list)
    for finding in findings:
        groups[finding["severity"], finding["code"]].append(finding)
    found = (Group(level, explain(code), rows) for (level, code), rows in groups.items())
    return sorted(found, key=lambda group: list(SEVERITIES).index(group.severity))


def years_text(findings: Iterable[Row], rows: list[Row]) -> str:
    """The years of `rows` that the findings concern, or nothing if they concern none."""
    concerned = by_year(findings, (row["year"] for row in rows))
    hit = [row for row in rows if concerned[row["year"]]]
    return "All years" if len(hit) == len(rows) > 1 else years_covered(hit)
