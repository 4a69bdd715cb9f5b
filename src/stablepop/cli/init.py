"""Make a project folder that is ready to run."""

import argparse
import shlex
from pathlib import Path

from stablepop.errors import StablepopError

_IGNORED = b".snakemake/\n.stablepop/\nlogs/\n"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", type=Path, nargs="?", metavar="DIR", help="the folder (default: the current one)"
    )
    parser.add_argument("--directory", type=Path, metavar="DIR", help="the same as DIR")
    parser.add_argument(
        "--template",
        choices=("example", "eurostat"),
        default="example",
        help="example: synthetic data that needs no download (the default); "
        "eurostat: real countries, which `stablepop update` downloads",
    )


def main(args: argparse.Namespace) -> int:
    from stablepop.folders.files import replacing
    from stablepop.folders.layout import BUNDLE, CONFIG

    if args.folder and args.directory:
        args.parser.error("name the folder once")
    root = args.folder or args.directory or Path()
    names = ["config/config.schema.json", "config/README.md"]
    if args.template == "example":
        raw = [BUNDLE / "data/raw" / source for source in ("synthetic", "france_2010")]
        names += [str(f.relative_to(BUNDLE)) for folder in raw for f in sorted(folder.iterdir())]
        names += ["data/raw/README.md"]
    files = {root / name: (BUNDLE / name).read_bytes() for name in names}
    template = CONFIG if args.template == "example" else f"config/{args.template}.yaml"
    files[root / CONFIG] = (BUNDLE / template).read_bytes()
    for file, content in files.items():
        if file.exists() and file.read_bytes() != content:
            raise StablepopError(
                f"{file} already exists, so nothing was written. Choose another folder."
            )
    for file, content in (files | {root / ".gitignore": _IGNORED}).items():
        if not file.exists():
            with replacing(file) as draft:
                draft.write_bytes(content)
    command = "run" if args.template == "example" else "update"
    print(f"Made a project in {root}. Its config is {root / CONFIG}.")
    print(f"Next: stablepop {command} --directory {shlex.quote(str(root))}")
    return 0
