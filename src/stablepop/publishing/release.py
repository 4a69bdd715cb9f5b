"""The last step of a run, and the only one that touches data/processed and reports."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from stablepop.errors import StablepopError
from stablepop.folders.archive import Archive
from stablepop.folders.files import explain, flush, remove, sha256
from stablepop.folders.layout import (
    MANIFEST,
    PROCESSED,
    REPORT_RECORD,
    REPORTS,
    REVISED,
    STATE,
)
from stablepop.folders.lock import lock
from stablepop.publishing.in_place import unfinished
from stablepop.publishing.published import (
    first_errors,
    our_reports,
    our_tables,
    read_manifest,
    record_reports,
    report_record,
    same_tables,
)
from stablepop.publishing.swap import Replacement, recover

_NOTICE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>No current report</title>
<h1>No current report</h1>
<p>The tables have changed since the last report, which is therefore withdrawn.
Run <code>stablepop report</code> to make a new one.</p></html>
"""
_SHOWN = 10
_PAGES = {True: "new", False: "withdrawn"}


def release(
    root: Path,
    tables: Path,
    pages: Path | None,
    *,
    strict: bool,
    thresholds: Mapping[str, float],
    accept_revisions: bool,
    archive: Mapping[str, str],
) -> None:
    """Put finished tables and pages in place, unless a check holds them back.

    `archive` has the location and SHA-256 of each input, in a project that keeps its history.
    """
    manifest = read_manifest(tables / MANIFEST)
    if strict and manifest["findings"]["error"]:
        raise StablepopError(
            f"--strict stops the run, because of error findings ({manifest['findings']['error']}):"
            f"\n{first_errors(tables, _SHOWN)}\n"
            "Correct the input, or run without --strict to publish nulls in those places."
        )
    if thresholds and not accept_revisions:
        from stablepop.publishing.revisions import hold_back

        hold_back(root, tables, pages, thresholds)
    if archive:
        store = Archive(root)
        store.store_manifest(root / PROCESSED / MANIFEST)  # Its own run may have died first.
        for location, digest in archive.items():
            store.store(root / location, digest)
        kept = {*(f"{table}.parquet" for table in REVISED), *REVISED.values()}
        for name in kept & manifest["outputs"].keys():
            store.store(tables / name, manifest["outputs"][name]["sha256"])
    swap_in(root, None if same_tables(root / PROCESSED, tables) else tables, pages)
    if archive:
        Archive(root).store_manifest(tables / MANIFEST)


def swap_in(root: Path, tables: Path | None, pages: Path | None) -> None:
    """Replace the tables, the pages or both. Pages never stand beside tables that they do not show.

    Two folders cannot change in one step, so old pages first give way to a notice.
    """
    processed, reports = root / PROCESSED, root / REPORTS
    # A job can outlive a run that was killed, and with it the run's own lock.
    with lock(root, "release", patience=60):
        try:
            steps = []
            if tables:
                shown = report_record(reports)["manifest"]
                if shown not in (None, sha256(tables / MANIFEST)):
                    steps.append(Replacement(reports, _notice(root), our_reports))
                for file in tables.iterdir():
                    flush(file)
                steps.append(Replacement(processed, tables, our_tables))
            if pages:
                steps.append(Replacement(reports, pages, our_reports))
            for step in steps:
                step.commit()
        finally:
            recover(processed)
            recover(reports)


def _notice(root: Path) -> Path:
    folder = root / STATE / "notice"
    remove(folder)
    folder.mkdir()
    (folder / "index.html").write_text(_NOTICE, encoding="utf-8")
    record_reports(folder, None)
    return folder


@contextmanager
def truthfully(root: Path) -> Iterator[None]:
    """Add to the message of a failure what has become of the published files."""
    processed, reports = root / PROCESSED, root / REPORTS

    def stamps() -> list[tuple[int, int] | None]:
        records = (processed / MANIFEST, reports / REPORT_RECORD)
        return [(r.stat().st_ino, r.stat().st_mtime_ns) if r.exists() else None for r in records]

    recover(processed)
    recover(reports)
    before = stamps()
    try:
        yield
    except (StablepopError, OSError) as error:
        tables, pages = (old != new for old, new in zip(before, stamps(), strict=True))
        current = report_record(reports)["manifest"] == sha256(processed / MANIFEST)
        if broken := [folder for folder in (processed, reports) if unfinished(folder)]:
            outcome = f"{broken[0]} is only partly replaced. The next run mends it."
        elif tables:
            outcome = f"The new tables are published, {'with' if current else 'without'} reports."
        elif pages:
            outcome = f"The tables are as they were. The reports are {_PAGES[current]}."
        else:
            kept = f" The last outputs are still in {processed}." if before[0] else ""
            outcome = f"Nothing was published.{kept}"
        cause = explain(error) if isinstance(error, OSError) else error
        raise StablepopError(f"{cause}\n{outcome}") from None
