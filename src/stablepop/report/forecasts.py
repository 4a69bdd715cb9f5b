"""A forecast's assumptions, and its record in the back-test, in plain words."""

from stablepop.report.measures import MEASURES
from stablepop.report.published import Row
from stablepop.report.words import about, counted, number

# Each measure's heading, and the unit of its errors.
_TESTED = {
    "e0_female": ("Life expectancy, women", "years"),
    "e0_male": ("Life expectancy, men", "years"),
    "tfr": ("Fertility", "children per woman"),
    "population": ("Population", "people"),
}
_HORIZONS, _LEAST_TRIALS = (10, 20), 5
_MIGRATION = {
    "none": "The forecast assumes no migration.",
    "implied": "The forecast assumes that the migration of recent years goes on.",
}
_SET_MIGRATION = "The forecast assumes a set level of migration."


def assumptions(forecasts: list[Row]) -> str:
    """What a forecast of the population takes migration to be."""
    assumed = {row["migration_assumed"] for row in forecasts if row["measure"] == "population"}
    if not assumed:
        return ""
    text = _MIGRATION.get(assumed.pop(), _SET_MIGRATION)
    return f"{text} The bands leave out the uncertainty of migration, which can be large."


def record(backtests: list[Row]) -> dict[str, str]:
    """For each main measure, its errors at 10 and 20 years, or as far as the history reaches."""
    told = {}
    for measure, (name, unit) in _TESTED.items():
        tested = {
            row["horizon"]: row
            for row in backtests
            if row["measure"] == measure and row["mean_absolute_error"] is not None
        }
        well = [h for h, row in tested.items() if row["origins"] >= _LEAST_TRIALS]
        reached = (max((h for h in well if h <= most), default=0) for most in _HORIZONS)
        if rows := [tested[horizon] for horizon in dict.fromkeys(reached) if horizon]:
            told[name] = " ".join(_trial(row, unit) for row in rows)
    return told


def _trial(row: Row, unit: str) -> str:
    error, digits = row["mean_absolute_error"], MEASURES[row["measure"]].digits
    return (
        f"After {counted(row['horizon'], 'year')} it was off by "
        f"{number(error, digits) if digits else about(error)} {unit} on average{_lean(row)}, and "
        f"the 95% band held the outcome in {round(row['coverage_95'] * row['origins'])} of "
        f"{counted(row['origins'], 'trial')}."
    )


def _lean(row: Row) -> str:
    """Errors are mostly on one side where the bias is over half of their mean size."""
    if abs(row["bias"]) <= row["mean_absolute_error"] / 2:
        return ""
    return f", mostly too {'high' if row['bias'] > 0 else 'low'}"
