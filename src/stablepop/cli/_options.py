"""Flags that several commands share."""

import argparse
from pathlib import Path


def add_directory(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--directory",
        type=Path,
        default=Path(),
        metavar="DIR",
        help="the project folder (default: the current one)",
    )


def add_machine(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--cores", type=_cores, metavar="N", help="cores to use (default: all)")
    parser.add_argument(
        "--no-reports", dest="reports", action="store_false", help="publish the tables alone"
    )


def add_run_options(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Whatever follows a lone -- goes to Snakemake, as in `-- --dry-run`."
    add_directory(parser)
    parser.add_argument(
        "--config", type=Path, metavar="FILE", help="the config (default: DIR/config/config.yaml)"
    )
    add_machine(parser)
    parser.add_argument(
        "--strict", action="store_true", help="publish nothing if there is an error finding"
    )
    parser.add_argument(
        "--accept-revisions",
        action="store_true",
        help="publish even if past figures move beyond the config's thresholds",
    )
    parser.add_argument(
        "--profile", metavar="NAME", help="run on a cluster: slurm, or a Snakemake profile's folder"
    )


def _cores(text: str) -> int | None:
    if text == "all":
        return None
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError("give a whole number from 1 up, or `all`")
    return int(text)
