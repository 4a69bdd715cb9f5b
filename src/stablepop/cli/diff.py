"""Show which published figures changed between two builds, and by how much."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from stablepop.errors import StablepopError

if TYPE_CHECKING:
    import pandas as pd

_SHOWN = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    folder = "project folder, or a copy of its data/processed"
    parser.add_argument("old", type=Path, metavar="OLD_DIR", help=f"the earlier {folder}")
    parser.add_argument("new", type=Path, metavar="NEW_DIR", help=f"the later {folder}")
    parser.add_argument(
        "--csv",
        nargs="?",
        const="indicators",
        metavar="TABLE",
        help="print every change in one table as CSV instead (default: indicators)",
    )


def main(args: argparse.Namespace) -> int:
    import pyarrow as pa

    from stablepop.folders.files import sha256
    from stablepop.folders.layout import MANIFEST
    from stablepop.publishing.comparison import changed_columns, compare
    from stablepop.publishing.published import changed_inputs, processed_folder, read_manifest
    from stablepop.tables.columns import TABLES

    names = [name for name in TABLES if name != "findings"]
    if args.csv not in (None, *names):
        args.parser.error(f"--csv takes one of: {', '.join(names)}")
    folders = [processed_folder(folder) for folder in (args.old, args.new)]
    manifests = [read_manifest(folder / MANIFEST) for folder in folders]
    same = True
    for name in [args.csv] if args.csv else names:
        file = f"{name}.parquet"
        old, new = (
            folder / file if file in manifest["outputs"] else None
            for folder, manifest in zip(folders, manifests, strict=True)
        )
        if args.csv and not (old or new):
            raise StablepopError(f"Neither {args.old} nor {args.new} has the table {name}.")
        if not args.csv and (old == new or (old and new and (sha256(old) or 0) == sha256(new))):
            continue
        try:
            changes, columns = compare(name, old, new), changed_columns(old, new)
        except (pa.ArrowException, KeyError):
            suspects = " or ".join(str(each) for each in (old, new) if each)
            raise StablepopError(f"{suspects} is damaged: `stablepop verify` tells.") from None
        if args.csv:
            _print_csv(changes, columns)
            return 0
        if not (old and new):
            print(f"{name}: table {'added' if new else 'dropped'}, with {len(changes):,} rows")
        elif len(changes):
            _print_table(name, changes)
        for change, listed in columns.items():
            print(f"{name}: columns {change}: {', '.join(listed)}")
        same = same and bool(old and new) and changes.empty and not columns
    if same:
        print("No published figure changed.")
    if changed := changed_inputs(*(manifest["inputs"] for manifest in manifests)):
        print("Inputs that differ:", *changed, sep="\n  ")
    return 0


def _print_csv(changes: "pd.DataFrame", columns: dict[str, list[str]]) -> None:
    """A column that is added or dropped has one row, without a key."""
    import csv

    import pandas as pd

    from stablepop.folders.text import as_text

    def written(cell: object) -> object:
        return as_text(cell) if isinstance(cell, str) else "" if pd.isna(cell) else cell

    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(changes.columns)
    for change, names in columns.items():
        rows = ({"change": change, "indicator": name} for name in names)
        writer.writerows([written(row.get(column)) for column in changes] for row in rows)
    writer.writerows(map(written, row) for row in changes.itertuples(index=False, name=None))


def _print_table(name: str, changes: "pd.DataFrame") -> None:
    from stablepop.publishing.comparison import count_changes, describe_change

    revised = changes[changes["change"] == "revised"]
    if name != "indicators":
        new, gone = ((changes["change"] == change).sum() for change in ("new", "gone"))
        print(f"{name}: {new:,} rows new, {gone:,} gone; {len(revised):,} figures revised")
        return
    print(f"indicators, {count_changes(changes)}")
    by_size = revised.sort_values("difference", key=abs, ascending=False, kind="stable")
    groups = {
        "New and gone": changes[changes["change"] != "revised"].head(_SHOWN),
        "The largest revision of each indicator": by_size.drop_duplicates("indicator").sort_index(),
    }
    for title, rows in groups.items():
        if len(rows):
            print(
                f"  {title}:", *(describe_change(row) for _, row in rows.iterrows()), sep="\n    "
            )
    if sum(map(len, groups.values())) < len(changes):
        print(f"  --csv lists all {len(changes):,} changes.")
