"""The seven curves of Hort (1981), and a curve placed on a series."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stablepop.demography._arguments import finite, proportion
from stablepop.demography._arrays import FloatArray, per_age

Function = Callable[[FloatArray], FloatArray]


class Shape(NamedTuple):
    """A curve r(u) that rises to 1, its slope r′(u), its inverse f(r) and its inflection u."""

    share: Function
    slope: Function
    inverse: Function
    inflection: float

    def relative_growth(self, share: FloatArray) -> FloatArray:
        """Hort's v = r′/r, as a function of r."""
        return self.slope(self.inverse(share)) / share


def _after_start(u: FloatArray) -> FloatArray:
    return np.maximum(u, 1e-100)


# Some are not in their usual form, which loses its digits where the share is small.
CAPPED_CURVES: Mapping[str, Shape] = MappingProxyType(
    {
        "verhulst": Shape(
            lambda u: 1 / (1 + np.exp(-u)),
            lambda u: 0.5 / (1 + np.cosh(u)),
            lambda r: np.log(r) - np.log1p(-r),
            0.0,
        ),
        "mitscherlich": Shape(
            lambda u: -np.expm1(-u),
            lambda u: np.exp(-u),
            lambda r: -np.log1p(-r),
            np.nan,
        ),
        "johnson_schumacher": Shape(
            lambda u: np.exp(-1 / _after_start(u)),
            lambda u: np.exp(-1 / _after_start(u)) / np.square(_after_start(u)),
            lambda r: 1 / np.abs(np.log(r)),
            0.5,
        ),
        "gompertz": Shape(
            lambda u: np.exp(-np.exp(-u)),
            lambda u: np.exp(-u - np.exp(-u)),
            lambda r: -np.log(-np.log(r)),
            0.0,
        ),
        "modified_gauss": Shape(
            lambda u: -np.expm1(-np.square(np.maximum(u, 0))),
            lambda u: 2 * np.maximum(u, 0) * np.exp(-np.square(u)),
            lambda r: np.sqrt(-np.log1p(-r)),
            0.5**0.5,
        ),
        "arctangent": Shape(
            lambda u: np.arctan2(1, -u) / np.pi,
            lambda u: 1 / (np.pi * (1 + np.square(u))),
            lambda r: -1 / np.tan(np.pi * r),
            0.0,
        ),
        "hyperbolic_amplitude": Shape(
            lambda u: 2 / np.pi * np.arctan(np.exp(u)),
            lambda u: 1 / (np.pi * np.cosh(u)),
            lambda r: np.log(np.tan(np.pi / 2 * r)),
            0.0,
        ),
    }
)


@dataclass(frozen=True)
class GrowthCurve:
    """The curve y = p + (M − p)·r((t − a)/b) of each series; NaN where there is a `reason`."""

    shape: str
    """The key of r in `CAPPED_CURVES`."""
    ceiling: FloatArray
    """M, the level approached. That of a four-parameter logistic may be below the past level."""
    past_level: FloatArray
    """p, which is 0 except in the four-parameter logistic."""
    location: FloatArray
    """a, a date."""
    scale: FloatArray
    """b, in the unit of the times. A logistic's speed is 1/b."""
    error: FloatArray
    """Root mean square of the differences from the observations."""
    reason: NDArray[np.str_]
    """Why the series has no curve; empty where it has one."""

    @property
    def inflection(self) -> FloatArray:
        """Date of fastest change. NaN for Mitscherlich's curve, which slows from its start."""
        return self.location + self.scale * CAPPED_CURVES[self.shape].inflection

    def at(self, times: ArrayLike) -> FloatArray:
        """Values at one time, or at several on the last axis. 0 before a curve starts."""
        dates = finite(times, "times")
        with np.errstate(over="ignore"):
            u = (dates - per_age(self.location)) / per_age(self.scale)
            share = CAPPED_CURVES[self.shape].share(u)
        values = per_age(self.past_level) + per_age(self.ceiling - self.past_level) * share
        return np.maximum(values if dates.ndim else values[..., 0], 0)

    def time_of_share(self, share: ArrayLike) -> FloatArray:
        """Date at which a share of the way to the ceiling is covered: a + b·f(share)."""
        part = proportion(share, "share")
        if ((part == 0) | (part == 1)).any():
            raise ValueError("share must be above 0 and below 1")
        return self.location + self.scale * CAPPED_CURVES[self.shape].inverse(part)
