"""Why the net reproduction rate changed."""

from typing import NamedTuple

import numpy as np

from stablepop.demography._arrays import FloatArray, Floats, per_age, total

__all__ = ["NrrChange", "decompose_nrr_change"]


class NrrChange(NamedTuple):
    """Parts of a change in the NRR, in daughters per woman. They sum to the change."""

    fertility: FloatArray
    mortality: FloatArray
    sex_ratio: FloatArray


def decompose_nrr_change(
    asfr: tuple[FloatArray, FloatArray],
    person_years: tuple[FloatArray, FloatArray],
    share_girls: tuple[Floats, Floats],
) -> NrrChange:
    """Split the change in Σ s·F·L between two dates, each argument being (before, after).

    A factor's part is its effect averaged over the six orders in which the three could have
    changed (Das Gupta's symmetric decomposition), so nothing is left over.
    """
    childless = np.equal(asfr[0], 0) & np.equal(asfr[1], 0)
    factors = [
        (np.asarray(asfr[0]), np.asarray(asfr[1])),
        (np.where(childless, 0.0, person_years[0]), np.where(childless, 0.0, person_years[1])),
        (per_age(share_girls[0]), per_age(share_girls[1])),
    ]
    parts = []
    for index, (before, after) in enumerate(factors):
        (a0, a1), (b0, b1) = factors[index - 1], factors[index - 2]
        parts.append(total((after - before) * ((a0 * b0 + a1 * b1) / 3 + (a0 * b1 + a1 * b0) / 6)))
    return NrrChange(*parts)
