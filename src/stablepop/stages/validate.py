"""Check one shard's tables, and align them on its country-years."""

from typing import Any

import numpy as np
import pandas as pd

from stablepop.config.base import KINDS, Kind
from stablepop.config.methods import ExposureSettings
from stablepop.demography._arrays import BoolArray, FloatArray, IntArray, divide, log, total
from stablepop.demography.closure import KANNISTO_OPEN_AGE
from stablepop.stages.cells import Dense, to_panel
from stablepop.stages.checks import check_demography
from stablepop.stages.exposure import Stocks, over_periods
from stablepop.stages.ingest import Part
from stablepop.stages.notes import Notes
from stablepop.stages.panel import FEMALE, MALE, TOTAL, Panel, find, periods_of
from stablepop.stages.store import Bundle, Saved
from stablepop.tables.findings import Finding, findings_table

_EVENTS: tuple[Kind, ...] = ("births", "deaths", "fertility_rates", "death_rates", "life_table")


def _rows(ingested: Bundle, parts: list[Part], countries: list[str]) -> pd.DataFrame:
    """The shard's rows of the files that make one table."""
    tables = []
    for index, part in enumerate(parts):
        if isinstance(ingested, Saved):
            table = ingested.of_countries(part["item"], countries)
        else:
            table = ingested[part["item"]]
            table = table[table["country"].isin(countries)]
        country = table["country"].cat.set_categories(pd.Index(countries, dtype="str"))
        tables.append(table.assign(country=country, part=np.int16(index)))
    return pd.concat(tables, ignore_index=True)


def _periods(dense: dict[str, Dense]) -> tuple[IntArray, IntArray]:
    """Every country-year with events or rates, or with a stock where a country has no others."""
    none = np.zeros(0, dtype=np.int64)
    events = [dense[kind] for kind in _EVENTS if kind in dense]
    keys = np.concatenate([none, *(table.keys for table in events)])
    lengths = np.concatenate([none, *(table.lengths for table in events)])
    for kind in ("population", "exposures", "births_by_sex"):
        if kind in dense:
            alone = ~np.isin(dense[kind].keys // 10_000, keys // 10_000)
            keys = np.concatenate([keys, dense[kind].keys[alone]])
            lengths = np.concatenate([lengths, dense[kind].lengths[alone]])
    unique, place = np.unique(keys, return_inverse=True)
    longest = np.ones(len(unique), dtype=np.int64)
    np.maximum.at(longest, place, lengths)
    return unique, longest


def _children(panel: Panel, notes: Notes, file: str | None, *, daughters: BoolArray) -> Panel:
    """Births or fertility rates of both sexes together, as a panel with a single sex."""
    present, children = panel.present, panel.both_sexes()
    alone = present[:, FEMALE] & ~present[:, MALE] & ~present[:, TOTAL:].any(axis=1)
    # One year that lacks its boys is a hole in a table by the child's sex, not a table of mothers.
    mothers = alone & ~daughters
    children.values[mothers, 0] = panel.values[mothers, FEMALE]
    message = 'the only sex is "female". It is taken as the mother\'s, so these are all births.'
    notes.add(mothers, "info", "sex_of_mother", message, file)
    partial = panel.exists & ~mothers & ~present[:, :TOTAL].all(axis=1)
    partial &= ~present[:, TOTAL:].any(axis=1)
    message = "children of one sex only are given, so fertility is null. Add the other sex."
    notes.add(partial, "error", "missing_sex", message, file)
    return children


def _prefer(first: Panel, second: Panel, usable: BoolArray, sexes: int) -> Panel:
    """`first` in the usable rows and `second` in the others."""
    if not usable.any():
        return Panel(second.values[:, :sexes], second.starts)
    result = Panel.empty(len(usable), first.starts.shape[1], sexes)
    for panel, rows in ((first, usable), (second, ~usable)):
        values = panel.values[rows, :sexes]
        result.values[rows, : values.shape[1]], result.starts[rows] = values, panel.starts[rows]
    return result


def _sex_ratio(by_sex: Panel, births: Panel) -> tuple[FloatArray, FloatArray]:
    """Boys per girl, and the births that were counted to find it (NaN for a bare ratio)."""
    given = total(by_sex.values[:, :TOTAL])
    counts = np.where(np.isnan(total(given))[:, None], total(births.values[:, :TOTAL]), given)
    srb = divide(counts[:, MALE], counts[:, FEMALE])
    is_ratio = (counts[:, FEMALE] == 1) & (srb < 2) | (total(counts) == 1)
    return np.where(srb > 0, srb, np.nan), np.where(is_ratio, np.nan, total(counts))


def validate(
    ingested: Bundle, exposure: ExposureSettings, shard: int = 0, shards: int = 1
) -> dict[str, Any]:
    """Panels with one row for each of `periods`, for the shard-th run of the sorted countries."""
    parts: list[Part] = ingested["parts"]
    everyone = sorted({country for part in parts for country in part["countries"]})
    countries = everyone[len(everyone) * shard // shards : len(everyone) * (shard + 1) // shards]
    size = max(KANNISTO_OPEN_AGE, *(part["oldest"] for part in parts)) + 1

    findings: list[Finding] = []
    dense: dict[str, Dense] = {}
    about: dict[str, Part] = {}
    for kind in KINDS:
        if own := [part for part in parts if part["kind"] == kind]:
            files = [part["file"] for part in own]
            about[kind] = own[0] | {"file": ", ".join(dict.fromkeys(files))}
            table = _rows(ingested, own, countries)
            closing = table["closing"].to_numpy()
            pieces = {"closing": table[closing], kind: table[~closing]} if closing.any() else None
            for name, rows in (pieces or {kind: table}).items():
                rows = rows.reset_index(drop=True)
                dense[name], found = to_panel(rows, kind, own[0]["measure"], files, countries, size)
                findings += found
    file = {kind: part["file"] for kind, part in about.items()}

    keys, lengths = _periods(dense)
    periods = periods_of(keys, lengths, countries)
    notes = Notes(periods)
    nothing = Panel.load({"shape": (len(keys), size)}, "")
    panels: dict[str, Panel] = dict.fromkeys(KINDS, nothing)
    for kind in KINDS:
        if kind in dense and kind != "population":
            rates = kind in ("fertility_rates", "death_rates", "life_table")
            panels[kind] = over_periods(dense[kind], keys, lengths, mean=rates)
            here = find(dense[kind].keys[dense[kind].panel.exists], keys)
            other = (here >= 0) & (dense[kind].lengths[find(dense[kind].keys, keys)] != lengths)
            message = "single years are pooled to match the longer periods of another table."
            notes.add(other & panels[kind].exists, "info", "pooled_years", message, file[kind])
            message = "its periods do not add up to those of another table, so it is left out."
            notes.add(other & ~panels[kind].exists, "error", "period_mismatch", message, file[kind])

    srb, counted = _sex_ratio(panels["births_by_sex"], panels["births"])
    for kind in ("births", "fertility_rates"):
        if kind in dense:
            country = periods["country"].cat.codes.to_numpy()
            boys = np.isin(country, country[panels[kind].present[:, MALE]])
            panels[kind] = _children(panels[kind], notes, file[kind], daughters=boys)

    lived = stock = mothers = nothing
    growth_rate, after = np.full((2, len(keys)), np.nan)
    totals = periods.iloc[:0].assign(population=0.0)
    reached = "births" in about and about["births"]["age_basis"] == "reached"
    if "population" in dense:
        stocks = Stocks(dense["population"], dense.get("closing"), about["population"]["reference"])
        stock, after = stocks.at(keys), stocks.total_at_end(keys + lengths)
        growth_rate = log(divide(after, stock.totals())) / lengths
        lived = stocks.exposure(keys, lengths, exposure)
        mothers = stocks.exposure(keys, lengths, exposure, cohort=True) if reached else lived
        totals = stocks.totals(countries)

    given = panels["exposures"]
    from_birth = np.asarray(~np.isnan(given.values[..., 0]).all(axis=1))
    sexes = max(given.values.shape[1], lived.values.shape[1])
    lived = _prefer(given, lived, from_birth | given.exists & ~lived.exists, sexes)
    women = given.present[:, FEMALE]
    mothers = _prefer(Stocks.by_cohort(given) if reached else given, mothers, women, 1)
    stand_in = from_birth & ~stock.exists
    if stand_in.any():
        mean = Panel(given.values / lengths[:, None, None], given.starts)
        stock = _prefer(mean, stock, stand_in, sexes)
        message = "there is no stock, so the mean population stands in for it."
        notes.add(stand_in, "info", "stock_from_exposure", message, file["exposures"])
        if "population" not in dense:
            totals = periods.assign(population=stock.totals())
            next_row = find(keys, keys + lengths)
            after = np.where(next_row < 0, np.nan, stock.totals()[next_row])
            growth_rate = log(divide(after, stock.totals())) / lengths

    names = {code: name for part in reversed(parts) for code, name in part["names"].items()}
    forecast = min((p["forecast_from"] for p in parts if p["forecast_from"]), default=10_000)
    dated = about.get("population", {"reference": "mean"})["reference"] in ("january", "december")
    periods = periods.assign(
        stock_half_years=np.where(stand_in | (not dated), lengths, 0),
        country_name=periods["country"].astype("str").map(lambda code: names.get(code, code)),
        forecast=periods["year"] >= forecast,
        births=np.where(panels["births"].exists, panels["births"].totals(), counted),
        deaths=panels["deaths"].totals(),
        population=stock.totals(),
        growth_rate=growth_rate,
        srb=srb,
        srb_births=counted,
    )
    panels |= {"population": stock, "exposures": lived, "mothers": mothers}
    check_demography(periods, panels, after, dated, file, notes)

    result: dict[str, Any] = {
        "shape": [len(keys), size],
        "periods": periods,
        "totals": totals[(totals["population"] > 0) & (totals["year"] <= forecast)],
        "about": {
            kind: {key: part[key] for key in ("file", "age_basis", "measure")}
            for kind, part in about.items()
        },
        "findings": findings_table(findings + notes.findings()),
    }
    if "migration" in dense:  # Projections need its years even where there are no others.
        moves = dense["migration"]
        result["migration_periods"] = periods_of(moves.keys, moves.lengths, countries)
        panels["migration"] = moves.panel
    del panels["births_by_sex"]
    for name, panel in panels.items():
        result |= panel.items(name)
    return result
