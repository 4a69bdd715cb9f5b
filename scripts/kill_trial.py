"""Kill runs at seeded moments, and check that nothing is lost and that the next run recovers.

python scripts/kill_trial.py [--moments 30] [--seed 1]
"""

import argparse
import hashlib
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

COMMAND = [sys.executable, "-m", "stablepop"]


def call(command: str, project: Path) -> None:
    done = subprocess.run([*COMMAND, command, "--directory", project], capture_output=True)
    if done.returncode:
        raise SystemExit(f"stablepop {command} failed:\n{done.stderr.decode()}")


def state(project: Path, folder: str) -> dict[Path, bytes]:
    files = [file for file in (project / folder).rglob("*") if file.is_file()]
    return {f.relative_to(project): hashlib.sha256(f.read_bytes()).digest() for f in files}


def outputs(project: Path) -> tuple[dict[Path, bytes], dict[Path, bytes]]:
    return state(project, "data/processed"), state(project, "reports")


def kill_run(project: Path, delay: float, after: str | None) -> None:
    """Kill a run's process group `delay` seconds after its start, or after a rule ends."""
    command = [*COMMAND, "run", "--directory", str(project)]
    earlier = set(project.glob(f".stablepop/work/{after}/*"))
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, stdout=quiet, stderr=quiet, start_new_session=True) as run:
        while after and run.poll() is None:
            made = set(project.glob(f".stablepop/work/{after}/*")) - earlier
            if any(not folder.suffix for folder in made):
                break
            time.sleep(0.005)
        time.sleep(delay)
        with suppress(ProcessLookupError):
            os.killpg(run.pid, signal.SIGKILL)


def trials(published: Path, scratch: Path, moments: int, seed: int) -> Iterator[str]:
    """Check each moment on a copy of a project whose config has changed since it was published."""
    old, undisturbed = outputs(published), scratch / "undisturbed"
    shutil.copytree(published, undisturbed)
    start = time.monotonic()
    call("run", undisturbed)
    duration, new = time.monotonic() - start, outputs(undisturbed)
    if new[0] == old[0]:
        raise SystemExit("The run changes nothing, so old and new cannot be told apart.")
    generator = random.Random(seed)
    for moment in range(moments):
        # The release is brief and matters most, so every other moment aims at it.
        after = "report" if moment % 2 else None
        delay = generator.uniform(0, 0.3 if after else duration)
        project = scratch / "killed"
        shutil.copytree(published, project)
        kill_run(project, delay, after)
        call("verify", project)
        tables, reports = found = outputs(project)
        withdrawn = b"No current report" in (project / "reports/index.html").read_bytes()
        if found not in (old, new) and not (withdrawn and tables in (old[0], new[0])):
            raise SystemExit(f"Moment {moment} left outputs that are neither old nor new.")
        call("run", project)
        if outputs(project) != new:
            raise SystemExit(f"After moment {moment} the next run gave other bytes.")
        shutil.rmtree(project)
        left = f"{'old' if tables == old[0] else 'new'} tables"
        left += "" if reports in (old[1], new[1]) else ", report withdrawn"
        yield f"{delay:5.2f} s after the {after or 'start'}: {left}; recovered"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--moments", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        project = Path(scratch, "example")
        call("init", project)
        call("run", project)
        config = project / "config/config.yaml"
        text = config.read_text(encoding="utf-8")
        config.write_text(text.replace("kannisto", "constant_hazard"), encoding="utf-8")
        for line in trials(project, Path(scratch), args.moments, args.seed):
            print(line, flush=True)


if __name__ == "__main__":
    main()
