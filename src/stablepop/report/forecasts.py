"""A forecast's assumptions, and its record in the back-test, in plain words."""

from stablepop.report.measures import MEASURES
from stablepop.report.published import Row
from stablepop.report.words import about, counted, number

# Each measure as a sentence names it, and the unit of its errors.
_TESTED = {
    "e0_female": ("women's life expectancy", "years"),
    "e0_male": ("men's life expectancy", "years"),
    "e0_total": ("life expectancy", "years"),
    "tfr": ("fertility", "children per woman"),
    "population": ("the population", "people"),
}
_HORIZONS = (10, 20)
_MIGRATION = {
    "none": "It assumes no migration.",
    "implied": "It assumes that the migration of recent years goes on.",
}
_SET_MIGRATION = "It assumes a set level of migration."


def assumptions(forecasts: list[Row]) -> str:
    """What a forecast of the population takes migration to be."""
    assumed = {row["migration_assumed"] for row in forecasts if row["measure"] == "population"}
    if not assumed:
        return ""
    text = _MIGRATION.get(assumed.pop(), _SET_MIGRATION)
    return f"{text} The bands leave out the uncertainty of migration, which can be large."


def record(backtests: list[Row]) -> list[str]:
    """A sentence for each main measure at 10 and 20 years, or as far as the history reaches."""
    sentences = []
    for measure, (name, unit) in _TESTED.items():
        tested = {
            row["horizon"]: row
            for row in backtests
            if row["measure"] == measure and row["mean_absolute_error"] is not None
        }
        reached = (max((h for h in tested if h <= most), default=0) for most in _HORIZONS)
        for row in (tested[horizon] for horizon in dict.fromkeys(reached) if horizon):
            error, digits = row["mean_absolute_error"], MEASURES[measure].digits
            sentences.append(
                f"{counted(row['horizon'], 'year')} ahead, it missed {name} by "
                f"{number(error, digits) if digits else about(error)} {unit} on average"
                f"{_lean(row)}. The 95% band held the outcome in "
                f"{round(row['coverage_95'] * row['origins'])} of "
                f"{counted(row['origins'], 'trial')}."
            )
    return sentences


def _lean(row: Row) -> str:
    """Errors are mostly on one side where the bias is over half of their mean size."""
    if abs(row["bias"]) <= row["mean_absolute_error"] / 2:
        return ""
    return f", mostly too {'high' if row['bias'] > 0 else 'low'}"
