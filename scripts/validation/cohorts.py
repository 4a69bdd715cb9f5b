"""Print the gaps between our generations and the HMD's and HFD's, and their period twins.

Run from the repository: python -m scripts.validation.cohorts
"""

import pandas as pd

from stablepop import analyse
from tests.data import REAL

HMD = REAL / "hmd/GBRTENW"
SETTINGS = {"life_table": {"a0": "coale_demeny"}, "projection": {"horizon": 1}}
E0 = ["e0_female", "e0_male"]


def published(name):
    return pd.read_csv(REAL / name, sep=r"\s+", skiprows=2, na_values=".")


def show(name, gaps):
    gaps = pd.Series(gaps.to_numpy().ravel()).dropna().abs()
    print(f"| {name} | {len(gaps):,} | {gaps.mean():.2g} | {gaps.max():.2g} |", flush=True)


def labelled(table, columns):
    """An output table as an input, whose last column is the value."""
    labels = table["age"].astype(str) + table["age_width"].isna().map({True: "+", False: ""})
    return table.assign(age=labels)[columns].rename(columns={columns[-1]: "value"})


def life_expectancy():
    theirs = published("hmd/GBRTENW/E0coh.txt").set_index("Year")[["Female", "Male"]]
    for name, deaths in (("triangles", "Deaths_lexis.txt.gz"), ("squares", "Deaths_1x1.txt")):
        results = analyse(deaths=HMD / deaths, population=HMD / "Population.txt", settings=SETTINGS)
        ours = results["cohorts"].set_index("year")[E0]
        show(f"e0 from {name}, England and Wales", ours - theirs.set_axis(E0, axis=1))


def nearly_extinct():
    """The youngest generation with an e0 when the rates stop early, against its whole life."""
    files = {"deaths": HMD / "Deaths_1x1.txt", "population": HMD / "Population.txt"}
    whole = analyse(**files, settings=SETTINGS)
    rates = labelled(whole["life_tables"], ["year", "sex", "age", "mx"])
    cut = [rates[rates["year"] <= end].assign(country=f"Y{end}") for end in range(1940, 2000, 5)]
    ours = analyse(death_rates=pd.concat(cut), settings=SETTINGS)["cohorts"]
    ours = ours.melt(["country", "year"], E0).dropna().groupby(["country", "variable"]).last()
    full = whole["cohorts"].set_index("year")
    truth = [full.loc[year, name] for (_, name), year in ours["year"].items()]
    show("e0 at the last 1% alive, against the whole life", ours["value"] - truth)


def fertility():
    theirs = published("hfd/tfrVH.txt").rename(columns={"Code": "country", "Cohort": "year"})
    theirs = theirs.set_index(["country", "year"])["CCF"]
    single = published("hfd/asfrRR.txt.gz").set_axis(["country", "year", "age", "value"], axis=1)
    age = single["age"].str.rstrip("+-").astype(int) // 5 * 5
    groups = single.assign(age=age.astype(str) + "-" + (age + 4).astype(str))
    groups = groups.groupby(["country", "year", "age"], as_index=False)["value"].sum()
    groups["value"] /= 5
    start = groups["year"] // 5 * 5
    periods = groups.assign(year=start.astype(str) + "-" + (start + 4).astype(str))
    periods = periods.groupby(["country", "year", "age"], as_index=False)["value"].agg(
        ["mean", "size"]
    )
    periods = periods.query("size == 5").drop(columns="size").rename(columns={"mean": "value"})
    tables = {"single ages": single, "five-year groups": groups, "and five-year periods": periods}
    for name, rates in tables.items():
        ours = analyse(fertility_rates=rates)["cohorts"].set_index(["country", "year"])
        show(f"Completed fertility, HFD: {name}", ours["completed_fertility"] - theirs)


def twins():
    """Each year's rates from 1950, held for 112 years, as a country of their own."""
    files = {"deaths": HMD / "Deaths_1x1.txt", "population": HMD / "Population.txt"}
    real = analyse(**files, births=REAL / "hfd/birthsRR.txt.gz", country="GBRTENW")

    def held(table, columns):
        rows = table.query("year >= 1950").assign(country=lambda t: "Y" + t["year"].astype(str))
        rows = labelled(rows, ["country", *columns])
        return rows.merge(pd.Series(range(1900, 2012), name="year"), how="cross")

    results = analyse(
        death_rates=held(real["life_tables"], ["sex", "age", "mx"]),
        fertility_rates=held(real["fertility"], ["age", "asfr"]),
        settings={"projection": {"horizon": 1}},
    )
    ours = results["cohorts"].query("year == 1900").set_index("country")
    period = real["indicators"].set_index("Y" + real["indicators"]["year"].astype(str))
    show("e0 with a year's rates held, against that year's", ours[E0] - period[E0])
    show(
        "The same, completed fertility (relative)", ours["completed_fertility"] / period["tfr"] - 1
    )
    show("The same, NRR (relative)", ours["nrr"] / period["nrr"] - 1)


if __name__ == "__main__":
    print("| Figure | Cases | Mean gap | Largest |\n|---|---|---|---|")
    life_expectancy()
    nearly_extinct()
    fertility()
    twins()
