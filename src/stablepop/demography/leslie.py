"""The Leslie matrix of women, kept as its two bands, and its eigen-analysis."""

from typing import NamedTuple

import numpy as np

from stablepop.demography._arrays import (
    FloatArray,
    Floats,
    divide,
    dot,
    per_age,
    sum_above,
    takes_columns,
    total,
)
from stablepop.demography.intrinsic import lotka_rate

__all__ = [
    "Leslie",
    "damping_ratio_and_cycle",
    "leslie_bands",
    "leslie_elasticities",
    "leslie_from_cohort_births",
    "leslie_matrix",
    "leslie_rate",
    "leslie_sensitivities",
    "leslie_structure",
    "survival_ratios",
]


class Leslie(NamedTuple):
    """The first row and the subdiagonal. The last `survival` is the share who stay in the last
    group: 0 if it dies out. An open last group must be past the fertile ages."""

    fertility: FloatArray
    survival: FloatArray


@takes_columns
def survival_ratios(person_years: FloatArray, *, open_group: bool = True) -> FloatArray:
    """L(x + n)/L(x) on a grid of equal widths; the last two groups merge by T(x + n)/T(x)."""
    person_years = np.asarray(person_years, dtype=float)
    before = person_years.copy()
    after = np.concatenate([person_years[..., 1:], person_years[..., -1:] * open_group], axis=-1)
    if open_group:
        before[..., -2:] = per_age(person_years[..., -2] + person_years[..., -1])
    return np.where(before == 0, 0.0, np.minimum(divide(after, before), 1))


@takes_columns
def leslie_bands(
    net_maternity: FloatArray, person_years: FloatArray, *, open_group: bool = True
) -> Leslie:
    """Bands with the first row L(0)·[f(x) + f(x + n)·L(x + n)/L(x)]/2, f being φ/L."""
    net_maternity, person_years = np.asarray(net_maternity), np.asarray(person_years)
    daughters = net_maternity / 2
    daughters[..., :-1] += net_maternity[..., 1:] / 2
    row = np.where(daughters == 0, 0.0, divide(person_years[..., :1] * daughters, person_years))
    return Leslie(row, survival_ratios(person_years, open_group=open_group))


@takes_columns
def leslie_from_cohort_births(
    daughters: FloatArray, women: FloatArray, person_years: FloatArray, *, open_group: bool = True
) -> Leslie:
    """Single-year bands with the first row L(0) × daughters / women.

    Both are by the mother's age on 1 January, as in Avdeev and Rychtaříková (2021).
    """
    row = np.where(np.equal(daughters, 0), 0.0, divide(person_years[..., :1] * daughters, women))
    return Leslie(row, survival_ratios(person_years, open_group=open_group))


def leslie_matrix(bands: Leslie) -> FloatArray:
    """The square matrix itself, on the last two axes."""
    size = bands.survival.shape[-1]
    matrix = np.zeros((*bands.survival.shape, size))
    matrix[..., 0, :] = bands.fertility
    matrix[..., np.minimum(np.arange(size) + 1, size - 1), np.arange(size)] += bands.survival
    return matrix


def _reaching(survival: FloatArray) -> FloatArray:
    """The share of the first group who reach each group."""
    return np.cumprod(np.insert(survival[..., :-1], 0, 1.0, axis=-1), axis=-1)


def leslie_rate(bands: Leslie, step: Floats = 1.0) -> FloatArray:
    """ln(λ)/n per year, λ being the positive root of Σ F(i)·S(0)…S(i − 1)·λ^−(i + 1) = 1.

    That is the dominant eigenvalue of the reproducing ages, found with no dense matrix.
    """
    if ((bands.fertility[..., -1] > 0) & (bands.survival[..., -1] > 0)).any():
        raise ValueError("the open last group must be past the fertile ages")
    daughters = np.where(bands.fertility == 0, 0.0, bands.fertility * _reaching(bands.survival))
    return lotka_rate(daughters, np.arange(daughters.shape[-1]) + 1.0) / np.asarray(step, float)


def _eigenvectors(bands: Leslie) -> tuple[FloatArray, FloatArray, FloatArray]:
    """λ, the right eigenvector as shares, and the left one with a first element of 1."""
    root = per_age(np.exp(leslie_rate(bands)))
    right = _reaching(bands.survival / root)
    to_come = sum_above(bands.fertility * right) / root
    left = np.where(to_come == 0, 0.0, divide(to_come, right))
    leaving = 1 - bands.survival[..., -1] / root[..., 0]
    # If births fall faster than the open group dies, it ends up as the whole population.
    right[..., -1] /= np.where(leaving > 0, leaving, np.nan)
    return root, right / per_age(total(right)), left


def leslie_structure(bands: Leslie) -> FloatArray:
    """The stable shares: the dominant right eigenvector, summing to 1."""
    return _eigenvectors(bands)[1]


def leslie_sensitivities(bands: Leslie) -> Leslie:
    """∂λ/∂a(i, j) = u(i)·c(j)/(u·c) for each band, u and c the left and right eigenvectors."""
    _, right, left = _eigenvectors(bands)
    right = right / per_age(dot(left, right))
    return Leslie(right, right * np.concatenate([left[..., 1:], left[..., -1:]], axis=-1))


def leslie_elasticities(bands: Leslie) -> Leslie:
    """∂ln λ/∂ln a for each band. Together they sum to 1."""
    root = per_age(np.exp(leslie_rate(bands)))
    by_fertility, by_survival = leslie_sensitivities(bands)
    return Leslie(by_fertility * bands.fertility / root, by_survival * bands.survival / root)


def damping_ratio_and_cycle(bands: Leslie, step: float = 1.0) -> tuple[FloatArray, FloatArray]:
    """λ1/|λ2| per step, and 2πn/arg λ in years for the complex root of greatest modulus."""
    shape, size = bands.survival.shape[:-1], bands.survival.shape[-1]
    fertility, survival = (band.reshape(-1, size) for band in bands)
    fertile = fertility > 0
    ends = size - fertile[:, ::-1].argmax(axis=-1)
    ends[~fertile.any(axis=-1) | np.isnan(total(fertility + survival))] = 0
    damping, cycle = np.full((2, len(ends)), np.nan)
    # Later ages add only zeros and the open group's survival to the roots.
    for end in np.unique(ends[ends > 0]):
        rows = np.flatnonzero(ends == end)
        core = Leslie(fertility[rows, :end], survival[rows, :end] * (np.arange(end) < end - 1))
        roots = np.column_stack([np.linalg.eigvals(leslie_matrix(core)), survival[rows, -1]])
        moduli = np.sort(np.abs(roots), axis=-1)
        damping[rows] = divide(moduli[:, -1], moduli[:, -2])
        waves = np.where(roots.imag > 0, roots, 0)
        slowest = waves[np.arange(len(rows)), np.abs(waves).argmax(axis=-1)]
        cycle[rows] = divide(2 * np.pi * step, np.angle(slowest))
    return damping.reshape(shape), cycle.reshape(shape)
