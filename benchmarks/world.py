"""A seeded synthetic world: 237 countries by 74 years by 101 ages by 2 sexes."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv as csv
from numpy.typing import NDArray

COUNTRIES, FIRST_YEAR, YEARS = 237, 1950, 74
AGES = np.arange(101)
MOTHERS = slice(15, 50)


class World(NamedTuple):
    """Counts by country, year, sex and age. The stocks have one more year, and births no sex."""

    births: NDArray[np.int64]
    deaths: NDArray[np.int64]
    population: NDArray[np.int64]


def simulate(seed: int = 0) -> World:
    """Cohorts that live through falling mortality and fertility, with chance in every count."""
    rng = np.random.default_rng(seed)
    x, shape = AGES + 0.5, (COUNTRIES, 1, 1)
    childhood, ageing = rng.uniform(0.2, 1, shape), rng.uniform(3e-5, 7e-5, shape) * [[1], [1.5]]
    first_tfr, last_tfr = rng.uniform(2.5, 7, COUNTRIES), rng.uniform(1.2, 3.5, COUNTRIES)
    timing = np.clip((x - 15) / 35, 0, 1) ** 2 * np.clip((50 - x) / 35, 0, 1) ** 3

    def hazard(year: int) -> NDArray[np.float64]:
        old = ageing * np.exp(0.1 * x - 0.008 * year)
        return childhood * np.exp(-0.03 * year) * (0.2 * np.exp(-x) + 0.005) + old / (1 + old)

    pyramid = np.exp(-np.cumsum(hazard(0), axis=-1) - 0.015 * x) * [[1], [1.05]]
    sizes = 10 ** rng.uniform(5.5, 8, shape)
    stocks = [rng.poisson(sizes * pyramid / pyramid.sum(axis=(1, 2), keepdims=True))]
    births, deaths = [], []
    for year in range(YEARS):
        tfr = first_tfr + (last_tfr - first_tfr) * year / YEARS
        births.append(rng.poisson(stocks[-1][:, 0] * tfr[:, None] * timing / timing.sum()))
        born = births[-1].sum(axis=-1)
        girls = rng.binomial(born, 0.488)
        cohorts = np.concatenate([np.stack([girls, born - girls], 1)[..., None], stocks[-1]], -1)
        halves = np.pad(hazard(year), [(0, 0), (0, 0), (1, 1)], mode="edge") / 2
        halves[..., 0] = 0
        risk = halves[..., :-1] + halves[..., 1:]
        dying = rng.binomial(cohorts, -np.expm1(-risk))
        before_birthday = rng.binomial(dying, halves[..., :-1] / risk)
        deaths.append(before_birthday[..., 1:] + (dying - before_birthday)[..., :-1])
        deaths[-1][..., -1] += (dying - before_birthday)[..., -1]
        alive = cohorts - dying
        stocks.append(alive[..., :-1])
        stocks[-1][..., -1] += alive[..., -1]
    return World(*(np.stack(series, axis=1) for series in (births, deaths, stocks)))


def _long(counts: NDArray[np.int64], first: int, sexes: list[str], ages: list[str]) -> pa.Table:
    country, year, sex, age = (index.ravel() for index in np.indices(counts.shape, np.int32))
    names = pa.array([f"Synthetic {first + number:04}" for number in range(len(counts))])
    columns = {"country": names.take(country), "year": FIRST_YEAR + year}
    columns |= {"sex": pa.array(sexes).take(sex), "age": pa.array(ages).take(age)}
    return pa.table(columns | {"value": counts.ravel()})


def write_project(folder: Path, worlds: int = 1, shards: int = 1) -> list[Path]:
    """A project of `worlds` times 237 countries as plain CSV. Returns the raw files."""
    (folder / "config").mkdir(parents=True)
    files = {kind: folder / f"{kind}.csv" for kind in World._fields}
    labels, sexes = [*map(str, AGES[:-1]), "100+"], ["female", "male"]
    for seed in range(worlds):
        world, first = simulate(seed), seed * COUNTRIES
        tables = {
            "births": _long(world.births[:, :, None, MOTHERS], first, ["total"], labels[MOTHERS]),
            "deaths": _long(world.deaths, first, sexes, labels),
            "population": _long(world.population, first, sexes, labels),
        }
        for kind, table in tables.items():
            options = csv.WriteOptions(include_header=seed == 0, quoting_style="none")
            with files[kind].open("ab") as file:
                csv.write_csv(table, file, options)
    paths = "".join(f"    {kind}: {file.name}\n" for kind, file in files.items())
    config = f"shards: {shards}\nsources:\n  world:\n    synthetic: true\n{paths}"
    (folder / "config" / "config.yaml").write_text(config)
    return list(files.values())


def write_batch(folder: Path, sources: int, years: int = 60) -> None:
    """A project of many sources, each one country with three small files of its own."""
    (folder / "config").mkdir(parents=True)
    labels, sexes = [*map(str, AGES[:-1]), "100+"], ["female", "male"]
    options, config = csv.WriteOptions(quoting_style="none"), ["sources:"]
    for number in range(sources):
        seed, country = divmod(number, COUNTRIES)
        if country == 0:
            world = simulate(seed)
        births, deaths, population = (counts[country : country + 1] for counts in world)
        tables = {
            "births": _long(births[:, :years, None, MOTHERS], number, ["total"], labels[MOTHERS]),
            "deaths": _long(deaths[:, :years], number, sexes, labels),
            "population": _long(population[:, : years + 1], number, sexes, labels),
        }
        name = f"s{number:03}"
        (folder / name).mkdir()
        config += [f"  {name}:", "    synthetic: true"]
        for kind, table in tables.items():
            csv.write_csv(table, folder / name / f"{kind}.csv", options)
            config.append(f"    {kind}: {name}/{kind}.csv")
    (folder / "config" / "config.yaml").write_text("\n".join(config) + "\n")
