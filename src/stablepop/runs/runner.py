"""Run a plan with Snakemake, and turn what happens into progress and plain messages."""

import os
import re
import signal
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from typing import BinaryIO

from stablepop.errors import StablepopError
from stablepop.folders.files import discard, replacing
from stablepop.folders.layout import BUNDLE, LOGS, STATE
from stablepop.runs import logs
from stablepop.runs.housekeeping import trim_snakemake_logs
from stablepop.runs.jobs import Plan, describe
from stablepop.runs.snakefile import PLANNED

_LOG = LOGS / "snakemake.log"
_FULL = ("disk is full", "No space left", "quota exceeded")
_DRY = re.compile(r"--dry(-?r(un?)?)?|-[Ffkpqw]*n[Ffkpqw]*")


def is_dry(flags: Sequence[str]) -> bool:
    """Whether these flags of Snakemake's ask for a dry run."""
    return any(map(_DRY.fullmatch, flags))


def execute(
    root: Path,
    plan: Plan,
    held: BinaryIO,
    *,
    cores: int | None = None,
    profile: str | None = None,
    flags: Sequence[str] = (),
) -> bool:
    """Do the jobs that are due, under the lock `held`. Returns whether a release took place.

    With `flags` the user is talking to Snakemake, so its own output is shown.
    """
    due = plan.needed()
    if not due and not flags:
        return False
    for name in due:
        discard(root / logs.log_file(name))
    receipt = root / plan.receipt("release")
    before = receipt.exists() and receipt.stat().st_mtime_ns
    # The user's flags come first, where a bare word is a target.
    command = [sys.executable, "-P", "-m", "stablepop.runs.launcher", *flags]
    command += ["--snakefile", str(BUNDLE / "Snakefile")]
    command += ["--workflow-profile", str(BUNDLE / "profiles" / "default")]
    command += ["--cores", str(cores)] if cores else []
    command += ["--profile", str(_profile(profile))] if profile else []
    with subprocess.Popen(
        command,
        cwd=root,
        env=os.environ | {PLANNED: str(root)} | _cache(root),
        pass_fds=[held.fileno()],  # The lock lasts while Snakemake does, even if we are killed.
        stdout=None if flags else subprocess.PIPE,
        stderr=None if flags else subprocess.STDOUT,
    ) as process:
        output = _follow(process, _progress(root, plan, [] if flags else due))
    trim_snakemake_logs(root)
    if not flags:
        with suppress(OSError), replacing(root / _LOG) as draft:
            draft.write_text(output, encoding="utf-8")
    if process.returncode != 0:
        raise StablepopError(_failure(root, plan, output, process.returncode))
    return receipt.exists() and receipt.stat().st_mtime_ns != before


def _cache(root: Path) -> dict[str, str]:
    """Snakemake needs a cache folder, and a service's account may have no home to hold one."""
    with suppress(OSError, RuntimeError):
        usual = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "snakemake")
        usual.mkdir(parents=True, exist_ok=True)
        if os.access(usual, os.W_OK):
            return {}
    return {"XDG_CACHE_HOME": str(root / STATE / "cache")}


def _profile(name: str) -> Path:
    if name == "slurm" and find_spec("snakemake_executor_plugin_slurm") is None:
        raise StablepopError("Slurm needs a plugin: pip install snakemake-executor-plugin-slurm")
    for folder in (Path(name), BUNDLE / "workflow" / "profiles" / name):
        if any(folder.glob("*.yaml")):
            return folder.resolve()
    raise StablepopError(f"--profile {name}: name `slurm`, or a folder with a Snakemake profile.")


def _follow(process: "subprocess.Popen[bytes]", tick: Callable[[], None]) -> str:
    """Wait for Snakemake, passing on a request to stop. Returns its output."""
    stops = (signal.SIGINT, signal.SIGTERM)
    handlers = [
        signal.signal(stop, lambda *_: process.send_signal(signal.SIGINT)) for stop in stops
    ]
    try:
        while True:
            try:
                return (process.communicate(timeout=0.1)[0] or b"").decode(errors="replace")
            except subprocess.TimeoutExpired:
                pass
            finally:
                tick()
    finally:
        for stop, handler in zip(stops, handlers, strict=True):
            signal.signal(stop, handler)


def _progress(root: Path, plan: Plan, due: list[str]) -> Callable[[], None]:
    """A function that prints a line for each stage that a job has finished since its last call."""
    waiting = [
        list(folders)
        for name in due
        for _, folders in groupby(plan.jobs[name]["tasks"], lambda f: plan.tasks[f]["rule"])
    ]
    total = str(len(waiting))

    def tick() -> None:
        for step in [s for s in waiting if all((root / f).exists() for f in reversed(s))]:
            waiting.remove(step)
            count = f"{int(total) - len(waiting):>{len(total)}}/{total}"
            label = describe(plan.tasks[folder] for folder in step)
            with suppress(OSError):  # A closed pipe or a full log is no reason to stop the run.
                print(f"[{count}] {label}", file=sys.stderr, flush=True)

    return tick


def _failure(root: Path, plan: Plan, output: str, status: int) -> str:
    if "on user request" in output:
        return "Interrupted."
    files = [root / logs.log_file(name) for name in plan.jobs if not (root / name).exists()]
    messages = [message for log in files for message in logs.faults(log)]
    if not messages and any(sign in output for sign in _FULL):
        return "The disk is full. Free some space and run again."
    if status < 0:
        return "\n".join([*messages, logs.death("snakemake", 128 - status, root / _LOG)])
    messages += [logs.death(task, None, log) for log in files if (task := logs.unfinished(log))]
    return "\n".join(dict.fromkeys(messages)) or _own_failure(root, output)


def _own_failure(root: Path, output: str) -> str:
    """Snakemake failed, and no job says why."""
    if not output:
        return "The run stopped before its end. See Snakemake's message above."
    lines = [line for line in output.splitlines() if line.strip()]
    errors = [n for n, line in enumerate(lines) if re.match(r"[\w.]*(Error|Exception)\b", line)]
    cause = lines[errors[0] :][:4] if errors else lines[-4:]
    heading = f"The run stopped before its end. From {root / _LOG}:"
    return "\n  ".join([heading, *cause])
