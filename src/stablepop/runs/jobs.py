"""The jobs of a plan, and how a workflow script does one."""

import gc
import os
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn, TypedDict

from stablepop.errors import StablepopError
from stablepop.folders.files import contents, explain, read_json, remove, write_json
from stablepop.folders.layout import BOOKKEEPING, LISTING, LOGS, PLAN, WORK

# A log holds the job's fault, if any, then this line, then what a bug report needs.
_DETAILS = "\n--- details ---\n"


class Job(TypedDict):
    """One call of a rule's script. `megabytes` is the size of the raw files behind it."""

    rule: str
    label: str
    inputs: list[str]
    arguments: dict[str, Any]
    megabytes: float


class Plan:
    """Jobs by the folder that each makes, from the project folder."""

    def __init__(self, jobs: dict[str, Job]) -> None:
        self.jobs = jobs

    @classmethod
    def load(cls) -> "Plan":
        """The plan of the run that is at work in the current folder."""
        return cls(read_json(PLAN))

    def output(self, rule: str) -> str:
        """The folder of a rule that has one job."""
        return next(folder for folder, job in self.jobs.items() if job["rule"] == rule)

    def needed(self, done: Callable[[str], bool] = lambda folder: False) -> list[str]:
        """The folders that the release still needs made, its own included."""
        found: dict[str, None] = {}
        queue = [self.output("release")]
        for folder in queue:
            if folder not in found and not done(folder):
                found[folder] = None
                queue += self.jobs[folder]["inputs"]
        return list(found)


def log_file(folder: str) -> Path:
    """The log of the job that makes this folder."""
    return Path(f"{LOGS / Path(folder).relative_to(WORK)}.log")


def fault(root: Path, folder: str) -> str:
    """The message with which a job failed, or nothing."""
    log = root / log_file(folder)
    return log.read_text("utf-8", "replace").partition(_DETAILS)[0] if log.exists() else ""


def discard_broken(root: Path, plan: Plan) -> None:
    """Delete the drafts of killed jobs, and job folders that have since lost or cut a file."""
    for leftover in [*(root / WORK).glob("*/*.trash"), *(root / WORK).glob("*/*.draft")]:
        remove(leftover)
    for folder in (root / name for name in plan.jobs):
        if read_json(folder / LISTING) != _sizes(folder):
            remove(folder)


def tidy(root: Path, plan: Plan, keep: Path) -> None:
    """Delete the intermediates and logs of jobs that are no longer in the plan."""
    for folder in sorted((root / WORK).glob("*/*")):
        if str(folder.relative_to(root)) not in plan.jobs and folder != keep:
            remove(folder)
    for rule in {job["rule"] for job in plan.jobs.values()}:
        for log in (root / LOGS / rule).glob("*" + "[0-9a-f]" * 16 + ".log"):
            if str(WORK / rule / log.stem) not in plan.jobs:
                log.unlink()


def _sizes(folder: Path) -> dict[str, int]:
    names = [name for name in contents(folder) if name not in BOOKKEEPING]
    return {name: (folder / name).stat().st_size for name in names}


def script(work: Callable[..., object]) -> NoReturn:
    """Call `work(folder, **arguments)` for the job named on the command line, and exit.

    The folder gets its name only when the work is complete.
    """
    folder = sys.argv[1]
    draft = Path(f"{folder}.{os.uname().nodename}-{os.getpid()}.draft")
    status, message, trace, start = 1, "", "", time.monotonic()
    # Importing pandas is most of a small job, and collections during it free nothing.
    gc.set_threshold(200_000)
    try:
        remove(draft)
        draft.mkdir(parents=True)
        work(draft, **Plan.load().jobs[folder]["arguments"])
        write_json(draft / LISTING, _sizes(draft))
        remove(Path(folder))
        draft.rename(folder)
        status = 0
    except StablepopError as error:
        message = str(error)
    except OSError as error:
        message = explain(error)
    except MemoryError:
        message = f"The job {folder} ran out of memory. Set more `shards` in the config."
    except KeyboardInterrupt:
        pass
    except Exception as error:
        message = (
            f"stablepop failed through a fault of its own ({type(error).__name__}: {error}).\n"
            f"Please report it with {log_file(folder)}."
        )
        trace = traceback.format_exc()
    details = f"{trace}Exit status {status} after {time.monotonic() - start:.2f} s.\n"
    with suppress(OSError):
        remove(draft)
        log_file(folder).write_text(message + _DETAILS + details, encoding="utf-8")
    with suppress(OSError):
        print(message, end="\n" * bool(message), file=sys.stderr, flush=True)
    os._exit(status)  # All files are closed, and unloading the libraries takes 0.1 s.
