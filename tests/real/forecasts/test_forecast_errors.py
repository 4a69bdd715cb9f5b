"""Forecasts against R's demography, and against what happened after the origins 1970–1990."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from scripts.validation.forecasts import cases
from stablepop.demography import life_table, regroup
from stablepop.demography.mortality_trend import lee_carter_rates, lee_miller
from tests.data import real
from tests.real.publishers import hmd


def test_plain_lee_miller_gives_the_figures_of_r():
    ages = np.arange(96)
    deaths, exposure = (
        regroup(table.Female.to_numpy().reshape(41, 111), np.arange(111), ages)
        for name in ("Deaths", "Exposures")
        for table in [hmd(f"hmd/GBRTENW/{name}_1x1.txt").query("1950 <= Year <= 1990")]
    )
    model = lee_miller(deaths / exposure, ages, "female", a0="coale_demeny")
    e0 = life_table(lee_carter_rates(model, [20])[0], ages, "female", a0="coale_demeny").ex[0]
    figures = [model.bx[0], model.drift, model.sigma, e0]
    assert_allclose(figures, [0.0206586, -1.730802, 2.743208, 81.5818], rtol=1e-5)


@pytest.fixture(scope="module")
def ours():
    real("hmd/PRT"), real("hfd")
    return cases(range(1970, 1991)).query("method == 'stablepop'")


def test_life_expectancy_is_near_and_within_narrow_bands(ours):
    e0 = ours.query("figure == 'e0'")
    assert (e0.groupby("horizon").error.mean() <= [0.7, 1.2]).all()
    assert e0.in_95.mean() >= 0.9
    assert e0.width.mean() < 7


def test_the_tfr_is_within_its_band(ours):
    assert (ours.query("figure == 'TFR'").groupby("horizon").in_95.mean() >= [0.88, 0.88]).all()
