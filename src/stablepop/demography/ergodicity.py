"""How far a population is from its stable structure, and how soon it gets there."""

import numpy as np

from stablepop.demography._arrays import (
    BoolArray,
    FloatArray,
    divide,
    dot,
    per_age,
    takes_columns,
    total,
)
from stablepop.demography.leslie import Leslie, leslie_structure

__all__ = ["structure_distance", "years_to_stable"]


@takes_columns
def structure_distance(first: FloatArray, second: FloatArray) -> FloatArray:
    """Keyfitz's Δ, half the sum of the gaps between two sets of age shares: 0 if alike."""
    gaps = divide(first, per_age(total(first))) - divide(second, per_age(total(second)))
    return np.minimum(total(np.abs(gaps)) / 2, 1)


@takes_columns
def years_to_stable(
    women: FloatArray, bands: Leslie, step: int = 1, *, gap: float = 1e-4, limit: int = 2000
) -> FloatArray:
    """Years at fixed rates until no age share is more than `gap` from its stable value.

    The default is the 0.1 per 1,000 of Avdeev and Rychtaříková (2021). NaN if that takes more
    than `limit` years, as under a periodic schedule.
    """
    arrays = np.broadcast_arrays(np.asarray(women, dtype=float), *bands, leslie_structure(bands))
    shape = arrays[0].shape
    women, fertility, survival, target = (array.reshape(-1, shape[-1]) for array in arrays)
    years = np.full(len(women), np.nan)
    rows = np.flatnonzero((dot(women, target) > 0) & np.isfinite(total(fertility)))
    women, fertility, survival, target = (a[rows] for a in (women, fertility, survival, target))
    waiting: BoolArray = np.ones(len(rows), dtype=bool)
    older: FloatArray = np.empty(women.shape)
    for elapsed in range(0, limit + 1, step):
        size = total(women)
        # Only rows that are close enough at a few ages are worth the test of all ages.
        close = waiting & (size > 0)
        for age in range(0, shape[-1], shape[-1] // 4 + 1):
            close &= np.abs(women[:, age] - target[:, age] * size) <= gap * size
        if len(near := np.flatnonzero(close)):
            gaps = np.abs(women[near] / per_age(size[near]) - target[near]).max(axis=-1)
            years[rows[near[gaps <= gap]]], waiting[near[gaps <= gap]] = elapsed, False
        left = np.count_nonzero(waiting)
        if not left:
            break
        if left < 0.75 * len(waiting):
            women, fertility, survival, target, older = (
                array[waiting] for array in (women, fertility, survival, target, older)
            )
            rows, waiting = rows[waiting], waiting[waiting]
        # One flat product shifts every row by an age; what spills over is overwritten by births.
        np.multiply(women.ravel()[:-1], survival.ravel()[:-1], out=older.ravel()[1:])
        older[:, 0] = dot(fertility, women)
        older[:, -1] += women[:, -1] * survival[:, -1]
        women, older = older, women
    return years.reshape(shape[:-1])
