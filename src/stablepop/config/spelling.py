"""What a mistyped name probably meant."""

from collections.abc import Iterable
from difflib import SequenceMatcher


def nearest(word: str, known: Iterable[str]) -> str:
    """The known name most like `word`, ignoring letter case."""
    return max(known, key=lambda k: SequenceMatcher(None, word.casefold(), k.casefold()).ratio())
