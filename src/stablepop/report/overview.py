"""What the overview says and carries."""

import csv
import io
from collections import Counter
from typing import Any, NamedTuple

from stablepop.folders.text import as_text
from stablepop.report.findings import grouped, tally
from stablepop.report.measures import HEADLINE, MEASURES, standing
from stablepop.report.names import plain
from stablepop.report.packing import rounded, script_json
from stablepop.report.population import Population, has_figures, is_untested
from stablepop.report.published import Row
from stablepop.report.sparklines import Sparkline, sparkline
from stablepop.report.words import MISSING, period

# The table's columns: heading and unit, with soft hyphens for a phone.
_COLUMNS = {
    "population": ("Popu\xadlation", "persons"),
    "nrr": ("Net repro\xadduction", "daughters per woman"),
    "tfr": ("Total fertility", "children per woman"),
    "e0_female": ("Life expec\xadtancy", "women"),
    "e0_male": ("Life expec\xadtancy", "men"),
    "e0_total": ("Life expec\xadtancy", "both sexes"),
    "r_lotka": ("Intrinsic growth", "per year"),
    "momentum": ("Momen\xadtum", "final ÷ present size"),
}
_WITH_TREND = ("nrr", "tfr", "e0_female", "e0_total")
_COMPARED = (*HEADLINE, "infant_mortality", "median_age")
_PERIOD = ("year", "period_length", "forecast", "publisher_estimate", "basis")


class Cell(NamedTuple):
    """A latest figure, and the row that it is from."""

    row: Row | None = None
    value: float | None = None
    text: str = MISSING
    trend: Sparkline | None = None


def _cell(population: Population, column: str) -> Cell:
    """The figure of the period that the country's page opens on, or else the latest."""
    opening = population.headline
    known = opening[column] is not None and not opening["forecast"]
    if not (row := opening if known else population.latest(column)):
        return Cell()
    trend = sparkline(population.past, MEASURES[column]) if column in _WITH_TREND else None
    return Cell(row, row[column], MEASURES[column].text(row), trend)


class Entry(NamedTuple):
    """One row of the table."""

    population: Population
    cells: dict[str, Cell]

    @property
    def standing(self) -> str:
        return standing(self.population.headline) if self.population.past else "unknown"

    @property
    def faults(self) -> list[Row]:
        return self.population.faults(self.population.headline)

    @property
    def checks(self) -> str:
        row = self.population.headline
        if not has_figures(row):
            return "No figures"
        plainly = "Not cross-checked" if is_untested(row) else "No fault"
        return tally(self.faults) or row["basis"].capitalize() or plainly


def entry(population: Population) -> Entry:
    return Entry(population, {column: _cell(population, column) for column in _COLUMNS})


def _listed(entries: list[Entry]) -> tuple[list[Entry], list[Entry]]:
    """The countries and the regions, by name. A region that has two codes is listed once."""
    entries = sorted(entries, key=lambda e: (plain(e.population.name), e.population.stem))
    regions = {
        (e.population.source, e.population.name, e.cells["population"].value): e
        for e in entries
        if e.population.aggregate
    }
    return [e for e in entries if not e.population.aggregate], list(regions.values())


def overview_page(entries: list[Entry], findings: list[Row], contours: list[Row]) -> dict[str, Any]:
    """The variables of index.html."""
    countries, regions = _listed(entries)
    populations = [e.population for e in countries + regions]
    labels = _labels(populations)
    measures = [MEASURES[name] for name in _COMPARED if any(p.has(name) for p in populations)]
    data = {
        "measures": [measure._asdict() for measure in measures],
        "contours": contours,
        "populations": [
            {"identity": p.identity, "stem": p.stem, "label": label, "aggregate": p.aggregate}
            | {"indicators": _series(p, [measure.column for measure in measures])}
            for p, label in zip(populations, labels, strict=True)
        ],
    }
    filled = {name for e in entries for name, cell in e.cells.items() if cell.row}
    if all(e.cells["e0_female"].row or not e.cells["e0_total"].row for e in entries):
        filled.discard("e0_total")
    compared = (e.population for e in countries)
    return {
        "countries": countries,
        "regions": regions,
        "columns": {name: heading for name, heading in _COLUMNS.items() if name in filled},
        "labels": labels,
        "namesakes": Counter(p.name for p in populations),
        "standings": Counter(e.standing for e in countries),
        "populations": {(e.population.source, e.population.country): e.population for e in entries},
        "dates": {p.source: p.dated for p in sorted(populations, key=lambda p: p.dated)},
        "measures": measures,
        "placed": bool(contours) and any(p.latest("e0_female", "tfr") for p in compared),
        "findings": findings,
        "groups": grouped(findings),
        "data": script_json(data),
    }


def latest_csv(entries: list[Entry]) -> str:
    """The overview's table with all its digits. Beside each figure stands its period."""
    rows = []
    for listed in _listed(entries):
        for population, cells in listed:
            row = population.identity | {"aggregate": population.aggregate}
            row["basis"] = population.headline["basis"] or "counts"
            for name, cell in cells.items():
                row |= {name: cell.value, f"{name}_period": cell.row and period(cell.row)}
            rows.append({k: as_text(v) if isinstance(v, str) else v for k, v in row.items()})
    text = io.StringIO("\ufeff", newline="")  # Without the mark, Excel garbles accents.
    text.seek(1)
    writer = csv.DictWriter(text, rows[0] if rows else ["source", "country"])
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _series(population: Population, columns: list[str]) -> dict[str, list[Any]]:
    rows = population.rows
    series = {name: [row[name] for row in rows] for name in _PERIOD}
    for name in columns:
        series[name] = rounded([row[name] for row in rows])
    return series


def _labels(populations: list[Population]) -> list[str]:
    """Names for charts, with as much added as tells namesakes apart and marks made-up data."""
    names = Counter(p.name for p in populations)
    within_source = Counter((p.source, p.name) for p in populations)
    labels = []
    for p in populations:
        extras = [p.source] if names[p.name] > within_source[p.source, p.name] else []
        if within_source[p.source, p.name] > 1:
            extras.append(p.country)
        if p.synthetic and "synthetic" not in " ".join([p.name, *extras]).lower():
            extras.append("synthetic")
        labels.append(f"{p.name} ({', '.join(extras)})" if extras else p.name)
    return labels
