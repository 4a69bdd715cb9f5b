"""Which figures differ between two versions of a published table."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from stablepop.tables.columns import COLUMNS, TABLES

# Relative. Another processor or NumPy may round the last digits differently, which is no revision.
_NOISE = 1e-10
_COUNTRIES_AT_ONCE = 25


def compare(name: str, old: Path | None, new: Path) -> pd.DataFrame:
    """The table's key, `change`, `indicator`, `old`, `new` and `difference`, sorted by key.

    A row that is `new` or `gone` appears once, and a `revised` one once for each changed figure.
    """
    files = [file for file in (old, new) if file]
    countries = sorted(
        {c for file in files for c in _read(file, columns=["country"])["country"].unique()}
    )
    step = _COUNTRIES_AT_ONCE
    changes = []
    for start in range(0, len(countries) or 1, step):
        only = [("country", "in", countries[start : start + step])] if countries else None
        after = _read(new, filters=only)
        changes.append(_changes(name, _read(old, filters=only) if old else after[:0], after))
    return pd.concat(changes).sort_values(list(TABLES[name].key), kind="stable", ignore_index=True)


def _read(file: Path, **selection: object) -> pd.DataFrame:
    with file.open("rb") as stream:  # By name, Arrow would read meaning into a folder called a=b.
        return pq.read_table(stream, **selection).to_pandas()


def _changes(name: str, old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    key = list(TABLES[name].key)
    both = old.merge(new, on=key, how="outer", suffixes=("", ".new"), indicator="side")
    parts = [
        both.loc[both["side"] == side, key].assign(change=change)
        for side, change in (("right_only", "new"), ("left_only", "gone"))
    ]
    both = both[both["side"] == "both"]
    for column in TABLES[name].values:
        if COLUMNS[column].type == "float64" and column in old and column in new:
            before, after = both[column], both[f"{column}.new"]
            moved = ~np.isclose(before, after, rtol=_NOISE, atol=1e-15, equal_nan=True)
            figures = {"indicator": column, "old": before[moved], "new": after[moved]}
            parts.append(both.loc[moved, key].assign(change="revised", **figures))
    types = {"change": "str", "indicator": "str", "old": "float64", "new": "float64"}
    changes = pd.concat(parts).reindex(columns=[*key, *types]).astype(types)
    return changes.assign(difference=changes["new"] - changes["old"])


def count_changes(changes: pd.DataFrame) -> str:
    """How many country-years are new, gone and revised, in words."""
    years = changes.drop_duplicates(["source", "country", "year", "change"])["change"]
    counts = (f"{(years == change).sum():,} {change}" for change in ("new", "gone", "revised"))
    return f"country-years: {', '.join(counts)}"


def describe_change(row: pd.Series) -> str:
    """One row of the indicators' changes, in words."""
    place = f"{row['source']}, {row['country']}, {row['year']}"
    if row["change"] != "revised":
        return f"{place}: {row['change']}"
    old, new = ("null" if pd.isna(row[side]) else f"{row[side]:.7g}" for side in ("old", "new"))
    move = "" if pd.isna(row["difference"]) else f" ({row['difference']:+.4g})"
    return f"{place}: {row['indicator']} {old} -> {new}{move}"
