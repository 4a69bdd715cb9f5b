"""PCLM against curves that it must find, and against a plain solution of its own equations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.ungroup import plain_pclm
from stablepop.demography.ungroup import pclm

EDGES = np.array([1, *range(5, 86, 5), 111])
AGES = np.arange(1, 111) + 0.5
PEOPLE = 1e5 * np.exp(-0.01 * AGES - 2e-4 * np.exp(0.1 * AGES)) * (1 + 0.1 * np.sin(AGES / 6))


def sums(single):
    return np.add.reduceat(single, EDGES[:-1] - 1, axis=-1)


def test_gompertz_rates_are_found_exactly():
    deaths = PEOPLE * 2e-5 * np.exp(0.1 * AGES)
    assert_allclose(pclm(sums(deaths), EDGES, offset=PEOPLE), deaths, rtol=1e-4)


def test_it_is_the_maximum_that_a_general_optimiser_finds():
    counts = np.random.default_rng(0).poisson(sums(PEOPLE) / 100).astype(float)
    assert_allclose(pclm(counts, EDGES)[:84], plain_pclm(counts, EDGES)[:84], rtol=5e-3)


def test_any_counts_keep_their_totals_whatever_their_neighbours():
    rng = np.random.default_rng(1)
    counts = rng.poisson(sums(PEOPLE) * 10 ** rng.uniform(-7, 2, (40, 1))).astype(float)
    counts[:10] *= rng.integers(0, 2, (10, len(EDGES) - 1))
    counts[10], counts[11, 3] = 0, np.nan
    single = pclm(counts, EDGES)
    assert_allclose(sums(single), counts)
    assert not (single < 0).any()
    assert_array_equal(pclm(counts[17], EDGES), single[17])
    assert_array_equal(pclm(counts[3:24], EDGES), single[3:24])


def test_nobody_dies_where_nobody_lives():
    people = np.where(AGES < 98, PEOPLE, 0)
    assert (pclm(sums(people * 0.01), EDGES, offset=people)[AGES > 98] == 0).all()


@pytest.mark.parametrize(("counts", "edges"), [([1, 2], [0, 5]), ([1, -2], [0, 5, 10])])
def test_impossible_groups_are_refused(counts, edges):
    with pytest.raises(ValueError, match=r"edges|negative"):
        pclm(counts, edges)
