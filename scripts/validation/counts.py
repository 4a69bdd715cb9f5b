"""Errors of the methods that prepare counts, on real data with their detail taken away.

Run from the repository's root: python -m scripts.validation.counts
"""

import re

import numpy as np

import stablepop
from tests.data import real
from tests.real.counts.coarse import (
    FILES,
    abridged,
    analyse,
    england_wales,
    errors,
    events,
    rate_errors,
)
from tests.real.publishers import hmd
from tests.stages.synthetic import grouped

E0 = ("e0_female", "e0_male")


def row(label, **figures):
    cells = (f"{name} {np.mean(gaps):.4f} ({np.max(gaps):.4f})" for name, gaps in figures.items())
    print(f"{label:<58}", "  ".join(cells), flush=True)


def compare(label, results, truth):
    row(label, e0=errors(results, truth, *E0), tfr=errors(results, truth, "tfr"))


def censuses():
    years = range(1971, 2012, 10)
    for name, shape in (("single ages", dict), ("five-year groups", abridged)):
        truth = analyse(shape(england_wales(1971, 2010)))
        tables = shape(england_wales(1971, 2010, years))
        compare(f"Stocks of 1971, 1981 … 2011, {name}", analyse(tables), truth)
    tables, truth = england_wales(1971, 2010, years), analyse(england_wales(1971, 2010))
    without = analyse({kind: tables[kind] for kind in ("births", "population")})
    row("The same without deaths", tfr=errors(without, truth, "tfr"))
    pooled = (analyse(each, pool_years=5) for each in (tables, england_wales(1971, 2010)))
    compare("The same with deaths, in moving periods of five years", *pooled)
    tables, truth = england_wales(1851, 1910, range(1851, 1912, 10)), england_wales(1851, 1910)
    row("Stocks of 1851 … 1911, no births", e0=errors(analyse(tables), analyse(truth), *E0))


def reach():
    truth, gaps = analyse(england_wales(1958, 2010)), {"e0": [], "tfr": []}
    for year in range(1961, 2002, 10):
        results = analyse(england_wales(year - 3, year + 2, [year]))
        gaps["e0"].append(errors(results, truth, *E0).mean(axis=1))
        gaps["tfr"].append(errors(results, truth, "tfr")[:, 0])
    for years in (1, 2, 3):
        own = {name: np.array(each)[:, [3 - years, 2 + years]] for name, each in gaps.items()}
        row(f"One stock of 1961 … 2001, carried {years} year(s) either way", **own)


def single_ages():
    for country in FILES:
        tables = events(1960, 2010, country)
        truth, results = analyse(tables), analyse(abridged(tables), ages="single")
        figures = {"e0": errors(results, truth, *E0), "mx 40–84": rate_errors(results, truth)}
        row(f"`ages: single` from groups to 85+, {country} 1960–2010", **figures)
    tables = england_wales(1960, 2010)
    truth, results = analyse(tables), analyse(abridged(tables), ages="single")
    compare("The same from stocks and births, GBRTENW", results, truth)
    ours, theirs = (r["fertility"].set_index(["year", "age"]).births for r in (results, truth))
    row("Births by single age", share=(ours - theirs).abs().sum() / theirs.sum())
    results = analyse(abridged(tables, [*range(0, 86, 5)]), ages="single")
    infants = rate_errors(results, truth, 0, 0)
    row("The same without age 0 apart", e0=errors(results, truth, *E0), m0=infants)
    rates = analyse(abridged(tables))["fertility"]
    ages = rates.age.astype(str) + "-" + (rates.age + rates.age_width - 1).astype(str)
    rates = rates[["country", "year"]].assign(age=ages, value=rates.asfr)
    results = analyse({"fertility_rates": rates}, ages="single")
    ours, theirs = (r["fertility"].set_index(["year", "age"]).asfr for r in (results, truth))
    row("Fertility rates by single age", share=(ours - theirs).abs().sum() / theirs.sum())


def mothers():
    tables = england_wales(1960, 2010)
    del tables["deaths"]
    truth = analyse(tables)
    for last in (40, 35):
        births = grouped(tables["births"], [0, *range(20, last + 1, 5)])
        results = analyse(tables | {"births": births.replace({"age": {"0-19": "under 20"}})})
        gaps = {name: errors(results, truth, name) for name in ("tfr", "mean_age_childbearing")}
        row(f"Mothers under 20 … {last}+, 1960–2010", **gaps)


def completeness():
    for share in (1.0, 0.8):
        tables = england_wales(1971, 2010, range(1971, 2012, 10))
        tables["deaths"] = tables["deaths"].assign(value=tables["deaths"].value * share)
        for name, more in (("without", {}), ("with", {"migration": implied_migration()})):
            results = analyse(tables | more, completeness={"deaths": "estimate"})
            found = results["findings"].query("code == 'completeness_estimated'").message
            shares = [" ".join(re.findall(r"\d+%(?= for)|\d+%–\d+%", text)) for text in found]
            print(f"{share:.0%} of deaths, {name} migration, by decade:", "; ".join(shares))


def implied_migration():
    """Each year's change of each cohort that its deaths do not explain, by mean age."""
    tables = england_wales(1971, 2010)
    stocks, deaths = (
        tables[kind].value.to_numpy().reshape(2, -1, 111) for kind in ("population", "deaths")
    )
    cohorts = stocks[:, 1:, 1:] - stocks[:, :-1, :-1] + (deaths[..., :-1] + deaths[..., 1:]) / 2
    cohorts[..., 0] = 0
    cohorts = np.pad(cohorts, [(0, 0), (0, 0), (1, 1)])
    return tables["deaths"].assign(value=(cohorts[..., :-1] + cohorts[..., 1:]).ravel() / 2)


def triangles():
    theirs = hmd("hmd/GBRTENW/E0per.txt").set_index("Year")[["Female", "Male"]].to_numpy()
    for name, file in (("squares", "Deaths_1x1.txt"), ("triangles", "Deaths_lexis.txt.gz")):
        results = stablepop.analyse(
            deaths=real(f"hmd/GBRTENW/{file}"),
            population=real("hmd/GBRTENW/Population.txt"),
            country="GBRTENW",
            settings={"life_table": {"a0": "coale_demeny"}},
        )
        gaps = np.abs(results["indicators"][list(E0)].to_numpy() - theirs)
        row(f"Stocks and {name} against the HMD's e0, 1841–2011", e0=gaps)


def age_reached():
    table = hmd("hmd/GBRTENW/Deaths_lexis.txt.gz").query("1950 <= Year <= 2010 and Age != '110+'")
    table["age"] = np.minimum(table.Year - table.Cohort.astype(int), 105)
    table = table.groupby(["Year", "age"], as_index=False)[["Female", "Male"]].sum()
    table["age"] = table.age.astype(str).replace("105", "105+")
    tables = events(1950, 2010)
    results = stablepop.analyse(
        deaths=table,
        exposures=tables["exposures"],
        country="GBRTENW",
        hints={"deaths": {"age_basis": "reached"}},
    )
    truth = analyse(tables)
    infants, ones = (rate_errors(results, truth, age, age) for age in (0, 1))
    row("Deaths by age reached, 1950–2010", e0=errors(results, truth, *E0), m0=infants, m1=ones)


if __name__ == "__main__":
    print("Mean absolute error (largest)")
    for part in (censuses, reach, single_ages, mothers, completeness, triangles, age_reached):
        part()
