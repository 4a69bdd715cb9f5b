"""The figures that pages show, and their units."""

from typing import Literal, NamedTuple

from stablepop.report.published import Row
from stablepop.report.words import MISSING, number, persons

Standing = Literal["above", "below", "at", "unclear", "unknown"]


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
    """A column of `indicators` as readers see it: times `scale`, or as persons without `digits`.

    `balance` is the level of no change.
    """

    column: str
    label: str
    unit: str
    digits: int = 0
    percent: bool = False
    balance: float | None = None
    scale: int = 1

    def write(self, value: float | None) -> str:
        if value is None:
            return MISSING
        if self.percent:
            return number(100 * value, self.digits, signed=True) + "%"
        return number(value * self.scale, self.digits) if self.digits else persons(value)

    def text(self, row: Row) -> str:
        return self.write(row.get(self.column))

    def interval(self, row: Row) -> str:
        """The 95% interval, with one more digit if its ends would look the same."""
        ends = row.get(self.column + "_low"), row.get(self.column + "_high")
        if None in ends:
            return ""
        low, high = map(self.write, ends)
        if low == high:
            low, high = map(self._replace(digits=self.digits + 1).write, ends)
        return f"{low} to {high}"


def _named(*measures: Measure) -> dict[str, Measure]:
    return {measure.column: measure for measure in measures}


_DAUGHTERS, _INFANTS, _PEOPLE = "daughters per woman", "per 1,000 births", "per 1,000 people"

HEADLINE = _named(
    Measure("nrr", "Net reproduction rate", _DAUGHTERS, 2, balance=1),
    Measure("tfr", "Total fertility rate", "children per woman", 2),
    Measure("e0_female", "Life expectancy, women", "years at birth", 1),
    Measure("e0_male", "Life expectancy, men", "years at birth", 1),
    Measure("e0_total", "Life expectancy, both sexes", "years at birth", 1),
    Measure("population", "Population", "persons"),
    Measure("growth_rate", "Actual growth rate", "per year", 2, percent=True, balance=0),
    Measure("r_lotka", "Intrinsic growth rate", "per year", 2, percent=True, balance=0),
    Measure("stable_equivalent_size", "Stable equivalent", "persons"),
    Measure("momentum", "Momentum", "final ÷ present size", 2, balance=1),
)
FURTHER = _named(
    Measure("births", "Births", "in the period"),
    Measure("deaths", "Deaths", "in the period"),
    Measure("crude_birth_rate", "Birth rate", _PEOPLE, 1, scale=1000),
    Measure("crude_death_rate", "Death rate", _PEOPLE, 1, scale=1000),
    Measure("infant_mortality", "Infant mortality", _INFANTS, 1, scale=1000),
    Measure("under_five_mortality", "Under-five mortality", _INFANTS, 1, scale=1000),
    Measure("e65_female", "Life expectancy at 65, women", "years", 1),
    Measure("e65_male", "Life expectancy at 65, men", "years", 1),
    Measure("mean_age_childbearing", "Mean age of mothers", "years", 1),
    Measure("median_age", "Median age", "years", 1),
    Measure(
        "old_age_dependency_ratio",
        "Old-age dependency",
        "aged 65+ per 100 aged 15–64",
        1,
        scale=100,
    ),
    Measure("implied_net_migration", "Implied net migration", "persons in the period"),
    Measure("nrr_with_migration", "Net reproduction with migration", _DAUGHTERS, 2, balance=1),
    Measure("replacement_migration", "Replacement migration", "persons a year"),
    Measure("limit_size", "Final size at replacement fertility", "persons"),
    Measure("death_completeness", "Deaths registered", "per 100 deaths", 1, scale=100),
)
MEASURES = HEADLINE | FURTHER
E0 = ("e0_female", "e0_male", "e0_total")
