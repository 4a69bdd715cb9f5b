"""Each country's latest population, real and stationary, by the years that it has left to live."""

import numpy as np

from stablepop.demography._arrays import divide, per_age, total
from stablepop.demography.closure import KANNISTO_OPEN_AGE
from stablepop.demography.stationary import life_left
from stablepop.panels.panel import FEMALE, MALE, TOTAL
from stablepop.panels.rows import Rows
from stablepop.panels.schedules import Schedules


def life_left_table(schedules: Schedules) -> Rows:
    """Of the last period with a whole life table of women that is not a forecast."""
    periods, table = schedules.periods, Rows("life_left")
    whole = np.isfinite(total(schedules.person_years.values[:, FEMALE])) & ~periods["forecast"]
    rows = periods[whole].drop_duplicates("country", keep="last").index.to_numpy()
    if not len(rows):
        return table
    years = np.arange(KANNISTO_OPEN_AGE + 1)
    lived, people = schedules.on(rows, years)[1], schedules.people_on(schedules.stock, rows, years)
    girls = np.where(schedules.women_only[rows], 1, schedules.share_girls[rows])
    still = lived * per_age(np.column_stack([girls, 1 - girls]))
    still[schedules.women_only[rows], MALE] = 0
    # Split or printed person-years can rise by a trifle from one age to the next.
    lived[..., :-1] = np.minimum.accumulate(lived[..., :-1], axis=-1)
    table.add(
        rows,
        np.isfinite(total(lived)),
        sex=np.arange(TOTAL)[:, None],
        years_left=years,
        population=life_left(people, lived),
        stationary_share=divide(life_left(still, lived), total(total(still))[:, None, None]),
    )
    return table
