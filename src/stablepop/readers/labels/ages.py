"""Labels of ages.

An age group is held as one small integer, its key, so that a column of them is cheap to compare.
"""

import datetime as dt
import re
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

from stablepop.readers.job import Job, listed
from stablepop.readers.labels.infants import infant_days
from stablepop.readers.labels.names import month_named
from stablepop.readers.labels.script import TOKEN
from stablepop.readers.labels.terms import (
    axis_named,
    in_either_language,
    is_total,
    is_unknown,
    readings,
)
from stablepop.readers.labels.vocabulary import fold, known_forms, phrase, words
from stablepop.tables.tidy import MAX_AGE

# A key is start * BASE + width, with width 0 for an open group, or else one of these.
BASE = 200
TOTAL, UNKNOWN, REMAINDER = -1, -2, -3
ALL_AGES = 0


def age_key(start: int, width: int) -> int:
    return start * BASE + width


def age_text(key: int) -> str:
    start, width = divmod(key, BASE)
    return (
        f"{start}+" if not width else str(start) if width == 1 else f"{start}-{start + width - 1}"
    )


class Age(NamedTuple):
    """A label read by itself. Most forms depend on the labels beside them."""

    form: Literal["bare", "group", "range", "date", "up_to", "dash", "above", "infant", "special"]
    start: int
    width: int = 0


_CODES = (
    (r"^y_?ge_?", ">="),
    (r"^y_?gt_?", ">"),
    (r"^y_?le_?", "<="),
    (r"^y_?lt_?", "<"),
    (r"[~÷]", "-"),
    (r"≥|=>", ">="),
    (r"≤|=<", "<="),
    (r"(?<=\d)(_|\.\.)(?=\d)", "-"),
    (r"^(\d+) (\d+)$", r"\1-\2"),
    (r"(?<=\d)[.,]0+$|(?<=\d)-(?=[^\W\d]{4})|(?<=[a-z])-(?=[a-z])|(?<=^age)-", " "),
    (r"\bun an\b|\bone year\b|\bun ano\b|\bum ano\b|\beinem jahr\b", "1"),
)
_SIGNS = {"+": "O", ">=": "G", ">": "O", "<=": "T", "<": "U", "-": "T"}
# Where languages differ on a word, the last of these wins.
_WORDS = {
    "filler": "",
    "from": "G",
    "short_of": "S",
    "before": "U",
    "to": "T",
    "under": "U",
    "over": "O",
}
_PIECE = re.compile(rf"{TOKEN.pattern}|[<>]=?|[-+%]")


@lru_cache(maxsize=1 << 12)
def parse_age(label: str) -> Age | None:
    if len(label) > 80:
        return None
    # Most labels with a number are no ages, and a translation repeats the number.
    numbers = re.findall(r"\d+", fold(label))
    twice = len(set(numbers)) * 2 <= len(numbers)
    return in_either_language(label, _age_of) if twice else _age_of(label)


@lru_cache(maxsize=1 << 12)
def _age_of(label: str) -> Age | None:
    if phrase(label) in words("labels.age.remainder"):
        return Age("special", REMAINDER)
    if phrase(label) in words("labels.age.infant"):
        return Age("group", 0, 1)
    if age := _from_date(fold(label)):
        return age
    if infant_days(label):
        return Age("infant", 0, 1)
    heading, comma, rest = label.partition(", ")
    if comma and not re.search(r"\d", heading) and axis_named(heading) == "age":
        return parse_age(rest)  # "Age at time of death, 1 to 4 years"
    for attempt, text in enumerate(readings(label)):
        if (age := _from_words(fold(text))) and (attempt < 2 or _is_coded(label, age)):
            return age if age.start + age.width <= MAX_AGE + 1 else None
    return (
        Age("special", TOTAL)
        if is_total(label)
        else Age("special", UNKNOWN)
        if is_unknown(label)
        else None
    )


def _is_coded(label: str, age: Age) -> bool:
    """Whether what precedes an age is its code, as in "005 5 years" or "Y5: 5 years"."""
    code = label.split()[0]
    return code.endswith(":") or (age.form != "bare" and str(age.start) in code)


def _from_words(text: str) -> Age | None:
    """Read a label by its shape: N number, O over, G at least, U under, S short of, T to."""
    for code, plain in _CODES:
        text = re.sub(code, plain, text)
    # The Spanish "o" beside a digit is a mistyped zero.
    if re.search(r"\d[.,/:]\d|\d[oed]\b|\d[oed]\d|\bo\d", text):
        return None
    shape, numbers = _shape(text)
    if not numbers:
        return None
    if re.search("[ء-ي]", text):  # right to left, a range is often typed backwards
        numbers.sort()
    first, last = numbers[0], numbers[-1]
    if shape == "N":
        return Age("bare" if text.strip().isdigit() else "group", first, 1)
    if shape == "NT":
        return Age("dash", first)
    if shape in ("NO", "NTO", "GN", "GNO", "GNTO"):
        return Age("group", first)
    if shape == "ON":
        return Age("above", first)
    if shape in ("UN", "TUN", "UGN", "NS") and first:
        return Age("group", 0, first)
    if shape in ("NU", "NTU", "TN", "TNU") and not (
        text.startswith("-") and first < 10
    ):  # -1 is a code
        return Age("up_to", 0, first + 1)
    if shape in ("NUN", "NTUN", "NONS", "NTNS") and last > first:
        return Age("group", first, last - first)
    if shape == "NTN" and first <= last < 1000:  # not an age beside a year
        return Age("group", first) if last > MAX_AGE else Age("range", first, last - first + 1)
    return None


@cache
def _shapes() -> dict[str, str]:
    named = {word: sign for key, sign in _WORDS.items() for word in words(f"labels.age.{key}")}
    return named | _SIGNS


def _shape(text: str) -> tuple[str, list[int]]:
    """A label's shape and numbers; no numbers if it has a word that is not about age."""
    tokens = [form for piece in _PIECE.findall(text) for form in known_forms(piece)]
    shape, numbers = "", []
    while tokens:
        phrases = (" ".join(tokens[:length]) for length in (3, 2, 1))
        if known := next((found for found in phrases if found in _shapes()), None):
            shape += _shapes()[known]
            del tokens[: len(known.split())]
        elif tokens[0].isascii() and tokens[0].isdigit():
            shape += "N"
            numbers.append(int(tokens.pop(0)))
        else:
            return "", []
    # "From" adds nothing to a range.
    return re.sub(r"([^N])\1+", r"\1", re.sub(r"^G(?=N.*N)", "", shape)), numbers


def _from_date(text: str) -> Age | None:
    """The three age groups that a spreadsheet takes for dates: 1-4, 5-9 and 10-14."""
    if re.fullmatch(r"4[0-9]{4}", text):  # the date's serial number
        text = (dt.date(1899, 12, 30) + dt.timedelta(int(text))).isoformat()
    parts = TOKEN.findall(re.sub(r"[t ]00:00(:00)?$", "", text))
    if not (len(parts) == 3 or (len(parts) == 2 and not "".join(parts).isdigit())):
        return None
    if not {1, 4, 5, 9, 10, 14} & {int(part) % 100 for part in parts if part.isdigit()}:
        return None
    numbers = [int(part) if part.isdigit() else month_named(part) for part in parts]
    known = [number % 100 for number in numbers if number is not None]
    for first, last in ((10, 14), (5, 9), (1, 4)):
        if len(known) == len(parts) and first in known and last in known:
            return Age("date", first, last - first + 1)
    return None


def age_keys(labels: Sequence[str], job: Job) -> list[int | None]:
    """The key of each label, read in the light of the others; None where it is no age."""
    ages = [parse_age(label) for label in labels]
    ages = [_undashed(age, ages) if age and age.form != "infant" else None for age in ages]
    known = [age for age in ages if age and age.form != "special"]
    starts = {age.start for age in known}
    ends = {age.start + age.width for age in known if age.width}
    # In "15-20, 20-25" each range stops short of its last age.
    wide = {age.start for age in known if age.width != 1 and age.form != "above"}
    ranges = [age.start + age.width for age in known if age.form == "range" and age.width > 1]
    short = sum(end - 1 in wide for end in ranges) > sum(end in wide for end in ranges)
    if short:
        job.note('Age ranges such as "15-20" stop short of their last age.')
    widths = {} if Age("special", REMAINDER) in ages else _bare_widths(known, job)

    def key(age: Age) -> int:
        start, width = age.start, age.width
        match age.form:
            case "special":
                return start
            case "bare":
                width = widths.get(start, 1)
            case "range" if width > 1 and (short or ((start, width) == (0, 2) and 1 in wide)):
                width -= 1
            case "up_to" if width - 1 in starts and width > 1:
                width -= 1
            case "above" if start + 1 in ends and start not in ends - starts:
                start += 1
        return age_key(start, width)

    for label, age in zip(labels, ages, strict=True):
        if age and age.form == "date":
            message = f"The date {listed([label])} was read as the ages {age_text(key(age))}"
            job.find("info", "age_from_date", f"{message}, which a spreadsheet had turned into it.")
    return [key(age) if age else None for age in ages]


def _undashed(age: Age, ages: Sequence[Age | None]) -> Age:
    """HFD's "12-" is twelve and under; Statistics Finland's "95 -" is ninety-five and over."""
    if age.form != "dash":
        return age
    others = [other.start for other in ages if other and other.form != "special" and other != age]
    is_top = age.start >= 40 or (others and age.start > min(others))
    return Age("group", age.start) if is_top else Age("up_to", 0, age.start + 1)


def _bare_widths(ages: Sequence[Age], job: Job) -> dict[int, int]:
    """Widths of ages that are given only by their starts."""
    if not ages or any(age.form != "bare" and age.width and age.start for age in ages):
        return {}
    starts = sorted({age.start for age in ages})
    last = starts[-1]
    has_open = any(age.width == 0 for age in ages)
    usual = all(start % 5 == 0 or start == 1 for start in starts)
    # Single ages with a few left out would have neighbours, and so would those without events.
    apart = (
        all(b - a > 1 for a, b in pairwise(starts) if a >= 5)
        and (starts[0] == 0 or job.of_mothers)
        and 2 * sum(start % 5 == 0 for start in starts) > len(starts)
        and job.hints.absent_rows != "zero"
    )
    if last >= 10 and len(starts) > 2 and (usual or apart):
        widths = {start: following - start for start, following in pairwise(starts)}
        steps = {width for start, width in widths.items() if start >= 5}
        widths[last] = widths[starts[-2]] if job.of_mothers else 0
        job.find(
            "info" if len(steps) == 1 and usual else "warning",
            "age_widths_assumed",
            f"Ages {', '.join(map(str, starts))} were read as the starts of groups"
            + ("." if has_open else f", the last being {age_text(age_key(last, widths[last]))}."),
        )
        return widths
    return {}
