"""Check the inputs, tables and reports against the manifest."""

import argparse

from stablepop.cli._options import add_directory
from stablepop.errors import StablepopError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_directory(parser)
    parser.add_argument(
        "--outputs-only",
        action="store_true",
        help="ask only whether what is published is whole, not whether its inputs have changed",
    )


def main(args: argparse.Namespace) -> int:
    from stablepop.folders.files import sha256
    from stablepop.folders.layout import MANIFEST, PROCESSED, REPORTS
    from stablepop.publishing.in_place import unfinished
    from stablepop.publishing.published import (
        damaged,
        input_location,
        read_manifest,
        report_record,
    )

    root = args.directory
    manifest = read_manifest(root / PROCESSED / MANIFEST)
    record = report_record(root / REPORTS)
    groups = [("Tables", root / PROCESSED, manifest["outputs"])]
    faults = [
        f"{folder} is only partly replaced: a run was cut short there."
        for folder in (root / PROCESSED, root / REPORTS)
        if unfinished(folder)
    ]
    if record["manifest"] == sha256(root / PROCESSED / MANIFEST):
        groups.append(("Reports", root / REPORTS, record["files"]))
    elif record["manifest"]:
        faults.append(f"{root / REPORTS} is not on record as showing this manifest's tables.")
    if not args.outputs_only:
        inputs = {str(input_location(manifest, entry)): entry for entry in manifest["inputs"]}
        groups.append(("Inputs", root, inputs))
    for title, folder, files in groups:
        wrong = [folder / name for name in damaged(folder, files)]
        print(f"{title + ':':<8} {len(files) - len(wrong)} of {len(files)} files match", flush=True)
        faults += [f"{file} {'has changed' if file.exists() else 'is missing'}." for file in wrong]
    if faults:
        raise StablepopError("\n".join([*faults, "`stablepop run` brings the outputs up to date."]))
    return 0
