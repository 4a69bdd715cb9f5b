"""What an update has to tell: its failures in words, and its log."""

import textwrap
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from stablepop.downloads.inputs import Input
from stablepop.downloads.store import Outcome
from stablepop.folders.archive import now
from stablepop.folders.files import replacing
from stablepop.folders.layout import LOGS

LOG = LOGS / "update.log"
_LINES = 5000


def problems_of(root: Path, outcomes: Iterable[Outcome]) -> list[str]:
    """A message for each cause of failure in each source, with the files that it stopped."""
    messages = []
    failed: dict[tuple[str, str], list[Input]] = {}
    for entry, status, cause in outcomes:
        if status == "unknown":
            messages.append(f"{entry.source}: {cause}")
        elif status == "failed":
            failed.setdefault((entry.source, cause), []).append(entry)
    for (source, cause), entries in failed.items():
        lines = [
            f"Download failed for {source}, {e.kind}, from {e.file.address()}" for e in entries
        ]
        kept = all((root / entry.location).is_file() for entry in entries)
        end = "The last good file is used." if kept else "There is no earlier file."
        messages.append("\n".join([*lines, textwrap.indent(f"{cause}\n{end}", "  ")]))
    return messages


def write_log(root: Path, messages: Iterable[str]) -> None:
    """Add to the log, which keeps its last lines. A full disk must not hide the real message."""
    file, lines = root / LOG, [f"Update of {now()}", *"\n".join(messages).splitlines(), ""]
    with suppress(OSError):
        earlier = file.read_text("utf-8", "replace").splitlines() if file.exists() else []
        kept = [*earlier, *lines][-max(_LINES, len(lines)) :]
        with replacing(file) as draft:
            draft.write_text("\n".join(kept) + "\n", encoding="utf-8", errors="backslashreplace")
