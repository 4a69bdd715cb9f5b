"""A country's observed years, and the models that can be started from one of them."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stablepop.demography._arrays import BoolArray, FloatArray, IntArray, total
from stablepop.demography.forecasting import (
    GREAT_SHOCK,
    MortalityForecast,
    forecast_mortality,
    shock_years,
)
from stablepop.demography.separation import A0Rule, Sex
from stablepop.panels.panel import FEMALE, TOTAL, blocks
from stablepop.panels.schedules import Schedules
from stablepop.tables.findings import Severity, year_ranges

# Earlier mortality fell in another age pattern.
FIRST_YEAR = 1950
_LEAST_YEARS = {"mortality": 21, "fertility": 10}
# With fewer events a year, chance outweighs the changes that the models describe.
_LEAST_EVENTS = 1000
_HIGH_TFR, _HIGHEST_TFR = 2.8, 3.5
# A last complete year this far behind the data is still the best base.
_LAG = 5
_SEXES: tuple[Sex, Sex] = ("female", "male")
Remark = tuple[Severity, str, str]


class Fertility(NamedTuple):
    """The rates that a forecast keeps the pattern of, and the last years set aside as a shock."""

    asfr: FloatArray
    share_girls: float
    skipped: int


class Models(NamedTuple):
    """What can be forecast from one year, and what there is to say of it."""

    mortality: MortalityForecast | None
    fertility: Fertility | None
    remarks: list[Remark]


def _on_mortality(model: MortalityForecast, years: IntArray, e0: FloatArray) -> Iterator[Remark]:
    """What the model did with a history that is no steady progress."""
    start = len(years) - 1 - model.skipped
    if model.skipped:
        message = (
            "life expectancy has left its course with a jump, as in a war or pandemic, or with "
            "incomplete deaths. The forecast takes that shock to pass, and starts from the "
            f"death rates of {years[start]}."
        )
        yield "warning", "forecast_shock", message
    if len(model.left_out):
        message = (
            f"the shock to mortality of {year_ranges(years[model.left_out])} is left out of the "
            "forecast's history, so the bands do not allow for another."
        )
        yield "info", "forecast_past_shock", message
    if model.rising:
        message = "mortality rose over the history. The forecast holds it level instead."
        yield "warning", "mortality_rising", message
    elif (lost := e0[:start].max() - e0[start]) > GREAT_SHOCK:
        message = (
            f"life expectancy is {lost:.1f} years below that of {years[e0[:start].argmax()]}. The "
            "forecast starts from there and foresees no recovery, so it may be far too low."
        )
        yield "warning", "mortality_rising", message


class History:
    """One country's single years, by single age. A `place` is an index into them."""

    def __init__(self, schedules: Schedules, rows: IntArray, a0: A0Rule) -> None:
        self.schedules, self.rows, self.a0 = schedules, rows, a0
        self.periods = schedules.periods.iloc[rows]
        self.years = self.periods["year"].to_numpy(np.int64)
        self.ages = np.arange(schedules.maternity.shape[1])
        self.asfr = np.where(schedules.asfr.exists[rows, None], schedules.single_asfr[rows], np.nan)
        self.tfr = total(self.asfr)

        mx, lived = np.full((2, len(rows), TOTAL, len(self.ages)), np.nan)
        tabled = np.flatnonzero(schedules.mx.exists[rows])
        for alike in blocks(tabled, schedules.mx.starts[rows]):
            mx[alike] = schedules.rates_on(rows[alike], self.ages)[1]
            lived[alike] = schedules.on(rows[alike], self.ages)[1]
        known = np.isfinite(total(mx * lived))
        codes = np.flatnonzero(known.any(axis=0))
        self.sexes = tuple(_SEXES[code] for code in codes)
        self.mx, self.lived = mx[:, codes], lived[:, codes]
        self.has: dict[str, BoolArray] = {
            "mortality": np.asarray(known[:, codes].all(axis=1)) & bool(len(codes)),
            "fertility": self.tfr > 0,
        }
        self.has_rates = self.has["mortality"] | self.has["fertility"]
        self.has_stock: BoolArray = np.isfinite(total(total(schedules.stock.values[rows])))

    def base(self) -> int | None:
        """The last complete year; if that is long past, the last with mortality, or fertility."""
        dying, bearing = self.has["mortality"], self.has["fertility"]
        if not self.has_rates.any():
            return None
        recent = self.years >= self.years[self.has_rates][-1] - _LAG
        choices = (dying & bearing & self.has_stock, dying & bearing, dying, bearing)
        return next(int(np.flatnonzero(has & recent)[-1]) for has in choices if has[recent].any())

    @cached_property
    def stocks(self) -> FloatArray:
        people = np.full((len(self.rows), TOTAL, len(self.ages)), np.nan)
        known = self.has_stock & self.has["mortality"]
        people[known] = self.schedules.people_on(self.schedules.stock, self.rows[known], self.ages)
        return people

    @property
    def nrr(self) -> FloatArray:
        return total(self.schedules.maternity[self.rows])

    def _span(self, subject: str, events: str, place: int, remarks: list[Remark]) -> slice | None:
        """The unbroken years of a subject that end at `place`, if they can bear a forecast."""
        has, years = self.has[subject][: place + 1], self.years[: place + 1]
        if not has.any():
            message = f"{subject} is not forecast, nor the population: it is not known in any year."
            if subject == "mortality":
                message += " It takes life tables by sex."
            remarks.append(("info", "forecast_partial", message))
            return None
        unbroken = has & (years[-1] - years == np.arange(place, -1, -1))
        count = int(np.logical_and.accumulate(unbroken[::-1]).sum())
        span, least = slice(place + 1 - count, place + 1), _LEAST_YEARS[subject]
        gap = f"{years[-1] - count} lacks {subject}" if has[: span.start].any() else None
        if count < least:
            message = (
                f"{subject} is not forecast: the history is too short. It takes {least} years in a "
                f"row since {FIRST_YEAR}, and there are {count}"
            ) + (f", after a gap: {gap}." if gap else ".")
            remarks.append(("warning", "history_gap" if gap else "history_short", message))
            return None
        if np.median(self.periods[events].to_numpy(float)[span][-5:]) < _LEAST_EVENTS:
            message = (
                f"{subject} is not forecast: the population is too small, with under "
                f"{_LEAST_EVENTS:,} {events} a year. Forecast a larger area, or use scenarios."
            )
            remarks.append(("warning", "forecast_small_population", message))
            return None
        if gap and subject == "mortality":
            message = (
                f"there is a gap in the history: {gap}, so the forecast uses only later years."
            )
            remarks.append(("warning", "history_gap", message))
        return span

    def _mortality(
        self, place: int, horizon: int, remarks: list[Remark]
    ) -> MortalityForecast | None:
        if (span := self._span("mortality", "deaths", place, remarks)) is None:
            return None
        model = forecast_mortality(self.mx[span], self.lived[span], self.sexes, horizon, self.a0)
        if not np.isfinite(total(model.centre) + model.sigma + total(total(model.jump_off))):
            message = "mortality is not forecast: no one age pattern of change fits its history."
            remarks.append(("warning", "forecast_unfit", message))
            return None
        remarks += _on_mortality(model, self.years[span], total(self.lived[span]).mean(axis=-1))
        return model

    def _fertility(self, place: int, shock: int, remarks: list[Remark]) -> Fertility | None:
        if (span := self._span("fertility", "births", place, remarks)) is None:
            return None
        tfr = self.tfr[span]
        falling = 2.2 < tfr[-1] < 0.85 * tfr[-_LEAST_YEARS["fertility"]]
        if tfr[-1] > _HIGH_TFR or falling:
            message = (
                f"with a TFR of {tfr[-1]:.2f}, the fertility transition may not be over. The model "
                "foresees no further fall, so "
            )
            if tfr[-1] > _HIGHEST_TFR:
                message += "fertility and the population are not forecast. Use a `tfr` scenario."
                remarks.append(("warning", "fertility_transition", message))
                return None
            message += "births and the population are likely to be too high."
            remarks.append(("warning", "fertility_transition", message))
        # Unlike a rise of mortality, a fall of fertility often lasts, unless both come together.
        jumped = shock_years(np.log(tfr), least=0.15)
        skipped = jumped if shock else 0
        if jumped:
            message = "the TFR has left its course with a jump. The forecast starts from " + (
                f"that of {self.years[place] - skipped}, before the shock."
                if skipped
                else "the new level: if that is a passing shock, the forecast is wrong."
            )
            remarks.append(("warning", "forecast_shock", message))
        girls = float(self.schedules.share_girls[self.rows[place]])
        return Fertility(self.asfr[place - skipped], girls, skipped)

    def models(self, place: int, horizon: int) -> Models:
        """The models of one year, which know nothing of later ones."""
        remarks: list[Remark] = []
        mortality = self._mortality(place, horizon, remarks)
        fertility = self._fertility(place, mortality.skipped if mortality else 0, remarks)
        return Models(mortality, fertility, remarks)

    @property
    def has_women(self) -> bool:
        return _SEXES[FEMALE] in self.sexes
