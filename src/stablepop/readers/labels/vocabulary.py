"""The words and patterns of `words/`, and the plain form in which text is compared with them."""

import re
import tomllib
from collections.abc import Iterator
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

from stablepop.readers.labels.script import TOKEN, UNSPACED, plain

_FOOTNOTE = re.compile(
    r"(\s*+(\[[^\]]*\]|[(（][^)）]*[)）]|[*†‡※＊]++|(?<=\D)\d\)|(?<=[\d\s])[a-z]\)|(?<=\s)\d/"
    r"|(?:\. ?){2,}+|…++))++$"
)
_RUN = re.compile(f"[{UNSPACED}]")
_WRAPPED = re.compile(r"[^\W\d_]++(?:- ?[^\W\d_]++)+")
_SPREAD_YEAR = re.compile(r"(1 9|2 0) \d \d")
_LONGEST_PHRASE = 6


@cache
def languages() -> list[dict[str, Any]]:
    """What each file holds. English is first, since the order of a list can be a preference."""
    found = (file for file in (files(__package__) / "words").iterdir() if file.is_file())
    ordered = sorted(found, key=lambda file: (file.name != "en.toml", file.name))
    return [
        tomllib.loads(file.read_text("utf-8")) for file in ordered if file.name.endswith(".toml")
    ]


def _merged(values: list[Any], joint: str) -> Any:
    if isinstance(values[0], str):
        return joint.join(values)
    if not isinstance(values[0], dict):
        return [item for value in values for item in value]
    return {
        key: _merged([v[key] for v in values if key in v], "\n|" if key == "titles" else joint)
        for key in dict.fromkeys(key for value in values for key in value)
    }


@cache
def entry(key: str = "") -> Any:
    """The entry of a dotted key, with what every file has to say under it."""
    name, _, last = key.rpartition(".")
    return entry(name)[last] if key else _merged(languages(), ",")


def lists_of(language: dict[str, Any]) -> Iterator[str]:
    """The lists of phrases in a file, or in one of its tables."""
    for key, value in language.items():
        if isinstance(value, dict) and key != "titles":
            yield from lists_of(value)
        elif isinstance(value, str):
            yield value


class _Lexicon(NamedTuple):
    words: frozenset[str]
    stems: frozenset[str]
    unspaced: re.Pattern[str]


@cache
def _lexicon() -> _Lexicon:
    text = ",".join(plain(re.sub(r"\s+", ",", phrases)) for phrases in lists_of(entry()))
    stems = frozenset(re.findall(r"\b([^\W\d_]+)\*", text))
    known = frozenset(TOKEN.findall(text)) - stems
    runs = sorted(filter(_RUN.match, known), key=lambda word: (-len(word), word))
    return _Lexicon(known, stems, re.compile(f"({'|'.join(runs)})"))


def is_known(word: str) -> bool:
    """Whether a word of a `phrase` stands in any list."""
    return word in _lexicon().words or word in _lexicon().stems


@lru_cache(maxsize=1 << 16)
def fold(text: str) -> str:
    """Text in lower case, without accents or odd spaces, and with Western digits and years."""
    text = plain(text)
    if _SPREAD_YEAR.fullmatch(text):
        return text.replace(" ", "")
    if "年" in text:
        for start in entry("labels.eras"):
            names = "|".join(map(plain, entry(f"labels.eras.{start}").split(",")))
            for found in re.finditer(rf"(?:{names}) ?(\d{{1,3}}|元) ?(?=年)", text):
                year = int(start) + int(found[1].replace("元", "1"))
                text = text.replace(f"{found[0]}年", f"{year}年")
    return text


@lru_cache(maxsize=1 << 16)
def known_forms(token: str) -> tuple[str, ...]:
    """A word as the lists have it: as its stem, or divided where words run on."""
    lexicon = _lexicon()
    if token in lexicon.words or token.isdigit():
        return (token,)
    if _RUN.match(token):
        parts = lexicon.unspaced.split(token)
        if any(parts[::2]):  # beside what is not known, one letter is no word: 남 in 경상남도
            marked = (f" {p} " if n % 2 and len(p) > 1 else p for n, p in enumerate(parts))
            return tuple("".join(marked).split())
        return tuple(parts[1::2])
    stems = (token[:length] for length in range(min(len(token), 20), 2, -1))
    return (next((stem for stem in stems if stem in lexicon.stems), token),)


def _unwrapped(found: re.Match[str]) -> str:
    """ "Sterbe- wahrschein-lichkeit" is one word, and "death-rate" two."""
    pieces = re.split("- ?", found[0])
    whole = "".join(pieces)
    return whole if whole in _lexicon().words and not all(map(is_known, pieces)) else found[0]


@lru_cache(maxsize=1 << 16)
def phrase(text: str) -> str:
    """The words and numbers of a text, folded, with a space between them."""
    text = fold(text)
    if "-" in text and len(text) < 500:
        text = _WRAPPED.sub(_unwrapped, text)
    return " ".join(form for token in TOKEN.findall(text) for form in known_forms(token)) or text


def split_camel(text: str) -> str:
    """ "PopMale" as "Pop Male"."""
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)


def without_footnote(text: str) -> str:
    """A label without the marks, dots or remark in brackets at its end."""
    return (_FOOTNOTE.sub("", text) or text) if len(text) < 200 else text


@cache
def words(key: str) -> dict[str, int]:
    """The phrases of a list, each with its rank."""
    phrases = dict.fromkeys(phrase(word) for word in entry(key).split(","))
    return {word: rank for rank, word in enumerate(phrases)}


def _expression(key: str) -> str:
    text = re.sub(r"[^\W\d_a-zA-Z]+", lambda letters: plain(letters[0]), entry(f"titles.{key}"))
    return re.sub(r"<<([\w.]+)>>", lambda other: f"(?:{_expression(other[1])})", text)


@cache
def pattern(key: str) -> re.Pattern[str]:
    return re.compile(_expression(key), re.VERBOSE)


@lru_cache(maxsize=1 << 12)
def _phrases_in(text: str) -> frozenset[str]:
    found = phrase(split_camel(text)).split()
    return frozenset(
        " ".join(found[start : start + length])
        for start, word in enumerate(found)
        if is_known(word) or len(found) == 1
        for length in range(1, _LONGEST_PHRASE + 1)
    )


def mentions(text: str, key: str) -> bool:
    """Whether a phrase of the list stands in the text as whole words."""
    return not words(key).keys().isdisjoint(_phrases_in(text))
