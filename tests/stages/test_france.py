"""The example's French figures give the published results through the whole calculation."""

import pytest

from tests.projects import published


def test_france_2010(example_project):
    france = published(example_project, "indicators").query("country == 'France'").squeeze()
    assert france.tfr == pytest.approx(2.01343, abs=5e-6)
    assert france.nrr == pytest.approx(0.97582, abs=5e-6)
    assert france.r_lotka == pytest.approx(-0.00081523, abs=5e-9)
    assert france.r_leslie == pytest.approx(-0.000815, abs=5e-7)
    assert france[["e0_female", "population", "momentum"]].isna().all()
    assert "error" not in set(published(example_project, "findings").severity)
