"""One country as an Excel workbook: sheets to read first, then every published table."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from itertools import chain
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import xlsxwriter

from stablepop.report.life_table import LIFE_TABLE, SEX_NAMES, STAR, age_label
from stablepop.report.measures import MEASURES, Measure
from stablepop.report.population import Population
from stablepop.report.words import period
from stablepop.tables.columns import COLUMNS, TABLES

_SHEET_ROWS = 1_048_575  # Excel's limit, less the header.
_SYNTHETIC = "SYNTHETIC DATA: no real population"
_HEAD = {"bold": True, "text_wrap": True, "valign": "top", "bottom": 1, "bg_color": "#F4F6F9"}


def write_workbook(path: Path, population: Population, tables: Mapping[str, pa.Table]) -> None:
    tables = {name: table for name, table in tables.items() if len(table)}
    with xlsxwriter.Workbook(path, {"constant_memory": True, "use_zip64": True}) as book:
        # A fixed date keeps the bytes the same from run to run.
        book.set_properties({"created": datetime(2000, 1, 1)})
        _headline_sheet(book, population)
        if "life_tables" in tables:
            _life_table_sheet(book, population, tables["life_tables"])
        about = [
            *population.identity.items(),
            *((f"sheet {name}", TABLES[name].meaning) for name in tables if name in TABLES),
        ]
        title = _SYNTHETIC if population.synthetic else population.name
        _raw_sheet(book, "about", ["stablepop", title], about)
        for name, table in tables.items():
            table = table.append_column("synthetic", pa.repeat(population.synthetic, len(table)))
            for part, start in enumerate(range(0, len(table), _SHEET_ROWS), 1):
                rows = zip(*table[start : start + _SHEET_ROWS].to_pydict().values(), strict=True)
                _raw_sheet(book, name if part == 1 else f"{name} {part}", table.column_names, rows)
        used = {column for table in tables.values() for column in table.column_names}
        meanings = [(n, c.unit, c.meaning) for n, c in COLUMNS.items() if n in used]
        _raw_sheet(book, "columns", ["column", "unit", "meaning"], meanings)


def _places(digits: int) -> str:
    return "#,##0" + ("." + "0" * digits if digits else "")


def _headline_sheet(book: Any, population: Population) -> None:
    measures = [measure for measure in MEASURES.values() if population.has(measure.column)]

    def style(measure: Measure) -> str:
        return _places(measure.digits) + "%" * measure.percent

    def figure(measure: Measure, value: float | None) -> float | None:
        return None if value is None else value * measure.scale

    columns = [("Period", "@"), ("Rests on", "@")]
    columns += [(f"{m.label}\n({m.unit})", style(m)) for m in measures]
    rows = (
        [period(row), row["basis"] or "counts", *(figure(m, row[m.column]) for m in measures)]
        for row in reversed(population.rows)
    )
    _reading_sheet(book, "Headline figures", "headline figures", population, columns, rows)


def _life_table_sheet(book: Any, population: Population, life_tables: pa.Table) -> None:
    """The life table of the period that the page opens on, or else of the last that has one."""
    years = set(life_tables["year"].to_pylist())
    candidates = [population.headline, *reversed(population.past), *population.all_rows]
    shown = next(row for row in candidates if row["year"] in years)
    columns = [("Sex", "@"), ("Age", "@")]
    columns += [(f"{h.label}\n({h.symbol})", _places(h.digits)) for h in LIFE_TABLE]
    own = life_tables.filter(pc.equal(life_tables["year"], shown["year"])).to_pylist()
    rows = [[SEX_NAMES[r["sex"]], age_label(r), *(r[h.column] for h in LIFE_TABLE)] for r in own]
    rows += [[], [STAR]] if any(row.get("mx_estimated") for row in own) else []
    subject = ", ".join(filter(None, ["life table", period(shown), shown["basis"]]))
    _reading_sheet(book, "Life table", subject, population, columns, rows)


def _reading_sheet(
    book: Any,
    name: str,
    subject: str,
    population: Population,
    columns: list[tuple[str, str]],
    rows: Iterable[Sequence[Any]],
) -> None:
    """A titled sheet. Each column is a heading and a number format."""
    sheet = book.add_worksheet(name)
    for place, (_, style) in enumerate(columns):
        sheet.set_column(
            place, place, 18 if place == 1 else 15, book.add_format({"num_format": style})
        )
    sheet.set_row(0, 22, book.add_format({"bold": True, "font_size": 14}))
    sheet.set_row(3, 62, book.add_format(_HEAD))
    sheet.freeze_panes(4, 2)
    sheet.repeat_rows(3)
    credit = [f"Source: {population.credit or population.source}", population.dated]
    credit += [_SYNTHETIC] * population.synthetic
    head = [[f"{population.name}: {subject}"], [". ".join(credit)], [], [c[0] for c in columns]]
    _write_rows(sheet, chain(head, rows))


def _raw_sheet(book: Any, name: str, header: list[str], rows: Iterable[Sequence[Any]]) -> None:
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 0)
    sheet.set_row(0, None, book.add_format({"bold": True}))
    sheet.set_column(0, len(header) - 1, max(14, *map(len, header)))
    _write_rows(sheet, chain([header], rows))


def _write_rows(sheet: Any, rows: Iterable[Sequence[Any]]) -> None:
    def write_text(row: int, column: int, text: str) -> None:
        if text.startswith("<r>"):  # XlsxWriter would pass it on as its own markup.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:])
        else:
            sheet.write_string(row, column, text)

    # Writing by type keeps text from becoming a formula or a link.
    writers = {str: write_text, bool: sheet.write_boolean}
    for row, values in enumerate(rows):
        for column, value in enumerate(values):
            if value is not None:
                writers.get(type(value), sheet.write_number)(row, column, value)
