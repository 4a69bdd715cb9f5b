"""Another Snakefile loads the workflow, with no profile and no conda."""

import os
import subprocess
import sys

import pandas as pd
import pytest

from tests.projects import published, stablepop
from tests.workflow.small import csv, table

HOST = """
import stablepop

config["sources"] = {{"own": {{"deaths": "deaths.csv", "population": "population.csv"}}}}
config["reports"] = False
{more}

module population:
    snakefile: stablepop.snakefile()
    config: config
    {prefix}

use rule * from population as {alias}*
use rule stable from population as {alias}stable with:
    threads: 1

rule copy:
    default_target: True
    input: rules.{alias}release.output, "{folder}/data/processed/life_tables.parquet"
    output: config["copy"]
    shell: "cp '{folder}/data/processed/indicators.parquet' {{output}}"
"""


def lay_out(host, folder=".", more=""):
    prefix, alias = (f"prefix: {folder!r}", "population_") if folder != "." else ("", "")
    text = HOST.format(folder=folder, prefix=prefix, alias=alias, more=more)
    (host / "Snakefile").write_text(text.replace(" as *", ""))
    (host / folder / "config").mkdir(parents=True)
    (host / folder / "config/config.yaml").write_text("This must not be read.")
    for kind in ("deaths", "population"):
        (host / folder / f"{kind}.csv").write_bytes(csv(table(kind, ["Young"])))


def snakemake(host, status=0):
    command = [sys.executable, "-m", "snakemake", "--cores", "2", "--config", "copy=copy.parquet"]
    env = os.environ | {"PATH": "/usr/bin:/bin"}
    done = subprocess.run(command, cwd=host, env=env, capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done.stdout + done.stderr


@pytest.mark.parametrize("folder", [".", "my results/population"])
def test_a_host_runs_a_rule_after_the_release(tmp_path, folder):
    lay_out(tmp_path, folder)
    snakemake(tmp_path)
    copy = pd.read_parquet(tmp_path / "copy.parquet")
    assert copy.equals(published(tmp_path / folder, "indicators"))
    assert set(copy["source"]) == {"own"}
    assert copy["e0_female"].between(40, 95).all()
    stablepop("verify", "--directory", tmp_path / folder)
    if folder != ".":
        assert not {"data", "logs", ".stablepop"} & {path.name for path in tmp_path.iterdir()}
        assert "Nothing to be done" in snakemake(tmp_path)


def test_a_misspelt_key_in_the_modules_config_is_an_error(tmp_path):
    lay_out(tmp_path, more='config["projektion"] = {"horizon": 5}')
    assert "`projection`" in snakemake(tmp_path, status=1)
