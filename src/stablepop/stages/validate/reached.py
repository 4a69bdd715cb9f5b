"""Deaths by the age reached in the year, restated by completed age."""

import numpy as np

from stablepop.demography.lexis import upper_triangles
from stablepop.panels.dense import Dense
from stablepop.panels.notes import Notes
from stablepop.panels.panel import Panel, blocks, merge_ages
from stablepop.stages.validate.split import split

# Of infants' deaths, the share that befalls those born the year before: 0.13–0.21 since 1950 in
# England and Wales.
_BORN_THE_YEAR_BEFORE = 0.17


def by_completed_age(deaths: Dense) -> Dense:
    """The same groups and totals. Those who die before their birthday move down one age."""
    panel = deaths.panel
    single, values = split(panel, "deaths", panel.exists).values, panel.values.copy()
    for rows in blocks(np.flatnonzero(panel.open_age > 4), panel.starts):
        ages = np.flatnonzero(panel.starts[rows[0]])
        counts = merge_ages(single[rows], np.arange(ages[-1] + 1))
        upper = upper_triangles(counts)
        if ages[1] == 1 and ages[2] > 2:  # A smooth split cannot show the infants in ages 1–4.
            usual = counts[..., 0] * _BORN_THE_YEAR_BEFORE / (1 - _BORN_THE_YEAR_BEFORE)
            upper[..., 0] = np.minimum(usual, 0.7 * values[rows, :, 1])
        moved = np.nan_to_num(upper[..., ages[1:] - 1])
        block = values[rows]
        block[..., ages[1:]] -= moved
        block[..., ages[:-1]] += moved
        values[rows] = block
    return Dense(deaths.keys, deaths.lengths, Panel(values, panel.starts))


def note_reached(deaths: Panel, notes: Notes, file: str) -> None:
    message = (
        "ages are those reached in the year. Deaths before the birthday, half of each cohort's "
        "and most of those at age 1, are moved to the age before."
    )
    rough = deaths.starts[:, 1] & ~deaths.starts[:, 2]
    notes.add(deaths.exists & ~rough, "info", "age_reached", message, file)
    message += " Age 1 is not given apart, so infant mortality may be off by 5%. Give single ages."
    notes.add(rough, "warning", "age_reached", message, file)
