"""Arrow and pandera schemas, derived from the registry."""

from threading import Lock
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import pyarrow as pa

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
_CHECKING = Lock()  # pandera keeps global state.


def arrow_schema(name: str) -> pa.Schema:
    """The columns and types of a published table."""
    return pa.schema([(column, COLUMNS[column].type) for column in TABLES[name].columns])


def _column(column: Column, *, nullable: bool) -> "pandera.Column":
    import pandera.pandas as pandera

    checks = []
    if column.values:
        checks.append(pandera.Check.isin(column.values))
    if column.type in ("int32", "float64"):

        def within_bounds(cells: pd.Series) -> pd.Series | bool:
            plain = isinstance(cells.dtype, np.dtype)
            values = cells.to_numpy() if plain else cells.to_numpy(float, na_value=np.nan)
            outside = np.isinf(values)
            if column.minimum is not None:
                outside |= values < column.minimum
            if column.maximum is not None:
                outside |= values > column.maximum
            return pd.Series(~outside, cells.index) if outside.any() else True

        bounds = f"from {column.minimum}" if column.minimum is not None else "finite"
        bounds += f" to {column.maximum}" if column.maximum is not None else ""
        checks.append(pandera.Check(within_bounds, error=bounds, ignore_na=False))
    return pandera.Column(checks=checks, nullable=nullable)


def _failures(columns: dict[str, "pandera.Column"], table: pd.DataFrame) -> pd.DataFrame:
    """Every failing cell, with its `column`, `check`, `failure_case` and `index`."""
    import pandera.pandas as pandera

    try:
        with _CHECKING:
            pandera.DataFrameSchema(columns).validate(table, lazy=True, inplace=True)
    except pandera.errors.SchemaErrors as errors:
        return errors.failure_cases
    return pd.DataFrame(columns=["column", "check", "failure_case", "index"])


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
    return _failures({name: _column(c, nullable=True) for name, c in columns.items()}, table)


def check_output(name: str, table: pd.DataFrame) -> None:
    """Refuse rows of a published table that break the registry. `source` may be absent."""
    key = TABLES[name].key
    columns = {
        column: _column(COLUMNS[column], nullable=name == "findings" or column not in key)
        for column in TABLES[name].columns
        if column != "source" or column in table
    }
    failures = _failures(columns, table)
    if failures.empty:
        return
    lines = [f"{name} has impossible figures, so nothing was published:"]
    for column, check, value, index in (
        failures[["column", "check", "failure_case", "index"]].head(10).itertuples(index=False)
    ):
        row = table.loc[index] if index in table.index else {}
        place = ", ".join(f"{part} {row[part]}" for part in key if part in row)
        lines.append(f"  {place}: {column} is {value} (expected: {check})")
    lines.append("Check the input for that country and year. If it is sound, report this fault.")
    raise StablepopError("\n".join(lines))
