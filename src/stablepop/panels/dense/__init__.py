"""From a tidy table to a panel, confining each faulty cell to its country-year."""

from stablepop.panels.dense.cells import LAST_SURE_AGE, MOTHERS, RATES
from stablepop.panels.dense.table import Dense, to_panel

__all__ = ["LAST_SURE_AGE", "MOTHERS", "RATES", "Dense", "to_panel"]
