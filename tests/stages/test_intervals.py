"""The 95% intervals, against seeded Poisson draws of a synthetic population."""

import numpy as np
import pandas as pd
import pytest

from tests.stages.synthetic import ASFR, MX, SHARES, analyse, counts, table

DRAWS = 3000


def with_sexes(tables, years, girls):
    born = tables["births"].groupby("year").value.sum().to_numpy()
    by_sex = table(np.stack([girls(born), born], axis=1)[..., None], years, ["0+"])
    by_sex.loc[by_sex.sex == "male", "value"] -= by_sex.value[by_sex.sex == "female"].to_numpy()
    return tables | {"births_by_sex": by_sex.drop(columns="age")}


@pytest.mark.parametrize("size", [100_000, 10_000_000])
def test_intervals_cover_the_true_value_93_to_97_times_in_100(size):
    rng = np.random.default_rng(size)
    exact = with_sexes(counts(1e9, [2000]), [2000], lambda born: born * 0.488)
    truth = analyse(**exact)["indicators"].iloc[0]
    assert truth.tfr == pytest.approx(ASFR.sum())

    samples = []
    for country in range(DRAWS // 200):
        years = range(1850, 2050)
        tables = counts(size, years)
        tables["births"]["value"] = rng.poisson(tables["births"].value)
        tables["deaths"]["value"] = rng.poisson(size * MX * SHARES, (200, 2, 101)).ravel()
        tables = with_sexes(tables, years, lambda born: rng.binomial(born, 0.488))
        samples.append({k: t.assign(country=f"Synthetic {country}") for k, t in tables.items()})
    drawn = {kind: pd.concat([sample[kind] for sample in samples]) for kind in samples[0]}
    figures = analyse(**drawn, settings={"projection": {"horizon": 1}})["indicators"]

    for name in ("e0_female", "e0_male", "tfr", "nrr", "r_lotka"):
        covered = (figures[f"{name}_low"] <= truth[name]) & (truth[name] <= figures[f"{name}_high"])
        print(size, name, covered.mean())
        assert 0.93 <= covered.mean() <= 0.97, name
