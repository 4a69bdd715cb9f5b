"""Run a plan with Snakemake, and turn what happens into progress and plain messages."""

import os
import signal
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import BinaryIO

from stablepop.errors import StablepopError
from stablepop.folders.layout import BUNDLE, LOGS, STATE
from stablepop.runs.jobs import Plan, fault, log_file

_LOG = LOGS / "snakemake.log"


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

    def done(folder: str) -> bool:
        return (root / folder).exists()

    due = plan.needed(done)
    if not due and not flags:
        return False
    for folder in plan.jobs:
        if not done(folder):
            (root / log_file(folder)).unlink(missing_ok=True)
    receipt = root / plan.output("release")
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
        env=os.environ | {"STABLEPOP_PLANNED": "1"} | _cache(root),
        pass_fds=[held.fileno()],  # The lock lasts while Snakemake does, even if we are killed.
        stdout=None if flags else subprocess.PIPE,
        stderr=None if flags else subprocess.STDOUT,
    ) as process:
        output = _follow(process, _progress(plan, [] if flags else due, done))
    if not flags:
        with suppress(OSError):
            (root / LOGS).mkdir(exist_ok=True)
            (root / _LOG).write_text(output, encoding="utf-8")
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


def _progress(plan: Plan, due: list[str], done: Callable[[str], bool]) -> Callable[[], None]:
    waiting = [folder for folder in plan.jobs if folder in due]

    def tick() -> None:
        for folder in [folder for folder in waiting if done(folder)]:
            waiting.remove(folder)
            count = f"{len(due) - len(waiting):>{len(str(len(due)))}}/{len(due)}"
            with suppress(OSError):  # A closed pipe or a full log is no reason to stop the run.
                print(f"[{count}] {plan.jobs[folder]['label']}", file=sys.stderr, flush=True)

    return tick


def _failure(root: Path, plan: Plan, output: str, status: int) -> str:
    messages = list(dict.fromkeys(filter(None, (fault(root, folder) for folder in plan.jobs))))
    if not messages:
        if any(sign in output for sign in ("disk is full", "No space left", "quota exceeded")):
            messages = ["The disk is full. Free some space and run again."]
        elif "SIGKILL" in output or "exit status 137" in output or status == -signal.SIGKILL:
            messages = ["A job was killed. If memory ran out, set more `shards` in the config."]
        elif "on user request" in output:
            messages = ["Interrupted."]
        else:
            where = f"See {root / _LOG}." if output else "See Snakemake's message above."
            messages = [f"The run stopped before its end. {where}"]
    return "\n".join(messages)
