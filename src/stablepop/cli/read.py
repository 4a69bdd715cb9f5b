"""Print one table as tidy CSV, and say on standard error how it was understood.

The options are the hints of the config. Most files need none.
"""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from stablepop.config.kinds import KINDS
from stablepop.errors import StablepopError

if TYPE_CHECKING:
    import pandas as pd

    from stablepop.config.hints import Hints

COLUMNS = ["country", "year", "sex", "age", "age_width", "value"]
_ROWS_AT_ONCE = 200_000


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} has no = in it")
    return name, value


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path)
    parser.add_argument("--kind", required=True, choices=KINDS, help="what the table holds")
    parser.add_argument("--country", help="names the country, or selects one of many")
    hint = parser.add_argument_group("hints").add_argument
    hint("--sheet", action="append", help="a sheet, or a file in a zip; repeat to read several")
    for flag, form, text in (
        ("column", "AXIS=HEADING", "the column of the country, year, sex, age or value"),
        ("filter", "HEADING=LABEL", "the label to keep; repeat to add labels up"),
        ("label", "LABEL=MEANING", "what a label or cell means; `ignore` leaves it out"),
    ):
        hint(f"--{flag}", action="append", type=_pair, default=[], metavar=form, help=text)
    hint("--scale", help="factor: 1000 for thousands, 0.001 for rates per 1,000")
    hint("--reference", help="date of a stock: january, midyear, december, mean or sum")
    hint("--year", help="year or period of a table that has no years")
    hint("--sex", help="female, male or total, for a table that has no sexes")
    hint("--age-basis", help="completed or reached")
    hint("--absent-rows", help="zero, where ages without events have no row")
    hint("--per", help="period, year or person: totals, yearly averages or rates")
    hint("--year-start", help="month in which the years begin, from 1 to 12")
    hint("--direction", help="in or out: where a positive net migration goes")
    hint("--ratio", help="boys_per_girl, girls_per_boy, share_of_boys or share_of_girls")
    hint("--sex-of", help="mother or child, for births whose only sex is female")
    hint("--measure", help="column of a life table: mx, qx, lx or person_years")
    hint("--decimal", help="the decimal mark, . or ,")
    hint("--encoding", help="such as cp1250")


def _hints(args: argparse.Namespace) -> "Hints":
    from pydantic import ValidationError

    from stablepop.config.hints import Hints

    filters: dict[str, list[str]] = {}
    for heading, label in args.filter:
        filters.setdefault(heading, []).append(label)
    given = {name: getattr(args, name, None) for name in Hints.model_fields} | {
        "columns": dict(args.column),
        "filters": {name: one[0] if len(one) == 1 else one for name, one in filters.items()},
        "labels": dict(args.label),
    }
    try:
        return Hints.model_validate(given)
    except ValidationError as error:
        args.parser.error("; ".join(f"{e['loc'][0]}: {e['msg']}" for e in error.errors()))
        raise


def main(args: argparse.Namespace) -> int:
    from stablepop.folders.text import as_text
    from stablepop.readers import read_table
    from stablepop.readers.advice import AdvisedError

    try:
        reading = read_table(args.file, args.kind, _hints(args), country=args.country)
    except AdvisedError as error:
        raise StablepopError(error.advice.as_command()) from None
    table = reading.table[~reading.table["closing"]]
    table = table.assign(
        country=table["country"].cat.reorder_categories(sorted(table["country"].cat.categories))
    )
    table = table.sort_values(COLUMNS[:4], kind="stable")
    table["country"] = table["country"].cat.rename_categories(as_text)
    said = [f"{reading.file}: {len(table):,} rows of {reading.kind}."]
    said += [f"  {note}" for note in reading.notes]
    if len(table) < len(reading.table):
        said.append("  Stocks that close a territory, such as 1959-, are not printed.")
    if (length := table["period_length"].max()) > 1:
        said.append(f"  Periods last up to {length} years, and are printed as their first.")
    for found in reading.findings:
        where = f"{found.country}, " if found.country else ""
        said.append(f"{found.severity} ({found.code}): {where}{found.message}")
    faults = {"repeat a country, year, sex and age": table.duplicated(COLUMNS[:5])}
    faults["are negative"] = (table["value"] < 0) & (reading.kind != "migration")
    for fault, rows in faults.items():
        if rows.any():
            line = table["line"][rows].min()
            where = f", the first on line {line}" if line else ""
            said.append(f"error: figures that {fault}: {rows.sum():,}{where}.")
    if missing := table["value"].isna().sum():
        said.append(f"warning: figures that are missing: {missing:,}.")
    print("\n".join(said), file=sys.stderr)
    _print(table)
    return 0


def _print(table: "pd.DataFrame") -> None:
    """Fifteen digits print a figure as it was written, without the noise of scaling."""
    sys.stdout.flush()
    for start in range(0, len(table), _ROWS_AT_ONCE):
        rows = table.iloc[start : start + _ROWS_AT_ONCE][COLUMNS]
        text = rows.to_csv(index=False, header=not start, float_format="%.15g", lineterminator="\n")
        sys.stdout.buffer.write(text.encode())
