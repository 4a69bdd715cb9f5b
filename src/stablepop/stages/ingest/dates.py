"""The date of a source's stocks, where its births can tell."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from stablepop.config.hints import Reference
from stablepop.demography.dating import stock_timing
from stablepop.tables.findings import Finding
from stablepop.tables.tidy import Reading

_SLOPES: dict[Reference, tuple[float, float]] = {
    "january": (-0.3, 0.3),
    "midyear": (0.4, 0.6),
    "december": (0.7, 1.3),
}
_DAYS = {"january": "1 January", "midyear": "mid-year", "december": "31 December"}
_FEWEST_YEARS = 10
# The dates lie 0.5 apart. To overrule nothing takes less than to contradict the file or the user.
_ERROR_TO_TELL, _ERROR_TO_CONTRADICT = 0.15, 0.05
_AGREEMENT = 0.75


@dataclass
class StockDates:
    """The yearly births and infants of the tables seen so far, which are too large to keep."""

    counts: dict[str, list[pd.Series]] = field(default_factory=dict)

    def see(self, reading: Reading) -> None:
        table = reading.table
        if reading.kind == "population":
            table = table[table["age"].to_numpy() == 0]
            table = table[(table["age_width"] == 1) & ~table["closing"]]
            name = "dated" if reading.reference_known else "undated"
        elif reading.kind in ("births", "births_by_sex") and reading.year_start == 1:
            name = reading.kind
        else:
            return
        table = table.loc[table["period_length"] == 1, ["country", "year", "value"]]
        sums = table.groupby(["country", "year"], observed=True)["value"].sum()
        self.counts.setdefault(name, []).append(sums)

    def _by_year(self, name: str) -> pd.DataFrame:
        return pd.concat(self.counts[name]).groupby(["country", "year"]).sum().unstack("year")

    def _told(self, stocks: str, error: float) -> tuple[Reference, str] | None:
        """The date that most countries' births tell, and the evidence in words."""
        kind = "births" if "births" in self.counts else "births_by_sex"
        if not all(any(map(len, self.counts.get(name, ()))) for name in (kind, stocks)):
            return None
        infants, births = self._by_year(stocks), self._by_year(kind)
        years = range(int(infants.columns.min()) - 1, int(infants.columns.max()) + 1)
        slopes, errors, used = stock_timing(
            infants.reindex(columns=years).to_numpy(float),
            births.reindex(index=infants.index, columns=years).to_numpy(float),
        )
        sound = (used >= _FEWEST_YEARS) & (errors < error)
        fits = {
            date: sound & (slopes > low) & (slopes < high) for date, (low, high) in _SLOPES.items()
        }
        votes = Counter({date: int(fit.sum()) for date, fit in fits.items()})
        date, most = votes.most_common(1)[0]
        if not most or most < _AGREEMENT * votes.total():
            return None
        slope = round(float(np.median(slopes[fits[date]])), 2) + 0.0
        return date, (
            f"over {used[fits[date]].max()} years, the number aged 0 follows the same year's "
            f"births with a slope of {slope:.2f} (0 is January, 1 is December)"
        )

    def date(self, file: str) -> tuple[Reference, Finding]:
        """The reference of the stocks that neither their file nor a hint dates."""
        if told := self._told("undated", _ERROR_TO_TELL):
            message = (
                f"The file does not date its stocks. The births show that they are of "
                f"{_DAYS[told[0]]}: {told[1]}. Set `reference` to confirm or change that."
            )
            return told[0], Finding("info", "reference_from_births", message, file)
        message = (
            "The file does not date its stocks, and the births do not tell, so 1 January was "
            "assumed. If they are of mid-year or 31 December, every rate is a little off. "
            "Set `reference` (or --reference) to january, midyear, december or mean."
        )
        return "january", Finding("warning", "reference_assumed", message, file)

    def doubts(self, reference: str, file: str) -> list[Finding]:
        """A finding if the births clearly contradict the date that was given."""
        given = "midyear" if reference == "mean" else reference
        told = self._told("dated", _ERROR_TO_CONTRADICT) if given in _DAYS else None
        if not told or told[0] == given:
            return []
        message = (
            f"The stocks were taken to be of {_DAYS[given]}, as the file or its hint says, but the "
            f"births point to {_DAYS[told[0]]}: {told[1]}. If the births are right, set "
            f"`reference: {told[0]}`."
        )
        return [Finding("warning", "reference_in_doubt", message, file)]
