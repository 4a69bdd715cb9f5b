"""Delete the intermediates and logs that no run needs any more. Nothing here can fail a run."""

from contextlib import suppress
from pathlib import Path

from stablepop.folders.files import discard, read_json, write_json
from stablepop.folders.layout import LOGS, RECEIPTS, STATE, WORK
from stablepop.runs.jobs import Plan
from stablepop.runs.logs import log_file
from stablepop.stages import STAGES

_RELEASED = STATE / "released.json"
_RULES = ("batch", "ingest", *STAGES, "publish", "report", "release")
_SNAKEMAKE_LOGS = 5


def tidy(root: Path, plan: Plan, draft: Path | None = None) -> None:
    """Keep what belongs to this plan or to the last that was released, so that undoing a mistake
    recomputes nothing. The release passes its own `draft`, and its plan then is that last one.
    """
    keep = {*plan.tasks, *plan.jobs, *(str(log_file(receipt)) for receipt in plan.jobs)}
    with suppress(OSError):
        if draft:
            write_json(root / _RELEASED, sorted(keep), indent=None)
            keep.add(str(draft))
        keep.update(read_json(root / _RELEASED) or [])
        found = [*(root / WORK).glob("*/*"), *(root / RECEIPTS).glob("*/*")]
        for rule in _RULES:  # A host workflow may keep its own logs beside ours.
            found += (root / LOGS / rule).glob("*" + "[0-9a-f]" * 16 + ".log")
        for path in found:
            if str(path.relative_to(root)) not in keep:
                discard(path)


def trim_snakemake_logs(root: Path) -> None:
    """Snakemake adds a log with every start, named by its time, and never deletes one."""
    for log in sorted((root / ".snakemake" / "log").glob("*.snakemake.log"))[:-_SNAKEMAKE_LOGS]:
        discard(log)
