"""The years that projections start from."""

import numpy as np

from stablepop.config.scenarios import ProjectionSettings
from stablepop.demography._arrays import BoolArray, IntArray, total
from stablepop.panels.panel import country_of, keys_of
from stablepop.panels.schedules import Schedules
from stablepop.tables.findings import Finding


def last_of_each_country(schedules: Schedules, usable: BoolArray) -> IntArray:
    """The latest usable row of each country, or its first forecast if it has nothing else."""
    rows = np.flatnonzero(usable)
    countries = country_of(keys_of(schedules.periods))[rows]
    order = np.argsort(np.where(schedules.periods["forecast"].to_numpy()[rows], rows + 1, -rows))
    return rows[order][np.unique(countries[order], return_index=True)[1]]


def base_rows(
    schedules: Schedules, complete: BoolArray, settings: ProjectionSettings
) -> tuple[IntArray, list[Finding]]:
    periods, chosen = schedules.periods, settings.base_years
    if chosen == "latest":
        rows = last_of_each_country(schedules, complete & (total(schedules.maternity) > 0))
    else:
        rows = np.flatnonzero(complete & (chosen == "all" or periods["year"].isin(chosen)))
    made = set(zip(periods["country"].array[rows], periods["year"].array[rows], strict=True))
    countries = periods["country"].unique().tolist()
    needs = "It takes life tables, fertility, and a whole population by sex and age."
    if isinstance(chosen, list):
        return rows, [
            Finding("warning", "no_projection", f"{year}: not projected. {needs}", None, c, year)
            for c in countries
            for year in sorted(set(chosen))
            if (c, year) not in made
        ]
    lacking = sorted(set(countries) - {country for country, _ in made})
    message = f"No year can be projected. {needs}"
    return rows, [Finding("info", "no_projection", message, None, c) for c in lacking]
