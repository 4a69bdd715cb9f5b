"""Ordinary mistakes in well-formed tables are named, and chance and true shocks are not."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from stablepop.readers import read_frame
from stablepop.stages import run_stage
from stablepop.stages.ingest import collect
from tests.stages.districts import BOTH, Table, district, in_groups
from tests.stages.mistakes import (
    LAST,
    LATER_MISTAKES,
    MIDDLE,
    MISTAKES,
    RATE_MISTAKES,
    rates_of,
    times,
)
from tests.stages.synthetic import analyse
from tests.stages.trials import alarms, analyse_all, try_mistakes

NATION = district(1, 5e6, moving=0.005)
del NATION["births_by_sex"]
# No table contradicts a share that is lacking at the same ages in every stock.
BEYOND = "a population of citizens, without 15% of those aged 20–44"


@pytest.fixture(scope="module")
def trials():
    return try_mistakes(NATION, MISTAKES | LATER_MISTAKES)


def test_every_mistake_that_moves_a_figure_is_warned_of(trials):
    assert trials.matters.sum() >= 40
    assert trials.index[trials.matters & (trials.warnings.map(len) == 0)].tolist() == [BEYOND]


@pytest.mark.parametrize(
    ("mistake", "code", "said"),
    [
        ("half the deaths", "deaths_against_stocks", "1990–2019: the deaths are 0.5 of"),
        ("deaths in thousands", "deaths_against_stocks", "`scale: 1000`"),
        ("nine months of deaths in the newest year", "deaths_against_stocks", "9 months"),
        ("a month's births missing in an earlier year", "births_against_infants", "2008: the"),
        ("population of a territory 20% larger", "stocks_against_events", "the stocks are 1.2"),
        ("sexes swapped in one year's deaths", "sexes_swapped", "2008: "),
        ("one year's births a row too old", "ages_shifted", "one row too high"),
        ("births dated a year late", "years_shifted", "a year too late"),
        ("an extra digit in women's deaths at 70", "odd_cell", "women's deaths at age 70 in 2008"),
        ("zero for the newest births at 32", "odd_cell", "Does 0 stand for a missing figure?"),
        ("infant deaths left out", "few_infant_deaths", "1990–2019: "),
        ("the newest stock carried forward", "copied_figures", "2020: "),
    ],
)
def test_one_mistake_gives_one_diagnosis(trials, mistake, code, said):
    trial = trials.loc[mistake]
    assert trial.warnings == [code]
    assert said in trial.messages[trial.codes.index(code)]


def test_mistakes_in_rates_are_warned_of():
    trials = try_mistakes(rates_of(in_groups(NATION)), RATE_MISTAKES)
    assert trials.matters.sum() >= 12
    assert trials.warnings[trials.matters].map(len).all()


def test_findings_and_verdicts_do_not_depend_on_shards():
    spoilt = {name: MISTAKES[name](in_groups(NATION)) for name in list(MISTAKES)[3::5]}
    readings = [
        read_frame(pd.concat([t[kind].frame(name) for name, t in spoilt.items()]), kind, name=kind)
        for kind in NATION
    ]
    ingested = dict(collect(readings, None))

    def checked(shards):
        done = [run_stage("validate", [ingested], {}, shard, shards) for shard in range(shards)]
        findings = pd.concat([each["findings"] for each in done])
        verdicts = pd.concat([each["periods"][["births_check", "deaths_check"]] for each in done])
        return sorted(findings.to_csv(index=False).splitlines()), verdicts.to_csv(index=False)

    whole = checked(1)
    assert "contradicted" in whole[1]
    assert checked(3) == whole


def test_nothing_is_repaired():
    spoilt = MISTAKES["an extra digit in births at 30"](NATION)
    figures = analyse_all({"spoilt": spoilt})["indicators"]
    assert_allclose(figures.births.dropna(), spoilt["births"].values.sum(axis=(1, 2)))


def test_correct_districts_raise_no_alarm():
    made = {str(seed): district(seed, 5000 * 10 ** (seed / 19)) for seed in range(20)}
    made = {seed: in_groups(t) if int(seed) % 2 else t for seed, t in made.items()}
    assert alarms(analyse_all(made)).empty


def test_a_year_without_deaths_casts_no_doubt_on_its_births():
    deaths, kept = NATION["deaths"], NATION["deaths"].years % 7 > 0
    gappy = replace(deaths, years=deaths.years[kept], values=deaths.values[kept])
    figures = analyse_all({"gappy": NATION | {"deaths": gappy}})["indicators"]
    assert (figures.births_check == "confirmed").all()


def shocked():
    """In 2008, half as many again die, and are missing from every later stock."""
    deaths, people = NATION["deaths"].values.copy(), NATION["population"].values.copy()
    lost = np.round(deaths[18] / 2)
    deaths[18] += lost
    share = np.minimum(lost / np.maximum(people[19], 1), 0.5)
    for year in range(19, 31):
        people[year] = np.round(people[year] * (1 - share))
        deaths[year : year + 1] = np.round(deaths[year : year + 1] * (1 - share))
        share = np.concatenate([0 * share[:, :1], share[:, :-1]], axis=1)
    return NATION | {
        "deaths": replace(NATION["deaths"], values=deaths),
        "population": replace(NATION["population"], values=people),
    }


def test_the_verdicts_tell_a_true_shock_from_a_mistake_and_from_no_test():
    unclosed = NATION | {"population": NATION["population"].between(1990, 2019)}
    countries = {
        "shock": shocked(),
        "mistake": times("deaths", 1.5, MIDDLE)(NATION),
        "unclosed": unclosed,
        "provisional": times("deaths", 0.75, LAST)(unclosed),
        "one year": {kind: table.between(2008, 2008) for kind, table in NATION.items()},
    }
    results = analyse_all(countries)
    assert dict(alarms(results)[["country", "code"]].values) == {
        "mistake": "deaths_against_stocks",
        "provisional": "newest_year",
    }
    verdicts = results["indicators"].set_index(["country", "year"]).deaths_check
    assert verdicts[verdicts != "confirmed"].to_dict() == {
        ("mistake", 2008): "contradicted",
        ("one year", 2008): "not_testable",
        ("provisional", 2019): "contradicted",
        ("unclosed", 2019): "not_testable",
    }


def pooled(table, length):
    values = table.values.reshape(-1, length, *table.values.shape[1:]).sum(axis=1)
    frame = replace(table, years=table.years[::length], values=values).frame()
    return frame.assign(year=frame.year.map(lambda year: f"{year}-{year + length - 1}"))


@pytest.mark.parametrize(("factor", "codes"), [(1, []), (0.8, ["deaths_against_stocks"])])
def test_a_shock_within_pooled_years_is_no_mistake_but_a_lost_year_is(factor, codes):
    tables = in_groups(times("deaths", factor, slice(5, 10))(shocked()))
    results = analyse(
        births=pooled(tables["births"], 5),
        deaths=pooled(tables["deaths"], 5),
        population=tables["population"].frame(),
        hints={"population": {"reference": "january"}},
    )
    assert alarms(results).code.tolist() == codes


def test_girls_alone_vouch_for_the_births():
    women = {
        kind: replace(table, sexes=BOTH[:1], values=table.values[:, :1])
        for kind, table in NATION.items()
        if kind != "births"
    }
    countries = {"sound": NATION | women, "spoilt": times("births", 0.8)(NATION) | women}
    said = alarms(analyse_all(countries)).query("code != 'missing_sex'")
    assert said[["country", "code"]].values.tolist() == [["spoilt", "births_against_infants"]]


def ragged(seed):
    """A few years of a village or a nation, with odd groups, blanks and zeros."""
    rng = np.random.default_rng(seed)
    tables = {}
    for kind, table in (NATION | rates_of(NATION)).items():
        years = np.sort(rng.choice(12, rng.integers(1, 13), replace=False))
        values = table.values[years] * rng.choice([0, 1e-4, 1e-2, 1, 1, 1])
        values[rng.random(values.shape) < rng.choice([0, 0, 0.001, 0.3])] = np.nan
        values[rng.random(len(values)) < 0.1] = 0
        table = Table(table.years[years], table.sexes, table.ages, values)
        if not kind.endswith("rates"):
            table = replace(table, values=np.round(values))
            table = table.grouped(infants=seed % 2 == 0) if rng.random() < 0.5 else table
        frame = table.frame(str(seed))
        tables[kind] = frame[frame.sex != "male"] if rng.random() < 0.2 else frame
    return tables


@pytest.mark.parametrize("kinds", [("births", "deaths"), ("fertility_rates", "death_rates")])
def test_ragged_tables_always_get_a_verdict(kinds):
    made = [ragged(seed) for seed in range(20)]
    tables = {kind: pd.concat([each[kind] for each in made]) for kind in (*kinds, "population")}
    hints = {"population": {"reference": "midyear"}} | {kind: {"scale": 1} for kind in kinds}
    figures = analyse(**tables, hints=hints, settings={"projection": {"horizon": 1}})["indicators"]
    assert figures.country.nunique() == 20
    assert figures.deaths_check.notna().all()
