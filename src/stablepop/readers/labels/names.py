"""Names of months and countries, in every language of `words/`, from Babel and pycountry."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, TypeVar

from stablepop.readers.labels.script import TOKEN, plain
from stablepop.readers.labels.vocabulary import entry, is_known, without_footnote

T = TypeVar("T")


def _locales(most: int | None = None) -> Iterator[dict[str, Any]]:
    from babel import localedata

    for language in entry("languages")[:most]:
        for name in language["locales"]:
            # Norwegian's data are all in its parent.
            yield localedata.load(name, merge_inherited=name == "nb")


def _key(name: str) -> str:
    return " ".join(TOKEN.findall(plain(name)))


def _unambiguous(pairs: Iterable[tuple[str, T]]) -> dict[str, T]:
    """ "Listopad" is November in Polish and October in Croatian, so it tells nothing."""
    found: dict[str, set[T]] = {}
    for name, meaning in pairs:
        found.setdefault(_key(name), set()).add(meaning)
    return {name: meanings.pop() for name, meanings in found.items() if len(meanings) == 1}


@cache
def _months(most: int | None) -> dict[str, int]:
    return _unambiguous(
        (name, month)
        for locale in _locales(most)
        for context in locale["months"].values()
        for width in ("wide", "abbreviated")
        if isinstance(context.get(width), dict)
        for month, name in context[width].items()
    )


def month_named(word: str) -> int | None:
    """The month of a folded word. Most files are spared the loading of every language."""
    if len(word) < 3 or not word.isalpha() or is_known(word):
        return None
    return _months(1).get(word) or _months(None).get(word)


@cache
def _countries() -> dict[str, str]:
    import pycountry

    codes = {country.alpha_2: country.alpha_3 for country in pycountry.countries}
    translated = _unambiguous(
        (name, codes[code])
        for locale in _locales()
        for code, name in locale["territories"].items()
        if code in codes
    )
    return translated | {
        _key(name): country.alpha_3
        for country in pycountry.countries
        for kind in ("name", "official_name", "common_name")
        if (name := getattr(country, kind, None))
    }


def country_named(text: str) -> str | None:
    """The three-letter ISO code of the country that a label names."""
    return _countries().get(_key(text)) or _countries().get(_key(without_footnote(text)))
