"""How numbers, dates and lists are written."""

from stablepop.report.published import Row
from stablepop.tables.findings import year_ranges

MISSING = "–"
_FORMATS = [f"z,.{digits}f" for digits in range(10)]


def number(value: float | None, digits: int = 0, *, signed: bool = False) -> str:
    if value is None:
        return MISSING
    text = format(value, _FORMATS[digits])
    if value < 0:
        return text.replace("-", "−")
    return f"+{text}" if signed and round(value, digits) else text


def persons(count: float | None) -> str:
    if count is None or abs(count) < 999_999.5:
        return number(count)
    size, word = (1e9, "billion") if abs(count) >= 999_999_500 else (1e6, "million")
    return f"{number(count / size, 2 if abs(count) < 10 * size else 1)} {word}"


def about(count: float) -> str:
    """A number of people that no one counted, to three digits."""
    return persons(float(f"{count:.3g}"))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: list[str]) -> str:
    """Items as a sentence lists them: a, b and c."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def last_year(row: Row) -> int:
    """The year in which a period ends. The UN's five years run from July to July."""
    length = row["period_length"] or 1
    return row["year"] + length - (length == 1 or not row.get("publisher_estimate"))


def years_covered(rows: list[Row]) -> str:
    """The years of these periods, as ranges."""
    return year_ranges(year for row in rows for year in range(row["year"], last_year(row) + 1))


def period(row: Row) -> str:
    return span([row])


def span(rows: list[Row]) -> str:
    """From the start of the first period to the end of the last."""
    first, last = rows[0]["year"], last_year(rows[-1])
    return str(first) if first == last else f"{first}–{last}"


def stock_year(row: Row) -> int:
    """A pooled period's stock may be of a later year than its first."""
    return int(row.get("population_date") or row["year"])


def stock_date(row: Row, later: int = 0) -> str:
    """The date of a row's population, or so many years `later`: as exact as the tables tell."""
    date = row.get("population_date")
    if date is None or (row.get("publisher_estimate") and row["period_length"] > 1):
        return str(row["year"] + later)
    year, part = divmod(date + later, 1)
    return {0: "the start of {}", 0.5: "mid-{}"}.get(part, "{}").format(int(year))


def growth_interval(row: Row) -> str:
    """The two dates between which `growth_rate` is measured."""
    return f"{stock_date(row)} to {stock_date(row, row['period_length'] or 1)}"
