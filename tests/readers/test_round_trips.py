"""Seeded properties: any layout gives the table back, and any damage gives our own error."""
# ruff: noqa: E501

import bz2
import gzip
import io
import lzma
import random
import zipfile
from itertools import product

import pandas as pd
import pytest
import xlsxwriter

from stablepop import StablepopError
from stablepop.readers import read_frame
from stablepop.readers.formats import delimited
from stablepop.tables.tidy import TIDY_TYPES
from tests.readers.synthetic import (
    ABRIDGED,
    FIVES,
    SEXES,
    SINGLE,
    YEARS,
    count,
    expected,
    figures,
    label,
    lines,
    read,
)

# The words of an office: headings, sexes, and the patterns of `label`.
LANGUAGES = [
    ("Year|Sex|Age|Deaths", "Male|Female|Total", "{}|{}-{}|{}+|Total"),
    ("YEAR|GENDER|AGE GROUP|VALUE", "MEN|WOMEN|BOTH SEXES", "{} YEARS|{} TO {} YEARS|{} AND OVER|ALL AGES"),
    ("Année|Sexe|Âge|Décès", "Hommes|Femmes|Ensemble", "{} ans|De {} à {} ans|{} ans ou plus|Tous âges"),
    ("Jahr|Geschlecht|Alter|Anzahl", "männlich|weiblich|Insgesamt", "{} Jahre|{} bis {} Jahre|{} Jahre und mehr|Insgesamt"),
    ("Año|Sexo|Edad|Defunciones", "Hombres|Mujeres|Ambos sexos", "{} años|De {} a {} años|{} y más años|Total"),
    ("år|kön|ålder|antal", "män|kvinnor|totalt", "{} år|{}-{} år|{}+ år|totalt"),
]  # fmt: skip


def random_grid(rng):
    """A random table as rows of cells, and the figures that it holds."""
    headings, sexes, ages = (words.split("|") for words in rng.choice(LANGUAGES))
    groups = rng.choice([SINGLE, FIVES, ABRIDGED])
    first = rng.randrange(1900, 2030)
    years = range(first, first + rng.randint(1, 4))
    factor = rng.choice([1, 1, 37, 0.25])
    totals = [None] * (rng.random() < 0.5)
    axes = [
        {year: year for year in (years if rng.random() < 0.7 else reversed(years))},
        {
            sex: sexes[(*SEXES, None).index(sex)]
            for sex in rng.sample([*SEXES, *totals], 2 + len(totals))
        },
        {group: label(group, *ages) for group in rng.choice([totals + groups, groups + totals])},
    ]
    order = rng.sample(range(3), 3)
    split = rng.randint(1, 3)
    down, across = order[:split], order[split:]
    truth = expected(groups, years, factor=factor)
    hole = (rng.choice(years), rng.choice(SEXES), rng.choice(groups))
    truth[hole[0], hole[1], *hole[2]] = None
    marker, sparse = rng.choice(["..", ":", "", "n/a"]), rng.random() < 0.5

    def labelled(which):
        keys = list(product(*(axes[n] for n in which)))
        texts = [[axes[n][part] for n, part in zip(which, key, strict=True)] for key in keys]
        for n, key in enumerate(keys[1:] if sparse else (), 1):
            for depth in range(len(which) - 1):
                if key[: depth + 1] == keys[n - 1][: depth + 1]:
                    texts[n][depth] = ""
        return keys, texts

    (row_keys, stubs), (column_keys, stacks) = labelled(down), labelled(across)
    header = [[""] * split + list(level) for level in zip(*stacks, strict=True)] or [
        [""] * split + [headings[3]]
    ]
    if not across or rng.random() < 0.7:
        header[-1][:split] = [headings[n] for n in down]
    body = []
    for row_key, stub in zip(row_keys, stubs, strict=True):
        cells = [
            tuple(
                part
                for _, part in sorted(
                    zip(order, row_key + key, strict=True), key=lambda pair: pair[0]
                )
            )
            for key in column_keys
        ]
        body.append(stub + [marker if cell == hole else count(*cell) * factor for cell in cells])
    title = rng.choice(
        [[], [["Synthetic table 3: deaths"], []], [["Synthetic"], ["Updated", "2031"]]]
    )
    footer = rng.choice(
        [[], [[], ["Source: made up, 2031"]], [["1) A note; on 2 lines,\nin quotes"]]]
    )
    return title + header + body + footer, truth


def as_workbook(rows):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number + 1, 1, row)
    return stream.getvalue()


def as_zip(data):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("folder/table.csv", data)
        archive.writestr("__MACOSX/folder/._table.csv", b"\0\5")
        archive.writestr("folder/.DS_Store", b"\0\1")
    return stream.getvalue()


def random_bytes(rows, rng):
    if rng.random() < 0.2:
        return as_workbook(rows)
    separator, decimal, thousands = rng.choice(
        [",. ", ",.,", ";, ", ";,'", "\t. ", "\t,\xa0", "|. "]
    )
    marks = str.maketrans({".": decimal, ",": thousands if rng.random() < 0.5 else ""})
    width = max(map(len, rows)) * (rng.random() < 0.5)

    def text(cell, is_figure):
        cell = (
            f"{cell:,}".translate(marks) if is_figure and not isinstance(cell, str) else str(cell)
        )
        return f'"{cell}"' if separator in cell or "\n" in cell else cell

    rows = [
        [
            text(c, isinstance(c, float) or (isinstance(c, int) and not 1900 <= c < 2040))
            for c in row
        ]
        for row in rows
    ]
    ending = rng.choice(["\n", "\r\n", "\r"])
    content = ending.join(separator.join(row + [""] * (width - len(row))) for row in rows)
    data = content.encode(rng.choice(["utf-8", "utf-8-sig", "cp1252", "utf-16", "mac_roman"]))
    return rng.choice([bytes, bytes, gzip.compress, as_zip, bz2.compress, lzma.compress])(data)


@pytest.mark.parametrize("seed", range(150))
def test_a_random_layout_gives_the_table_back(seed, tmp_path):
    rng = random.Random(seed)
    rows, truth = random_grid(rng)
    reading = read(tmp_path, random_bytes(rows, rng))
    assert figures(reading) == truth
    assert {finding.code for finding in reading.findings} <= {"year_from_title"}


def long_rows(countries=1):
    cells = product(range(countries), YEARS, SEXES, SINGLE)
    rows = [
        [f"Land {n}", year, sex, label(g), count(year, sex, g) + n / 8] for n, year, sex, g in cells
    ]
    return [["country", "year", "sex", "age", "value"], *rows]


@pytest.mark.parametrize("separator", [",", ";", " "])
def test_a_streamed_file_keeps_its_figures_and_lines(separator, tmp_path, monkeypatch):
    """Arrow reads most runs of this file, and Python those with a blank row or the footer."""
    monkeypatch.setattr(delimited, "RUN_BYTES", 100_000)
    rows = long_rows(25)
    rows[9000][4], rows[12_000][4] = "..", "7 p" if separator != " " else "7"
    rows.insert(10_000, [])
    text = lines([*rows, [], ["Source"]], separator).replace("Land ", "Länd_")
    table = read(
        tmp_path, text.replace(".", ",").replace(",,", "..") if separator == ";" else text
    ).table
    printed = {n + 1: row[4] for n, row in enumerate(rows) if n and row} | {9001: -1, 12_002: 7}
    assert dict(zip(table["line"], table["value"].fillna(-1), strict=True)) == printed
    assert table["country"].iloc[-1] == "Länd_24"


def frame():
    header, *rows = long_rows()
    return pd.DataFrame(rows, columns=header)


@pytest.mark.parametrize(
    "reshape",
    [
        lambda table: table,
        lambda table: table.astype({"sex": "category", "year": float, "value": "Float64"}),
        lambda table: table.set_index(["country", "year", "sex", "age"]),
        lambda table: table.pivot(index=["sex", "age"], columns="year", values="value"),
        lambda table: table.pivot(index="age", columns=["year", "sex"], values="value"),
        lambda table: table.pivot(index="year", columns=["sex", "age"], values="value"),
        lambda table: table.assign(year=pd.to_datetime(table["year"].astype(str), format="%Y")),
        lambda table: pd.DataFrame(long_rows()),
        lambda table: read_frame(table, "deaths").table,
    ],
)
def test_data_frames_and_parquet(reshape, tmp_path):
    table = reshape(frame())
    reading = read_frame(table, "deaths")
    assert figures(reading) == expected(SINGLE)
    assert reading.table.dtypes.to_dict() == reading.table.astype(TIDY_TYPES).dtypes.to_dict()
    if all(isinstance(name, str) for name in table.columns):
        assert figures(read(tmp_path, table.to_parquet())) == expected(SINGLE)


PC_AXIS = """CHARSET="ANSI";
CODEPAGE="iso-8859-15";
TITLE="Döda; efter kön"
" och ålder";
STUB="kön","ålder";
STUB[en]="sex","age";
HEADING="år";
VALUES("kön")="män","kvinnor";
VALUES("ålder")="0 år","1-84 år",
"85+ år";
VALUES("år")="2019","2020";
DATA=
1 2 3.125 4 5 6
7 "-" ".." 10 11 12;
"""
JSON_STAT = """{"a": {"label": "Deaths 2020", "dimension": {"id": ["age", "sex"], "size": [2, 2],
"age": {"category": {"index": {"1+": 1, "0": 0}}}, "sex": {"category": {"label": {"1": "men",
"2": "women"}}}}, "value": [1, 2, null, 4], "status": ["", "e", "", ""]}}"""


def test_pc_axis(tmp_path):
    table = read(tmp_path, PC_AXIS.encode("iso-8859-15")).table
    assert table["value"].fillna(-1).tolist() == [1, 2, 3.125, 4, 5, 6, 7, 0, -1, 10, 11, 12]
    assert table.iloc[9][["year", "sex", "age", "age_width", "line"]].tolist() == [
        2020,
        "female",
        1,
        84,
        14,
    ]


def test_json_stat_bundle(tmp_path):
    reading = read(tmp_path, JSON_STAT)
    assert list(figures(reading).items())[1:3] == [
        ((2020, "female", 0, 1), 2),
        ((2020, "male", 1, None), None),
    ]


SAMPLES = {
    "long": lambda: lines(long_rows()[:40]).encode(),
    "wide": lambda: lines(random_grid(random.Random(5))[0], ";", quote=True).encode("utf-16"),
    "spaced": lambda: (
        "Title, Deaths\n\n" + lines([row[1:] for row in long_rows()[:30]], " ")
    ).encode(),
    "pc_axis": lambda: PC_AXIS.encode("latin-1"),
    "json_stat": JSON_STAT.encode,
    "gzip": lambda: gzip.compress(SAMPLES["long"](), mtime=0),
    "zip": lambda: as_zip(SAMPLES["long"]()),
    "xlsx": lambda: as_workbook(long_rows()[:40]),
    "parquet": lambda: frame()[:40].to_parquet(),
}


def damaged(data, rng):
    at = rng.randrange(len(data))
    span = rng.choice([1, 1, 3, 20])
    noise = rng.choice([rng.randbytes(span), bytes(rng.choices(b'",;\n-.09e[{ ', k=span))])
    return rng.choice(
        [
            data[:at],
            data[:at] + noise + data[at + span :],
            data[:at] + data[at + span :],
            data[:at] + noise + data[at:],
        ]
    )


@pytest.mark.parametrize("sample", SAMPLES)
def test_damage_ends_in_a_table_or_our_own_error(sample, tmp_path):
    data, rng, refused = SAMPLES[sample](), random.Random(sample), 0
    for _ in range(60):
        try:
            read(tmp_path, damaged(data, rng), rng.choice(["deaths", "births", "death_rates"]))
        except StablepopError as error:
            assert str(error).startswith("download")
            refused += 1
    assert refused
