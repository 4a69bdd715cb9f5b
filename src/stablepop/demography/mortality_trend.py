"""Lee and Carter's model, ln m(t, x) = a(x) + b(x)·k(t). Arrays have years before the age axis."""

from typing import NamedTuple

import numpy as np

from stablepop.demography._arrays import (
    FloatArray,
    Floats,
    IntArray,
    divide,
    dot,
    log,
    per_age,
    takes_columns,
    total,
)
from stablepop.demography.mortality import e0_elasticities, life_table
from stablepop.demography.separation import A0Rule, Sex

__all__ = ["LeeCarter", "lee_carter", "lee_carter_rates", "lee_miller"]

_POWER_ROUNDS, _NEWTON_ROUNDS = 2000, 60


class LeeCarter(NamedTuple):
    """A fitted model, with Σb = 1, whose k is a random walk with drift."""

    ax: FloatArray
    bx: FloatArray
    kt: FloatArray
    drift: FloatArray
    """Mean of k's yearly changes."""
    sigma: FloatArray
    """Their standard deviation, with n − 1."""
    jump_off: FloatArray
    """The death rates that a forecast starts from."""


def first_component(mx: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """a, b and k: the mean of ln m, and the first singular vectors of the rest, with Σb = 1.

    They are found by power iteration, since LAPACK's rounding may depend on the cores at hand.
    """
    if np.ndim(mx) < 2 or np.shape(mx)[-2] < 3:
        raise ValueError("the model needs rates by year and age, for at least three years")
    if (mx <= 0).any():
        raise ValueError("death rates must be above zero: merge ages, or put 0.5 for no deaths")
    by_age = np.swapaxes(np.log(mx), -1, -2)
    ax = total(by_age) / by_age.shape[-1]
    by_age = np.ascontiguousarray(by_age - ax[..., None])
    by_year = np.ascontiguousarray(np.swapaxes(by_age, -1, -2))
    bx = np.full(ax.shape, 1 / np.sqrt(ax.shape[-1]))
    moving = np.ones((*ax.shape[:-1], 1), dtype=bool)
    for _ in range(_POWER_ROUNDS):
        better = dot(by_age, dot(by_year, bx[..., None, :])[..., None, :])
        length = per_age(np.sqrt(dot(better, better)))
        # Rates that never change have no direction of their own, and keep an even one.
        better = np.where(length < 1e-20, bx, divide(better, length))
        change = np.abs(better - bx).max(axis=-1, keepdims=True)
        bx = np.where(moving, better, bx)
        moving &= change > 1e-13
        if not moving.any():
            break
    scale = per_age(total(bx))
    return ax, divide(bx, scale), dot(by_year, bx[..., None, :]) * scale


def index_for_e0(
    mx: FloatArray, bx: FloatArray, ages: IntArray, sex: Sex, e0: Floats, a0: A0Rule
) -> FloatArray:
    """The k at which the rates m·e^(bk) give life expectancy `e0`; NaN if none does."""
    index = np.zeros(np.broadcast_shapes(mx.shape[:-1], np.shape(e0)))
    longest = 1 / np.abs(bx).max(axis=-1)  # No rate changes by more than a factor of e a round.
    for _ in range(_NEWTON_ROUNDS):
        table = life_table(mx * np.exp(bx * per_age(index)), ages, sex, a0=a0)
        gap = e0 - table.ex[..., 0]
        moving = np.abs(gap) > 1e-9
        if not moving.any():
            break
        step = divide(gap, dot(e0_elasticities(table, ages), bx))
        index += np.where(moving, np.clip(step, -longest, longest), 0)
    # The a0 rules have small steps, which a target can fall into.
    return np.where(np.abs(gap) < 1e-3, index, np.nan)


def _model(ax: FloatArray, bx: FloatArray, kt: FloatArray, jump_off: FloatArray) -> LeeCarter:
    changes = np.diff(kt, axis=-1)
    drift = total(changes) / changes.shape[-1]
    variance = total((changes - per_age(drift)) ** 2) / (changes.shape[-1] - 1)
    return LeeCarter(ax, bx, kt, drift, np.sqrt(variance), jump_off)


def matched_to_e0(
    mx: FloatArray, ax: FloatArray, bx: FloatArray, ages: IntArray, sex: Sex, a0: A0Rule
) -> LeeCarter:
    """The model with this a and b whose k gives each year's own e0."""
    e0 = life_table(mx, ages, sex, a0=a0).ex[..., 0]
    kt = index_for_e0(np.exp(ax)[..., None, :], bx[..., None, :], ages, sex, e0, a0)
    return _model(ax, bx, kt, mx[..., -1, :])


@takes_columns
def lee_carter(mx: FloatArray, exposure: FloatArray | None = None) -> LeeCarter:
    """Lee and Carter's fit to death rates by year and age. Forecasts start from the fitted rates.

    With `exposure`, each year's k is solved again to give that year's number of deaths.
    """
    ax, bx, kt = first_component(mx)
    if exposure is not None:
        deaths, base = dot(mx, exposure), exposure * np.exp(ax)[..., None, :]
        for _ in range(_NEWTON_ROUNDS):
            fitted = base * np.exp(bx[..., None, :] * per_age(kt))
            gap = log(divide(deaths, total(fitted)))
            kt = kt + gap * divide(total(fitted), dot(fitted, bx[..., None, :]))
        kt = np.where(np.abs(gap) < 1e-9, kt, np.nan)
    return _model(ax, bx, kt, np.exp(ax + bx * kt[..., -1:]))


@takes_columns
def lee_miller(
    mx: FloatArray, ages: IntArray, sex: Sex, *, a0: A0Rule = "andreev_kingkade"
) -> LeeCarter:
    """Lee and Miller's variant: k gives each year's e0, and forecasts start from the last rates."""
    ax, bx, _ = first_component(mx)
    return matched_to_e0(mx, ax, bx, ages, sex, a0)


def index_deviation(sigma: Floats, changes: int, horizons: FloatArray) -> FloatArray:
    """σ·√(h + h²/n): the walk's own deviation, and that of a drift taken from n changes."""
    return per_age(sigma) * np.sqrt(horizons + np.square(horizons) / changes)


@takes_columns
def lee_carter_rates(model: LeeCarter, horizons: IntArray, quantile: float = 0.5) -> FloatArray:
    """Death rates by horizon and age: the jump-off rates times e^(b·K), K at that quantile.

    K is normal, with mean h·drift and deviation σ·√(h + h²/n), n being the yearly changes fitted.
    """
    from scipy.special import ndtri

    years = np.atleast_1d(horizons).astype(float)
    spread = index_deviation(model.sigma, model.kt.shape[-1] - 1, years)
    index = per_age(model.drift) * years + ndtri(quantile) * spread
    return model.jump_off[..., None, :] * np.exp(model.bx[..., None, :] * per_age(index))
