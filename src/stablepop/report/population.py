"""One country of one source, as the reports name it."""

import hashlib
import json
import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from stablepop.report.published import Row


@dataclass(frozen=True)
class Population:
    """A country with its source's settings, its rows of `indicators` and its findings."""

    source: str
    country: str
    settings: dict[str, Any]
    rows: list[Row]
    findings: list[Row]

    @property
    def name(self) -> str:
        return self.rows[-1]["country_name"] or self.country

    @property
    def synthetic(self) -> bool:
        return bool(self.settings.get("synthetic"))

    @property
    def credit(self) -> str | None:
        return self.settings.get("credit")

    @cached_property
    def stem(self) -> str:
        """A file name that is safe on every system and the same in every run.

        The hash keeps apart names that differ only by letter case, accents or punctuation.
        """
        digest = hashlib.sha256(json.dumps([self.source, self.country]).encode()).hexdigest()
        parts = (_plain(self.source), _plain(self.country), digest[:8])
        return "-".join(part for part in parts if part)

    @property
    def identity(self) -> Row:
        """What every export says of where its figures come from."""
        return {
            "source": self.source,
            "country": self.country,
            "country_name": self.name,
            "synthetic": self.synthetic,
            "credit": self.credit,
        }

    @cached_property
    def past(self) -> list[Row]:
        return [row for row in self.rows if not row["forecast"]]

    def latest(self, *columns: str) -> Row | None:
        """The last row that is no forecast and has all of `columns`."""
        rows = (row for row in reversed(self.past) if all(row[c] is not None for c in columns))
        return next(rows, None)

    @cached_property
    def headline(self) -> Row:
        """The row that a page opens on: the latest with the most telling figure."""
        rows = map(self.latest, ("nrr", "tfr", "e0_female", "e0_total", "year"))
        return next(filter(None, rows), self.rows[0])


def _plain(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return "-".join(re.findall(r"[a-z0-9]+", letters.lower()[:40]))
