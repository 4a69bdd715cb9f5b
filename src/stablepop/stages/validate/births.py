"""The sex of births: whose it is, and the sex ratio."""

import numpy as np

from stablepop.demography._arrays import BoolArray, FloatArray, IntArray, divide, total
from stablepop.panels.notes import Notes
from stablepop.panels.panel import FEMALE, MALE, TOTAL, Panel


def _of_mothers(present: BoolArray, country: IntArray) -> BoolArray:
    alone = present[:, FEMALE] & ~present[:, MALE] & ~present[:, TOTAL:].any(axis=1)
    # One year that lacks its boys is a hole in a table by the child's sex, not a table of mothers.
    return np.asarray(alone & ~np.isin(country, country[present[:, MALE]]))


def all_children(panel: Panel, country: IntArray) -> Panel:
    """Births or fertility rates of both sexes together, as a panel with a single sex."""
    children, mothers = panel.both_sexes(), _of_mothers(panel.present, country)
    children.values[mothers, 0] = panel.values[mothers, FEMALE]
    return children


def note_children(panel: Panel, country: IntArray, notes: Notes, file: str) -> None:
    """Say what is made of a table that has only one sex."""
    present = panel.present
    mothers = _of_mothers(present, country)
    message = 'the only sex is "female". It is taken as the mother\'s, so these are all births.'
    notes.add(mothers, "info", "sex_of_mother", message, file)
    partial = panel.exists & ~mothers & ~present[:, :TOTAL].all(axis=1)
    partial &= ~present[:, TOTAL:].any(axis=1)
    message = "children of one sex only are given, so fertility is null. Add the other sex."
    notes.add(partial, "error", "missing_sex", message, file)


def sex_ratio(by_sex: Panel, births: Panel, lengths: IntArray) -> tuple[FloatArray, FloatArray]:
    """Boys per girl, and the births that were counted to find it (NaN for a bare ratio)."""
    given = total(by_sex.values[:, :TOTAL])
    counts = np.where(np.isnan(total(given))[:, None], total(births.values[:, :TOTAL]), given)
    srb = divide(counts[:, MALE], counts[:, FEMALE])
    # A ratio stands for one girl or one birth, in the period or in each of its pooled years.
    is_ratio = np.zeros(len(srb), dtype=bool)
    for base in (1, lengths):
        is_ratio |= (counts[:, FEMALE] == base) & (srb < 2) | (abs(total(counts) - base) < 1e-9)
    return np.where(srb > 0, srb, np.nan), np.where(is_ratio, np.nan, total(counts))
