"""Headings, and the labels of totals, sexes and flags."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from typing import TypeVar

from stablepop.readers.labels.script import TOKEN, script_of
from stablepop.readers.labels.vocabulary import (
    entry,
    fold,
    mentions,
    phrase,
    split_camel,
    without_footnote,
    words,
)

T = TypeVar("T")
FEMALE, MALE, BOTH, UNKNOWN_SEX = range(4)
_SEX_LETTERS = {"f": FEMALE, "w": FEMALE, "k": FEMALE, "v": FEMALE, "m": MALE, "h": MALE}
# ISO 5218, with the codes that offices use for both sexes.
_SEX_DIGITS = {"1": MALE, "2": FEMALE, "0": BOTH, "3": BOTH, "9": BOTH}


def readings(label: str) -> Iterator[str]:
    """A label as it is, without its footnote marks, and without a code before it."""
    yield label
    bare = re.sub(r"(?<=[^\W\d_]{3})( ?\d\d?[,)]?)+$", "", without_footnote(label))
    yield bare
    if coded := re.fullmatch(r"(?:[\w+-]+:|(?!\d{4}\b)\S*\d\S*(?: -)?) +(\S.*)", bare):
        yield coded[1]


def in_either_language(label: str, parse: Callable[[str], T | None]) -> T | None:
    """The meaning of a label, which may say one thing twice: "Erkek - Male".

    A half that is not understood could narrow the other, as in "Total - married". It is taken
    for a translation only if it is in another script.
    """
    found = parse(label)
    if found is not None or len(label) > 100:
        return found
    for token in list(TOKEN.finditer(label))[1:12]:
        halves = label[: token.start()].rstrip(" \n-–/|,;:("), label[token.start() :].rstrip(")")
        first, second = map(parse, halves)
        if first == second and first is not None:
            return first
        if (first is None) != (second is None) and not label.isascii():
            known, other = halves if second is None else halves[::-1]
            scripts = script_of(known), script_of(other)
            # A half with a number that the other lacks is no translation.
            numbers = [set(re.findall(r"\d+", fold(half))) for half in (known, other)]
            apart = all(scripts) and scripts[0].isdisjoint(scripts[1]) and numbers[1] <= numbers[0]
            if apart and "LATIN" in scripts[0] | scripts[1] and len(known) > 1:
                return second if first is None else first
    return None


@lru_cache(maxsize=1 << 12)
def axis_named(heading: str) -> str | None:
    """The key in `headings.axes` of what a heading names."""
    if parse_sex(heading) is not None:  # "Both sexes", "All ages", "Age unknown"
        return None
    if phrase(heading) in words("labels.age.remainder"):
        return None
    return in_either_language(heading, _axis_of) or _axis_within(heading)


@cache
def _axes() -> dict[str, str]:
    """Each heading with its axis, the first one where languages differ."""
    axes = reversed(entry("headings.axes"))
    return {name: axis for axis in axes for name in words(f"headings.axes.{axis}")}


def _axis_of(heading: str) -> str | None:
    forms = [phrase(heading), phrase(split_camel(heading))]
    forms += [phrase(without_footnote(heading)), phrase(heading.partition(":")[0])]
    filler = words("headings.filler")
    forms += [" ".join(word for word in form.split() if word not in filler) for form in forms]
    return next((_axes()[form] for form in forms if form in _axes()), None)


def _axis_within(heading: str) -> str | None:
    """ "Age of mother" is an age, but "country of birth" is not the country."""
    if len(heading) < 60 and not mentions(heading, "labels.summary"):
        inside = set(phrase(split_camel(heading)).split()) - {"x"}
        named = [axis for axis in ("age", "sex") if inside & words(f"headings.axes.{axis}").keys()]
        if len(named) == 1 and not inside & words("headings.measures.rate").keys():
            return named[0]
    return None


@cache
def _total_filler() -> set[str]:
    keys = ("labels.total_filler", "headings.mother", "headings.axes.age", "headings.axes.sex")
    return {word for key in keys for word in words(key) if len(word.encode()) > 1}


@lru_cache(maxsize=1 << 14)
def _is_only(label: str, key: str, heading: str) -> bool | None:
    """Whether a label is a phrase of the list, with nothing beside it that narrows it."""
    stems = {word[:5] for word in phrase(heading).split()}
    filler = _total_filler()
    for text in readings(label):
        parts = phrase(text).split()
        core = [word for word in parts if word not in filler and word[:5] not in stems]
        if phrase(text) in words(key) or (
            " ".join(core) in words(key) and len(core) + len(core[0].encode()) > 2
        ):
            return True
    return None


@lru_cache(maxsize=1 << 14)
def is_total(label: str, heading: str = "") -> bool:
    return bool(in_either_language(label, lambda text: _is_only(text, "labels.total", heading)))


@lru_cache(maxsize=1 << 14)
def is_unknown(label: str, heading: str = "") -> bool:
    return bool(in_either_language(label, lambda text: _is_only(text, "labels.unknown", heading)))


def is_summary(label: str) -> bool:
    return mentions(label, "labels.summary")


def sexes_in(text: str) -> set[int]:
    """The sexes that a text speaks of."""
    inside = phrase(split_camel(text)).replace("isle of man", "").split()
    found = {FEMALE: words("labels.female"), MALE: words("labels.male")}
    return {sex for sex, names in found.items() if not names.keys().isdisjoint(inside)}


@lru_cache(maxsize=1 << 12)
def parse_sex(label: str) -> int | None:
    """The sex of a label in words."""
    if re.search(r"\d\d|\d-\d|%", label):  # more than a code or a footnote mark
        return None
    if len(sexes_in(label)) == 2 and len(label) < 50:
        return BOTH
    return in_either_language(label, _sex_of)


@lru_cache(maxsize=1 << 14)
def _sex_of(label: str) -> int | None:
    for text in readings(label):
        core = " ".join(w for w in phrase(text).split() if w not in words("headings.axes.sex"))
        for sex, key in ((FEMALE, "female"), (MALE, "male"), (BOTH, "both_sexes")):
            if {core, phrase(text)} & words(f"labels.{key}").keys():
                return sex
    if _is_only(label, "labels.total", ""):
        return BOTH
    return UNKNOWN_SEX if _is_only(label, "labels.unknown", "") else None


def parse_sexes(labels: Sequence[str], heading: str = "") -> list[int | None]:
    """Sexes in words, letters or digits. M is mujer or mulher beside H, or under "sexo"."""
    codes = [fold(label) for label in labels]
    known = dict(_SEX_LETTERS)
    letters = {code for code in codes if len(code) == 1 and code.isalpha()} - {"t", "u", "x"}
    for male, female, *under in map(str.split, words("labels.sex_letters")):
        if letters == {male, female} and all(word in fold(heading) for word in under):
            known |= {male: MALE, female: FEMALE}
    if axis_named(heading) == "sex" and set(codes) != {"0", "1"}:
        known |= _SEX_DIGITS
    return [known.get(code, parse_sex(label)) for code, label in zip(codes, labels, strict=True)]


@cache
def _flags() -> dict[str, str]:
    return {word: name for name in entry("labels.flags") for word in words(f"labels.flags.{name}")}


def flag_meanings(flag: str) -> list[str]:
    """What a publisher's flag says. Letters combine, and one that is not known is kept."""
    meanings = _flags()
    if marked := re.fullmatch(r"([a-z]*)(@[a-z])", fold(flag)):  # Eurostat's confidentiality
        return [*flag_meanings(marked[1]), f'"{marked[2].upper()}"']
    text = phrase(flag)
    if text in meanings:
        found = [meanings[text]]
    elif re.fullmatch("[a-z]{2,4}", text):
        found = [meanings.get(letter, f'"{letter}"') for letter in text]
    else:
        found = [meanings[word] for word in text.split() if len(word) > 1 and word in meanings]
    return [meaning for meaning in found or [f'"{flag}"'] if flag and meaning != "normal"]
