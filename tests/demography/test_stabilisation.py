"""Reference values are Sauvy's (1934). Each factor is also applied, and must give an NRR of 1."""

import numpy as np
import pytest
from pytest import approx

from stablepop.demography import stabilisation as sauvy
from tests.data import reference

AGES = np.array([0, 1, *range(5, 55, 5)])
WIDTHS = np.append(np.diff(AGES), np.nan)
AX = np.array([0.2, 1.5, *[2.5] * 9, 25])


def net_maternity(qx, rates):
    lx = np.cumprod(np.hstack([np.ones((len(qx), 1)), 1 - qx]), axis=-1)
    return np.nan_to_num((WIDTHS * lx[:, 1:] - AX * np.diff(lx)) * rates)


@pytest.fixture
def schedules():
    """q(x), daughters per woman-year and net maternity, around replacement."""
    random = np.random.default_rng(1)
    qx = np.where(AGES == 50, 1, random.uniform(0, 0.05, (300, 12)))
    rates = np.where((AGES >= 15) & (AGES < 50), random.uniform(0.02, 0.05, (300, 12)), 0)
    return qx, rates, net_maternity(qx, rates)


def assert_replacement(nrr, factor, feasible):
    assert 0 < feasible.sum() < len(feasible)
    np.testing.assert_array_equal(np.isnan(factor), ~feasible)
    np.testing.assert_allclose(nrr[feasible], 1, rtol=1e-12)


def test_sauvys_table():
    table = reference("sauvy_1934")
    grr, nrr, printed = table["grr"], table["nrr"], table["printed_mortality_factor"].to_numpy()
    alpha = table["printed_fertility_factor"].to_numpy()
    assert sauvy.sauvy_fertility_factor(nrr) == approx(alpha, abs=5e-3)
    beta = sauvy.sauvy_mortality_factor(grr, nrr)
    assert beta == approx(printed, abs=0.05)
    assert beta[-1] == approx(1.07, abs=5e-3)
    assert sauvy.sauvy_mortality_feasible(grr, nrr).tolist() == [1, 0, 0, 0, 0, 0, 1]
    assert 100 * sauvy.sauvy_least_rise(grr) == approx([0, 25, 14, 113, 11, 117, 0], abs=0.5)


def test_trade_off_of_france_1932():
    divisor = np.linspace(0.5, 20, 40)
    alpha = sauvy.sauvy_trade_off(1.08, 0.88, 1 / divisor)
    assert 1.08 * alpha * divisor - 0.2 * alpha - divisor == approx(0, abs=1e-12)
    assert sauvy.sauvy_trade_off(1.08, 0.88, [1 / 2.5, 1, 0]) == approx([1, 1 / 0.88, 1 / 1.08])
    assert np.isnan(sauvy.sauvy_trade_off(1.08, 0.88, 6))


def test_undefined_factors_are_nan():
    assert np.isnan(sauvy.sauvy_fertility_factor([0, np.nan])).all()
    grr, nrr = [0, np.nan, 1.2, 1.2, 0.1 + 0.2], [0, 1, np.nan, 1.2, 0.3]
    assert np.isnan(sauvy.sauvy_mortality_factor(grr, nrr)).all()
    assert np.isnan(sauvy.sauvy_mortality_feasible(grr, nrr)).all()


def test_a_grr_of_one_needs_zero_mortality():
    assert sauvy.sauvy_mortality_factor(1, 0.9) == 0
    assert sauvy.sauvy_mortality_feasible(1, 0.9) == 1


def test_halving_cumulative_mortality_takes_more_than_halving_the_hazard():
    dying = np.linspace(0.01, 0.9, 20)
    factor = sauvy.sauvy_hazard_factor(0.5, dying)
    assert (factor < 0.5).all()
    assert 1 - (1 - dying) ** factor == approx(dying / 2)
    assert sauvy.sauvy_hazard_factor(0.5, 0) == 0.5
    assert np.isnan(sauvy.sauvy_hazard_factor([-0.8, 5, 0.5], [0.2, 0.2, 1])).all()


def test_fertility_at_chosen_ages(schedules):
    *_, maternity = schedules
    chosen = AGES == 40
    factor = sauvy.targeted_fertility_factor(maternity, chosen)
    nrr = (maternity * np.where(chosen, factor[:, None], 1)).sum(axis=-1)
    assert_replacement(nrr, factor, maternity[:, ~chosen].sum(axis=-1) <= 1)


@pytest.mark.parametrize("band", [(0, 0), (1, 10), (20, 50)])
def test_mortality_at_chosen_ages(schedules, band):
    qx, rates, _ = schedules
    chosen = np.isin(AGES, range(band[0], band[1] + 1))
    factor = sauvy.targeted_mortality_factor(qx, AX, WIDTHS, rates, chosen)
    nrr = net_maternity(np.where(chosen, np.minimum(factor[:, None] * qx, 1), qx), rates)
    feasible = net_maternity(np.where(chosen, 0, qx), rates).sum(axis=-1) >= 1
    assert_replacement(nrr.sum(axis=-1), factor, feasible)
    alone = [
        sauvy.targeted_mortality_factor(qx[row], AX, WIDTHS, rates[row], chosen) for row in range(4)
    ]
    np.testing.assert_array_equal(alone, factor[:4])


def test_infant_mortality_has_a_closed_form(schedules):
    qx, rates, maternity = schedules
    factor = sauvy.targeted_infant_mortality_factor(maternity.sum(axis=-1), qx[:, 0])
    feasible = maternity.sum(axis=-1) >= 1 - qx[:, 0]
    qx[:, 0] *= factor
    assert_replacement(net_maternity(qx, rates).sum(axis=-1), factor, feasible)


def test_invalid_arguments():
    with pytest.raises(ValueError, match="nrr must not be negative"):
        sauvy.sauvy_fertility_factor(-1)
    with pytest.raises(ValueError, match="nrr must not exceed grr"):
        sauvy.sauvy_trade_off(0.88, 1.08, 1)
    with pytest.raises(ValueError, match="True or False"):
        sauvy.targeted_fertility_factor([0.4, 0.5], [20, 25])
