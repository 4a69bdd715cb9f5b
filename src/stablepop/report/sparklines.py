"""The small trend lines of the overview's table, drawn here so that they need no script."""

from typing import NamedTuple

from stablepop.report.measures import Measure
from stablepop.report.published import Row
from stablepop.report.words import span

WIDTH, HEIGHT, _MARGIN = 72, 26, 3


class Sparkline(NamedTuple):
    """An SVG path, its last point, the height of the level of no change, and its years."""

    path: str
    end: tuple[float, float]
    balance: float | None
    years: str


def sparkline(rows: list[Row], measure: Measure) -> Sparkline | None:
    """The trend of one measure on its own scale, broken at gaps; none for a single figure."""
    rows = [row for row in rows if row[measure.column] is not None]
    if len(rows) < 2:
        return None
    levels = [row[measure.column] for row in rows]
    if measure.balance is not None:
        levels.append(measure.balance)
    low, high, first, last = min(levels), max(levels), rows[0]["year"], rows[-1]["year"]

    def height(value: float) -> float:
        share = (high - value) / (high - low) if high > low else 0.5
        return round(_MARGIN + (HEIGHT - 2 * _MARGIN) * share, 1)

    path, next_year = "", first - 1
    for row in rows:
        x = round(_MARGIN + (WIDTH - 2 * _MARGIN) * (row["year"] - first) / (last - first), 1)
        y = height(row[measure.column])
        # "h0" makes a dot of a figure that stands alone.
        path += f"L{x:g} {y:g}" if row["year"] <= next_year else f"M{x:g} {y:g}h0"
        next_year = row["year"] + (row["period_length"] or 1)
    balance = None if measure.balance is None else height(measure.balance)
    return Sparkline(path, (x, y), balance, span(rows))
