"""The indicators that every office prints: crude rates, the median age and old-age dependency."""

from typing import NamedTuple

import numpy as np

from stablepop.demography._arrays import FloatArray, divide, dot, total
from stablepop.demography.projection import dependency_ratios, median_age
from stablepop.panels.panel import FEMALE, Panel, blocks, merge_ages
from stablepop.panels.rows import gather
from stablepop.panels.schedules import LONGEST_STEP, Schedules
from stablepop.panels.store import Bundle


class CrudeRates(NamedTuple):
    crude_birth_rate: FloatArray
    crude_death_rate: FloatArray


class Ageing(NamedTuple):
    median_age: FloatArray
    old_age_dependency_ratio: FloatArray


def crude_rates(schedules: Schedules, validated: Bundle) -> CrudeRates:
    """Events over everyone's person-years. Where only rates are given, they give the events."""
    exposure = Panel.load(validated, "exposures")
    births, deaths = (np.array(schedules.periods[name], float) for name in ("births", "deaths"))
    from_rates = np.isnan(births) & schedules.asfr.exists | np.isnan(deaths) & schedules.mx.exists
    usable = from_rates & exposure.exists & schedules.mx.exists
    single = np.arange(exposure.starts.shape[1])
    for rows in blocks(np.flatnonzero(usable), schedules.mx.starts):
        ages, mx = schedules.rates_on(rows, single[:1])
        people = schedules.people_on(exposure, rows, single)
        rates = schedules.single_asfr[rows]
        born = dot(rates, np.where(rates == 0, 0, people[:, FEMALE]))
        died = total(dot(mx, merge_ages(people, ages)))
        births[rows] = np.where(np.isnan(births[rows]), born, births[rows])
        deaths[rows] = np.where(np.isnan(deaths[rows]), died, deaths[rows])
    for rows in blocks(np.flatnonzero(from_rates & exposure.exists & ~usable), exposure.starts):
        rates, women = schedules.single_asfr[rows], exposure.take(rows).spread()[:, FEMALE]
        births[rows] = np.where(np.isnan(births[rows]), dot(rates, women), births[rows])
    lived = exposure.totals()
    return CrudeRates(divide(births, lived), divide(deaths, lived))


def ageing(validated: Bundle) -> Ageing:
    """Of the stock. A median inside a group of over ten years is not known."""
    stock, parts = Panel.load(validated, "population"), []
    for rows in blocks(np.flatnonzero(stock.exists), stock.starts):
        ages = np.flatnonzero(stock.starts[rows[0]])
        people = merge_ages(stock.take(rows).both_sexes().values[:, 0], ages)
        median = median_age(people, ages)
        width = np.diff(ages, append=ages[-1])[np.searchsorted(ages, median, side="right") - 1]
        median[width > LONGEST_STEP] = np.nan
        parts.append((rows, Ageing(median, dependency_ratios(people, ages)[1])))
    return gather(Ageing, len(stock.starts), parts)
