"""Single ages from grouped rates, along a standard schedule."""

import numpy as np

from stablepop.demography._arrays import FloatArray, IntArray, divide, log
from stablepop.demography.separation import Sex

# A ratio to the standard that changes faster than this, per year of age, is noise.
_STEEPEST = 0.25


def logistic(values: FloatArray) -> FloatArray:
    return 1 / (1 + np.exp(-np.maximum(values, -700)))


def model_mortality(size: int, sex: Sex = "total") -> FloatArray:
    """Made-up death rates at ages 0 … size − 1, with the usual shape and an e0 near 78.

    They are the sum of a fall through childhood, a hump of young adults and a logistic rise.
    """
    x = np.arange(size) + 0.5
    men = {"female": 0.0, "total": 0.5, "male": 1.0}[sex]
    childhood = np.where(x < 1, 0.006, 0.0007 / x)
    hump = (0.00015 + 0.0006 * men) * logistic((x - 17) / 1.2)
    return childhood + hump + logistic(-11.6 + 0.9 * men + (0.107 - 0.006 * men) * x)


def model_fertility(size: int) -> FloatArray:
    """A made-up age pattern of fertility at ages 0 … size − 1, on no particular scale."""
    x = np.arange(size) + 0.5
    return np.exp(-(((x - 28) / 10) ** 2)) * logistic((x - 17) / 1.1) * logistic((43 - x) / 2.5)


def group_sums(values: FloatArray, edges: IntArray) -> FloatArray:
    """Sums between `edges` of values by single age, the first being of age `edges[0]`."""
    return np.add.reduceat(np.ascontiguousarray(values), edges[:-1] - edges[0], axis=-1)


def _slopes(heights: FloatArray, centres: FloatArray) -> FloatArray:
    """Each group's slope: the harmonic mean of those to its neighbours, and 0 at a turn."""
    between = divide(np.diff(heights, axis=-1), np.diff(centres, axis=-1))
    none = np.full((*between.shape[:-1], 1), np.nan)
    below, above = np.concatenate([none, between], -1), np.concatenate([between, none], -1)
    below, above = np.where(np.isnan(below), above, below), np.where(np.isnan(above), below, above)
    slopes = np.where(below * above > 0, divide(2 * below * above, below + above), 0.0)
    return np.clip(slopes, -_STEEPEST, _STEEPEST)


def split_rates(
    rates: FloatArray, edges: IntArray, standard: FloatArray, weights: FloatArray | None = None
) -> FloatArray:
    """Rates at the single ages between `edges`, whose weighted mean in each group is its rate.

    Within a group they are the `standard` times e^(a + bx). The slope b comes from the ratios to
    the standard in the neighbouring groups. So no rate is negative, a zero stays zero, and a
    missing rate spoils only its own group. This method is stablepop's own.
    """
    x = np.arange(edges[0], edges[-1])
    group = np.searchsorted(edges, x, side="right") - 1
    weights = np.ones(len(x)) if weights is None else weights
    expected = standard * weights
    events, sums = rates * group_sums(weights, edges), group_sums(expected, edges)
    centres = divide(group_sums(expected * x, edges), sums)
    slopes = _slopes(log(divide(events, sums)), centres)
    shape = standard * np.exp(slopes[..., group] * (x - centres[..., group]))
    level = np.where(events == 0, 0.0, divide(events, group_sums(shape * weights, edges)))
    return np.nan_to_num(shape) * level[..., group]


def split_counts(counts: FloatArray, edges: IntArray, standard: FloatArray) -> FloatArray:
    """Amounts at the single ages between `edges`, which add up to each group's."""
    return split_rates(counts / np.diff(edges), edges, standard)


def split_in_proportion(counts: FloatArray, edges: IntArray, shape: FloatArray) -> FloatArray:
    """Each group's amount shared among its single ages as `shape` is."""
    return shape * np.repeat(divide(counts, group_sums(shape, edges)), np.diff(edges), axis=-1)


def split_hazard(qx: FloatArray, ages: IntArray, sex: Sex) -> FloatArray:
    """Hazards at each single age under the open group, which keep every group's q."""
    hazard = -np.log1p(-np.minimum(qx[..., :-1], 1 - 1e-12))
    return split_counts(hazard, ages, model_mortality(ages[-1], sex))
