"""Faulty and ambiguous files: what passes on, what is reported, and what is refused."""

import gzip
import io
import zipfile

import pytest
import yaml

from stablepop import StablepopError
from stablepop.config.hints import Hints
from stablepop.readers import read_table, read_wpp
from stablepop.readers.formats import limits
from tests.readers.synthetic import (
    FIVES,
    MOTHERS,
    YEARS,
    codes,
    count,
    expected,
    figures,
    label,
    lines,
    read,
)

HEADER = "country,year,sex,age,value\n"


def by_age(*cells, header="year,age,value\n"):
    return header + "".join(f"2020,{cell}\n" for cell in cells)


def refusal(*arguments, **options):
    with pytest.raises(StablepopError) as caught:
        read(*arguments, **options)
    return str(caught.value)


def suggested(message):
    """The hints in a message's config lines."""
    (hints,) = yaml.safe_load(message.partition("for example:\n")[2]).values()
    return {key: value for key, value in hints.items() if key != "path"}


def test_faults_of_one_country_year_pass_on_with_their_lines(tmp_path):
    text = by_age(
        "0,5", "0,6", "1,-2", "2,", "4-8,3", "6-10,4", "11+,9", header="Title\n\nyear,age,value\n"
    )
    table = read(tmp_path, text).table
    assert table["line"].tolist() == [4, 5, 6, 7, 8, 9, 10]
    assert table["value"].fillna(99).tolist() == [5, 6, -2, 99, 3, 4, 9]


def test_a_group_that_only_overlaps_is_no_subtotal(tmp_path):
    found = figures(read(tmp_path, by_age("4,1", "5-9,2", "6,3", "7,4", "8,5", "9,6", "10+,7")))
    assert len(found) == 7


def test_all_cells_that_cannot_be_understood_are_listed(tmp_path):
    text = (
        HEADER
        + "A,2020,male,0,1\nA,2O20,male,1,2\nA,2020,mael,2,3\nA,2020,male,3,4O\n,2020,male,4,5\n"
    )
    text += "".join(f"A,2020,male,{age},1\n" for age in range(5, 20)) + "A,2020,male,2O+,1\n"
    message = refusal(tmp_path, text)
    for fault in (
        '3: year "2O20"',
        '4: sex "mael"',
        '5: "4O" is not',
        "6: the country",
        '22: age "2O+"',
    ):
        assert f"download, line {fault}" in message


def test_the_list_of_faults_is_capped(tmp_path):
    message = refusal(
        tmp_path, by_age(*(f"{age},{'7' if age % 3 else '7x'}" for age in range(100)))
    )
    assert message.count("is not a number") == limits.FAULTS_SHOWN
    assert "more such faults" in message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("\ufeff\n\n", "is empty"),
        ("<!DOCTYPE html>\n<html><body>404,1\n</body>", "HTML page"),
        (gzip.compress(b"  <HTML><title>Sign in</title>"), "HTML page"),
        ('<?xml version="1.0"?><env:Envelope/>', "XML"),
        ("%PDF-1.7", "PDF"),
        ('{"error": "no such table"}', "not a JSON-stat.*no such table"),
        (HEADER, "no table was found"),
        ("A,2020,male,0,5\nA,2020,male,1,6\n", "no header"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not a table"),
        (by_age("0,5", "1,1,234", "2+,7"), "line 3: the row has more cells"),
        (by_age("0,5", '"1,6', "2,7", "3+,8"), "line 3 opens a quotation mark"),
        ("age,2019,2O20,2021\n0,1,2,3\n1+,4,5,6\n", 'heading "2O20"'),
        (HEADER + "A,2020,male,0,1\nA,2020,ma", "line 3: .*cut short"),
        (HEADER + "A,2020,male,0,\n", "no figures"),
        ("year,order,age,value\n2020,1,0,5\n2020,2,0,6\n2020,3,0,1\n", "no total"),
        ("year,father's age,value\n2020,20-24,5\n2020,25-29,6\n", "father"),
        ("year,value\n2020,5\n2020,6\n", "no ages"),
        ("year,age,value\n2020M01,0,5\n2020M02,0,6\n", 'year "2020M01"'),
    ],
)
def test_refusals_name_the_file_and_the_cause(content, cause, tmp_path):
    with pytest.raises(StablepopError, match=f"^download.*{cause}"):
        read(tmp_path, content)


def test_a_path_that_is_no_file(tmp_path):
    for path, cause in ((tmp_path, "is a folder"), (tmp_path / "absent.csv", "No such file")):
        with pytest.raises(StablepopError, match=cause):
            read_table(path, "deaths")
    with pytest.raises(StablepopError, match="neither mxF"):
        read_wpp(tmp_path)


@pytest.mark.parametrize(
    ("text", "kind", "hint"),
    [
        ("year,status,age,value\n2020,wed,0+,1\n2020,single,0+,2\n", "deaths", "filters"),
        ("year,age,urban,rural\n2020,0,1,2\n2020,1+,3,4\n", "deaths", "columns"),
        ("age,value\n0,1\n1+,2\n", "deaths", "year"),
        (by_age("15-49,230"), "fertility_rates", "scale"),
        (by_age("0,99500", "1+,7000000"), "life_table", "measure"),
        ("date,age,value\n2020-01-01,0+,5\n2021-07-01,0+,6\n", "population", "reference"),
        (by_age("0,1", "1,2", "starsi,3"), "deaths", "labels"),
    ],
)
def test_the_config_lines_of_a_message_settle_it(text, kind, hint, tmp_path):
    hints = suggested(refusal(tmp_path, text, kind).replace("YYYY", "2020").replace("AGE", "2+"))
    assert list(hints) == [hint]
    assert len(read(tmp_path, text, kind, **hints).table)


def test_config_lines_stand_under_the_source(tmp_path):
    (tmp_path / "d.csv").write_text("age,value\n0+,1\n")
    with pytest.raises(StablepopError) as caught:
        read_table(
            tmp_path / "d.csv",
            "deaths",
            Hints(sex="male"),
            name="d.csv",
            config_key="sources.nz.deaths",
        )
    config = yaml.safe_load(str(caught.value).partition("for example:\n")[2])
    assert config == {
        "sources": {"nz": {"deaths": {"path": "d.csv", "sex": "male", "year": "YYYY"}}}
    }


def test_hints_read_a_language_that_is_not_known(tmp_path):
    text = "Kraj;Rok;Płeć;Wiek;Zgony\nŁódź;2020;Mężczyźni;0;5\n"
    text += "Łódź;2020;Kobiety;1 i więcej;6\nŁódź;2020;Uwagi;0;1\n"
    labels = {"mężczyźni": "male", "Kobiety": "female", "1 i więcej": "1+", "Uwagi": "ignore"}
    columns = {"country": "Kraj", "sex": "Płeć", "age": 4}
    reading = read(
        tmp_path, text.encode("cp1250"), encoding="cp1250", labels=labels, columns=columns
    )
    assert figures(reading) == {(2020, "male", 0, 1): 5, (2020, "female", 1, None): 6}
    assert set(reading.table["country"]) == {"Łódź"}


def test_a_list_of_labels_is_added_up(tmp_path):
    text = by_age(
        "wed,0,1",
        "single,0,2",
        "other,0,4",
        "wed,1+,8",
        "single,1+,",
        header="year,status,age,value\n",
    )
    found = figures(read(tmp_path, text, filters={"Status": ["wed", "SINGLE"]}))
    assert list(found.values()) == [3, None]
    assert 'no label "widow"' in refusal(tmp_path, text, filters={"status": "widow"})


def test_a_narrower_total_is_not_taken_for_the_total(tmp_path):
    text = by_age("Nationals,0+,90", "Total foreign,0+,10", header="year,citizenship,age,value\n")
    assert "no total" in refusal(tmp_path, text)


def test_countries(tmp_path):
    names = ["NA", "=1+1", "../x", "Chad", "CHAD", "004", "Total"]
    text = HEADER + "".join(f"{name},2020,male,0+,{n}\n" for n, name in enumerate(names))
    reading = read(tmp_path, text)
    assert reading.table["country"].tolist() == names
    assert codes(reading) == {"countries_alike"}
    assert read(tmp_path, text, country="CHAD").table["value"].tolist() == [4]
    assert read(tmp_path, text, country="na").table["country"].tolist() == ["NA"]
    assert 'holds "A"' in refusal(tmp_path, HEADER + "A,2020,male,0+,1\n", country="B")
    assert read(tmp_path, by_age("0+,1")).table["country"].tolist() == ["unknown"]
    assert read(tmp_path, by_age("0+,1"), country="B").table["country"].tolist() == ["B"]


def test_countries_across_the_header(tmp_path):
    text = "Deaths in 2020\nGEO (Labels),Belgium,Malta\nAGE (Labels),,\n0,1,2\n1+,3,4\n"
    assert read(tmp_path, text).table["country"].tolist() == ["Belgium", "Malta"] * 2
    assert read(tmp_path, text, country="malta").table["value"].tolist() == [2, 4]


def test_sex_and_age_in_one_column(tmp_path):
    rows = [
        [f"{sex.title()}s aged {label(g)}", *(count(y, sex, g) for y in YEARS)]
        for sex in ("male", "female")
        for g in FIVES
    ]
    assert figures(read(tmp_path, lines([["Series", *YEARS], *rows]))) == expected(FIVES)


def test_a_change_of_territory(tmp_path):
    text = "Italy, Population size (1-year)\tLast modified: 2020\n\n Year Age Female Male Total\n"
    text += " 1959- 0+ 1.00 2.00 3.00\n 1959+ 0+ 4.00 5.00 9.00\n 1960 0+ . . .\n"
    table = read(tmp_path, text, "population").table
    assert table["closing"].tolist() == [True, True, False, False, False, False]
    assert table["year"].tolist() == [1959] * 4 + [1960] * 2
    assert (set(table["country"]), table["value"].isna().sum()) == ({"Italy"}, 2)


@pytest.mark.parametrize(
    ("total", "severity"), [(30_001, None), (30_010, "info"), (31_000, "warning")]
)
def test_ages_against_their_total(total, severity, tmp_path):
    reading = read(tmp_path, by_age("0,10001", "1+,19999", f"Total,{total}"))
    assert [f.severity for f in reading.findings] == ([severity] if severity else [])
    assert all(f"30,000 against {total:,} in 2020, line 4" in f.message for f in reading.findings)


def test_subtotals_and_sexes_against_their_parts(tmp_path):
    assert codes(read(tmp_path, by_age("0,10", "1,20", "0-1,50", "2+,5"))) == {"total_mismatch"}
    text = by_age("0+,100,200,390", header="year,age,male,female,total\n")
    assert codes(read(tmp_path, text), "warning") == {"total_mismatch"}


def test_a_wider_group_stands_in_for_missing_ages(tmp_path):
    reading = read(tmp_path, by_age("0,1", "1,..", "2,3", "0-2,9", "3,4", "4+,5", "3+,"))
    assert figures(reading) == {
        (2020, "total", 0, 3): 9,
        (2020, "total", 3, 1): 4,
        (2020, "total", 4, None): 5,
    }
    assert codes(reading) == {"coarser_ages_used"}


def test_columns_for_unknown_age_and_all_ages_are_figures(tmp_path):
    reading = read(tmp_path, "year,0-14,15-64,65+,Age unknown,All ages\n2020,10,20,30,4,99\n")
    assert figures(reading)[2020, "total", None, None] == 4
    assert codes(reading) == {"total_mismatch"}


def test_kinds_in_one_file_are_parted_though_their_ages_differ(tmp_path):
    cells = ("Births,total,20-24,5", "Deaths,male,0+,6", "Deaths,female,0+,7")
    text = by_age(*cells, header="year,event,sex,age,value\n")
    assert figures(read(tmp_path, text, "births")) == {(2020, "total", 20, 5): 5}


def test_units(tmp_path):
    assert (
        read(tmp_path, by_age("0+,1.5") + "\nFigures are in thousands.").table["value"][0] == 1500
    )
    assert read(tmp_path, by_age("0+,1.5") + "\nThousands have moved.").table["value"][0] == 1.5
    text = by_age("Persons,0,900", "Thousands,1+,5", header="year,unit,age,value\n")
    assert "different units" in refusal(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "kind", "values"),
    [
        (
            "Year,Boys,Girls\n2019,2001,1999\n2020,2010,1990\n",
            "births_by_sex",
            [2001, 1999, 2010, 1990],
        ),
        ("Year,Age,Male,Male %\n2020,0,10,1.5\n2020,1+,20,98.5\n", "population", [10, 20]),
        (HEADER + "A,2020,male,0,1\nA,2020,male,1+,2\nTotal,,,,3\n", "deaths", [1, 2]),
        (
            HEADER + "#A,2020,male,0+,1\nB:,2020,male,0+,2\n---,2020,male,0+,3\n",
            "deaths",
            [1, 2, 3],
        ),
        (
            "Year  Age group     Deaths\n2020  0 to 4 years   1 200\n2020  5 and over  34\n",
            "deaths",
            [1200, 34],
        ),
        (
            "Year,Father's age,Mother's age,Births\n2020,20-24,30,1\n2020,Total,30,5\n",
            "births",
            [5],
        ),
        ("Age,2019,2020\n,,Provisional\n0,5,6\n1+,7,8\n", "deaths", [5, 6, 7, 8]),
        ('Age,"2,019","2,020"\n0,5,6\n1+,7,8\n', "deaths", [5, 6, 7, 8]),
        ("year,age,m,f\n2020,0,1,2\nyear,age,f,m\n2021,0,4,3\n", "deaths", [1, 2, 4, 3]),
        ("Year,Age,Men,,Age,Men\n2020,0,1,,2,5\n2020,1,3,,3+,7\n", "deaths", [1, 3, 5, 7]),
        ("Year,Emigration\n2020,5\n2021,6\n", "migration", [-5, -6]),
    ],
)
def test_tables_that_look_like_something_else(text, kind, values, tmp_path):
    assert read(tmp_path, text, kind).table["value"].tolist() == values


def test_unknown_sex_is_reported(tmp_path):
    reading = read(
        tmp_path, by_age("0+,100,200,7,307", header="year,age,male,female,unknown,total\n")
    )
    (finding,) = reading.findings
    assert (finding.code, finding.severity) == ("unknown_sex", "warning")
    assert "7 of unknown sex" in finding.message


def test_a_total_stays_where_the_sexes_are_missing(tmp_path):
    text = "year,age,male,female,total\n2019,0+,..,..,5\n2020,0+,2,4,6\n"
    assert [key[:2] for key in figures(read(tmp_path, text))] == [
        (2019, "total"),
        (2020, "male"),
        (2020, "female"),
    ]


def test_a_file_of_another_kind_is_doubted(tmp_path):
    text = "Deaths by age\n" + by_age("0+,5")
    assert "kind_in_doubt" in codes(read(tmp_path, text, "population"), "warning")
    assert not codes(read(tmp_path, text, "deaths"))
    text = "Births by age of father\n" + by_age("20-24,5")
    assert codes(read(tmp_path, text, "births"), "warning") == {"kind_in_doubt"}


@pytest.mark.parametrize(
    ("title", "per"), [("", 1), ("", 1000), ("", 10_000), ("Births per 100 women\n", 100)]
)
def test_fertility_rates_on_any_scale(title, per, tmp_path):
    rates = [0.02, 0.08, 0.12, 0.1, 0.05, 0.01, 0.0]
    text = title + by_age(
        *(f"{label(g)},{rate * per:g}" for g, rate in zip(MOTHERS, rates, strict=True))
    )
    reading = read(tmp_path, text, "fertility_rates")
    assert reading.table["value"].tolist() == pytest.approx(rates)
    assert set(reading.table["sex"]) == {"total"}
    assert bool(reading.findings) == (per > 1)


@pytest.mark.parametrize("per", [1, 1000, 100_000])
def test_death_rates_on_any_scale(per, tmp_path):
    text = by_age(f"0-79,{0.004 * per:g}", f"80-84,{0.06 * per:g}", f"85+,{0.16 * per:g}")
    assert read(tmp_path, text, "death_rates").table["value"].tolist() == pytest.approx(
        [0.004, 0.06, 0.16]
    )


@pytest.mark.parametrize(("width", "total"), [(1, 0.31), (5, 0.35)])
def test_an_open_rate_gets_the_width_that_the_tfr_implies(width, total, tmp_path):
    reading = read(
        tmp_path, by_age("48,0.2", "49,0.1", "50+,0.01", f"Total,{total}"), "fertility_rates"
    )
    assert figures(reading)[2020, "total", 50, width] == 0.01
    assert codes(reading) == {"tail_closed"}


@pytest.mark.parametrize(
    ("heading", "cells", "measure"),
    [
        ("value", (100_000, 99_000), "lx"),
        ("value", (0.01, 1), "qx"),
        ("value", (0.01, 0.2), "mx"),
        ("Lx", (99_500, 7e6), "person_years"),
        ("person_years", (99_500, 7e6), "person_years"),
        ("nqx", (0.01, 0.9), "qx"),
    ],
)
def test_the_measure_of_a_life_table(heading, cells, measure, tmp_path):
    text = by_age(f"0,{cells[0]}", f"1+,{cells[1]}", header=f"year,age,{heading}\n")
    reading = read(tmp_path, text, "life_table")
    assert (reading.measure, tuple(reading.table["value"])) == (measure, cells)
    assert ("measure_assumed" in codes(reading)) == (heading == "value")


def test_births_by_the_mothers_year_of_birth(tmp_path):
    reading = read(tmp_path, "year,cohort,births\n2020,1990,5\n2020,1991,6\n", "births")
    assert (reading.age_basis, reading.table["age"].tolist()) == ("reached", [30, 29])


def test_migration_without_ages_is_net(tmp_path):
    text = "year,Immigration,Emigration\n2019,50,70\n2020,90,10\n"
    assert figures(read(tmp_path, text, "migration")) == {
        (2019, "total", 0, None): -20,
        (2020, "total", 0, None): 80,
    }


def test_limits(tmp_path, monkeypatch):
    assert "nesting is over the limit" in refusal(tmp_path, '{"a":' * 100_000)
    assert "a line is over the limit" in refusal(tmp_path, "7," * limits.LINE_BYTES)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", b"\n" * (limits.PACKING_FREE_BYTES + 1))
    assert "unpacked size is over the limit" in refusal(tmp_path, stream.getvalue())
    nested = b"x"
    for _ in range(6):
        nested = gzip.compress(nested)
    assert "packing is over the limit" in refusal(tmp_path, nested)
    monkeypatch.setattr(limits, "CELLS", 1)
    assert "table is over the limit" in refusal(tmp_path, by_age("0,1", "1+,2"))
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    assert "size is over the limit" in refusal(tmp_path, by_age("0,1", "1+,2"))
