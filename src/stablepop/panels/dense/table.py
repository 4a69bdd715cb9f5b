"""From a tidy table to a panel, confining each faulty cell to its country-year."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from stablepop.config.kinds import Kind
from stablepop.demography._arrays import FloatArray, IntArray, divide, total
from stablepop.panels.dense import faults, groups
from stablepop.panels.dense.cells import MOTHERS, RATES, Cells
from stablepop.panels.panel import Panel
from stablepop.tables.findings import Finding


class Dense(NamedTuple):
    """A panel with the sorted key and the period length of each row.

    `lower` is the part of each value in the lower Lexis triangle, in the rows that give triangles.
    """

    keys: IntArray
    lengths: IntArray
    panel: Panel
    lower: Panel | None = None


def _spread_unknown(cells: Cells, kind: Kind) -> FloatArray:
    values, unknown = cells.values[..., :-1], cells.values[..., -1]
    if kind in RATES:
        return values
    affected = unknown != 0
    weights = np.nan_to_num(np.abs(values[affected]))
    many = np.nonzero(affected)[0][np.abs(unknown[affected]) > 0.05 * total(weights)]
    message = "over 5% are of unknown age, so figures by age are uncertain."
    cells.note(many, "warning", "many_unknown_ages", message)
    values[affected] += weights * divide(unknown[affected], total(weights))[:, None]
    message = "those of unknown age are spread over the known ages, pro rata."
    cells.note(affected.any(axis=1), "info", "unknown_age", message)
    stranded = cells.origin[..., -1][affected][total(weights) == 0]
    cells.refuse(stranded, "unknown_age", "no age is known at all.", "Give the ages.")
    return values


def _lower(cells: Cells, values: FloatArray, panel: Panel) -> Panel | None:
    """Lower triangles in the panel's groups. A cell without them, like the open one, has half."""
    if "lower" not in cells.table:
        return None
    shares = np.full(cells.values.shape, np.nan)
    shares.ravel()[cells.place] = divide(*cells.table[["lower", "value"]].to_numpy(float).T)
    shares = shares[..., :-1]
    starts = panel.starts & (~np.isnan(shares)).any(axis=(1, 2))[:, None]
    lower = Panel(values * np.clip(np.nan_to_num(shares, nan=0.5), 0, 1), np.ones_like(starts))
    lower = lower.on(starts)
    lower.values[~lower.exists] = np.nan
    return lower


def to_panel(
    table: pd.DataFrame,
    kind: Kind,
    measure: str,
    files: Sequence[str],
    countries: Sequence[str],
    size: int,
    *,
    sparse: Sequence[bool] = (),
) -> tuple[Dense, list[Finding]]:
    """Lay out a tidy table whose country categories are `countries`, with `size` single ages.

    `sparse` says of each file whether it leaves out its zeros.
    """
    impossible = faults.out_of_range(table, kind, measure, files)
    cells = Cells(table, files, countries, size)
    faults.repeats(cells)
    if kind == "life_table" and measure != "mx":
        faults.end_life_table(cells, measure)
    faults.blanks(cells, kind, measure)
    value = table["value"].to_numpy()[impossible]
    cure = "Correct the cell."
    cells.refuse(impossible[value < 0], "negative_value", "the value is negative.", cure)
    cells.refuse(impossible[value > 0], "impossible_value", "the value is too large.", cure)
    if any(sparse):
        groups.absent_as_zero(cells, kind, np.array(sparse))
    if kind == "migration":
        groups.migrants_at_some_ages(cells)
    starts = groups.tile(cells, kind)
    values = _spread_unknown(cells, kind)

    values[~starts.any(axis=-1)] = np.nan
    if kind in MOTHERS:
        panel = groups.mothers_groups(cells, values, starts)
    else:
        panel = groups.shared_groups(cells, values, starts, kind, measure)
    panel.values[~panel.exists] = np.nan
    dense = Dense(cells.keys, cells.lengths, panel, _lower(cells, values, panel))
    return dense, cells.notes.findings()
