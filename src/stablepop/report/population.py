"""One country of one source, as the reports name and describe it."""

import hashlib
import json
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from stablepop.config.services import is_un_region
from stablepop.report.findings import by_year
from stablepop.report.measures import HEADLINE
from stablepop.report.names import Name
from stablepop.report.published import Row
from stablepop.report.words import last_year
from stablepop.tables.codes import explain

# What a period's figures rest on, where that is not counts alone.
FORECAST, PUBLISHER, OURS = "forecast", "publisher's estimate", "partly estimated"
_UN_CREDIT = "United Nations, World Population Prospects"
# A fit from this age on moves e0 by hundredths of a year.
_VERY_OLD = 90


@dataclass(frozen=True)
class Population:
    """A country with its source's settings and input files, its `indicators` and its findings."""

    source: str
    country: str
    names: Name
    settings: Mapping[str, Any]
    inputs: list[Row]
    published: list[Row]
    findings: list[Row]

    @property
    def name(self) -> str:
        return self.names.shown

    @property
    def synthetic(self) -> bool:
        return bool(self.settings.get("synthetic"))

    @property
    def credit(self) -> str | None:
        return credit_of(self.settings)

    @property
    def aggregate(self) -> bool:
        marked = self.published[0].get("aggregate")
        if marked is None and self.settings.get("wpp"):  # Earlier tables lack the column.
            return is_un_region(self.country)
        return bool(marked)

    @cached_property
    def stem(self) -> str:
        """A file name that is safe on every system and the same in every run.

        The hash keeps apart names that differ only by letter case, accents or punctuation.
        """
        digest = hashlib.sha256(json.dumps([self.source, self.country]).encode()).hexdigest()
        parts = (_plain(self.source), _plain(self.country), digest[:8])
        return "-".join(part for part in parts if part)

    @cached_property
    def dated(self) -> str:
        """How recent the data are."""
        text = f"Data to {last_year(self.past[-1])}" if self.past else "Forecasts only"
        return ", ".join(filter(None, [text, retrieved(self.inputs)]))

    @property
    def identity(self) -> Row:
        """What every export says of where its figures come from."""
        return {
            "source": self.source,
            "country": self.country,
            "country_name": self.name,
            "synthetic": self.synthetic,
            "credit": self.credit,
            "data_date": self.dated,
        }

    @cached_property
    def concerning(self) -> dict[int, list[Row]]:
        """The findings of each period."""
        own = (finding for finding in self.findings if not explain(finding["code"]).section)
        return by_year(own, (row["year"] for row in self.published))

    def faults(self, row: Row) -> list[Row]:
        """The errors and warnings of a period."""
        return [found for found in self.concerning[row["year"]] if found["severity"] != "info"]

    def estimates(self, row: Row) -> list[str]:
        """The titles of the estimates of ours on which a period rests."""
        names = [finding["code"] for finding in self.concerning[row["year"]]]
        slight = "open_group_fitted" if (row.get("fitted_from_age") or 0) >= _VERY_OLD else None
        codes = (explain(name) for name in names if name != slight)
        return list(dict.fromkeys(code.title for code in codes if code.estimate))

    @cached_property
    def all_rows(self) -> list[Row]:
        """Every period, with its `basis`: empty where the figures rest on counts alone."""
        rows = []
        for row in self.published:
            theirs = row.get("publisher_estimate", bool(self.settings.get("wpp")))
            bases = {FORECAST: row["forecast"], PUBLISHER: theirs, OURS: self.estimates(row)}
            basis = next((name for name, holds in bases.items() if holds), "")
            rows.append(row | {"publisher_estimate": theirs, "basis": basis})
        return rows

    @cached_property
    def rows(self) -> list[Row]:
        """The periods shown: from the first with a headline figure to the last."""
        filled = [i for i, row in enumerate(self.all_rows) if has_figures(row)]
        return self.all_rows[filled[0] : filled[-1] + 1] if filled else self.all_rows

    @cached_property
    def past(self) -> list[Row]:
        return [row for row in self.rows if not row["forecast"]]

    def has(self, *columns: str) -> bool:
        """Whether any period has a figure in any of `columns`."""
        return any(row.get(column) is not None for column in columns for row in self.rows)

    def latest(self, *columns: str) -> Row | None:
        """The last row that is no forecast and has all of `columns`."""
        rows = (row for row in reversed(self.past) if all(row[c] is not None for c in columns))
        return next(rows, None)

    @cached_property
    def headline(self) -> Row:
        """The row that a page opens on: the latest with the most telling figure."""
        rows = map(self.latest, ("nrr", "tfr", "e0_female", "e0_male", "e0_total", "year"))
        return next(filter(None, rows), self.rows[0])

    def with_growth(self, row: Row) -> Row:
        """The row itself, unless it is past the last known growth: then the row that has that."""
        last = self.latest("growth_rate") if row["growth_rate"] is None else None
        return last if last and last["year"] < row["year"] and not row["forecast"] else row


def has_figures(row: Row) -> bool:
    return any(row[column] is not None for column in HEADLINE)


def is_untested(row: Row) -> bool:
    """Whether the other tables could vouch for neither births nor deaths."""
    return row.get("births_check") == row.get("deaths_check") == "not_testable"


def credit_of(settings: Mapping[str, Any]) -> str | None:
    return settings.get("credit") or (_UN_CREDIT if settings.get("wpp") else None)


def retrieved(inputs: list[Row]) -> str:
    """When the newest of these files was downloaded, if any was."""
    dates = [entry["retrieved"][:10] for entry in inputs if entry.get("retrieved")]
    return f"downloaded on {max(dates)}" if dates else ""


def _plain(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return "-".join(re.findall(r"[a-z0-9]+", letters.lower()[:40]))
