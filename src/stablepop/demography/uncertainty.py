"""Standard errors from Poisson variation in the counts, by the delta method.

A count D makes the logarithm of its rate vary by 1/D. These errors say how much a figure would
vary between like years of a population this size; they say nothing of faults in registration.
"""

import numpy as np

from stablepop.demography._arrays import (
    FloatArray,
    Floats,
    IntArray,
    divide,
    per_age,
    sum_above,
    takes_columns,
    total,
)
from stablepop.demography.ages import age_widths
from stablepop.demography.intrinsic import discounted
from stablepop.demography.mortality import LifeTable, e0_elasticities

__all__ = [
    "e0_standard_error",
    "interval_95",
    "lotka_sum_standard_error",
    "tfr_standard_error",
]

_Z = 1.959963984540054


def _variance(elasticities: FloatArray, counts: FloatArray) -> FloatArray:
    return total(np.where(elasticities == 0, 0.0, divide(elasticities**2, counts)))


@takes_columns
def interval_95(estimate: Floats, standard_error: Floats) -> tuple[FloatArray, FloatArray]:
    """The normal interval, estimate ± 1.96 standard errors."""
    return np.subtract(estimate, _Z * standard_error), np.add(estimate, _Z * standard_error)


@takes_columns
def e0_standard_error(
    table: LifeTable, deaths: FloatArray, ages: IntArray, closed_from: IntArray | int
) -> FloatArray:
    """√Σ (∂e0/∂ln m)²/D in years (Chiang).

    Rates from the age `closed_from` come from one model, so they count as one group.
    """
    elasticities = e0_elasticities(table, ages)
    closed = np.asarray(ages) >= np.asarray(closed_from)[..., None]
    tail = _variance(per_age(total(elasticities * closed)), per_age(total(deaths * closed)))
    return np.sqrt(_variance(elasticities * ~closed, deaths) + tail)


@takes_columns
def tfr_standard_error(asfr: FloatArray, births: FloatArray, widths: Floats = 1.0) -> FloatArray:
    """√Σ (nF)²/B, children per woman."""
    return np.sqrt(_variance(np.multiply(asfr, widths), births))


@takes_columns
def lotka_sum_standard_error(
    net_maternity: FloatArray,
    births: FloatArray,
    midpoints: FloatArray,
    rate: Floats,
    *,
    mx: FloatArray,
    deaths: FloatArray,
    ages: IntArray,
    srb: Floats | None = None,
) -> FloatArray:
    """Standard error of y = Σφ·e^(−rm) at a fixed r, from births, women's deaths and the sex ratio.

    At r = 0 it is that of the NRR. At the intrinsic rate, divided by the stable mean age
    Σ mφ·e^(−rm), it is that of r. `mx` and `deaths` are on the grid `ages`. Leave out `srb` if it
    is assumed rather than counted.
    """
    terms = discounted(net_maternity, midpoints, rate)
    # A death rate acts on all daughters born after the middle of its group.
    widths = age_widths(ages)
    reach = int(np.searchsorted(ages, midpoints[-1]))
    middles = (ages + widths / 2)[:reach]
    later = np.insert(sum_above(terms), terms.shape[-1], 0.0, axis=-1)
    first, past = np.searchsorted(midpoints, middles), np.searchsorted(midpoints, middles, "right")
    lost = (later[..., first] + later[..., past]) / 2
    variance = _variance(terms, births)
    variance += _variance(lost * (widths * mx)[..., :reach], deaths[..., :reach])
    if srb is not None:
        variance += total(terms) ** 2 * divide(srb, total(births))
    return np.sqrt(variance)
