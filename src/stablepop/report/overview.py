"""What the overview says and carries."""

import unicodedata
from collections import Counter, defaultdict
from typing import Any, NamedTuple

import pyarrow as pa

from stablepop.report.measures import MEASURES, SEVERITIES, Measure, period, standing
from stablepop.report.packing import rounded, script_json
from stablepop.report.population import Population
from stablepop.report.published import Row
from stablepop.report.sparklines import Sparkline, sparkline


class Cell(NamedTuple):
    """A latest figure. `aside` says how it differs from its row or column, if it does."""

    value: float | None
    text: str
    aside: str = ""
    trend: Sparkline | None = None


def _cell(population: Population, *measures: Measure) -> Cell:
    """The latest figure of the first of `measures` that the country has."""
    for measure in measures:
        if row := population.latest(measure.column):
            asides = [] if row is population.headline else [period(row)]
            if measure is not measures[0]:
                asides.append("both sexes")
            trend = sparkline(population.past, measure)
            return Cell(row[measure.column], measure.text(row), ", ".join(asides), trend)
    return Cell(None, measures[0].text({}))


class Entry(NamedTuple):
    """One row of the table, and the series that the charts draw."""

    population: Population
    cells: dict[str, Cell]
    series: dict[str, Any]

    @property
    def standing(self) -> str:
        return standing(self.population.headline) if self.population.past else "unknown"


def entry(population: Population, indicators: pa.Table) -> Entry:
    cells = {
        "nrr": _cell(population, MEASURES["nrr"]),
        "r_lotka": _cell(population, MEASURES["r_lotka"]),
        "e0_female": _cell(population, MEASURES["e0_female"], MEASURES["e0_total"]),
        "momentum": _cell(population, MEASURES["momentum"]),
    }
    series = {name: indicators[name].to_pylist() for name in ("year", "period_length", "forecast")}
    series |= {name: rounded(indicators[name]) for name in MEASURES}
    return Entry(population, cells, series)


def overview_page(entries: list[Entry], findings: list[Row], contours: list[Row]) -> dict[str, Any]:
    """The variables of index.html."""
    entries = sorted(entries, key=lambda e: _alphabetical(e.population))
    populations = [e.population for e in entries]
    labels = _labels(populations)
    measures = [
        measure
        for measure in MEASURES.values()
        if any(row[measure.column] is not None for p in populations for row in p.rows)
    ]
    data = {
        "measures": [measure._asdict() for measure in measures],
        "contours": contours,
        "populations": [
            {"identity": p.identity, "stem": p.stem, "label": label, "indicators": e.series}
            for e, p, label in zip(entries, populations, labels, strict=True)
        ],
    }
    groups = defaultdict(list)
    for finding in findings:
        groups[finding["severity"], finding["source"], finding["code"]].append(finding)
    order = list(SEVERITIES)
    return {
        "entries": entries,
        "labels": labels,
        "namesakes": Counter(p.name for p in populations),
        "standings": Counter(e.standing for e in entries),
        "populations": {(p.source, p.country): p for p in populations},
        "measures": measures,
        "placed": bool(contours) and any(p.latest("e0_female", "tfr") for p in populations),
        "findings": findings,
        "groups": sorted(groups.values(), key=lambda g: order.index(g[0]["severity"])),
        "data": script_json(data),
    }


def _alphabetical(population: Population) -> tuple[str, str, str]:
    letters = unicodedata.normalize("NFKD", population.name.casefold())
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return plain, population.source, population.country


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
