"""Period life tables, from death rates or from any other of their columns."""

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
    sum_above,
    takes_columns,
    total,
)
from stablepop.demography.ages import age_midpoints, age_widths
from stablepop.demography.separation import A0Rule, Sex, separation_factors

__all__ = [
    "LifeTable",
    "life_table",
    "life_table_from_lx",
    "life_table_from_person_years",
    "life_table_from_qx",
    "life_table_with_e0",
]

# Each round shrinks the error by about q/2 or better; only the last ages need this many.
_INVERSIONS = 60
_USUAL_SLOPE = 0.11


class LifeTable(NamedTuple):
    """The columns of a life table with radix 1."""

    mx: FloatArray
    ax: FloatArray
    qx: FloatArray
    lx: FloatArray
    dx: FloatArray
    person_years: FloatArray
    person_years_above: FloatArray
    ex: FloatArray


def _checked(values: FloatArray, ages: IntArray) -> tuple[FloatArray, IntArray]:
    values, ages = np.asarray(values, dtype=float), np.asarray(ages)
    if ages[0] != 0:
        raise ValueError(f"a life table needs age 0, but the ages start at {ages[0]}")
    if values.shape[-1:] != ages.shape:
        raise ValueError(f"{len(ages)} ages do not match values of shape {values.shape}")
    if (values < 0).any():
        raise ValueError("the columns of a life table cannot be negative")
    return values, ages


@takes_columns
def life_table(
    mx: FloatArray,
    ages: IntArray,
    sex: Sex,
    *,
    a0: A0Rule = "andreev_kingkade",
    constant_from: Floats | None = None,
) -> LifeTable:
    """Life table from death rates per person-year in the groups that start at `ages`.

    q = nm/(1 + (n − a)m) and L = nl − (n − a)d; in the open last group q = 1 and L = l/m.
    The hazard is taken as constant within groups from the age `constant_from`. A missing rate
    leaves NaN in all that depends on it.
    """
    mx, ages = _checked(mx, ages)
    widths = age_widths(ages)
    ax = separation_factors(mx, ages, sex, a0, constant_from)

    # L/l = n/(1 + (n − a)m) gives q, d and L by one product each.
    years_each = widths - ax
    years_each *= mx
    years_each += 1
    np.divide(widths, years_each, out=years_each)
    years_each[..., -1] = ax[..., -1]
    qx = years_each * mx
    np.minimum(qx, 1, out=qx)
    qx[..., -1] = 1

    lx = np.empty(mx.shape)
    lx[..., 0] = 1
    np.subtract(1, qx[..., :-1], out=lx[..., 1:])
    np.cumprod(lx, axis=-1, out=lx)
    person_years = np.multiply(lx, years_each, out=years_each)
    above = sum_above(person_years)
    with np.errstate(invalid="ignore"):
        ex = above / lx
    return LifeTable(mx, ax, qx, lx, lx * qx, person_years, above, ex)


def open_rate(mx: FloatArray, ages: IntArray) -> FloatArray:
    """1/e of the open group, continuing the rise of the last ten years on a logistic curve."""
    midpoints = age_midpoints(ages)
    last = len(ages) - 2
    if last < 1:
        return np.full(mx.shape[:-1], np.nan)
    earlier = min(max(int(np.searchsorted(midpoints, midpoints[last] - 10, "right")) - 1, 0), last)
    # A printed table, or a small population's, can have no deaths at its last age.
    final = np.where(mx[..., last] == 0, mx[..., earlier:-1].max(axis=-1), mx[..., last])
    near, far = (log(divide(rate, 1 - rate)) for rate in (final, mx[..., earlier]))
    # A group's rate holds at the mean age of those alive in it, which is before its midpoint.
    centres = midpoints - np.minimum(mx, 1) * age_widths(ages) ** 2 / 12
    slope = np.maximum((near - far) / (centres[..., last] - centres[..., earlier]), 0)
    slope = np.where(mx[..., earlier] == 0, _USUAL_SLOPE, slope)
    years = ages[-1] + np.arange(80) + 0.5 - per_age(centres[..., last])
    hazard = 1 / (1 + np.exp(-per_age(near) - per_age(slope) * years))
    alive = np.exp(hazard - np.cumsum(hazard, axis=-1))
    expectancy = dot(alive, -np.expm1(-hazard) / hazard) + (alive / hazard)[..., -1]
    # The curve needs rates under 1; past that, nobody is left for the choice to matter.
    return np.where(np.isnan(expectancy), final, 1 / expectancy)


@takes_columns
def life_table_from_qx(
    qx: FloatArray,
    ages: IntArray,
    sex: Sex,
    *,
    a0: A0Rule = "andreev_kingkade",
    open_expectancy: Floats | None = None,
) -> LifeTable:
    """Life table from probabilities of dying: m = q/(n − (n − a)q), iterated since a needs m.

    q says nothing of the open group. Its life expectancy is `open_expectancy`, or else is
    extrapolated from the last ten years of age.
    """
    qx, ages = _checked(qx, ages)
    if (qx > 1).any():
        raise ValueError("probabilities of dying cannot exceed 1")
    widths = age_widths(ages)
    qx = np.minimum(qx, 1 - 1e-12)
    mx = -np.log1p(-qx) / widths
    for _ in range(_INVERSIONS):
        mx[..., -1] = (
            open_rate(mx, ages) if open_expectancy is None else divide(1.0, open_expectancy)
        )
        ax = separation_factors(mx, ages, sex, a0)
        previous, mx = mx, qx / (widths - (widths - np.minimum(ax, widths)) * qx)
    mx[..., -1] = previous[..., -1]
    return life_table(mx, ages, sex, a0=a0)


@takes_columns
def life_table_from_lx(
    lx: FloatArray,
    ages: IntArray,
    sex: Sex,
    *,
    a0: A0Rule = "andreev_kingkade",
    open_expectancy: Floats | None = None,
) -> LifeTable:
    """Life table from survivors at any radix: q = 1 − l(x + n)/l(x), then as from q."""
    lx, ages = _checked(lx, ages)
    if (np.diff(lx, axis=-1) > 0).any():
        raise ValueError("survivors cannot rise with age")
    qx = np.ones(lx.shape)
    qx[..., :-1] = np.where(lx[..., :-1] == 0, 1, 1 - divide(lx[..., 1:], lx[..., :-1]))
    return life_table_from_qx(qx, ages, sex, a0=a0, open_expectancy=open_expectancy)


@takes_columns
def life_table_from_person_years(
    person_years: FloatArray, ages: IntArray, sex: Sex, *, a0: A0Rule = "andreev_kingkade"
) -> LifeTable:
    """Life table from L at radix 1, which is kept exactly, and so are e0 and the NRR.

    Inverting L = al + (n − a)·l(x + n) amplifies the rounding of printed tables from age to age,
    so it serves for the first two groups only. Later l are interpolated, with ln(L/n) straight
    between the midpoints of neighbouring groups.
    """
    lived, ages = _checked(person_years, ages)
    widths = age_widths(ages)
    mean = lived / widths
    lx = np.full(mean.shape, np.nan)
    lx[..., 0] = 1
    if len(ages) > 3:
        fall = np.where(mean[..., 1:-2] == 0, 0, divide(mean[..., 2:-1], mean[..., 1:-2]))
        lx[..., 2:-1] = mean[..., 1:-2] * fall ** (widths[1:-2] / (widths[1:-2] + widths[2:-1]))
        lx[..., -1] = np.where(mean[..., -2] == 0, 0, divide(mean[..., -2] ** 2, lx[..., -2]))
        lx[..., 1] = mean[..., 0]
        for _ in range(_INVERSIONS):
            rates = divide(-np.diff(lx[..., :4], axis=-1), lived[..., :3])
            early = separation_factors(np.nan_to_num(rates), ages[:3], sex, a0)
            for i in (0, 1):
                exact = (lived[..., i] - early[..., i] * lx[..., i]) / (widths[i] - early[..., i])
                lx[..., i + 1] = np.clip(exact, mean[..., i + 1], mean[..., i])
    dx = np.maximum(-np.diff(lx, axis=-1, append=0), 0)
    ax = np.where(dx == 0, widths / 2, np.clip(divide(lived - widths * (lx - dx), dx), 0, widths))
    above = sum_above(lived)
    ex = divide(above, lx)
    ax[..., -1] = ex[..., -1]
    return LifeTable(divide(dx, lived), ax, divide(dx, lx), lx, dx, lived, above, ex)


def e0_elasticities(table: LifeTable, ages: IntArray) -> FloatArray:
    """∂e0/∂ln m for each group, in years: −d(n − a + e(x + n))/(1 + (n − a)m), after Chiang."""
    lost = (age_widths(ages) - table.ax)[..., :-1]
    later = np.where(table.lx[..., 1:] == 0, 0, table.ex[..., 1:])
    closed = table.dx[..., :-1] * (lost + later) / (1 + lost * table.mx[..., :-1])
    return -np.concatenate([closed, table.person_years[..., -1:]], axis=-1)


@takes_columns
def life_table_with_e0(
    mx: FloatArray, ages: IntArray, sex: Sex, e0: Floats, *, a0: A0Rule = "andreev_kingkade"
) -> LifeTable:
    """The life table whose rates are `mx` times the one factor that gives life expectancy `e0`."""
    mx, ages = _checked(mx, ages)
    log_factor = np.zeros(np.broadcast_shapes(mx.shape[:-1], np.shape(e0)))
    for _ in range(60):
        table = life_table(mx * per_age(np.exp(log_factor)), ages, sex, a0=a0)
        gap = e0 - table.ex[..., 0]
        moving = np.abs(gap) > 1e-9
        if not moving.any():
            return table
        slope = total(e0_elasticities(table, ages))
        log_factor += np.where(moving, np.clip(gap / slope, -1, 1), 0)
    # The a0 rules have small steps, which a target can fall into.
    return LifeTable(*(np.where(per_age(np.abs(gap)) > 1e-3, np.nan, column) for column in table))
