"""What changed since the last publication, for a country's page and for the overview."""

from itertools import groupby
from typing import NamedTuple

from stablepop.report.measures import MEASURES
from stablepop.report.privacy import hide_listed
from stablepop.report.published import Row
from stablepop.report.words import MISSING
from stablepop.tables.findings import year_ranges


class Revisions(NamedTuple):
    """One country's changes: its years of each kind, and its revised figures by year."""

    years: dict[str, str]
    figures: dict[int, list[Row]]
    largest: Row | None
    inputs: list[str]


def summarise(rows: list[Row], period_length: int = 1) -> Revisions:
    years = {
        change: year_ranges((r["year"] for r in rows if r["change"] == change), period_length)
        for change in ("new", "gone", "revised")
    }
    revised = sorted((r for r in rows if r["change"] == "revised"), key=lambda r: r["year"])
    return Revisions(
        years,
        {year: list(group) for year, group in groupby(revised, lambda r: r["year"])},
        max(revised, key=_weight, default=None),
        sorted({hide_listed(r["inputs"]) for r in rows if r["inputs"]}),
    )


def _weight(row: Row) -> tuple[int, float]:
    """Figures have different units, so the most prominent one that moved is chosen first."""
    order = list(MEASURES)
    rank = order.index(row["indicator"]) if row["indicator"] in order else len(order)
    return -rank, float("inf") if row["difference"] is None else abs(row["difference"])


def exact(value: float | None, *, signed: bool = False) -> str:
    """Enough digits to show a small revision."""
    if value is None:
        return MISSING
    digits = ".0f" if abs(value) >= 1e5 else ".6g"
    return f"{value:{'+' if signed else ''},{digits}}".replace("-", "−")
