"""Hints that tell the reader what a file does not say itself."""

import codecs
from typing import Literal

from pydantic import ConfigDict, Field, field_validator

from stablepop.config.base import Model

Reference = Literal["january", "midyear", "december", "mean", "sum"]
Measure = Literal["mx", "qx", "lx", "person_years"]


class Hints(Model):
    """How to read one table. Most files need none."""

    # YAML reads the sheet or label 2020 as a number.
    model_config = ConfigDict(coerce_numbers_to_str=True)

    sheet: str | list[str] | None = None
    """Sheet of a workbook, file in a zip or dataset in a bundle. A list is read as one table."""
    columns: dict[Literal["country", "year", "sex", "age", "value"], str] = Field(
        default_factory=dict
    )
    """Which column holds what, by its heading or its number from 1: `{age: Wiek, value: 5}`."""
    filters: dict[str, str | list[str]] = Field(default_factory=dict)
    """The label to keep in a column: `{region: North}`. The labels of a list are added up."""
    labels: dict[str, str] = Field(default_factory=dict)
    """What a label or cell means: `{Kobiety: female, "-": missing}`. `ignore` leaves it out."""
    scale: float | None = Field(default=None, gt=0)
    """What to multiply the figures by: 1000 for thousands, 0.001 for rates per 1,000."""
    reference: Reference | None = None
    """Date of a population stock. `sum` is the total of the yearly stocks of a longer period."""
    year: str | None = Field(default=None, pattern=r"^\d{4}(-\d{4})?$")
    """Year (`2020`) or period (`2015-2019`) of a table that has no years."""
    sex: Literal["female", "male", "total"] | None = None
    """Sex of a table that has no sexes."""
    age_basis: Literal["completed", "reached"] | None = None
    """Whether ages are those at the last birthday, or those reached in the year."""
    absent_rows: Literal["missing", "zero"] | None = None
    """`zero` for a table of counts that leaves out the ages at which nothing happened."""
    measure: Measure | None = None
    """Column of a life table to use. By default the first there is of mx, qx, lx, person_years."""
    per: Literal["period", "year", "person"] | None = None
    """Whether figures are totals of their `period`, averages a `year`, or rates a `person`."""
    year_start: int | None = Field(default=None, ge=1, le=12)
    """Month in which years begin: with 7, `2019-20` is July to June; with 1, it is two years."""
    direction: Literal["in", "out"] | None = None
    """Whether a positive figure of net migration is a gain (`in`) or a loss (`out`)."""
    ratio: Literal["boys_per_girl", "girls_per_boy", "share_of_boys", "share_of_girls"] | None = (
        None
    )
    """What a `births_by_sex` table with one figure a year holds, on any base."""
    sex_of: Literal["mother", "child"] | None = None
    """Whose sex it is, in births whose only sex is female. `child` means daughters only."""
    decimal: Literal[".", ","] | None = None
    """Decimal mark, for a file in which 1.234 or 1,234 could be read either way."""
    encoding: str | None = None
    """Encoding of a text file that is neither Unicode nor Western European, such as `cp1250`."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is None:
            return None
        try:
            "a".encode(name)
        except LookupError:
            raise ValueError(f"{name!r} is not an encoding; try utf-8, cp1252 or cp1250") from None
        return codecs.lookup(name).name
