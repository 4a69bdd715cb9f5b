"""Fertility rates by mother's age, and the figures that need no life table."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stablepop.config.settings import Settings
from stablepop.demography._arrays import BoolArray, FloatArray, IntArray, divide, total
from stablepop.demography.fertility import mean_age_childbearing, total_fertility_rate
from stablepop.demography.graduation import model_fertility, split_rates
from stablepop.demography.uncertainty import interval_95, tfr_standard_error
from stablepop.panels.notes import Notes, ages_text
from stablepop.panels.panel import Panel, blocks, merge_ages, unbounded
from stablepop.panels.rows import gather
from stablepop.panels.schedules import contradicted, exposure_gaps, registered
from stablepop.panels.store import Bundle
from stablepop.tables.findings import findings_table

_POSSIBLE_TFR, _USUAL_TFR = 20, (0.5, 10)
_USUAL_MEAN_AGE, _FERTILE_AGES, _LAST_AGE = (20, 38), (15, 50), 55
_USUAL_GROUP, _WIDEST_GROUP = 5, 20
# Chance moves the TFR of so few births by a tenth; a split of such a share of them can move it.
_FEW_BIRTHS, _MANY_SPLIT = 100, 0.05
_WRONG_UNIT = "Look for a wrong unit (`scale`), or swapped files."


class _Rates(NamedTuple):
    """A block's groups between `edges`. The counts are NaN where rates were given."""

    edges: IntArray
    asfr: FloatArray
    births: FloatArray
    exposure: FloatArray


class _Figures(NamedTuple):
    tfr: FloatArray
    tfr_low: FloatArray
    tfr_high: FloatArray
    mean_age_childbearing: FloatArray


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


def _from_counts(
    notes: Notes, rows: IntArray, edges: IntArray, births: FloatArray, women: Panel, file: str
) -> _Rates:
    born, lived = births[:, :-1], merge_ages(women.values[rows, 0], edges)[:, :-1]
    rare = (edges[1:] <= _FERTILE_AGES[0]) | (edges[:-1] >= _FERTILE_AGES[1])
    asfr = np.where((born == 0) & (rare | np.isnan(lived)), 0.0, divide(born, lived))
    unexposed = (lived == 0) & np.isnan(asfr) & ~np.isnan(born)
    for place in np.flatnonzero(unexposed.any(axis=1)):
        message = (
            f"there are no women at {ages_text(edges[:-1][unexposed[place]])}, so fertility is "
            "null. Check the population, or use wider age groups."
        )
        notes.error(rows[place], "no_exposure", message, file)
    message = (
        f"the women from age {edges[-1]} on are one open group that holds mothers, so fertility "
        "is null. Give the women in closed groups up to the oldest mother's age."
    )
    notes.add(rows[births[:, -1] > 0], "error", "coarse_ages", message, file)
    asfr[births[:, -1] != 0] = np.nan
    return _Rates(edges, asfr, born, lived)


def _by_completed_age(rates: _Rates) -> _Rates:
    """Amounts by age reached moved half a year down; the result starts one age earlier."""

    def moved(values: FloatArray) -> FloatArray:
        outflow = values / np.diff(rates.edges) / 2
        return np.pad(values - outflow, [(0, 0), (1, 0)]) + np.pad(outflow, [(0, 0), (0, 1)])

    edges = np.insert(rates.edges, 0, rates.edges[0] - 1)
    born, asfr = moved(rates.births), moved(rates.asfr * np.diff(rates.edges)) / np.diff(edges)
    return _Rates(edges, asfr, born, np.where(asfr > 0, divide(born, asfr), moved(rates.exposure)))


def _wide_groups(edges: IntArray) -> BoolArray:
    """Those over five years wide, and an outer one that is wider than its neighbour."""
    widths = np.diff(edges)
    wide = widths > _USUAL_GROUP
    if len(widths) > 2:
        wide[[0, -1]] |= widths[[0, -1]] > widths[[1, -2]]
    return wide


def _split(rates: _Rates, wide: BoolArray, women: FloatArray | None) -> _Rates:
    """The `wide` groups in single ages, keeping their births. `women` are by single age from 0."""
    edges, ages = rates.edges, np.arange(rates.edges[0], rates.edges[-1])
    group = np.repeat(np.arange(len(wide)), np.diff(edges))
    model = model_fertility(edges[-1])[ages] * ((ages < _LAST_AGE) | (edges[group] >= _LAST_AGE))
    weights = None if women is None else np.nan_to_num(women[:, ages]) + 1e-9
    single = split_rates(rates.asfr, edges, model, weights)
    starts = wide[group] | np.isin(ages, edges)
    asfr = np.where(wide[group], single, rates.asfr[:, group])[:, starts]
    unknown = np.full(asfr.shape, np.nan)
    return _Rates(np.append(ages[starts], edges[-1]), asfr, unknown, unknown)


def _note_split(notes: Notes, rows: IntArray, rates: _Rates, file: str) -> None:
    widths = np.diff(rates.edges)
    broad = widths > _USUAL_GROUP
    children = rates.asfr * widths
    share = divide(total(children[:, broad]), total(children))
    groups = ", ".join(
        f"{a}–{a + n - 1}" for a, n in zip(rates.edges[:-1][broad], widths[broad], strict=True)
    )
    message = (
        f"mothers aged {groups} are not told apart, so their births are spread over those ages "
        "along a model schedule. The TFR, the mean age and r rest on that."
    )
    notes.add(rows[share > _MANY_SPLIT], "warning", "mothers_ages_split", message, file)
    notes.add(
        rows[(share > 0) & (share <= _MANY_SPLIT)], "info", "mothers_ages_split", message, file
    )


def _figures(
    notes: Notes, rows: IntArray, given: _Rates, fine: _Rates, share: FloatArray, file: str
) -> _Figures:
    """The TFR and mean age. Impossible rates become null in place."""
    widths = np.diff(fine.edges).astype(float)
    level = total_fertility_rate(fine.asfr, widths)
    impossible = level > _POSSIBLE_TFR
    for place in np.flatnonzero(impossible):
        message = f"the TFR would be {level[place]:.3g}, so fertility is null. {_WRONG_UNIT}"
        notes.error(rows[place], "impossible_level", message, file)
    given.asfr[impossible] = fine.asfr[impossible] = level[impossible] = np.nan
    mean_age = mean_age_childbearing(fine.asfr, fine.edges[:-1] + widths / 2, widths)
    message = "there are no births, so the NRR is 0 and r and momentum are null."
    notes.add(rows[level == 0], "warning", "zero_fertility", message, file)
    error = tfr_standard_error(given.asfr, given.births * share[rows, None], np.diff(given.edges))
    low, high = interval_95(level, np.where(level > 0, error, np.nan))
    return _Figures(level, np.maximum(low, 0), high, mean_age)


def _blocks(
    validated: Bundle, women: Panel, counted: BoolArray, notes: Notes
) -> Iterator[tuple[IntArray, str, _Rates]]:
    """Rows with the kind of their input and their rates, by completed age in the groups given."""
    births, given = Panel.load(validated, "births"), Panel.load(validated, "fertility_rates")
    for kind, panel, usable in (
        ("births", _shared_groups(births, women), counted),
        ("fertility_rates", given, given.exists & ~counted),
    ):
        for rows in blocks(np.flatnonzero(usable), panel.starts):
            about, edges = validated["about"][kind], np.flatnonzero(panel.starts[rows[0]])
            if len(edges) < 2 or np.diff(np.clip(edges, *_FERTILE_AGES)).max() > _WIDEST_GROUP:
                message = "the age groups shared with the women are too wide to give fertility."
                notes.add(rows, "error", "coarse_ages", message, about["file"])
                continue
            values = merge_ages(panel.values[rows, 0], edges)
            if kind == "births":
                rates = _from_counts(notes, rows, edges, values, women, about["file"])
            else:
                unknown = np.full(values[:, :-1].shape, np.nan)
                rates = _Rates(edges, values[:, :-1], unknown, unknown)
            if about["age_basis"] == "reached" and edges[0] > 0:
                rates = _by_completed_age(rates)
                message = (
                    "ages are those reached in the year. Each one's rate is shared equally "
                    "between its two completed ages, which keeps the TFR and the mean age."
                )
                notes.add(rows, "info", "age_reached", message, about["file"])
            yield rows, kind, rates


def _check_levels(validated: Bundle, notes: Notes, counted: BoolArray, known: _Figures) -> None:
    """Warn of small numbers, and of unlikely figures whose cause no earlier check has found."""
    periods, tfr, mean_age = validated["periods"], known.tfr, known.mean_age_childbearing
    few = counted & (periods["births"] * registered(periods, "birth") < _FEW_BIRTHS).to_numpy()
    unexplained = ~contradicted(periods, "births")
    for kind, own in (("births", counted), ("fertility_rates", ~counted)):
        file, rows = validated["about"].get(kind, {}).get("file"), own & unexplained
        unusual = (tfr > 0) & (tfr < _USUAL_TFR[0]) | (tfr > _USUAL_TFR[1])
        message = f"the TFR is outside {_USUAL_TFR[0]}–{_USUAL_TFR[1]}. {_WRONG_UNIT}"
        notes.add(rows & unusual, "warning", "implausible_level", message, file)
        unusual = (mean_age < _USUAL_MEAN_AGE[0]) | (mean_age > _USUAL_MEAN_AGE[1])
        message = "the mothers' mean age is outside 20–38. Check that these are mothers' ages."
        notes.add(rows & unusual & ~few, "warning", "implausible_ages", message, file)
        message = (
            "so few children were born that chance can move the TFR and the NRR by a tenth or "
            "more. Join years with `pool_years`."
        )
        chance = own & few & (tfr > 0) & ~periods["publisher_estimate"].to_numpy(bool)
        notes.add(chance, "warning", "few_births", message, file)


def _explain(validated: Bundle, notes: Notes, counted: BoolArray, tfr: FloatArray) -> None:
    """Give the cause of each TFR that is null with no error of its own."""
    periods, about = validated["periods"], validated["about"]
    born, given = (Panel.load(validated, name).exists for name in ("births", "fertility_rates"))
    message = "not used, since births and women give the rates."
    file = about.get("fertility_rates", {}).get("file")
    notes.add(given & counted, "info", "unused_table", message, file)
    absent, file = ~counted & ~given, about.get("births", {}).get("file")
    failed = ~absent & np.isnan(tfr) & ~notes.has_error(validated["findings"])
    message = "fertility, the NRR and r are null, since the births have no exposure of women."
    for rows, cause in exposure_gaps(periods, absent & born):
        notes.add(rows, "info", "no_fertility", f"{message} {cause}", file)
    message = "fertility, the NRR and r are null: they take births by mother's age, or rates."
    notes.add(absent & ~born, "info", "no_fertility", message)
    message = "a fertility rate cannot be computed, so the TFR is null."
    for rows, cause in exposure_gaps(periods, failed):
        notes.add(rows, "error", "no_fertility_rate", f"{message} {cause}", file)


def fertility(validated: Bundle, *, settings: Settings) -> dict[str, Any]:
    """The TFR and mean age, and panels by completed age whose last group is empty.

    `asfr` has wide groups split. `shown_asfr`, `births` and `exposure` are on the published grid.
    """
    periods, (count, size) = validated["periods"], validated["shape"]
    notes, women = Notes(periods), Panel.load(validated, "mothers")
    women = women._replace(starts=women.starts & women.present[:, :1])
    counted = Panel.load(validated, "births").exists & women.exists
    panels = {n: Panel.empty(count, size, 1) for n in ("asfr", "shown_asfr", "births", "exposure")}
    parts, estimated, share = [], np.zeros(count, dtype=bool), registered(periods, "birth")
    for rows, kind, given in _blocks(validated, women, counted, notes):
        file, fine, wide = validated["about"][kind]["file"], given, _wide_groups(given.edges)
        if settings.ages == "single" and kind != "births" and np.diff(given.edges).max() > 1:
            given = fine = _split(given, np.diff(given.edges) > 1, None)
            estimated[rows] = True
            message = (
                "fertility rates by single age are estimated from those of age groups, along a "
                "model schedule. Each group's mean rate is kept."
            )
            notes.add(rows, "info", "rates_split", message, file)
        elif wide.any():
            fine = _split(
                given, wide, women.take(rows).spread()[:, 0] if kind == "births" else None
            )
            _note_split(notes, rows, given, file)
        parts.append((rows, _figures(notes, rows, given, fine, share, file)))
        columns = ((fine.edges, fine.asfr), *((given.edges, column) for column in given[1:]))
        for panel, (edges, column) in zip(panels.values(), columns, strict=True):
            panel.put(rows, edges, np.pad(column, [(0, 0), (0, 1)])[:, None])

    known = gather(_Figures, count, parts)
    _check_levels(validated, notes, counted, known)
    figures = pd.DataFrame(known._asdict())
    figures.loc[periods["publisher_estimate"].to_numpy(bool), ["tfr_low", "tfr_high"]] = np.nan
    _explain(validated, notes, counted, known.tfr)
    return {
        "shape": [count, size],
        "figures": figures,
        "split": estimated,
        "findings": findings_table(notes.findings()),
        **{key: item for name, panel in panels.items() for key, item in panel.items(name).items()},
    }
