"""The Leslie matrix of each base year, and the intrinsic rate over a grid of e0 and TFR."""

import numpy as np

from stablepop.demography import leslie
from stablepop.demography._arrays import IntArray, total
from stablepop.demography.stable import intrinsic_rate_grid
from stablepop.panels.panel import FEMALE
from stablepop.panels.rows import Rows, closed_widths
from stablepop.panels.schedules import Schedules
from stablepop.panels.store import Bundle
from stablepop.stages.project.bases import last_of_each_country

ISOLINE_E0 = np.arange(30.0, 91, 5)
ISOLINE_TFR = np.arange(0.5, 8.6, 0.25)


def eigen_analysis(
    schedules: Schedules, rows: IntArray, ages: IntArray, tables: dict[str, Rows]
) -> None:
    phi, lived = schedules.on(rows, ages)
    bands = leslie.leslie_bands(phi, lived[:, FEMALE])
    damping, cycle = leslie.damping_ratio_and_cycle(bands, ages[1])
    tables["convergence"].add(rows, damping_ratio=damping, cycle_length=cycle)
    sensitivity, elasticity = leslie.leslie_sensitivities(bands), leslie.leslie_elasticities(bands)
    tables["leslie"].add(
        rows,
        age=ages,
        age_width=closed_widths(ages),
        leslie_fertility=bands.fertility,
        leslie_survival=bands.survival,
        fertility_sensitivity=sensitivity.fertility,
        survival_sensitivity=sensitivity.survival,
        fertility_elasticity=elasticity.fertility,
        survival_elasticity=elasticity.survival,
    )


def isolines(schedules: Schedules, life_tables: Bundle, table: Rows) -> None:
    usable = (total(schedules.maternity) > 0) & (
        total(schedules.person_years.values[:, FEMALE]) > 0
    )
    for rows in schedules.blocks(last_of_each_country(schedules, usable)):
        ages = np.flatnonzero(schedules.mx.starts[rows[0]])
        fertile_until = np.flatnonzero(schedules.asfr.starts[rows[0]])[-1]
        rates = intrinsic_rate_grid(
            schedules.mx.values[rows, FEMALE][:, ages],
            ages,
            schedules.single_asfr[rows, :fertile_until],
            schedules.share_girls[rows],
            ISOLINE_E0,
            ISOLINE_TFR,
            a0=life_tables["a0"],
        )
        table.add(rows, e0_female=ISOLINE_E0[:, None], tfr=ISOLINE_TFR, r_lotka=rates)
