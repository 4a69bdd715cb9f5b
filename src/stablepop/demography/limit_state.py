"""The stationary population that any pyramid ends in at replacement (Hort 1992).

Age is the last axis. A row with a NaN gives NaN.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stablepop.demography._arguments import aligned, finite, not_negative, proportion
from stablepop.demography._arrays import FloatArray, divide, dot, per_age, total

__all__ = ["LimitState", "birth_period", "continuous_limit_state", "limit_state"]

_REPLACEMENT_TOLERANCE = 1e-6


@dataclass(frozen=True)
class LimitState:
    """The limit. Its totals by age are in the unit of the initial women."""

    women: FloatArray
    """(F/c)·l(y); the first is the number of girls born."""
    men: FloatArray
    """Boys born to those women, times male survival. Initial men play no part."""
    daughters_to_come: FloatArray
    """F, the daughters that the initial women have still to bear."""
    mean_age: FloatArray
    """c, the mean age at maternity: in steps, or in years in the continuous form."""
    period: FloatArray
    """1 if the population converges. Otherwise it cycles for ever with this many steps, and
    `women` and `men` are only its averages over a cycle."""


def birth_period(girls: ArrayLike) -> FloatArray:
    """The steps after which births repeat for ever, gcd{y + 1 : f(y) > 0}; 1 if they settle.

    Fertile classes {1, 3} give 2, but {2, 4} give 1. NaN without fertility.
    """
    (fertility,) = aligned(girls=not_negative(girls, "girls"))
    lags = np.where(fertility > 0, np.arange(1, fertility.shape[-1] + 1), 0)
    return np.where(total(fertility) > 0, np.gcd.reduce(lags, axis=-1), np.nan)[()]


def limit_state(
    women: ArrayLike,
    survival_women: ArrayLike,
    survival_men: ArrayLike,
    girls: ArrayLike,
    boys: ArrayLike,
    *,
    rescale: bool = False,
) -> LimitState:
    """The limit in discrete time, with age classes as wide as the step.

    Survival is over one step, and 0 in the last class. `girls` and `boys` are per woman and step,
    net of the deaths of mother and child in it. With l(y) the cumulated survival, Σl·girls must be
    1; `rescale` divides both schedules by it instead of refusing. Check `period` of the result.
    """
    start, female, male, daughters, sons = aligned(
        women=not_negative(women, "women"),
        survival_women=proportion(survival_women, "survival_women"),
        survival_men=proportion(survival_men, "survival_men"),
        girls=not_negative(girls, "girls"),
        boys=not_negative(boys, "boys"),
    )
    if (female[..., -1] > 0).any() or (male[..., -1] > 0).any():
        raise ValueError("survival must be 0 in the last age class")
    alive = _cumulated(female[..., :-1])
    nrr = _replacement_divisor(dot(alive, daughters), rescale)
    daughters, sons = divide(daughters, nrr), divide(sons, nrr)
    to_come = _still_to_come(daughters, female[..., :-1])
    expected, mean_age = dot(start, to_come), dot(alive, to_come)
    limit = per_age(expected / mean_age) * alive
    men = per_age(dot(sons, limit)) * _cumulated(male[..., :-1])
    return LimitState(limit, men, expected, mean_age, birth_period(daughters * alive))


def continuous_limit_state(
    ages: ArrayLike,
    women: ArrayLike,
    hazard_women: ArrayLike,
    hazard_men: ArrayLike,
    girls: ArrayLike,
    boys: ArrayLike,
    *,
    rescale: bool = False,
) -> LimitState:
    """The limit in continuous time, from densities and yearly rates at exact ages from 0.

    l = exp(−∫μ), and `girls` and `boys` are pure birth rates. Integrals are trapezoids, whose error
    falls with the square of the spacing of `ages`. ∫l·girls must be 1; `rescale` divides both
    schedules by it instead of refusing.
    """
    exact_ages, start, female, male, daughters, sons = aligned(
        ages=finite(ages, "ages"),
        women=not_negative(women, "women"),
        hazard_women=not_negative(hazard_women, "hazard_women"),
        hazard_men=not_negative(hazard_men, "hazard_men"),
        girls=not_negative(girls, "girls"),
        boys=not_negative(boys, "boys"),
    )
    widths = np.diff(exact_ages)
    if (exact_ages[..., 0] != 0).any() or not (widths > 0).all():
        raise ValueError("ages must increase from 0")

    def pieces(density: FloatArray) -> FloatArray:
        return widths * (density[..., :-1] + density[..., 1:]) / 2

    survival = np.exp(-pieces(female))
    alive = _cumulated(survival)
    nrr = _replacement_divisor(total(pieces(alive * daughters)), rescale)
    daughters, sons = divide(daughters, nrr), divide(sons, nrr)
    borne = widths * (daughters[..., :-1] + survival * daughters[..., 1:]) / 2
    to_come = _still_to_come(np.insert(borne, borne.shape[-1], 0, axis=-1), survival)
    expected, mean_age = total(pieces(start * to_come)), total(pieces(alive * to_come))
    limit = per_age(expected / mean_age) * alive
    men = per_age(total(pieces(sons * limit))) * _cumulated(np.exp(-pieces(male)))
    return LimitState(limit, men, expected, mean_age, np.where(mean_age > 0, 1, np.nan)[()])


def _cumulated(survival: FloatArray) -> FloatArray:
    return np.insert(survival, 0, 1, axis=-1).cumprod(axis=-1)


def _still_to_come(borne: FloatArray, survival: FloatArray) -> FloatArray:
    """V(y) = f(y) + p(y)·V(y + 1), which unlike Σf·l/l(y) holds where no newborn gets to y."""
    to_come = borne.copy()
    for age in reversed(range(survival.shape[-1])):
        to_come[..., age] += survival[..., age] * to_come[..., age + 1]
    return to_come


def _replacement_divisor(nrr: FloatArray, rescale: bool) -> FloatArray:
    off = np.abs(nrr - 1) > _REPLACEMENT_TOLERANCE
    if off.any() and not rescale:
        raise ValueError(
            f"the net reproduction rate is {np.extract(off, nrr)[0]:.7g}, not 1, so there is no "
            "stationary limit: pass rescale=True to divide fertility by it"
        )
    return per_age(nrr)
