"""Check one shard's tables, and align them on its country-years."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stablepop.config.kinds import KINDS
from stablepop.config.settings import Settings
from stablepop.demography._arrays import FloatArray, divide, log, total
from stablepop.demography.closure import KANNISTO_LATEST
from stablepop.panels.dense import MOTHERS, Dense
from stablepop.panels.notes import Notes
from stablepop.panels.panel import Panel, country_of, periods_of, year_of
from stablepop.panels.store import Bundle
from stablepop.stages.validate import registration
from stablepop.stages.validate.births import all_children, note_children, sex_ratio
from stablepop.stages.validate.censuses import estimate_stocks
from stablepop.stages.validate.checks import check_counts
from stablepop.stages.validate.completeness import Completed, complete
from stablepop.stages.validate.people import AtRisk, People
from stablepop.stages.validate.periods import (
    EVENTS,
    Periods,
    align,
    find_periods,
    note_pooling,
    over_periods,
)
from stablepop.stages.validate.reached import by_completed_age, note_reached
from stablepop.stages.validate.single import note_split, single, single_stocks
from stablepop.stages.validate.stocks import Stocks
from stablepop.stages.validate.tables import first_month, lay_out
from stablepop.tables.findings import findings_table
from stablepop.tables.tidy import SEXES

if TYPE_CHECKING:  # Importing it would load every reader.
    from stablepop.stages.ingest import Part


class _Shard:
    """One shard's tables as given, with its periods and the findings about them."""

    def __init__(self, ingested: Bundle, countries: list[str], settings: Settings) -> None:
        self.given, self.about, self.findings = lay_out(ingested, countries)
        self.countries, self.settings = countries, settings
        self.files = {kind: part["file"] for kind, part in self.about.items()}
        self.months = {k: first_month(self.about, k, *EVENTS) for k in ("deaths", "births")}
        self.periods = find_periods(self.given, settings.pool_years)
        self.table = self.periods.table(countries)
        self.notes = Notes(self.table)
        self.size = next(iter(self.given.values())).panel.starts.shape[1]
        self.stocks = self._stocks("population")

    def _stocks(self, kind: str) -> Stocks:
        if kind not in self.given:
            none = np.zeros(0, dtype=np.int64)
            return Stocks(none, none, Panel.empty(0, self.size), none, self.months["deaths"])
        reference = self.about[kind]["reference"] if kind == "population" else "sum"
        month = first_month(self.about, kind)
        return Stocks.of(self.given[kind], reference, month, self.given.get("closing"))

    def _reached(self, kind: str) -> bool:
        return kind in self.about and self.about[kind]["age_basis"] == "reached"

    def completed(self) -> Completed:
        """The tables with deaths by completed age, and with the events that were not registered."""
        dense, estimates = dict(self.given), None
        if self._reached("deaths"):
            dense["deaths"] = by_completed_age(dense["deaths"])
        asked = self.settings.completeness.deaths == "estimate"
        # A publisher's estimates come from no register.
        if "deaths" in dense and (asked or not self.about["deaths"]["estimated"]):
            estimates = registration.estimate(self.stocks, dense, self.months["deaths"])
        return complete(dense, estimates, self.settings.completeness, self.files, self.countries)

    def aligned(self, dense: Mapping[str, Dense]) -> dict[str, Panel]:
        """Events, rates and exposures on the periods, with any lower triangles."""
        (keys, lengths, _), notes = self.periods, self.notes
        panels: dict[str, Panel] = dict.fromkeys(KINDS, Panel.absent(len(keys), self.size))
        for kind in KINDS:
            if kind in dense and kind not in ("population", "migration"):
                panels[kind] = align(dense[kind], kind, self.periods, notes, self.files[kind])
                if (lower := dense[kind].lower) is not None:
                    triangles = dense[kind]._replace(panel=lower)
                    panels[f"{kind}_lower"] = over_periods(triangles, keys, lengths, kind)
        note_pooling(self.periods, self.settings.pool_years, notes)
        if self._reached("deaths"):
            note_reached(panels["deaths"], notes, self.files["deaths"])
        if len(set(self.months.values())) > 1:
            message = "the years of births and of deaths begin in different months."
            both = panels["births"].exists & panels["deaths"].exists
            notes.add(both, "info", "years_differ", message, self.files["births"])
        return panels

    def people(
        self, dense: Mapping[str, Dense], panels: Mapping[str, Panel]
    ) -> tuple[People, dict[str, Any]]:
        """Stocks and person-years, with the columns that say how they were made."""
        settings, reached = self.settings, self._reached("births")
        at_risk = AtRisk(self.periods, self.stocks, panels, self.months)
        stocks = estimate_stocks(self.stocks, *at_risk.wanted(), dense, self.months)
        people = at_risk.people(stocks, panels, settings.exposure, reached=reached)
        at_risk.note(stocks, self.notes, self.files)
        split = np.zeros(len(self.table), dtype=bool)
        if settings.ages == "single":
            split = note_split(panels, people, self.notes, self.files)
            panels = {**panels, "exposures": single(panels["exposures"], "population")}
            stocks = single_stocks(stocks)
            people = at_risk.people(stocks, panels, settings.exposure, reached=reached)
        return people, {"ages_split": split, "exposure_gap": at_risk.gaps(people)}

    def open_growth(self, deaths: Panel, exposure: Panel) -> dict[str, FloatArray]:
        """The past growth of early open groups, from stocks or else from exposures."""
        ages = Panel(deaths.values, deaths.starts & exposure.starts).open_age
        growth = np.full((len(ages), len(SEXES)), np.nan)
        middle = self.periods.keys + self.periods.lengths // 2
        for kind in ("population", "exposures"):
            rows = np.flatnonzero((ages > 0) & (ages <= KANNISTO_LATEST) & np.isnan(growth).all(1))
            if kind in self.given and len(rows):
                growth[rows] = self._stocks(kind).past_growth(middle[rows], ages[rows])
        return {f"open_growth_{sex}": growth[:, code] for code, sex in enumerate(SEXES)}

    def death_completeness(self, completed: Completed, deaths: Panel) -> FloatArray:
        """Registered over adjusted deaths, in the periods whose deaths have a share."""
        (keys, lengths, _), share = self.periods, self.settings.completeness.deaths
        if not len(completed.adjusted):
            return np.full(len(keys), np.nan)
        rows = np.isin(keys, completed.adjusted) & deaths.exists
        if isinstance(share, float):
            return np.where(rows, share, np.nan)
        registered = over_periods(self.given["deaths"], keys, lengths, "deaths")
        sums = (total(np.nansum(panel.values, axis=1)) for panel in (registered, deaths))
        return np.where(rows, divide(*sums), np.nan)


def _described(table: pd.DataFrame, periods: Periods, parts: list["Part"]) -> pd.DataFrame:
    """The periods with what their publisher says of them."""
    names = {code: name for part in reversed(parts) for code, name in part["names"].items()}
    last = table["year"] + np.where(periods.moving, periods.lengths - 1, 0)
    return table.assign(
        country_name=table["country"].map(lambda code: names.get(code, code)).astype("str"),
        forecast=last >= _forecast_from(parts),
        aggregate=table["country"].isin({c for part in parts for c in part["aggregates"]}),
        publisher_estimate=any(part["estimated"] for part in parts),
    )


def _forecast_from(parts: list["Part"]) -> float:
    return min((p["forecast_from"] for p in parts if p["forecast_from"]), default=np.inf)


def _stock_columns(people: People, periods: Periods, month: int) -> dict[str, Any]:
    population, after, years = people.stock.totals(), people.end.totals(), year_of(periods.keys)
    return {
        "period_start": years + month / 12,
        "population": population,
        "population_after": after,
        "population_date": people.date,
        "population_estimated": people.estimated,
        "growth_rate": log(divide(after, population)) / periods.lengths,
        "stock_half_years": np.rint(2 * (people.date - years)).astype(np.int64),
    }


def _triangles(panels: Mapping[str, Panel], kind: str, periods: Periods) -> Panel:
    """Lower triangles as later stages can use them: of single years, in the events' groups."""
    lower = panels[f"{kind}_lower"]
    if kind in MOTHERS:
        lower = all_children(lower, country_of(periods.keys))
    usable = (periods.lengths == 1) & (lower.starts == panels[kind].starts).all(axis=1)
    return lower.take(np.where(usable, np.arange(len(usable)), -1))


def validate(
    ingested: Bundle, *, settings: Settings, shard: int = 0, shards: int = 1
) -> dict[str, Any]:
    """Panels with one row for each of `periods`, for the shard-th run of the sorted countries."""
    parts: list[Part] = ingested["parts"]
    everyone = sorted({country for part in parts for country in part["countries"]})
    countries = everyone[len(everyone) * shard // shards : len(everyone) * (shard + 1) // shards]
    own = _Shard(ingested, countries, settings)
    completed = own.completed()
    panels = own.aligned(completed.dense)
    srb, counted = sex_ratio(panels.pop("births_by_sex"), panels["births"], own.periods.lengths)
    country = country_of(own.periods.keys)
    for kind in MOTHERS:
        if kind in own.given:
            note_children(panels[kind], country, own.notes, own.files[kind])
            panels[kind] = all_children(panels[kind], country)
    people, columns = own.people(completed.dense, panels)

    share = (settings.completeness.births if "births" in own.given else None) or 1.0
    periods = _described(own.table, own.periods, parts).assign(
        births=np.where(panels["births"].exists, panels["births"].totals(), counted / share),
        birth_completeness=share,
        deaths=panels["deaths"].totals(),
        srb=srb,
        srb_births=counted,
        death_completeness=own.death_completeness(completed, panels["deaths"]),
        **columns,
        **_stock_columns(people, own.periods, own.months["deaths"]),
        **own.open_growth(panels["deaths"], people.exposure),
    )
    checked = check_counts(own.given, own.about, countries, periods, settings)
    periods = periods.assign(births_check=checked.births, deaths_check=checked.deaths)

    if settings.ages == "single":
        panels["deaths"] = single(panels["deaths"], "deaths", people.exposure)
        panels["births"] = single(panels["births"], "births", people.mothers)
    for kind in ("deaths", "births"):
        if f"{kind}_lower" in panels:
            panels[f"{kind}_lower"] = _triangles(panels, kind, own.periods)
    panels |= {"population": people.stock, "population_end": people.end}
    panels |= {"exposures": people.exposure, "mothers": people.mothers}

    totals = own.stocks.totals(countries) if "population" in own.given else periods
    totals = totals[(totals["population"] > 0) & (totals["year"] <= _forecast_from(parts))]
    findings = own.findings + checked.without_echoes(completed.findings)
    findings += own.notes.findings() + checked.findings
    result: dict[str, Any] = {
        "shape": [len(periods), own.size],
        "periods": periods,
        "totals": totals[["country", "year", "population"]],
        "about": own.about,
        "findings": findings_table(findings),
    }
    if (moves := own.given.get("migration")) is not None:  # Projections take it on its own years.
        result["migration_periods"] = periods_of(moves.keys, moves.lengths, countries)
        panels["migration"] = moves.panel
    for name, panel in panels.items():
        result |= panel.items(name)
    return result
