"""Ordinary mistakes, each a function of a country's tables. Years count back from the newest."""

from dataclasses import replace

import numpy as np

ALL, MIDDLE, LAST = slice(None), slice(-12, -11), slice(-1, None)
WOMEN, MEN = slice(0, 1), slice(-1, None)


def edit(kind, change, years=ALL, sex=ALL, ages=(0, 200)):
    """Replace some cells by a function of them. One age means the group that holds it."""

    def mistake(tables):
        table = tables[kind]
        first, last = (ages, ages) if isinstance(ages, int) else ages
        groups = slice(
            max(np.searchsorted(table.ages, first, "right") - 1, 0),
            np.searchsorted(table.ages, last, "right"),
        )
        values = table.values.copy()
        values[years, sex, groups] = change(values[years, sex, groups])
        values = values if kind.endswith("rates") else np.round(values)
        return tables | {kind: replace(table, values=values)}

    mistake.kind = kind
    return mistake


def times(kind, factor, *where, **more):
    return edit(kind, lambda values: values * factor, *where, **more)


def whole(kind, change):
    def mistake(tables):
        return tables | {kind: change(tables[kind])}

    mistake.kind = kind
    return mistake


def swap(values):
    return values[:, ::-1]


def older(values):
    """Every figure a row further down."""
    moved = np.concatenate([0 * values[..., :1], values[..., :-1]], axis=-1)
    moved[..., -1] += values[..., -1]
    return moved


def younger(values):
    return np.concatenate([values[..., 1:], 0 * values[..., :1]], axis=-1)


def dated(kind, years):
    return whole(kind, lambda table: replace(table, years=table.years + years))


def files_swapped(tables):
    return tables | {"deaths": tables["population"], "population": tables["deaths"]}


files_swapped.kind = "deaths"

MISTAKES = {
    "deaths in thousands": times("deaths", 0.001),
    "population in thousands": times("population", 0.001),
    "births ten times too many": times("births", 10),
    "half the deaths": times("deaths", 0.5),
    "deaths of a territory 15% smaller": times("deaths", 0.85),
    "births of a territory 12% larger": times("births", 1.12),
    "population of a territory 20% larger": times("population", 1.2),
    "a province lost from the last five years' deaths": times("deaths", 0.8, slice(-5, None)),
    "a province lost from one year's stock": times("population", 0.93, MIDDLE),
    "the newest stock in hundreds": times("population", 0.01, LAST),
    "nine months of deaths in the newest year": times("deaths", 0.75, LAST),
    "eleven months of deaths in the newest year": times("deaths", 11 / 12, LAST),
    "nine months of births in the newest year": times("births", 0.75, LAST),
    "a quarter's deaths missing in an earlier year": times("deaths", 0.75, MIDDLE),
    "a month's births missing in an earlier year": times("births", 11 / 12, MIDDLE),
    "one year's deaths counted twice": times("deaths", 2, MIDDLE),
    "sexes swapped in deaths": edit("deaths", swap),
    "sexes swapped in one year's deaths": edit("deaths", swap, MIDDLE),
    "sexes swapped in the population": edit("population", swap),
    "sexes swapped in the newest stock": edit("population", swap, LAST),
    "deaths and population files swapped": files_swapped,
    "deaths a row too old": edit("deaths", older),
    "one year's births a row too old": edit("births", older, MIDDLE),
    "one stock a row too old": edit("population", older, MIDDLE),
    "births dated a year late": dated("births", 1),
    "deaths dated a year early": dated("deaths", -1),
    "stocks dated a year early": dated("population", -1),
    "an extra digit in births at 30": times("births", 10, MIDDLE, ages=30),
    "a lost digit in the newest births at 27": times("births", 0.1, LAST, ages=27),
    "an extra digit in women's deaths at 70": times("deaths", 10, MIDDLE, WOMEN, 70),
    "an extra digit in the newest infant deaths": times("deaths", 10, LAST, MEN, 0),
    "a lost digit in men's deaths at 80": times("deaths", 0.1, MIDDLE, MEN, 80),
    "an extra digit in the stock of women aged 28": times("population", 10, MIDDLE, WOMEN, 28),
    "a lost digit in the newest stock at 75": times("population", 0.1, LAST, MEN, 75),
    "a row pasted twice": whole("deaths", lambda table: replace(table, twice=(3, 0, 15))),
    "a row of births added twice": times("births", 2, MIDDLE, ages=31),
    "zeros for one year's deaths from 85": times("deaths", 0, MIDDLE, ages=(85, 200)),
    "zero for the newest births at 32": times("births", 0, LAST, ages=32),
    "zeros for one year's deaths of men": times("deaths", 0, MIDDLE, MEN),
}


def _total_in_last_row(values):
    return (
        values + (np.arange(values.shape[-1]) == values.shape[-1] - 1) * values.sum(-1)[..., None]
    )


def _unknown_as_zero(values):
    return 0.99 * values + (np.arange(values.shape[-1]) == 0) * 0.01 * values.sum(-1)[..., None]


# Written after the checks had been tuned on those above.
LATER_MISTAKES = {
    "infant deaths left out": times("deaths", 0, ages=0),
    "a population of citizens, without 15% of those aged 20–44": times(
        "population", 0.85, ages=(20, 44)
    ),
    "births within marriage only: half of those under 25": times("births", 0.5, ages=(15, 24)),
    "two years' births, five years apart, swapped": edit(
        "births", lambda values: values[::-1], slice(-12, -6, 5)
    ),
    "the newest stock carried forward": edit(
        "population", lambda values: values[:1], slice(-2, None)
    ),
    "the total added to one year's open group of deaths": edit(
        "deaths", _total_in_last_row, MIDDLE
    ),
    "the newest deaths of unknown age, 1%, put at age 0": edit("deaths", _unknown_as_zero, LAST),
    "both sexes' deaths given as men's": edit(
        "deaths", lambda values: np.stack([values[:, 0], values.sum(axis=1)], axis=1)
    ),
    "fourteen months of births in the newest year": times("births", 14 / 12, LAST),
    "a page of the newest deaths lost: zeros at 40–59": times("deaths", 0, LAST, ages=(40, 59)),
}

RATE_MISTAKES = {
    "a slipped point in the fertility rate at 30": times("fertility_rates", 10, MIDDLE, ages=30),
    "a slipped point in the fertility rate at 41": times("fertility_rates", 10, LAST, ages=41),
    "a slipped point in the fertility rate at 19": times("fertility_rates", 0.1, MIDDLE, ages=19),
    "zero for the fertility rate at 27": times("fertility_rates", 0, MIDDLE, ages=27),
    "fertility rates of nine months in the newest year": times("fertility_rates", 0.75, LAST),
    "one year's fertility rates doubled": times("fertility_rates", 2, MIDDLE),
    "a slipped point in the infant death rate": times("death_rates", 10, LAST, MEN, 0),
    "a slipped point in the death rate at 70": times("death_rates", 10, MIDDLE, WOMEN, 70),
    "a slipped point in the death rate at 86": times("death_rates", 0.1, MIDDLE, WOMEN, 86),
    "zeros for the death rates at 60–69": times("death_rates", 0, MIDDLE, ages=(60, 69)),
    "death rates of nine months in the newest year": times("death_rates", 0.75, LAST),
    "one year's death rates halved": times("death_rates", 0.5, MIDDLE),
    "sexes swapped in the death rates": edit("death_rates", swap),
    "sexes swapped in one year's death rates": edit("death_rates", swap, MIDDLE),
}


def rates_of(tables):
    """The fertility and death rates of a country's counts."""
    births, deaths, stocks = (tables[kind] for kind in ("births", "deaths", "population"))
    people = stocks.values
    people = (people[1:] + people[:-1]) / 2 if len(people) > len(deaths.years) else people
    ages = stocks.ages[stocks.ages <= 90]
    died, lived = (
        np.add.reduceat(values, np.searchsorted(stocks.ages, ages), axis=-1)
        for values in (deaths.values, people)
    )
    women = people[:, :1, np.searchsorted(stocks.ages, births.ages)]
    return {
        "fertility_rates": replace(births, values=births.values / women),
        "death_rates": replace(
            deaths, ages=ages, values=np.minimum(died / np.maximum(lived, 1), 1.5)
        ),
    }
