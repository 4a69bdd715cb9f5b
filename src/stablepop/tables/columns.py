"""The registry: each published column's type, unit, range and meaning, stated once."""

from typing import Literal, NamedTuple

FORMAT_VERSION = 1

Type = Literal["string", "int32", "float64", "bool"]


class Column(NamedTuple):
    """One quantity, under the same name in every table."""

    type: Type
    unit: str
    meaning: str
    minimum: float | None = None
    maximum: float | None = None
    values: tuple[str, ...] = ()


class Table(NamedTuple):
    """A published table: the stage that makes it, its sort key and its other columns."""

    stage: str
    meaning: str
    key: tuple[str, ...]
    values: tuple[str, ...]

    @property
    def columns(self) -> tuple[str, ...]:
        return self.key + self.values


def _text(meaning: str, *values: str) -> Column:
    return Column("string", "", meaning, values=values)


def _whole(unit: str, meaning: str, minimum: int = 0) -> Column:
    return Column("int32", unit, meaning, minimum)


def _positive(unit: str, meaning: str, maximum: float | None = None) -> Column:
    return Column("float64", unit, meaning, 0, maximum)


def _signed(unit: str, meaning: str) -> Column:
    return Column("float64", unit, meaning)


def _verdict(kind: str) -> Column:
    meaning = f"What the source's other tables say of its {kind}."
    return _text(meaning, "confirmed", "contradicted", "not_testable")


COLUMNS: dict[str, Column] = {
    "source": _text("Name of the source in the config."),
    "country": _text("Code or name of the population, as in the input."),
    "country_name": _text("Name that the input gives with the code, or else the code."),
    "year": _whole("year", "Calendar year; the first of a longer period; a projection's base."),
    "last_year": _whole("year", "Last year concerned."),
    "period_length": _whole("years", "Length of the period.", 1),
    "forecast": Column("bool", "", "The input for this period is its publisher's forecast."),
    "aggregate": Column("bool", "", "The publisher gives this population as a sum of countries."),
    "publisher_estimate": Column("bool", "", "The input is its publisher's estimate, not a count."),
    "sex": _text("`total` only where the input has no sexes.", "female", "male", "total"),
    "age": _whole("years", "Start of the age group."),
    "age_width": _whole("years", "Width of the age group; null for the open group.", 1),
    "births": _positive("persons", "Live births in the period."),
    "deaths": _positive("persons", "Deaths in the period."),
    "population": _positive("persons", "Stock on 1 January, or else the stock given."),
    "exposure": _positive("person-years", "Time lived by women in the period."),
    "population_date": _positive("year", "Date of that stock: 2020.5 is the middle of 2020."),
    "population_estimated": Column(
        "bool", "", "The stock, or one behind the rates, is our estimate, as between censuses."
    ),
    "ages_split": Column("bool", "", "Figures at single ages are our estimates, from age groups."),
    "women_only": Column(
        "bool",
        "",
        "Men have no life table, so the stable and stationary figures, momentum and projections "
        "are those of women alone.",
    ),
    "births_check": _verdict("births"),
    "deaths_check": _verdict("deaths"),
    "growth_rate": _signed("per year", "Actual growth, ln(P1/P0)/T, to the next stock."),
    "doubling_time": _positive("years", "ln 2/`growth_rate`; null without growth."),
    "srb": _positive("boys per girl", "Sex ratio at birth."),
    "e0_female": _positive("years", "Life expectancy at birth of women."),
    "e0_male": _positive("years", "Life expectancy at birth of men."),
    "e0_total": _positive(
        "years",
        "Life expectancy at birth of both sexes, from their rates weighted by exposure, or else as "
        "in the stationary population.",
    ),
    "mortality_method": _text(
        "Where the death rates of the oldest ages, or with `topals` of all, come from. If the "
        "sexes differ, it is the later in this list.",
        *("as_given", "kannisto", "growth", "constant_hazard", "extrapolated", "topals"),
    ),
    "fitted_from_age": _whole("years", "Lowest age with a fitted death rate; null if none has."),
    "e65_female": _positive("years", "Life expectancy at age 65 of women."),
    "e65_male": _positive("years", "Life expectancy at age 65 of men."),
    "infant_mortality": _positive("probability", "Chance of dying before age 1, both sexes.", 1),
    "under_five_mortality": _positive(
        "probability", "Chance of dying before age 5, both sexes.", 1
    ),
    "crude_birth_rate": _positive("per person-year", "Births over everyone's exposure."),
    "crude_death_rate": _positive("per person-year", "Deaths over everyone's exposure."),
    "death_completeness": _positive(
        "share", "Share of deaths taken to be registered; null unless `completeness` sets one."
    ),
    "implied_net_migration": _signed(
        "persons",
        "Change from the period's stock to the next, less births, plus deaths. It holds their "
        "errors too.",
    ),
    "nrr_with_migration": _positive(
        "daughters per woman", "Preston and Wang's NRR*: the NRR with the period's migration."
    ),
    "replacement_migration": _positive(
        "persons per year",
        "Steady immigration that would hold the population at its size under the period's rates, "
        "if half are women and their ages are Rogers and Castro's standard, on which it depends "
        "much. Null if the NRR is 1 or more.",
    ),
    "limit_size": _positive(
        "persons", "Size of the stationary population reached if fertility moved to replacement."
    ),
    "extinction_probability": _positive(
        "probability",
        "Chance that a newborn girl's female line dies out, assuming that each girl's number of "
        "daughters is Poisson with mean NRR.",
        1,
    ),
    "completed_fertility": _positive("children per woman", "Sum of a generation's birth rates."),
    "tfr": _positive("children per woman", "Total fertility rate."),
    "grr": _positive("daughters per woman", "Gross reproduction rate."),
    "nrr": _positive("daughters per woman", "Net reproduction rate."),
    "mean_age_childbearing": _positive("years", "Mean age of the fertility schedule."),
    "mean_age_net_maternity": _positive("years", "Mean age of the net maternity function."),
    "variance_net_maternity": _positive("years²", "Variance of age in net maternity."),
    "generation_length": _positive("years", "ln(NRR)/r."),
    "r_lotka": _signed("per year", "Intrinsic growth rate, the root of Lotka's equation."),
    "r_kuczynski": _signed("per year", "Intrinsic growth rate by Kuczynski's quadratic."),
    "r_leslie": _signed("per year", "Intrinsic growth rate from the Leslie matrix's root."),
    "intrinsic_birth_rate": _positive("per year", "Birth rate of the stable population."),
    "intrinsic_death_rate": _signed("per year", "Death rate of the stable population."),
    "stable_equivalent_size": _positive(
        "persons", "Size of the stable population that the real one approaches at fixed rates."
    ),
    "momentum": _positive(
        "ratio", "Final over present size if fertility moved to replacement now (Preston–Guillot)."
    ),
    "momentum_vincent": _positive(
        "ratio", "Vincent's growth potential: stable-equivalent over present size."
    ),
    "momentum_keyfitz": _positive("ratio", "Keyfitz's momentum of the stable female population."),
    "momentum_square_root": _positive("ratio", "The square-root approximation of Keyfitz's."),
    "distance_to_stable": _positive(
        "share", "Share of women who are in another age group than in the stable structure.", 1
    ),
    "years_to_stable": _positive(
        "years", "Time at fixed rates until no female age share is 0.1 per 1,000 from stable."
    ),
    "stationary_birth_rate": _positive("per year", "Birth and death rate if stationary."),
    "stationary_mean_age": _positive("years", "Mean age, and mean life left, if stationary."),
    "age_highest_ex_female": _positive("years", "Age at which women's life expectancy peaks."),
    "age_highest_ex_male": _positive("years", "Age at which men's life expectancy peaks."),
    "sauvy_fertility_factor": _positive("ratio", "Factor on fertility that makes the NRR 1."),
    "sauvy_mortality_factor": _signed(
        "ratio", "Factor on cumulative mortality that makes the NRR 1; negative if none can."
    ),
    "sauvy_mortality_feasible": Column("bool", "", "Mortality alone can make the NRR 1."),
    "sauvy_least_rise": _positive("ratio", "Rise in fertility needed even if nobody died young."),
    "nrr_change": _signed("daughters per woman", "Change in the NRR since the period before."),
    "nrr_change_fertility": _signed("daughters per woman", "Its part due to fertility."),
    "nrr_change_mortality": _signed("daughters per woman", "Its part due to mortality."),
    "nrr_change_sex_ratio": _signed("daughters per woman", "Its part due to the sex ratio."),
    "mx": _positive("per person-year", "Death rate, after closure."),
    "mx_estimated": Column("bool", "", "The rate is fitted, smoothed or split, not observed."),
    "ax": _positive("years", "Time lived in the age group by those who die in it."),
    "qx": _positive("probability", "Chance of dying in the age group.", 1),
    "lx": _positive("persons", "Survivors of 100,000 births.", 100_000),
    "dx": _positive("persons", "Life-table deaths.", 100_000),
    "person_years": _positive("person-years", "L: time lived in the age group."),
    "person_years_above": _positive("person-years", "T: time lived from this age on."),
    "ex": _positive("years", "Life expectancy."),
    "asfr": _positive("per person-year", "Age-specific fertility rate."),
    "net_maternity": _positive("daughters per woman", "Daughters that a newborn girl will bear."),
    "observed": _positive("persons", "Stock on 1 January, or else the stock given."),
    "stable_share": _positive("share", "Share of the whole stable population.", 1),
    "stationary_share": _positive("share", "Share of the whole stationary population.", 1),
    "stable_equivalent": _positive("persons", "Stable shares times `stable_equivalent_size`."),
    "limit_population": _positive("persons", "Stationary shares times `limit_size`."),
    "years_left": _whole("years", "Whole years still to be lived; the last group is 110+."),
    "reproductive_value": _positive("daughters", "Fisher's value, 1 at birth; null for men."),
    "scenario": _text("`constant`, `replacement` or a name from the config."),
    "projected_year": _whole("year", "Date of the projected stock."),
    "net_migration": _signed("persons", "Arrivals less departures in the period."),
    "median_age": _positive("years", "Age that halves the population."),
    "child_dependency_ratio": _positive("ratio", "Persons under 15 per person aged 15–64."),
    "old_age_dependency_ratio": _positive("ratio", "Persons 65 and over per person aged 15–64."),
    "dependency_ratio": _positive("ratio", "Sum of the child and old-age ratios."),
    "damping_ratio": _positive("per step", "Dominant root over the modulus of the next."),
    "cycle_length": _positive("years", "Period of the slowest-fading wave of births."),
    "leslie_fertility": _positive("daughters per step", "First row of the Leslie matrix."),
    "leslie_survival": _positive("ratio", "Share who survive the step.", 1),
    "fertility_sensitivity": _positive("ratio", "Derivative of the root by `leslie_fertility`."),
    "survival_sensitivity": _positive("ratio", "Derivative of the root by `leslie_survival`."),
    "fertility_elasticity": _positive("ratio", "Elasticity of the root to `leslie_fertility`."),
    "survival_elasticity": _positive("ratio", "Elasticity of the root to `leslie_survival`."),
    "measure": _text("What is forecast, under its name and in its unit in `indicators`."),
    "median": _signed("", "Half of the forecast's outcomes lie below it."),
    "low_80": _signed("", "Lower end of the 80% band."),
    "high_80": _signed("", "Upper end of the 80% band."),
    "low_95": _signed("", "Lower end of the 95% band."),
    "high_95": _signed("", "Upper end of the 95% band."),
    "migration_assumed": _text(
        "The forecast's migration. The bands leave out its uncertainty.",
        *("none", "implied", "number", "path"),
    ),
    "horizon": _whole("years", "Time since the origin of the forecast.", 1),
    "origins": _whole("", "Number of earlier years from which this horizon was tested.", 1),
    "mean_absolute_error": _positive(
        "", "Mean distance of the median from the outcome, in the measure's unit."
    ),
    "bias": _signed("", "Mean of the median less the outcome: over 0 if forecasts were too high."),
    "coverage_80": _positive("share", "Share of outcomes inside the 80% band.", 1),
    "coverage_95": _positive("share", "Share of outcomes inside the 95% band.", 1),
    "curve": _text("Name of the growth curve."),
    "ceiling": _positive("persons", "Level that the curve approaches."),
    "inflection_year": _signed("year", "Date of fastest change."),
    "fit_error": _positive("persons", "Root mean square error of the fit."),
    "reason": _text("Why the curve has no finite ceiling, or could not be fitted."),
    "fitted": _positive("persons", "Total population on the fitted curve."),
    "severity": _text("An `error` leaves null figures.", "info", "warning", "error"),
    "code": _text("Kind of finding."),
    "file": _text("Input file concerned."),
    "message": _text("What was found, where, and what was done."),
}


def _with_intervals(*names: str) -> tuple[str, ...]:
    return tuple(name + end for name in names for end in ("", "_low", "_high"))


for _name in ("e0_female", "e0_male", "tfr", "nrr", "r_lotka"):
    for _end, _word in (("_low", "Lower"), ("_high", "Upper")):
        COLUMNS[_name + _end] = _signed(
            COLUMNS[_name].unit, f"{_word} end of the 95% Poisson interval of `{_name}`."
        )

_KEY = ("source", "country", "year")
_BANDS = ("median", "low_80", "high_80", "low_95", "high_95")

# fmt: off
TABLES: dict[str, Table] = {
    "indicators": Table(
        "stable", "One row for each country and period.", _KEY,
        (
            "country_name", "period_length", "forecast", "births", "deaths", "population",
            "growth_rate", "doubling_time", "srb", *_with_intervals("e0_female", "e0_male"),
            "e0_total",
            *_with_intervals("tfr"), "grr", *_with_intervals("nrr"), "mean_age_childbearing",
            "mean_age_net_maternity", "variance_net_maternity", "generation_length",
            *_with_intervals("r_lotka"), "r_kuczynski", "r_leslie", "intrinsic_birth_rate",
            "intrinsic_death_rate", "stable_equivalent_size", "momentum", "momentum_vincent",
            "momentum_keyfitz", "momentum_square_root", "distance_to_stable", "years_to_stable",
            "stationary_birth_rate", "stationary_mean_age", "age_highest_ex_female",
            "age_highest_ex_male", "sauvy_fertility_factor", "sauvy_mortality_factor",
            "sauvy_mortality_feasible", "sauvy_least_rise", "nrr_change", "nrr_change_fertility",
            "nrr_change_mortality", "nrr_change_sex_ratio", "aggregate", "publisher_estimate",
            "population_date", "population_estimated", "births_check", "deaths_check",
            "death_completeness", "crude_birth_rate", "crude_death_rate", "infant_mortality",
            "under_five_mortality", "e65_female", "e65_male", "median_age",
            "old_age_dependency_ratio", "implied_net_migration", "nrr_with_migration",
            "replacement_migration", "limit_size", "extinction_probability", "mortality_method",
            "fitted_from_age", "ages_split", "women_only",
        ),
    ),
    "life_tables": Table(
        "life_tables", "Period life tables.", (*_KEY, "sex", "age"),
        (
            "age_width", "mx", "ax", "qx", "lx", "dx", "person_years", "person_years_above", "ex",
            "mx_estimated",
        ),
    ),
    "fertility": Table(
        "stable", "Fertility by mother's age.", (*_KEY, "age"),
        ("age_width", "births", "exposure", "asfr", "net_maternity"),
    ),
    "stable": Table(
        "stable", "Observed, stable and stationary age structures.", (*_KEY, "sex", "age"),
        (
            "age_width", "observed", "stable_share", "stationary_share", "stable_equivalent",
            "reproductive_value", "limit_population",
        ),
    ),
    "life_left": Table(
        "stable",
        "Each country's latest population, and the stationary one, by the years left to live at "
        "that period's death rates.",
        (*_KEY, "sex", "years_left"), ("population", "stationary_share"),
    ),
    "cohorts": Table(
        "cohorts",
        "Generations: `year` is the year of birth. A figure is null until the generation has "
        "lived through the ages that it needs.",
        _KEY, ("completed_fertility", "mean_age_childbearing", "nrr", "e0_female", "e0_male"),
    ),
    "projections": Table(
        "project",
        "Projected populations, from the base year on. `deaths` are those of the step that ends "
        "in `projected_year`, by age at death.",
        (*_KEY, "scenario", "projected_year", "sex", "age"), ("age_width", "population", "deaths"),
    ),
    "projection_totals": Table(
        "project",
        "Totals of the projections. Births, deaths and net migration are those of the step that "
        "ends in `projected_year`, so they are null in the base year. `distance_to_stable` is "
        "from the stable structure of that step's rates.",
        (*_KEY, "scenario", "projected_year"),
        (
            "population", "births", "deaths", "net_migration", "median_age",
            "child_dependency_ratio", "old_age_dependency_ratio", "dependency_ratio",
            "distance_to_stable",
        ),
    ),
    "convergence": Table(
        "project", "How fast each projected population forgets its past.", _KEY,
        ("damping_ratio", "cycle_length"),
    ),
    "leslie": Table(
        "project", "The female Leslie matrix of each projected population.", (*_KEY, "age"),
        (
            "age_width", "leslie_fertility", "leslie_survival", "fertility_sensitivity",
            "survival_sensitivity", "fertility_elasticity", "survival_elasticity",
        ),
    ),
    "isolines": Table(
        "project",
        "The intrinsic rate over a grid of e0 and TFR, with the age patterns of each country's "
        "latest year.",
        (*_KEY, "e0_female", "tfr"), ("r_lotka",),
    ),
    "growth": Table(
        "project", "Curves fitted to total population from `year` to `last_year`.",
        (*_KEY, "curve"), ("last_year", "ceiling", "inflection_year", "fit_error", "reason"),
    ),
    "growth_fitted": Table(
        "project", "Those curves at the observed years and 50 years on, beside the observations.",
        (*_KEY, "curve"), ("population", "fitted"),
    ),
    "forecasts": Table(
        "forecast", "Forecasts from the base `year`. Written only if the config has `forecast`.",
        (*_KEY, "measure", "projected_year"), (*_BANDS, "migration_assumed"),
    ),
    "forecast_pyramids": Table(
        "forecast", "The forecast population by sex and age, in persons.",
        (*_KEY, "projected_year", "sex", "age"), ("age_width", *_BANDS),
    ),
    "backtests": Table(
        "forecast", "The forecast's method, started from earlier years, against what happened.",
        (*_KEY, "measure", "horizon"),
        ("origins", "mean_absolute_error", "bias", "coverage_80", "coverage_95"),
    ),
    "findings": Table(
        "every",
        "Faults, assumptions and repairs. A finding that repeats is one row from `year` to "
        "`last_year`. A null country or year means all.",
        (*_KEY, "severity", "code", "file", "message"), ("last_year",),
    ),
}
# fmt: on
