"""Migration implied by real counts, against published migration and independent figures."""

import pytest

from scripts.validation.migration import new_zealand, united_nations
from stablepop import analyse
from tests.projects import published
from tests.real.test_england_wales import files


@pytest.fixture(scope="module")
def england_wales(england_wales_project):
    return published(england_wales_project, "indicators").set_index("year")


def test_the_nrr_with_migration_of_england_and_wales(england_wales):
    figures = england_wales.nrr_with_migration[[1970, 2010]].tolist()
    assert figures == pytest.approx([1.120, 1.193], abs=0.005)


def test_replacement_migration_keeps_england_and_wales_at_its_size_of_2001(england_wales):
    year = england_wales.loc[2001]
    scenarios = {"held": {"net_migration": year.replacement_migration}}
    settings = {"projection": {"base_years": [2001], "horizon": 1000, "scenarios": scenarios}}
    totals = analyse(**files(), settings=settings)["projection_totals"].query("scenario == 'held'")
    assert totals.population.iloc[-1] == pytest.approx(year.population, rel=0.0005)


def test_new_zealand_implies_its_published_migration(new_zealand_project):
    both = new_zealand(published(new_zealand_project, "indicators"))
    assert len(both) == 21
    assert both.implied.corr(both.published) > 0.95


def test_the_uns_rates_and_stocks_imply_its_migration(wpp_project):
    gaps = united_nations(published(wpp_project, "indicators"))
    assert len(gaps) > 2500
    assert gaps.median() < 0.5
