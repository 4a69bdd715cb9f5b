"""Countries by the names and codes that people know them by."""

import re
import unicodedata
from collections.abc import Mapping
from difflib import SequenceMatcher
from functools import cache

_ALSO = {"UK": "GBR", "EL": "GRC", "XK": "XKX", "Turkey": "TUR", "Ivory Coast": "CIV"}


def fold_name(name: str) -> str:
    """A name without its case, accents and punctuation."""
    letters = unicodedata.normalize("NFKD", name.casefold().replace("&", " and "))
    words = re.findall(r"\w+", "".join(c for c in letters if not unicodedata.combining(c)))
    return " ".join("saint" if word == "st" else word for word in words if word != "the")


@cache
def iso_names() -> dict[str, str]:
    """The three-letter code for each ISO 3166 code and name, and each English name in CLDR."""
    import pycountry
    from babel import Locale

    english, names = Locale("en").territories, dict(_ALSO)
    for country in pycountry.countries:
        keys = ("alpha_2", "alpha_3", "name", "common_name", "official_name")
        known = [getattr(country, key) for key in keys if key in dict(country)]
        names |= dict.fromkeys([*known, english.get(country.alpha_2, known[0])], country.alpha_3)
    return names


@cache
def iso_code(name: str) -> str | None:
    """The three-letter code of the country with this name or code."""
    key = fold_name(name)
    return next((code for known, code in iso_names().items() if fold_name(known) == key), None)


def nearest_names(word: str, names: Mapping[str, str], least: float = 0) -> list[str]:
    """The three different values whose keys are most like `word`, the nearest first."""
    key = fold_name(word)

    def likeness(name: str) -> float:
        folded = fold_name(name)
        return SequenceMatcher(None, key, folded).ratio() + 0.3 * (f" {key} " in f" {folded} ")

    ranked = sorted((name for name in names if likeness(name) >= least), key=likeness, reverse=True)
    return list(dict.fromkeys(names[name] for name in ranked))[:3]
