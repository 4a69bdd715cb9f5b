"""The Lexis triangles of deaths that are given by year of birth."""

import numpy as np

from stablepop.demography._arrays import FloatArray, divide


def upper_triangles(deaths: FloatArray) -> FloatArray:
    """By completed age, those who die before that year's birthday, from deaths by age reached.

    `deaths` are at single ages with the last open; the result has one age less. Half of each
    cohort's deaths come before the birthday, except in childhood. There deaths fall as a power of
    age, which the ages 2 and 3 give, and the rest of those who reach age 1 are infants.
    """
    upper = deaths[..., 1:] / 2
    fall = np.clip(np.nan_to_num(divide(deaths[..., 2], deaths[..., 3]), nan=1), 1, 2)
    upper[..., 0] = np.maximum(deaths[..., 1] - deaths[..., 2] * fall / 2, upper[..., 0])
    # The two triangles of age reached 2 have the mean ages 5/3 and 7/3.
    upper[..., 1] = deaths[..., 2] / (1 + fall ** (np.log(5 / 7) / np.log(3 / 2)))
    # The open group's first cohort continues the two before it.
    trend = np.clip(np.nan_to_num(divide(deaths[..., -2], deaths[..., -3]), nan=1), 0.5, 1.2)
    upper[..., -1] = np.fmin(deaths[..., -2] * trend, deaths[..., -1]) / 2
    return upper
