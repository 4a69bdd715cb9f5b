"""Hints that tell the reader what a file does not say itself."""

from typing import Literal

from stablepop.config.base import Model

Reference = Literal["january", "midyear", "december", "mean", "sum"]


class Hints(Model):
    """How to read one table. Most files need none."""

    reference: Reference | None = None
    """Date of a population stock. `sum` is the total of the yearly stocks of a longer period."""
