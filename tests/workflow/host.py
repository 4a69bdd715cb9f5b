"""Another workflow, which loads ours as a module."""

import os
import subprocess
import sys
from pathlib import Path

from tests.workflow.small import csv, table

HOST = """
import stablepop

config["sources"] = {{"own": {{"deaths": "deaths.csv", "population": "population.csv"}}}}
config["reports"] = False
{more}

rule first:
    input: config["copy"]

module population:
    snakefile: stablepop.snakefile()
    config: config
    {prefix}

use rule * from population as {alias}*
use rule stable from population as {alias}stable with:
    threads: 1

rule copy:
    input:
        rules.{alias}release.output,
        rules.{alias}all.input,
        "{tables}/life_tables.parquet",
    output: config["copy"]
    shell: "cp '{tables}/indicators.parquet' {{output}}"
"""


def lay_out(host, folder=".", more=""):
    prefix, alias = (f"prefix: {folder!r}", "population_") if folder != "." else ("", "")
    tables = Path(folder, "data/processed")
    text = HOST.format(tables=tables, prefix=prefix, alias=alias, more=more)
    (host / "Snakefile").write_text(text.replace(" as *", ""))
    (host / folder / "config").mkdir(parents=True)
    (host / folder / "config/config.yaml").write_text("This must not be read.")
    for kind in ("deaths", "population"):
        (host / folder / f"{kind}.csv").write_bytes(csv(table(kind, ["Young"])))


def snakemake(host, status=0, python=sys.executable):
    command = [python, "-m", "snakemake", "--cores", "2", "--config", "copy=copy.parquet"]
    env = os.environ | {"PATH": "/usr/bin:/bin"}  # No conda, and no activated environment.
    done = subprocess.run(command, cwd=host, env=env, capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done.stdout + done.stderr
