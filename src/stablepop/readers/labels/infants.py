"""Ages in days, weeks or months, which are added up to age 0."""

import re
from functools import cache, lru_cache
from itertools import pairwise

from stablepop.readers.labels.script import TOKEN
from stablepop.readers.labels.vocabulary import entry, fold, known_forms, words

_YEAR = 365
# Twenty-eight days pass for a month, and twelve months of thirty days for a year.
_SLACK = 5
_PIECE = re.compile(rf"{TOKEN.pattern}|[<+]")


@cache
def _units() -> dict[str, float]:
    return {word: float(n) for n in entry("labels.days") for word in words(f"labels.days.{n}")}


@lru_cache(maxsize=1 << 12)
def infant_days(label: str) -> tuple[float, float] | None:
    """From which day of life to which a label such as "7-27 days" runs, within the first year."""
    units = _units()
    numbers: list[int] = []
    lengths: list[float] = []
    under = False
    for token in (form for piece in _PIECE.findall(fold(label)) for form in known_forms(piece)):
        if token.isascii() and token.isdigit():
            numbers.append(int(token))
        elif token in units:
            lengths += [units[token]] * (len(numbers) - len(lengths))
        elif (
            token == "<"
            or token in words("labels.age.under")
            or token in words("labels.age.short_of")
        ):
            under = True
        elif not any(token in words(f"labels.age.{key}") for key in ("filler", "from", "to")):
            return None
    if len(numbers) not in (1, 2) or len(lengths) != len(numbers) or min(lengths) == _YEAR:
        return None
    start = 0 if under and len(numbers) == 1 else numbers[0] * lengths[0]
    end = numbers[-1] * lengths[-1]
    end += 0 if under or end >= _YEAR - _SLACK else lengths[-1]
    return (start, end) if start < end <= _YEAR + _SLACK else None


def fill_first_year(spans: list[tuple[float, float]]) -> bool:
    """Whether spans of days follow one another from birth to the first birthday."""
    spans = sorted(spans)
    joined = all(a[0] < b[0] and abs(a[1] - b[0]) <= _SLACK for a, b in pairwise(spans))
    return joined and spans[0][0] == 0 and spans[-1][1] >= _YEAR - _SLACK
