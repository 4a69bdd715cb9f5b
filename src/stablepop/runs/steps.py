"""What each task does: it wires folders to the library. The project is the current folder."""

import os
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from stablepop.folders.layout import REPORTS
from stablepop.runs.jobs import Plan


def perform(rule: str, folder: Path, arguments: dict[str, Any]) -> None:
    """Fill `folder` with the results of a task."""
    if rule in _OWN:
        _OWN[rule](folder, **arguments)
    else:
        _stage(rule, folder, **arguments)


def _stage(name: str, folder: Path, inputs: list[str | None], **arguments: Any) -> None:
    from stablepop.panels.store import save
    from stablepop.stages import run_stage

    save(folder, run_stage(name, [each and _saved(each) for each in inputs], **arguments))


@lru_cache(maxsize=256)
def _saved(folder: str) -> Mapping[str, Any]:
    """The stages of a batch read the same few folders, whose names hash their content."""
    from stablepop.panels.store import Saved

    return Saved(folder)


def _ingest(folder: Path, tables: dict[Any, Any], files: dict[str, str], **arguments: Any) -> None:
    from stablepop.config.hints import Hints
    from stablepop.downloads.inputs import check_unchanged
    from stablepop.panels.store import save
    from stablepop.stages.ingest import ingest

    tables = {kind: [(p, Hints(**hints)) for p, hints in each] for kind, each in tables.items()}
    save(folder, ingest(tables, root=Path(), **arguments))
    check_unchanged(Path.cwd(), files)


def _publish(folder: Path, history: bool, **arguments: Any) -> None:
    from stablepop.stages.publish import publish

    publish(folder, threads=_threads(), **arguments)
    if history:
        from stablepop.publishing.revisions import add_revisions

        add_revisions(Path.cwd(), folder)


def _report(folder: Path, tables: str, workbooks: bool) -> None:
    from stablepop.publishing.published import record_reports, reusable
    from stablepop.report import report

    earlier = REPORTS if reusable(REPORTS) else None
    report(Path(tables), folder, workbooks=workbooks, earlier=earlier)
    record_reports(folder, Path(tables), workbooks=workbooks)


def _release(folder: Path, tables: str, pages: str | None, **checks: Any) -> None:
    from stablepop.publishing.release import release
    from stablepop.runs.housekeeping import tidy

    root = Path.cwd()
    release(root, Path(tables), Path(pages) if pages else None, **checks)
    tidy(root, Plan.load(root), folder)


def _threads() -> int:
    """Snakemake gives a job its share of the cores in this variable."""
    return int(os.environ.get("OMP_NUM_THREADS", "1"))


_OWN: dict[str, Any] = {
    "ingest": _ingest,
    "publish": _publish,
    "report": _report,
    "release": _release,
}
