"""Check one shard's tables, and align them on its country-years."""

from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stablepop.config.kinds import KINDS, Kind
from stablepop.config.settings import Settings
from stablepop.demography._arrays import FloatArray, IntArray, divide, log, total
from stablepop.demography.closure import KANNISTO_OPEN_AGE
from stablepop.panels.dense import MOTHERS, RATES, Dense, to_panel
from stablepop.panels.notes import Notes
from stablepop.panels.panel import FEMALE, MALE, TOTAL, Panel, country_of, find, periods_of
from stablepop.panels.store import Bundle, Saved
from stablepop.stages.validate.checks import check_demography
from stablepop.stages.validate.exposure import Stocks, at_risk, over_periods
from stablepop.tables.findings import Finding, findings_table

if TYPE_CHECKING:  # Importing it would load every reader.
    from stablepop.stages.ingest import Part

_EVENTS: tuple[Kind, ...] = ("births", "deaths", "fertility_rates", "death_rates", "life_table")


def _rows(ingested: Bundle, parts: list["Part"], countries: list[str]) -> pd.DataFrame:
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
    return pd.concat(tables, ignore_index=True) if tables[1:] else tables[0].reset_index(drop=True)


def _periods(dense: dict[str, Dense]) -> tuple[IntArray, IntArray]:
    """Every country-year with events or rates, or with a stock where a country has no others."""
    none = np.zeros(0, dtype=np.int64)
    events = [dense[kind] for kind in _EVENTS if kind in dense]
    keys = np.concatenate([none, *(table.keys for table in events)])
    lengths = np.concatenate([none, *(table.lengths for table in events)])
    for kind in ("population", "exposures", "births_by_sex"):
        if kind in dense:
            alone = ~np.isin(country_of(dense[kind].keys), country_of(keys))
            keys = np.concatenate([keys, dense[kind].keys[alone]])
            lengths = np.concatenate([lengths, dense[kind].lengths[alone]])
    unique, place = np.unique(keys, return_inverse=True)
    longest = np.ones(len(unique), dtype=np.int64)
    np.maximum.at(longest, place, lengths)
    return unique, longest


def _children(panel: Panel, country: IntArray, notes: Notes, file: str) -> Panel:
    """Births or fertility rates of both sexes together, as a panel with a single sex."""
    present, children = panel.present, panel.both_sexes()
    alone = present[:, FEMALE] & ~present[:, MALE] & ~present[:, TOTAL:].any(axis=1)
    # One year that lacks its boys is a hole in a table by the child's sex, not a table of mothers.
    mothers = alone & ~np.isin(country, country[present[:, MALE]])
    children.values[mothers, 0] = panel.values[mothers, FEMALE]
    message = 'the only sex is "female". It is taken as the mother\'s, so these are all births.'
    notes.add(mothers, "info", "sex_of_mother", message, file)
    partial = panel.exists & ~mothers & ~present[:, :TOTAL].all(axis=1)
    partial &= ~present[:, TOTAL:].any(axis=1)
    message = "children of one sex only are given, so fertility is null. Add the other sex."
    notes.add(partial, "error", "missing_sex", message, file)
    return children


def _sex_ratio(by_sex: Panel, births: Panel) -> tuple[FloatArray, FloatArray]:
    """Boys per girl, and the births that were counted to find it (NaN for a bare ratio)."""
    given = total(by_sex.values[:, :TOTAL])
    counts = np.where(np.isnan(total(given))[:, None], total(births.values[:, :TOTAL]), given)
    srb = divide(counts[:, MALE], counts[:, FEMALE])
    is_ratio = (counts[:, FEMALE] == 1) & (srb < 2) | (total(counts) == 1)
    return np.where(srb > 0, srb, np.nan), np.where(is_ratio, np.nan, total(counts))


def _lay_out(
    ingested: Bundle, countries: list[str]
) -> tuple[dict[str, Dense], dict[str, "Part"], list[Finding]]:
    """Each kind's panel on its own years, what is known of its files, and its faults."""
    parts: list[Part] = ingested["parts"]
    size = max(KANNISTO_OPEN_AGE, *(part["oldest"] for part in parts)) + 1
    by_kind = {kind: own for kind in KINDS if (own := [p for p in parts if p["kind"] == kind])}

    def lay_out(kind: Kind) -> dict[str, tuple[Dense, list[Finding]]]:
        own = by_kind[kind]
        files, table = [part["file"] for part in own], _rows(ingested, own, countries)
        pieces: dict[str, pd.DataFrame] = {kind: table}
        if (closing := table["closing"].to_numpy()).any():
            pieces = {"closing": table[closing].reset_index(), kind: table[~closing].reset_index()}
        return {
            name: to_panel(rows, kind, own[0]["measure"], files, countries, size)
            for name, rows in pieces.items()
        }

    with ThreadPoolExecutor(2) as pool:  # Deaths and population are most of the work.
        made = {name: pair for each in pool.map(lay_out, by_kind) for name, pair in each.items()}
    about: dict[str, Part] = {
        kind: own[0] | {"file": ", ".join(dict.fromkeys(part["file"] for part in own))}
        for kind, own in by_kind.items()
    }
    findings = [finding for _, found in made.values() for finding in found]
    return {name: dense for name, (dense, _) in made.items()}, about, findings


def _align(
    dense: Dense, kind: Kind, keys: IntArray, lengths: IntArray, notes: Notes, file: str
) -> Panel:
    """A table of events or rates on the shard's periods."""
    panel = over_periods(dense, keys, lengths, mean=kind in RATES)
    own_length = np.append(dense.lengths * dense.panel.exists, 0)[find(dense.keys, keys)]
    other = (own_length > 0) & (own_length != lengths)
    message = "single years are pooled to match the longer periods of another table."
    notes.add(other & panel.exists, "info", "pooled_years", message, file)
    if kind != "migration":  # Projections take it on its own periods.
        message = "its periods do not add up to those of another table, so it is left out."
        notes.add(other & ~panel.exists, "error", "period_mismatch", message, file)
    return panel


def validate(
    ingested: Bundle, *, settings: Settings, shard: int = 0, shards: int = 1
) -> dict[str, Any]:
    """Panels with one row for each of `periods`, for the shard-th run of the sorted countries."""
    parts: list[Part] = ingested["parts"]
    everyone = sorted({country for part in parts for country in part["countries"]})
    countries = everyone[len(everyone) * shard // shards : len(everyone) * (shard + 1) // shards]
    dense, about, findings = _lay_out(ingested, countries)
    files = {kind: part["file"] for kind, part in about.items()}

    keys, lengths = _periods(dense)
    periods = periods_of(keys, lengths, countries)
    notes = Notes(periods)
    shape = [len(keys), next(iter(dense.values())).panel.starts.shape[1]]
    panels: dict[str, Panel] = dict.fromkeys(KINDS, Panel.absent(*shape))
    for kind in KINDS:
        if kind in dense and kind != "population":
            panels[kind] = _align(dense[kind], kind, keys, lengths, notes, files[kind])
    srb, counted = _sex_ratio(panels.pop("births_by_sex"), panels["births"])
    for kind in MOTHERS:
        if kind in dense:
            panels[kind] = _children(panels[kind], country_of(keys), notes, files[kind])

    stocks = None
    if "population" in dense:
        stocks = Stocks(dense["population"], dense.get("closing"), about["population"]["reference"])
    reached = "births" in about and about["births"]["age_basis"] == "reached"
    people = at_risk(periods, stocks, panels["exposures"], settings.exposure, reached=reached)
    message = "there is no stock, so the mean population stands in for it."
    notes.add(people.stand_in, "info", "stock_from_exposure", message, files.get("exposures"))
    panels |= {"population": people.stock, "exposures": people.exposure, "mothers": people.mothers}

    names = {code: name for part in reversed(parts) for code, name in part["names"].items()}
    forecast = min((p["forecast_from"] for p in parts if p["forecast_from"]), default=np.inf)
    population = people.stock.totals()
    periods = periods.assign(
        country_name=periods["country"].map(lambda code: names.get(code, code)).astype("str"),
        forecast=periods["year"] >= forecast,
        aggregate=periods["country"].isin({c for part in parts for c in part["aggregates"]}),
        publisher_estimate=any(part["estimated"] for part in parts),
        births=np.where(panels["births"].exists, panels["births"].totals(), counted),
        deaths=panels["deaths"].totals(),
        population=population,
        population_after=people.total_after,
        growth_rate=log(divide(people.total_after, population)) / lengths,
        stock_half_years=np.where(people.stand_in | (not stocks or not stocks.dated), lengths, 0),
        srb=srb,
        srb_births=counted,
    )
    check_demography(periods, panels, files, notes)

    totals = stocks.totals(countries) if stocks else periods[["country", "year", "population"]]
    result: dict[str, Any] = {
        "shape": shape,
        "periods": periods,
        "totals": totals[(totals["population"] > 0) & (totals["year"] <= forecast)],
        "about": about,
        "findings": findings_table(findings + notes.findings()),
    }
    if "migration" in dense:  # Projections need its years even where there are no others.
        moves = dense["migration"]
        result["migration_periods"] = periods_of(moves.keys, moves.lengths, countries)
        panels["migration"] = moves.panel
    for name, panel in panels.items():
        result |= panel.items(name)
    return result
