"""Real counts made coarser or smaller still give the full data's answer."""

import numpy as np
import pandas as pd
import pytest

from tests.real.mortality import measures
from tests.real.publishers import hmd
from tests.stages.synthetic import analyse


@pytest.mark.parametrize(("start", "bound"), [(65, 0.4), (75, 0.13), (85, 0.04)])
def test_an_early_open_group_in_three_countries(start, bound):
    assert np.abs(measures.open_group_errors(start)).mean() <= bound


def test_the_uns_women_at_80_and_over():
    errors = measures.un_open_group_errors()
    assert len(errors) == 201
    assert np.abs(errors).mean() <= 0.1


def test_topals_on_5000_swedes():
    errors, covered = measures.thinned(5000, smooth="topals")
    assert np.sqrt(np.mean(errors**2)) <= 2.4
    assert abs(errors.mean()) <= 0.3
    assert 0.9 <= covered.mean() <= 0.98


def test_every_printed_column_of_survivors_gives_the_printed_e0():
    printed = pd.concat(
        hmd(f"hmd/GBRTENW/{sex[0]}ltper_1x1.txt").assign(sex=sex) for sex in ("female", "male")
    )
    ours = analyse(life_table=printed[["Year", "sex", "Age", "lx"]], country="GBRTENW")
    theirs = printed.query("Age == '0'").pivot(index="Year", columns="sex", values="ex")
    assert np.abs(ours["indicators"][measures.E0].to_numpy() - theirs.to_numpy()).max() < 0.1
    assert "warning" not in set(ours["findings"].severity)
