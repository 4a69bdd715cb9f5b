"""Life tables for every country-year, from counts, rates or a published table."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from stablepop.config.settings import Settings
from stablepop.demography._arrays import BoolArray
from stablepop.demography.separation import Sex
from stablepop.demography.stationary import age_of_highest_expectancy
from stablepop.demography.uncertainty import interval_95
from stablepop.panels.notes import Notes
from stablepop.panels.panel import TOTAL, Panel, blocks, merge_ages
from stablepop.panels.rows import Rows, closed_widths
from stablepop.panels.store import Bundle
from stablepop.stages.life_tables.builder import Builder, too_coarse
from stablepop.stages.life_tables.checks import check_grid, check_levels
from stablepop.tables.findings import findings_table

RADIX = 100_000


def _inputs(
    validated: Bundle,
) -> Iterator[tuple[str, tuple[Sex, ...], BoolArray, list[Panel]]]:
    """Each way to a life table in order of preference, with the rows and sexes that allow it."""
    ways = {"deaths": ["deaths", "exposures"], "death_rates": [], "life_table": []}
    for together in (False, True):
        for kind, names in ways.items():
            if all(name in validated for name in names or [kind]):
                panels = [Panel.load(validated, name) for name in names or [kind]]
                if together and all(p.values.shape[1] <= TOTAL for p in panels):
                    continue
                panels = [
                    p.both_sexes() if together else p._replace(values=p.values[:, :TOTAL])
                    for p in panels
                ]
                present = np.logical_and.reduce([panel.present for panel in panels])
                yield kind, ("total",) if together else ("female", "male"), present, panels


def life_tables(validated: Bundle, *, settings: Settings) -> dict[str, Any]:
    """The published life tables, their headline figures, and women's and men's m, L and deaths."""
    periods, about, (count, size) = validated["periods"], validated["about"], validated["shape"]
    notes, published = Notes(periods), Rows("life_tables")
    kept = {name: Panel.empty(count, size) for name in ("mx", "person_years")}
    women_deaths = Panel.empty(count, size, 1)
    e0, error, peak = np.full((3, count, 3), np.nan)
    made, failed = np.zeros((2, count), dtype=bool)

    for kind, sexes, present, panels in _inputs(validated):
        file, builder = about[kind]["file"], Builder(settings.life_table, notes, sexes)
        codes = np.arange(TOTAL) if len(sexes) > 1 else np.array([TOTAL])
        usable = present.any(axis=1)
        if len(sexes) > 1:
            message = "not used, since deaths or death rates give the life table."
            notes.add(usable & made, "info", "unused_table", message, file)
            message = "one sex is absent, so it has no life table, and two-sex figures are null."
            notes.add(usable & ~made & ~present.all(axis=1), "info", "one_sex", message, file)
        else:
            message = "the sexes are not told apart: there is one life table, and no NRR."
            notes.add(usable & ~made, "info", "no_sexes", message, file)
        starts = np.logical_and.reduce([panel.starts for panel in panels])
        for rows in blocks(np.flatnonzero(usable & ~made), starts):
            ages = np.flatnonzero(starts[rows[0]])
            values = [merge_ages(panel.values[rows], ages) for panel in panels]
            summed = np.add.reduce(values)
            check_grid(notes, rows, ages, summed, file)
            whole = ~np.isnan(summed[..., -1]) & ~too_coarse(ages).any()
            if kind == "deaths":
                block = builder.from_counts(rows, ages, values[0], values[1], file)
            else:
                measure = about[kind]["measure"] if kind == "life_table" else "mx"
                block = builder.from_column(rows, ages, values[0], measure, file)
            check_levels(notes, rows, block, file)

            table, cells = block.table, np.ix_(rows, codes)
            e0[cells], error[cells] = table.ex[..., 0], block.standard_error
            peak[cells] = age_of_highest_expectancy(table.ex, block.ages)
            failed[rows] = (whole & np.isnan(e0[cells])).any(axis=1)
            if len(sexes) > 1:
                for name, panel in kept.items():
                    panel.put(rows, block.ages, getattr(table, name))
                women_deaths.put(rows, block.ages, block.deaths[:, :1])
            columns = table._asdict()
            for name in ("lx", "dx", "person_years", "person_years_above"):
                columns[name] = columns[name] * RADIX
            grid = {"age": block.ages, "age_width": closed_widths(block.ages)}
            published.add(rows, present[rows], sex=codes[:, None], **grid, **columns)
        made |= usable

    died = Panel.load(validated, "deaths").exists
    message = (
        "there is no life table, and so no NRR or r, since the deaths have no matching exposure. "
        "It takes a population on both 1 Januaries, a mid-year or mean one, or exposures."
    )
    notes.add(~made & died, "info", "no_life_table", message, about.get("deaths", {}).get("file"))
    message = "there is no life table, and so no NRR or r: it takes deaths, or death rates."
    notes.add(~made & ~died, "info", "no_life_table", message)
    message = (
        "a death rate cannot be computed, so life expectancy is null. A cell of the deaths or of "
        "either stock is missing or faulty, or nobody over 60 died."
    )
    notes.add(failed & ~notes.has_error(validated["findings"]), "error", "no_death_rate", message)

    figures = {"e0_total": e0[:, TOTAL]}
    for code, sex in enumerate(("female", "male")):
        low, high = interval_95(e0[:, code], error[:, code])
        figures |= {f"e0_{sex}": e0[:, code], f"e0_{sex}_low": low, f"e0_{sex}_high": high}
        figures[f"age_highest_ex_{sex}"] = peak[:, code]
    result = {
        "shape": [count, size],
        "a0": settings.life_table.a0,
        "figures": pd.DataFrame(figures),
        "life_tables": published.table(periods),
        "findings": findings_table(notes.findings()),
    }
    for name, panel in (*kept.items(), ("women_deaths", women_deaths)):
        result |= panel.items(name)
    return result
