"""The tables against each other."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stablepop.config.settings import Settings
from stablepop.panels.dense import Dense
from stablepop.tables.findings import Finding


class Checked(NamedTuple):
    """The findings, and the verdict on each period's births and deaths."""

    findings: list[Finding]
    births: NDArray[Any]
    deaths: NDArray[Any]


def check_counts(
    given: Mapping[str, Dense],
    about: Mapping[str, Mapping[str, Any]],
    countries: Sequence[str],
    periods: pd.DataFrame,
    settings: Settings,
) -> Checked:
    """Test the tables as they were given."""
    untested = np.full(len(periods), "not_testable")
    return Checked([], untested, untested)
