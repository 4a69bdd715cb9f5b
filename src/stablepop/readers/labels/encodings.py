"""The legacy encoding of a text: the one in which it reads best as some language."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from stablepop.readers.labels.script import TOKEN, plain
from stablepop.readers.labels.vocabulary import known_forms, languages, lists_of

# No encoding here uses a byte below "@" inside a letter.
_WORD = re.compile(rb"[@-\xff]{1,100}")
_SIGNS = "–—‘’“”„«»©®°º²³¹§·…‰×•€№\xa0\u3000、。・〜～＋－（），：％０-９"
_MOST_WORDS = 1500


class _Guess(NamedTuple):
    """Ordered by likelihood."""

    fits: bool
    known: int
    """Words beyond ASCII that are in the language's lists."""
    known_in_ascii: int
    share: float
    """Of the characters beyond ASCII, those that the language uses."""


@cache
def _languages() -> list[tuple[dict[str, Any], frozenset[str]]]:
    return [
        (about, frozenset(TOKEN.findall(plain(re.sub(r"\s+", ",", ",".join(lists_of(file)))))))
        for file in languages()
        for about in file.get("languages", ())
    ]


def _words(text: str) -> set[str]:
    # A short word is too easily made by chance.
    forms = {form for token in TOKEN.findall(plain(text)) for form in known_forms(token)}
    return {form for form in forms if len(form.encode()) > 2}


def _share(text: str, letters: str) -> float:
    # Latin letters with accents do not come four in a row, as those of other scripts do.
    usual = re.sub(r"[À-ɏ]{4,}", "", text)
    # Nor does a capital stand inside a word of small letters.
    usual = "".join(
        letter
        for before, letter, after in zip(f" {usual}", usual, f"{usual[1:]} ", strict=False)
        if not (letter.isupper() and (before.islower() or (before.isalpha() and after.islower())))
    )
    return len(re.findall(f"(?![ -~])(?i:[{letters}{_SIGNS}])", usual)) / max(
        len(re.findall(r"[^\0-\x7f]", text)), 1
    )


def _guesses(simple: str, odd: bytes) -> Iterator[tuple[_Guess, str]]:
    in_ascii = _words(simple)
    read: dict[str, tuple[str, set[str]]] = {}
    for about, own in _languages():
        for name in about["encodings"]:
            if name not in read:
                text = odd.decode(name, "replace")
                accented = " ".join(word for word in TOKEN.findall(text) if not word.isascii())
                read[name] = text, _words(accented)
            text, found = read[name]
            share = _share(text, about["letters"])
            yield _Guess(share >= 0.7, len(found & own), len(in_ascii & own), share), name


def encoding_of(data: bytes) -> tuple[str, bool]:
    """The likeliest encoding, and whether there is little doubt of it."""
    first = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, first.start() if first else 0) + 1
    words = dict.fromkeys(_WORD.findall(data[:8192] + b" " + data[start : start + (1 << 18)]))
    simple = b" ".join([word for word in words if word.isascii()][:_MOST_WORDS]).decode()
    odd = b" ".join([word for word in words if not word.isascii()][:_MOST_WORDS])
    guesses = sorted(_guesses(simple, odd), key=lambda guess: guess[0], reverse=True)
    best, name = guesses[0]
    texts = {other: plain(odd.decode(other, "replace")) for other in {g[1] for g in guesses}}
    rivals = [guess for guess, other in guesses if guess.fits and texts[other] != texts[name]]
    if best.fits and (
        not rivals
        or (best > rivals[0] and (best.known or best.known_in_ascii))
        or name in ("cp1252", "mac_roman")
    ):
        return name, bool(best.known or best.share > 0.9)
    if best.known or len(odd) < 20:
        return name, False
    # Names alone, such as places in Cyrillic under English headings, are left to statistics.
    from charset_normalizer import from_bytes

    fitting = list({other for guess, other in guesses if guess.fits})
    found = from_bytes(odd, cp_isolation=fitting or None).best()
    return found.encoding if found else name, False
