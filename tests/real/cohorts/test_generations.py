"""Generations against the Human Mortality and Fertility Databases."""

import pandas as pd
import pytest

from tests.data import real
from tests.real.publishers import hmd
from tests.stages.synthetic import analyse, found

HMD = {"life_table": {"a0": "coale_demeny"}, "projection": {"horizon": 1}}


def test_cohort_e0_from_triangles_is_the_hmds():
    files = {"deaths": "Deaths_lexis.txt.gz", "population": "Population.txt"}
    tables = {kind: real(f"hmd/GBRTENW/{name}") for kind, name in files.items()}
    results = analyse(**tables, settings=HMD)
    ours = results["cohorts"].set_index("year")[["e0_female", "e0_male"]]
    theirs = hmd("hmd/GBRTENW/E0coh.txt").set_index("Year")[["Female", "Male"]]
    assert ours.loc[1841:1900].to_numpy() == pytest.approx(theirs.loc[1841:1900].values, abs=0.02)
    assert ours.loc[1920:2011].isna().all(axis=None)
    assert found(results, "cohort_squares").empty


def test_completed_fertility_is_the_hfds():
    results = analyse(fertility_rates=real("hfd/asfrRR.txt.gz"))
    ours = results["cohorts"].set_index(["country", "year"])["completed_fertility"]
    theirs = pd.to_numeric(hmd("hfd/tfrVH.txt").set_index(["Code", "Cohort"])["CCF"], "coerce")
    gaps = (ours - theirs.rename_axis(ours.index.names)).dropna().abs()
    assert len(gaps) >= 759
    assert gaps.mean() <= 0.004
    assert gaps.max() <= 0.025
