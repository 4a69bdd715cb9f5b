"""Mistakes put into real counts, which unspoilt raise no alarm."""

import pytest

from tests.real.countries import COUNTRIES
from tests.stages.districts import in_groups
from tests.stages.mistakes import MISTAKES
from tests.stages.trials import alarms, analyse_all, try_mistakes


@pytest.mark.parametrize("name", COUNTRIES)
def test_real_counts_are_confirmed_whichever_year_is_the_newest(name):
    tables, reference = COUNTRIES[name]()
    last = tables["deaths"].years[-1]
    countries = {"whole": tables}
    for end in range(last, last - 24, -3):
        cut = {kind: table.between(end - 11, end) for kind, table in tables.items()}
        countries[str(end)] = in_groups(cut) if end % 2 else cut
    results = analyse_all(countries, reference)
    assert alarms(results).empty
    whole = results["indicators"].query("country == 'whole'").dropna(subset="tfr")
    assert (whole[["births_check", "deaths_check"]] == "confirmed").mean().min() > 0.9


def test_mistakes_in_swedens_counts_are_warned_of():
    tables, reference = COUNTRIES["Sweden"]()
    trials = try_mistakes(in_groups(tables), MISTAKES, reference)
    assert trials.matters.sum() >= 30
    assert trials.warnings[trials.matters].map(len).all()
