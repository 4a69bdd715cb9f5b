"""England and Wales against the Human Mortality and Fertility Databases."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from stablepop import analyse
from stablepop import demography as d
from tests.data import real
from tests.projects import published
from tests.real.publishers import assert_expected, hfd, hmd

EXPECTED = {
    1950: [2.1807, 1.0070, 0.000248, 71.306, 66.508, 1.0374],
    1964: [2.9306, 1.3795, 0.011857, 74.790, 68.610, 1.0768],
    1977: [1.6566, 0.7875, -0.008930, 76.345, 70.235, 1.1018],
    2010: [1.9375, 0.9346, -0.002289, 82.551, 78.628, 1.0230],
}


def files(**more):
    names = {
        "births": "hfd/birthsRR.txt.gz",
        "births_by_sex": "hmd/GBRTENW/Births.txt",
        "deaths": "hmd/GBRTENW/Deaths_1x1.txt",
        "population": "hmd/GBRTENW/Population.txt",
    }
    return {"country": "GBRTENW"} | {kind: real(name) for kind, name in (names | more).items()}


@pytest.fixture(scope="module")
def figures(england_wales_project):
    return published(england_wales_project, "indicators").set_index("year")


def largest_gap(ours, theirs, years):
    gaps = (ours - theirs).dropna().abs()
    assert len(gaps) == years
    print(ours.name, gaps.max())
    return gaps.max()


def test_the_expected_values(figures):
    assert_expected(figures, EXPECTED, e0_tolerance=0.01)


def test_years_before_1938_have_life_tables_and_null_fertility(figures, england_wales_project):
    assert figures.index.tolist() == list(range(1841, 2012))
    assert figures[["e0_female", "e0_male"]].notna().all(axis=None)
    assert (figures.tfr.isna() == (figures.index < 1938)).all()
    assert figures.loc[:1937, ["nrr", "r_lotka", "momentum"]].isna().all(axis=None)
    findings = published(england_wales_project, "findings")
    assert findings.query("code == 'no_fertility'")[["year", "last_year"]].values.tolist() == [
        [1841, 1937]
    ]
    assert len(findings) < 12
    assert "error" not in set(findings.severity)


def test_e0_with_the_hmds_exposures_and_a0_rule():
    settings = {"life_table": {"a0": "coale_demeny"}}
    results = analyse(**files(exposures="hmd/GBRTENW/Exposures_1x1.txt"), settings=settings)
    ours, theirs = results["indicators"].set_index("year"), hmd("hmd/GBRTENW/E0per.txt")
    assert largest_gap(ours.e0_female, theirs.set_index("Year").Female, 171) <= 0.006
    assert largest_gap(ours.e0_male, theirs.set_index("Year").Male, 171) <= 0.006


def test_the_tfr_from_the_population_file(figures):
    assert largest_gap(figures.tfr, hfd("tfrRR.txt", "TFR"), 74) <= 0.002
    assert largest_gap(figures.mean_age_childbearing, hfd("mabRR.txt", "MAB"), 74) <= 0.02


def test_births_by_age_reached_give_nearly_the_same_tfr():
    ours = analyse(**files(births="hfd/birthsVV.txt.gz"))["indicators"].set_index("year")
    assert largest_gap(ours.tfr, hfd("tfrRR.txt", "TFR"), 74) <= 0.01
    assert largest_gap(ours.mean_age_childbearing, hfd("mabRR.txt", "MAB"), 74) <= 0.03


def test_every_hfd_population_from_the_hfds_exposures():
    results = analyse(births=real("hfd/birthsRR.txt.gz"), exposures=real("hfd/exposRR.txt.gz"))
    theirs = hmd("hfd/tfrRR.txt").set_index(["Code", "Year"]).TFR.rename_axis(["country", "year"])
    ours = results["indicators"].set_index(["country", "year"]).tfr
    assert largest_gap(ours, theirs, len(theirs)) <= 0.00051


def test_identities(figures, england_wales_project):
    figures = figures.loc[1938:]
    fertility = published(england_wales_project, "fertility")
    discounted = np.exp(-fertility.year.map(figures.r_lotka) * (fertility.age + 0.5))
    lotka = (fertility.net_maternity * discounted).groupby(fertility.year).sum()
    assert (lotka - 1).abs().max() < 1e-12
    assert (np.sign(figures.r_lotka) == np.sign(figures.nrr - 1)).all()
    assert_allclose(figures.intrinsic_birth_rate - figures.intrinsic_death_rate, figures.r_lotka)
    assert figures.r_lotka.abs().max() < 0.015
    for other in ("r_kuczynski", "r_leslie"):
        assert largest_gap(figures[other], figures.r_lotka, 74) < 2e-5
    parts = figures.filter(like="nrr_change_").sum(axis=1)
    assert_allclose(parts[1:], figures.nrr.diff()[1:], atol=1e-14)


def test_the_published_stable_pyramid_projects_to_itself(figures, england_wales_project):
    def by_year(table, column, *shape):
        rows = published(england_wales_project, table).query("year >= 1938")
        return rows[column].to_numpy().reshape(74, *shape, -1)

    rate, srb = figures.r_lotka.loc[1938:].to_numpy(), figures.srb.loc[1938:].to_numpy()
    lived, shares = (
        by_year("life_tables", "person_years", 2) / 1e5,
        by_year("stable", "stable_share", 2),
    )
    asfr = np.pad(by_year("fertility", "asfr"), [(0, 0), (12, 55)])
    later = d.leslie_projection(shares, [d.Rates(lived, asfr, 1 / (1 + srb))]).population[:, 1]
    assert_allclose(shares.sum(axis=(1, 2)), 1)
    assert_allclose(later, shares * np.exp(rate)[:, None, None], atol=1e-6)

    still, e0 = by_year("stable", "stationary_share", 2), lived.sum(axis=-1)
    phi = d.net_maternity(asfr, lived[:, 0], 1 / (1 + srb))
    levels = {"e0_female": e0[:, 0], "e0_male": e0[:, 1], "srb": srb, "population": 1}
    assert_allclose(
        d.preston_guillot_momentum(still[:, 0], phi, lived[:, 0], range(111), **levels), 1
    )


def test_momentum_against_500_years_at_replacement(figures):
    settings = {"projection": {"base_years": list(range(1938, 2012, 4)), "horizon": 500}}
    results = analyse(**files(), settings=settings)
    totals = (
        results["projection_totals"].query("scenario == 'replacement'").groupby("year").population
    )
    assert largest_gap(totals.last() / totals.first() / figures.momentum, 1, 19) < 0.005
    notebook = results["indicators"].set_index("year").select_dtypes(float)
    assert np.array_equal(notebook, figures[notebook.columns], equal_nan=True)
