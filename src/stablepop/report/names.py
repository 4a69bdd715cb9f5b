"""What a population is called, and the other names by which a reader may look for it."""

import re
import unicodedata
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

# The codes of the Human Mortality and Fertility Databases and of Eurostat that are not ISO's.
_OTHER_CODES = {
    "DEUTNP": ("Germany", "DE"),
    "DEUTE": ("East Germany", None),
    "DEUTW": ("West Germany", None),
    "FRATNP": ("France", "FR"),
    "FRACNP": ("France, civilians", None),
    "GBR_NP": ("United Kingdom", "GB"),
    "GBRTENW": ("England and Wales", None),
    "GBRCENW": ("England and Wales, civilians", None),
    "GBR_SCO": ("Scotland", None),
    "GBR_NIR": ("Northern Ireland", None),
    "NZL_NP": ("New Zealand", "NZ"),
    "NZL_MA": ("New Zealand, Māori", None),
    "NZL_NM": ("New Zealand, non-Māori", None),
    "EL": ("Greece", "GR"),
    "UK": ("United Kingdom", "GB"),
}
# A district's code may be a country's too, as CA and GA are. So codes are taken for countries
# only where nearly all of a source's are.
_LEAST_KNOWN = 0.8


class Name(NamedTuple):
    shown: str
    others: tuple[str, ...] = ()


def plain(text: str) -> str:
    """Text without its letter case, accents and punctuation."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("&", " and "))
    return " ".join(re.findall(r"\w+", "".join(c for c in letters if not unicodedata.combining(c))))


@cache
def _countries() -> tuple[dict[str, Name], dict[str, Name]]:
    """Each country under its codes, and under the plain form of each of its names."""
    import pycountry
    from babel import Locale

    common = Locale("en").territories
    by_code: dict[str, Name] = {}
    by_name: dict[str, Name] = {}
    for country in pycountry.countries:
        shown = common.get(country.alpha_2, country.name).replace("&", "and")
        keys = ("name", "common_name", "official_name")
        words = [shown, *(text for key in keys if (text := getattr(country, key, None)))]
        codes = [country.alpha_2, country.alpha_3]
        codes += [code for code, (_, iso) in _OTHER_CODES.items() if iso == country.alpha_2]
        name = Name(shown, tuple(dict.fromkeys(words + codes)))
        by_code |= dict.fromkeys([*codes, str(int(country.numeric))], name)
        by_name |= dict.fromkeys(map(plain, words), name)
    parts = {code: Name(text, (text,)) for code, (text, iso) in _OTHER_CODES.items() if not iso}
    return by_code | parts, by_name


def names_of(given: Mapping[str, str | None], settings: Mapping[str, Any]) -> dict[str, Name]:
    """Names for a source's codes: the config's, or else those `given` by the input, or ISO's."""
    by_code, by_name = _countries()
    numbered = bool(settings.get("wpp") or settings.get("un"))
    found = {}
    for code, name in given.items():
        coded = by_code.get(code) if numbered or not code.isdigit() else None
        named = by_name.get(plain(name or code))
        # A code that comes with a name of its own, as GA with Gander, is not a country's.
        found[code] = named or (coded if numbered or name in (None, code) else None)
    trusted = numbered or sum(map(bool, found.values())) >= _LEAST_KNOWN * len(found)

    names = {}
    for code, name in given.items():
        known = found[code] if trusted else None
        own = name or code
        shown = known.shown if known and own == code and code in by_code else own
        shown = (settings.get("names") or {}).get(code, shown)
        others = (text for text in (own, *(known.others if known else ())) if text != shown)
        names[code] = Name(shown, tuple(dict.fromkeys(others)))
    return names
