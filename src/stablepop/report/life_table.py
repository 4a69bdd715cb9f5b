"""The life table as readers see it, on a page and in a workbook."""

from typing import NamedTuple

from stablepop.report.published import Row
from stablepop.report.words import number

SEX_NAMES = {"female": "Women", "male": "Men", "total": "Both sexes"}
STAR = "* The death rate at this age is our estimate: fitted, smoothed or split from a group."


class Heading(NamedTuple):
    column: str
    label: str
    symbol: str
    digits: int


LIFE_TABLE = (
    Heading("mx", "Death rate", "m", 5),
    Heading("qx", "Chance of dying", "q", 5),
    Heading("lx", "Survivors", "l", 0),
    Heading("dx", "Deaths", "d", 0),
    Heading("person_years", "Years lived", "L", 0),
    Heading("ex", "Life expectancy", "e", 2),
)


def age_label(row: Row) -> str:
    """A star marks a death rate that we estimated."""
    age, width = row["age"], row["age_width"]
    label = f"{age}+" if not width else str(age) if width == 1 else f"{age}–{age + width - 1}"
    return label + "*" * bool(row.get("mx_estimated"))


def written(rows: list[Row]) -> dict[str, list[list[str]]]:
    """One period's life tables as text, by sex."""
    tables: dict[str, list[list[str]]] = {}
    for row in rows:
        figures = (number(row[heading.column], heading.digits) for heading in LIFE_TABLE)
        tables.setdefault(row["sex"], []).append([age_label(row), *figures])
    return tables
