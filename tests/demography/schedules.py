"""Seeded synthetic schedules, made from closed forms."""

import numpy as np

AGES = np.arange(111)
ABRIDGED = np.r_[0, 1, 5:101:5]


def death_rates(rng, count, ages=AGES):
    """Siler hazards at mid-group, with life expectancies from about 35 to 90."""
    x = ages + np.diff(ages, append=2 * ages[-1] - ages[-2]) / 2
    level = np.exp(rng.uniform(np.log(0.02), 0, (count, 1)))
    senescent = rng.uniform(1e-5, 8e-5, (count, 1)) * np.exp(0.1 * x)
    return 0.25 * level * np.exp(-x) + 0.008 * level + senescent / (1 + senescent)


def fertility_rates(rng, count, low=0.8, high=7.5, size=111):
    """Beta-shaped rates by single age from 15 to 49."""
    x = np.clip((np.arange(size) + 0.5 - 15) / 35, 0, 1)
    shape = x ** rng.uniform(1, 3, (count, 1)) * (1 - x) ** rng.uniform(2.5, 4, (count, 1))
    return shape / shape.sum(axis=1, keepdims=True) * rng.uniform(low, high, (count, 1))
