"""PC-Axis and JSON-stat, by the rules of their specifications."""

import json

import pytest

from stablepop import StablepopError
from tests.readers.synthetic import codes, figures, read

PX = """CHARSET="ANSI";{keywords}
TITLE="Synthetic";
STUB="civil","age";
HEADING="year","sex";
VALUES("civil")="single","wed; or not";
CODES("civil")="S","W";
VALUES("age")="0 years","1+ "
"years";
VALUES("year")="2020";
VALUES("sex")="men","women";
DATA=
{data}"""
ADDS = 'ELIMINATION("civil")=YES;'
KEYS = ADDS + 'KEYS("civil")=CODES;KEYS("age")=VALUES;'


def px(folder, keywords, data="1 2 3 4 10 20 30 40;", kind="deaths", **hints):
    return read(folder, PX.format(keywords=keywords, data=data), kind, **hints)


def values(reading):
    found = figures(reading)
    return [found[2020, sex, *age] for age in ((0, 1), (1, None)) for sex in ("male", "female")]


def test_elimination_names_the_total_or_lets_the_labels_be_added(tmp_path):
    added = px(tmp_path, ADDS)
    assert (values(added), codes(added)) == ([11, 22, 33, 44], {"labels_added_up"})
    assert values(px(tmp_path, ADDS, filters={"civil": "single"})) == [1, 2, 3, 4]
    assert values(px(tmp_path, 'ELIMINATION("civil")="wed; or not";')) == [10, 20, 30, 40]
    for keywords in ("", ADDS + "AGGREGALLOWED=NO;"):
        with pytest.raises(StablepopError, match="no total"):
            px(tmp_path, keywords)


def test_dots_are_missing_and_a_dash_is_nil(tmp_path):
    data = '"-",2;"." 4\t10 "......"\n30 "nil";\nEOF'
    reading = px(tmp_path, ADDS + 'DATASYMBOLNIL="nil";DATASYMBOL1="-";', data)
    assert (values(reading), codes(reading)) == ([10, None, None, 4], {"labels_added_up"})
    hinted = px(tmp_path, ADDS, '"-" 2 3 4 10 20 30 40;', labels={"-": "missing"})
    assert values(hinted) == [None, 22, 33, 44]


def test_keys_name_the_rows_and_rows_of_zeros_are_left_out(tmp_path):
    data = '"W","1+ years",30 ".."\n"S","1+ years",3\n4\n"W","0 years",10 20;'
    assert values(px(tmp_path, KEYS, data)) == [10, 20, 33, None]


@pytest.mark.parametrize(
    "data",
    [
        '"S","0 years",1 2\n',
        '"S","0 years",1;',
        '"X","0 years",1 2;',
        '"S","0 years",1 2 ' * 2 + ";",
    ],
)
def test_damaged_keys_are_never_taken_for_zeros(data, tmp_path):
    with pytest.raises(StablepopError, match=r"cut short|damaged"):
        px(tmp_path, KEYS, data)


@pytest.mark.parametrize(
    ("keywords", "reference"),
    [
        ('REFPERIOD="31 Dec each year";', "december"),
        ('REFPERIOD="Koniec";REFPERIOD[en]="1 July";', "midyear"),
        ('NOTE[de]="<B>Metainformation:</B>#Stichtag: 31. Dez"\n"ember#Raum: alle";', "december"),
        ('STOCKFA="A";', "mean"),
    ],
)
def test_the_reference_period(keywords, reference, tmp_path):
    assert px(tmp_path, ADDS + keywords, kind="population").reference == reference


@pytest.mark.parametrize(
    ("declared", "encoding", "name"),
    [("windows-1250", "cp1250", "Łódź"), ("iso-8859-1", "cp1252", "Šiauliai"),
     ("iso-8859-1", "utf-8", "Åland"), ("utf-8", "cp1252", "Åland"), ("", "cp850", "Réunion")],
)  # fmt: skip
def test_the_code_page(declared, encoding, name, tmp_path):
    text = PX.replace('"civil"', '"country"').replace("single", name)
    text = text.format(keywords=f'CODEPAGE="{declared}";', data="1 2 3 4 5 6 7 8;")
    assert name in set(read(tmp_path, text.encode(encoding)).table["country"])


def dataset(value, **dimensions):
    dimensions |= {"age": ["0", "1+"], "year": ["2020"], "sex": ["men", "women"]}
    described = {
        key: {"category": {"index": given}} if isinstance(given, list) else given
        for key, given in dimensions.items()
    }
    sizes = [len(dimension["category"]["index"]) for dimension in described.values()]
    frame = {"class": "dataset", "id": list(described), "size": sizes}
    return frame | {"dimension": described, "value": value}


def test_the_status_of_a_value_that_is_null(tmp_path):
    content = dataset([None, None, 3, 4]) | {"status": {"0": "-", "1": "..", "3": "p"}}
    reading = read(tmp_path, json.dumps(content))
    assert (values(reading), codes(reading)) == ([0, None, 3, 4], {"flag_provisional"})


def test_a_collection_with_a_hierarchy_a_unit_and_a_note(tmp_path):
    parts = {"category": {"index": ["a", "ab", "b"], "child": {"ab": ["a", "b"]}}}
    unit = {"category": {"index": ["n"], "unit": {"n": {"label": "people", "multiplier": 3}}}}
    content = dataset([1, 1, 1, 1, 2, 3, 4, 5, 1, 2, 3, 4], part=parts, metric=unit)
    items = [{"class": "dataset", "href": "elsewhere"}, content | {"note": ["Stichtag: 30. Juni"]}]
    text = json.dumps({"class": "collection", "link": {"item": items}})
    reading = read(tmp_path, text, "population")
    assert (values(reading), reading.reference) == ([2000, 3000, 4000, 5000], "midyear")


def test_a_sparse_cube_costs_what_its_values_do(tmp_path):
    places = {name: [f"{name} {n}" for n in range(4000)] for name in ("country", "cause")}
    places["cause"][-1] = "total"
    last = 4000 * 4000 * 4
    reading = read(
        tmp_path, json.dumps(dataset({str(last - n): n for n in (1, 2, 3, 4)}, **places))
    )
    assert values(reading) == [4, 3, 2, 1]
    assert set(reading.table["country"]) == {"country 3999"}
    with pytest.raises(StablepopError, match="outside"):
        read(tmp_path, json.dumps(dataset({"4": 1})))
