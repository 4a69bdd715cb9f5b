"""The words and patterns of `words/`, and the plain form in which text is compared with them."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

_LETTERS = str.maketrans(
    {"ø": "o", "æ": "ae", "ð": "d", "þ": "th", "’": "'"}
    | dict.fromkeys("‐‑‒–—―−", "-")
    | dict.fromkeys("⁰¹²³⁴⁵⁶⁷⁸⁹⁽⁾\u200b\u200e\u200f\ufeff\xad", "")
)
_FOOTNOTE = re.compile(r"(\s*(\[[^\]]*\]|\([^)]*\)|[*†‡]+|(?<=\D)\d\)))+$")


@lru_cache(maxsize=1 << 16)
def fold(text: str) -> str:
    """Text in lower case, without accents, superscripts or odd spaces and dashes."""
    text = unicodedata.normalize("NFKD", text.casefold().translate(_LETTERS))
    return " ".join("".join(c for c in text if not unicodedata.combining(c)).split())


@lru_cache(maxsize=1 << 16)
def phrase(text: str) -> str:
    """The words and numbers of a text, folded, with a space between them."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", fold(text))) or fold(text)


def split_camel(text: str) -> str:
    """ "PopMale" as "Pop Male"."""
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)


def without_footnote(text: str) -> str:
    """A label without the marks or the remark in brackets at its end."""
    return (_FOOTNOTE.sub("", text) or text) if len(text) < 200 else text


def _merge(into: dict[str, Any], more: dict[str, Any], joint: str) -> None:
    for key, value in more.items():
        if isinstance(value, dict):
            _merge(into.setdefault(key, {}), value, "\n|" if key == "titles" else joint)
        elif key not in into:
            into[key] = value
        else:
            into[key] += joint + value if isinstance(value, str) else value


@cache
def _vocabulary() -> dict[str, Any]:
    merged: dict[str, Any] = {}
    found = (files(__package__) / "words").iterdir()
    for file in sorted(found, key=lambda file: (file.name.startswith("_"), file.name)):
        name, data = file.name.removesuffix(".toml"), tomllib.loads(file.read_text("utf-8"))
        _merge(merged, {name: data} if name in ("labels", "headings", "titles") else data, ",")
    return merged


@cache
def entry(key: str) -> Any:
    """The entry of a dotted key, with what every file of `words/` has to say under it."""
    name, _, last = key.rpartition(".")
    return (entry(name) if name else _vocabulary())[last]


@cache
def words(key: str) -> dict[str, int]:
    """The phrases of a list, each with its rank."""
    phrases = dict.fromkeys(phrase(word) for word in entry(key).split(","))
    return {word: rank for rank, word in enumerate(phrases)}


@cache
def pattern(key: str) -> re.Pattern[str]:
    return re.compile(entry(f"titles.{key}"), re.VERBOSE)


def mentions(text: str, key: str) -> bool:
    """Whether a phrase of the list stands in the text as whole words."""
    padded = f" {phrase(split_camel(text))} "
    return any(f" {word} " in padded for word in words(key))
