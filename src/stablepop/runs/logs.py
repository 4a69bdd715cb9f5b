"""A job's log, which grows as the job works, and so names the task that it died in."""

import json
import signal
from contextlib import suppress
from pathlib import Path

from stablepop.folders.layout import LOGS, RECEIPTS

STARTED, ENDED, _FAULT = "Started: ", "Ended: ", "Fault: "
_MEMORY = "If memory ran out, set more `shards` in the config or use fewer --cores."


def log_file(receipt: str) -> Path:
    """The log of the job that leaves this receipt."""
    return Path(f"{LOGS / Path(receipt).relative_to(RECEIPTS)}.log")


def note(log: Path, line: str) -> None:
    """Add to a log. A full disk must not hide the fault that it caused."""
    with suppress(OSError), log.open("a", encoding="utf-8", errors="backslashreplace") as file:
        file.write(line + "\n")


def note_fault(log: Path, message: str) -> None:
    note(log, _FAULT + json.dumps(message, ensure_ascii=False))


def faults(log: Path) -> list[str]:
    """The messages with which the job's tasks failed."""
    found = []
    for line in _lines(log):
        if line.startswith(_FAULT):
            with suppress(ValueError):  # Cut short.
                found.append(json.loads(line.removeprefix(_FAULT)))
    return found


def unfinished(log: Path) -> str | None:
    """The label of a task that started and never ended."""
    marks = [line for line in _lines(log) if line.startswith((STARTED, ENDED, _FAULT))]
    return marks[-1].removeprefix(STARTED) if marks and marks[-1].startswith(STARTED) else None


def death(label: str, status: int | None, log: Path) -> str:
    """Why a job ended without a word of its own, from the shell's exit status if that is known."""
    number = (status or 0) - 128
    if status is None:
        cause = f"was stopped from outside, as by a limit on time or memory. {_MEMORY}"
    elif number == signal.SIGKILL:
        cause = f"was killed (SIGKILL). {_MEMORY}"
    elif number in list(signal.Signals):
        name = signal.Signals(number).name
        cause = f"was ended by {name} ({signal.strsignal(number)}). Run again, or see {log}."
    else:
        cause = f"ended with exit status {status}. Run again, or see {log}."
    return f"The job `{label}` {cause}"


def _lines(log: Path) -> list[str]:
    try:
        return log.read_text("utf-8", "replace").split("\n")
    except OSError:
        return []
