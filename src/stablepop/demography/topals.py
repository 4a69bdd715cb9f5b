"""TOPALS: death rates of a small population, as a standard schedule times a smooth ratio."""

from typing import NamedTuple

import numpy as np

from stablepop.demography._arrays import FloatArray, IntArray, dot, per_age, total
from stablepop.demography.graduation import group_sums

KNOTS = (0, 1, 10, 20, 40, 70, 99)


class Topals(NamedTuple):
    """Rates by single age, the hat functions B (knots by age), and the covariance of α."""

    mx: FloatArray
    basis: FloatArray
    covariance: FloatArray

    def standard_error(self, elasticities: FloatArray) -> FloatArray:
        """Of a figure with these derivatives by ln m at each age, by the delta method."""
        gradient = dot(elasticities[..., None, :], self.basis)
        return np.sqrt(dot(gradient, dot(self.covariance, gradient[..., None, :])))


def _ratio(alpha: FloatArray, knots: tuple[int, ...], size: int) -> FloatArray:
    """e^(Bα): only the two knots around an age count."""
    place = np.interp(np.arange(size), knots, np.arange(len(knots)))
    below = np.minimum(place.astype(int), len(knots) - 2)
    return np.exp(alpha[..., below] * (below + 1 - place) + alpha[..., below + 1] * (place - below))


def topals(
    deaths: FloatArray,
    exposure: FloatArray,
    ages: IntArray,
    standard: FloatArray,
    weights: FloatArray,
    *,
    knots: tuple[int, ...] = KNOTS,
    penalty: float = 1.0,
) -> Topals:
    """Fit ln m = ln `standard` + Bα, with B straight between the `knots` and level after them.

    Maximises Σ(D·ln m − E·m) − penalty·Σ(α[k+1] − α[k])² by Fisher scoring. The counts are in
    the groups that start at `ages`, and a group's m is the mean of its single ages by `weights`.
    Groups without exposure are left out. NaN without deaths, or with a missing count. The method
    is de Beer's, in the form of Gonzaga and Schmertmann.
    """
    shape, size, count = deaths.shape[:-1], standard.shape[-1], len(knots)
    edges = np.append(ages, size)
    basis = np.array([np.interp(np.arange(size), knots, hat) for hat in np.eye(count)])
    differences = np.diff(np.eye(count), axis=0)
    roughness = 2 * penalty * differences.T @ differences
    died = (deaths * (exposure > 0)).reshape(-1, len(ages))
    group = np.repeat(np.arange(len(ages)), np.diff(edges))
    # The deaths that each single age would have at the standard's rates.
    usual = (exposure / group_sums(weights, edges))[..., group] * weights * standard
    usual = usual.reshape(-1, size)

    alpha = np.full((len(died), count), np.nan)
    covariance = np.full((len(died), count, count), np.nan)
    active = np.flatnonzero((total(died) > 0) & (total(usual) > 0))
    alpha[active] = per_age(np.log(total(died[active]) / total(usual[active])))
    for _ in range(200):
        if not len(active):
            break
        by_age = usual[active] * _ratio(alpha[active], knots, size)
        expected = group_sums(by_age, edges)
        moved = group_sums(by_age[:, None] * basis, edges)
        slopes = moved / np.maximum(expected, 1e-300)[:, None]
        score = dot(slopes, (died[active] - expected)[:, None])
        score -= dot(roughness, alpha[active, None])
        information = dot(moved[:, :, None], slopes[:, None]) + roughness
        step = np.linalg.solve(information, score[..., None])[..., 0]
        longest = np.abs(step).max(axis=-1)
        alpha[active] += step / per_age(np.maximum(longest, 1))
        done = longest < 1e-6
        covariance[active[done]] = np.linalg.inv(information[done])
        active = active[~done]
    alpha[active] = np.nan
    mx = standard * _ratio(alpha, knots, size).reshape(*shape, size)
    return Topals(mx, basis, covariance.reshape(*shape, count, count))
