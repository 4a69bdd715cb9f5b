"""Roots of many monotone equations at once."""

from collections.abc import Callable

import numpy as np

from stablepop.demography._arrays import BoolArray, FloatArray

# A fixed number, so that a root does not depend on the other rows.
_HALVINGS = 100


def bisect(
    is_below_root: Callable[[FloatArray], BoolArray], low: FloatArray, high: FloatArray
) -> FloatArray:
    """The highest point from `low` to `high` that is below the root; `low` if none is."""
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        below = is_below_root(middle)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return low
