"""Real data made coarser or smaller, and the errors that each method then makes."""

from functools import cache

import numpy as np
import pandas as pd

from tests.data import real
from tests.real.publishers import hmd, wpp
from tests.stages.synthetic import analyse, grouped

KEY, E0 = ["country", "year"], ["e0_female", "e0_male"]
QUICK = {"projection": {"horizon": 1}}
_HMD = {
    "GBRTENW": ("GBRTENW/Deaths_1x1.txt", "GBRTENW/Exposures_1x1.txt"),
    "SWE": ("SWE/SWE.Deaths_1x1.txt", "SWE/SWE.Exposures_1x1.txt"),
    "PRT": ("PRT/Deaths_1x1.txt.gz", "PRT/PRT.Exposures_1x1.txt.gz"),
}


def fives(last):
    return [0, 1, *range(5, last + 1, 5)]


@cache
def hmd_counts(first=1950, last=2010):
    """Deaths and exposures of England and Wales, Sweden and Portugal, as plain tables."""

    def long(country, name):
        table = hmd(f"hmd/{name}").rename(columns=str.lower).assign(country=country)
        table = table[table.year.between(first, last)]
        return table.melt([*KEY, "age"], ["female", "male"], "sex")

    return {
        kind: pd.concat([long(country, names[i]) for country, names in _HMD.items()])
        for i, kind in enumerate(("deaths", "exposures"))
    }


def indicators(tables, **settings):
    return analyse(**tables, settings=QUICK | settings)["indicators"].set_index(KEY)


@cache
def hmd_truth():
    return indicators(hmd_counts()).query("year >= 1960")[E0]


def one_year_each(tables):
    """Every year as a country of its own, so that none has an earlier stock."""
    return {k: t.assign(country=t.country + " " + t.year.astype(str)) for k, t in tables.items()}


def open_group_errors(start, *, alone=False, closure="kannisto"):
    """e0 of 1960–2010 in five-year groups to `start`+, less that of the full data."""
    tables = {kind: grouped(table, fives(start)) for kind, table in hmd_counts().items()}
    ours = indicators(one_year_each(tables) if alone else tables, life_table={"closure": closure})
    ours = ours.rename(lambda name: name.split()[0], level=0)
    return (ours.loc[hmd_truth().index, E0] - hmd_truth()).to_numpy().ravel()


@cache
def un_women():
    """The UN's death rates times its mean stocks, for the countries' women in 2005–2020."""
    people, rates = wpp("popF").unstack(), wpp("mxF").unstack()
    people = people[people.index.get_level_values(0).astype(int) < 900]
    parts = []
    for year in (2005, 2010, 2015):
        lived = (2500 * (people[year] + people[year + 5])).rename("lived").reset_index()
        lived["age"] = lived.age.str.extract(r"(\d+)")[0].astype(int)
        young = lived[lived.age == 0]
        split = [young.assign(age=age, lived=young.lived * k) for age, k in ((0, 0.2), (1, 0.8))]
        lived = pd.concat([*split, lived[lived.age > 0]]).set_index(["country_code", "age"])
        parts.append(lived.assign(died=lived.lived * rates[year], year=f"{year}-{year + 4}"))
    table = pd.concat(parts).reset_index().rename(columns={"country_code": "country"})
    table = table.assign(sex="female", age=table.age.astype(str))
    return {
        kind: table[[*KEY, "sex", "age", name]].rename(columns={name: "value"})
        for kind, name in (("deaths", "died"), ("exposures", "lived"))
    }


def un_open_group_errors(*, alone=False, closure="kannisto"):
    """Women's e0 of 2015–2020 at 80+, less that of the table to 100+."""
    tables = {k: t[t.year == "2015-2019"] if alone else t for k, t in un_women().items()}
    cut, full = (
        indicators({k: grouped(t, fives(last)) for k, t in tables.items()}, life_table=rule)
        for last, rule in ((80, {"closure": closure}), (100, {"closure": "constant_hazard"}))
    )
    return (cut.e0_female - full.e0_female).xs(2015, level="year").to_numpy()


def thinned(size, *, country="SWE", year=2010, starts=None, draws=300, seed=0, **life_table):
    """Errors of e0 in seeded draws of `size` people, and whether each interval holds the truth."""
    whole = {
        kind: table[(table.country == country) & (table.year == year)]
        for kind, table in hmd_counts().items()
    }
    share, rng = size / whole["exposures"].value.sum(), np.random.default_rng(seed)
    names = np.repeat([f"Draw {number}" for number in range(draws)], len(whole["deaths"]))
    tables = {
        kind: pd.concat([table] * draws).assign(country=names, value=lambda t: t.value * share)
        for kind, table in whole.items()
    }
    tables["deaths"]["value"] = rng.poisson(tables["deaths"].value)
    if "standard" in life_table:
        other = {k: t[t.country == life_table["standard"]] for k, t in hmd_counts().items()}
        tables = {k: pd.concat([t, other[k][other[k].year == year]]) for k, t in tables.items()}
    if starts:
        tables = {kind: grouped(table, starts) for kind, table in tables.items()}
    ours = indicators(tables, life_table=life_table).filter(like="Draw", axis=0)
    truth = hmd_truth().loc[country, year].to_numpy(float)
    low, high = (ours[[f"{name}_{end}" for name in E0]].to_numpy() for end in ("low", "high"))
    return ours[E0].to_numpy() - truth, (low <= truth) & (truth <= high)


def un_indicator_gaps(figures):
    """Ours less the UN's for its countries in 1950–2020: years of e0, and the rest per 1,000."""
    un = pd.read_csv(real("wpp2019_portal/WPP2019_Period_Indicators_Medium.csv.gz"))
    un = un[(un.LocID < 900) & (un.MidPeriod < 2020)].dropna(subset="LEx")
    un = un.set_index([un.LocID.astype(str), un.Time.str[:4].astype(int)]).rename_axis(KEY)
    names = {
        "LEx": "e0_total",
        "IMR": "infant_mortality",
        "Q5": "under_five_mortality",
        "CBR": "crude_birth_rate",
        "CDR": "crude_death_rate",
    }
    un = un[~un.index.duplicated()].rename(columns=names)[list(names.values())]
    return figures.loc[un.index, un.columns] * [1, 1000, 1000, 1000, 1000] - un


@cache
def hfd_counts():
    """Births and exposures of all the HFD's populations in every tenth year."""

    def long(name, column):
        table = hmd(f"hfd/{name}").query("Year % 10 == 0")
        age = table.Age.astype(str).str.strip("+-")
        columns = {"country": table.Code, "year": table.Year, "sex": "female", "age": age}
        return pd.DataFrame(columns | {"value": table[column]})

    return long("birthsRR.txt.gz", "Total"), long("exposRR.txt.gz", "Exposure")


def wide_mothers_errors(starts):
    """The TFR and mean age with mothers in these groups, women in fives, less the full data's."""
    births, women = hfd_counts()
    names = ["tfr", "mean_age_childbearing"]
    full = indicators({"births": births.drop(columns="sex"), "exposures": women})[names]
    ages = births.age.astype(int).clip(15, 49).astype(str)
    wide = grouped(births.assign(age=ages), starts, last_open=False).drop(columns="sex")
    women = grouped(women[women.age.astype(int).between(15, 49)], range(15, 50, 5), last_open=False)
    return indicators({"births": wide, "exposures": women})[names] - full


def split_rates_errors():
    """From rates in five-year groups to 100+, with `ages: single`: m at 40–84, and e0."""
    counts = {k: t[t.year >= 1960] for k, t in hmd_counts().items()}
    deaths, lived = (grouped(table, fives(100)) for table in counts.values())
    rates = deaths.assign(value=deaths.value / lived.value)
    ours = analyse(death_rates=rates, settings=QUICK | {"ages": "single"})["life_tables"]
    full = analyse(**counts, settings=QUICK)["life_tables"]
    ours, full = (table.set_index([*KEY, "sex", "age"]) for table in (ours, full))
    ratio = (ours.mx / full.mx - 1).dropna().to_frame().query("40 <= age <= 84").mx
    return ratio.to_numpy(), (ours.ex - full.ex).xs(0, level="age").to_numpy()
