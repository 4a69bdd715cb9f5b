"""Publishers' own files, against the totals and answers printed in them."""
# ruff: noqa: E501

import gzip

import numpy as np
import pandas as pd
import pytest

from stablepop.config.hints import Hints
from stablepop.readers import read_table, read_wpp
from tests.data import real
from tests.readers.synthetic import codes

NZ = "statsnz/{}.csv.gz"
CDC = "cdc_wonder/deaths_US_female_nhwhite_2015-2019.txt"
PERIODS = "wpp2019_portal/WPP2019_Period_Indicators_Medium.csv.gz"
PORTAL = "wpp2024_portal/wpp_{}_fixture.csv.gz"


def read(name, kind, country=None, **hints):
    return read_table(real(name), kind, Hints(**hints), country=country)


def total(reading, query):
    return reading.table.query(query)["value"].sum()


def hfd(name):
    return pd.read_csv(real(name), sep=r"\s+", skiprows=2)


# File, kind, hints, the rows to add up, and the figure that the file prints for them.
PRINTED = [
    ("hmd/GBRTENW/Births.txt", "births_by_sex", {}, "year == 1841", 512_158),
    ("hmd/GBRTENW/Deaths_1x1.txt", "deaths", {}, "year == 1841 and age == 0", 74_325),
    ("hmd/GBRTENW/Deaths_lexis.txt.gz", "deaths", {}, "year == 1841 and age == 0", 74_325),
    ("hmd/GBRTENW/Population.txt", "population", {}, "year == 1841 and age == 0", 494_772.60),
    ("hmd/GBRTENW/Exposures_1x1.txt", "exposures", {}, "year == 1841 and age == 0", 486_492.55),
    ("hmd/GBRTENW/fltper_1x1.txt", "life_table", {}, "year == 1841 and age == 0 and sex == 'female'", 0.13607),
    ("hmd/GBRTENW/mltper_1x1.txt", "life_table", {"measure": "person_years"}, "year == 1841 and age == 0 and sex == 'male'", 89_818),
    ("hmd/SWE/SWE.Deaths_1x1.txt", "deaths", {}, "year == 1751 and age == 0", 12_890),
    ("hmd/SWE/SWE.Exposures_1x1.txt", "exposures", {}, "year == 1751 and age == 0", 56_840.63),
    ("hfd/exposRR.txt.gz", "exposures", {}, "country == 'AUT' and year == 1951 and age == 12 and sex == 'female'", 56_781.30),
    ("hfd/totbirthsRR.txt", "births_by_sex", {}, "country == 'AUT' and year == 1951", 102_764),
    ("hfd/DEUTNP/DEUTNPexposRR.txt", "exposures", {}, "country == 'Germany' and year == 1956 and age == 12", 493_865.67),
    ("hfd/DEUTNP/DEUTNPasfrRR.txt", "fertility_rates", {}, "year == 1956 and age == 14", 0.00019),
    (NZ.format("VSB355804_20240719_033528_19"), "births", {}, "year == 1962 and age == 13 and age_width == 1", 9),
    (NZ.format("VSD349204_20240719_033016_10"), "deaths", {}, "year == 1948 and age == 0", 786 + 561),
    (NZ.format("ITM552114_20240719_034522_81"), "migration", {}, "year == 2001 and age == 0 and sex == 'male'", 647 - 931),
    ("cdc_wonder/births_SanDiego_hispanic_2017-2019.txt", "births", {}, "year == 2017 and period_length == 3 and age == 15", 2383),
    ("cdc_wonder/deaths_US_all_2015-2019.csv", "deaths", {}, "sex == 'male'", 7_117_763),
    (CDC, "deaths", {}, "age.isna()", 81),
    (CDC, "population", {}, "age == 0 and period_length == 5", 4_954_029),
    (CDC, "death_rates", {}, "age == 0", 421.0 / 100_000),
    ("destatis/12411-0005.csv", "population", {}, "year == 1970", 61_001_164),
    ("destatis/12613-0003.csv", "deaths", {}, "year == 2010 and sex == 'male'", 409_022),
    ("destatis/12613-0003.csv", "deaths", {}, "year == 1956 and sex == 'male'", 415_159),
    ("destatis/12613-0003.csv", "deaths", {}, "year == 1956 and sex == 'male' and age.isna()", 24),
    ("insee/fm-fecondite-age-mere.csv", "fertility_rates", {}, "year == 1947 and age == 25", 0.2018),
    ("insee/irsocsd2014_G10.xlsx", "fertility_rates", {}, "year in (1964, 2014) and age == 25", 0.092),
    ("insee/pop-totale-france.xlsx", "population", {}, "year == 2017", 66_990_826),
    ("jsonstat/galicia-2.0.json", "population", {}, "year == 2011 and age == 0", 113_118),
    ("jsonstat/statswe.json", "deaths", {}, "year == 1982 and age == 0 and sex == 'male'", 1),
    ("ons/ewpppsumpop18.xls", "population", {}, "year == 2018", 59_115_809),
    ("ons/finalreftables2019.xlsx", "deaths", {"sheet": ["Table 4", "Table 5"]}, "year == 2019 and sex == 'female'", 265_541),
    ("ons/nationallifetables3yearenglandandwales.xls", "life_table", {}, "year == 2016 and period_length == 3 and age == 0 and sex == 'female'", 0.003558),
    ("px_greenland/BEXSTA_windows_1252.px", "population", {}, "year == 2023", 56_609),
    ("px_greenland/population_gl.px", "population", {}, "year == 2014 and age == 7 and age_width == 10", 4040 + 3979),
    ("px_ine/example.px", "population", {"year": 2005}, "year == 2005", 95_258),
    ("statcan/1710000501-eng.csv", "population", {}, "country == 'Canada' and year == 2021", 38_239_864),
    (PERIODS, "births_by_sex", {}, "country == '4' and year == 1950 and period_length == 5", 2_015_476),
    (PERIODS, "migration", {}, "country == '4' and year == 1950", -20_000),
    (PORTAL.format("demind_world"), "births_by_sex", {"columns": {"value": "SRB"}}, "year == 2019 and sex == 'male'", 1.063),
    (PORTAL.format("demind_world"), "population", {}, "year == 2019", 7_811_293_698),
    (PORTAL.format("lt_abridged"), "life_table", {}, "country == '900' and year == 2019 and sex == 'male' and age_width == 4", 0.00259143),
    (PORTAL.format("lt_complete"), "death_rates", {}, "country == '900' and year == 2019 and age == 1", 0.00385675),
    (PORTAL.format("pop_single_age"), "population", {}, "country == '900' and year == 2019 and age == 0", 136_264_402),
]  # fmt: skip


@pytest.mark.parametrize(("name", "kind", "hints", "rows", "printed"), PRINTED)
def test_printed_figure(name, kind, hints, rows, printed):
    reading = read(name, kind, **hints)
    assert total(reading, rows) == pytest.approx(printed, rel=1e-7)
    assert not reading.table.duplicated(["country", "year", "sex", "age"]).any()
    # Galicia's sample does not add up at ages 90 and over, and two tables have no ages.
    assert codes(reading, "warning", "error") - {"reference_assumed"} <= (
        {"total_mismatch"} if "galicia" in name else {"no_ages"}
    )


@pytest.mark.parametrize(
    ("name", "reference"),
    [
        ("hmd/GBRTENW/Population.txt", "january"),
        (NZ.format("DPE403905_20240719_034147_54"), "mean"),
        ("destatis/12411-0005.csv", "december"),
        ("statcan/1710000501-eng.csv", "midyear"),
        ("ons/ewpppsumpop18.xls", "midyear"),
        ("px_greenland/population_gl.px", "january"),
        (CDC, "sum"),
    ],
)
def test_the_date_of_stocks_comes_from_the_file(name, reference):
    reading = read(name, "population")
    assert reading.reference == reference
    assert "reference_assumed" not in codes(reading)


def test_new_zealand_1991_is_missing_from_age_90():
    table = read(NZ.format("DPE403905_20240719_034147_54"), "population").table
    missing = table[table["value"].isna()]
    assert set(missing["year"]) == {1991}
    assert sorted(missing["age"]) == sorted([90, 91, 92, 93, 94, 95] * 2)


@pytest.mark.parametrize(
    ("name", "kind"), [("Deaths_1x1", "deaths"), ("PRT.Exposures_1x1", "exposures")]
)
def test_portugal_adds_up_to_its_total_column(name, kind):
    reading = read(f"hmd/PRT/{name}.txt.gz", kind)
    printed = hfd(f"hmd/PRT/{name}.txt.gz")["Total"].sum()
    assert total(reading, "country == 'Portugal'") == pytest.approx(printed, rel=1e-7)


@pytest.mark.parametrize(("name", "basis"), [("birthsRR", "completed"), ("birthsVV", "reached")])
def test_hfd_births_add_up_to_its_total_births(name, basis):
    reading = read(f"hfd/{name}.txt.gz", "births")
    sums = reading.table.groupby(["country", "year"], observed=True)["value"].sum()
    printed = hfd("hfd/totbirthsRR.txt").set_index(["Code", "Year"])["Total"]
    assert reading.age_basis == basis
    np.testing.assert_allclose(sums.loc[printed.index], printed, atol=0.5)


def test_hfd_rates_add_up_to_its_tfr():
    table = read("hfd/asfrRR.txt.gz", "fertility_rates").table
    tfr = (table["value"] * table["age_width"]).groupby([table["country"], table["year"]]).sum()
    printed = hfd("hfd/tfrRR.txt").set_index(["Code", "Year"])["TFR"]
    np.testing.assert_allclose(tfr.loc[printed.index], printed, atol=6e-4)


def test_lexis_triangles_add_up_to_the_squares():
    triangles, squares = (read(f"hfd/DEUTNP/DEUTNPbirths{n}.txt", "births") for n in ("TR", "RR"))
    assert triangles.age_basis == "completed"
    pd.testing.assert_frame_equal(
        triangles.table.drop(columns=["line", "lower"]),
        squares.table.drop(columns="line"),
        atol=0.011,
    )


def test_eurostat_rates_give_its_tfr():
    reading = read("eurostat_tsv/estat_demo_frate.tsv", "fertility_rates")
    table = reading.table.query("country == 'AT'")
    tfr = (table["value"] * table["age_width"]).groupby(table["year"]).sum()
    assert tfr[[1960, 1963]].tolist() == pytest.approx([2.69258, 2.81888], abs=5e-5)
    assert not table.query("15 <= age < 50 and age_width != 1 and value.notna()").size
    breaks = [f for f in reading.findings if f.code == "flag_break" and f.country == "DE"]
    assert [f.year for f in breaks] == [2011]


def test_eurostat_groups_add_up_to_its_totals():
    name = "eurostat_sdmxcsv/estat_demo_pjangroup_filtered_en.csv.gz"
    reading = read(name, "population")
    with gzip.open(real(name)) as file:
        printed = pd.read_csv(file).query("age == 'TOTAL'").set_index(["geo", "TIME_PERIOD"])
    sums = reading.table.groupby(["country", "year"], observed=True)["value"].sum()
    wrong = sums[abs(sums - printed["OBS_VALUE"].reindex(sums.index)) > 5]
    reported = {f.country for f in reading.findings if f.code == "total_mismatch"}
    assert len(wrong) < 0.01 * len(sums)
    assert set(wrong.index.get_level_values(0)) == reported
    assert (reading.reference, reading.names["AD"]) == ("january", "Andorra")


def test_eurostat_births_fall_short_of_their_total():
    name = "eurostat_sdmxcsv/estat_demo_fordagec_defaultview_filtered_en.csv.gz"
    reading = read(name, "births", country="albania")
    (finding,) = [f for f in reading.findings if f.code == "total_mismatch"]
    assert finding.country == "AL"
    assert "against 28,075 in 2020" in finding.message


def test_of_a_workbook_of_many_tables_the_deaths_by_age_are_taken():
    reading = read("ons/finalreftables2019.xlsx", "deaths")
    assert total(reading, "year == 2019 and sex == 'female'") == 265_541
    assert "sheets_left_out" in codes(reading)


def test_a_projection_is_marked_from_the_year_after_its_base():
    assert read("ons/ewpppsumpop18.xls", "population").forecast_from == 2019


def test_wpp_agrees_with_the_portal():
    readings = read_wpp(real("wpp2019"))
    portal = pd.read_csv(real(PERIODS)).dropna(subset="TFR")
    portal.index = pd.MultiIndex.from_arrays([portal["LocID"].astype(str), portal["MidPeriod"] - 3])
    rates = readings["fertility_rates"].table
    tfr = (rates["value"] * 5).groupby([rates["country"].astype(str), rates["year"]]).sum()
    both = tfr.index.intersection(portal.index)
    assert len(both) > 7000
    np.testing.assert_allclose(
        tfr[both], portal["TFR"][~portal.index.duplicated()][both], atol=2e-3
    )
    assert total(readings["population"], "country == '900' and year == 2020") == pytest.approx(
        7_794_798_739, rel=1e-8
    )
    assert total(readings["migration"], "country == '4' and year == 1950") == -20_000
    assert total(readings["births_by_sex"], "country == '4' and year == 1950") == 1 + 1.06
    for reading in readings.values():
        assert (reading.forecast_from, reading.names["250"]) == (2020, "France")
        assert not reading.table.duplicated(["country", "year", "sex", "age"]).any()


def test_wpp_selects_a_country_by_name_and_does_without_optional_tables(tmp_path):
    for name in ("mxF.txt", "mxM.txt", "popF.txt", "popM.txt"):
        (tmp_path / name).symlink_to(real(f"wpp2019/{name}"))
    readings = read_wpp(tmp_path, country="france")
    assert set(readings) == {"death_rates", "population"}
    rates = readings["death_rates"]
    assert (set(rates.table["country"]), rates.forecast_from) == ({"250"}, 2020)
    assert rates.table.query("age == 1")["age_width"].eq(4).all()
    assert rates.table.query("age == 100")["age_width"].isna().all()
