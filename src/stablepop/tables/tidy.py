"""The tidy table: what every reader returns and the stages start from."""

from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Literal

import pandas as pd

from stablepop.config.kinds import Kind
from stablepop.tables.findings import Finding

if TYPE_CHECKING:  # Importing it would load pydantic.
    from stablepop.config.hints import Reference

SEXES = ("female", "male", "total")
MAX_AGE = 130

# Narrow types keep a table of tens of millions of rows in memory.
TIDY_TYPES = {
    "country": "category",
    "year": "int16",
    "period_length": "int8",
    "sex": pd.CategoricalDtype(SEXES),
    "age": "float32",
    "age_width": "float32",
    "value": "float64",
    "line": "int32",
    "closing": "bool",
}


@dataclass(frozen=True)
class Reading:
    """One table as read from its file.

    `table` has the columns of `TIDY_TYPES`. `age` is NaN where unknown, `age_width` for an open
    group and `value` where missing. A table without ages has age 0 and an open width. Counts are
    persons and rates are per person-year. The sex of births is the child's. `closing` marks the
    stock that ends the previous year's territory (HMD's `1959-`). Events given in Lexis triangles
    have a further column, `lower`: the part of `value` in the lower triangle.

    Totals and subtotals are gone. Duplicates, negative values, gaps and overlaps are still there:
    validation confines each to its country-year.
    """

    kind: Kind
    file: str
    table: pd.DataFrame
    findings: list[Finding] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """How the file was understood, a sentence each."""
    names: dict[str, str] = field(default_factory=dict)
    """Name of each country code, where the file gives both."""
    reference: "Reference" = "january"
    """Date of population stocks. `year` is as printed, so `december` is the end of that year."""
    age_basis: Literal["completed", "reached"] = "completed"
    """Whether ages are at the last birthday, or those reached in the year."""
    measure: Literal["mx", "qx", "lx", "person_years"] = "mx"
    """The column of a life table that `value` holds; lx and person-years at any radix."""
    forecast_from: int | None = None
    """First year whose figures are the publisher's forecast, if any are."""
    _: KW_ONLY
    reference_known: bool = True
    """False where neither the file nor a hint dates the stocks, so that `reference` is a guess."""
    year_start: int = 1
    """The month in which the table's years begin: 7 where 2019 stands for July 2019–June 2020."""
    absent_rows: Literal["missing", "zero"] = "missing"
    """What an age without a row means."""
    estimated: bool = False
    """The figures are the publisher's estimates, not counts."""
    aggregates: frozenset[str] = frozenset()
    """The populations that are sums of others, such as the UN's regions."""
    unsettled: frozenset[str] = frozenset()
    """What only the source's other tables can tell or supply."""
