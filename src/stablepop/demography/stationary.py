"""The stationary population of a life table (Avdeev and Rychtaříková 2021).

With N births a year it has N·L(x) people in each age group and N·e0 in all. Age is the last axis,
and life-table columns may have any radix. A row with a NaN gives NaN.
"""

import numpy as np
from numpy.typing import ArrayLike

from stablepop.demography._arguments import aligned, not_negative, proportion
from stablepop.demography._arrays import FloatArray, divide, dot, per_age, total

__all__ = [
    "age_at_death_variance",
    "age_of_highest_expectancy",
    "life_left",
    "stationary_birth_rate",
    "stationary_mean_age",
    "stationary_structure",
]


def stationary_birth_rate(
    e0_female: ArrayLike, e0_male: ArrayLike | None = None, share_girls: ArrayLike = 0.5
) -> FloatArray:
    """Birth rate per year, which is also the death rate: 1/(s·e0_female + (1 − s)·e0_male).

    Given one life expectancy, of either sex or both, it is 1/e0. The default share of girls at
    birth, s = 0.5, pools equal births of each sex.
    """
    e0 = not_negative(e0_female, "e0_female")
    share = proportion(share_girls, "share_girls")
    if e0_male is not None:
        e0 = share * e0 + (1 - share) * not_negative(e0_male, "e0_male")
    return divide(1.0, e0)[()]


def stationary_structure(person_years: ArrayLike) -> FloatArray:
    """Share of the population in each age group, L(x)/ΣL."""
    (lived,) = aligned(person_years=not_negative(person_years, "person_years"))
    return divide(lived, per_age(total(lived)))


def stationary_mean_age(person_years: ArrayLike, midpoints: ArrayLike) -> FloatArray:
    """Mean age in years, Σm·L/ΣL, with m the mean age of those in each group.

    It equals e0/2 + σ²/(2·e0), σ² being the variance of age at death, and also the mean of the
    years that the population has left to live.
    """
    lived, ages = aligned(
        person_years=not_negative(person_years, "person_years"), midpoints=midpoints
    )
    return divide(dot(lived, ages), total(lived))[()]


def age_at_death_variance(deaths: ArrayLike, ages_at_death: ArrayLike) -> FloatArray:
    """Variance of age at death in years², from the life table's d(x) and x + a(x).

    Deaths are taken at their group's mean age, which leaves out the spread inside the groups:
    about n²/12 in a closed group of width n.
    """
    dying, ages = aligned(deaths=not_negative(deaths, "deaths"), ages_at_death=ages_at_death)
    e0 = divide(dot(dying, ages), total(dying))
    return divide(dot(dying, (ages - per_age(e0)) ** 2), total(dying))[()]


def life_left(population: ArrayLike, person_years: ArrayLike) -> FloatArray:
    """Any population, classed by the years it has left to live instead of those it has lived.

    Class k holds Σ P(y)·[L(y+k) − L(y+k+1)]/L(y). Age groups must have one width, except the last,
    which is open and survives by T(last)/T(last but one). The result has the same classes. For a
    stationary population it is the population itself: life left equals life lived.
    """
    alive, lived = aligned(
        population=not_negative(population, "population"),
        person_years=not_negative(person_years, "person_years"),
    )
    if lived.shape[-1] < 2 or (lived[..., 1:-1] > lived[..., :-2] * (1 + 1e-12)).any():
        raise ValueError(
            "person_years must not rise with age before the open group: "
            "give closed groups of one width (join 0 and 1–4), then the open one"
        )
    entering = lived[..., :-1].copy()
    entering[..., -1] += lived[..., -1]
    survival = np.where(entering == 0, 0, np.minimum(divide(lived[..., 1:], entering), 1))
    survival = np.concatenate([survival, survival[..., -1:]], axis=-1)
    left = np.empty(alive.shape)
    for step in range(alive.shape[-1] - 1):
        left[..., step] = dot(alive, 1 - survival)
        survivors = alive * survival
        alive = np.concatenate([np.zeros_like(alive[..., :1]), survivors[..., :-1]], axis=-1)
        alive[..., -1] += survivors[..., -1]
    left[..., -1] = total(alive)
    return left


def age_of_highest_expectancy(ex: ArrayLike, ages: ArrayLike) -> FloatArray:
    """The first of `ages` at which life expectancy is highest.

    Since e′ = μ·e − 1, expectancy rises while the force of mortality exceeds 1/e(x). The peak is
    at birth unless infant mortality is high.
    """
    expectancy, exact_ages = aligned(ex=ex, ages=ages)
    peak = np.take_along_axis(exact_ages, np.argmax(expectancy, axis=-1, keepdims=True), axis=-1)
    return np.where(np.isnan(expectancy).any(axis=-1), np.nan, peak[..., 0])[()]
