"""The forecast stage on the synthetic world, and its paths against a plain loop over them."""

import multiprocessing
import resource
import time
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.kernels import _one_life_table
from benchmarks.world import AGES, FIRST_YEAR, MOTHERS, simulate
from stablepop.config.settings import Settings
from stablepop.panels.schedules import Schedules
from stablepop.readers import read_frame
from stablepop.stages import STAGES, run_stage, settings_of
from stablepop.stages.forecast import forecast
from stablepop.stages.forecast.history import History
from stablepop.stages.forecast.paths import QUANTILES, Paths, Start
from stablepop.stages.ingest import collect

PATHS, HORIZON = 1000, 50
SETTINGS = Settings.model_validate({"forecast": {"paths": PATHS, "horizon": HORIZON}})


def _inputs(countries: int, skipped: int = 0) -> list[Any]:
    """The earlier stages' results for large synthetic countries, over 74 years less `skipped`."""
    world = simulate()
    women = world.population[:, -2, 0, MOTHERS]
    low = (world.births[:, -1, MOTHERS] / women).sum(axis=-1) < 3
    chosen = np.resize(np.flatnonzero(low & (women.sum(axis=-1) > 200_000)), countries)
    labels, sexes = [*map(str, AGES[:-1]), "100+"], ["female", "male"]
    tables: dict[Any, Any] = {
        "births": (world.births[:, :, None, MOTHERS], ["total"], labels[MOTHERS]),
        "deaths": (world.deaths, sexes, labels),
        "population": (world.population, sexes, labels),
    }
    names, readings = [f"Synthetic {number:03}" for number in range(countries)], []
    for kind, (counts, *keys) in tables.items():
        years = FIRST_YEAR + np.arange(skipped, counts.shape[1])
        index = pd.MultiIndex.from_product(
            [names, years, *keys], names=["country", "year", "sex", "age"]
        )
        frame = pd.DataFrame({"value": counts[chosen, skipped:].ravel()}, index).reset_index()
        readings.append(read_frame(frame, kind))
    done = {"ingest": dict(collect(readings, None))}
    for name in ("validate", "life_tables", "fertility"):
        needs = [done.get(each) for each in STAGES[name].inputs]
        done[name] = run_stage(name, needs, settings_of(name, SETTINGS))
    return [done[name] for name in STAGES["forecast"].inputs]


def _one_by_one(paths: Paths, start: Any) -> Any:
    """The same pyramids' quantiles, by year, sex and age."""
    model, girls = paths.mortality, paths.fertility.share_girls
    stocks = np.zeros((PATHS, HORIZON + 1, *start.shape))
    stocks[:, 0] = start
    for path, year in np.ndindex(PATHS, HORIZON):
        before, after, first = stocks[path, year], stocks[path, year + 1], []
        for sex in (0, 1):
            mx = model.jump_off[sex] * np.exp(model.bx * paths.index[year + 1, path])
            lived = _one_life_table(mx, sex)[0]
            after[sex, 1:-1] = before[sex, :-2] * lived[1:-1] / lived[:-2]
            after[sex, -1] = before[sex, -2:].sum() * lived[-1] / lived[-2:].sum()
            first.append(lived[0])
        asfr = paths.fertility.asfr * paths.level[year + 1, path]
        after[:, 0] = asfr @ (before[0] + after[0]) / 2 * np.array([girls, 1 - girls]) * first
    return np.quantile(stocks[:, :-1], list(QUANTILES.values()), axis=0, method="weibull")


def _timed(function: Any, *arguments: Any, **keywords: Any) -> tuple[float, Any]:
    start = time.process_time()
    result = function(*arguments, **keywords)
    return time.process_time() - start, result


def measure(countries: int = 200) -> list[tuple[str, str]]:
    inputs = _inputs(1)
    whole, _ = _timed(forecast, *inputs, settings=SETTINGS)
    schedules = Schedules(*inputs)
    history = History(schedules, np.arange(len(schedules.periods)), inputs[1]["a0"])
    mortality, fertility, _ = history.models(len(history.rows) - 1, HORIZON + 1)
    assert mortality
    assert fertility
    paths, start = Paths(mortality, fertility, HORIZON, PATHS, [0]), history.stocks[-1]
    fast, (_, pyramids, _) = _timed(
        paths.population, Start(start, AGES, 2, [None] * 52), history.ages
    )
    slow, expected = _timed(_one_by_one, paths, start)
    np.testing.assert_allclose(np.moveaxis(pyramids, -1, 0), expected, rtol=1e-3, atol=0.01)
    # A process of its own, whose peak of memory is this work's alone.
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        many = pool.apply(_many, [countries])
    return [
        ("Forecast of one country, with its back-test from 53 origins", f"{whole:.1f} s"),
        (
            "Its 1,000 paths over 50 years, against a loop over paths",
            f"{fast:.2f} s against {slow:.1f} s: {slow / fast:.0f} times faster",
        ),
        (f"Forecasts of {countries} countries with 25 years each", many),
    ]


def _many(countries: int) -> str:
    seconds, _ = _timed(forecast, *_inputs(countries, 49), settings=SETTINGS)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return f"{seconds:.0f} s and {peak:.1f} GB, with the earlier stages' results in memory"


def main() -> None:
    for name, result in measure():
        print(f"| {name} | {result} |")


if __name__ == "__main__":
    main()
