"""Rerun an earlier manifest in a new folder, and check that it gives the same bytes.

The inputs come from the project, or from its archive where they have since changed.
"""

import argparse
from pathlib import Path

from stablepop.cli._options import add_machine
from stablepop.errors import StablepopError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "manifest", type=Path, metavar="MANIFEST", help="such as one in data/raw/archive/manifests"
    )
    parser.add_argument("target", type=Path, metavar="NEW_DIR", help="a new or empty folder")
    parser.add_argument(
        "--directory",
        type=Path,
        metavar="DIR",
        help="the project folder (default: the one that MANIFEST is in, or else the current one)",
    )
    add_machine(parser)
    parser.set_defaults(strict=False, accept_revisions=False, profile=None)


def main(args: argparse.Namespace) -> int:
    from stablepop.cli._running import run_project
    from stablepop.downloads.inputs import open_config
    from stablepop.folders.layout import PROCESSED, REVISED
    from stablepop.folders.lock import lock
    from stablepop.publishing.published import damaged, read_manifest
    from stablepop.publishing.reproduction import project_of, restore

    manifest = read_manifest(args.manifest)
    restore(args.directory or project_of(args.manifest), manifest, args.target)
    mismatch = _other_versions(manifest["versions"])
    advice = ["Install the versions that made the manifest:", *mismatch] if mismatch else []
    args.directory = args.target
    try:
        with lock(args.target) as held:
            run_project(args, open_config(args.target), held)
    except StablepopError as error:
        raise StablepopError("\n".join([str(error), *advice])) from None
    # Revisions compare two publications, and only one is rerun.
    tables = {n: entry for n, entry in manifest["outputs"].items() if n not in REVISED.values()}
    if different := damaged(args.target / PROCESSED, tables):
        same = "The versions are the same. Another kind of processor may round differently."
        lines = [f"Not reproduced byte for byte: {', '.join(different)}.", *(advice or [same])]
        raise StablepopError("\n".join(lines))
    print(f"Reproduced: all {len(tables)} tables have the bytes that {args.manifest} records.")
    if mismatch:
        print("The versions differ, though:", *mismatch, sep="\n")
    return 0


def _other_versions(recorded: dict[str, str]) -> list[str]:
    from stablepop.folders import software

    installed = software.versions()
    return [
        f"  {name} was {version[:12]}, and is now {installed.get(name, 'absent')[:12]}"
        for name, version in recorded.items()
        if installed.get(name) != version
    ]
