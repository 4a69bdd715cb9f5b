"""New Zealand, from Stats NZ's untouched exports."""

import numpy as np
import pandas as pd
import pytest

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


def test_a_replay_from_2002_misses_2023_by_what_the_published_flows_leave_out():
    codes = {"births": "VSB", "deaths": "VSD", "population": "DPE", "migration": "ITM"}
    replay = {"replay": {"rates": "input", "net_migration": "input"}}
    results = analyse(
        **{kind: stats_nz(code) for kind, code in codes.items()},
        country="NZL",
        settings={"projection": {"base_years": [2002], "horizon": 21, "scenarios": replay}},
    )
    totals = results["projection_totals"].query("scenario == 'replay'")
    observed = results["indicators"].set_index("year").loc[2002:2023]

    moves = pd.read_csv(stats_nz("ITM"), skiprows=2, header=None, na_values=" ").ffill()
    moves = moves[moves[2].notna() & moves[0].isin(["Arrivals", "Departures"])]
    moves = (moves[4] + moves[5]).groupby([moves[0], moves[2]]).sum()
    net = (moves["Arrivals"] - moves["Departures"]).loc[2002:2023]
    assert totals.net_migration.sum() == pytest.approx(np.trapezoid(net))

    # Stats NZ rebases its population on each census, so it grew by more than its own flows.
    flows = np.trapezoid(observed.births - observed.deaths + net)
    by_the_flows = observed.population[2002] + flows
    replayed, actual = totals.population.iloc[-1], observed.population[2023]
    print(replayed / actual - 1, by_the_flows / actual - 1, actual - by_the_flows)
    assert replayed == pytest.approx(by_the_flows, rel=0.005)
