"""Small published folders of made-up figures, for cases that the example does not have."""

import json

import pyarrow as pa
import pyarrow.parquet as pq

from stablepop.report.names import Name
from stablepop.report.population import Population
from stablepop.tables.columns import COLUMNS, TABLES


def indicators(**figures):
    """A row of `indicators` in which whatever is not given is null."""
    row = dict.fromkeys(TABLES["indicators"].columns)
    row |= {"source": "s", "country": "A", "year": 2000, "period_length": 1, "forecast": False}
    return row | {"country_name": figures.get("country", "A")} | figures


def finding(severity, **fields):
    row = dict.fromkeys(TABLES["findings"].columns)
    return row | {"source": "s", "severity": severity, "code": "a_code", "message": "M"} | fields


def population(*rows, findings=(), **settings):
    return Population("s", "A", Name("A"), settings, [], list(rows), list(findings))


def publish(folder, sources=None, inputs=(), revisions=None, row_group_size=None, **tables):
    """Write every table, empty unless given. Rows belong to country A of source s by default."""
    folder.mkdir(parents=True)
    for name, table in TABLES.items():
        schema = pa.schema([(column, COLUMNS[column].type) for column in table.columns])
        rows = [{"source": "s", "country": "A", "year": 2000} | row for row in tables.get(name, [])]
        path = folder / f"{name}.parquet"
        pq.write_table(pa.Table.from_pylist(rows, schema), path, row_group_size=row_group_size)
    if revisions is not None:
        texts = [
            (name, "string") for name in ("source", "country", "change", "indicator", "inputs")
        ]
        numbers = [(name, "float64") for name in ("old", "new", "difference")]
        schema = pa.schema([*texts, ("year", "int32"), *numbers])
        pq.write_table(pa.Table.from_pylist(revisions, schema), folder / "revisions.parquet")
    manifest = {
        "format_version": 1,
        "versions": {"stablepop": "0"},
        "config": {"sources": sources or {"s": {"synthetic": True, "credit": None}}},
        "inputs": list(inputs),
        "outputs": {file.name: {} for file in folder.iterdir()},
    }
    (folder / "manifest.json").write_text(json.dumps(manifest))
    return folder
