"""A run as the user sees it: its progress, and its last lines."""

import argparse
from contextlib import nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO

from stablepop.config.project import Config
from stablepop.folders.layout import INDICATORS, MANIFEST, PROCESSED, REPORTS, REVISIONS
from stablepop.publishing.published import (
    Manifest,
    first_errors,
    last_manifest,
    read_manifest,
)
from stablepop.publishing.release import truthfully
from stablepop.runs.plan import prepare
from stablepop.runs.runner import execute, is_dry
from stablepop.runs.tasks import Options

_ERRORS_SHOWN = 5


def run_project(args: argparse.Namespace, config: Config, held: BinaryIO) -> None:
    """Run the project in `args.directory`, whose lock the caller holds."""
    root, flags = args.directory.resolve(), args.snakemake_flags
    options, last = Options(args.strict, args.reports, args.accept_revisions), last_manifest(root)
    aside = TemporaryDirectory() if is_dry(flags) else nullcontext()
    with truthfully(args.directory), aside as scratch:
        rehearsal = Path(scratch).resolve() if scratch else None
        # Snakemake's flags may name the rule of any stage, so then each has jobs of its own.
        plan = prepare(
            root, config, options, cores=args.cores, batch=not flags, rehearsal=rehearsal
        )
        released = execute(
            rehearsal or root, plan, held, cores=args.cores, profile=args.profile, flags=flags
        )
    if released or not flags:
        print("Done." if released else "Nothing to be done: all is up to date.")
        _summarise(args.directory, args.reports, last)


def _summarise(directory: Path, reports: bool, last: Manifest | None) -> None:
    processed = directory / PROCESSED
    manifest = read_manifest(processed / MANIFEST)
    outputs, findings = manifest["outputs"], manifest["findings"]
    years = _count(outputs[INDICATORS]["rows"], "country-year")
    sources = _count(len(manifest["config"]["sources"]), "source")
    print(f"Tables:    {processed} ({len(outputs)} files; {years} from {sources})")
    if reports:
        print(f"Reports:   {directory / REPORTS / 'index.html'}")
    # A run that revises nothing keeps the table of the last one that did.
    if REVISIONS in outputs and outputs[REVISIONS] != (last and last["outputs"].get(REVISIONS)):
        import pandas as pd

        from stablepop.publishing.comparison import count_changes

        file = processed / REVISIONS
        print(f"Revisions: {count_changes(pd.read_parquet(file))} ({file})")
    print(
        f"Findings:  {_count(findings['error'], 'error')}, {_count(findings['warning'], 'warning')}"
        f", {findings['info']:,} info ({processed / 'findings.parquet'})"
    )
    if findings["error"]:
        print(first_errors(processed, _ERRORS_SHOWN))


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
