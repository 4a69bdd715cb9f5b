"""Separation factors ax: the years lived in an age group by those who die in it."""

from typing import Literal

import numpy as np

from stablepop.demography._arrays import (
    FloatArray,
    Floats,
    IntArray,
    divide,
    log,
    per_age,
    takes_columns,
)
from stablepop.demography.ages import age_midpoints, age_widths

__all__ = ["andreev_kingkade_a0", "coale_demeny_a0"]

Sex = Literal["female", "male", "total"]
A0Rule = Literal["andreev_kingkade", "coale_demeny"]

# Straight pieces in m0, each as (upper end, intercept, slope). HMD Methods Protocol v6 and v5.
_Pieces = dict[str, tuple[tuple[float, float, float], ...]]
_ANDREEV_KINGKADE: _Pieces = {
    "female": ((0.01724, 0.14903, -2.05527), (0.06891, 0.04667, 3.88089), (np.inf, 0.31411, 0)),
    "male": ((0.0230, 0.14929, -1.99545), (0.08307, 0.02832, 3.26021), (np.inf, 0.29915, 0)),
}
_COALE_DEMENY: _Pieces = {
    "female": ((0.107, 0.053, 2.800), (np.inf, 0.350, 0)),
    "male": ((0.107, 0.045, 2.684), (np.inf, 0.330, 0)),
}
_COALE_DEMENY_1_TO_4: _Pieces = {
    "female": ((0.107, 1.522, -1.518), (np.inf, 1.361, 0)),
    "male": ((0.107, 1.651, -2.816), (np.inf, 1.352, 0)),
}


def _piecewise(m0: Floats, pieces: _Pieces, sex: Sex) -> FloatArray:
    if sex == "total":
        return (_piecewise(m0, pieces, "female") + _piecewise(m0, pieces, "male")) / 2
    if sex not in pieces:
        raise ValueError(f'sex must be "female", "male" or "total", not {sex!r}')
    ends, intercepts, slopes = np.array(pieces[sex]).T
    piece = np.searchsorted(ends[:-1], m0, side="right")
    return intercepts[piece] + slopes[piece] * m0


@takes_columns
def andreev_kingkade_a0(m0: Floats, sex: Sex) -> FloatArray:
    """a0 in years from the infant death rate, by Andreev and Kingkade (HMD protocol v6)."""
    return _piecewise(m0, _ANDREEV_KINGKADE, sex)


@takes_columns
def coale_demeny_a0(m0: Floats, sex: Sex) -> FloatArray:
    """a0 in years from the infant death rate, by Coale and Demeny's West (HMD protocol v5)."""
    return _piecewise(m0, _COALE_DEMENY, sex)


def _constant_hazard(mx: FloatArray, widths: FloatArray) -> FloatArray:
    """a = 1/m − n/(e^(nm) − 1), which gives q = 1 − e^(−nm)."""
    hazard = widths * mx
    safe = np.clip(hazard, 1e-4, None)  # The two terms cancel near zero: use the series there.
    exact = 1 / safe - np.exp(-safe) / -np.expm1(-safe)
    return widths * np.where(hazard < 1e-4, 0.5 - hazard / 12, exact)


def _greville(mx: FloatArray, ages: IntArray, groups: IntArray) -> FloatArray:
    """a = n/2 − (n²/12)(m − k), k being the slope of ln m across the neighbouring groups."""
    n, midpoints, m = age_widths(ages)[groups], age_midpoints(ages), mx[..., groups]
    # An open group's rate belongs to no one age, so the group before it borrows the slope below.
    centre = np.clip(groups, 1, max(len(ages) - 3, 1))
    slope = log(divide(mx[..., centre + 1], mx[..., centre - 1]))
    ax = n / 2 - n**2 / 12 * (m - slope / (midpoints[centre + 1] - midpoints[centre - 1]))
    flat = _constant_hazard(m, n)
    # The series overshoots at very high rates, where q would fall as m rises.
    ax = np.where(n * m > 2, np.maximum(ax, flat), ax)
    return np.where((ax > 0) & (ax < n), ax, flat)


def separation_factors(
    mx: FloatArray, ages: IntArray, sex: Sex, a0: A0Rule, constant_from: Floats | None = None
) -> FloatArray:
    """ax for every group, always such that 0 < a < n and q ≤ 1.

    The infant rule at 0, Coale–Demeny at 1–4, Greville in wider groups from 15, 1/m in the open
    group and n/2 elsewhere. A constant hazard is assumed from the age `constant_from`, and
    wherever those rules leave their range.
    """
    if a0 not in ("andreev_kingkade", "coale_demeny"):
        raise ValueError(f'a0 must be "andreev_kingkade" or "coale_demeny", not {a0!r}')
    widths = age_widths(ages)
    ax = np.empty(mx.shape)
    ax[...] = widths / 2
    m0 = mx[..., 0]
    if widths[0] == 1:
        rule = andreev_kingkade_a0 if a0 == "andreev_kingkade" else coale_demeny_a0
        ax[..., 0] = rule(m0, sex)
        if len(ages) > 2 and ages[2] == 5:
            ax[..., 1] = _piecewise(m0, _COALE_DEMENY_1_TO_4, sex)
    else:
        # Infants are not told apart. This line follows a(0–4) in the UN's 2019 life tables.
        ax[..., 0] = np.minimum(0.5 + 13 * m0, 1.2)
    wide = np.flatnonzero((widths[:-1] > 1) & (ages[:-1] >= 15))
    if len(wide):
        ax[..., wide] = _greville(mx, ages, wide)

    flat = ax * mx >= 1
    if constant_from is not None:
        flat |= ages >= per_age(constant_from)
    flat[..., -1] = False
    if flat.any():
        ax[flat] = _constant_hazard(mx[flat], np.broadcast_to(widths, mx.shape)[flat])
    ax[..., -1] = divide(1.0, mx[..., -1])
    np.copyto(ax, np.nan, where=np.isnan(mx))
    return ax
