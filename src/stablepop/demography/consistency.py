"""How counts bear on each other: sums between any ages, chance, and stretches that are off."""

from functools import lru_cache

import numpy as np

from stablepop.demography._arrays import FloatArray, Floats, IntArray, sum_above, total


@lru_cache(maxsize=1024)
def _stencil(ages: tuple[int, ...], wanted: tuple[float, ...]) -> tuple[IntArray, FloatArray]:
    """The four nearest knots of each wanted age, and their weights in Lagrange's cubic."""
    knots, at = np.array(ages, dtype=float), np.array(wanted)
    size = min(4, len(knots))
    first = np.clip(np.searchsorted(knots, at) - 2, 0, len(knots) - size)
    places = first[:, None] + np.arange(size)
    near = knots[places]
    own = np.eye(size, dtype=bool)
    spans = np.where(own, 1, near[:, :, None] - near[:, None, :])
    weights = np.where(own, 1, (at[:, None, None] - near[:, None, :]) / spans).prod(axis=-1)
    weights[(at < knots[0]) | (at > knots[-1])] = np.nan
    return places, weights


def count_above(counts: FloatArray, ages: IntArray, wanted: FloatArray | IntArray) -> FloatArray:
    """The number at or above each exact age, from groups that start at `ages`.

    Inside a group it follows a cubic through the cumulated counts. NaN inside the open group.
    """
    if (place := np.searchsorted(ages, wanted)).max() < len(ages) and (ages[place] == wanted).all():
        return sum_above(counts[..., place.min() :])[..., place - place.min()]
    places, weights = _stencil(tuple(ages.tolist()), tuple(wanted.tolist()))
    return total(sum_above(counts[..., places.min() :])[..., places - places.min()] * weights)


def poisson_deviate(count: Floats, expected: Floats) -> FloatArray:
    """The signed root of the Poisson deviance, 2[y·ln(y/μ) − (y − μ)]: nearly standard normal."""
    count, expected = np.maximum(count, 1e-9), np.maximum(expected, 1e-9)
    deviance = 2 * (count * np.log(count / expected) - (count - expected))
    return np.asarray(np.sign(count - expected) * np.sqrt(np.maximum(deviance, 0)))


def spread(residuals: FloatArray) -> float:
    """The standard deviation that the smaller 70% of normal residuals imply."""
    sizes = np.sort(np.abs(residuals))
    return float(sizes[int(0.7 * (len(sizes) - 1) + 0.5)] / 1.036)


def running_median(values: FloatArray, reach: int) -> FloatArray:
    """The median of each value and `reach` on either side, mirrored at the ends."""
    reach = min(reach, len(values) - 1)
    padded = np.concatenate([values[reach:0:-1], values, values[-2 : -reach - 2 : -1]])
    return np.sort(padded[np.arange(len(values))[:, None] + np.arange(2 * reach + 1)])[:, reach]


def two_nearest(size: int) -> tuple[IntArray, IntArray]:
    """Each place's neighbours: one on each side, or the next two at an end. Needs three places."""
    before, after = np.arange(size) - 1, np.arange(size) + 1
    before[0], after[-1] = 2, size - 3
    return before, after


def window_sum(values: FloatArray, reach: int, axis: int) -> FloatArray:
    """The sum of the `reach` neighbours on each side, without the value itself."""
    values = values.swapaxes(axis, 0)
    sums = np.zeros_like(values)
    for step in range(1, reach + 1):
        sums[step:] += values[:-step]
        sums[:-step] += values[step:]
    return sums.swapaxes(0, axis)


def worst_stretch(gaps: FloatArray, lasting: FloatArray, passing: FloatArray) -> slice | None:
    """The run of gaps whose mean is furthest beyond its allowance, if any is.

    A run of n is allowed the mean of `lasting`, plus that of `passing` over √n.
    """
    if not (np.abs(gaps) > lasting).any():
        return None
    sums = np.zeros((3, len(gaps) + 1))
    sums[:, 1:] = np.cumsum([gaps, lasting, passing], axis=-1)
    first, end = np.triu_indices(len(gaps) + 1, 1)
    gap, bias, noise = sums[:, end] - sums[:, first]
    root = np.sqrt(end - first)
    beyond = np.abs(gap) > bias + noise / root
    if not beyond.any():
        return None
    best = np.argmax(np.where(beyond, np.abs(gap) / root, 0))
    return slice(int(first[best]), int(end[best]))
