"""A project small enough to run often, cut from the synthetic example."""

import json
from functools import cache

import pandas as pd
import yaml

from stablepop import stages
from stablepop.config.settings import Settings
from tests.data import ROOT
from tests.projects import stablepop, write_config

KINDS = ("births", "deaths", "population")
# Text that a path, a shell, a wildcard or a format string could each take for something else.
ODD = 'Two {sexes} "x"/../$(y)'
ODD_FOLDER = "data/raw/it's {b} $HOME"
STAGES = ("ingest", *(name for name, stage in stages.STAGES.items() if stage.wanted(Settings())))
LAST = {"publish", "report", "release"}


@cache
def _example(kind):
    return pd.read_csv(ROOT / "data/raw/synthetic" / f"{kind}.csv", dtype={"age": str})


def table(kind, countries=("Ageing", "Young"), last_year=2022):
    """A few years of the example. Stocks reach one year further."""
    rows = _example(kind)
    years = rows["year"].between(2020, last_year + (kind == "population"))
    return rows[years & rows["country"].isin([f"Synthetic {name}" for name in countries])].copy()


def csv(rows):
    return rows.to_csv(index=False).encode()


def lay_out(project):
    """Two sources: `plain` with two countries, and an oddly named one with a file for each sex."""
    for folder in ("data/raw/plain", ODD_FOLDER):
        (project / folder).mkdir(parents=True)
    for kind in KINDS:
        (project / f"data/raw/plain/{kind}.csv").write_bytes(csv(table(kind)))
    odd = {"deaths": [], "population": f"{ODD_FOLDER}/population.csv"}
    (project / odd["population"]).write_bytes(csv(table("population", ["Young"])))
    for sex, rows in table("deaths", ["Young"]).groupby("sex"):
        odd["deaths"].append({"path": f"{ODD_FOLDER}/{sex}.csv", "sex": sex})
        (project / ODD_FOLDER / f"{sex}.csv").write_bytes(csv(rows.drop(columns="sex")))
    plain = {kind: f"data/raw/plain/{kind}.csv" for kind in KINDS} | {"synthetic": True}
    config = {"projection": {"horizon": 10}, "sources": {"plain": plain, ODD: odd}}
    return write_config(project, config)


def edit_config(project, change):
    config = yaml.safe_load((project / "config/config.yaml").read_text(encoding="utf-8"))
    change(config)
    write_config(project, config)


def manifest(project):
    return json.loads((project / "data/processed/manifest.json").read_bytes())


def run(project, *flags, **options):
    """Run the project. Returns the labels of the tasks whose folders were made anew."""

    def folders():
        found = project.glob(".stablepop/work/*/*")
        return {(str(f.relative_to(project)), f.stat().st_mtime_ns) for f in found}

    before = folders()
    stablepop("run", "--directory", project, *flags, **options)
    jobs = json.loads((project / ".stablepop/plan.json").read_bytes())
    return {jobs[folder]["label"] for folder, _ in folders() - before}
