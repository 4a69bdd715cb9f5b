"""What `ages: single` does to a shard's counts."""

from collections.abc import Mapping

import numpy as np

from stablepop.demography._arrays import BoolArray
from stablepop.panels.notes import Notes
from stablepop.panels.panel import Panel
from stablepop.stages.validate.people import People
from stablepop.stages.validate.split import split, widest_group
from stablepop.stages.validate.stocks import Stocks

_WIDEST, _WIDE = 20, 10


def single(panel: Panel, kind: str, exposure: Panel | None = None) -> Panel:
    """The rows whose groups are narrow enough, at single ages."""
    return split(panel, kind, widest_group(panel) <= _WIDEST, exposure)


def single_stocks(stocks: Stocks) -> Stocks:
    closing = stocks.closing
    if closing is not None:
        closing = closing._replace(panel=single(closing.panel, "population"))
    return stocks._replace(panel=single(stocks.panel, "population"), closing=closing)


def note_split(
    panels: Mapping[str, Panel], grouped: People, notes: Notes, files: Mapping[str, str]
) -> BoolArray:
    """Say what becomes of each table's groups, and return the rows in which any are split."""
    people = "population" if "population" in files else "exposures"
    tables = [(kind, panels[kind]) for kind in ("deaths", "births")]
    changed = np.zeros(len(grouped.date), dtype=bool)
    for kind, panel in (*tables, (people, grouped.exposure), (people, grouped.stock)):
        width, file = widest_group(panel), files.get(kind)
        rows = (width > 1) & (width <= _WIDEST)
        changed |= rows
        message = "figures at single ages are estimates: groups are split by PCLM, keeping totals."
        notes.add(rows & (width <= _WIDE), "info", "ages_split", message, file)
        message += f" Some span over {_WIDE} years, so the split is rough."
        notes.add(rows & (width > _WIDE), "warning", "ages_split", message, file)
        message = f"a group spans over {_WIDEST} years, too many to split. Give narrower groups."
        notes.add(width > _WIDEST, "warning", "ages_not_split", message, file)
        if kind == "deaths":
            message = (
                "infants are not a group of their own, so their share of children's deaths is the "
                "usual one at this level of mortality. Give age 0 apart."
            )
            notes.add(rows & ~panel.starts[:, 1], "warning", "infants_estimated", message, file)
    return changed
