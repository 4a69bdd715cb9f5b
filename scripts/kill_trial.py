"""Kill runs at seeded moments, and check that nothing is lost and that the next run recovers.

python scripts/kill_trial.py [--moments 30] [--seed 1] [--in-place]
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
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

# Root would write in a read-only folder all the same.
POWERLESS = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] if os.geteuid() == 0 else []
COMMAND = [*POWERLESS, sys.executable, "-m", "stablepop"]
FOLDERS = ("data/processed", "reports")


def call(command: str, project: Path, excuse: str | None = None) -> bool:
    """Whether the command succeeded. It may fail only with the `excuse`."""
    words = [*COMMAND, command, "--directory", project]
    done = subprocess.run(words, capture_output=True, text=True)
    if done.returncode and not (excuse and excuse in done.stderr):
        raise SystemExit(f"stablepop {command} failed:\n{done.stderr}")
    return not done.returncode


def outputs(project: Path, hidden: bool = True) -> list[dict[Path, bytes]]:
    """The hashes of the files in each output folder."""
    return [
        {
            file.relative_to(project): hashlib.sha256(file.read_bytes()).digest()
            for file in (project / folder).rglob("*" if hidden else "[!.]*")
            if file.is_file()
        }
        for folder in FOLDERS
    ]


def pin(project: Path) -> None:
    """Make the output folders links into a read-only folder, where they cannot be renamed."""
    (project / "www").mkdir()
    for folder in (project / name for name in FOLDERS):
        folder.symlink_to(folder.rename(project / "www" / folder.name))
    (project / "www").chmod(0o555)


def cues(project: Path) -> dict[str, tuple[Callable[[], object], float | None]]:
    """Signs that a run has come so far, and the most seconds to wait after each.

    The release is brief and matters most, so three moments in four aim at it.
    """

    def replaced(file: Path) -> Callable[[], bool]:
        old = file.stat().st_ino

        def cue() -> bool:
            with suppress(FileNotFoundError):  # Between two renames.
                return file.stat().st_ino != old
            return True

        return cue

    return {
        "the start": (lambda: True, None),
        "the report went": (replaced(project / "reports/index.html"), 0.01),
        "a table changed": (replaced(project / "data/processed/indicators.parquet"), 0.01),
        "the release began": (lambda: any(project.glob(".stablepop/work/release/*.draft")), 0.1),
    }


def kill_run(project: Path, cue: Callable[[], object], delay: float) -> None:
    """Kill a run's process group `delay` seconds after the cue."""
    command = [*COMMAND, "run", "--directory", str(project)]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, stdout=quiet, stderr=quiet, start_new_session=True) as run:
        while run.poll() is None and not cue():
            time.sleep(0.001)
        time.sleep(delay)
        with suppress(ProcessLookupError):
            os.killpg(run.pid, signal.SIGKILL)


def trials(
    published: Path, scratch: Path, moments: int, seed: int, in_place: bool = False
) -> Iterator[str]:
    """Check each moment on a copy of a project whose config has changed since it was published."""
    undisturbed, project = shutil.copytree(published, scratch / "undisturbed"), scratch / "killed"
    start = time.monotonic()
    call("run", undisturbed)
    duration = time.monotonic() - start
    old, new = (outputs(each, hidden=False) for each in (published, undisturbed))
    if new[0] == old[0]:
        raise SystemExit("The run changes nothing, so old and new cannot be told apart.")
    generator = random.Random(seed)
    for moment in range(moments):
        shutil.copytree(published, project)
        if in_place:
            pin(project)
        after, (cue, longest) = list(cues(project).items())[moment % 4]
        delay = generator.uniform(0, longest or duration)
        kill_run(project, cue, delay)
        left = "a break, which verify names"
        if call("verify", project, excuse="only partly replaced" if in_place else None):
            tables, reports = found = outputs(project, hidden=False)
            withdrawn = b"No current report" in (project / "reports/index.html").read_bytes()
            if found not in (old, new) and not (withdrawn and tables in (old[0], new[0])):
                raise SystemExit(f"Moment {moment} left outputs that are neither old nor new.")
            left = f"{'old' if tables == old[0] else 'new'} tables"
            left += "" if reports in (old[1], new[1]) else ", report withdrawn"
        call("run", project)
        if outputs(project) != outputs(undisturbed):
            raise SystemExit(f"After moment {moment} the next run gave other bytes.")
        if in_place:
            (project / "www").chmod(0o755)
        shutil.rmtree(project)
        yield f"{delay:6.3f} s after {after}: {left}; recovered"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--moments", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--in-place", action="store_true", help="publish in folders that cannot be renamed"
    )
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        project = Path(scratch, "example")
        subprocess.run([*COMMAND, "init", project], check=True, stdout=subprocess.DEVNULL)
        call("run", project)
        config = project / "config/config.yaml"
        text = config.read_text(encoding="utf-8")
        config.write_text(text.replace("kannisto", "constant_hazard"), encoding="utf-8")
        for line in trials(project, Path(scratch), args.moments, args.seed, args.in_place):
            print(line, flush=True)


if __name__ == "__main__":
    main()
