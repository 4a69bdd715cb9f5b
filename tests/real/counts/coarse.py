"""Real counts as plain tables, and the same counts with their detail taken away."""

import functools
import warnings

import numpy as np
import pandas as pd

import stablepop
from tests.real.publishers import hmd
from tests.stages.synthetic import grouped

FILES = {
    "GBRTENW": ("Deaths_1x1.txt", "Exposures_1x1.txt"),
    "SWE": ("SWE.Deaths_1x1.txt", "SWE.Exposures_1x1.txt"),
    "PRT": ("Deaths_1x1.txt.gz", "PRT.Exposures_1x1.txt.gz"),
}
ABRIDGED = [0, 1, *range(5, 86, 5)]


@functools.cache
def _long(country, name):
    table = hmd(f"hmd/{country}/{name}").astype({"Year": str, "Age": str})
    table = table[~table.Year.str.endswith("-")].rename(columns=str.lower)
    table["year"] = table.year.str.rstrip("+").astype(int)
    table = table.melt(["year", "age"], ["female", "male"], var_name="sex")
    return table.assign(country=country)[["country", "year", "sex", "age", "value"]]


def events(first, last, country="GBRTENW"):
    """Deaths and exposures."""
    tables = (_long(country, name) for name in FILES[country])
    deaths, exposures = (table[table.year.between(first, last)] for table in tables)
    return {"deaths": deaths, "exposures": exposures}


@functools.cache
def _births():
    table = hmd("hfd/birthsRR.txt.gz").query("Code == 'GBRTENW'")
    table = table.assign(country="GBRTENW", sex="total", age=table.Age.str.rstrip("+-"))
    return table.rename(columns={"Year": "year", "Total": "value"}).drop(columns=["Code", "Age"])


def england_wales(first, last, censuses=None):
    """Births, deaths and the January stocks of all years, or of the `censuses` alone."""
    stocks = _long("GBRTENW", "Population.txt")
    tables = {
        "births": _births()[_births().year.between(first, last)],
        "deaths": events(first, last)["deaths"],
        "population": stocks[stocks.year.isin(censuses or range(first, last + 2))],
    }
    return {kind: table for kind, table in tables.items() if len(table)}


def abridged(tables, ages=ABRIDGED):
    """The tables in five-year groups."""
    return {
        kind: grouped(table, [12, *range(15, 51, 5)], last_open=False)
        if kind == "births"
        else grouped(table, ages)
        for kind, table in tables.items()
    }


def analyse(tables, **settings):
    hints = {"population": {"reference": "january"}} if "population" in tables else {}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*error finding")
        settings = {"projection": {"horizon": 5}} | settings
        return stablepop.analyse(**tables, hints=hints, settings=settings)


def errors(results, truth, *names):
    """The absolute errors of some indicators, in the years that `results` has."""
    ours, theirs = (each["indicators"].set_index("year")[list(names)] for each in (results, truth))
    return np.abs(ours - theirs.reindex(ours.index)).to_numpy(float)


def rate_errors(results, truth, first=40, last=84):
    """The absolute relative errors of the death rates at single ages."""
    ours, theirs = (
        pd.Series(each["life_tables"].set_index(["year", "sex", "age"]).mx)
        for each in (results, truth)
    )
    return (ours / theirs - 1).loc[:, :, first:last].abs().to_numpy()
