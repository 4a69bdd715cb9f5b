"""Which cells and columns differ between two versions of a published table."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from stablepop.tables.columns import TABLES

# Relative. Another processor or NumPy may round the last digits differently, which is no revision.
_NOISE = 1e-10
_COUNTRIES_AT_ONCE = 25
_TYPES = {"change": "str", "indicator": "str", "old": object, "new": object, "difference": float}


def compare(
    name: str, old: Path | None, new: Path | None, *, numbers_only: bool = False
) -> pd.DataFrame:
    """The table's key, `change`, `indicator`, `old`, `new` and `difference`, sorted by key.

    A row that is `new` or `gone` appears once, and a `revised` one once for each changed cell of
    the columns that both files have. One of the files may be None, for a table that is absent.
    """
    files = [file for file in (old, new) if file]
    countries = sorted(
        {c for file in files for c in _read(file, columns=["country"])["country"].unique()}
    )
    step = _COUNTRIES_AT_ONCE
    changes = []
    for start in range(0, len(countries) or 1, step):
        only = [("country", "in", countries[start : start + step])] if countries else None
        found = [_read(file, filters=only) for file in files]
        before, after = found[0] if old else found[0][:0], found[-1] if new else found[0][:0]
        changes.append(_changes(list(TABLES[name].key), before, after, numbers_only))
    return pd.concat(changes).sort_values(list(TABLES[name].key), kind="stable", ignore_index=True)


def changed_columns(old: Path | None, new: Path | None) -> dict[str, list[str]]:
    """The columns that are `added` and `dropped`, in a table that both builds have."""
    if not (old and new):
        return {}
    with old.open("rb") as first, new.open("rb") as second:
        before, after = pq.read_schema(first).names, pq.read_schema(second).names
    added, dropped = [c for c in after if c not in before], [c for c in before if c not in after]
    return {change: names for change, names in (("added", added), ("dropped", dropped)) if names}


def _read(file: Path, **selection: object) -> pd.DataFrame:
    with file.open("rb") as stream:  # By name, Arrow would read meaning into a folder called a=b.
        table = pq.read_table(stream, **selection)
    # Types that can be null, or whole numbers would turn into floats in a merge.
    nullable = {pa.int32(): pd.Int32Dtype(), pa.bool_(): pd.BooleanDtype()}
    return table.to_pandas(types_mapper=nullable.get, ignore_metadata=True)


def _changes(
    key: list[str], old: pd.DataFrame, new: pd.DataFrame, numbers_only: bool
) -> pd.DataFrame:
    if old.empty and new.empty:  # pandas cannot merge two empty columns of text.
        return old.reindex(columns=[*key, *_TYPES]).astype(_TYPES)
    both = old.merge(new, on=key, how="outer", suffixes=("", ".new"), indicator=".side")
    parts = [
        both.loc[both[".side"] == side, key].assign(change=change)
        for side, change in (("right_only", "new"), ("left_only", "gone"))
    ]
    both = both[both[".side"] == "both"]
    for column in (c for c in new if c in old and c not in key):
        before, after = both[column], both[f"{column}.new"]
        if all(cells.dtype.kind in "iuf" for cells in (before, after)):
            first, second = (cells.to_numpy(float, na_value=np.nan) for cells in (before, after))
            moved = ~np.isclose(first, second, rtol=_NOISE, atol=1e-15, equal_nan=True)
            difference = second[moved] - first[moved]
        elif numbers_only:
            continue
        else:
            moved, difference = _cells(before) != _cells(after), np.nan
        cells = {"old": before[moved], "new": after[moved]}
        cells = {side: pd.Series(_cells(c), c.index, object) for side, c in cells.items()}
        rows = both.loc[moved, key]
        parts.append(
            rows.assign(change="revised", indicator=column, **cells, difference=difference)
        )
    return pd.concat(parts).reindex(columns=[*key, *_TYPES]).astype(_TYPES)


def _cells(column: pd.Series) -> NDArray[np.object_]:
    return column.astype(object).to_numpy(na_value=None)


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
    old, new = _shown(row["old"]), _shown(row["new"])
    move = "" if pd.isna(row["difference"]) else f" ({row['difference']:+.4g})"
    return f"{place}: {row['indicator']} {old} -> {new}{move}"


def _shown(cell: object) -> str:
    if pd.isna(cell):
        return "null"
    return f"{cell:.7g}" if isinstance(cell, float) else json.dumps(cell, ensure_ascii=False)
