"""Statistics Sweden's population file does not say that its stocks are of 31 December."""

import pytest

from stablepop import analyse
from tests.data import real


def test_births_find_the_december_stocks():
    files = {kind: real(f"offices/scb_{kind}.csv") for kind in ("births", "deaths", "population")}
    tables = analyse(**files, country="Sweden")
    year = tables["indicators"].set_index("year").loc[2019]
    assert (year["tfr"], year["nrr"]) == pytest.approx((1.7104, 0.8232), abs=5e-5)
    assert (year["e0_female"], year["e0_male"]) == pytest.approx((84.73, 81.34), abs=5e-3)
    assert {"reference_from_births"} == set(
        tables["findings"].query("code.str.startswith('reference')")["code"]
    )
