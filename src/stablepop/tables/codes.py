"""What each finding's code means, for the pages and the manual alike."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import NamedTuple


class Code(NamedTuple):
    """`meaning` is for readers and `rule` for operators. An `estimate` marks the years it names.

    A code with a `section` concerns that section of a page, and not any period's own figures.
    """

    title: str
    meaning: str
    rule: str = ""
    estimate: bool = False
    section: str = ""


@cache
def code_groups() -> dict[str, dict[str, Code]]:
    """The codes under the manual's headings."""
    listed = tomllib.loads((files(__package__) / "codes.toml").read_text("utf-8"))
    return {
        heading: {name: Code(**entry) for name, entry in codes.items()}
        for heading, codes in listed.items()
    }


@cache
def explain(code: str) -> Code:
    """A code that only another release writes is known by its name alone."""
    known = (group[code] for group in code_groups().values() if code in group)
    return next(known, Code(code.replace("_", " ").capitalize(), ""))
