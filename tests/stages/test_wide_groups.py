"""Age groups that fit no common step, wide groups of mothers, and women alone."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.stages.schedules import ABRIDGED, STEP, Synthetic, X, alarms, figures, run
from tests.stages.synthetic import ASFR, MX, analyse, found, grouped, table

COUNTRY = Synthetic(growth=0.03, tfr=5.5, level=3)
MEAN_AGE = COUNTRY.fertility @ X / COUNTRY.fertility.sum()


def mothers(starts, ages=ABRIDGED, **labels):
    tables = COUNTRY.tables(ages)
    births = grouped(tables["births"], starts, last_open=False)
    renamed = {old.lstrip("_").replace("_", "-"): new for old, new in labels.items()}
    return tables | {"births": births.replace({"age": renamed})}


def test_open_groups_of_mothers_span_the_fertile_ages():
    tables = mothers(range(15, 45, 5), None, _15_19="under 20", _40_49="40+")
    results = run(tables)
    rates = results["fertility"].set_index("age")
    assert rates.age_width.tolist() == [5, 5, 5, 5, 5, 10]
    for start, end in ((15, 20), (40, 50)):
        women = COUNTRY.people[0] * (start < X) * (end > X)
        assert rates.asfr[start] == pytest.approx(COUNTRY.fertility @ women / women.sum())
    assert figures(results).tfr == pytest.approx(5.5, abs=0.03)


@pytest.mark.parametrize(
    ("tables", "severity"),
    [
        (mothers(range(15, 40, 5), _35_49="35+"), "warning"),
        (mothers([15, 20, 30, 40]), "warning"),
        (mothers(range(15, 50, 5), _45_49="45-54"), "info"),
        (mothers(range(15, 50, 5), _15_19="10-19"), "info"),
    ],
)
def test_wide_groups_of_mothers_are_split_inside(tables, severity):
    results = run(tables)
    ours = figures(results)
    assert ours.tfr == pytest.approx(5.5, abs=0.05)
    assert ours.mean_age_childbearing == pytest.approx(MEAN_AGE, abs=0.25)
    assert_allclose([ours.r_lotka, ours.r_leslie], COUNTRY.rate, atol=5e-4)
    assert results["fertility"].net_maternity.sum() == pytest.approx(ours.nrr)
    assert len(found(results, "mothers_ages_split", severity)) == 1
    assert len(results["projections"])


@pytest.mark.parametrize("ages", [[0, 1, 5, *range(15, 86, 10)], [0, 2, 5, 12, *range(20, 91, 10)]])
def test_deaths_in_ten_year_groups_still_give_a_matrix_and_a_projection(ages):
    tables = COUNTRY.tables()
    tables["deaths"] = grouped(tables["deaths"], ages)
    results, full = run(tables), run(COUNTRY.tables())
    assert figures(results).r_leslie == pytest.approx(figures(results).r_lotka, abs=2e-4)
    assert figures(results).momentum == pytest.approx(figures(full).momentum, rel=0.01)
    assert len(found(results, "split_inside")) == 1
    ours, true = (
        each["projection_totals"].groupby("scenario").population for each in (results, full)
    )
    assert_allclose(ours.first(), true.first())
    assert_allclose(ours.last(), true.last(), rtol=0.005)


def test_single_ages_from_grouped_fertility_rates_keep_each_group():
    single = COUNTRY.fertility.reshape(130, -1).mean(axis=1)[15:50]
    rates = grouped(
        COUNTRY.tables()["births"].assign(value=single / 5), range(15, 50, 5), last_open=False
    )
    split = run({"fertility_rates": rates}, ages="single")["fertility"]
    assert split.age.tolist() == list(range(15, 50))
    assert_allclose(split.asfr.to_numpy().reshape(7, 5).mean(axis=1), rates.value)
    assert np.abs(split.asfr - single).sum() < 0.05 * 5.5


def test_women_alone_have_a_stable_population_and_momentum():
    both = COUNTRY.tables()
    women = {kind: frame[frame.sex != "male"] for kind, frame in both.items()}
    results = run(women)
    ours, alive = figures(results), COUNTRY.alive[0] * np.exp(-COUNTRY.rate * X)
    assert ours.women_only
    assert ours.intrinsic_birth_rate == pytest.approx(1 / alive.sum() / STEP, rel=1e-3)
    assert set(results["stable"].sex) == {"female"}
    assert results["stable"].stable_share.sum() == pytest.approx(1)
    final = run(both)["stable"].query("sex == 'female'")
    assert ours.momentum == pytest.approx(final.limit_population.sum() / final.observed.sum(), 1e-4)
    assert not alarms(results)


def test_one_year_without_men_is_no_population_of_women():
    tables = COUNTRY.tables(years=(2019, 2020))
    tables["deaths"] = tables["deaths"].query("sex == 'female' or year == 2019")
    ours = figures(run(tables))
    assert not ours.women_only
    assert np.isnan(ours.stable_equivalent_size)


def test_women_without_ages_are_the_whole_of_their_stable_population():
    years = range(2000, 2012)
    rates = table(MX[0] * np.linspace(0.8, 1.2, 12)[:, None, None], years, sexes=["female"])
    results = analyse(
        death_rates=rates,
        fertility_rates=table(ASFR[15:50], years, [*map(str, range(15, 50))], ["total"]),
        population=table(2.5e6, years, ["0"], ["female"]).drop(columns="age"),
        hints={"population": {"reference": "midyear"}},
    )
    assert_allclose(results["stable"][["stable_share", "stationary_share"]], 1)
