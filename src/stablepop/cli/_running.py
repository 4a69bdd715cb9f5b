"""A run as the user sees it: its progress, and its last lines."""

import argparse
from pathlib import Path
from typing import BinaryIO

from stablepop.config.project import Config
from stablepop.errors import StablepopError
from stablepop.folders.files import sha256
from stablepop.folders.layout import INDICATORS, MANIFEST, PROCESSED, REPORTS, REVISIONS
from stablepop.publishing.published import read_manifest
from stablepop.runs.plan import Options, prepare
from stablepop.runs.runner import execute


def run_project(args: argparse.Namespace, config: Config, held: BinaryIO) -> None:
    """Run the project in `args.directory`, whose lock the caller holds."""
    root, flags = args.directory.resolve(), args.snakemake_flags
    processed = args.directory / PROCESSED
    manifest, indicators = sha256(processed / MANIFEST), sha256(processed / INDICATORS)
    options = Options(args.strict, args.reports, args.accept_revisions)
    try:
        plan = prepare(root, config, options)
        released = execute(root, plan, held, cores=args.cores, profile=args.profile, flags=flags)
    except StablepopError as error:
        if sha256(processed / MANIFEST) != manifest:
            raise
        kept = f" The last outputs are still in {processed}." if manifest else ""
        raise StablepopError(f"{error}\nNothing was published.{kept}") from None
    if released or not flags:
        print("Done." if released else "Nothing to be done: all is up to date.")
        _summarise(args.directory, args.reports, sha256(processed / INDICATORS) != indicators)


def _summarise(directory: Path, reports: bool, revised: bool) -> None:
    manifest = read_manifest(directory / PROCESSED / MANIFEST)
    outputs, findings = manifest["outputs"], manifest["findings"]
    years = _count(outputs[INDICATORS]["rows"], "country-year")
    sources = _count(len(manifest["config"]["sources"]), "source")
    print(f"Tables:    {directory / PROCESSED} ({len(outputs)} files; {years} from {sources})")
    if reports:
        print(f"Reports:   {directory / REPORTS / 'index.html'}")
    if revised and REVISIONS in outputs:
        import pandas as pd

        from stablepop.publishing.comparison import count_changes

        file = directory / PROCESSED / REVISIONS
        print(f"Revisions: {count_changes(pd.read_parquet(file))} ({file})")
    print(
        f"Findings:  {_count(findings['error'], 'error')}, {_count(findings['warning'], 'warning')}"
        f", {findings['info']:,} info ({directory / PROCESSED / 'findings.parquet'})"
    )


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
