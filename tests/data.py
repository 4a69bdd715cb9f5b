"""Where tests find real data and worked examples."""

import os
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[1]
REAL = Path(os.environ.get("STABLEPOP_TEST_DATA", ROOT.parent / "shared" / "data"))


def real(name):
    """Path of a publisher's file. These may not be redistributed, so tests skip without them."""
    if not (REAL / name).exists():
        pytest.skip(f"real data {name} is absent: set STABLEPOP_TEST_DATA to its folder")
    return REAL / name


def reference(name):
    return pd.read_csv(ROOT / "tests" / "reference" / f"{name}.csv")
