"""Workbooks, and the web pages and XML that pass for them."""

import zipfile

import pytest

from stablepop import StablepopError
from stablepop.config.hints import Hints
from stablepop.readers.formats import limits
from stablepop.readers.job import Job
from stablepop.readers.labels.sources import sources
from tests.readers.formats.writers import (
    ERROR,
    compound,
    html,
    ods,
    spreadsheetml,
    xls,
    xlsx,
    zipped,
)
from tests.readers.synthetic import figures, read

ROWS = [["Deaths"], [], ["Age", None, 2019, 2020], ["<1", None, 12, 1.234], ["1+", None, 700, 800]]
DEATHS = {
    (2019, "total", 0, 1): 12,
    (2020, "total", 0, 1): 1.234,
    (2019, "total", 1, None): 700,
    (2020, "total", 1, None): 800,
}
CORNER = (1_048_575, 16_383)


def sheet(folder, content):
    (folder / "file").write_bytes(content)
    (source,) = sources(folder / "file", Job("file", "deaths", Hints())).values()
    return source()


@pytest.mark.parametrize("write", [xlsx, xls, ods, spreadsheetml])
def test_each_format_gives_the_table_and_its_lines(write, tmp_path):
    reading = read(tmp_path, write({"Table": ROWS}))
    assert figures(reading) == DEATHS
    assert set(reading.table["line"]) == {4, 5}


@pytest.mark.parametrize("write", [xlsx, xls, ods, spreadsheetml, html])
def test_an_error_cell_does_not_vanish(write, tmp_path):
    content = write({"Table": [*ROWS[:-1], ["1+", None, ERROR, 800]]})
    with pytest.raises(StablepopError, match=r'line 5: "#(REF!|ERROR)"'):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("write", "far"),
    [
        (xlsx, CORNER),
        (xlsx, (CORNER[0], 0)),
        (ods, CORNER),
        (spreadsheetml, CORNER),
        (xls, (9999, 99)),
    ],
)
def test_litter_far_from_the_table_costs_nothing(write, far, tmp_path):
    spaced = sheet(tmp_path, write({"Table": ROWS}, {far: " "}))
    assert (len(spaced.head), spaced.width) == (5, 4)
    content = write({"Table": ROWS}, {far: "checked"})
    found = sheet(tmp_path, content)
    assert len(found.head) * found.width < 2000
    assert (found.lines[-1], max(found.head[-1])) == (far[0] + 1, "checked")
    assert figures(read(tmp_path, content)) == DEATHS


def test_a_far_cell_that_is_only_painted(tmp_path):
    assert figures(read(tmp_path, xlsx({"Table": ROWS}, painted=CORNER))) == DEATHS


@pytest.mark.parametrize("write", [xlsx, ods])
def test_cells_strewn_over_a_sheet_are_refused(write, tmp_path):
    with pytest.raises(StablepopError, match="cells are strewn"):
        read(tmp_path, write({"Table": []}, {(n * 40, n * 30): n for n in range(300)}))


def test_a_password_is_named(tmp_path):
    locked = bytearray(zipped({"deaths.csv": "age,2020\n0,1\n"}))
    locked[locked.index(b"PK\x01\x02") + 8] |= 1
    for content in (
        compound("EncryptedPackage", b"\x93" * 5000),
        xls({"Table": ROWS}, locked=True),
        zipped({"content.xml": b"\x93", "META-INF/manifest.xml": "<m><encryption-data/></m>"}),
        bytes(locked),
    ):
        with pytest.raises(StablepopError, match="is locked with a password"):
            read(tmp_path, content)


def test_a_web_page_with_spans_marks_and_its_own_encoding(tmp_path):
    page = """<html><head><meta charset="windows-1251"><title>2001</title><style>td {}</style>
        <body><h2>Умершие, 2020</h2><table>
        <tr><th rowspan=2>Возраст<th colspan=2>Пол
        <tr><th>мужчины<th>женщины
        <tr><td>0<td>1&nbsp;234<sup>1</sup><td x:num="7.25">7
        <tr><td>1 и<br>старше<td>5<td>6</table><p><sup>1</sup> Оценка."""
    assert figures(read(tmp_path, page.encode("cp1251"))) == {
        (2020, "male", 0, 1): 1234,
        (2020, "female", 0, 1): 7.25,
        (2020, "male", 1, None): 5,
        (2020, "female", 1, None): 6,
    }


def test_xml_in_its_own_encoding_and_with_a_bare_sign(tmp_path):
    rows = [["연령별", *ROWS[2][1:]], *ROWS[3:]]
    content = spreadsheetml({"데이터": rows}, encoding="euc-kr").replace(b"&lt;", b"<")
    assert figures(read(tmp_path, b"\n" + content)) == DEATHS


@pytest.mark.parametrize("write", [xlsx, xls, ods, spreadsheetml, html])
def test_a_workbook_that_is_cut_short_is_refused(write, tmp_path):
    content = write({"Table": ROWS})
    with pytest.raises(StablepopError, match=r"damaged|cut short"):
        read(tmp_path, content[: 900 if write is xls else -20])


def test_a_zip_is_indexed_once(tmp_path, monkeypatch):
    members = {f"{year}.csv": "age,deaths\n0,1\n1+,2\n" for year in range(1990, 2020)}
    content, opened, original = zipped(members), [], zipfile.ZipFile
    monkeypatch.setattr(zipfile, "ZipFile", lambda file: opened.append(file) or original(file))
    assert len(read(tmp_path, content, sheet="2000.csv", year="2000").table) == 2
    assert len(opened) == 1


def test_long_lines(tmp_path):
    for line, cause in ((5 << 20, "a line is over"), (2 * limits.COLUMNS + 2, "a row is over")):
        with pytest.raises(StablepopError, match=cause):
            read(tmp_path, "7," * (line // 2) + "\nage,2020\n" + "0,1\n" * 500)
    padded = "".join(f"{row}{',' * 16_000}\n" for row in ("age,2020", "0,1", "1+,2"))
    assert sheet(tmp_path, padded.encode()).width < 5
    assert list(figures(read(tmp_path, padded)).values()) == [1, 2]


def test_what_stands_inside_a_wrapped_heading_is_no_separator(tmp_path):
    headings = [f'"Deaths\nDeaths ; 2020 ; {age}"' for age in range(8)]
    table = "\t".join(["sex", *headings]) + "\nfemale\t" + "\t".join("98765432") + "\n"
    assert read(tmp_path, table).table["value"].tolist() == [9, 8, 7, 6, 5, 4, 3, 2]
