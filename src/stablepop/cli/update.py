"""Download the tables that have an address, then run.

Where a download fails, the last good files are used and the exit status is 1. A dry run downloads
nothing.
"""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from stablepop.cli._options import add_run_options
from stablepop.errors import StablepopError

if TYPE_CHECKING:
    from stablepop.config.project import Config


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run_options(parser)


def main(args: argparse.Namespace) -> int:
    from stablepop.cli._running import run_project
    from stablepop.downloads.inputs import open_config
    from stablepop.downloads.update import without_missing
    from stablepop.folders.lock import lock
    from stablepop.runs.runner import is_dry

    root, dry = args.directory.resolve(), is_dry(args.snakemake_flags)
    config = open_config(root, args.config)
    if dry and not _announce(root, config):
        return 0
    with lock(root) as held:
        problems = [] if dry else _download(root, config)
        config, left_out = without_missing(root, config)
        try:
            if not config.sources or (problems and args.strict):
                why = "--strict stops the run" if config.sources else "No source has its files"
                raise StablepopError(f"{why}. Nothing was published.")
            run_project(args, config, held)
            problems += [f"{name} is left out until its files arrive." for name in left_out]
        except StablepopError as error:
            problems.append(str(error))
    if problems:
        sys.stdout.flush()
        raise StablepopError("\n".join(problems))
    return 0


def _download(root: Path, config: "Config") -> list[str]:
    """Download, print and log. Returns what went wrong."""
    from stablepop.downloads.log import problems_of, write_log
    from stablepop.downloads.update import download_all

    outcomes, lines = [], []
    for outcome in download_all(root, config):
        outcomes.append(outcome)
        if outcome.status != "unknown":
            lines.append(f"{outcome.status:<9} {outcome.entry.path}")
            print(lines[-1], file=sys.stderr, flush=True)
    problems = problems_of(root, outcomes)
    write_log(root, [*lines, *problems])
    return problems


def _announce(root: Path, config: "Config") -> bool:
    """List what would be asked for. Returns whether there are files to plan a run with."""
    from stablepop.downloads.inputs import early_births, table_inputs, un_inputs

    needed = [e for e in (*un_inputs(config), *table_inputs(config)) if e.file.address()]
    for address in dict.fromkeys(e.file.address() for e in (*needed, *early_births(config))):
        print(f"would ask {address}", file=sys.stderr)
    ready = all((root / entry.location).is_file() for entry in needed)
    rest = "The jobs are those of the files at hand." if ready else "No run can be planned yet."
    print(f"A dry run downloads nothing. {rest}", file=sys.stderr, flush=True)
    return ready
