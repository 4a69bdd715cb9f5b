"""Put the figures of each country-year together."""

from typing import Any

import numpy as np
import pandas as pd

from stablepop.config.settings import Settings
from stablepop.demography.growth import doubling_time
from stablepop.panels.migration import migration_indicators
from stablepop.panels.notes import Notes
from stablepop.panels.panel import Panel
from stablepop.panels.schedules import USUAL_SRB, Schedules
from stablepop.panels.store import Bundle
from stablepop.stages.stable import causes, reproduction, usual
from stablepop.stages.stable.life_left import life_left_table
from stablepop.stages.stable.structure import structure
from stablepop.tables.columns import TABLES
from stablepop.tables.findings import findings_table


def stable(
    validated: Bundle, life_tables: Bundle, fertility: Bundle, *, settings: Settings
) -> dict[str, Any]:
    """The published `indicators`, `fertility`, `stable` and `life_left` tables."""
    schedules = Schedules(validated, life_tables, fertility)
    periods, notes = schedules.periods, Notes(schedules.periods)
    of_deaths, of_births = life_tables["figures"], fertility["figures"]
    renewal = reproduction.reproduction(schedules, settings.stable)
    shape, by_age = structure(schedules, renewal, of_deaths["open_age"].to_numpy())
    counts = Panel.load(fertility, "births"), Panel.load(life_tables, "women_deaths")
    grr = of_births["tfr"].to_numpy() * schedules.share_girls
    parts = (
        renewal,
        shape,
        reproduction.intervals(schedules, *counts, renewal),
        reproduction.changes(schedules, renewal.nrr),
        reproduction.to_replacement(grr, renewal.nrr),
        usual.crude_rates(schedules, validated),
        usual.ageing(validated),
    )
    frames = [periods, of_deaths, of_births, *(pd.DataFrame(part._asdict()) for part in parts)]
    figures = pd.concat(frames, axis=1)

    both = ~np.isnan(shape.stationary_birth_rate) & ~schedules.women_only
    assumed = (~np.isnan(grr) | both) & periods["srb"].isna().to_numpy()
    message = f"births of both sexes are not given, so {USUAL_SRB} boys per girl are assumed."
    notes.add(assumed, "info", "sex_ratio_assumed", message)
    figures = figures.assign(
        srb=np.where(assumed, USUAL_SRB, periods["srb"]),
        doubling_time=doubling_time(periods["growth_rate"].to_numpy()),
        sauvy_mortality_feasible=figures["sauvy_mortality_feasible"].astype("boolean"),
        women_only=schedules.women_only,
        ages_split=fertility["split"] | life_tables["split"],
        **migration_indicators(schedules, validated, notes),
    )
    faulty = notes.has_error(validated["findings"])
    causes.explain_theory(notes, figures, faulty)
    causes.explain_usual(notes, figures, validated, faulty)
    causes.note_splits(notes, schedules, ~np.isnan(renewal.r_leslie))
    return {
        "indicators": figures[list(TABLES["indicators"].columns[1:])],
        "fertility": reproduction.fertility_table(schedules, fertility).table(periods),
        "stable": by_age.table(periods),
        "life_left": life_left_table(schedules).table(periods),
        "findings": findings_table(notes.findings()),
    }
