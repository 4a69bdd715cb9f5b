"""The files that the manual's recipes name, made from the example's synthetic figures."""

import re

import numpy as np
import pandas as pd
import yaml

from tests.data import ROOT
from tests.projects import stablepop, write_config
from tests.workflow.un_mock import un_files

COUNTRY = "Synthetic Ageing"
DISTRICTS = {"Hill": 0.002, "Town": 0.05, "Vale": 0.01}


def blocks(page):
    """The language and the code of each block on a page of the manual."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def counts(kind):
    table = pd.read_csv(ROOT / "data/raw/synthetic" / f"{kind}.csv", dtype={"age": str})
    return table[table["country"] == COUNTRY]


def in_groups(table):
    age = table["age"].str.rstrip("+").astype(int).clip(upper=85)
    start = age // 5 * 5
    label = start.astype(str) + "-" + (start + 4).astype(str)
    label = label.mask(age == 0, "0").mask(age.between(1, 4), "1-4").mask(age == 85, "85+")
    return table.groupby(["country", "year", "sex", label.rename("age")])["value"].sum()


def lay_out(folder):
    raw, random = folder / "data" / "raw", np.random.default_rng(0)
    raw.mkdir(parents=True)
    for kind in ("births", "deaths", "population"):
        table = counts(kind)
        table.to_csv(raw / f"{kind}.csv", index=False)
        in_groups(table).to_csv(raw / f"{kind}_5.csv")
        recent = table[table["year"] >= 2018].drop(columns="country")
        draw = np.round if kind == "population" else random.poisson
        parts = [
            recent.assign(district=name, value=draw(recent["value"] * share))
            for name, share in DISTRICTS.items()
        ]
        pd.concat(parts).to_csv(raw / f"district_{kind}.csv", index=False)
    for year in (2010, 2020):
        census = table[table["year"] == year].drop(columns="year")
        census.to_csv(raw / f"census_{year}.csv", index=False)
    return folder


def un_folder(folder):
    folder.mkdir()
    for name, content in un_files().items():
        (folder / name).write_bytes(content)
    return {"un_url": str(folder)}


def build(folder):
    """Run all the recipes' configs as the sources of one project."""
    configs = [yaml.safe_load(code) for name, code in blocks("recipes.md") if name == "yaml"]
    assert all(list(config) == ["sources"] for config in configs)
    sources = {name: source for config in configs for name, source in config["sources"].items()}
    write_config(lay_out(folder), {"sources": sources, "download": un_folder(folder / "un")})
    stablepop("update", "--directory", folder)
