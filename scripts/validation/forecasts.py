"""Print the forecasts' errors on real data, for docs/validation.md.

python -m scripts.validation.forecasts [FIRST_ORIGIN LAST_ORIGIN]
"""

import sys
from collections.abc import Iterator

import numpy as np
import pandas as pd

from stablepop import analyse
from stablepop.demography import life_table
from stablepop.demography._arrays import FloatArray
from stablepop.demography.forecasting import fertility_deviation, forecast_mortality
from stablepop.demography.mortality_trend import lee_carter_rates, lee_miller
from stablepop.demography.separation import Sex
from tests.data import REAL

HORIZONS, AGES = (10, 20), np.arange(96)
SEXES: tuple[Sex, Sex] = ("female", "male")
SHARES = (0.5, 0.1, 0.9, 0.025, 0.975)
SCORES = np.array([0, -1.281552, 1.281552, -1.959964, 1.959964])
# The figure, the method, the horizon, what happened and the quantiles.
Case = tuple[str, str, int, float, FloatArray]


def _no_change(value: float) -> FloatArray:
    return np.append(value, np.full(4, np.nan))


def _mortality(country: str, origins: range) -> Iterator[Case]:
    files = [next((REAL / "hmd" / country).glob(f"*{k}_1x1*")) for k in ("Deaths", "Exposures")]
    tables = analyse(deaths=files[0], exposures=files[1], country=country)["life_tables"]
    tables = tables[tables["year"] >= 1950]
    mx, lived = (tables[c].to_numpy().reshape(-1, 2, 111) for c in ("mx", "person_years"))
    lived = lived / 100_000
    raw = (pd.read_csv(file, sep=r"\s+", skiprows=2).query("Year >= 1950") for file in files)
    deaths, exposure = (
        np.add.reduceat(t[["Female", "Male"]].to_numpy().reshape(-1, 111, 2), AGES, axis=1)
        for t in raw
    )
    observed, e0 = np.maximum(deaths, 0.5) / exposure, lived.sum(axis=-1)
    for end in (origin - 1949 for origin in origins if origin - 1949 < len(e0)):
        model = forecast_mortality(mx[:end], lived[:end], SEXES, 20, "andreev_kingkade")
        ours = model.person_years(model.index_at(-SCORES)).sum(axis=-1)
        for code, sex in enumerate(SEXES):
            plain = lee_miller(observed[:end, :, code], AGES, sex)
            for h in (h for h in HORIZONS if end + h <= len(e0)):
                rates = np.vstack([lee_carter_rates(plain, np.array([h]), 1 - p) for p in SHARES])
                actual = e0[end - 1 + h, code]
                yield "e0", "stablepop", h, actual, ours[h, :, code]
                yield "e0", "Lee–Miller", h, actual, life_table(rates, AGES, sex).ex[:, 0]
                yield "e0", "no change", h, actual, _no_change(e0[end - 1, code])


def _fertility(origins: range) -> Iterator[Case]:
    table = pd.read_csv(REAL / "hfd" / "tfrRR.txt", sep=r"\s+", skiprows=2)
    tfr = dict(zip(zip(table["Code"], table["Year"], strict=True), table["TFR"], strict=True))
    for (code, year), last in tfr.items():
        for h in (h for h in HORIZONS if year in origins and (code, year + h) in tfr):
            actual = tfr[code, year + h]
            yield "TFR", "stablepop", h, actual, last * np.exp(SCORES * fertility_deviation(h)[h])
            yield "TFR", "no change", h, actual, _no_change(last)


def cases(origins: range) -> pd.DataFrame:
    """Each forecast's error, whether its bands held the outcome, and the 95% band's width."""
    found = [case for c in ("GBRTENW", "SWE", "PRT") for case in _mortality(c, origins)]
    rows = []
    for figure, method, h, actual, q in [*found, *_fertility(origins)]:
        held = [float(q[i] <= actual <= q[i + 1]) if q[i] > 0 else np.nan for i in (1, 3)]
        rows.append((figure, h, method, abs(q[0] - actual), q[0] - actual, *held, q[4] - q[3]))
    names = ["figure", "horizon", "method", "error", "bias", "in_80", "in_95", "width"]
    return pd.DataFrame(rows, columns=names)


if __name__ == "__main__":
    first, last = map(int, sys.argv[1:] or (1970, 1990))
    groups = cases(range(first, last + 1)).groupby(["figure", "horizon", "method"])
    print(groups.mean().assign(cases=groups.size()).round(3).to_string())
