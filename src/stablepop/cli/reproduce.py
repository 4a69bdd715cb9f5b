"""Rerun an earlier manifest in a new folder, and check that it gives the same bytes.

The inputs come from the project, or from its archive where they have since changed.
"""

import argparse
from pathlib import Path

from stablepop.cli._options import add_directory, add_machine
from stablepop.errors import StablepopError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "manifest", type=Path, metavar="MANIFEST", help="such as one in data/raw/archive/manifests"
    )
    parser.add_argument("target", type=Path, metavar="NEW_DIR", help="a new or empty folder")
    add_directory(parser)
    add_machine(parser)
    parser.set_defaults(strict=False, accept_revisions=False, profile=None)


def main(args: argparse.Namespace) -> int:
    from stablepop.cli._running import run_project
    from stablepop.downloads.inputs import open_config
    from stablepop.folders import software
    from stablepop.folders.layout import PROCESSED, REVISIONS
    from stablepop.folders.lock import lock
    from stablepop.publishing.published import damaged, read_manifest
    from stablepop.publishing.reproduction import restore

    manifest = read_manifest(args.manifest)
    restore(args.directory, manifest, args.target)
    args.directory = args.target
    with lock(args.target) as held:
        run_project(args, open_config(args.target), held)
    # Revisions compare two publications, and only one is rerun.
    tables = {name: entry for name, entry in manifest["outputs"].items() if name != REVISIONS}
    different = damaged(args.target / PROCESSED, tables)
    if not different:
        print(f"Reproduced: all {len(tables)} tables have the bytes that {args.manifest} records.")
        return 0
    installed = software.versions()
    causes = [
        f"  {name} was {version[:12]}, and is now {installed.get(name, 'absent')[:12]}"
        for name, version in manifest["versions"].items()
        if installed.get(name) != version
    ]
    raise StablepopError(
        f"Not reproduced byte for byte: {', '.join(different)}.\n"
        + (
            "\n".join(["Install the versions that made the manifest:", *causes])
            if causes
            else "The versions are the same. Another kind of processor may round differently."
        )
    )
