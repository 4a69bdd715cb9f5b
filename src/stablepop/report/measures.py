"""The headline figures, and how figures are written."""

from collections import Counter
from collections.abc import Iterable
from typing import Literal, NamedTuple

from stablepop.report.published import Row

MISSING = "–"
SEVERITIES = {"error": "error", "warning": "warning", "info": "note"}

Standing = Literal["above", "below", "at", "unclear", "unknown"]


def number(value: float | None, digits: int = 0, *, signed: bool = False) -> str:
    if value is None:
        return MISSING
    sign = "+" if signed and round(value, digits) else ""
    return f"{value:{sign}z,.{digits}f}".replace("-", "−")


def persons(count: float | None) -> str:
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if count is not None and count >= size * 0.9999995:
            return f"{number(count / size, 2 if count < 10 * size else 1)} {word}"
    return number(count)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: list[str]) -> str:
    """Items as a sentence lists them: a, b and c."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def period(row: Row) -> str:
    """A row's period: 2015, or 2015–2020 for five years from 2015."""
    length = row["period_length"] or 1
    return f"{row['year']}–{row['year'] + length}" if length > 1 else str(row["year"])


def span(rows: list[Row]) -> str:
    """From the start of the first period to the end of the last."""
    first, last = rows[0]["year"], period(rows[-1]).split("–")[-1]
    return last if str(first) == last else f"{first}–{last}"


def tally(findings: Iterable[Row], severities: Iterable[str] = ("error", "warning")) -> str:
    """Counts in words, as in "1 error and 2 warnings", or nothing where there are none."""
    counts = Counter(finding["severity"] for finding in findings)
    return listed([counted(counts[s], SEVERITIES[s]) for s in severities if counts[s]])


def standing(row: Row) -> Standing:
    """Where the NRR stands: `at` if it is written as 1.00, `unclear` if its interval holds 1."""
    nrr, low, high = row["nrr"], row["nrr_low"], row["nrr_high"]
    if nrr is None:
        return "unknown"
    if low is not None and high is not None and low <= 1 <= high:
        return "unclear"
    if round(nrr, 2) == 1:
        return "at"
    return "above" if nrr > 1 else "below"


class Measure(NamedTuple):
    """A column of `indicators` as readers see it. `balance` is the level of no change."""

    column: str
    label: str
    unit: str
    digits: int
    percent: bool = False
    balance: float | None = None

    def text(self, row: Row, end: str = "") -> str:
        value = row.get(self.column + end)
        if self.column == "population":
            return persons(value)
        if self.percent and value is not None:
            return number(100 * value, self.digits, signed=True) + "%"
        return number(value, self.digits)

    def interval(self, row: Row) -> str:
        """The 95% interval, with one more digit if its ends would look the same."""
        low, high = self.text(row, "_low"), self.text(row, "_high")
        if MISSING in (low, high):
            return ""
        if low == high:
            finer = self._replace(digits=self.digits + 1)
            low, high = finer.text(row, "_low"), finer.text(row, "_high")
        return f"{low} to {high}"


MEASURES = {
    measure.column: measure
    for measure in (
        Measure("nrr", "Net reproduction rate", "daughters per woman", 2, balance=1),
        Measure("tfr", "Total fertility rate", "children per woman", 2),
        Measure("r_lotka", "Intrinsic growth rate", "per year", 2, percent=True, balance=0),
        Measure("growth_rate", "Actual growth rate", "per year", 2, percent=True, balance=0),
        Measure("e0_female", "Life expectancy, women", "years at birth", 1),
        Measure("e0_male", "Life expectancy, men", "years at birth", 1),
        Measure("e0_total", "Life expectancy, both sexes", "years at birth", 1),
        Measure("momentum", "Momentum", "final ÷ present size", 2, balance=1),
        Measure("population", "Population", "persons", 0),
    )
}
