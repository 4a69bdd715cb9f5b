import io
import math

import pandas as pd
import pytest

from stablepop.cli import main

LOGISTIC = [(year, 8e6 / (1 + math.exp((1985 - year) / 20))) for year in range(1950, 2021, 10)]


@pytest.fixture
def growth(tmp_path, capsys):
    def run(rows, *flags):
        file = tmp_path / "series.csv"
        file.write_text("year,population\n" + "".join(f"{time},{value}\n" for time, value in rows))
        return main(["growth", str(file), *flags]), *capsys.readouterr()

    return run


def test_table_shows_figures_or_a_reason(growth):
    status, out, _ = growth(LOGISTIC)
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert status == 0
    assert lines[0] == "8 observations from 1950 to 2020."
    assert "2.500% a year, doubling in 27.7 years" in lines[1]
    assert "logistic_3 8,000,000 1985.0 0" in lines
    assert any(line.startswith("mitscherlich no finite ceiling") for line in lines)
    assert "nan" not in out


def test_csv_ignores_the_order_of_rows_and_empty_cells(growth):
    _, out, _ = growth([(2030, ""), *reversed(LOGISTIC)], "--csv")
    assert out == growth(LOGISTIC, "--csv")[1]
    fits = pd.read_csv(io.StringIO(out), index_col="curve")
    assert len(fits) == 9
    assert fits.loc["verhulst", "ceiling"] == pytest.approx(8e6)
    assert fits["ceiling"].isna().equals(fits["reason"].notna())


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (LOGISTIC[:2], "at least 3"),
        ([*LOGISTIC, (1960, 5)], "1960"),
        ([*LOGISTIC, (2030, 0)], "positive"),
    ],
)
def test_a_bad_series_is_refused_by_name(growth, rows, cause):
    status, out, error = growth(rows)
    assert (status, out) == (1, "")
    assert "series.csv" in error
    assert cause in error
