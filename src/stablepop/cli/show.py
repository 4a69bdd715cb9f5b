"""Print a country's headline figures."""

import argparse
import sys
from typing import TYPE_CHECKING, Any

from stablepop.cli._options import add_directory
from stablepop.errors import StablepopError

if TYPE_CHECKING:
    from stablepop.report.names import Name
    from stablepop.report.population import Population

Row = dict[str, Any]

# Column, label and number format.
_FIGURES = (
    ("population", "Population", ",.0f"),
    ("births", "Births", ",.0f"),
    ("deaths", "Deaths", ",.0f"),
    ("e0_female", "Life expectancy, women", ".2f"),
    ("e0_male", "Life expectancy, men", ".2f"),
    ("e0_total", "Life expectancy, both sexes", ".2f"),
    ("infant_mortality", "Infant mortality", ".5f"),
    ("tfr", "Total fertility (TFR)", ".3f"),
    ("nrr", "Net reproduction (NRR)", ".3f"),
    ("r_lotka", "Intrinsic growth (r), Lotka", "+.5f"),
    ("r_kuczynski", "The same, Kuczynski", "+.5f"),
    ("mean_age_childbearing", "Mean age at childbearing", ".2f"),
    ("generation_length", "Generation length", ".2f"),
    ("stable_equivalent_size", "Stable equivalent", ",.0f"),
    ("momentum", "Momentum", ".3f"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("country", metavar="COUNTRY", help="its name, common name or code")
    parser.add_argument(
        "year",
        type=int,
        nargs="?",
        metavar="YEAR",
        help="default: the latest with the headline figures that is no forecast",
    )
    add_directory(parser)


def main(args: argparse.Namespace) -> int:
    from contextlib import closing

    from stablepop.folders.layout import INDICATORS, MANIFEST
    from stablepop.publishing.published import damaged, processed_folder, read_manifest
    from stablepop.report.published import PublishedTable
    from stablepop.report.sources import Sources
    from stablepop.report.words import span

    folder = processed_folder(args.directory)
    manifest = read_manifest(folder / MANIFEST)
    with (
        closing(PublishedTable(folder / INDICATORS)) as indicators,
        closing(PublishedTable(folder / "findings.parquet")) as findings,
    ):
        sources = Sources(manifest, indicators, findings)
        populations = [sources.population(key) for key in _matches(sources.names, args.country)]
    if damaged(folder, {INDICATORS: manifest["outputs"][INDICATORS]}):
        print(f"Warning: {folder / INDICATORS} differs from the manifest.", file=sys.stderr)
    blocks = [_block(each, row) for each in populations if (row := _choose(each, args.year))]
    if not blocks:
        spans = ", ".join(f"{span(each.all_rows)} in {each.source}" for each in populations)
        raise StablepopError(f"{args.country} has no {args.year}. It has {spans}.")
    print(*blocks, sep="\n\n")
    return 0


def _matches(names: dict[tuple[str, str], "Name"], wanted: str) -> list[tuple[str, str]]:
    """Sources and countries of that name. Case and accents decide only between exact matches."""
    from stablepop.config.spelling import nearest
    from stablepop.report.names import plain

    called = {key: (key[1], name.shown, *name.others) for key, name in names.items()}
    for fold in (str, str.casefold, plain):
        found = [key for key, each in called.items() if fold(wanted) in map(fold, each)]
        if found and fold(wanted):
            return found
    known = sorted({name for each in called.values() for name in each})
    hint = f' The nearest is "{nearest(wanted, known)}".' if known else ""
    raise StablepopError(f'There is no country "{wanted}" in the published tables.{hint}')


def _choose(population: "Population", year: int | None) -> Row | None:
    if year is None:
        return population.headline
    rows = reversed(population.all_rows)
    return next((row for row in rows if 0 <= year - row["year"] < row["period_length"]), None)


def _block(population: "Population", row: Row) -> str:
    from textwrap import fill

    from stablepop.report.sentences import stable_equivalent
    from stablepop.report.words import period
    from stablepop.tables.columns import COLUMNS

    name = population.name
    if name != population.country:
        name += f" ({population.country})"
    marks = [f"source: {population.source}", *["synthetic data"] * population.synthetic]
    marks += ["a forecast" if row["forecast"] else row["basis"]] * bool(row["basis"])
    lines = [f"{name}, {period(row)} ({'; '.join(marks)})"]
    for column, label, style in _FIGURES:
        if row.get(column) is None:
            if column in row and column != "e0_total":
                lines.append(f"  {label:<28}{'n/a':>14}")
            continue
        line = f"  {label:<28}{format(row[column], style):>14}  {COLUMNS[column].unit}"
        low, high = row.get(f"{column}_low"), row.get(f"{column}_high")
        if low is not None and high is not None:
            line += f" (95%: {low:{style}} to {high:{style}})"
        lines.append(line)
    if sentence := stable_equivalent(row):
        lines.append(fill(sentence, 88, initial_indent="  ", subsequent_indent="  "))
    lines += [f"  estimated: {title}" for title in population.estimates(row)]
    lines += [f"  {fault['severity']}: {fault['message']}" for fault in population.faults(row)]
    return "\n".join(lines)
