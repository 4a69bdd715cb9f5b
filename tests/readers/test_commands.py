"""`stablepop read`, and the series that `stablepop growth` reads."""

import pytest

from stablepop import StablepopError
from stablepop.cli import main, read
from stablepop.config.kinds import KINDS
from stablepop.readers import read_series

TABLE = """Deaths
sex;status;age;2020;2019
Men;wed;1+;1,5;..
Men;wed;Unknown;2;3
Men;wed;0;1234567;-4
Men;wed;Total;1234570,5;..
Men;single;0;9;9
"""
PRINTED = """country,year,sex,age,age_width,value
"A, B",2019,male,0,1,-4
"A, B",2019,male,1,,
"A, B",2019,male,,,3
"A, B",2020,male,0,1,1234567
"A, B",2020,male,1,,1.5
"A, B",2020,male,,,2
"""


def test_read_prints_a_table_that_reads_back_the_same(tmp_path, capsys):
    (path := tmp_path / "deaths.csv").write_text(TABLE)
    assert (
        main(["read", str(path), "--kind", "deaths", "--country", "A, B", "--filter", "status=wed"])
        == 0
    )
    printed, said = capsys.readouterr()
    assert printed == PRINTED
    for sentence in ("semicolons", "starts at line 2", "Age (column 3)", "negative", "missing"):
        assert sentence in said
    path.write_text(printed)
    assert main(["read", str(path), "--kind", "deaths"]) == 0
    assert capsys.readouterr().out == PRINTED


def test_read_mentions_duplicates_and_leaves_out_closing_stocks(tmp_path, capsys):
    (path := tmp_path / "stocks.csv").write_text(
        "year,age,value\n1959-,0+,1\n1959+,0+,2\n1959,0+,3\n"
    )
    main(["read", str(path), "--kind", "population"])
    printed, said = capsys.readouterr()
    assert [row[-1] for row in printed.splitlines()[1:]] == ["2", "3"]
    assert "repeat" in said
    assert "line 4" in said


def test_exit_statuses(tmp_path, capsys):
    (path := tmp_path / "deaths.csv").write_text(TABLE)
    assert main(["read", str(path), "--kind", "deaths"]) == 1
    printed, said = capsys.readouterr()
    assert (printed, "--filter status=wed" in said) == ("", True)
    for flags in (
        ["--scale", "-1"],
        ["--encoding", "klingon"],
        ["--column", "age"],
        ["--column", "a=b"],
    ):
        with pytest.raises(SystemExit, match="2"):
            main(["read", str(path), "--kind", "deaths", *flags])


def test_the_command_offers_every_kind(capsys):
    assert read.KINDS == KINDS
    with pytest.raises(SystemExit, match="0"):
        main(["read", "--help"])
    assert ",".join(KINDS) in capsys.readouterr().out


@pytest.mark.parametrize(
    "text",
    [
        "1790,3929.5\n1800,5308\n1810,\n1820,9638\n",
        "Zensus\n\nJahr;Zahl\n1790;3.929,5\n1800;5.308\n1810;..\n1820;9.638\nQuelle: erfunden\n",
        "population\tyear\n3929.5\t1790\n5308\t1800\nNA\t1810\n9638\t1820\n",
        "country,year,value\nUS,1790,3929.5\nUS,1800,5308\nUS,1810,NA\nUS,1820,9638\n",
        "t  N\n1790  3929.5\n1800  5308\n1810  .\n1820  9638\n",
    ],
)
def test_series(text, tmp_path):
    (path := tmp_path / "series").write_text(text)
    series = read_series(path).fillna(-1)
    assert series.to_dict("list") == {
        "time": [1790, 1800, 1810, 1820],
        "value": [3929.5, 5308, -1, 9638],
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t,n\n1,2\n2,many\n3,4\n", 'line 3: "many" is not a number'),
        ("t,n\n1,2\n2,3\n3,4O\n", 'line 4: "4O" is not a number'),
        ("t,n\n1,2O\n2,3\n3,4\n", 'line 2: "2O" is not a number'),
        ("t,n\n1,2\nlater,3\n3,4\n", 'line 3: "later" is not a time'),
        ("1,2,3\n4,5,6\n", "has 3"),
        ("no figures\n", "two columns"),
    ],
)
def test_what_is_no_series(text, cause, tmp_path):
    (path := tmp_path / "series").write_text(text)
    with pytest.raises(StablepopError, match=cause):
        read_series(path)
