"""Publishers' own answers, read without stablepop's readers."""

import numpy as np
import pandas as pd

from tests.data import real


def hmd(name):
    return pd.read_csv(real(name), sep=r"\s+", skiprows=2)


def hfd(name, column, code="GBRTENW"):
    return hmd(f"hfd/{name}").query("Code == @code").set_index("Year")[column]


def wpp(name):
    """A wide table of the UN's as a series by country, any age, and first year."""
    table = pd.read_csv(real(f"wpp2019/{name}.txt"), sep="\t", dtype={"country_code": str})
    keys = [key for key in ("country_code", "age") if key in table]
    table = table.drop_duplicates(keys).set_index(keys).filter(regex=r"^\d{4}")
    return table.rename(columns=lambda period: int(period[:4])).stack()


def stats_nz(code):
    return next(real("statsnz").glob(f"{code}*"))


def assert_expected(figures, expected, e0_tolerance):
    """Compare with figures from an independent calculation: TFR, NRR, r, two e0, momentum."""
    names = ["tfr", "nrr", "r_lotka", "e0_female", "e0_male", "momentum"]
    tolerances = [0.0005, 0.0005, 0.00002, e0_tolerance, e0_tolerance, 0.002]
    gaps = figures.loc[list(expected), names] - np.array(list(expected.values()))
    print(gaps.abs().max().to_dict())
    assert (gaps.abs() <= tolerances).all(axis=None), gaps
