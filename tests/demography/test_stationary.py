import numpy as np
import pytest
from pytest import approx

from stablepop.demography import stationary


def random_person_years(count, ages=30):
    """Life tables whose open group may be larger than the one before it."""
    random = np.random.default_rng(1)
    lived = np.cumprod(random.uniform(0.8, 1, (count, ages)), axis=-1)
    lived[:, -1] *= random.uniform(0.1, 4, count)
    return lived


def test_birth_rates_of_france_2010():
    """Avdeev and Rychtaříková (2021), per 1,000."""
    men, women = 1000 * stationary.stationary_birth_rate([78.04, 84.72])
    assert [men, women, (men + women) / 2] == approx([12.81, 11.80, 12.31], abs=5e-3)
    assert 1000 * stationary.stationary_birth_rate(84.72, 78.04) == approx(12.29, abs=5e-3)
    weighted = stationary.stationary_birth_rate(84.72, 78.04, 392_084 / 802_224)
    assert 1000 * weighted == approx(12.30, abs=5e-3)


def test_deaths_spread_evenly_over_100_years():
    midpoints = np.arange(0.05, 100, 0.1)
    lived = 100 - midpoints
    assert stationary.stationary_structure(lived) == approx(lived / 50_000)
    assert stationary.stationary_mean_age(lived, midpoints) == approx(100 / 3, rel=1e-6)
    variance = stationary.age_at_death_variance(np.ones(1000), midpoints)
    assert variance == approx((100**2 - 0.1**2) / 12)


def test_mean_age_follows_from_the_variance_and_equals_mean_life_left():
    ages = np.arange(0, 130, 0.02)
    survivors = np.exp(-0.002 * ages - 2e-4 * np.expm1(0.1 * ages))
    lived, midpoints = 0.01 * (survivors[:-1] + survivors[1:]), ages[:-1] + 0.01
    e0, mean_age = lived.sum(), stationary.stationary_mean_age(lived, midpoints)
    variance = stationary.age_at_death_variance(-np.diff(survivors), midpoints)
    assert mean_age == approx(e0 / 2 + variance / (2 * e0), rel=1e-6)
    # The population-weighted mean of e(x) is ∫T(x)/e0.
    assert mean_age == approx(0.02 * (e0 - np.cumsum(lived) + lived / 2).sum() / e0, rel=1e-6)


def test_life_left_equals_life_lived_in_a_stationary_population():
    lived = random_person_years(50)
    np.testing.assert_allclose(stationary.life_left(7 * lived, lived), 7 * lived, rtol=1e-12)


def test_life_left_of_any_pyramid():
    # Newborns survive by 3/4 and then 1/3; those of the second group by 1/3 and then not at all.
    assert stationary.life_left([40, 30, 5, 0], [4, 3, 1, 0]) == approx([35, 30, 10, 0])
    pyramids, lived = np.random.default_rng(2).uniform(0, 9, (50, 30)), random_person_years(50)
    left = stationary.life_left(pyramids, lived)
    assert left.min() >= 0
    assert left.sum(axis=-1) == approx(pyramids.sum(axis=-1))
    np.testing.assert_array_equal(left[7], stationary.life_left(pyramids[7], lived[7]))


def test_expectancy_peaks_where_the_hazard_is_its_inverse():
    ages = np.arange(0, 130, 0.01)
    hazard = np.array([[0.2], [0.002]]) * np.exp(-0.8 * ages) + 3e-5 * np.exp(0.1 * ages)
    survivors = np.exp(-0.01 * np.cumsum(hazard, axis=-1))
    ex = 0.01 * np.cumsum(survivors[:, ::-1], axis=-1)[:, ::-1] / survivors
    high, low = stationary.age_of_highest_expectancy(ex, ages)
    peak = round(high / 0.01)
    assert hazard[0, peak] == approx(1 / ex[0, peak], rel=0.01)
    assert low == 0


def test_missing_and_empty_rows_give_nan():
    rows = [[np.nan] * 3, [3, np.nan, 1]]
    assert np.isnan(stationary.age_of_highest_expectancy(rows, [0, 1, 5])).all()
    assert np.isnan(stationary.life_left([1, 1, 1], rows)).all()
    assert np.isnan(stationary.stationary_mean_age([*rows, [0, 0, 0]], [0.5, 3, 9])).all()
    assert np.isnan(stationary.stationary_birth_rate([np.nan, 0, 70], [70, 0, np.nan])).all()


def test_invalid_arguments():
    with pytest.raises(ValueError, match="share_girls must be between 0 and 1"):
        stationary.stationary_birth_rate(80, 75, 1.05)
    with pytest.raises(ValueError, match="groups of one width"):
        stationary.life_left([1, 4, 5, 9], [1, 3.9, 4.8, 60])
    with pytest.raises(ValueError, match="same length"):
        stationary.stationary_mean_age([1, 2, 3], [1, 2])
