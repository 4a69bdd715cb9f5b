"""What it takes to make the net reproduction rate 1 (Sauvy 1934).

A factor of 1 is no change. Age is the last axis. A NaN gives NaN, as does a rate of zero where no
factor can act on it.
"""

import numpy as np
from numpy.typing import ArrayLike

from stablepop.demography._arguments import aligned, finite, not_negative, proportion
from stablepop.demography._arrays import FloatArray, divide, dot, log, per_age, total
from stablepop.demography._bisection import bisect

__all__ = [
    "sauvy_fertility_factor",
    "sauvy_hazard_factor",
    "sauvy_least_rise",
    "sauvy_mortality_factor",
    "sauvy_mortality_feasible",
    "sauvy_trade_off",
    "targeted_fertility_factor",
    "targeted_infant_mortality_factor",
    "targeted_mortality_factor",
]


def sauvy_fertility_factor(nrr: ArrayLike) -> FloatArray:
    """The factor α = 1/NRR on all fertility rates."""
    return divide(1.0, not_negative(nrr, "nrr"))[()]


def sauvy_mortality_factor(grr: ArrayLike, nrr: ArrayLike) -> FloatArray:
    """The factor β = (GRR − 1)/(GRR − NRR) on the cumulative probability of dying.

    Survival from birth becomes 1 − β(1 − S). A negative β means that even no deaths at all would
    not be enough; one above 1 is room for higher mortality, as far as survival stays positive.
    NaN unless the NRR is below the GRR, for then there is no mortality to change.
    """
    gross, net = not_negative(grr, "grr"), not_negative(nrr, "nrr")
    # Without deaths the two rates still differ by rounding.
    return divide(gross - 1, np.where(net < gross * (1 - 1e-12), gross - net, np.nan))[()]


def sauvy_mortality_feasible(grr: ArrayLike, nrr: ArrayLike) -> FloatArray:
    """1 where mortality alone can make the NRR 1, 0 where it cannot, NaN where β is NaN."""
    factor = sauvy_mortality_factor(grr, nrr)
    return np.where(np.isnan(factor), np.nan, factor >= 0)[()]


def sauvy_trade_off(grr: ArrayLike, nrr: ArrayLike, mortality_factor: ArrayLike) -> FloatArray:
    """The fertility factor α that goes with a mortality factor β: 1/α = GRR − β(GRR − NRR).

    NaN where β leaves no survivors.
    """
    gross, net = not_negative(grr, "grr"), not_negative(nrr, "nrr")
    if (net > gross * (1 + 1e-12)).any():
        raise ValueError("nrr must not exceed grr")
    changed = gross - not_negative(mortality_factor, "mortality_factor") * (gross - net)
    return _feasible(divide(1.0, changed))


def sauvy_least_rise(grr: ArrayLike) -> FloatArray:
    """The share by which fertility must rise even if no one died: 1/GRR − 1, or 0."""
    return np.maximum(divide(1.0, not_negative(grr, "grr")) - 1, 0)


def sauvy_hazard_factor(mortality_factor: ArrayLike, probability: ArrayLike) -> FloatArray:
    """The factor on yearly death rates that multiplies a cumulative probability of dying Q by β.

    It is ln(1 − βQ)/ln(1 − Q), and β for Q = 0. NaN where βQ is not a probability below 1.
    """
    factor = _feasible(finite(mortality_factor, "mortality_factor"))
    dying = proportion(probability, "probability")
    return np.where(dying == 0, factor, divide(log(1 - factor * dying), log(1 - dying)))[()]


def targeted_fertility_factor(net_maternity: ArrayLike, chosen: ArrayLike) -> FloatArray:
    """The factor on fertility at the chosen ages alone: 1 + (1 − NRR)/Σφ over those ages.

    `chosen` is true for each age group that changes. NaN where no factor is enough.
    """
    maternity, aimed = aligned(
        net_maternity=not_negative(net_maternity, "net_maternity"), chosen=_mask(chosen)
    )
    return _feasible(1 + divide(1 - total(maternity), dot(maternity, aimed)))


def targeted_infant_mortality_factor(nrr: ArrayLike, q0: ArrayLike) -> FloatArray:
    """The factor on the probability of dying in infancy alone: [1 − (1 − q0)/NRR]/q0.

    NaN where the NRR is below 1 − q0, so that saving every infant would not be enough.
    """
    dying = proportion(q0, "q0")
    return _feasible(divide(1 - divide(1 - dying, not_negative(nrr, "nrr")), dying))


def targeted_mortality_factor(
    qx: ArrayLike, ax: ArrayLike, widths: ArrayLike, daughter_rates: ArrayLike, chosen: ArrayLike
) -> FloatArray:
    """The factor on q(x) at the chosen ages alone, found by rebuilding L(x) until the NRR is 1.

    The table starts at birth, `ax` stays as it is and no q(x) goes above 1. `daughter_rates` are
    per woman-year, and `chosen` is true for each group that changes. NaN where no factor is enough.
    """
    dying, lived, width, rates, aimed = aligned(
        qx=proportion(qx, "qx"),
        ax=ax,
        widths=widths,
        daughter_rates=not_negative(daughter_rates, "daughter_rates"),
        chosen=_mask(chosen),
    )
    # The open group has no width, and needs none while it has no births.
    width, lived = np.where(rates == 0, 0, width), np.where(rates == 0, 0, lived)

    def nrr(factor: FloatArray) -> FloatArray:
        q = np.where(aimed > 0, np.minimum(per_age(factor) * dying, 1), dying)
        reaching = np.cumprod(np.insert(1 - q[..., :-1], 0, 1, axis=-1), axis=-1)
        return dot(reaching * (width - (width - lived) * q), rates)

    highest = 1 / np.min(dying, axis=-1, where=aimed * dying > 0, initial=1.0)
    lowest = np.zeros_like(highest)
    factor = bisect(lambda trial: nrr(trial) > 1, lowest, highest)
    return np.where((nrr(lowest) >= 1) & (nrr(highest) < 1), factor, np.nan)[()]


def _feasible(factor: FloatArray) -> FloatArray:
    return np.where(factor >= 0, factor, np.nan)[()]


def _mask(chosen: ArrayLike) -> FloatArray:
    if np.asarray(chosen).dtype != bool:
        raise ValueError("chosen must hold True or False for each age group, such as ages < 25")
    return np.asarray(chosen, dtype=float)
