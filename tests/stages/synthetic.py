"""A synthetic country whose counts follow known rates, as plain tables."""

import warnings

import numpy as np
import pandas as pd

import stablepop
from stablepop.tables.schemas import check_output

AGES = np.arange(101)
SEXES = ("female", "male")
_SENESCENT = np.array([[2e-5], [3.5e-5]]) * np.exp(0.1 * (AGES + 0.5))
MX = 0.01 * np.exp(-2.0 * AGES) + 3e-4 + _SENESCENT / (1 + _SENESCENT)
_SHAPE = np.clip((AGES - 14.5) / 35, 0, 1) ** 2 * np.clip((49.5 - AGES + 0.5) / 35, 0, 1) ** 3
ASFR = 2.4 * _SHAPE / _SHAPE.sum()
_ALIVE = np.exp(MX / 2 - np.cumsum(MX, axis=1) - 0.005 * AGES) * [[1], [1.05]]
SHARES = _ALIVE / _ALIVE.sum()


def table(values, years, labels=None, sexes=SEXES, country="Synthetic"):
    """Long form of values by year, sex and age."""
    labels = [*map(str, range(100)), "100+"] if labels is None else labels
    index = pd.MultiIndex.from_product([[country], years, sexes, labels])
    values = np.broadcast_to(values, (len(years), len(sexes), len(labels)))
    frame = pd.DataFrame({"value": values.ravel()}, index)
    return frame.rename_axis(["country", "year", "sex", "age"]).reset_index()


def counts(size=5e6, years=(2000, 2001, 2002), country="Synthetic"):
    """Expected births and deaths of a population that stays as it is, and its stocks."""
    people, years = size * SHARES, list(years)
    mothers = [*map(str, range(15, 50))]
    return {
        "births": table((ASFR * people[0])[15:50], years, mothers, ["total"], country),
        "deaths": table(MX * people, years, country=country),
        "population": table(people, [*years, years[-1] + 1], country=country),
    }


def grouped(frame, starts, *, last_open=True):
    """The same counts in wider age groups."""
    ages = frame.age.str.rstrip("+").astype(int)
    ends = [*starts[1:], None if last_open else ages.max() + 1]
    labels = [f"{a}+" if b is None else f"{a}-{b - 1}" for a, b in zip(starts, ends, strict=True)]
    label = np.array(labels)[np.searchsorted(starts, ages, side="right") - 1]
    keys = ["country", "year", "sex", "age"]
    return frame.assign(age=label).groupby(keys, sort=False, as_index=False).sum()


def cell(frame, year=2001, sex="female", age="40"):
    return (frame.year == year) & (frame.sex == sex) & (frame.age == age)


def analyse(**arguments):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*error finding")
        results = stablepop.analyse(**arguments)
    for name, frame in results.items():
        check_output(name, frame)
    return results


def by_year(results):
    return results["indicators"].set_index("year")


def found(results, code, severity=None):
    findings = results["findings"]
    return findings[
        (findings.code == code) & (findings.severity == (severity or findings.severity))
    ]
