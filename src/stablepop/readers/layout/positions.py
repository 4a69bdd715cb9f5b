"""What labels mean by their place in a row of others, in words that no vocabulary has."""

import re
from collections import Counter
from collections.abc import Sequence
from difflib import get_close_matches

from stablepop.readers.job import IGNORE
from stablepop.readers.labels.ages import parse_age
from stablepop.readers.labels.periods import parse_period
from stablepop.readers.labels.vocabulary import fold
from stablepop.readers.layout.grid import is_age, is_year
from stablepop.tables.tidy import MAX_AGE

_FEWEST_AGES = 5
_LOOK_ALIKES = str.maketrans("OoIl", "0011")


def as_ages(labels: Sequence[str]) -> dict[str, str]:
    """Plain labels for those whose numbers, with the known ages, tile a range.

    Only the first can mean "under", and only the last "and over".
    """
    numbers = {
        text: [int(number) for number in re.findall(r"\d+", fold(text))]
        for text in dict.fromkeys(labels)
        if len(text) < 60 and not re.search(r"\d[.,/:]\d|%|\d[Oo]\b|\dO", text)
    }
    numbers = {
        t: found for t, found in numbers.items() if 0 < len(found) < 3 and max(found) <= MAX_AGE
    }
    unknown = [text for text in numbers if not is_age(text)]
    if not unknown or len(numbers) < _FEWEST_AGES:
        return {}
    wording = {text: re.sub(r"\d+", "#", fold(text)) for text in numbers}
    times = Counter(wording.values())
    order = list(numbers)
    order = order if numbers[order[0]] <= numbers[order[-1]] else order[::-1]
    starts = Counter(found[0] for found in numbers.values())
    top = max(found[-1] for found in numbers.values())
    plain = {text: "-".join(map(str, numbers[text])) for text in unknown}
    for text in (t for t in unknown if len(numbers[t]) == 1 and times[wording[t]] == 1):
        (number,) = numbers[text]
        if text == order[0] and number:
            if min(starts) < number:  # such as "-1", for those born in the year
                return {}
            plain[text] = f"<{number}" if starts[number] > 1 else f"<{number + 1}"
        elif number == top:
            closed = any(len(found) == 2 and found[1] == top for found in numbers.values())
            plain[text] = f">{number}" if closed or starts[number] > 1 else f"{number}+"
    spans = [age[1:] for text in numbers if (age := parse_age(plain.get(text, text)))]
    edges = Counter(edge for start, width in spans for edge in {start, start + width})
    for age in map(parse_age, plain.values()):
        if not age or not any(
            edges[age.start + end] > 1 for end in (-1, 0, age.width - 1, age.width)
        ):
            return {}
    return plain if _tile([plain.get(text, text) for text in numbers]) else {}


def _tile(labels: list[str]) -> bool:
    """Whether ages differ from one another, and leave no gap up to an age past childhood."""
    ages = [age for age in map(parse_age, labels) if age]
    if len({age[1:] for age in ages}) < len(labels):
        return False
    reach = min(age.start for age in ages)
    for age in sorted(ages, key=lambda age: age.start):
        if age.start > reach:
            return False
        reach = max(reach, age.start + age.width)
    # Weeks, districts and codes are numbered from 1.
    return reach >= 30 and min(age.start for age in ages) != 1


def guessed_meanings(text: str, labels: Sequence[str], axis: str) -> list[str]:
    """What a label that is not understood may stand for, to be tried as advice."""
    known = is_year if axis == "year" else is_age
    if known(text):  # a month, or an age in days
        return []
    guesses = [text.translate(_LOOK_ALIKES)] if re.search(r"\d", text) else []
    labels = list(dict.fromkeys(label for label in labels if label == text or known(label)))
    place = labels.index(text)
    before, after = labels[:place][::-1][:2], labels[place + 1 :][:2]
    if axis == "year":
        guesses += _years_beside(before, after)
    elif axis == "age":
        first, last = (parse_age(side[0]) if side else None for side in (before, after))
        start = first.start + first.width if first else 0
        if last and last.start > start:
            guesses.append(str(start) if last.start == start + 1 else f"{start}-{last.start - 1}")
        elif first and not last and {str(start), str(start - 1)} & {*re.findall(r"\d+", text)}:
            guesses.append(f"{start}+")
    fresh = [guess for guess in guesses if known(guess) and guess not in labels]
    # A slip in one row is a label that the other rows have.
    alike = [text.translate(_LOOK_ALIKES), *re.findall(r"^\D+(\d+)\D*$", text)]
    alike = [guess for guess in alike if guess in labels and guess != text]
    fresh = [*alike, *fresh, *get_close_matches(text, sorted({*labels} - {text}), 2, 0.7)]
    wordy = axis == "age" and not re.search(r"\d", text)
    return list(dict.fromkeys([*fresh, IGNORE, *["unknown"] * wordy]))


def _years_beside(before: list[str], after: list[str]) -> list[str]:
    """The year halfway between two neighbours, or one more step from those on one side."""
    left, right = ([p.year for p in map(parse_period, side) if p] for side in (before, after))
    if left and right:
        return [str((left[0] + right[0]) // 2)]
    side = left or right
    step = side[0] - side[1] if len(side) > 1 else 1 if left else -1
    return [str(side[0] + step)] if side else []
