"""Labels of years, periods and dates."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from stablepop.config.hints import Reference
from stablepop.readers.labels.vocabulary import entry, fold, pattern, phrase, words

YEAR = r"(?:1[6-9]|2[0-2])\d\d"
YEARS_IN_TEXT = re.compile(rf"(?<![\d.,-]){YEAR}(?: ?(?:[-–/]|to) ?(?:{YEAR}|\d\d))?(?![\d]|-\d)")
_DATES: dict[tuple[int, int], Reference] = {
    (1, 1): "january",
    (6, 30): "midyear",
    (1, 7): "midyear",
    (12, 31): "december",
}
_MONTHS: dict[int, Reference] = {1: "january", 6: "midyear", 7: "midyear", 12: "december"}


class Period(NamedTuple):
    year: int
    length: int = 1
    reference: Reference | None = None
    closing: bool = False
    flag: str = ""
    quarter: int = 0


def month_named(word: str) -> int | None:
    return next(
        (int(n) for n in entry("labels.months") if word in words(f"labels.months.{n}")), None
    )


def references_in(text: str) -> list[Reference]:
    """The dates of a stock that a text speaks of."""
    return [
        name
        for name in entry("titles.reference")
        if pattern(f"reference.{name}").search(fold(text))
    ]


@lru_cache(maxsize=1 << 12)
def parse_period(label: str) -> Period | None:
    """One label, with a range taken to include its last year."""
    text = re.sub(r"^([12])[ ,.'](\d{3})$", r"\1\2", fold(label))  # formatted as a number
    if len(text) > 60 or not re.search(YEAR, text):
        return None
    flag = ""
    if marked := re.fullmatch(
        r"(.*?\d) ?(\*+|[(\[].*[)\]]|[pre]| \d\)?| prov\w*\.?| prel\w*\.?)", text
    ):
        text, flag = marked[1], marked[2].strip("()[]. ")
        flag = "" if re.search(r"\d", flag) else flag
    text = re.sub(r"[t ]00:00(:00)?(\.0+)?z?$", "", text)
    found = re.fullmatch(rf"(?:([a-z]+)[ _]?)?({YEAR})(?:[.,]0+|jj00|-?a1?)?([-+]?)", text)
    if found and (found[1] in (None, "x", "y") or found[1] in words("headings.axes.year")):
        return Period(int(found[2]), closing=found[3] == "-", flag=flag)
    if found := re.fullmatch(rf"[xy]?({YEAR}) ?([-/_.]|to|a|bis) ?({YEAR}|\d\d)", text):
        first = int(found[1])
        last = int(found[3]) if len(found[3]) == 4 else first + (int(found[3]) - first) % 100
        if found[2] == "/" and last == first + 1:  # twelve months across New Year
            return Period(first, flag=flag)
        if 0 <= last - first <= (50 if len(found[3]) == 4 else 10):
            return Period(first, last - first + 1, flag=flag)
        return Period(first, reference=_MONTHS[last % 100]) if last % 100 in _MONTHS else None
    if found := re.fullmatch(rf"({YEAR})[ -]?[qk]([1-4])", text):
        return Period(int(found[1]), quarter=int(found[2]))
    return _date(text, flag)


def _date(text: str, flag: str) -> Period | None:
    if re.fullmatch(rf"{YEAR}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2{YEAR}", text):
        low, high, year = sorted(int(part) for part in re.findall(r"\d+", text))
        return Period(year, reference=_DATES.get((low, high)), flag=flag)
    years = re.findall(YEAR, text)
    rest = phrase(re.sub(YEAR, " ", text)).split()
    other = [word for word in rest if len(word) > 3 and not month_named(word)]
    if len(years) != 1 or set(other) - {"year", "years"}:
        return None
    if references := references_in(text):
        return Period(int(years[0]), reference=references[0], flag=flag)
    if len(rest) == 1 and (month := month_named(rest[0])) in _MONTHS:
        return Period(int(years[0]), reference=_MONTHS[month], flag=flag)
    return None


def parse_periods(labels: Sequence[str]) -> list[Period | None]:
    """Labels read together: in 1950-1955, 1955-1960 each period stops short of its last year."""
    periods = [parse_period(label) for label in labels]
    spans = sorted({(p.year, p.year + p.length - 1) for p in periods if p and p.length > 1})
    chained = len(spans) > 1 and all(a[1] == b[0] for a, b in pairwise(spans))
    if chained or all(first % 5 == 0 and last == first + 5 for first, last in spans):
        return [p._replace(length=p.length - 1) if p and p.length > 1 else p for p in periods]
    return periods
