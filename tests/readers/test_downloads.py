"""The codes, remarks and footnotes of particular downloads, around synthetic figures."""

from itertools import product

import pytest

from stablepop.errors import StablepopError
from tests.readers.synthetic import (
    FIVES,
    MOTHERS,
    SEXES,
    YEARS,
    codes,
    count,
    expected,
    figures,
    label,
    lines,
    read,
)
from tests.readers.test_offices import WITH_TOTAL, across, named, workbook

CELLS = list(product(YEARS, SEXES, FIVES))
BIRTHS = expected(MOTHERS, sexes=[None])


def long(before=None, after=None):
    """The plain layout between further columns, each a heading and a label or a function of age."""
    before, after = before or {}, after or {}
    rows = [[*before, "year", "sex", "age", "value", *after]]
    for year, sex, group in CELLS:
        right = [cell(group) if callable(cell) else cell for cell in after.values()]
        rows.append([*before.values(), year, sex, label(group), count(year, sex, group), *right])
    return lines(rows)


def wide(heading="{}"):
    rows = [["Sex", "Age", *map(heading.format, YEARS)]]
    return rows + [[sex, label(g), *across(sex, g)] for sex, g in product(SEXES, FIVES)]


@pytest.mark.parametrize("power", [0, 3, 6])
def test_sdmx_power_of_ten(tmp_path, power):
    reading = read(tmp_path, long(after={"UNIT_MULT": power}), "population")
    assert figures(reading) == expected(FIVES, factor=10**power)


@pytest.mark.parametrize("power", [3, 6])
def test_mixed_powers_of_ten_are_refused(tmp_path, power):
    content = long(after={"UNIT_MULT": lambda group: power if group[0] < 50 else 0})
    with pytest.raises(StablepopError, match="different units"):
        read(tmp_path, content, "population")


@pytest.mark.parametrize(
    ("heading", "reference"),
    [("Estimated population mid-{}", "midyear"), ("Befolkning 31.12. (personer) {}", "december")],
)
def test_date_of_stocks_inside_a_heading(tmp_path, heading, reference):
    reading = read(tmp_path, lines(wide(heading)), "population")
    assert (figures(reading), reading.reference) == (expected(FIVES), reference)


@pytest.mark.parametrize(
    ("notes", "reference"),
    [
        (["Referenstid:", "31 december"], "december"),
        (["Reference time: 1 July"], "midyear"),
        (["Latest update:", "31 December"], "january"),
    ],
)
def test_date_of_stocks_in_a_footnote(tmp_path, notes, reference):
    content = workbook(Table=[*wide(), [], *([note] for note in notes)])
    reading = read(tmp_path, content, "population")
    assert (figures(reading), reading.reference) == (expected(FIVES), reference)


@pytest.mark.parametrize(("heading", "found"), [("value_q", set()), ("flag", {"flag_estimated"})])
def test_e_is_final_at_destatis(tmp_path, heading, found):
    assert codes(read(tmp_path, long(after={heading: "e"}))) == found


@pytest.mark.parametrize("country", [None, "Canada", "Canada, place of residence"])
def test_place_of_residence_is_no_part_of_a_name(tmp_path, country):
    reading = read(tmp_path, long({"GEO": "Canada, place of residence"}), country=country)
    assert set(reading.table["country"]) == {country or "Canada"}


def census(all_ages):
    rows = [["SEX", "AGE", "ESTIMATESBASE2019", *(f"POPESTIMATE{year}" for year in YEARS)]]
    for sex in WITH_TOTAL:
        rows += [[named(0, 1, 2)[sex], g[0], 7, *across(sex, g)] for g in FIVES]
        rows.append([named(0, 1, 2)[sex], 999, 7, *all_ages(sex)])
    return lines(rows)


def test_us_census_estimates(tmp_path):
    reading = read(tmp_path, census(lambda sex: across(sex, None)), "population")
    assert (figures(reading), reading.reference) == (expected(FIVES), "midyear")


def test_age_999_that_is_no_total_is_refused(tmp_path):
    with pytest.raises(StablepopError, match='age "999"'):
        read(tmp_path, census(lambda sex: [4, 4, 4]), "population")


def test_blank_levels_under_a_national_total(tmp_path):
    rows = [["Total Nacional", "Comunidades", "Provincias", "Sexo", "Edad", "Periodo", "Total"]]
    for place, share in ((["", ""], 1), (["01 Norte", ""], 3), (["01 Norte", "04 Costa"], 9)):
        rows += [
            ["Total Nacional", *place, sex, label(g), year, count(year, sex, g) // share]
            for year, sex, g in CELLS
        ]
    assert figures(read(tmp_path, lines(rows, ";"))) == expected(FIVES)


def sheets_by_sex(datasets):
    structure = [["Structure"], ["", "Dimension", "Position", "Label"]]
    structure += [["", "Age class", n, label(group)] for n, group in enumerate(FIVES, 1)]
    sheets = {"Structure": structure}
    for n, (sex, dataset) in enumerate(zip(WITH_TOTAL, datasets, strict=True), 1):
        rows = [["Dataset:", dataset], ["Sex", "", sex or "Total"], [], ["TIME", *map(str, YEARS)]]
        sheets[f"Sheet {n}"] = rows + [[label(g), *across(sex, g)] for g in FIVES]
    return workbook(**sheets)


def test_sheets_whose_titles_differ_only_in_sex(tmp_path):
    assert figures(read(tmp_path, sheets_by_sex(["Deaths"] * 3))) == expected(FIVES)
    reading = read(tmp_path, sheets_by_sex(["Population", "Deaths", "Deaths"]))
    assert (figures(reading), codes(reading)) == (expected(FIVES), {"sheets_left_out"})


def births(corner="Year", total="Total"):
    rows = [[corner, total, *map(label, MOTHERS)]]
    for year in YEARS:
        values = [count(year, None, group) for group in MOTHERS]
        rows.append([year, sum(values), *values])
    return rows


def test_total_headed_by_the_name_of_the_ages(tmp_path):
    reading = read(tmp_path, lines(births(total="Altersklasse der Mutter - Total")), "births")
    assert (figures(reading), codes(reading)) == (BIRTHS, set())


def test_years_on_the_right_under_a_blank_corner(tmp_path):
    title, note = ([text, *[""] * 8] for text in ("Live births", "Figures are rounded."))
    content = lines(row[::-1] for row in [title, *births(corner=""), note])
    assert figures(read(tmp_path, content, "births")) == BIRTHS


@pytest.mark.parametrize(("end", "group"), [(15, (14, 1)), (20, (15, 5)), (25, (15, 10))])
def test_wide_group_of_young_mothers(tmp_path, end, group):
    content = lines([["Year", f"Under {end}", f"{end}-29", "30-49"], [2020, 300, 900, 1100]])
    assert figures(read(tmp_path, content, "births"))[2020, "total", *group] == 300


def test_blank_beside_the_total_of_another_dimension_is_no_total(tmp_path):
    rows = [["year", "age", "Origin", "Marital status", "value"]]
    rows += [[2020, label(g), "Total", s, 50] for s in ("", "Single", "Wed") for g in FIVES]
    with pytest.raises(StablepopError, match="no total"):
        read(tmp_path, lines(rows))
