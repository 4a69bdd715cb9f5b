"""The same population gives the same figures, however its tables describe it."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from stablepop import StablepopError
from stablepop import demography as d
from tests.stages.synthetic import (
    AGES,
    ASFR,
    MX,
    SHARES,
    analyse,
    by_year,
    counts,
    found,
    grouped,
    table,
)

MOTHERS = [*map(str, range(15, 50))]
FLAT = {"life_table": {"closure": "constant_hazard"}}


@pytest.fixture(scope="module")
def clean():
    return analyse(**counts(), settings=FLAT)


def growing(years):
    """Stocks that are 1, 2, 3 … million in the given years."""
    return table(1e6 * np.arange(1, len(years) + 1)[:, None, None] * SHARES, years)


def women_lived(results):
    return results["fertility"].query("age == 30").set_index("year").exposure / SHARES[0, 30] / 1e6


@pytest.mark.parametrize(
    ("reference", "settings", "exposure", "stock"),
    [
        ("january", {}, {2000: 1.5, 2001: 2.5}, [1, 2, 3]),
        ("january", {"exposure": {"mean": "geometric"}}, {2000: 2**0.5, 2001: 6**0.5}, [1, 2, 3]),
        ("december", {}, {2001: 1.5, 2002: 2.5}, [np.nan, 1, 2]),
        ("midyear", {}, {2000: 1, 2001: 2, 2002: 3}, [1, 2, 3]),
        ("mean", {}, {2000: 1, 2001: 2, 2002: 3}, [1, 2, 3]),
    ],
)
def test_exposure_follows_the_date_of_the_stocks(reference, settings, exposure, stock):
    results = analyse(
        births=counts(1e6)["births"],
        population=growing([2000, 2001, 2002]),
        hints={"population": {"reference": reference}},
        settings=settings,
    )
    assert women_lived(results)[list(exposure)].to_dict() == pytest.approx(exposure)
    assert_allclose(results["indicators"].population / 1e6, stock)
    assert results["indicators"].nrr.isna().all()
    assert len(found(results, "no_life_table")) == 1


def test_a_change_of_territory_uses_each_years_own_stocks(tmp_path):
    lines = ["Synthetic, Population size (1-year)", "", "Year Age Female Male Total"]
    for year, size in (("2000", 1), ("2001-", 1.02), ("2001+", 2), ("2002", 2.04)):
        for age, (women, men) in enumerate(size * 1e6 * SHARES.T):
            lines.append(
                f"{year} {age}{'+' * (age == 100)} {women:.4f} {men:.4f} {women + men:.4f}"
            )
    (tmp_path / "p.txt").write_text("\n".join(lines))
    births = counts(1e6, [2000, 2001])["births"]
    results = analyse(births=births, population=tmp_path / "p.txt", country="Synthetic")
    assert_allclose(women_lived(results), [1.01, 2.02])
    assert_allclose(results["indicators"].population, [1e6, 2e6])
    assert_allclose(results["indicators"].growth_rate, np.log(1.02))


def test_tables_with_different_groups_meet_on_the_grid_that_they_share(clean):
    tables = counts()
    results = analyse(
        births=grouped(tables["births"], range(15, 50, 5), last_open=False),
        deaths=grouped(tables["deaths"], [0, 1, *range(5, 96, 5)]),
        population=grouped(tables["population"], [*range(5), *range(5, 91, 5)]),
    )
    life = results["life_tables"].query("year == 2000 and sex == 'male'")
    assert life.age.tolist() == [0, 1, *range(5, 91, 5)]
    assert life.age_width.tolist() == [1, 4, *[5] * 17, pd.NA]
    full = clean["life_tables"].query("year == 2000 and sex == 'male' and age == 90")
    assert life.ex.iloc[-1] == pytest.approx(full.ex.iloc[0], abs=0.05)
    assert set(results["projections"].projected_year % 5) == {2002 % 5}
    for name, gap in (("e0_female", 0.1), ("nrr", 2e-3), ("r_lotka", 3e-5), ("momentum", 3e-3)):
        assert_allclose(results["indicators"][name], clean["indicators"][name], atol=gap)


def test_an_open_age_that_changes_between_years_and_countries():
    early, late = counts(years=[2000, 2001]), counts(years=[2002])
    stocks = [grouped(early["population"].query("year < 2002"), range(91)), late["population"]]
    deaths = pd.concat([early["deaths"], late["deaths"]])
    results = analyse(deaths=deaths, population=pd.concat(stocks), settings=FLAT)
    assert results["life_tables"].groupby("year").age.max().tolist() == [90, 90, 100]
    assert_allclose(results["indicators"].population, 5e6)


def test_rates_give_what_the_counts_gave(clean):
    results = analyse(
        fertility_rates=table(ASFR[15:50] * 1000, [2000], MOTHERS, ["total"]),
        death_rates=table(MX, [2000]),
        population=counts()["population"],
    )
    names = ["e0_female", "e0_male", "tfr", "nrr", "r_lotka", "momentum", "years_to_stable"]
    assert_allclose(results["indicators"][names].iloc[0], clean["indicators"][names].iloc[0])
    assert results["indicators"][["births", "nrr_low", "e0_male_high"]].isna().all(axis=None)


@pytest.mark.parametrize("column", ["mx", "qx", "lx", "person_years"])
def test_a_published_life_table_gives_itself_back(clean, column):
    life = clean["life_tables"].query("year == 2000")
    labels = life.age.astype(str) + np.where(life.age_width.isna(), "+", "")
    results = analyse(life_table=life[["country", "year", "sex", column]].assign(age=labels))
    # q and l say nothing of the open group, which 1% of women reach.
    assert_allclose(by_year(results).e0_female[2000], by_year(clean).e0_female[2000], atol=0.01)
    assert_allclose(results["life_tables"].person_years[:100], life.person_years[:100], rtol=1e-8)


def test_births_by_age_reached_keep_the_tfr_when_cohorts_differ_in_size():
    cohorts = 1000 * np.random.default_rng(1).uniform(1, 3, 102)
    stocks = np.stack([cohorts[1:], cohorts[:-1]])[:, None]
    births = pd.DataFrame({"Year": 2000, "ARDY": AGES, "Total": ASFR * cohorts[:-1]})[15:50]
    results = analyse(births=births, population=table(stocks, [2000, 2001]), country="Synthetic")
    figures = results["indicators"].iloc[0]
    assert figures.tfr == pytest.approx(2.4)
    assert figures.mean_age_childbearing == pytest.approx(ASFR @ AGES / 2.4)
    rates = results["fertility"]
    assert_allclose(rates.births / rates.exposure, rates.asfr)
    assert rates.births.sum() == pytest.approx(births.Total.sum())


def test_unknown_ages_are_spread_pro_rata(clean):
    tables = counts()
    deaths = tables["deaths"]
    unknown = deaths.groupby(["country", "year", "sex"], as_index=False).value.sum()
    parts = [deaths.assign(value=deaths.value * 0.9), unknown.assign(value=unknown.value * 0.1)]
    results = analyse(**tables | {"deaths": pd.concat(parts).fillna("unknown")}, settings=FLAT)
    assert_allclose(results["life_tables"].mx, clean["life_tables"].mx)
    assert len(found(results, "unknown_age")) == 1


def test_the_sex_ratio_is_counted_or_else_assumed_with_a_finding(clean):
    assert (clean["indicators"].srb == 1.05).all()
    assert len(found(clean, "sex_ratio_assumed")) == 1
    tables = counts()
    girls, boys = (
        tables["births"].assign(sex=sex, value=tables["births"].value * share)
        for sex, share in (("female", 0.48), ("male", 0.52))
    )
    results = analyse(**tables | {"births": pd.concat([girls, boys])})
    assert_allclose(results["indicators"][["srb", "tfr", "grr"]], [[52 / 48, 2.4, 2.4 * 0.48]] * 3)
    assert found(results, "sex_ratio_assumed").empty


def test_a_population_without_sexes_gives_one_life_table():
    tables = counts()
    people = table(5e6 * SHARES.sum(axis=0), [2000, 2001, 2002, 2003], sexes=["total"])
    results = analyse(**tables | {"population": people}, settings=FLAT)
    pooled = d.life_table((MX * SHARES).sum(axis=0) / SHARES.sum(axis=0), AGES, "total")
    assert_allclose(results["indicators"].e0_total, pooled.ex[0])
    assert set(results["life_tables"].sex) == {"total"}
    assert results["indicators"][["e0_female", "tfr", "nrr"]].isna().all(axis=None)


def test_exposures_of_mothers_serve_fertility_and_the_stocks_serve_the_rest(clean):
    women = table(2 * 5e6 * SHARES[0, 15:50], [2000, 2001, 2002], MOTHERS, ["female"])
    results = analyse(**counts(), exposures=women, settings=FLAT)
    assert_allclose(results["indicators"].tfr, 1.2)
    assert_allclose(results["indicators"].e0_male, clean["indicators"].e0_male)


def test_single_years_are_pooled_to_match_a_longer_period(clean):
    tables = counts()
    pooled = tables["deaths"].query("year == 2000").assign(year="2000-2002")
    results = analyse(**tables | {"deaths": pooled.assign(value=3 * pooled.value)}, settings=FLAT)
    figures, expected = by_year(results).loc[2000], by_year(clean).loc[2000]
    assert figures.period_length == 3
    assert figures.births == pytest.approx(3 * expected.births)
    assert (figures.e0_male, figures.nrr) == pytest.approx((expected.e0_male, expected.nrr))


def test_the_population_of_a_longer_period_must_be_called_a_mean_or_a_sum(clean):
    tables = {
        kind: frame.query("year == 2000").assign(year="2000-2002", value=lambda t: 3 * t.value)
        for kind, frame in counts().items()
    }
    with pytest.raises(StablepopError, match="reference: mean"):
        analyse(**tables)
    results = analyse(**tables, hints={"population": {"reference": "sum"}}, settings=FLAT)
    names = ["population", "e0_female", "tfr", "momentum"]
    assert_allclose(results["indicators"][names].iloc[0], clean["indicators"][names].iloc[0])


@pytest.mark.parametrize("kind", ["births", "deaths", "population"])
def test_any_one_table_alone_gives_its_total(clean, kind):
    figures = by_year(analyse(**{kind: counts()[kind]}))
    assert figures[kind][2001] == by_year(clean)[kind][2001]
    assert figures[["tfr", "e0_female", "srb"]].isna().all(axis=None)


def test_the_change_in_nrr_is_put_down_to_its_cause():
    tables = counts(years=range(2000, 2004))
    tables["births"].loc[tables["births"].year >= 2001, "value"] *= 0.9
    tables["deaths"].loc[tables["deaths"].year >= 2002, "value"] *= 1.2
    born = tables["births"].groupby("year").value.sum().to_numpy()[:, None, None]
    shares = np.array([[0.49, 0.51]] * 3 + [[0.48, 0.52]])[..., None]
    by_sex = table(born * shares, range(2000, 2004), ["0+"]).drop(columns="age")
    figures = by_year(analyse(**tables, births_by_sex=by_sex))
    parts = figures[["nrr_change_fertility", "nrr_change_mortality", "nrr_change_sex_ratio"]]
    assert parts.loc[2000].isna().all()
    assert_allclose(parts[1:], np.diag(figures.nrr.diff()[1:]), atol=1e-14)
    assert_allclose(figures.nrr_change, figures.nrr.diff())


def test_births_listed_at_every_age_give_the_same_figures(clean):
    births = table(ASFR * 5e6 * SHARES[0], [2000, 2001, 2002], sexes=["total"])
    results = analyse(**counts() | {"births": births}, settings=FLAT)
    for name in ("indicators", "projection_totals"):
        pd.testing.assert_frame_equal(results[name], clean[name])


def test_doubling_time_and_sauvys_factors_are_published():
    tables = counts(1e6, [2000]) | {"population": growing([2000, 2001])}
    figures = analyse(**tables)["indicators"].iloc[0]
    grr = 2.4 / 1.5 / 2.05
    assert figures.doubling_time == pytest.approx(1)
    assert figures.sauvy_least_rise == pytest.approx(1 / grr - 1)
    assert figures.sauvy_fertility_factor == pytest.approx(1 / figures.nrr)
    assert figures.sauvy_mortality_factor == pytest.approx((grr - 1) / (grr - figures.nrr))
    assert not figures.sauvy_mortality_feasible
