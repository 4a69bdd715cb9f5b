"""Small numbers: the warning without smoothing, and TOPALS with it."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from stablepop.errors import StablepopError
from tests.stages.schedules import Synthetic, alarms, drawn, e0, figures, fives, run
from tests.stages.synthetic import found

SMOOTH = {"smooth": "topals"}


def joined(*parts):
    kinds = {kind for part in parts for kind in part}
    return {kind: pd.concat([part[kind] for part in parts if kind in part]) for kind in kinds}


def districts(country, count, ages=None):
    one = country.tables(ages)
    names = [f"District {number:03}" for number in range(count)]
    return drawn(
        {
            k: pd.concat([t] * count).assign(country=np.repeat(names, len(t)))
            for k, t in one.items()
        },
        seed=count,
    )


@pytest.mark.parametrize("ages", [fives(85), fives(100), None])
def test_a_village_gets_a_warning_with_the_cures_and_never_an_absurd_e0(ages):
    results = run(districts(Synthetic(size=1500), 60, ages))
    ours = results["indicators"].set_index("country")[["e0_female", "e0_male"]]
    assert not (ours > 100).any(axis=None)
    assert ours.notna().mean(axis=None) > 0.9
    warned = found(results, "few_deaths", "warning")
    assert set(warned.country) >= set(ours.dropna(how="all").index)
    assert warned.message.str.contains("`pool_years`.*smooth: topals").all()
    assert "few_births" in alarms(results)


def test_one_death_in_the_open_group_does_not_make_its_people_immortal():
    country = Synthetic(size=6000)
    tables = country.tables(fives(85))
    tables["deaths"].loc[tables["deaths"].age == "85+", "value"] = 1
    assert (e0(run(tables)) < country.e0 + 6).all()


def test_topals_is_unbiased_and_its_intervals_cover():
    country = Synthetic(size=8000)
    results = run(districts(country, 150, fives(85)), life_table=SMOOTH)
    ours = results["indicators"]
    low, middle, high = (
        ours[[f"e0_female{end}", f"e0_male{end}"]].to_numpy() for end in ("_low", "", "_high")
    )
    assert abs((middle - country.e0).mean()) < 0.3
    assert 0.9 <= ((low <= country.e0) & (country.e0 <= high)).mean() <= 0.98
    assert (results["life_tables"].mx > 0).all()
    assert results["life_tables"].mx_estimated.all()
    assert set(ours.mortality_method) == {"topals"}
    assert ours.nrr_low.notna().all()
    assert "few_deaths" not in alarms(results)


def test_a_large_population_keeps_its_own_level_and_shape():
    country = Synthetic(level=4)
    assert_allclose(e0(run(country.tables(), life_table=SMOOTH)), country.e0, atol=0.05)


@pytest.mark.parametrize("as_rates", [False, True])
def test_a_named_standard_lends_its_shape_and_frees_a_district_from_the_others(as_rates):
    hump = 0.004 * (np.abs(np.arange(6500) / 50 - 30) < 3)
    nation = Synthetic(shock=hump).tables(country="Nation")
    if as_rates:
        rates = nation["deaths"].value / nation["population"].value
        nation = {"death_rates": nation["deaths"].assign(value=rates)}
    many = districts(Synthetic(size=5000), 5)
    one = {kind: frame[frame.country == "District 003"] for kind, frame in many.items()}
    alone, together = (
        run(joined(nation, part), life_table=SMOOTH | {"standard": "Nation"})["life_tables"]
        .query("country == 'District 003'")
        .reset_index(drop=True)
        for part in (one, many)
    )
    pd.testing.assert_frame_equal(alone, together, check_exact=True)
    women = alone.query("sex == 'female'").set_index("age").mx
    assert women[30] > 2 * women[40]


def test_an_unknown_standard_is_refused():
    with pytest.raises(StablepopError, match='no country "Atlantis"'):
        run(Synthetic().tables(), life_table=SMOOTH | {"standard": "Atlantis"})
    with pytest.raises(StablepopError, match="smooth: topals"):
        run(Synthetic().tables(), life_table={"standard": "Synthetic"})


def test_without_deaths_there_is_no_estimate_and_one_finding_says_why():
    tables = Synthetic(size=300).tables()
    tables["deaths"]["value"] = np.where(tables["deaths"].sex == "male", 0, tables["deaths"].value)
    for rule in ({}, SMOOTH):
        results = run(tables, life_table=rule)
        assert np.isnan(figures(results).e0_male)
        (message,) = results["findings"].query("severity == 'error'").message
        assert "nobody of one sex died" in message
