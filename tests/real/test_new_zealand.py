"""New Zealand, from Stats NZ's untouched exports."""

import numpy as np

from tests.projects import published
from tests.real.publishers import assert_expected, stats_nz
from tests.stages.synthetic import analyse

EXPECTED = {
    1992: [2.0573, 0.9874, -0.000450, 79.29, 73.16, 1.2261],
    2008: [2.1925, 1.0562, 0.001863, 82.28, 78.27, 1.1398],
    2023: [1.5559, 0.7511, -0.009314, 83.79, 80.35, 1.0553],
}


def test_the_expected_values_with_no_config(new_zealand_project):
    figures = published(new_zealand_project, "indicators").set_index("year")
    assert_expected(figures, EXPECTED, e0_tolerance=0.02)


def test_the_missing_old_ages_of_1991_are_a_finding_and_never_zeros(new_zealand_project):
    errors = published(new_zealand_project, "findings").query("severity == 'error'")
    assert errors[["year", "code"]].values.tolist() == [[1991, "missing_value"]]
    stable = published(new_zealand_project, "stable").query("year == 1991")
    assert (stable.observed.isna() == (stable.age >= 90)).all()
    figures = published(new_zealand_project, "indicators").set_index("year").loc[1991]
    assert np.isnan([figures.e0_female, figures.population, figures.momentum]).all()
    assert 1 < figures.nrr < 1.01


def test_a_replay_from_2002_ends_near_the_population_of_2023():
    codes = {"births": "VSB", "deaths": "VSD", "population": "DPE", "migration": "ITM"}
    replay = {"replay": {"rates": "input", "net_migration": "input"}}
    results = analyse(
        **{kind: stats_nz(code) for kind, code in codes.items()},
        country="NZL",
        settings={"projection": {"base_years": [2002], "horizon": 21, "scenarios": replay}},
    )
    last = results["projection_totals"].query("projected_year == 2023").set_index("scenario")
    gaps = last.population / results["indicators"].set_index("year").population[2023] - 1
    print(gaps)
    assert abs(gaps["replay"]) < 0.02
    assert gaps["constant"] < -0.1
