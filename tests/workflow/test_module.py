"""Another Snakefile loads the workflow, with no profile and no conda."""

import pandas as pd
import pytest

from tests.projects import published, stablepop
from tests.workflow.host import lay_out, snakemake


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
