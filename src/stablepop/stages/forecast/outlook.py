"""One country's forecast from one of its years: the last, or an origin of the back-test."""

from typing import NamedTuple

import numpy as np

from stablepop.config.scenarios import ForecastSettings
from stablepop.demography._arrays import FloatArray, IntArray
from stablepop.panels.dense import LAST_SURE_AGE
from stablepop.panels.migrants import Migrants
from stablepop.panels.panel import TOTAL
from stablepop.stages.forecast.history import History, Remark
from stablepop.stages.forecast.paths import Bands, Paths, Start, rate_bands

LABEL = "the forecast"
# Each origin of the back-test draws its own paths, so the chance errors of so few average out.
_TRIAL_PATHS, _TRIAL_YEARS = 100, 20


class Pyramids(NamedTuple):
    """Quantiles of the persons by horizon, sex and the groups that start at `ages`."""

    ages: IntArray
    persons: FloatArray


class Outlook(NamedTuple):
    """What is forecast, and what there is to say of it."""

    bands: Bands
    pyramids: Pyramids | None
    remarks: list[Remark]


def _start(
    history: History, place: int, settings: ForecastSettings, migrants: Migrants, label: str | None
) -> Start:
    """The latest stock that is known by the end of the year, and the migrants from then on."""
    period, row = history.periods.iloc[place], history.rows[place : place + 1]
    late = int(period["population_date"] > period["period_start"])
    years = history.years[place] + np.arange(settings.horizon + 2)
    moves: list[FloatArray | None] = [None] * len(years)
    if settings.net_migration == "implied":
        moves = [migrants.recent(settings, row[0], row[0] - late, label)] * len(years)
    elif settings.net_migration is not None:
        moves = [each[0] for each in migrants.stated(settings, row, years[:, None], LABEL)]
    stock, half_years = migrants.implied.end, 2
    if late or np.isnan(stock.values[row]).any():
        stock, half_years = history.schedules.stock, late
    oldest = np.flatnonzero(stock.starts[row[0]])[-1]
    ages = history.ages[: oldest + 1] if oldest >= LAST_SURE_AGE else history.ages
    people = history.schedules.people_on(stock, row, ages)[0]
    return Start(people, np.flatnonzero(stock.starts[row[0]]), half_years, moves)


def outlook(
    history: History,
    place: int,
    settings: ForecastSettings,
    migrants: Migrants | None,
    *,
    published: bool = False,
) -> Outlook:
    """All that can be forecast from that year. Without `migrants`, the population is left out.

    Unless it is `published`, it has fewer and shorter paths, and no pyramids.
    """
    models = history.models(place, settings.horizon + 1)
    bands, remarks = rate_bands(models, settings.horizon), models.remarks
    if not (models.mortality and models.fertility and history.has_women):
        return Outlook(bands, None, remarks)
    seed = [settings.seed, int(history.years[place])]
    horizon, count = settings.horizon, settings.paths
    if not published:
        horizon, count = min(horizon, _TRIAL_YEARS), _TRIAL_PATHS
    paths = Paths(models.mortality, models.fertility, horizon, count, seed)
    pyramids = None
    if not (history.has_stock[place] and len(history.sexes) == TOTAL):
        message = "the population is not forecast: it takes both sexes' life tables and stocks."
        remarks.append(("info", "forecast_partial", message))
    elif migrants:
        start = _start(history, place, settings, migrants, LABEL if published else None)
        if start.migrants[0] is not None and np.isnan(start.migrants[0]).any():
            message = (
                "the population is not forecast, as no year implies any migration: that takes two "
                "stocks in a row. Give `forecast.net_migration` as a number."
            )
            remarks.append(("warning", "forecast_partial", message))
        else:
            people, persons, emptied = paths.population(start, start.shown if published else None)
            bands |= people
            pyramids = Pyramids(start.shown, persons)
            if emptied:
                message = f"{LABEL}: more would leave an age group than it holds, so fewer do."
                remarks.append(("warning", "emigration_capped", message))
    return Outlook(bands | {"nrr": paths.nrr()}, pyramids, remarks)
