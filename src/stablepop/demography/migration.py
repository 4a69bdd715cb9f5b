"""Migrants' ages, and replacement with migration. Arrays have women, then men, before age."""

import numpy as np

from stablepop.demography._arrays import FloatArray, Floats, divide, dot, log, per_age, total
from stablepop.demography.projection import rogers_castro

CHILDHOOD = 15


def standard_migrant_ages(person_years: FloatArray) -> FloatArray:
    """Shares of migrants by single age: Rogers and Castro's rates in a life table's population."""
    weights = rogers_castro(np.arange(person_years.shape[-1]) + 0.5) * np.maximum(
        person_years, 1e-9
    )
    return weights / per_age(total(weights))


def migrants_with_children(by_sex: FloatArray, shares: FloatArray) -> FloatArray:
    """Migrants by sex and single age, from each sex's number and shares by age.

    Children move with couples, so girls and boys both follow the less numerous sex. The rest of
    the other sex are adults.
    """
    women, men = by_sex[..., :1], by_sex[..., 1:]
    couples = np.where(np.abs(women) < np.abs(men), women, men) * (women * men > 0)
    couples = np.where(np.isnan(men), women, couples)
    adults = shares * (np.arange(shares.shape[-1]) >= CHILDHOOD)
    return per_age(couples) * shares + per_age((by_sex - couples) / total(adults)) * adults


def migrants_by_age_at_move(residuals: FloatArray) -> FloatArray:
    """A year's moves by single age, from each cohort's net gain by its age at the year's end.

    A cohort spends half the year at each of two ages, and the newborn all of theirs at age 0.
    """
    moves = residuals / 2
    moves[..., :-1] += residuals[..., 1:] / 2
    moves[..., 0] += residuals[..., 0] / 2
    return moves


def preston_wang_nrr(
    births: FloatArray, women: FloatArray, later: FloatArray, years: Floats
) -> FloatArray:
    """NRR* = Σ v(x)·exp(∫r), after Preston and Wang: the NRR with migration.

    v is each single age's share of the births. r is the growth rate of its women over `years`,
    and is summed from birth to the middle of that age.
    """
    growth = log(divide(later, women)) / per_age(years)
    gained = np.exp(np.cumsum(growth, axis=-1) - growth / 2)
    return divide(dot(births, np.where(births == 0, 0, gained)), total(births))


def stationary_size_per_arrival(
    arrivals: FloatArray, person_years: FloatArray, asfr: FloatArray, share_girls: Floats
) -> FloatArray:
    """The stationary population that yearly `arrivals` by sex and single age keep up, in persons.

    After Espenshade, Bouvier and Arthur: the foreign-born are F(y) = L(y)·[Σ(x ≤ y) I(x)/L(x) −
    I(y)/2L(y)], and all births B = Σ f·F/(1 − NRR). NaN where the NRR is 1 or more.
    """
    entering = arrivals / np.maximum(person_years, 1e-9)
    foreign = person_years * (np.cumsum(entering, axis=-1) - entering / 2)
    nrr = share_girls * dot(asfr, person_years[..., 0, :])
    births = dot(asfr, foreign[..., 0, :]) / np.where(nrr < 1, 1 - nrr, np.nan)
    e0 = total(person_years)
    lifetime = share_girls * e0[..., 0] + (1 - share_girls) * e0[..., 1]
    return births * lifetime + total(total(foreign))
