"""Synthetic figures in Eurostat's three formats, with its open ages, flags and subtotals."""

import gzip
import json
from itertools import product

import pytest

from tests.readers.synthetic import (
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

SEX_CODES = {"female": "F", "male": "M", None: "T"}
OPEN_FROM = {("NA", 2019): 85, ("NA", 2020): 100, ("NA", 2021): 100} | {
    ("EL", y): 95 for y in YEARS
}


def age_code(group):
    return "Y_LT1" if group == (0, 1) else label(group, "Y{}", "Y{}-{}", "Y_GE{}", "TOTAL")


def deaths():
    """{(sex, age, geo, year): figure} with only the cells that Eurostat would have."""
    cells = {}
    for ((geo, year), top), sex in product(OPEN_FROM.items(), SEX_CODES):
        ages = {age_code(g): count(year, sex, g) for g in [None, *((age, 1) for age in range(top))]}
        ages |= {"Y_OPEN": count(year, sex, (top, None)), "UNK": 0}
        cells |= {(SEX_CODES[sex], age, geo, year): value for age, value in ages.items()}
    return cells


def tsv(cells, names="sex,age,geo"):
    rows = [[f"freq,unit,{names}\\TIME_PERIOD", *(f"{year} " for year in YEARS)]]
    for key in sorted({key[:-1] for key in cells}):
        found = [f"{cells.get((*key, year), ':')} {'p' * (year == 2021)}" for year in YEARS]
        rows.append([",".join(("A", "NR", *key)), *found])
    return gzip.compress(lines(rows, "\t").encode())


def sdmx_csv(cells, names="sex,age,geo"):
    rows = [f"DATAFLOW,LAST UPDATE,freq,unit,{names},TIME_PERIOD,OBS_VALUE,OBS_FLAG".split(",")]
    opening = ["ESTAT:DEMO_MAGEC(1.0)", "15/01/24 23:00:00", "A", "NR"]
    return lines(
        rows + [[*opening, *key, cells[key], "p" * (key[-1] == 2021)] for key in sorted(cells)]
    )


def json_stat(cells, names="sex,age,geo"):
    ids = [*names.split(","), "time"]
    axes = [sorted({key[n] for key in cells}) for n in range(len(ids))]
    given = {str(n): key for n, key in enumerate(product(*axes)) if key in cells}
    dimensions = {
        name: {
            "label": name.title(),
            "category": {"index": {str(code): n for n, code in enumerate(axis)}},
        }
        for name, axis in zip(ids, axes, strict=True)
    }
    dimensions["geo"]["category"]["label"] = {"NA": "Namibia", "EL": "Greece"}
    dataset = {"version": "2.0", "class": "dataset", "id": ids, "size": list(map(len, axes))}
    dataset["value"] = {n: cells[key] for n, key in given.items()}
    dataset["status"] = {n: "p" for n, key in given.items() if key[-1] == 2021}
    return json.dumps(dataset | {"dimension": dimensions})


FORMATS = pytest.mark.parametrize("write", [tsv, sdmx_csv, json_stat])


@FORMATS
@pytest.mark.parametrize("geo", ["NA", "EL"])
def test_the_open_age_differs_by_country_and_year(write, geo, tmp_path):
    reading = read(tmp_path, write(deaths()), country=geo)
    truth = {}
    for year in YEARS:
        top = OPEN_FROM[geo, year]
        truth |= expected([*((age, 1) for age in range(top)), (top, None)], [year])
        truth |= {(year, sex, None, None): 0 for sex in SEXES}
    assert figures(reading) == truth
    assert [(f.code, f.country, f.year) for f in reading.findings] == [
        ("flag_provisional", geo, 2021)
    ]


@FORMATS
def test_a_missing_last_age_shows_against_the_total(write, tmp_path):
    cells = deaths()
    del cells["F", "Y94", "EL", 2020]
    assert "total_mismatch" in codes(read(tmp_path, write(cells)), "warning")


@FORMATS
def test_births_have_subtotals_beside_single_ages(write, tmp_path):
    singles = [(10, 5), *((age, 1) for age in range(15, 50)), (50, None)]
    cells = {}
    for year, sex in product(YEARS, SEX_CODES):
        # In 2019 there are five-year groups only.
        for group in [
            *(g for g in singles if year > 2019 or g[1] != 1),
            *((a, 5) for a in range(15, 50, 5)),
        ]:
            cells[age_code(group), SEX_CODES[sex], "EL", year] = count(year, sex, group)
        cells["TOTAL", SEX_CODES[sex], "EL", year] = count(year, sex, (10, None))
    content = write(cells, "age,sex,geo")
    reading = read(tmp_path, content, "births")
    fives = [*((age, 5) for age in range(10, 50, 5)), (50, None)]
    assert figures(reading) == expected(singles, YEARS[1:]) | expected(fives, YEARS[:1])
    assert codes(reading) == {"flag_provisional"}
    totals = {(y, s, 0, None): count(y, s, (10, None)) for y in YEARS for s in SEXES}
    assert figures(read(tmp_path, content, "births_by_sex")) == totals


@FORMATS
@pytest.mark.parametrize(
    ("measure", "value"), [(None, 0.02), ("qx", 0.01), ("lx", 90_000), ("person_years", 89_000)]
)
def test_life_table_indicators(write, measure, value, tmp_path):
    indicators = {"DEATHRATE": 0.02, "LIFEXP": 40.5, "PROBDEATH": 0.01, "PROBSURV": 0.99}
    indicators |= {"PYLIVED": 89_000, "SURVIVORS": 90_000, "TOTPYLIVED": 4_000_000}
    groups = [*((age, 1) for age in range(85)), (85, None)]
    keys = product(indicators, "FMT", map(age_code, groups), ["EL"], YEARS)
    content = write({key: indicators[key[0]] for key in keys}, "indic_de,sex,age,geo")
    reading = read(tmp_path, content, "life_table", measure=measure)
    assert figures(reading) == dict.fromkeys(expected(groups), value)
    assert reading.measure == (measure or "mx")


@FORMATS
def test_age_at_the_last_birthday_is_preferred_to_age_reached(write, tmp_path):
    ages = {"COMPLET": 5, "REACH": 6}
    cells = {(d, f"Y{age}", "EL", y): n for d, n in ages.items() for age in (20, 21) for y in YEARS}
    content = write(cells, "agedef,age,geo")
    for hints, basis, value in (
        ({}, "completed", 5),
        ({"filters": {"agedef": "REACH"}}, "reached", 6),
    ):
        reading = read(tmp_path, content, "births", **hints)
        assert (reading.age_basis, set(reading.table["value"])) == (basis, {value})
