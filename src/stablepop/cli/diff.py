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
    from stablepop.publishing.comparison import compare
    from stablepop.publishing.published import changed_inputs, processed_folder, read_manifest
    from stablepop.tables.columns import TABLES

    names = [name for name in TABLES if name != "findings"]
    if args.csv not in (None, *names):
        args.parser.error(f"--csv takes one of: {', '.join(names)}")
    folders = [processed_folder(folder) for folder in (args.old, args.new)]
    manifests = [read_manifest(folder / MANIFEST) for folder in folders]
    same = True
    for name in [args.csv] if args.csv else names:
        old, new = (folder / f"{name}.parquet" for folder in folders)
        if not args.csv and not all(old.name in m["outputs"] for m in manifests):
            continue  # A table that one version of stablepop did not have.
        if not args.csv and old.exists() and sha256(old) == sha256(new):
            continue
        try:
            changes = compare(name, old, new)
        except (pa.ArrowException, KeyError):
            raise StablepopError(f"{old} or {new} is damaged: `stablepop verify` tells.") from None
        if args.csv:
            changes.to_csv(sys.stdout, index=False, lineterminator="\n")
            return 0
        if len(changes):
            same = False
            _print_table(name, changes)
    if same:
        print("No published figure changed.")
    if changed := changed_inputs(*(manifest["inputs"] for manifest in manifests)):
        print("Inputs that differ:", *changed, sep="\n  ")
    return 0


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
