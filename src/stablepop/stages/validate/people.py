"""The people of each period: its stocks and its person-years, given or estimated."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from stablepop.config.counts import ExposureSettings
from stablepop.demography._arrays import BoolArray, FloatArray, IntArray
from stablepop.panels.notes import Notes
from stablepop.panels.panel import FEMALE, Panel, country_of, find, nearest, neighbours, year_of
from stablepop.stages.validate.censuses import LONGEST_GAP, REACH
from stablepop.stages.validate.exposure import Plan, by_cohort, with_triangles
from stablepop.stages.validate.flows import closed_ages_known
from stablepop.stages.validate.periods import Periods
from stablepop.stages.validate.split import heaped, unheaped
from stablepop.stages.validate.stocks import ABSENT, BETWEEN, CARRIED, GIVEN, ROUGH, Stocks

_USUAL_GAP = 11
_NO_TABLE = "There is no population for this country. Add `population` or `exposures`."
_TOO_FAR = (
    f"No population is within reach: a stock serves {REACH} years either way, and two serve the "
    f"years between them if they are at most {LONGEST_GAP} apart. A yearly series is not carried "
    "back before its start. Add a stock nearer in time, or `exposures`."
)
_FAULTY = (
    "A population that this period needs, of its own year or the next, has a missing or faulty "
    "cell. Correct it; the population's error names the line."
)


class People(NamedTuple):
    """The stock at `date` and one period later, and the person-years of all and of mothers."""

    stock: Panel
    end: Panel
    exposure: Panel
    mothers: Panel
    date: FloatArray
    estimated: BoolArray


class AtRisk:
    """Chooses each period's stocks. Exposures serve as given where they reach."""

    def __init__(
        self,
        periods: Periods,
        given: Stocks,
        panels: Mapping[str, Panel],
        months: Mapping[str, int],
    ) -> None:
        self.periods, self.given, self.month = periods, given, months["deaths"]
        self.plans = {kind: Plan.of(given, periods, month) for kind, month in months.items()}
        exposures = panels["exposures"]
        # Exposures of the fertile ages alone, as the HFD gives them, cannot serve a life table.
        self.from_birth = np.asarray(~np.isnan(exposures.values[..., 0]).all(axis=1))
        self.of_women = exposures.present[:, FEMALE]
        self.need_stocks = {
            "deaths": panels["deaths"].exists & ~self.from_birth,
            "births": panels["births"].exists & ~self.of_women,
        }
        halves = panels["deaths_lower"].exists if "deaths_lower" in panels else False
        self.triangles = self.need_stocks["deaths"] & halves & (self.plans["deaths"].share == 0.5)
        self.opening = periods.keys + (self.month > given.month)

    def wanted(self) -> tuple[IntArray, IntArray]:
        """The keys of all stocks that the periods could use, and how far each may be carried.

        A period of several years is within reach if its middle is.
        """
        rows = [np.flatnonzero(~self.from_birth & ~self.plans["deaths"].whole)]
        keys = [self.opening[rows[0]]]
        for kind, plan in self.plans.items():
            own, needed = plan.needs()
            rows.append(own[used := self.need_stocks[kind][own]])
            keys.append(needed[used])
        return np.concatenate(keys), REACH + self.periods.lengths[np.concatenate(rows)] // 2

    def _stock_keys(self, stocks: Stocks) -> IntArray:
        """The first stock of each period, or a counted one inside it if that is more certain."""
        plan = self.plans["deaths"]
        inside = np.append(self.given.keys, -1)[neighbours(self.given.keys, self.opening)[1]]
        better = (inside >= 0) & (inside < self.opening + self.periods.lengths)
        better &= stocks.origin_at(self.opening) > BETWEEN
        keys = np.where(better, inside, self.opening)
        return np.where(plan.whole & (plan.first == plan.last), plan.first, keys)

    def _origin(self, stocks: Stocks) -> IntArray:
        """The least certain of the stocks that each row's figures rest on."""
        own = stocks.origin_at(self._stock_keys(stocks))
        origins = [np.where((own >= ROUGH) | self.from_birth, GIVEN, own)]
        for kind, plan in self.plans.items():
            origin = plan.origin(stocks)
            origins.append(np.where(self.need_stocks[kind] & (origin < ABSENT), origin, GIVEN))
        return np.asarray(np.max(origins, axis=0))

    def _stocks(self, stocks: Stocks) -> tuple[Panel, Panel, IntArray]:
        keys = self._stock_keys(stocks)
        origin = stocks.origin_at(keys)
        known = origin <= np.where(self.from_birth, GIVEN, CARRIED)
        later = keys + self.periods.lengths
        # A stock that is carried without migration says nothing of growth.
        grown = known & (np.maximum(origin, stocks.origin_at(later)) <= BETWEEN)
        end = stocks.at_end(np.where(grown, later, -1))
        return stocks.at(np.where(known, keys, -1)), end, keys

    def people(
        self,
        stocks: Stocks,
        panels: Mapping[str, Panel],
        settings: ExposureSettings,
        *,
        reached: bool,
    ) -> People:
        """Mothers' exposure is by the age `reached` in the year if their births are."""
        (keys, lengths, _), given = self.periods, panels["exposures"]
        plan, of_births = self.plans["deaths"], self.plans["births"]
        lived = mothers = _exposure(plan, stocks, settings, cohort=False)
        if plan.share == 0.5 and "deaths_lower" in panels:
            lived = mothers = with_triangles(lived, panels["deaths"], panels["deaths_lower"])
        if reached or of_births[1:3] != plan[1:3]:
            mothers = _exposure(of_births, stocks, settings, cohort=reached)
        rows = np.flatnonzero(self.from_birth | (given.exists & ~lived.exists))
        lived = lived.replaced(rows, given.take(rows))
        rows = np.flatnonzero(self.of_women)
        women = by_cohort(given.take(rows)) if reached else given.take(rows)
        mothers = _women(mothers).replaced(rows, _women(women))

        stock, end, chosen = self._stocks(stocks)
        date = stocks.date_at(chosen)
        rows = np.flatnonzero(self.from_birth & ~stock.exists)
        if len(rows):
            mean = Panel(given.values / lengths[:, None, None], given.starts)
            stock = stock.replaced(rows, mean.take(rows))
            end = end.replaced(rows, mean.take(find(keys, keys + lengths)[rows]))
            date[rows] = (year_of(keys) + self.month / 12 + lengths / 2)[rows]
        estimated = self._origin(stocks) > GIVEN
        return People(stock, end, lived, mothers, date, estimated)

    def note(self, stocks: Stocks, notes: Notes, files: Mapping[str, str]) -> None:
        """Say which rows rest on estimated stocks, and by which method."""
        stand_in = self.from_birth & (stocks.origin_at(self._stock_keys(stocks)) > GIVEN)
        message = "there is no stock, so the mean population stands in for it."
        notes.add(stand_in, "info", "stock_from_exposure", message, files.get("exposures"))
        origin, file = self._origin(stocks), files.get("population")
        message = "person-years come from the stocks and the Lexis triangles of the deaths."
        rows = self.triangles & (self.plans["deaths"].origin(stocks) < ABSENT)
        notes.add(rows, "info", "exposure_from_triangles", message, files.get("deaths"))
        if not origin.any():
            return
        (keys, lengths, _), counted = self.periods, np.append(self.given.keys, -1)
        before = neighbours(counted[:-1], keys)[0]
        after = neighbours(counted[:-1], keys + lengths)[1]
        heaps = np.append(heaped(self.given.panel), False)
        message = (
            "a stock's ages heap on 0 and 5, so it is smoothed before its cohorts are followed."
        )
        rows = (origin > GIVEN) & (heaps[before] | heaps[after])
        notes.add(rows, "info", "heaps_smoothed", message, file)

        long = (counted[after] - counted[before] > _USUAL_GAP) & (lengths == 1)
        message = (
            "the population was not counted, and is estimated from the stocks before and after: "
            "along cohorts, with their deaths and births where those are given. Implied migration "
            "is then the average between those stocks."
        )
        notes.add((origin == BETWEEN) & ~long, "info", "stock_estimated", message, file)
        message += f" They are over {_USUAL_GAP} years apart, so the rates are uncertain."
        notes.add((origin == BETWEEN) & long, "warning", "stock_estimated", message, file)

        edge = (nearest(counted[:-1], keys, 0) >= 0) | (nearest(counted[:-1], keys + 1, 0) >= 0)
        edge &= (lengths == 1) & (self.plans["deaths"].share == 0.5)
        for source, method in (
            (CARRIED, "along cohorts, with their deaths and births but without migration"),
            (ROUGH, "without deaths or migration: cohorts under 50 and older ages keep their size"),
        ):
            message = f"the population is carried from the nearest stock, {method}."
            notes.add((origin == source) & edge, "info", "stock_carried", message, file)
            message += " The rates are off by as much as that leaves out. Add a nearer stock."
            notes.add((origin == source) & ~edge, "warning", "stock_carried", message, file)

    def gaps(self, people: People) -> np.ndarray:
        """Why a row has no person-years, or a hole in them; "" if it has them."""
        lived, keys = people.exposure, self.periods.keys
        causes = np.full(len(keys), "", dtype=object)
        holed = np.flatnonzero(lived.exists & np.isnan(lived.totals()))
        causes[holed[~closed_ages_known(lived.take(holed))]] = _FAULTY
        lacking = ~lived.exists | (self.need_stocks["births"] & ~people.mothers.exists)
        known = np.append(self.given.keys, keys[lived.exists])
        counted = np.isin(country_of(keys), country_of(known))
        causes[lacking] = np.where(counted, _TOO_FAR, _NO_TABLE)[lacking]
        return causes


def _exposure(plan: Plan, stocks: Stocks, settings: ExposureSettings, *, cohort: bool) -> Panel:
    """Estimates have no heaps, so a census beside one loses its own: half a heap biases rates."""
    lived = plan.exposure(stocks, settings, cohort=cohort)
    if not stocks.origin.any() or (smooth := unheaped(stocks.panel)) is stocks.panel:
        return lived
    rows = np.flatnonzero(plan.origin(stocks) > GIVEN)
    smoothed = plan.exposure(stocks._replace(panel=smooth), settings, cohort=cohort)
    return lived.replaced(rows, smoothed.take(rows))


def _women(panel: Panel) -> Panel:
    return Panel(panel.values[:, : FEMALE + 1], panel.starts)
