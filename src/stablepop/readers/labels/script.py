"""Text of any script in one plain form, whatever its language."""

import re
import unicodedata

_LETTERS = str.maketrans(
    {"ø": "o", "æ": "ae", "ð": "d", "þ": "th", "ł": "l", "đ": "d", "ı": "i", "’": "'"}
    # Without its accent, the Hungarian for woman would be "no".
    | {"ő": "oe", "ة": "ه", "ى": "ي", "٫": ".", "٬": "'", "،": ",", "、": ","}
    | dict.fromkeys("‐‑‒–—―−", "-")
    | dict.fromkeys("〜∼", "~")
    | dict.fromkeys("⁰¹²³⁴⁵⁶⁷⁸⁹⁽⁾ᵃᵇᶜᵈᵉᵖʳـ\u200b\u200e\u200f\u202a\u202b\u202c\ufeff\xad", "")
)
UNSPACED = "ぁ-ヺー々一-鿿가-힣"
"""The letters of Chinese, Japanese and Korean, whose words run on."""
TOKEN = re.compile(rf"[{UNSPACED}]+|[^\W\d_{UNSPACED}]+|\d+")
_ARABIC_ARTICLE = re.compile(r"\bال(?=\w\w)")
# "総 数" is one word, spread out to fill its cell.
_SPREAD = re.compile(rf"(?<=(?<![{UNSPACED}])[{UNSPACED}]) (?=[{UNSPACED}](?![{UNSPACED}]))")


def plain(text: str) -> str:
    """Text in lower case, with ASCII digits, and no accents, superscripts or odd spaces."""
    if text.isascii():
        return " ".join(text.lower().split())
    text = unicodedata.normalize("NFC", text).casefold().translate(_LETTERS)
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = "".join(str(unicodedata.digit(c)) if c.isdecimal() else c for c in letters)
    text = " ".join(unicodedata.normalize("NFC", text).split())
    return _SPREAD.sub("", _ARABIC_ARTICLE.sub("", text))


def script_of(text: str) -> set[str]:
    """The scripts of a text's letters, such as LATIN and CYRILLIC."""
    return {unicodedata.name(c, "?").split()[0] for c in text if c.isalpha()}
