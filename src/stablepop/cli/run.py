"""Compute and publish whatever is out of date.

Given table files instead of a config, it first writes the config that they imply.
"""

import argparse
import sys
from pathlib import Path

from stablepop.cli._options import add_run_options
from stablepop.errors import StablepopError

_TABLES = {
    "births": "births by mother's age",
    "deaths": "deaths by age and sex",
    "population": "population by age and sex",
    "births_by_sex": "births by child's sex",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run_options(parser)
    files = parser.add_argument_group("without a config")
    for kind, meaning in _TABLES.items():
        files.add_argument(f"--{kind.replace('_', '-')}", type=Path, metavar="FILE", help=meaning)
    files.add_argument(
        "--country", metavar="CODE", help="names the country, or selects it among many"
    )
    files.add_argument(
        "--reference",
        choices=("january", "midyear", "december", "mean", "sum"),
        help="the date of the population, where its file does not say",
    )
    files.add_argument("--credit", metavar="TEXT", help="who published the data, for the reports")


def main(args: argparse.Namespace) -> int:
    from stablepop.cli._running import run_project
    from stablepop.downloads.inputs import from_other_addresses, open_config
    from stablepop.folders.lock import lock

    tables = {kind: file for kind in _TABLES if (file := getattr(args, kind))}
    if args.reference and "population" not in tables:
        args.parser.error("--reference goes with --population")
    if tables:
        _write_config(args, tables)
    elif described := _described(args):
        args.parser.error(f"--{min(described)} goes with --births, --deaths or --population")
    root = args.directory.resolve()
    config = open_config(root, args.config)
    with lock(root) as held:
        run_project(args, config, held)
    for path in from_other_addresses(root, config):
        print(f"Warning: {path} came from an earlier url. Run `stablepop update`.", file=sys.stderr)
    return 0


def _described(args: argparse.Namespace) -> dict[str, object]:
    return {key: text for key in ("country", "credit") if (text := getattr(args, key)) is not None}


def _write_config(args: argparse.Namespace, tables: dict[str, Path]) -> None:
    import yaml

    from stablepop.config.loader import parse_config
    from stablepop.downloads.inputs import open_config
    from stablepop.folders.files import replacing
    from stablepop.folders.layout import CONFIG

    root = args.directory.resolve()
    source = _described(args)
    for kind, file in tables.items():
        if not file.is_file():
            raise StablepopError(f"--{kind.replace('_', '-')} {file}: there is no such file.")
        place = file.parent.resolve() / file.name
        source[kind] = str(place.relative_to(root) if place.is_relative_to(root) else place)
    if args.reference:
        source["population"] = {"path": source["population"], "reference": args.reference}
    text = yaml.safe_dump({"sources": {"main": source}}, sort_keys=False, allow_unicode=True)
    implied = parse_config(text, "The command line")
    target = args.config or args.directory / CONFIG
    if not target.exists():
        with replacing(target) as draft:
            draft.write_text(text, encoding="utf-8")
    elif open_config(root, target).model_dump() != implied.model_dump():
        raise StablepopError(
            f"{target} already holds a different config, and is left as it is.\n"
            f"Run that one with `stablepop run --directory {args.directory}`, edit it, "
            "or choose another --directory."
        )
