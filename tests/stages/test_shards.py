"""A country's figures have the same bits whichever countries are computed with it."""

import numpy as np
import pandas as pd
import pytest

from stablepop.config.settings import Settings
from stablepop.panels.store import Saved, save
from stablepop.readers import read_frame
from stablepop.stages import STAGES, run_stage, settings_of
from stablepop.stages.ingest import collect
from stablepop.tables.columns import TABLES
from tests.stages.synthetic import AGES, counts, grouped, table

SCENARIO = {"rates": "input", "net_migration": "input", "e0_male": {2020: 85}, "tfr": {2010: 2}}
SETTINGS = Settings(
    projection={"base_years": [2001], "horizon": 12, "scenarios": {"a": SCENARIO}},
    forecast={"horizon": 2, "paths": 100, "net_migration": "implied"},
)


def uneven_world():
    """Countries that differ in size, age groups and years; one is faulty, one has no sexes."""
    rng = np.random.default_rng(5)
    grids = [AGES, AGES, AGES, range(91), [0, 1, *range(5, 86, 5)], range(0, 86, 5), AGES, AGES]
    world = {}
    for number, grid in enumerate(grids):
        name, years = f"Synthetic {number}", range(2000 - number, 2004)
        size = 10 ** rng.uniform(4, 7)
        if number == 1:  # Long and large enough for generations and a forecast.
            size, years = 5e6, range(1966, 2004)
        tables = counts(size, years, name)
        tables["migration"] = table(np.full(101, 2.0), years, country=name)
        for kind, frame in tables.items():
            frame["value"] = rng.poisson(frame.value * 1.02 ** (frame.year - 2000)) * 1.01
            if kind != "births":
                frame = grouped(frame, list(grid))
            if (number, kind) == (6, "deaths"):
                frame.loc[50, "value"] = -1
            if (number, kind) == (7, "population"):
                frame = frame.query("sex == 'male'").assign(sex="total")
            world.setdefault(kind, []).append(frame)
    return {kind: pd.concat(frames) for kind, frames in world.items()}


def computed(ingested, shards):
    pieces = {}
    for shard in range(shards):
        done = {"ingest": ingested}
        for rule, spec in STAGES.items():
            if not spec.wanted(SETTINGS):
                continue
            needs = [done.get(each) for each in spec.inputs]
            stage = done[rule] = run_stage(rule, needs, settings_of(rule, SETTINGS), shard, shards)
            for name in TABLES.keys() & stage.keys():
                pieces.setdefault(name, []).append(stage[name].to_csv(index=False, header=False))
    lines = {name: "".join(texts).splitlines() for name, texts in pieces.items()}
    return lines | {"findings": sorted(set(lines["findings"]))}


def test_any_number_of_shards_gives_the_same_rows(tmp_path):
    readings = [read_frame(frame, kind, name=kind) for kind, frame in uneven_world().items()]
    save(tmp_path, collect(readings, None))
    whole = computed(Saved(tmp_path), 1)
    assert all(whole[name] for name in TABLES)
    for shards in (3, 10):
        assert computed(Saved(tmp_path), shards) == whole


@pytest.mark.parametrize("shards", [1, 2, 3])
def test_with_a_file_for_each_country_a_finding_names_its_own(tmp_path, shards):
    readings = []
    for country in ("Synthetic A", "Synthetic B"):
        tables = counts(country=country)
        tables["deaths"] = pd.concat([tables["deaths"], tables["deaths"][:1]])
        readings += [read_frame(f, kind, name=f"{country} {kind}") for kind, f in tables.items()]
    save(tmp_path, collect(readings, None))
    findings = pd.concat(
        run_stage("validate", [Saved(tmp_path)], {}, shard, shards)["findings"]
        for shard in range(shards)
    )
    repeated = findings.query("code == 'repeated_row'").sort_values("country")
    assert repeated[["country", "file"]].to_numpy().tolist() == [
        ["Synthetic A", "Synthetic A deaths"],
        ["Synthetic B", "Synthetic B deaths"],
    ]
