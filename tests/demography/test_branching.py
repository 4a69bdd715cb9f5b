"""Hort's (1992) example, and the closed forms of the Galton–Watson process."""

import numpy as np
import pytest
from pytest import approx

from stablepop.demography.branching import extinction_probability, generation_sizes
from tests.data import reference

HORT = [0.4, 0.2, 0.4]


@pytest.mark.parametrize("generation", [1, 2, 3, 4])
def test_horts_table(generation):
    printed = reference("hort_1992_galton_watson")[f"printed_g{generation}"].to_numpy()
    assert generation_sizes(HORT, generation, largest=8) == approx(printed, abs=1e-14)
    assert generation_sizes(HORT, generation, largest=1) == approx(printed[:2], abs=1e-14)
    assert extinction_probability(HORT, generation=generation) == approx(printed[0], abs=1e-14)


@pytest.mark.parametrize("founders", [1, 2, 5])
def test_sizes_have_the_known_mean_and_variance(founders):
    offspring = np.random.default_rng(1).dirichlet(np.ones(4), 20)
    mean = offspring @ np.arange(4)
    variance = offspring @ np.arange(4) ** 2 - mean**2
    chances = generation_sizes(offspring, 4, founders)
    sizes = np.arange(27 * founders + 1)
    assert chances.sum(axis=-1) == approx(1)
    assert chances @ sizes == approx(founders * mean**3)
    spread = chances @ sizes**2 - (chances @ sizes) ** 2
    assert spread == approx(founders * variance * mean**2 * (1 + mean + mean**2))
    assert chances[:, 0] == approx(extinction_probability(offspring, founders, 4))


def test_extinction_with_at_most_two_daughters_is_m0_over_m2():
    offspring = np.random.default_rng(2).dirichlet(np.ones(3), 200)
    expected = np.minimum(offspring[:, 0] / offspring[:, 2], 1)
    assert extinction_probability(offspring, founders=3) == approx(expected**3, rel=1e-10)


def test_at_replacement_extinction_is_certain_but_slow():
    assert extinction_probability(HORT, founders=10**6) == 1
    # Kolmogorov: a line survives n generations with a probability near 2/(σ²n).
    assert 1 - extinction_probability(HORT, generation=2000) == approx(2 / 0.8 / 2000, rel=0.01)


def test_extinction_at_the_edges():
    offspring = [[0, 1, 0], [0, 0.5, 0.5], [1, 0, 0], [np.nan, 0.5, 0.5]]
    np.testing.assert_array_equal(extinction_probability(offspring), [0, 0, 1, np.nan])
    assert np.isnan(generation_sizes(offspring, 1)[-1]).all()


def test_invalid_arguments():
    with pytest.raises(ValueError, match="must sum to 1"):
        extinction_probability([0.5, 0.4])
    with pytest.raises(ValueError, match="generation must be a whole number of at least 1"):
        generation_sizes(HORT, 0)
    with pytest.raises(ValueError, match="pass largest"):
        generation_sizes(HORT, 30)
