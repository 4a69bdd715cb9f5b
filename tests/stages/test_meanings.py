"""Figures mean what their heading says. All tables are synthetic, with a TFR of 2.4."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from stablepop import StablepopError
from stablepop.config.hints import Hints
from stablepop.readers import read_frame
from stablepop.stages.ingest import collect
from tests.stages.synthetic import ASFR, MX, analyse, counts, found, grouped, table

YEAR = {kind: frame.query("year == 2000") for kind, frame in counts().items()}
BIRTHS = YEAR["births"].drop(columns="sex")
STOCK = grouped(YEAR["population"], list(range(0, 90, 5)))
ALL_BORN = BIRTHS.value.sum()


def headed(frame, heading, factor=1):
    return frame.assign(value=frame.value * factor).rename(columns={"value": heading})


def one(heading, value, year=2000):
    return pd.DataFrame({"country": "Synthetic", "year": [year], heading: [value]})


def read(kind, frame, beside=None, **hints):
    """A table as the stages get it, with its part and the findings' codes."""
    readings = [read_frame(frame, kind, Hints(**hints), name=kind)]
    for other, given in (beside or {}).items():
        dated = Hints(reference="midyear") if other == "population" else None
        readings.append(read_frame(given, other, dated, name=other))
    made = dict(collect(readings, None))
    part = next(part for part in made["parts"] if part["kind"] == kind)
    return made[part["item"]], part, set(made["findings"].query("file == @kind").code)


@pytest.mark.parametrize(
    ("heading", "hints", "years"),
    [
        ("average annual births", {}, 3),
        ("Births per year", {}, 3),
        ("births (3-year average)", {}, 3),
        ("mean_annual_births", {}, 3),
        ("births", {"per": "year"}, 3),
        ("births", {}, 1),
        ("average annual births", {"per": "period"}, 1),
    ],
)
def test_yearly_averages_become_totals(heading, hints, years):
    rows, _, _ = read("births", headed(BIRTHS.assign(year="2000-2002"), heading), **hints)
    assert_allclose(rows.value.sum(), years * ALL_BORN)


@pytest.mark.parametrize(
    ("label", "years", "hints", "length", "month"),
    [
        ("2000-01", 1, {}, 1, 7),
        ("2000-01", 2, {}, 2, 1),
        ("2000-2001", 1, {}, 1, 7),
        ("2000/01", 1, {}, 1, 7),
        ("2000-01", 1, {"year_start": 4}, 1, 4),
        ("2000/01", 2, {"year_start": 1}, 2, 1),
    ],
)
def test_the_children_tell_twelve_months_from_two_years(label, years, hints, length, month):
    births = headed(BIRTHS.assign(year=label), "births", years)
    rows, part, _ = read("births", births, {"population": STOCK}, **hints)
    assert (set(rows.period_length), part["year_start"]) == ({length}, month)


def test_a_span_that_nothing_settles_is_refused_with_both_hints():
    with pytest.raises(StablepopError, match=r"year_start: 7.*year_start: 1"):
        read("deaths", YEAR["deaths"].assign(year="2000-01"))


def test_years_named_for_their_end_start_in_the_year_before():
    rows, part, _ = read("births", headed(BIRTHS, "Births, year ended 31 March"))
    assert (set(rows.year), part["year_start"]) == ({1999}, 4)


def test_a_fiscal_year_runs_between_its_two_stocks():
    stocks = [
        headed(STOCK.assign(year=f"{2000 + n}-07-01"), "value", 0.97 + 0.06 * n) for n in (0, 1)
    ]
    results = analyse(births=BIRTHS.assign(year="2000/01"), population=pd.concat(stocks))
    assert_allclose(results["indicators"].tfr.dropna(), 2.4, rtol=0.002)


@pytest.mark.parametrize(
    ("heading", "value", "hints", "gain"),
    [
        ("net emigration", 900, {}, -900),
        ("Net out-migration", -900, {}, 900),
        ("emigration minus immigration", 900, {}, -900),
        ("emigrants", 900, {}, -900),
        ("emigrants", 900, {"direction": "out"}, -900),
        ("net immigration", 900, {}, 900),
        ("net migration", -900, {}, -900),
        ("value", 900, {"direction": "out"}, -900),
        ("net migration rate per 1000", 4.5, {}, 22_500),
        ("Net emigration (per 10,000 population)", 45, {}, -22_500),
        ("net migration (%)", 0.45, {}, 22_500),
        ("value", 4.5, {"per": "person", "scale": 0.001}, 22_500),
    ],
)
def test_migration_is_a_gain_in_persons(heading, value, hints, gain):
    rows, _, _ = read("migration", one(heading, value), {"population": STOCK}, **hints)
    assert_allclose(rows.value, gain)


@pytest.mark.parametrize(
    ("heading", "value", "hints"),
    [
        ("srb", 1.11, {}),
        ("sex ratio at birth", 111, {}),
        ("males per 1,000 females", 1110, {}),
        ("sex ratio at birth (females per 1000 males)", 1000 / 1.11, {}),
        ("Girls per 100 boys", 100 / 1.11, {}),
        ("proportion male", 1.11 / 2.11, {}),
        ("% female", 100 / 2.11, {}),
        ("boys per girl", 1.11, {}),
        ("prop_female", 1 / 2.11, {}),
        ("Filles pour 100 garçons", 100 / 1.11, {}),
        ("Ratio of female to male births", 1 / 1.11, {"ratio": "girls_per_boy"}),
        ("value", 1000 / 1.11, {"ratio": "girls_per_boy"}),
    ],
)
def test_a_sex_ratio_is_read_either_way_up_on_any_base(heading, value, hints):
    rows, _, _ = read("births_by_sex", one(heading, value), **hints)
    assert_allclose(rows.sort_values("sex").value, [1, 1.11])


@pytest.mark.parametrize(
    ("ratios", "births"), [(["2000-2004"], 2002), (range(2000, 2003), "2000-2002")]
)
def test_a_sex_ratio_serves_the_births_of_its_years(ratios, births):
    by_sex = pd.concat([one("srb", 1.11, year) for year in ratios])
    rows, _, _ = read("births_by_sex", by_sex, {"births": BIRTHS.assign(year=births)})
    assert rows.year.tolist() == [int(str(births)[:4])] * 2
    assert_allclose(rows.value, [1, 1.11])


@pytest.mark.parametrize(
    ("births", "hints", "daughters"),
    [
        (headed(BIRTHS, "female births", 1 / 2.05), {}, True),
        (headed(BIRTHS.assign(sex="female"), "births", 1 / 2.05), {}, True),
        (headed(BIRTHS, "births", 1 / 2.05), {"sex_of": "child"}, True),
        (headed(BIRTHS.assign(sex="female"), "births"), {}, False),
        (headed(BIRTHS, "Births to girls and women"), {}, False),
        (headed(BIRTHS, "female births"), {"sex_of": "mother"}, False),
    ],
)
def test_daughters_are_told_from_all_births(births, hints, daughters):
    rows, _, codes = read("births", births, {"population": STOCK}, **hints)
    assert_allclose(rows.value.sum(), ALL_BORN)
    assert ("daughters_only" in codes) == daughters


def test_daughters_give_the_same_nrr_under_a_given_sex_ratio():
    tables = {"deaths": YEAR["deaths"], "population": counts()["population"]}
    tables["births_by_sex"] = one("srb", 1.1)
    girls = analyse(births=headed(BIRTHS, "daughters", 1 / 2.1), **tables)
    assert_allclose(girls["indicators"].nrr, analyse(births=BIRTHS, **tables)["indicators"].nrr)
    assert len(found(girls, "daughters_only", "info")) == 1


MOTHERS = [*map(str, range(15, 50))]
SHARES = table(ASFR[15:50] / 2.4, [2000], MOTHERS, ["total"])
QX = table(np.where(np.arange(101) < 100, -np.expm1(-MX), 1), [2000])


def test_probabilities_per_1000_may_close_with_1():
    printed = QX[QX.age.str.rstrip("+").astype(int) <= 80].replace({"age": {"80": "80+"}})
    printed["value"] = np.where(printed.age == "80+", 1, 1000 * printed.value)
    rows, _, _ = read("life_table", headed(printed, "qx per 1,000"))
    assert_allclose(rows.query("sex == 'female'").value, [*-np.expm1(-MX[0, :80]), 1])


@pytest.mark.parametrize(
    ("kind", "frame", "hints", "cure"),
    [
        ("death_rates", headed(QX, "qx"), {}, "life_table"),
        ("death_rates", QX, {}, "life_table"),
        ("life_table", headed(QX, "mx"), {}, "as in qx"),
        ("fertility_rates", headed(SHARES, "pasfr"), {}, "shares"),
        ("fertility_rates", headed(SHARES, "value", 100), {}, "shares"),
        ("births", headed(SHARES, "percent of births", 100), {}, "shares"),
        ("deaths", headed(table(MX, [2000]), "deaths per 1,000", 1000), {}, "death_rates"),
        ("births", headed(BIRTHS, "daughters"), {}, "sex_of"),
        ("deaths", BIRTHS.rename(columns={"age": "age of mother"}), {}, "a parent's"),
        ("births_by_sex", one("sex ratio", 940), {}, "girls_per_boy"),
        ("births_by_sex", one("females per 100 males", 106), {}, "boys_per_girl"),
        ("births_by_sex", one("male", 1.05), {}, "boys_per_girl"),
        ("births_by_sex", one("value", 0.94), {}, "girls_per_boy"),
        ("births_by_sex", one("sex ratio", 0.512), {}, "share_of_boys"),
        ("migration", one("net migration rate", 4.5), {}, "scale"),
        ("migration", one("net migration per 1000", 29_000), {}, 'per: "period"'),
        ("migration", one("emigration", -900), {}, "direction"),
        ("deaths", YEAR["deaths"], {"direction": "out"}, "cannot be applied"),
        ("deaths", YEAR["deaths"], {"reference": "december"}, "cannot be applied"),
        ("exposures", STOCK, {"age_basis": "reached"}, "cannot be applied"),
        ("death_rates", QX, {"measure": "qx"}, "life_table"),
    ],
)
def test_words_and_figures_that_disagree_are_refused_with_the_cure(kind, frame, hints, cure):
    with pytest.raises(StablepopError, match=cure):
        read(kind, frame, {"population": STOCK}, **hints)
