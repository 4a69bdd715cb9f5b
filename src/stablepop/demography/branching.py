"""Lines of descent by chance: the Galton–Watson process (Hort 1992).

`offspring` holds, on its last axis, the probabilities m(k) that a woman has k = 0, 1, … daughters;
G(z) = Σm(k)·z^k. Generation 1 is the founders. A row with a NaN gives NaN.
"""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from stablepop.demography._arguments import aligned, proportion
from stablepop.demography._arrays import FloatArray, per_age, sum_above, total
from stablepop.demography._bisection import bisect

__all__ = ["extinction_probability", "generation_sizes"]

_LARGEST_BY_DEFAULT = 5000


def generation_sizes(
    offspring: ArrayLike, generation: int, founders: int = 1, largest: int | None = None
) -> FloatArray:
    """Probabilities that a generation has 0, 1, … `largest` women, on the last axis.

    They are the coefficients of G(G(…z))^founders. By default every possible size is given; those
    up to a lower `largest` are still exact.
    """
    chances = _distribution(offspring)
    steps, founders = _whole(generation, "generation", 1) - 1, _whole(founders, "founders", 1)
    if largest is None:
        largest = founders * (chances.shape[-1] - 1) ** steps
        if largest > _LARGEST_BY_DEFAULT:
            raise ValueError(
                f"generation {generation} can exceed {_LARGEST_BY_DEFAULT} women: "
                "pass largest, the highest size wanted"
            )
    sizes = np.arange(_whole(largest, "largest", 0) + 1)
    known = per_age(np.where(np.isnan(total(chances)), np.nan, 1))
    nobody, line = known * (sizes == 0), known * (sizes == 1)
    for _ in range(steps):
        longer = chances[..., -1:] * nobody
        for k in reversed(range(chances.shape[-1] - 1)):
            longer = _add_independent(longer, line) + chances[..., k, None] * nobody
        line = longer
    # The founders' lines are independent, and are added by repeated doubling.
    lines = line
    for digit in f"{founders:b}"[1:]:
        lines = _add_independent(lines, lines)
        if digit == "1":
            lines = _add_independent(lines, line)
    return lines


def extinction_probability(
    offspring: ArrayLike, founders: int = 1, generation: int | None = None
) -> FloatArray:
    """Probability that the founders' lines have all died out by a generation, or ever.

    One line ends with the smallest root of G(z) = z as its probability. That is 1 unless the mean
    number of daughters is above 1, or every woman has exactly one.
    """
    chances = _distribution(offspring)
    extinct: FloatArray = np.zeros(chances.shape[:-1])
    if generation is None:
        # Dividing out the root at 1 leaves Σ P(more than k daughters)·z^k = 1, which is monotone.
        more = sum_above(chances) - chances
        root = bisect(lambda z: _polynomial(more, z) < 1, extinct, extinct + 1)
        extinct = np.select([chances[..., 0] == 0, total(more) <= 1 + 1e-15], [0, 1], root)
    else:
        for _ in range(_whole(generation, "generation", 1) - 1):
            extinct = _polynomial(chances, extinct)
    everyone = np.power(extinct, _whole(founders, "founders", 1))
    return np.where(np.isnan(total(chances)), np.nan, everyone)[()]


def poisson_extinction(mean: FloatArray) -> FloatArray:
    """The chance that a line dies out if daughters are Poisson: the least z = e^(mean·(z − 1))."""
    # Newton's method rises to it from 0, and at worst halves the distance in each step.
    growing = np.where(mean <= 1, 2.0, mean)
    z = np.zeros(np.shape(mean))
    for _ in range(30):
        further = np.exp(growing * (z - 1))
        z = z + (further - z) / (1 - growing * further)
    return np.where(mean <= 1, 1.0, z)


def _distribution(offspring: ArrayLike) -> FloatArray:
    (chances,) = aligned(offspring=proportion(offspring, "offspring"))
    if (np.abs(total(chances) - 1) > 1e-9).any():
        raise ValueError("offspring must sum to 1: the probabilities of 0, 1, … daughters")
    return chances / per_age(total(chances))


def _whole(value: int, name: str, least: int) -> int:
    if not isinstance(value, Integral) or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def _polynomial(coefficients: FloatArray, z: FloatArray) -> FloatArray:
    powers_first = np.moveaxis(coefficients, -1, 0)
    return np.asarray(np.polynomial.polynomial.polyval(z, powers_first, tensor=False), dtype=float)


def _add_independent(first: FloatArray, second: FloatArray) -> FloatArray:
    """Distribution of the sum of two counts, as far as the last axis runs."""
    result = first[..., :1] * second
    for k in range(1, first.shape[-1]):
        result[..., k:] += first[..., k, None] * second[..., :-k]
    return result
