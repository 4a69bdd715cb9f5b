"""A null life expectancy has one finding with its cause, and nothing is said of its method."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.stages.schedules import Synthetic, e0, fives, run

COUNTRY = Synthetic()
OF_METHOD = {"open_group_fitted", "constant_hazard", "closed_lower", "few_deaths"}


def changed(tables, kinds, first, last, value):
    """The tables with this value at those ages, or without their rows if it is None."""
    for kind in kinds:
        table = tables[kind]
        inside = table.age.str.extract(r"(\d+)")[0].astype(int).between(first, last)
        tables[kind] = (
            table[~inside] if value is None else table.assign(value=table.value.mask(inside, value))
        )
    return tables


@pytest.mark.parametrize(
    ("kinds", "first", "last", "value", "cause"),
    [
        (["deaths"], 1, 44, None, "age_gap"),
        (["deaths"], 0, 0, np.nan, "missing_value"),
        (["deaths"], 85, 85, np.nan, "missing_value"),
        (["deaths"], 60, 85, 0, "no_death_rate"),
        (["deaths", "population"], 0, 0, None, "needs_age_zero"),
        (["population"], 0, 14, None, "needs_age_zero"),
        (["population"], 65, 85, None, "no_open_group"),
    ],
)
def test_one_finding_gives_the_cause(kinds, first, last, value, cause):
    tables = changed(COUNTRY.tables(fives(85)), kinds, first, last, value)
    results = run({kind: tables[kind] for kind in ("deaths", "population")})
    findings = results["findings"]
    assert np.isnan(e0(results)).all()
    assert findings.query("severity != 'info'").code.tolist() == [cause]
    assert not OF_METHOD & set(findings.code)


def test_an_error_in_the_births_does_not_touch_the_life_table():
    tables = changed(COUNTRY.tables(fives(85)), ["deaths", "population"], 85, 85, None)
    assert_allclose(e0(run(changed(tables, ["births"], 30, 30, np.nan))), COUNTRY.e0, atol=0.25)
