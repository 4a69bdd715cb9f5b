"""Rebuild reports/ from data/processed/ alone."""

import argparse
import sys

from stablepop.cli._options import add_directory
from stablepop.errors import StablepopError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_directory(parser)
    parser.add_argument(
        "--workbooks", action="store_true", help="also write a workbook for each country"
    )


def main(args: argparse.Namespace) -> int:
    from stablepop.folders.files import remove
    from stablepop.folders.layout import MANIFEST, PROCESSED, REPORTS, STATE
    from stablepop.folders.lock import lock
    from stablepop.publishing.published import damaged, read_manifest, record_reports
    from stablepop.publishing.release import swap_in, truthfully
    from stablepop.report import report

    root = args.directory
    processed, draft = root / PROCESSED, root / STATE / "report"
    if not processed.parent.is_dir():
        read_manifest(processed / MANIFEST)  # Says what is wrong, before a lock is left there.
    with lock(root), truthfully(root):
        manifest = read_manifest(processed / MANIFEST)
        edited = damaged(processed, manifest["outputs"])
        for name in edited:
            if not (processed / name).exists():
                raise StablepopError(f"{processed / name} is missing. `stablepop run` makes it.")
            print(f"Warning: {processed / name} differs from the manifest.", file=sys.stderr)
        workbooks = args.workbooks or manifest["config"]["report"]["workbooks"]
        remove(draft)
        try:
            report(processed, draft, workbooks=workbooks)
            record_reports(draft, processed, workbooks=workbooks, edited=bool(edited))
            swap_in(root, None, draft)
        finally:
            remove(draft)
    print(f"Reports: {root / REPORTS / 'index.html'}")
    return 0
