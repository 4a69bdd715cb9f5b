"""Range checks run whatever pandera's settings are, and leave those settings alone."""

import os
import subprocess
import sys

import pandas as pd
import pyarrow as pa
import pytest

from stablepop.errors import StablepopError
from stablepop.tables.columns import COLUMNS
from stablepop.tables.schemas import check_columns

PROGRAM = """
import sys, warnings
from tests.stages.synthetic import analyse, counts, found
tables = counts()
analyse(**tables)
assert "pandera" not in sys.modules
tables["births"].loc[10, "value"] = -5
assert len(found(analyse(**tables), "negative_value", "error")) == 1
from pandera.config import get_config_context
own = get_config_context()
assert not own.validation_enabled and own.validation_depth.name == "SCHEMA_ONLY"
"""


def test_the_environment_cannot_switch_the_checks_off():
    off = {
        "PANDERA_VALIDATION_ENABLED": "False",
        "PANDERA_VALIDATION_DEPTH": "SCHEMA_ONLY",
    }
    subprocess.run([sys.executable, "-c", PROGRAM], env=os.environ | off, check=True)


@pytest.mark.parametrize("form", [pd.DataFrame, pa.table])
@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ({"qx": [0.5, 1.5]}, "year 2001: qx is 1.5"),
        ({"sex": ["male", "both"]}, "year 2001: sex is both"),
        ({"year": [2000, None]}, "year is nan"),
    ],
)
def test_frames_and_arrow_tables_are_checked_alike(form, fault, said):
    sound = {"year": [2000, 2001], "sex": ["male", None], "qx": [0.5, None]}
    columns = {name: COLUMNS[name] for name in sound}
    check_columns("table", form(sound), columns, key=("year",))
    with pytest.raises(StablepopError, match=said):
        check_columns("table", form(sound | fault), columns, key=("year",))
