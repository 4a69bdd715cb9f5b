"""How far a population is from its stable structure, and how soon it gets there."""

import numpy as np

from stablepop.demography._arrays import FloatArray, divide, dot, per_age, takes_columns, total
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
    arrays = np.broadcast_arrays(women, *bands, leslie_structure(bands))
    shape = arrays[0].shape
    women, fertility, survival, target = (array.reshape(-1, shape[-1]) for array in arrays)
    years = np.full(len(women), np.nan)
    rows = np.flatnonzero((dot(women, target) > 0) & np.isfinite(total(fertility)))
    women, fertility, survival, target = (a[rows] for a in (women, fertility, survival, target))
    for elapsed in range(0, limit + 1, step):
        scale = divide(1.0, total(women))
        # Only rows whose youngest group is close enough are worth the test of all ages.
        near = np.flatnonzero(np.abs(women[:, 0] * scale - target[:, 0]) <= gap)
        near = near[np.isnan(years[rows[near]])]
        gaps = np.abs(women[near] * per_age(scale[near]) - target[near]).max(axis=-1)
        years[rows[near[gaps <= gap]]] = elapsed
        waiting = np.isnan(years[rows])
        if not waiting.any():
            break
        if waiting.mean() < 0.75:
            rows, women, fertility, survival, target = (
                array[waiting] for array in (rows, women, fertility, survival, target)
            )
        girls, staying = dot(fertility, women), women[:, -1] * survival[:, -1]
        # One flat product shifts every row by an age; what spills over is overwritten by births.
        older = np.empty(women.shape)
        np.multiply(women.ravel()[:-1], survival.ravel()[:-1], out=older.ravel()[1:])
        older[:, 0] = girls
        older[:, -1] += staying
        women = older
    return years.reshape(shape[:-1])
