"""What the figures prove, what is left out, and advice that works. All tables are synthetic."""

import math
import shlex

import pytest

from stablepop.cli import main
from stablepop.config.hints import Hints
from stablepop.errors import StablepopError
from tests.readers.synthetic import (
    ABRIDGED,
    FIVES,
    MOTHERS,
    SEXES,
    SINGLE,
    YEARS,
    codes,
    count,
    expected,
    figures,
    label,
    lines,
    read,
)


def by_year(groups=FIVES, sex=None, headings=YEARS):
    rows = [[label(g), *(count(year, sex, g) for year in YEARS)] for g in groups]
    return [["Age", *headings], *rows]


def long(groups=FIVES, years=YEARS):
    rows = [[y, s, label(g), count(y, s, g)] for y in years for s in SEXES for g in groups]
    return [["year", "sex", "age", "value"], *rows]


def stocks(boys=1.05, old_men=0.6):
    """Two parts with words that no language has."""
    rows = [["year", "qib", "age", "value"]]
    for age, _ in FIVES:
        ratio = old_men if age >= 75 else boys
        rows += [[2020, "Zog", age, round(9000 * ratio)], [2020, "Vuk", age, 9000]]
    return lines(rows)


BOTH = expected(FIVES, sexes=[None])


def test_the_evidence_is_told_and_every_figure_counted(tmp_path):
    notes = read(tmp_path, lines(by_year([*FIVES, None]))).notes
    assert "Evidence: the ages add up to 3 of 3 printed totals." in notes
    assert "Evidence: the ages tile the range from 0 to 85." in notes
    assert any("54 are data, 3 are totals" in note for note in notes)


def test_unknown_words_are_explained_by_the_sums(tmp_path):
    rows = by_year(SINGLE)
    rows[0][0] = "Qib"
    rows += [["Vuk", 7, 8, 9], ["Zog", *(count(y, None, None) + y - 2012 for y in YEARS)]]
    reading = read(tmp_path, lines(rows))
    unknown = {(year, "total", None, None): year - 2012 for year in YEARS}
    assert figures(reading) == expected(SINGLE, sexes=[None]) | unknown
    assert codes(reading) == {"label_inferred"}


def test_the_sexes_are_told_by_their_ratio_only_where_the_ages_agree(tmp_path):
    reading = read(tmp_path, stocks(), "population")
    assert figures(reading)[2020, "male", 0, 5] == 9450
    assert "sexes_from_figures" in codes(reading)
    with pytest.raises(StablepopError, match="Zog"):
        read(tmp_path, stocks(old_men=1.05), "population")


def test_a_hint_beats_the_evidence_with_a_warning(tmp_path):
    reading = read(tmp_path, stocks(), "population", labels={"Zog": "female", "Vuk": "male"})
    assert figures(reading)[2020, "female", 0, 5] == 9450
    assert "hint_in_doubt" in codes(reading, "warning")


def test_the_columns_of_a_life_table_are_told_by_its_identities(tmp_path):
    alive = [100_000 * math.exp(-0.001 * x - 3e-4 * math.expm1(x / 11)) for x in range(102)]
    q = [round(1 - alive[x + 1] / alive[x], 6) for x in range(101)]
    rows = [[2020, x, round(alive[x]), round(alive[x] * q[x]), q[x]] for x in range(101)]
    reading = read(tmp_path, lines([["year", "age", "Zog", "Vuk", "Qib"], *rows]), "life_table")
    assert reading.measure == "qx"
    assert reading.table["value"].tolist() == q


@pytest.mark.parametrize("stem", ["rate_{}_{}", "Bra{}", "Rate ; Age ; {}-{} ;"])
def test_ages_inside_headings_that_share_a_stem(stem, tmp_path):
    rates = [0.02, 0.08, 0.12, 0.1, 0.05, 0.01, 0.001]
    rows = [["year", *(stem.format(age, age + 4) for age, _ in MOTHERS)], [2020, *rates]]
    found = figures(read(tmp_path, lines(rows), "fertility_rates"))
    assert found == {(2020, "total", *g): rate for g, rate in zip(MOTHERS, rates, strict=True)}


@pytest.mark.parametrize("last", ["3", "3+"])
def test_birth_orders_across_the_top_are_no_ages(last, tmp_path):
    total = ["Total"] * (last == "3")
    rows = [["year", "age", "1", "2", last, *total]]
    rows += [[2020, label(g), g[0], 200, 100, *[g[0] + 300] * len(total)] for g in MOTHERS]
    found = figures(read(tmp_path, lines(rows), "births"))
    assert found == {(2020, "total", *group): group[0] + 300 for group in MOTHERS}


def test_a_year_in_the_middle_of_its_block(tmp_path):
    rows = [["Year", "Sex", *map(label, FIVES)]]
    for year in YEARS:
        for sex in (None, *SEXES):
            counts = (count(year, sex, group) for group in FIVES)
            rows.append([year if sex == "male" else "", sex or "Total", *counts])
    assert figures(read(tmp_path, lines(rows))) == expected(FIVES)


def test_an_unknown_word_among_the_sections_of_the_sexes(tmp_path):
    header, *males = by_year(sex="male")
    rows = [header, ["Males"], *males, ["Females"], *by_year(sex="female")[1:]]
    reading = read(tmp_path, lines([*rows, ["Zog"], ["0-4", 1, 2, 1]]))
    assert figures(reading) == expected(FIVES)
    assert codes(reading, "warning") == {"unknown_sex"}


@pytest.mark.parametrize(("word", "is_read"), [("Femalles", True), ("Zog", False)])
def test_an_unknown_word_beside_one_sex_is_not_their_total(word, is_read, tmp_path):
    header, *males = by_year(sex="male")
    text = lines([header, ["Males"], *males, [word], *by_year(sex="female")[1:]])
    if is_read:
        assert figures(read(tmp_path, text)) == expected(FIVES)
    else:
        with pytest.raises(StablepopError, match='"Zog": "female"'):
            read(tmp_path, text)


def test_a_block_without_a_heading_can_be_named_by_its_line(tmp_path):
    text = lines([*by_year(), [], *by_year(sex="male")[1:]])
    with pytest.raises(StablepopError, match='"table": "from line 2"'):
        read(tmp_path, text)
    assert figures(read(tmp_path, text, filters={"table": "from line 2"})) == BOTH


def test_broad_groups_that_cut_across_the_others(tmp_path):
    broad = [(0, 18), (0, 5), (5, 9), (18, 47), (65, None), (16, None)]
    reading = read(tmp_path, lines(by_year([None, *FIVES, *broad])))
    assert figures(reading) == BOTH
    assert codes(reading) == {"figures_left_out"}


def test_dashes_for_ages_that_a_year_has_only_as_one_group(tmp_path):
    fine = [(85, 5), (90, None)]
    rows = by_year([*FIVES, *fine])
    rows[-1][1] = rows[-2][1] = rows[-3][2] = "-"
    reading = read(tmp_path, lines(rows))
    later = expected([*FIVES[:-1], *fine], YEARS[1:], [None])
    assert figures(reading) == expected(FIVES, YEARS[:1], [None]) | later
    assert "total_mismatch" not in codes(reading)


def test_a_working_copy_below_the_table_is_left_out(tmp_path):
    table = by_year(ABRIDGED, "male")
    copy = [[*row, "Mean" if row is table[0] else sum(row[1:]) / 3] for row in table]
    reading = read(tmp_path, lines([["Sex: Males"], *table, [], ["My own notes"], *copy]))
    assert figures(reading) == expected(ABRIDGED, sexes=["male"])
    assert "figures_left_out" in codes(reading)


def test_the_age_is_the_number_that_varies_among_headings(tmp_path):
    cells = [(sex, group) for sex in (None, *SEXES) for group in SINGLE]
    headings = [f"{sex or 'Total'} {label(group)} Population 31 Dec" for sex, group in cells]
    rows = [[year, *(count(year, *cell) for cell in cells)] for year in YEARS]
    reading = read(tmp_path, lines([["Year", *headings], *rows]), "population")
    assert figures(reading) == expected(SINGLE)
    assert reading.reference == "december"


def test_other_measures_by_sex_are_not_the_sexes_of_the_births(tmp_path):
    rows = [["Year", "Births", "Q1560Male", "Q1560Female"], [2020, 138, 171, 110]]
    assert figures(read(tmp_path, lines(rows), "births")) == {(2020, "total", 0, None): 138}


def test_a_column_of_dates_beside_the_years_dates_the_stocks(tmp_path):
    header, *rows = long()
    dated = [["Stand", *header], *([f"31.12.{row[0]}", *row] for row in rows)]
    assert read(tmp_path, lines(dated), "population").reference == "december"


def test_a_year_that_lacks_a_part_is_reported(tmp_path):
    header, *rows = long()
    months = [[month, *row] for month in (1, 2) for row in rows if (month, row[0]) != (2, 2021)]
    reading = read(tmp_path, lines([["Zog", *header], *months]), filters={"Zog": ["1", "2"]})
    assert codes(reading, "warning") == {"part_absent"}


def test_another_reading_wins_where_the_first_fails(tmp_path):
    """R writes no heading over its row names."""
    rows = by_year([*FIVES, None])
    assert figures(read(tmp_path, lines([rows[0][1:], *rows[1:]]))) == BOTH


def test_a_tie_between_different_figures_is_refused(tmp_path):
    rows = [[2020, age, f"{age + 1},{100 + age}"] for age, _ in FIVES]
    with pytest.raises(StablepopError, match="decimal"):
        read(tmp_path, lines([["year", "age", "value"], *rows], "\t"), "exposures")


def test_a_figure_is_no_year_with_a_footnote_mark(tmp_path):
    rows = [*by_year(), [], ["1) Provisional figures, to be revised."]]
    rows[5][1:3] = 16491, 1650
    assert figures(read(tmp_path, lines(rows)))[2019, "total", 20, 5] == 16491


def test_the_first_and_last_rows_of_a_short_table(tmp_path):
    rows = [["country", "year", "value"], *(["A", f"{y}-{y + 4}", 900] for y in (2000, 2005, 2010))]
    closed = read(tmp_path, lines([*rows, ["Total", "", 2700]]), "migration")
    assert closed.table["value"].tolist() == [900] * 3
    rows[1][2] = "about 900"
    with pytest.raises(StablepopError, match='line 2: "about 900" is not a number'):
        read(tmp_path, lines(rows), "migration")


def test_absent_rows_are_zeros_where_the_totals_say_so(tmp_path):
    groups = [group for group in SINGLE if group[0] not in (4, 9)]
    rows = by_year(groups)
    assert read(tmp_path, lines(rows)).absent_rows == "missing"
    assert read(tmp_path, lines(rows), absent_rows="zero").absent_rows == "zero"
    rows.append(["Total", *map(sum, zip(*(row[1:] for row in rows[1:]), strict=True))])
    assert read(tmp_path, lines(rows)).absent_rows == "zero"


def test_of_several_dates_the_one_of_the_most_years_is_taken(tmp_path):
    dates = ["2019-07-01", "2020-01-01", "2020-07-01"]
    reading = read(tmp_path, lines(by_year(headings=dates)), "population")
    assert reading.reference == "midyear"
    assert figures(reading)[2020, "total", 0, 5] == count(2021, None, (0, 5))
    assert "dates_left_out" in codes(reading)


def test_a_label_hint_beats_a_number_that_could_be_an_age(tmp_path):
    rows = [["year", "age", "value"], *([2020, age, 100] for age in (*range(15, 50), 99))]
    found = figures(read(tmp_path, lines(rows), "births", labels={"99": "unknown"}))
    assert found[2020, "total", None, None] == 100


@pytest.mark.parametrize(
    "hint",
    [
        {"sheet": "Zog"},
        {"columns": {"age": "Zog"}},
        {"columns": {"value": "Zog"}},
        {"filters": {"Zog": "male"}},
        {"filters": {"sex": "Zog"}},
        {"labels": {"Zog": "male"}},
        {"year": "2020"},
        {"sex": "male"},
        {"reference": "december"},
        {"measure": "lx"},
        {"direction": "out"},
        {"ratio": "boys_per_girl"},
        {"sex_of": "child"},
        {"per": "person"},
    ],
    ids=str,
)
def test_a_hint_that_matches_nothing_is_an_error(hint, tmp_path):
    assert set(hint) < set(Hints.model_fields)
    with pytest.raises(StablepopError, match=f"Zog|{next(iter(hint))}"):
        read(tmp_path, lines(long()), **hint)


def with_regions():
    header, *rows = by_year()
    parts = [["North", row[0], *(n - 9 for n in row[1:])] for row in rows]
    return [["Zone", *header], *parts, *(["South", row[0], 9, 9, 9] for row in rows)]


def mistyped(row, column, text):
    rows = long()
    rows[row][column] = text
    return rows


@pytest.mark.parametrize(
    ("rows", "named", "table"),
    [
        (by_year(headings=[2019, 20200, 2021]), "20200", BOTH),
        (by_year(headings=[2019, "", 2021]), "column 3", BOTH),
        (by_year(headings=[2019, "#REF!", 2021]), "column 3", BOTH),
        (with_regions(), "Zone", BOTH),
        (mistyped(3, 2, "1O-14"), "1O-14", expected(FIVES)),
        (mistyped(20, 1, "femlae"), "femlae", expected(FIVES)),
        (mistyped(40, 0, "202O"), "202O", expected(FIVES)),
    ],
)
def test_advice_followed_as_printed_reads_the_file(rows, named, table, tmp_path, capfd):
    (path := tmp_path / "my deaths.csv").write_text(lines(rows))
    assert main(["read", str(path), "--kind", "deaths"]) == 1
    cause, advice = capfd.readouterr().err.split("For example:\n")
    assert named in cause
    assert main(shlex.split(advice.splitlines()[0])[1:]) == 0
    assert figures(read(tmp_path, capfd.readouterr().out)) == table


def test_no_advice_leaves_out_what_the_total_needs(tmp_path):
    rows = by_year([*SINGLE, None])
    rows.insert(1, ["-1 year", 900, 900, 900])
    rows[-1][1:] = [total + 900 for total in rows[-1][1:]]
    with pytest.raises(StablepopError, match="-1 year") as refusal:
        read(tmp_path, lines(rows))
    assert "labels:" not in str(refusal.value)


def test_names_stay_text_and_read_back(tmp_path, capfd):
    names = {"=1+1", "@home", "'=x", "-North"}
    header, *rows = long(years=[2020])
    path = tmp_path / "names.csv"
    written = [[f"'{name}", *row] for name in names for row in rows]
    path.write_text(lines([["country", *header], *written]))
    assert main(["read", str(path), "--kind", "deaths"]) == 0
    printed = capfd.readouterr().out
    assert all(line.startswith("'") for line in printed.splitlines()[1:])
    assert set(read(tmp_path, printed).table["country"]) == names
