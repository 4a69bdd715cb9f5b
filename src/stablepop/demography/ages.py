"""Age grids. A grid is the rising array of the groups' first ages; its last group is open."""

import numpy as np

from stablepop.demography._arrays import FloatArray, IntArray, takes_columns

__all__ = ["age_midpoints", "age_widths", "regroup"]


@takes_columns
def age_widths(ages: IntArray) -> FloatArray:
    """Width of each group in years. The open group takes that of the group before it."""
    widths = np.ones(len(ages))
    np.subtract(ages[1:], ages[:-1], out=widths[:-1])
    if widths.min() <= 0:
        raise ValueError("ages must rise from each group to the next")
    widths[-1] = widths[max(len(ages) - 2, 0)]
    return widths


@takes_columns
def age_midpoints(ages: IntArray) -> FloatArray:
    """x + n/2 for each group: 87.5 for 85+ on a five-year grid."""
    return np.asarray(ages, dtype=float) + age_widths(ages) / 2


@takes_columns
def regroup(counts: FloatArray, ages: IntArray, new_ages: IntArray) -> FloatArray:
    """Sum counts into the wider groups that start at `new_ages`, which must be among `ages`."""
    if np.array_equal(ages, new_ages):
        return np.asarray(counts)
    if not np.isin(new_ages, ages).all():
        raise ValueError("groups can be merged but not split: each new age must be an old one")
    return np.add.reduceat(np.ascontiguousarray(counts), np.searchsorted(ages, new_ages), axis=-1)


def per_year_of_age(counts: FloatArray, ages: IntArray, size: int) -> FloatArray:
    """Counts divided evenly over the single ages 0 … size − 1; NaN in the open group."""
    widths = age_widths(ages)
    widths[-1] = np.nan
    group = np.searchsorted(ages, np.arange(size), side="right") - 1
    return np.take(counts / widths, group, axis=-1)
