"""Ages, sexes, years and figures, as people write them."""
# ruff: noqa: E501

import pytest

from stablepop import StablepopError
from tests.readers.synthetic import codes, figures, lines, read

TOP = "85+"


def ages(folder, labels, kind="deaths"):
    rows = [["year", "age", "value"], *([2020, text, 0.01] for text in labels)]
    return [key[2:] for key in figures(read(folder, lines(rows, ";"), kind))]


@pytest.mark.parametrize(
    ("texts", "group"),
    [
        ("0|Less than 1 year|UNDER 1|<1|unter 1 Jahr|Moins d'un an|Menores de 1 año|Y_LT1", (0, 1)),
        ("meno di 1 anno|Menos de 1 ano|Jonger dan 1 jaar|under 1 år|alle 1 v.|Infant", (0, 1)),
        ("7|7.0|007|7 Years|7-Jährige|7 ans|7 años|7 anni|7 jaar|7 år|7 ára|Y7|Age 7|7 years (2)", (7, 1)),
        ("15-19|15 – 19|15 to 19 years|Y15-19|Y15T19|De 15 à 19 ans|15 bis unter 20 Jahre", (15, 5)),
        ("da 15 a 19 anni|15 tot 20 jaar|15 t/m 19 jaar|15-19 år|15_19|15-19²|15-19*|=\"15-19\"", (15, 5)),
        ("100+|100 +|100 and over|100 ans ou plus|100 Jahre und älter|100 y más años|Y_GE100", (100, None)),
        ("100 anni e più|100 anos ou mais|100 jaar of ouder|100 år og derover|100 -|≥100|100-999", (100, None)),
        ("Unknown|Not stated|UNK|Alter unbekannt|Âge inconnu|No consta|Idade ignorada|Okänd ålder", (None, None)),
    ],
)  # fmt: skip
def test_age_labels(texts, group, tmp_path):
    for text in texts.split("|"):
        assert ages(tmp_path, ["50-54", text]) == [(50, 5), group], text


@pytest.mark.parametrize(
    ("labels", "groups"),
    [
        (["0-1", "1-5", "5-10", "10+"], [(0, 1), (1, 4), (5, 5), (10, None)]),
        (["0-1", "1-4", "5-9", "10+"], [(0, 1), (1, 4), (5, 5), (10, None)]),
        (["0-1", "1-2", "2-3", "3+"], [(0, 1), (1, 1), (2, 1), (3, None)]),
        (["0", "1", "5", "10", "15"], [(0, 1), (1, 4), (5, 5), (10, 5), (15, None)]),
        (["0", "1", "3", "4+"], [(0, 1), (1, 1), (3, 1), (4, None)]),
        (["80-84", "over 84"], [(80, 5), (85, None)]),
        (["80-84", "over 85"], [(80, 5), (85, None)]),
        (["0～4", "5 - 9", "10 -"], [(0, 5), (5, 5), (10, None)]),
        (["Age at death, under 1 year", "Age at death, 1 to 4 years"], [(0, 1), (1, 4)]),
        (["85-89", "90+"], [(85, 5), (90, None)]),
    ],
)
def test_ages_are_read_in_the_light_of_each_other(labels, groups, tmp_path):
    assert ages(tmp_path, labels) == groups


@pytest.mark.parametrize(
    "dates",
    [
        ["04-Jan", "09-May", "Oct-14"],
        ["1-Apr", "5-Sep", "14-Oct"],
        ["2024-01-04", "2024-05-09", "2014-10-01"],
        ["01.04.2024", "05.09.2024", "Okt 14"],
        ["45295", "45421", "41913"],
    ],
)
def test_age_groups_that_became_dates_are_recovered(dates, tmp_path):
    assert ages(tmp_path, ["0", *dates, "15+"]) == [(0, 1), (1, 4), (5, 5), (10, 5), (15, None)]


@pytest.mark.parametrize(
    "text", ["9O years", "2.5", "28 days", "6 months", "19-15", "3-Mar", "-1", "200"]
)
def test_what_is_no_age_is_refused_by_name(text, tmp_path):
    with pytest.raises(StablepopError, match=f'line 3: age "{text}" is not an age'):
        ages(tmp_path, ["0", text, TOP])


@pytest.mark.parametrize(
    ("labels", "infants"),
    [
        (["Under 28 days", "28 days to 1 year"], 2),
        (["0 days", "1-6 days", "7-27 days", "1-11 months"], 4),
        (["0-5 mois", "6-11 mois"], 2),
        (["Under 1 year", "Under 7 days", "Under 28 days"], 1),
    ],
)
def test_days_and_months_make_up_age_0(labels, infants, tmp_path):
    rows = [["year", "age", "value"], *([2020, text, 1] for text in [*labels, "1+"])]
    assert list(figures(read(tmp_path, lines(rows))).values()) == [infants, 1]


def test_days_that_overlap_or_are_absent_make_no_age_0(tmp_path):
    with pytest.raises(StablepopError, match="Under 7 days"):
        ages(tmp_path, ["Under 7 days", "Under 28 days", "1-11 months", "1+"])
    text = "year,age,value\n2019,0-5 months,1\n2019,6-11 months,2\n2020,0-5 months,4\n"
    assert list(figures(read(tmp_path, text)).values()) == [3, None]


def test_ages_by_their_two_ends(tmp_path):
    text = "year,age_start,age_end,n\n2020,0,0,1\n2020,1,4,2\n2020,5,,3\n"
    assert [key[2:] for key in figures(read(tmp_path, text))] == [(0, 1), (1, 4), (5, None)]


def test_mothers_open_groups(tmp_path):
    assert ages(tmp_path, ["12-", "13", "47 and over"], "births") == [(12, 1), (13, 1), (47, None)]
    assert ages(tmp_path, ["under 14", "14"], "births") == [(13, 1), (14, 1)]
    rates = ages(tmp_path, ["under 20", "20-24", "25-29", "30+"], "fertility_rates")
    assert rates == [(15, 5), (20, 5), (25, 5), (30, 5)]


@pytest.mark.parametrize(
    "pair",
    ["FEMALE male", "F M", "f m", "Women Men", "Femmes Hommes", "F H", "M H", "weiblich MÄNNLICH", "W M",
     "Mujeres Varones", "femmine maschi", "Feminino Masculino", "V M", "K M", "Naiset Miehet", "Konur Karlar"],
)  # fmt: skip
def test_sexes_in_any_language_and_case(pair, tmp_path):
    female, male = pair.split()
    rows = [["year", "sex", "age", "value"], [2020, female, TOP, 1], [2020, male, TOP, 2]]
    found = figures(read(tmp_path, lines(rows)))
    assert found == {(2020, "female", 85, None): 1, (2020, "male", 85, None): 2}


def test_sexes_in_digits_are_an_assumption(tmp_path):
    text = "year,sex,age,value\n2020,1,85+,7\n2020,2,85+,8\n"
    reading = read(tmp_path, text)
    assert figures(reading)[2020, "male", 85, None] == 7
    assert codes(reading, "warning") == {"sex_codes_assumed"}
    reading = read(tmp_path, text, labels={"1": "female", "2": "male"})
    assert (figures(reading)[2020, "male", 85, None], codes(reading)) == (8, set())


def test_labels_of_sexes_in_digits_leave_ages_and_figures_alone(tmp_path):
    text = "year,sex,age,value\n2020,1,1,2\n2020,2,2,1\n2020,2,3+,5\n"
    found = figures(read(tmp_path, text, labels={"1": "male", "2": "female"}))
    assert found == {
        (2020, "male", 1, 1): 2,
        (2020, "female", 2, 1): 1,
        (2020, "female", 3, None): 5,
    }


@pytest.mark.parametrize(
    ("labels", "periods"),
    [
        (["2019", "2020*", "2021 (p)", "2022JJ00", "Y2023", "2024.0"], [(n, 1) for n in range(2019, 2025)]),
        (["1950-1955", "1955-1960"], [(1950, 5), (1955, 5)]),
        (["1950-1954", "1955-59"], [(1950, 5), (1955, 5)]),
        (["2014-2016", "2015-2017", "2016-2018"], [(2014, 3), (2015, 3), (2016, 3)]),
        (["2019/20", "2020/2021"], [(2019, 1), (2020, 1)]),
        (["2019-20", "2020-21"], [(2019, 1), (2020, 1)]),
    ],
)  # fmt: skip
def test_years_and_periods(labels, periods, tmp_path):
    table = read(tmp_path, lines([["year", "age", "value"], *([y, TOP, 1] for y in labels)])).table
    assert list(zip(table["year"], table["period_length"], strict=True)) == periods


@pytest.mark.parametrize(
    ("date", "reference"),
    [("2020-01-01", "january"), ("01/07/2020", "midyear"), ("6/30/2020", "midyear"), ("Jun-2020", "midyear"),
     ("31.12.2020", "december"), ("31 décembre 2020", "december"), ("mid-2020", "midyear")],
)  # fmt: skip
def test_dates_give_the_reference(date, reference, tmp_path):
    reading = read(tmp_path, f"date,age,value\n{date},85+,1\n", "population")
    assert (reading.table["year"].item(), reading.reference) == (2020, reference)


def values(folder, cells, separator=";", **options):
    rows = [["year", "age", "value"], *([2020, f"{n} years", c] for n, c in enumerate(cells))]
    return list(figures(read(folder, lines(rows, separator), **options)).values())


@pytest.mark.parametrize(
    ("cells", "separator", "numbers"),
    [
        (["1.234", "2.345"], ",", [1.234, 2.345]),
        (["1,234", "2,345"], ",", [1234, 2345]),
        (["1.234", "987"], ";", [1234, 987]),
        (["1.234", "1.234.567"], ";", [1234, 1234567]),
        (["1.234", "7,5"], ";", [1234, 7.5]),
        (["1,234", "0,5"], ";", [1.234, 0.5]),
        (["1,234", "1,234.5"], "\t", [1234, 1234.5]),
        (["1 234", "1\u202f234,5", "1'234", "−3", "1E+03"], ";", [1234, 1234.5, 1234, -3, 1000]),
        (["12 p", "13*", "14 bep", "15 (r)", ": c"], ";", [12, 13, 14, 15, None]),
        (["5", "-", "–", "..", ".", ":", "x", "NA", "", "<5"], ";", [5, 0, 0, *[None] * 7]),
    ],
)
def test_figures(cells, separator, numbers, tmp_path):
    assert values(tmp_path, cells, separator) == numbers


def test_a_mark_that_could_be_either_needs_a_hint(tmp_path):
    with pytest.raises(StablepopError, match=r'(?s)1\.234 \(line 2\).*decimal: ","'):
        values(tmp_path, ["1.234", "2.345"])
    assert values(tmp_path, ["1.234", "2.345"], decimal=",") == [1234, 2345]
    assert values(tmp_path, ["1.234", "2.345"], decimal=".") == [1.234, 2.345]


def test_two_decimal_marks_are_refused(tmp_path):
    with pytest.raises(StablepopError, match=r"line 4: the figure 3\.5"):
        values(tmp_path, ["1.5", "2.5", "3,5"])


def test_symbols_follow_the_hints_and_the_legend(tmp_path):
    assert values(tmp_path, ["5", "-", "-999"], labels={"-": "missing", "-999": "missing"}) == [
        5,
        None,
        None,
    ]
    text = "year,age,value\n2020,0,5\n2020,1+,-\n\n- not available\n"
    assert list(figures(read(tmp_path, text)).values()) == [5, None]
