"""The cause of each null indicator that the earlier stages have not explained."""

import numpy as np
import pandas as pd

from stablepop.demography._arrays import BoolArray
from stablepop.panels.notes import Notes
from stablepop.panels.panel import Panel
from stablepop.panels.schedules import LONGEST_STEP, Schedules
from stablepop.panels.store import Bundle


def _null(figures: pd.DataFrame, name: str, given: str) -> BoolArray:
    """The rows that lack a figure, although they have the `given` one."""
    null = np.isnan(figures[name].to_numpy(float))
    return null & ~np.isnan(figures[given].to_numpy(float))


def explain_theory(notes: Notes, figures: pd.DataFrame, faulty: BoolArray) -> None:
    """Of r, momentum and convergence. The `faulty` rows have an error that says why."""
    unsolved = _null(figures, "r_lotka", "nrr") & (figures["nrr"] > 0).to_numpy()
    message = "the solver of Lotka's equation did not converge. Use `stable.solver: newton`."
    notes.add(unsolved, "error", "no_root", message)
    message = "Kuczynski's quadratic has no real root, so r_kuczynski is null."
    notes.add(_null(figures, "r_kuczynski", "r_lotka"), "warning", "no_root", message)
    message = "the life table's age groups are too wide for a Leslie matrix, so r_leslie is null."
    notes.add(_null(figures, "r_leslie", "r_lotka"), "info", "no_leslie_grid", message)
    message = "momentum is null: it takes a whole population by sex, in groups of 20 years or less."
    lacking = _null(figures, "momentum", "intrinsic_birth_rate") & ~faulty
    notes.add(lacking, "info", "no_population", message)
    message = (
        "years_to_stable is null: the age groups are too wide for a Leslie matrix, or the "
        "structure does not settle within 2,000 years."
    )
    notes.add(_null(figures, "years_to_stable", "momentum"), "info", "no_convergence", message)


def explain_usual(
    notes: Notes, figures: pd.DataFrame, validated: Bundle, faulty: BoolArray
) -> None:
    """Of the usual indicators, where the ages or the want of a population rule them out."""

    def say(rows: BoolArray, message: str) -> None:
        notes.add(rows & ~faulty, "info", "no_indicator", message)

    cure = "Give finer age groups, or set `ages: single`."
    say(
        _null(figures, "infant_mortality", "e0_total"),
        f"infant mortality is null, since age 0 is not a group of its own. {cure}",
    )
    say(
        _null(figures, "under_five_mortality", "e0_total"),
        f"under-five mortality is null, since no age group starts at 5. {cure}",
    )
    say(
        _null(figures, "e65_female", "e0_female") | _null(figures, "e65_male", "e0_male"),
        f"life expectancy at 65 is null, since no age group starts at 65. {cure}",
    )
    peopled = (figures["population"] > 0).to_numpy()
    say(
        _null(figures, "median_age", "population") & peopled,
        f"the median age is null, since it lies in a group of over {LONGEST_STEP} years. {cure}",
    )
    say(
        _null(figures, "old_age_dependency_ratio", "population") & peopled,
        f"the old-age dependency ratio is null: it takes groups that start at 15 and 65. {cure}",
    )
    say(
        ~peopled,
        "the crude rates, the median age and the old-age dependency ratio take a population of "
        "both sexes and all ages, and there is none.",
    )
    lived = Panel.load(validated, "exposures").totals() > 0
    rated = figures["tfr"].notna() | figures["e0_total"].notna()
    say(
        peopled & ~lived & rated.to_numpy(),
        "the crude rates are null, since the population's person-years in the period are not "
        "known. They take a stock at both ends, a mean one, or exposures.",
    )


def note_splits(notes: Notes, schedules: Schedules, usable: BoolArray) -> None:
    """Say where the Leslie matrix needs groups that the input does not have."""
    for rows in schedules.blocks(np.flatnonzero(usable)):
        with_stock = bool(schedules.stock.exists[rows[0]])
        steps = schedules.leslie_ages(rows[0], with_stock=with_stock)
        if steps is not None and schedules.shared_ages(rows[0], with_stock=with_stock) is None:
            message = (
                "the tables' age groups fit no common step, so they are split into "
                f"{steps[1]}-year groups for the Leslie matrix and projections. Totals are kept."
            )
            notes.add(rows, "info", "split_inside", message)
