"""Write the raw files of the example: three synthetic countries, simulated cohort by cohort.

    python scripts/make_example.py [FOLDER]

Nothing here uses stablepop, so the example is an independent input to it. Each year has two
halves, the Lexis triangles before and after a cohort's birthday. Births and arrivals are Poisson,
deaths and departures binomial, and every event changes the stock, so the tables balance exactly.
"""

import argparse
import csv
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

FOLDER = Path(__file__).resolve().parents[1] / "data" / "raw" / "synthetic"
START = 1870  # Long enough ago for everyone in the tables to have been born in the simulation.
FIRST_YEAR, LAST_YEAR = 1994, 2023
SEXES = ("female", "male")
AGES = np.arange(121)
OPEN_AGE = 100
MOTHERS = range(15, 50)
SHARE_GIRLS = 1 / 2.05
# Share of infant deaths that fall in the calendar year of birth.
EARLY_INFANT_DEATHS = 0.85

History = dict[int, float]
Row = tuple[str | int, ...]


class Country(NamedTuple):
    """A made-up history. Values between the years given are interpolated."""

    name: str
    seed: int
    first_births: int
    tfr: History
    mean_age: History
    infant_mortality: History
    modal_age_at_death: History
    arrivals: History
    departures: History


COUNTRIES = (
    Country(
        "Synthetic Ageing",
        seed=1,
        first_births=95_000,
        tfr={1870: 4.4, 1910: 3.6, 1935: 2.0, 1944: 1.8, 1948: 2.7, 1964: 2.6, 1976: 1.7,
             1995: 1.3, 2008: 1.42, 2023: 1.24},
        mean_age={1870: 31, 1975: 26.5, 2023: 31.8},
        infant_mortality={1870: 0.19, 1920: 0.11, 1950: 0.045, 1990: 0.007, 2023: 0.0024},
        modal_age_at_death={1870: 73, 1950: 79, 1990: 85, 2023: 90},
        arrivals={1870: 0.002, 1990: 0.003, 2023: 0.004},
        departures={1870: 0.004, 1990: 0.003},
    ),
    Country(
        "Synthetic Tiny",
        seed=2,
        first_births=120,
        tfr={1870: 4.3, 1930: 2.8, 1960: 3.0, 1980: 2.0, 2010: 2.0, 2023: 1.7},
        mean_age={1870: 31, 1975: 27, 2023: 30.5},
        infant_mortality={1870: 0.16, 1950: 0.035, 1990: 0.008, 2023: 0.004},
        modal_age_at_death={1870: 74, 1950: 80, 1990: 85, 2023: 88.5},
        arrivals={1870: 0.004, 1990: 0.010, 2023: 0.012},
        departures={1870: 0.006, 1990: 0.010},
    ),
    Country(
        "Synthetic Young",
        seed=3,
        first_births=42_000,
        tfr={1870: 6.2, 1975: 6.6, 1994: 5.4, 2023: 3.4},
        mean_age={1870: 29.5, 2023: 28.3},
        infant_mortality={1870: 0.27, 1940: 0.22, 1970: 0.12, 1994: 0.075, 2023: 0.028},
        modal_age_at_death={1870: 68, 1950: 72, 1994: 77, 2023: 81},
        arrivals={1870: 0.001},
        departures={1870: 0.001, 1990: 0.002, 2023: 0.003},
    ),
)  # fmt: skip


def level(history: History, year: int) -> float:
    return float(np.interp(year, list(history), list(history.values())))


def hazard(country: Country, year: int, age: np.ndarray) -> np.ndarray:
    """Force of mortality by sex after infancy: childhood, background, accidents and old age."""
    infant = level(country.infant_mortality, year)
    mode = level(country.modal_age_at_death, year) - np.array([[0.0], [5.0]])
    slope = 0.085 + 0.0022 * (mode - 70)
    old_age = slope * np.exp(slope * (age - mode))
    childhood = (0.08 + 1.2 * infant) * infant * np.exp(-0.55 * (age - 1.5))
    accidents = np.array([[0.0001], [0.0005]]) / (1 + np.exp(17 - age))
    return childhood + 0.025 * infant + accidents + old_age / (1 + old_age)


def fertility(country: Country, year: int) -> np.ndarray:
    """Births per woman-year by age: a gamma curve, wider where families are large."""
    tfr = level(country.tfr, year)
    mean, variance = level(country.mean_age, year) - 10, (4.9 + 0.4 * tfr) ** 2
    since = np.array(MOTHERS) + 0.5 - 10
    shape = since ** (mean**2 / variance - 1) * np.exp(-since * mean / variance)
    shape /= 1 + np.exp((since - 33) / 1.6)
    rates = np.zeros(AGES.size)
    rates[MOTHERS] = tfr * shape / shape.sum()
    return rates


def mobility(peak: float) -> np.ndarray:
    """Age pattern of migration: young adults and their small children."""
    adults = np.exp(-0.09 * (AGES - peak) - np.exp(-0.3 * (AGES - peak)))
    pattern = adults + 0.25 * np.exp(-0.1 * AGES)
    return np.where(AGES < 80, pattern / pattern.sum(), 0)


def live_a_year(
    country: Country, year: int, stock: np.ndarray, random: np.random.RandomState
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The stock a year on, and the year's events by sex and completed age."""
    infant = level(country.infant_mortality, year) * np.array([0.9, 1.1])
    arriving = level(country.arrivals, year) * stock.sum() * mobility(21) / 4
    leaving = level(country.departures, year) * 70 * mobility(19) / 2

    def live_a_half(
        stock: np.ndarray, mean_age: np.ndarray, share_infant_deaths: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        dying = -np.expm1(-hazard(country, year, mean_age) / 2)
        dying[:, 0] = share_infant_deaths * infant
        dying[:, -1] = 1
        deaths = random.binomial(stock, dying)
        moves = random.poisson(arriving, stock.shape) - random.binomial(stock - deaths, leaving)
        return stock - deaths + moves, deaths, moves

    before, early_deaths, early_moves = live_a_half(stock, AGES + 2 / 3, 1 - EARLY_INFANT_DEATHS)
    after = np.roll(before, 1, axis=1)
    births = random.poisson((before[0] + after[0]) / 2 * fertility(country, year))
    girls = random.binomial(births.sum(), SHARE_GIRLS)
    after[:, 0] = girls, births.sum() - girls
    end, late_deaths, late_moves = live_a_half(after, AGES + 1 / 3, EARLY_INFANT_DEATHS)
    return end, {
        "births": births,
        "births_by_sex": after[:, 0],
        "deaths": early_deaths + late_deaths,
        "migration": early_moves + late_moves,
    }


def rows(table: str, counts: np.ndarray) -> Iterator[Row]:
    """Sex, age and value of each line that one year's counts take."""
    if table == "births":
        yield from (("total", age, counts[age]) for age in MOTHERS)
    elif table == "births_by_sex":
        yield from zip(SEXES, counts, strict=True)
    else:
        for sex, by_age in zip(SEXES, counts, strict=True):
            yield from ((sex, age, by_age[age]) for age in range(OPEN_AGE))
            yield sex, f"{OPEN_AGE}+", by_age[OPEN_AGE:].sum()


def simulate(country: Country) -> Iterator[tuple[str, int, np.ndarray]]:
    """Table, year and counts, from the first year to 1 January after the last."""
    # Unlike the newer Generator, RandomState gives the same draws in every NumPy release.
    random = np.random.RandomState(country.seed)
    survival = np.exp(-np.cumsum(hazard(country, START, AGES + 0.5) + 0.005, axis=1))
    infants = country.first_births / 2 * (1 - level(country.infant_mortality, START))
    stock = random.poisson(infants * survival)
    for year in range(START, LAST_YEAR + 1):
        stock, events = live_a_year(country, year, stock, random)
        if year >= FIRST_YEAR:
            yield from ((table, year, counts) for table, counts in events.items())
        if year + 1 >= FIRST_YEAR:
            yield "population", year + 1, stock


def write_example(folder: Path) -> None:
    tables: dict[str, list[Row]] = defaultdict(list)
    for country in COUNTRIES:
        for table, year, counts in simulate(country):
            tables[table] += [(country.name, year, *row) for row in rows(table, counts)]
    folder.mkdir(parents=True, exist_ok=True)
    for table, lines in tables.items():
        age = () if table == "births_by_sex" else ("age",)
        with (folder / f"{table}.csv").open("w", encoding="utf-8", newline="") as file:
            header = ("country", "year", "sex", *age, "value")
            csv.writer(file, lineterminator="\n").writerows([header, *lines])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Write the raw files of the synthetic example.")
    parser.add_argument("folder", nargs="?", type=Path, default=FOLDER)
    write_example(parser.parse_args().folder)
