"""The tables `forecasts`, `forecast_pyramids` and `backtests`."""

from typing import Any

import numpy as np

from stablepop.config.scenarios import ForecastSettings
from stablepop.config.settings import Settings
from stablepop.demography._arrays import FloatArray, IntArray
from stablepop.panels.migrants import Migrants, odd_migration
from stablepop.panels.notes import Notes
from stablepop.panels.panel import TOTAL
from stablepop.panels.rows import Rows, closed_widths
from stablepop.panels.schedules import Schedules
from stablepop.panels.store import Bundle
from stablepop.stages.forecast.backtest import backtest, verdict
from stablepop.stages.forecast.history import FIRST_YEAR, History, Remark
from stablepop.stages.forecast.outlook import LABEL, outlook
from stablepop.stages.forecast.paths import QUANTILES, Bands
from stablepop.tables.findings import findings_table, year_ranges

MEASURES = (
    "births",
    "deaths",
    "e0_female",
    "e0_male",
    "median_age",
    "nrr",
    "old_age_dependency_ratio",
    "population",
    "tfr",
)
_OLDEST_E0 = 100
_MIGRATION = {
    "none": "no migration",
    "implied": "the last ten years' implied migration",
    "number": "the stated number of migrants",
    "path": "the stated path of migration",
}


def _kind_of_migration(settings: ForecastSettings) -> str:
    given = settings.net_migration
    if given is None or isinstance(given, str):
        return given or "none"
    return "path" if isinstance(given, dict) else "number"


def _columns(bands: FloatArray) -> dict[str, FloatArray]:
    return dict(zip(QUANTILES, np.moveaxis(bands[None], -1, 0), strict=True))


def _on_migration(history: History, base: int, settings: ForecastSettings) -> list[Remark]:
    message = (
        f"the forecast assumes {_MIGRATION[_kind_of_migration(settings)]}, and its bands leave out "
        "the uncertainty of migration. The setting is `forecast.net_migration`."
    )
    remarks: list[Remark] = [("info", "forecast_migration", message)]
    year, people = int(history.years[base]), history.periods["population"].iat[base]
    for odd, reason in odd_migration(settings, people, year, year + settings.horizon):
        if odd:
            message = f"{LABEL} is made as written, but `net_migration` {reason}. Check the config."
            remarks.append(("warning", "odd_scenario", message))
    return remarks


def _on_longevity(bands: Bands, years: IntArray) -> list[Remark]:
    medians = [bands[name][:, 0] for name in ("e0_female", "e0_male") if name in bands]
    passed = [years[median > _OLDEST_E0][0] for median in medians if median.max() > _OLDEST_E0]
    if not passed:
        return []
    message = (
        f"life expectancy passes {_OLDEST_E0} in {min(passed)}, as the forecast carries on the "
        "past fall of mortality without limit. Choose a shorter `forecast.horizon`."
    )
    return [("warning", "forecast_far", message)]


def _forecast_country(
    history: History,
    base: int,
    settings: ForecastSettings,
    migrants: Migrants,
    tables: dict[str, Rows],
) -> list[Remark]:
    row = history.rows[base : base + 1]
    bands, pyramids, remarks = outlook(history, base, settings, migrants, published=True)
    if not bands:
        return remarks
    if later := history.years[base + 1 :][history.has_rates[base + 1 :]].tolist():
        message = (
            "the forecast starts from this year, and does not use the rates of "
            f"{year_ranges(later)}: life tables, fertility or the stock are lacking there."
        )
        remarks.append(("info", "forecast_base_earlier", message))
    horizons, measures = np.arange(1, settings.horizon + 1), sorted(bands)
    years = history.years[base] + horizons
    tables["forecasts"].add(
        row,
        measure=np.array([MEASURES.index(measure) for measure in measures])[:, None],
        projected_year=years,
        migration_assumed=np.array(list(_MIGRATION).index(_kind_of_migration(settings))),
        **_columns(np.stack([bands[measure] for measure in measures])),
    )
    if pyramids is not None:
        tables["forecast_pyramids"].add(
            row,
            projected_year=years[:, None, None],
            sex=np.arange(TOTAL)[:, None],
            age=pyramids.ages,
            age_width=closed_widths(pyramids.ages),
            **_columns(pyramids.persons),
        )
        remarks += _on_migration(history, base, settings)
    records = backtest(history, base, settings, migrants)
    for measure in sorted(records.keys() & bands.keys()):
        record = {name: values[None] for name, values in records[measure].items()}
        code = np.array(MEASURES.index(measure))
        tables["backtests"].add(
            row, record["origins"] > 0, measure=code, horizon=horizons, **record
        )
    return remarks + _on_longevity(bands, years) + verdict(records, measures)


def _history(schedules: Schedules, rows: IntArray, notes: Notes) -> IntArray:
    """Those of a country's rows that a forecast may learn from."""
    periods = schedules.periods.iloc[rows]
    foreseen, lengths = periods["forecast"].to_numpy(), periods["period_length"].to_numpy()
    pooled = lengths > 1
    usable = ~foreseen & ~pooled & (periods["year"].to_numpy() >= FIRST_YEAR)
    if not usable.any() and (pooled & ~foreseen).any():
        message = (
            f"there is no forecast, since the data are for periods of {lengths.max()} years. It "
            "takes single years, without `pool_years`."
        )
        notes.add(rows[pooled & ~foreseen], "warning", "forecast_periods", message)
    else:
        message = "these years are their publisher's own forecast, so ours leaves them out."
        notes.add(rows[foreseen], "warning", "forecast_as_input", message)
    return rows[usable]


def forecast(
    validated: Bundle, life_tables: Bundle, fertility: Bundle, *, settings: Settings
) -> dict[str, Any]:
    """Each country's forecast from its last year, and the record of the same method."""
    schedules, options = Schedules(validated, life_tables, fertility), settings.forecast
    periods, notes = schedules.periods, Notes(schedules.periods)
    migrants = Migrants(schedules, validated, notes)
    tables = {
        name: Rows(name, measure=MEASURES, migration_assumed=list(_MIGRATION))
        for name in ("forecasts", "forecast_pyramids", "backtests")
    }
    for rows in periods.groupby("country", observed=True).indices.values():
        history = History(schedules, _history(schedules, rows, notes), life_tables["a0"])
        if (base := history.base()) is None:
            message = (
                f"there is no forecast: no single year since {FIRST_YEAR} has observed fertility, "
                "or life tables by sex."
            )
            if (periods["period_length"].to_numpy()[rows] == 1).all():
                notes.add(rows, "warning", "no_forecast", message)
            continue
        remarks = _forecast_country(history, base, options or ForecastSettings(), migrants, tables)
        for remark in remarks:
            notes.add(history.rows[base : base + 1], *remark)
    return {
        **{name: rows.table(periods) for name, rows in tables.items()},
        "findings": findings_table(notes.findings()),
    }
