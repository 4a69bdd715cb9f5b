"""Checks of the arguments of library functions. NaN always passes: it marks a missing row."""

from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike

from stablepop.demography._arrays import FloatArray


def finite(values: ArrayLike, name: str) -> FloatArray:
    array = np.asarray(values, dtype=float)
    if np.isinf(array).any():
        raise ValueError(f"{name} must be finite; use NaN for a missing value")
    return array


def not_negative(values: ArrayLike, name: str) -> FloatArray:
    array = finite(values, name)
    if (array < 0).any():
        raise ValueError(f"{name} must not be negative, but holds {np.nanmin(array):g}")
    return array


def positive(values: ArrayLike, name: str) -> FloatArray:
    array = finite(values, name)
    if (array <= 0).any():
        raise ValueError(f"{name} must be positive, but holds {np.nanmin(array):g}")
    return array


def proportion(values: ArrayLike, name: str) -> FloatArray:
    array = not_negative(values, name)
    if (array > 1).any():
        raise ValueError(f"{name} must be between 0 and 1, but holds {np.nanmax(array):g}")
    return array


def one_of(value: object, choices: Collection[object], name: str) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def aligned(**arrays: ArrayLike) -> tuple[FloatArray, ...]:
    """Arrays with the same last axis, broadcast over the axes before it."""
    given = {name: np.asarray(array, dtype=float) for name, array in arrays.items()}
    if len({array.shape[-1:] for array in given.values()}) > 1 or any(
        array.ndim == 0 for array in given.values()
    ):
        shapes = ", ".join(f"{name} {array.shape}" for name, array in given.items())
        raise ValueError(f"the last axes must have the same length, but the shapes are: {shapes}")
    return tuple(np.broadcast_arrays(*given.values()))
