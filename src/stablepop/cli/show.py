"""Print a country's headline figures."""

import argparse
import sys
from typing import Any

from stablepop.cli._options import add_directory
from stablepop.errors import StablepopError

Row = dict[str, Any]

# Column, label and number format.
_FIGURES = (
    ("population", "Population", ",.0f"),
    ("births", "Births", ",.0f"),
    ("deaths", "Deaths", ",.0f"),
    ("e0_female", "Life expectancy, women", ".2f"),
    ("e0_male", "Life expectancy, men", ".2f"),
    ("e0_total", "Life expectancy", ".2f"),
    ("tfr", "Total fertility (TFR)", ".3f"),
    ("nrr", "Net reproduction (NRR)", ".3f"),
    ("r_lotka", "Intrinsic growth rate (r)", "+.5f"),
    ("mean_age_childbearing", "Mean age at childbearing", ".2f"),
    ("generation_length", "Generation length", ".2f"),
    ("momentum", "Momentum", ".3f"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("country", metavar="COUNTRY", help="its code or name, in any letter case")
    parser.add_argument(
        "year",
        type=int,
        nargs="?",
        metavar="YEAR",
        help="default: the latest with the headline figures that is no forecast",
    )
    add_directory(parser)


def main(args: argparse.Namespace) -> int:
    import pyarrow as pa
    import pyarrow.parquet as pq

    from stablepop.folders.layout import INDICATORS, MANIFEST
    from stablepop.publishing.published import damaged, processed_folder, read_manifest

    folder = processed_folder(args.directory)
    manifest = read_manifest(folder / MANIFEST)
    sources = manifest["config"]["sources"]
    try:
        table, findings = (
            pq.ParquetFile(folder / f"{name}.parquet").read() for name in ("indicators", "findings")
        )
    except (pa.ArrowException, FileNotFoundError):
        raise StablepopError(f"{folder} is damaged. `stablepop run` makes it again.") from None
    if damaged(folder, {INDICATORS: manifest["outputs"][INDICATORS]}):
        print(f"Warning: {folder / INDICATORS} differs from the manifest.", file=sys.stderr)
    keys = table.select(["source", "country", "country_name"]).to_pylist()
    blocks, spans = [], []
    for (source, country), numbers in _matches(keys, args.country).items():
        rows = [table.slice(number, 1).to_pylist()[0] for number in numbers]
        spans.append(f"{rows[0]['year']}–{_last_year(rows[-1])} in {source}")
        if row := _choose(rows, args.year):
            notes = [f for f in findings.to_pylist() if _concerns(f, source, country, row["year"])]
            blocks.append(_block(row, sources[source]["synthetic"], notes))
    if not blocks:
        raise StablepopError(f"{args.country} has no {args.year}. It has {', '.join(spans)}.")
    print(*blocks, sep="\n\n")
    return 0


def _matches(keys: list[Row], wanted: str) -> dict[tuple[str, str], list[int]]:
    """Row numbers by source and country. Letter case decides only between exact matches."""
    from stablepop.config.spelling import nearest

    for fold in (str, str.casefold):
        found: dict[tuple[str, str], list[int]] = {}
        for number, key in enumerate(keys):
            if fold(wanted) in (fold(key["country"]), fold(key["country_name"])):
                found.setdefault((key["source"], key["country"]), []).append(number)
        if found:
            return found
    known = sorted({key[column] for key in keys for column in ("country", "country_name")})
    hint = f' The nearest is "{nearest(wanted, known)}".' if known else ""
    raise StablepopError(f'There is no country "{wanted}" in the published tables.{hint}')


def _last_year(row: Row) -> int:
    return row["year"] + row["period_length"] - 1


def _choose(rows: list[Row], year: int | None) -> Row | None:
    if year is not None:
        return next((row for row in reversed(rows) if row["year"] <= year <= _last_year(row)), None)

    def rank(row: Row) -> tuple[bool, bool, bool, int]:
        rates = any(row[name] is not None for name in ("tfr", "e0_female", "e0_male", "e0_total"))
        return not row["forecast"], row["nrr"] is not None, rates, row["year"]

    return max(rows, key=rank)


def _concerns(finding: Row, source: str, country: str, year: int) -> bool:
    from stablepop.report.sentences import concerns

    return (
        finding["severity"] != "info"
        and finding["source"] == source
        and finding["country"] in (None, country)
        and concerns(finding, year)
    )


def _block(row: Row, synthetic: bool, findings: list[Row]) -> str:
    from stablepop.report.measures import period
    from stablepop.tables.columns import COLUMNS

    name = row["country"]
    if row["country_name"] != name:
        name = f"{row['country_name']} ({name})"
    marks = ["synthetic data"] * synthetic + ["a forecast"] * bool(row["forecast"])
    lines = [f"{name}, {period(row)} ({'; '.join(['source: ' + row['source'], *marks])})"]
    for column, label, style in _FIGURES:
        if row[column] is None:
            if column != "e0_total":
                lines.append(f"  {label:<26}{'n/a':>14}")
            continue
        line = f"  {label:<26}{format(row[column], style):>14}  {COLUMNS[column].unit}"
        low, high = row.get(f"{column}_low"), row.get(f"{column}_high")
        if low is not None and high is not None:
            line += f" (95%: {low:{style}} to {high:{style}})"
        lines.append(line)
    return "\n".join(lines + [f"  {f['severity']}: {f['message']}" for f in findings])
