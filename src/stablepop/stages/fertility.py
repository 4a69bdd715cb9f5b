"""Fertility rates by mother's age, and the figures that need no life table."""

from typing import Any

import numpy as np
import pandas as pd

from stablepop.config.settings import Settings
from stablepop.demography._arrays import FloatArray, IntArray, divide, total
from stablepop.demography.fertility import mean_age_childbearing, total_fertility_rate
from stablepop.demography.uncertainty import interval_95, tfr_standard_error
from stablepop.panels.notes import Notes, ages_text
from stablepop.panels.panel import Panel, blocks, merge_ages, unbounded
from stablepop.panels.store import Bundle
from stablepop.tables.findings import findings_table

_POSSIBLE_TFR, _USUAL_TFR = 20, (0.5, 10)
_USUAL_MEAN_AGE = (20, 38)


def _shared_groups(births: Panel, women: Panel) -> Panel:
    """Births in the groups shared with the women, from the one that holds the youngest mother."""
    size = births.starts.shape[1]
    ages = np.arange(size)
    shared = unbounded(births.starts) & women.starts & births.exists[:, None]
    first = births.starts.argmax(axis=1)[:, None]
    end = size - 1 - births.starts[:, ::-1].argmax(axis=1)[:, None]
    low = np.where(shared & (ages <= first), ages, 0).max(axis=1, keepdims=True)
    high = np.where(shared & (ages >= end), ages, size).min(axis=1, keepdims=True)
    starts = shared & (ages >= low) & (ages <= high)
    return births.on(starts)


def _to_completed_age(values: FloatArray, edges: IntArray) -> FloatArray:
    """Move amounts by age reached half a year down; the result starts one age earlier."""
    outflow = values / np.diff(edges) / 2
    padding = [(0, 0), (1, 0)]
    return np.pad(values - outflow, padding) + np.pad(outflow, [(0, 0), (0, 1)])


def _rates(
    notes: Notes, rows: IntArray, edges: IntArray, born: FloatArray, lived: FloatArray, file: str
) -> FloatArray:
    rare = (edges[1:] <= 15) | (edges[:-1] >= 50)
    asfr = np.where((born == 0) & (rare | np.isnan(lived)), 0.0, divide(born, lived))
    unexposed = (lived == 0) & np.isnan(asfr) & ~np.isnan(born)
    for place in np.flatnonzero(unexposed.any(axis=1)):
        message = (
            f"there are no women at {ages_text(edges[:-1][unexposed[place]])}, so fertility is "
            "null. Check the population, or use wider age groups."
        )
        notes.error(rows[place], "no_exposure", message, file)
    return asfr


def fertility(validated: Bundle, *, settings: Settings) -> dict[str, Any]:
    """Panels of `asfr`, `births` and `exposure` by completed age, and the TFR and mean age.

    Their last group starts where childbearing ends, and is empty.
    """
    periods, about, (count, size) = validated["periods"], validated["about"], validated["shape"]
    notes = Notes(periods)
    births, women, rates = (
        Panel.load(validated, name) for name in ("births", "mothers", "fertility_rates")
    )
    women = women._replace(starts=women.starts & women.present[:, :1])
    counted = births.exists & women.exists
    kept = {name: Panel.empty(count, size, 1) for name in ("asfr", "births", "exposure")}
    tfr, error, mean_age = np.full((3, count), np.nan)
    grouped = _shared_groups(births, women)

    for kind, panel, usable in (
        ("births", grouped, counted),
        ("fertility_rates", rates, rates.exists & ~counted),
    ):
        for rows in blocks(np.flatnonzero(usable), panel.starts):
            file, edges = about[kind]["file"], np.flatnonzero(panel.starts[rows[0]])
            values = merge_ages(panel.values[rows, 0], edges)
            if len(edges) < 2 or np.diff(edges).max() > 15:
                message = "the age groups shared with the women are too wide to give fertility."
                notes.add(rows, "error", "coarse_ages", message, file)
                continue
            born = lived = np.full((len(rows), len(edges) - 1), np.nan)
            if kind == "births":
                born, lived = values[:, :-1], merge_ages(women.values[rows, 0], edges)[:, :-1]
                asfr = _rates(notes, rows, edges, born, lived, file)
                asfr[values[:, -1] != 0] = np.nan  # Mothers in the women's open group.
                error[rows] = tfr_standard_error(asfr, born, np.diff(edges))
            else:
                asfr = values[:, :-1]
            if about[kind]["age_basis"] == "reached" and edges[0] > 0:
                born, children = (
                    _to_completed_age(v, edges) for v in (born, asfr * np.diff(edges))
                )
                lived, edges = _to_completed_age(lived, edges), np.insert(edges, 0, edges[0] - 1)
                asfr = children / np.diff(edges)
                lived = np.where(asfr > 0, divide(born, asfr), lived)
                message = (
                    "ages are those reached in the year. Each one's rate is shared equally "
                    "between its two completed ages, which keeps the TFR and the mean age."
                )
                notes.add(rows, "info", "age_reached", message, file)

            widths = np.diff(edges).astype(float)
            level = total_fertility_rate(asfr, widths)
            cure = "Look for a wrong unit (`scale`), or swapped files."
            for place in np.flatnonzero(level > _POSSIBLE_TFR):
                message = f"the TFR would be {level[place]:.3g}, so fertility is null. {cure}"
                notes.error(rows[place], "impossible_level", message, file)
            asfr[level > _POSSIBLE_TFR] = np.nan
            tfr[rows] = np.where(level > _POSSIBLE_TFR, np.nan, level)
            mean_age[rows] = mean_age_childbearing(asfr, edges[:-1] + widths / 2, widths)
            unusual = (tfr[rows] > 0) & (level < _USUAL_TFR[0]) | (tfr[rows] > _USUAL_TFR[1])
            message = f"the TFR is outside {_USUAL_TFR[0]}–{_USUAL_TFR[1]}. {cure}"
            notes.add(rows[unusual], "warning", "implausible_level", message, file)
            unusual = (mean_age[rows] < _USUAL_MEAN_AGE[0]) | (mean_age[rows] > _USUAL_MEAN_AGE[1])
            unusual &= ~(total(born) < 100)
            message = "the mothers' mean age is outside 20–38. Check that these are mothers' ages."
            notes.add(rows[unusual], "warning", "implausible_ages", message, file)
            message = "there are no births, so the NRR is 0 and r and momentum are null."
            notes.add(rows[level == 0], "warning", "zero_fertility", message, file)
            for name, column in (("asfr", asfr), ("births", born), ("exposure", lived)):
                kept[name].put(rows, edges, np.pad(column, [(0, 0), (0, 1)])[:, None])

    file = about.get("fertility_rates", {}).get("file")
    message = "not used, since births and women give the rates."
    notes.add(rates.exists & counted, "info", "unused_table", message, file)
    absent = ~counted & ~rates.exists
    explained = notes.has_error(validated["findings"])
    message = (
        "fertility, the NRR and r are null, since the births have no matching exposure of women. "
        "It takes a population by sex on both 1 Januaries, a mid-year or mean one, or exposures."
    )
    file = about.get("births", {}).get("file")
    notes.add(absent & births.exists, "info", "no_fertility", message, file)
    message = "fertility, the NRR and r are null: they take births by mother's age, or rates."
    notes.add(absent & ~births.exists, "info", "no_fertility", message)
    message = (
        "a fertility rate cannot be computed, so the TFR is null. The women of some mothers' age "
        "are missing or faulty in one of the two stocks."
    )
    notes.add(~absent & np.isnan(tfr) & ~explained, "error", "no_fertility_rate", message, file)

    low, high = interval_95(tfr, np.where(tfr > 0, error, np.nan))
    figures = {"tfr": tfr, "tfr_low": np.maximum(low, 0), "tfr_high": high}
    result = {
        "shape": [count, size],
        "figures": pd.DataFrame(figures | {"mean_age_childbearing": mean_age}),
        "findings": findings_table(notes.findings()),
    }
    for name, panel in kept.items():
        result |= panel.items(name)
    return result
