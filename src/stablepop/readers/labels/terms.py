"""Headings, and the labels of totals, sexes and flags."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache

from stablepop.readers.labels.vocabulary import (
    entry,
    fold,
    mentions,
    phrase,
    split_camel,
    without_footnote,
    words,
)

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


@lru_cache(maxsize=1 << 12)
def axis_named(heading: str) -> str | None:
    """The key in `headings.axes` of what a heading names."""
    if parse_sex(heading) is not None:  # "Both sexes", "All ages", "Age unknown"
        return None
    axes = {axis: words(f"headings.axes.{axis}") for axis in entry("headings.axes")}
    forms = [phrase(heading), phrase(split_camel(heading))]
    forms += [phrase(without_footnote(heading)), phrase(heading.partition(":")[0])]
    filler = words("headings.filler")
    forms += [" ".join(word for word in form.split() if word not in filler) for form in forms]
    for form in forms:
        for axis, names in axes.items():
            if form in names:
                return axis
    # "Age of mother" is an age, but "country of birth" is not the country.
    if len(heading) < 60 and not mentions(heading, "labels.summary"):
        inside = set(forms[1].split()) - {"x"}
        named = [axis for axis in ("age", "sex") if inside & axes[axis].keys()]
        if len(named) == 1 and not inside & words("headings.measures.rate").keys():
            return named[0]
    return None


def _is_only(label: str, key: str, heading: str) -> bool:
    """Whether a label is a phrase of the list, with nothing beside it that narrows it."""
    stems = {word[:5] for word in phrase(heading).split()}
    filler = words("labels.total_filler") | words("headings.mother")
    for text in readings(label):
        parts = phrase(text).split()
        core = [word for word in parts if word not in filler and word[:5] not in stems]
        if phrase(text) in words(key) or (
            " ".join(core) in words(key) and len(core) + len(core[0]) > 2
        ):
            return True
    return False


def is_total(label: str, heading: str = "") -> bool:
    return _is_only(label, "labels.total", heading)


def is_unknown(label: str, heading: str = "") -> bool:
    return _is_only(label, "labels.unknown", heading)


def is_summary(label: str) -> bool:
    return mentions(label, "labels.summary")


def sexes_in(text: str) -> set[int]:
    """The sexes that a text speaks of."""
    inside = set(phrase(split_camel(text)).replace("isle of man", "").split())
    found = {FEMALE: words("labels.female"), MALE: words("labels.male")}
    return {sex for sex, names in found.items() if inside & names.keys()}


@lru_cache(maxsize=1 << 12)
def parse_sex(label: str) -> int | None:
    """The sex of a label in words."""
    if re.search(r"\d\d|\d-\d|%", label):  # more than a code or a footnote mark
        return None
    if len(sexes_in(label)) == 2 and len(label) < 50:
        return BOTH
    for text in readings(label):
        core = " ".join(w for w in phrase(text).split() if w not in words("headings.axes.sex"))
        for sex, key in ((FEMALE, "female"), (MALE, "male"), (BOTH, "both_sexes")):
            if {core, phrase(text)} & words(f"labels.{key}").keys():
                return sex
    return BOTH if is_total(label) else UNKNOWN_SEX if is_unknown(label) else None


def parse_sexes(labels: Sequence[str], heading: str = "") -> list[int | None]:
    """Sexes in words, letters or digits. M is mujer or mulher beside H, or under "sexo"."""
    codes = [fold(label) for label in labels]
    known = dict(_SEX_LETTERS)
    if "f" not in codes and ("h" in codes or ("v" in codes and "sexo" in fold(heading))):
        known |= {"m": FEMALE, "v": MALE}
    if axis_named(heading) == "sex" and set(codes) != {"0", "1"}:
        known |= _SEX_DIGITS
    return [known.get(code, parse_sex(label)) for code, label in zip(codes, labels, strict=True)]


def flag_meanings(flag: str) -> list[str]:
    """What a publisher's flag says. Letters combine, and one that is not known is kept."""
    meanings = {
        word: meaning
        for meaning in entry("labels.flags")
        for word in words(f"labels.flags.{meaning}")
    }
    text = phrase(flag)
    if text in meanings:
        found = [meanings[text]]
    elif re.fullmatch("[a-z]{2,4}", text):
        found = [meanings.get(letter, f'"{letter}"') for letter in text]
    else:
        found = [meanings[word] for word in text.split() if len(word) > 1 and word in meanings]
    return [meaning for meaning in found or [f'"{flag}"'] if flag and meaning != "normal"]
