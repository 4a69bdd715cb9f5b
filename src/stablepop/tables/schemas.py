"""Arrow and pandera schemas, derived from the registry.

Every column is screened with NumPy. Only one that fails goes to pandera, which lists its faulty
cells: importing pandera takes longer than analysing a country.
"""

from collections.abc import Collection, Mapping
from threading import Lock
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from stablepop.config.kinds import Kind
from stablepop.errors import StablepopError
from stablepop.tables.columns import COLUMNS, TABLES, Column
from stablepop.tables.tidy import MAX_AGE

if TYPE_CHECKING:
    import pandera.pandas as pandera

# The registry column whose range the values of each kind of input must keep.
_VALUE_OF: dict[Kind, str] = {
    "births": "births",
    "births_by_sex": "births",
    "deaths": "deaths",
    "population": "population",
    "exposures": "exposure",
    "fertility_rates": "asfr",
    "death_rates": "mx",
    "migration": "net_migration",
}
_NO_FAILURES = pd.DataFrame(columns=["column", "check", "failure_case", "index"])
_CHECKING = Lock()  # pandera keeps global state.


def arrow_schema(name: str) -> pa.Schema:
    """The columns and types of a published table."""
    return pa.schema([(column, COLUMNS[column].type) for column in TABLES[name].columns])


def _outside(column: Column, values: NDArray[Any]) -> NDArray[np.bool_]:
    outside: NDArray[np.bool_] = np.isinf(values)
    if column.minimum is not None:
        outside |= values < column.minimum
    if column.maximum is not None:
        outside |= values > column.maximum
    return outside


def _numbers(cells: pd.Series | pa.ChunkedArray) -> NDArray[Any]:
    plain = isinstance(cells, pa.ChunkedArray) or isinstance(cells.dtype, np.dtype)
    return np.asarray(cells.to_numpy() if plain else cells.to_numpy(float, na_value=np.nan))


def _sound(column: Column, cells: pd.Series | pa.ChunkedArray, *, nullable: bool) -> bool:
    arrow = isinstance(cells, pa.ChunkedArray)
    if not nullable and (cells.null_count if arrow else cells.hasnans):
        return False
    if column.values:
        found = cells.unique().drop_null().to_pylist() if arrow else cells.dropna().unique()
        return set(found) <= set(column.values)
    return column.type not in ("int32", "float64") or not _outside(column, _numbers(cells)).any()


def _schema(column: Column, *, nullable: bool) -> "pandera.Column":
    import pandera.pandas as pandera

    checks = []
    if column.values:
        checks.append(pandera.Check.isin(column.values))
    if column.type in ("int32", "float64"):

        def within_bounds(cells: pd.Series) -> pd.Series:
            return pd.Series(~_outside(column, _numbers(cells)), cells.index)

        bounds = f"from {column.minimum}" if column.minimum is not None else "finite"
        bounds += f" to {column.maximum}" if column.maximum is not None else ""
        checks.append(pandera.Check(within_bounds, error=bounds, ignore_na=False))
    return pandera.Column(checks=checks, nullable=nullable)


def _failures(
    columns: Mapping[str, Column], table: pd.DataFrame | pa.Table, required: Collection[str] = ()
) -> pd.DataFrame:
    """Every failing cell, with its `column`, `check`, `failure_case` and `index`."""
    given = set(table.column_names if isinstance(table, pa.Table) else table.columns)
    unsound = [
        name
        for name, column in columns.items()
        if name not in given or not _sound(column, table[name], nullable=name not in required)
    ]
    if not unsound:
        return _NO_FAILURES

    import pandera.pandas as pandera
    from pandera.config import ValidationDepth, config_context

    schema = pandera.DataFrameSchema(
        {name: _schema(columns[name], nullable=name not in required) for name in unsound}
    )
    # The environment or a notebook may have turned pandera off.
    with _CHECKING, config_context(True, ValidationDepth.SCHEMA_AND_DATA):
        try:
            schema.validate(_frame(table), lazy=True, inplace=True)
        except pandera.errors.SchemaErrors as errors:
            return errors.failure_cases
    raise AssertionError(f"pandera passed the unsound columns {unsound}")


def _frame(table: pd.DataFrame | pa.Table) -> pd.DataFrame:
    return table.to_pandas(split_blocks=True) if isinstance(table, pa.Table) else table


def input_faults(kind: Kind, measure: str, table: pd.DataFrame) -> pd.DataFrame:
    """The cells of a tidy table that are outside their column's range, all at once."""
    columns = {
        "year": COLUMNS["year"]._replace(maximum=9999),
        "period_length": COLUMNS["period_length"],
        "age": COLUMNS["age"]._replace(maximum=MAX_AGE),
        "age_width": COLUMNS["age_width"],
        "value": COLUMNS[_VALUE_OF.get(kind, measure)],
    }
    if kind == "life_table" and measure == "lx":  # Inputs may have any radix.
        columns["value"] = columns["value"]._replace(maximum=None)
    return _failures(columns, table)


def check_output(name: str, table: pd.DataFrame | pa.Table) -> None:
    """Refuse rows of a published table that break the registry. `source` may be absent."""
    given = table.column_names if isinstance(table, pa.Table) else table.columns
    columns = {c: COLUMNS[c] for c in TABLES[name].columns if c != "source" or c in given}
    check_columns(name, table, columns, key=TABLES[name].key)


def check_columns(
    name: str, table: pd.DataFrame | pa.Table, columns: Mapping[str, Column], key: tuple[str, ...]
) -> None:
    """Refuse a table that breaks `columns`. The `key` names a row, and is never null."""
    failures = _failures(columns, table, () if name == "findings" else key)
    if failures.empty:
        return
    table = _frame(table)
    lines = [f"{name} has impossible figures, so nothing was published:"]
    for column, check, value, index in (
        failures[["column", "check", "failure_case", "index"]].head(10).itertuples(index=False)
    ):
        row = table.loc[index] if index in table.index else {}
        place = ", ".join(f"{part} {row[part]}" for part in key if part in row)
        lines.append(f"  {place}: {column} is {value} (expected: {check})")
    lines.append("Check the input for that country and year. If it is sound, report this fault.")
    raise StablepopError("\n".join(lines))
