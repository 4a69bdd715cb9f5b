"""The program that every rule runs: it does the tasks of one job, and leaves its receipt."""

import argparse
import faulthandler
import gc
import json
import os
import signal
import sys
import time
import traceback
from contextlib import suppress
from pathlib import Path

from stablepop.errors import StablepopError
from stablepop.folders.files import discard, explain, remove
from stablepop.folders.layout import LISTING, RECEIPTS
from stablepop.runs import logs
from stablepop.runs.jobs import Plan, Task, sizes
from stablepop.runs.steps import perform

COMMAND = [sys.executable, "-P", "-m", "stablepop.runs.worker"]
_EXPLAINED = 3  # The exit status of a job that has said why it failed.


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("receipt", type=Path)
    parser.add_argument("--project", type=Path, help="if the receipt is not inside it")
    parser.add_argument("--status", type=int, help="only explain this exit status of the job")
    args = parser.parse_args()
    receipt = args.receipt.absolute()
    desk = receipt.parents[len(RECEIPTS.parts) + 1]
    name = str(receipt.relative_to(desk))
    log = desk / logs.log_file(name)
    if args.status is not None:
        if args.status not in (_EXPLAINED, 128 + signal.SIGINT):
            label = logs.unfinished(log) or receipt.parent.name
            _say(log, logs.death(label, args.status, log))
        return 1
    plan = Plan.load(desk)
    os.chdir(args.project or desk)
    with suppress(OSError):
        log.parent.mkdir(parents=True, exist_ok=True)
        log.unlink(missing_ok=True)
        faulthandler.enable(log.open("a"))
    failed: set[str] = set()
    for folder in plan.jobs[name]["tasks"]:
        # One source's fault neither hides the next one's nor costs the others their results.
        task = plan.tasks[folder]
        if not failed.isdisjoint(task["inputs"]) or not _attempt(Path(folder), task, log):
            failed.add(folder)
    if failed:
        return _EXPLAINED
    try:
        receipt.parent.mkdir(parents=True, exist_ok=True)
        receipt.touch()
    except OSError as error:
        _say(log, explain(error))
        return _EXPLAINED
    return 0


def _attempt(folder: Path, task: Task, log: Path) -> bool:
    """Do a task. Its folder gets its name only when the work is complete."""
    draft = Path(f"{folder}.{os.uname().nodename}-{os.getpid()}.draft")
    label, start = task["label"], time.monotonic()
    logs.note(log, logs.STARTED + label)
    try:
        remove(draft)
        draft.mkdir(parents=True)
        perform(task["rule"], draft, task["arguments"])
        (draft / LISTING).write_text(json.dumps(sizes(draft)))
        remove(folder)
        draft.rename(folder)
    except StablepopError as error:
        source = task["source"]
        message = f"Source {source}: {error}" if source else str(error)
    except OSError as error:
        message = explain(error)
    except MemoryError:
        message = f"The job `{label}` ran out of memory. Set more `shards` in the config."
    except Exception as error:
        message = (
            f"stablepop failed through a fault of its own, in `{label}` "
            f"({type(error).__name__}: {error}).\nPlease report it with {log}."
        )
        logs.note(log, traceback.format_exc())
    else:
        logs.note(log, f"{logs.ENDED}{label}, after {time.monotonic() - start:.2f} s")
        return True
    finally:
        discard(draft)
    _say(log, message)
    return False


def _say(log: Path, message: str) -> None:
    logs.note_fault(log, message)
    with suppress(OSError):
        print(message, file=sys.stderr, flush=True)


if __name__ == "__main__":
    # Importing pandas is most of a small job, and collections during it free nothing.
    gc.set_threshold(200_000)
    try:
        status = main()
    except KeyboardInterrupt:
        status = _EXPLAINED
    os._exit(status)  # All files are closed, and unloading the libraries takes 0.1 s.
