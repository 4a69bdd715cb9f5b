"""Labels of years, periods and dates."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from stablepop.config.hints import Reference
from stablepop.readers.labels.names import month_named
from stablepop.readers.labels.vocabulary import entry, fold, pattern, phrase, words

YEAR = r"(?:1[6-9]|2[0-2])\d\d"
YEARS_IN_TEXT = re.compile(rf"(?<![\d.,-]){YEAR}(?: ?(?:[-–/]|to) ?(?:{YEAR}|\d\d))?(?![\d]|-\d)")
_DATES: dict[tuple[int, int], Reference] = {
    (1, 1): "january",
    (6, 30): "midyear",
    (7, 1): "midyear",
    (12, 31): "december",
}
_MONTHS: dict[int, Reference] = {1: "january", 6: "midyear", 7: "midyear", 12: "december"}
_NUMBERED_DAY = re.compile(r"(\d\d?) ?[月월] ?(\d\d?) ?[日일]")
_NAMED_DAYS = (
    re.compile(
        r"\b(?P<day>0?1|3[01])(?:st|th|er|o|°|-?го|η)?[.-]? ?(?:de |of )?(?P<month>[^\W\d_]{3,})"
    ),
    re.compile(r"\b(?P<month>[^\W\d_]{3,})\.? (?P<day>0?1|3[01])(?:st|th)?\b"),
)
_YEAR_FOLLOWS = re.compile(rf"\w*\W*(\w{{1,3}}\W+)?{YEAR}")
_WORD_BESIDE = re.compile(r"^[^\W\d_]+[ _]?(?=\d)|(?<=\d)\.? ?[^\W\d_]+\.?$")


class Period(NamedTuple):
    year: int
    length: int = 1
    reference: Reference | None = None
    closing: bool = False
    flag: str = ""
    quarter: int = 0
    month: int = 0
    day: int = 0


def references_in(text: str, *, yearly: bool = False) -> list[Reference]:
    """The dates of a stock that a text speaks of; if `yearly`, only those without a year."""
    text, names = fold(text), entry("titles.reference")
    ends = [(_DATES.get((month, day)), end) for month, day, end in _days_in(text)]
    ends += [
        (name, at.end()) for name in names for at in pattern(f"reference.{name}").finditer(text)
    ]
    found = {name for name, end in ends if not (yearly and _YEAR_FOLLOWS.match(text, end))}
    return [name for name in names if name in found]


def pooled_around(label: str, others: Iterable[str]) -> str:
    """Life tables pool a few years: the sheet "1999" may hold that of "1997-1999"."""
    if (own := parse_period(label)) and own.length == 1:
        for other in others:
            span = parse_period(other)
            if span and 1 < span.length <= 5 and 0 <= own.year - span.year < span.length:
                return other
    return label


def _days_in(text: str) -> Iterator[tuple[int, int, int]]:
    """(month, day, end) of stocks' dates such as "1er janvier", "December 31" and "7月1日"."""
    for found in _NUMBERED_DAY.finditer(text):
        yield int(found[1]), int(found[2]), found.end()
    for order in _NAMED_DAYS:
        for found in order.finditer(text):
            if month := month_named(found["month"]):
                yield month, int(found["day"]), found.end()


@lru_cache(maxsize=1 << 12)
def parse_period(label: str) -> Period | None:
    """One label, with a range taken to include its last year."""
    text = re.sub(r"^([12])[ ,.'](\d{3})$", r"\1\2", fold(label))  # formatted as a number
    if len(text) > 60 or not re.search(YEAR, text):
        return None
    flag = ""
    if marked := re.fullmatch(
        r"(.*?\d(?: ?[^\W\da-z]+\.?)??) ?(\*+|[(\[].*[)\]]|[pre]| \d\)?| prov\w*\.?| prel\w*\.?)",
        text,
    ):
        text, flag = marked[1], marked[2].strip("()[]. ")
        flag = "" if re.search(r"\d", flag) else flag
    text = re.sub(r"[t ]00:00(:00)?(\.0+)?z?$", "", text)
    is_fiscal = text.startswith("fy")
    text = _WORD_BESIDE.sub(lambda word: "" if _says_year(word[0]) else word[0], text)
    if found := re.fullmatch(rf"({YEAR})(?:[.,]0*|jj00|-?a1?)?([-+]?)", text):
        return Period(int(found[1]), closing=found[2] == "-", flag=flag)
    if found := re.fullmatch(rf"({YEAR})年? ?([-/_.~]|to|a|bis) ?({YEAR}|\d\d)", text):
        first = int(found[1])
        last = int(found[3]) if len(found[3]) == 4 else first + (int(found[3]) - first) % 100
        if (found[2] == "/" or is_fiscal) and last == first + 1:  # twelve months across New Year
            return Period(first, flag=flag)
        if 0 <= last - first <= (50 if len(found[3]) == 4 else 10):
            return Period(first, last - first + 1, flag=flag)
        return _month(first, int(found[3]), flag)
    if found := re.fullmatch(rf"({YEAR})[ -]?[qk]([1-4])", text):
        return Period(int(found[1]), quarter=int(found[2]))
    if found := re.fullmatch(rf"({YEAR}) ?(?:m|mm|年|년) ?(\d\d?) ?[月월]?", text):
        # Offices differ on whether the stock of 2020M01 is that of its first day or its last.
        period = _month(int(found[1]), int(found[2]), flag)
        return period and period._replace(reference=None)
    return _twelve_months(text, flag) or _date(text, flag)


def _twelve_months(text: str, flag: str) -> Period | None:
    """ "July 2000 - June 2001" and "Year ending June 2001", whose months are placed later."""
    years = [int(year) for year in re.findall(YEAR, text)]
    if (span := pattern("month_to_month").match(text)) and years == [years[0], years[0] + 1]:
        first, last = map(month_named, span.groups())
        return Period(years[0], flag=flag) if last and first == last + 1 else None
    ending = pattern("year_ending").match(text)
    named = ending and month_named(ending[1]) and text[ending.end() :].strip() == str(years[0])
    return Period(years[0], flag=flag) if named else None


def _says_year(word: str) -> bool:
    return any(phrase(word) in words(key) for key in ("headings.axes.year", "labels.year_marks"))


def _month(year: int, month: int, flag: str) -> Period | None:
    if not 1 <= month <= 12:
        return None
    return Period(year, reference=_MONTHS.get(month), flag=flag, month=month)


def _date(text: str, flag: str) -> Period | None:
    text = re.sub(r"(?<=\d) ?[年月년월] ?(?=\d)|(?<=\d)\. (?=\d)", ".", text)
    text = re.sub(r"(?<=\d)( ?[日일]( ?現在| ?현재)?|\.)$", "", text)
    if re.fullmatch(rf"{YEAR}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2{YEAR}", text):
        parts = [int(part) for part in re.findall(r"\d+", text)]
        low, high, year = sorted(parts)
        # 1/7 and 7/1 are both the first of July.
        month = parts[1] if parts[0] == year else high if low == 1 and high <= 12 else parts[1]
        month = month if month <= 12 else low
        day = low + high - month
        return Period(year, reference=_DATES.get((month, day)), flag=flag, month=month, day=day)
    years = re.findall(YEAR, text)
    rest = phrase(re.sub(YEAR, " ", text)).split()
    other = [word for word in rest if len(word) > 3 and not _says_year(word)]
    if len(years) != 1 or len(other) > 1 or not all(map(month_named, other)):
        return None
    month = next(filter(None, map(month_named, other or rest)), 0)
    if references := references_in(text):
        return Period(int(years[0]), reference=references[0], flag=flag, month=month)
    if month and len(rest) == 1:
        return _month(int(years[0]), month, flag)
    if month and (digits := next(filter(str.isdigit, rest), None)):
        return Period(int(years[0]), flag=flag, month=month, day=int(digits))
    return None


def parse_periods(labels: Sequence[str], *, months: bool = False) -> list[Period | None]:
    """Labels read together: in 1950-1955, 1955-1960 each period stops short of its last year.

    A month that dates no stock is None, unless the caller takes `months`.
    """
    periods = [parse_period(label) for label in labels]
    if not months:
        periods = [None if p and p.month and not (p.day or p.reference) else p for p in periods]
    spans = sorted({(p.year, p.year + p.length - 1) for p in periods if p and p.length > 1})
    chained = len(spans) > 1 and all(a[1] == b[0] for a, b in pairwise(spans))
    if chained or all(first % 5 == 0 and last == first + 5 for first, last in spans):
        return [p._replace(length=p.length - 1) if p and p.length > 1 else p for p in periods]
    return periods
