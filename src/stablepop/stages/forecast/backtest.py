"""The forecast started from each earlier year, against what happened."""

from collections import defaultdict

import numpy as np

from stablepop.config.scenarios import ForecastSettings
from stablepop.demography._arrays import FloatArray, divide, total
from stablepop.demography.projection import dependency_ratios, median_age
from stablepop.panels.migrants import Migrants
from stablepop.stages.forecast.history import History, Remark
from stablepop.stages.forecast.outlook import outlook

# A warning takes this many origins, and a 95% band that held less than this share.
_LEAST_ORIGINS, _POOR = 5, 0.75
# By column of `backtests`: a value for each horizon, from 1.
Record = dict[str, FloatArray]


def _observed(history: History) -> dict[str, FloatArray]:
    people = history.stocks.sum(axis=1)
    counts = {n: history.periods[n].to_numpy(float) for n in ("births", "deaths", "population")}
    return {
        **counts,
        **{f"e0_{sex}": total(history.lived[:, code]) for code, sex in enumerate(history.sexes)},
        "tfr": history.tfr,
        "nrr": history.nrr,
        "median_age": median_age(people, history.ages),
        "old_age_dependency_ratio": dependency_ratios(people, history.ages)[1],
    }


def _record(cases: FloatArray) -> Record:
    """From the five quantiles and the outcome, by origin and horizon."""
    median, low_80, high_80, low_95, high_95, actual = np.moveaxis(cases, -1, 0)
    known = np.isfinite(median - actual)
    slack = 1e-9 * np.abs(actual)  # A band of no width holds the outcome that it gives.
    values = {
        "mean_absolute_error": np.abs(median - actual),
        "bias": median - actual,
        "coverage_80": (low_80 - slack <= actual) & (actual <= high_80 + slack),
        "coverage_95": (low_95 - slack <= actual) & (actual <= high_95 + slack),
    }
    origins = known.sum(axis=0)
    means = {n: divide(np.where(known, v, 0).sum(axis=0), origins) for n, v in values.items()}
    return {"origins": origins, **means}


def backtest(
    history: History, base: int, settings: ForecastSettings, migrants: Migrants
) -> dict[str, Record]:
    """Each measure's record. A number or a path of migrants says nothing of earlier years, so
    with one the population has none."""
    stated = settings.net_migration not in (None, "implied")
    observed, cases = _observed(history), defaultdict(list)
    for place in range(base):
        ahead = history.years[place + 1 : base + 1] - history.years[place]
        if not len(ahead := ahead[ahead <= settings.horizon]):
            continue
        shorter = settings.model_copy(update={"horizon": int(ahead[-1])})
        made = outlook(history, place, shorter, None if stated else migrants)
        for measure, bands in made.bands.items():
            case = np.full((settings.horizon, bands.shape[-1] + 1), np.nan)
            case[: len(bands), :-1] = bands
            case[ahead - 1, -1] = observed[measure][place + 1 :][: len(ahead)]
            cases[measure].append(case)
    return {measure: _record(np.stack(found)) for measure, found in cases.items()}


def verdict(records: dict[str, Record], measures: list[str]) -> list[Remark]:
    """Say which of the measures' bands held far less than they promise, or were never tried."""
    poor, untried = {}, []
    for measure in measures:
        record = records.get(measure)
        if record is None or not (tried := record["origins"] >= _LEAST_ORIGINS).any():
            untried.append(measure)
            continue
        held = np.average(record["coverage_95"][tried], weights=record["origins"][tried])
        if held < _POOR:
            poor[measure] = f"{held:.0%} of outcomes for {measure}"
    remarks: list[Remark] = []
    if poor:
        shares = ", ".join(poor.values())
        message = (
            f"started from earlier years, the forecast's 95% bands held only {shares}. "
            "Take those bands to be too narrow. The table `backtests` has each horizon."
        )
        if "population" in poor:
            message += " For the population, migration is the usual cause: the bands leave it out."
        remarks.append(("warning", "bands_too_narrow", message))
    if untried:
        message = (
            f"the bands of {', '.join(untried)} have no record here: under {_LEAST_ORIGINS} "
            "earlier years have enough history, or they rest on stated migration."
        )
        remarks.append(("info", "bands_untested", message))
    return remarks
