"""The UN's 2024 revision: The Gambia's annual tables, and real rows of its CSV files."""

import pandas as pd
import pytest

from stablepop.readers import read_table, read_wpp
from stablepop.readers.un import read_un_folder
from tests.data import real
from tests.stages.synthetic import analyse, by_year

QUICK = {"projection": {"horizon": 1}}


def wide(name):
    return pd.read_csv(real(f"wpp2024_annual/{name}.txt"), sep="\t")


def test_the_annual_tables():
    results = analyse(wpp=real("wpp2024_annual"), settings=QUICK)
    ours = by_year(results)
    men = wide("popM")["2020"].sum() * 1000
    assert ours.loc[2021, "population"] - men == pytest.approx(1_278_804, abs=0.5)
    assert ours.loc[2020, ["e0_female", "e0_male"]].tolist() == pytest.approx(
        [66.12, 62.71], abs=0.1
    )
    assert ours.loc[2020, "tfr"] == pytest.approx(4.248, abs=0.005)
    assert ours.index[ours["forecast"]][0] == 2024
    assert ours["publisher_estimate"].all()


def test_five_year_tables_beside_annual_stocks(tmp_path):
    """The rates of each period's middle year stand in for the UN's five-year tables."""
    periods = {str(year + 2): f"{year}-{year + 5}" for year in range(1950, 2020, 5)}
    names = {"mxF": "mxF5", "mxM": "mxM5", "tfr": "tfr5", "percentASFR": "percentASFR55"}
    for annual, name in names.items():
        table = wide(annual).filter(["country_code", "country", "age", *periods])
        table.rename(columns=periods).to_csv(tmp_path / f"{name}.txt", sep="\t", index=False)
    for name in ("popF", "popM", "percentASFR", "sexRatio"):
        wide(name).to_csv(tmp_path / f"{name}.txt", sep="\t", index=False)
    readings = read_wpp(tmp_path)
    assert readings.keys() == {"death_rates", "fertility_rates", "population"}
    assert set(readings["fertility_rates"].table["period_length"]) == {5}
    women = readings["population"].table.query("year == 2020 and sex == 'female'")["value"].sum()
    assert women == pytest.approx(wide("popF")[["2019", "2020"]].sum().mean() * 1000)
    assert readings["death_rates"].forecast_from == 2020


def test_the_regions_of_2019_are_marked():
    reading = read_wpp(real("wpp2019"))["death_rates"]
    places = pd.read_csv(real("wpp2019/UNlocations.txt"), sep="\t", dtype={"country_code": str})
    countries = set(places.query("location_type == 4")["country_code"])
    assert reading.aggregates == set(reading.table["country"]) - countries
    assert len(reading.aggregates) == 48


def test_real_rows_of_the_csv_files(tmp_path):
    links = {
        "PopulationBySingleAgeSex_Medium_1950-2023": "pop_single_age",
        "Demographic_Indicators_Medium": "demind_world",
    }
    for name, fixture in links.items():
        file = real(f"wpp2024_portal/wpp_{fixture}_fixture.csv.gz")
        (tmp_path / f"WPP2024_{name}.csv.gz").symlink_to(file)
    readings = read_un_folder(tmp_path, country=None, name="un")
    people, births = readings["population"], readings["births_by_sex"].table
    assert people.names == {"JPN": "Japan", "NGA": "Nigeria", "900": "World"}
    assert (people.reference, people.aggregates) == ("midyear", {"900"})
    world = people.table.query("country == '900' and year == 2019")["value"].sum()
    assert world == pytest.approx(7_811_293_698, abs=101)  # Each age and sex is rounded.
    girls, boys = births.query("year == 2019")["value"]
    assert (girls + boys, boys / girls) == pytest.approx((138_596_791, 1.063))


def test_the_uns_other_layouts_are_marked_too():
    tables = read_table(real("wpp2024_portal/wpp_lt_complete_fixture.csv.gz"), "life_table")
    assert (tables.estimated, tables.aggregates) == (True, {"900"})
