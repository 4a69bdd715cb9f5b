"""Print the errors of implied migration on real data, for docs/validation.md.

python -m scripts.validation.migration
"""

import numpy as np
import pandas as pd

from stablepop import analyse
from tests.data import REAL
from tests.real.publishers import stats_nz, wpp
from tests.real.test_england_wales import files

YEARS, MIGRANTS = 30, 200_000


def new_zealand(indicators: pd.DataFrame) -> pd.DataFrame:
    """Implied and published net migration, from each year's middle to the next one's."""
    moves = pd.read_csv(stats_nz("ITM"), skiprows=2, header=None, na_values=" ").ffill()
    moves = moves[moves[2].notna() & moves[0].isin(["Arrivals", "Departures"])]
    moves = (moves[4] + moves[5]).groupby([moves[0], moves[2]]).sum()
    net = (moves["Arrivals"] - moves["Departures"]).loc[2002:2023].rolling(2).mean().shift(-1)
    implied = indicators.set_index("year")["implied_net_migration"]
    return pd.DataFrame({"implied": implied, "published": net}).dropna()


def united_nations(indicators: pd.DataFrame) -> pd.Series:
    """The gaps to the UN's net migration in countries' past periods, per 1,000 people a year."""
    ours = indicators.query("not forecast and not aggregate").set_index(["country", "year"])
    theirs = 1000 * wpp("migration").rename_axis(["country", "year"]).reindex(ours.index)
    return (200 * (ours["implied_net_migration"] - theirs) / ours["population"]).abs().dropna()


def replayed() -> pd.DataFrame:
    """The indicators of England and Wales as projected from each year since 1950.

    A `country` is a scenario and a base year. Births are spread by the base year's rates.
    """
    scenarios = {"open": {"net_migration": MIGRANTS}}
    projection = {"base_years": [*range(1950, 2012)], "horizon": YEARS, "scenarios": scenarios}
    first = analyse(**files(), settings={"projection": projection})
    keys = ["year", "scenario", "projected_year"]
    rows = first["projections"].query("scenario != 'replacement'")
    women = rows.query("sex == 'female'").copy()
    women["mean"] = women["population"] + women.groupby([*keys[:2], "age"])["population"].shift()
    births = women.merge(first["fertility"][["year", "age", "asfr"]]).dropna(subset="mean")
    births = births.merge(first["projection_totals"][[*keys, "births"]]).assign(sex="total")
    weights = births["mean"] * births["asfr"]
    births["births"] *= weights / weights.groupby([births[k] for k in keys]).transform("sum")
    srb = births["year"].map(first["indicators"].set_index("year")["srb"])
    births = pd.concat(
        births.assign(sex=sex, births=births["births"] * share / (1 + srb))
        for sex, share in (("female", 1), ("male", srb))
    )

    def table(frame: pd.DataFrame, column: str, lag: int) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "country": frame["scenario"] + " from " + frame["year"].astype(str),
                "year": frame["projected_year"] - lag,
                "sex": frame["sex"],
                "age": frame["age"].astype(str) + np.where(frame["age_width"].isna(), "+", ""),
                "value": frame[column],
            }
        ).dropna()

    return analyse(
        births=table(births, "births", 1),
        deaths=table(rows, "deaths", 1),
        population=table(rows, "population", 0),
        hints={"population": {"reference": "january"}},
    )["indicators"]


if __name__ == "__main__":
    inputs = {"births": "VSB", "deaths": "VSD", "population": "DPE"}
    results = analyse(**{kind: stats_nz(code) for kind, code in inputs.items()}, country="NZL")
    both = new_zealand(results["indicators"])
    gaps = both["implied"] - both["published"]
    print("New Zealand", both.assign(gap=gaps).round(), both.mean(), both.corr(), sep="\n")
    print(f"Mean absolute gap {gaps.abs().mean():.0f}")
    print("UN", united_nations(analyse(wpp=REAL / "wpp2019")["indicators"]).describe([0.5, 0.95]))
    figures = replayed()
    closed = figures["country"].str.startswith("constant")
    error = figures["implied_net_migration"] - np.where(closed, 0, MIGRANTS)
    print("Replayed migration, largest error", error.abs().groupby(closed).max())
    print("NRR*/NRR", (figures["nrr_with_migration"] / figures["nrr"])[closed].describe())
