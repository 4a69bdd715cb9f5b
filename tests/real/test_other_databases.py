"""Long and awkward series, and published life tables, through the whole calculation."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.data import real
from tests.real.publishers import hmd
from tests.stages.synthetic import analyse


@pytest.mark.parametrize("closure", ["kannisto", "constant_hazard"])
def test_sweden_since_1751_has_nobody_at_the_top_ages_and_no_gaps(closure):
    results = analyse(
        deaths=real("hmd/SWE/SWE.Deaths_1x1.txt"),
        exposures=real("hmd/SWE/SWE.Exposures_1x1.txt"),
        settings={"life_table": {"closure": closure}},
    )
    assert results["indicators"].year.min() == 1751
    assert results["indicators"][["e0_female", "e0_male"]].notna().all(axis=None)
    assert "error" not in set(results["findings"].severity)
    assert len(results["findings"]) < 12


def test_the_hmds_life_table_is_rebuilt_from_its_rates():
    name = "hmd/GBRTENW/fltper_1x1.txt"
    results = analyse(life_table=real(name), settings={"life_table": {"a0": "coale_demeny"}})
    # The file rounds e to two decimals and m to five.
    assert_allclose(results["indicators"].e0_female, hmd(name).query("Age == '0'").ex, atol=0.011)


def test_the_uns_single_year_life_tables_are_rebuilt_from_their_rates():
    file = real("wpp2024_portal/wpp_lt_complete_fixture.csv.gz")
    # From age 1, since the file's a0 for both sexes together follows neither of our rules.
    theirs = pd.read_csv(file).query("AgeGrpStart == 1")
    ours = analyse(life_table=file)["life_tables"].query("age == 1")
    assert_allclose(sorted(ours.ex), sorted(theirs.ex), atol=0.001)
