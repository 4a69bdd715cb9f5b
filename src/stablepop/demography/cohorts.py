"""The life of a generation, from the Lexis triangles or squares that it passes through.

Those born in year c live their age x in two years: in the lower triangle of year c + x, and in the
upper one of the next. Ages are single, from 0, on the last axis.
"""

from typing import NamedTuple

import numpy as np

from stablepop.demography._arrays import FloatArray, divide, takes_columns
from stablepop.demography.separation import A0Rule, Sex, separation_factors


class Dying(NamedTuple):
    """By age: the probability of dying, and the years lived at that age by those who do."""

    qx: FloatArray
    ax: FloatArray


def _infant_years(m0: FloatArray, sex: Sex, a0: A0Rule) -> FloatArray:
    return separation_factors(np.stack([m0, m0], axis=-1), np.arange(2), sex, a0)[..., 0]


@takes_columns
def dying_from_triangles(
    lower: FloatArray,
    upper: FloatArray,
    stock: FloatArray,
    sex: Sex,
    a0: A0Rule = "andreev_kingkade",
) -> Dying:
    """q = (DL + DU)/(P + DL) and a = (DL + 2DU)/3(DL + DU), as in the HMD's Methods Protocol.

    DL and DU are the generation's deaths in its two triangles, and P its number at the turn of the
    year between them. At age 0, a follows the infant rule with m = (DL + DU)/(P + (DL − DU)/3).
    NaN where nobody reaches the age, or more die than do.
    """
    deaths = lower + upper
    qx = divide(deaths, stock + lower)
    qx[qx > 1] = np.nan
    ax = np.where(deaths > 0, divide(lower + 2 * upper, 3 * deaths), 0.5)
    m0 = divide(deaths[..., 0], stock[..., 0] + (lower[..., 0] - upper[..., 0]) / 3)
    ax[..., 0] = _infant_years(m0, sex, a0)
    return Dying(qx, ax)


@takes_columns
def dying_from_squares(
    first: FloatArray, second: FloatArray, sex: Sex, a0: A0Rule = "andreev_kingkade"
) -> Dying:
    """From the period death rates of the two years in which each age is lived; the last is open.

    The generation's rate is their mean. Infants die early, so at age 0 the second year has only the
    weight a0, which is the share of their deaths that falls in it.
    """
    mx = (first + second) / 2
    late = _infant_years(mx[..., 0], sex, a0)
    mx[..., 0] = (1 - late) * first[..., 0] + late * second[..., 0]
    ax = separation_factors(mx, np.arange(mx.shape[-1]), sex, a0)
    qx = np.minimum(divide(mx, 1 + (1 - ax) * mx), 1)
    return Dying(qx, ax)


def survivorship(dying: Dying) -> tuple[FloatArray, FloatArray]:
    """Survivors l and person-years L = l(1 − q + aq) at radix 1. All die in the last age."""
    qx = np.array(dying.qx)
    qx[..., -1] = 1
    lx = np.ones_like(qx)
    np.cumprod(1 - qx[..., :-1], axis=-1, out=lx[..., 1:])
    return lx, lx * (1 - qx + dying.ax * qx)
