"""Array types and the few operations that several subjects share."""

import functools
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]
Floats = FloatArray | float

_P = ParamSpec("_P")
_R = TypeVar("_R")


def takes_columns(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Let lists, ranges and the columns of a DataFrame stand for arrays."""

    def array(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return value
        if hasattr(value, "to_numpy"):
            whole = getattr(getattr(value, "dtype", None), "kind", "") == "i" and not value.hasnans
            return value.to_numpy(int) if whole else value.to_numpy(float, na_value=np.nan)
        return np.asarray(value) if isinstance(value, list | range) else value

    @functools.wraps(function)
    def converted(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        call: Callable[..., _R] = function
        return call(*map(array, args), **{name: array(value) for name, value in kwargs.items()})

    return converted


def divide(numerator: Floats, denominator: Floats) -> FloatArray:
    """The quotient, with NaN in place of an infinity or a warning."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        quotient = np.asarray(np.divide(numerator, denominator))
    np.copyto(quotient, np.nan, where=np.isinf(quotient))
    return quotient


def log(values: Floats) -> FloatArray:
    """The natural logarithm, NaN where the value is not positive."""
    return np.log(np.where(np.greater(values, 0), values, np.nan))


def dot(first: FloatArray, second: FloatArray) -> FloatArray:
    """Sum of products over the last axis.

    BLAS, and sums over strided axes, round a row differently according to its neighbours.
    This does not, so a figure never depends on which countries were computed with it.
    """
    return np.einsum("...i,...i->...", np.ascontiguousarray(first), np.ascontiguousarray(second))


def total(values: FloatArray) -> FloatArray:
    """Sum over the last axis, rounded alike in any batch (see `dot`)."""
    return np.einsum("...i->...", np.ascontiguousarray(values))


def sum_above(values: FloatArray) -> FloatArray:
    """Each age group's value plus those of all older groups."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


def per_age(values: Floats) -> FloatArray:
    """One value for each population, shaped to broadcast over the age axis."""
    return np.asarray(values, dtype=float)[..., None]
