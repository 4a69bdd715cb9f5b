"""Random tables in random layouts come back as they were written, or are refused."""

from collections import Counter

import pytest

from stablepop.config.hints import Hints
from stablepop.errors import StablepopError
from stablepop.readers.advice import AdvisedError
from tests.readers.layouts import Case
from tests.readers.synthetic import codes, figures, read

SEEDS = range(25)


def without_sexes(table):
    summed = Counter()
    for (year, _, *group), value in table.items():
        summed[year, "total", *group] += value
    return dict(summed)


@pytest.mark.parametrize(
    ("language", "least"),
    [("english", 0.9), ("german", 0.9), ("bilingual", 0.9), ("made-up", 0.75)],
)
def test_a_table_comes_back_or_is_refused(language, least, tmp_path):
    right = 0
    for case in (Case(seed, language) for seed in SEEDS):
        try:
            reading = read(tmp_path, case.file(), case.kind)
        except AdvisedError as error:
            for hints in error.advice.hints:
                given = Hints(**hints | ({"year": "2000"} if "year" in hints else {}))
                read(tmp_path, case.file(), case.kind, **given.model_dump())
            continue
        except StablepopError:
            continue
        if figures(reading) == case.expected():
            assert not codes(reading, "warning", "error"), case
            right += 1
        else:
            assert figures(reading) == without_sexes(case.expected()), case
            assert any("If they hold the sexes" in found.message for found in reading.findings)
    assert right >= least * len(SEEDS)


@pytest.mark.parametrize("language", ["english", "made-up"])
def test_one_changed_figure_is_reported(language, tmp_path):
    cases = (Case(seed, language) for seed in range(100, 124))
    reported = 0
    for case in (case for case in cases if None in case.labels["age"]):
        case.mistype()
        try:
            reading = read(tmp_path, case.file(), case.kind)
        except StablepopError:
            continue
        if figures(reading) != without_sexes(case.expected()):  # which has the totals only
            assert "total_mismatch" in codes(reading), case
            reported += 1
    assert reported >= 8
