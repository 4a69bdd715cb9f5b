"""CSV cells that a spreadsheet takes for text, never for a formula."""

import re

# Apostrophes count too, so that a name which starts with one comes back as it was.
_FORMULA = re.compile(r"['\s]*[=+\-@＝＋－＠]|'*[\t\r\n]")


def as_text(cell: str) -> str:
    """The cell, behind an apostrophe if it starts like a formula. Not for numbers."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def from_text(cell: str) -> str:
    """The inverse of `as_text`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell, 1) else cell
