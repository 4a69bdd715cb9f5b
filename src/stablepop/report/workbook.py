"""One country's published tables as an Excel workbook."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from itertools import chain
from pathlib import Path
from typing import Any

import pyarrow as pa
import xlsxwriter

from stablepop.report.population import Population
from stablepop.tables.columns import COLUMNS, TABLES

_SHEET_ROWS = 1_048_575  # Excel's limit, less the header.


def write_workbook(path: Path, population: Population, tables: Mapping[str, pa.Table]) -> None:
    """A sheet on the source, one for each table that has rows, and one on the columns."""
    tables = {name: table for name, table in tables.items() if len(table)}
    with xlsxwriter.Workbook(path, {"constant_memory": True, "use_zip64": True}) as book:
        # A fixed date keeps the bytes the same from run to run.
        book.set_properties({"created": datetime(2000, 1, 1)})
        about = [
            *population.identity.items(),
            *((f"sheet {name}", TABLES[name].meaning) for name in tables if name in TABLES),
        ]
        title = "SYNTHETIC DATA: no real population" if population.synthetic else population.name
        _sheet(book, "about", ["stablepop", title], about)
        for name, table in tables.items():
            table = table.append_column("synthetic", pa.repeat(population.synthetic, len(table)))
            for part, start in enumerate(range(0, len(table), _SHEET_ROWS), 1):
                rows = zip(*table[start : start + _SHEET_ROWS].to_pydict().values(), strict=True)
                _sheet(book, name if part == 1 else f"{name} {part}", table.column_names, rows)
        used = {column for table in tables.values() for column in table.column_names}
        meanings = [(n, c.unit, c.meaning) for n, c in COLUMNS.items() if n in used]
        _sheet(book, "columns", ["column", "unit", "meaning"], meanings)


def _sheet(book: Any, name: str, header: list[str], rows: Iterable[Sequence[Any]]) -> None:
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 0)
    sheet.set_row(0, None, book.add_format({"bold": True}))
    sheet.set_column(0, len(header) - 1, max(14, *map(len, header)))

    def write_text(row: int, column: int, text: str) -> None:
        if text.startswith("<r>"):  # XlsxWriter would pass it on as its own markup.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:])
        else:
            sheet.write_string(row, column, text)

    # Writing by type keeps text from becoming a formula or a link.
    writers = {str: write_text, bool: sheet.write_boolean}
    for row, values in enumerate(chain([header], rows)):
        for column, value in enumerate(values):
            if value is not None:
                writers.get(type(value), sheet.write_number)(row, column, value)
