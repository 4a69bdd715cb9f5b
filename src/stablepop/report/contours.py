"""Lines of equal intrinsic growth over life expectancy and fertility."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from stablepop.report.published import Row

_LEVELS = (-0.04, -0.03, -0.02, -0.01, 0.0, 0.01, 0.02, 0.03, 0.04)


def contours(grids: Iterable[pa.Table]) -> list[Row]:
    """Contours of the median of the countries' grids of r.

    At a given e0, r rises with the TFR, nearly in line with its logarithm. So each contour is
    one interpolated TFR for each e0, and NaN where it leaves the grid.
    """
    tables = list(grids)
    if not tables:
        return []
    median = pa.concat_tables(tables).to_pandas().groupby(["e0_female", "tfr"])["r_lotka"].median()
    median = median.dropna().reset_index().query("tfr > 0")
    columns = list(median.groupby("e0_female"))
    log_tfr = np.array(
        [
            np.interp(_LEVELS, grid["r_lotka"], np.log(grid["tfr"]), left=np.nan, right=np.nan)
            for _, grid in columns
        ]
    )
    return [
        {"r_lotka": level, "e0_female": [e0 for e0, _ in columns], "tfr": tfr.tolist()}
        for level, tfr in zip(_LEVELS, np.exp(log_tfr).T, strict=False)
    ]
