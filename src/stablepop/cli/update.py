"""Download the tables that have a url, then run.

Where a download fails, the last good file is used and the exit status is 1.
"""

import argparse
import sys
import textwrap

from stablepop.cli._options import add_run_options
from stablepop.errors import StablepopError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run_options(parser)


def main(args: argparse.Namespace) -> int:
    from stablepop.cli._running import run_project
    from stablepop.config.downloads import mask_url
    from stablepop.downloads.inputs import open_config
    from stablepop.downloads.update import download_all, without_missing
    from stablepop.folders.lock import lock

    root = args.directory.resolve()
    config = open_config(root, args.config)
    problems = []
    with lock(root) as held:
        for entry, status, cause in download_all(root, config):
            print(f"{status:<9} {entry.path}", file=sys.stderr, flush=True)
            if status == "failed":
                kept = (root / entry.location).is_file()
                problems.append(
                    f"Download failed for {entry.source}, {entry.kind}, from "
                    f"{mask_url(str(entry.file.url))}\n{textwrap.indent(cause, '  ')}\n  "
                    + ("The last good file is used." if kept else "There is no earlier file.")
                )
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
