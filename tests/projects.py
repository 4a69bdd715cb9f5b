"""Running the real `stablepop` command on project folders."""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import yaml

COMMAND = [sys.executable, "-m", "stablepop"]


def stablepop(*arguments, status=0, cwd=None, env=None):
    """Run the command, and check its exit status and that it showed no traceback."""
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        cwd=cwd,
        env=os.environ | (env or {}),
        timeout=900,
    )
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    assert "a fault of its own" not in done.stderr, done.stderr
    return done


def write_config(project, config):
    """Save a dict, which may hold paths, as the project's config."""
    file = project / "config" / "config.yaml"
    file.parent.mkdir(parents=True, exist_ok=True)
    dumper = type("Dumper", (yaml.SafeDumper,), {})
    dumper.add_multi_representer(Path, lambda d, path: d.represent_str(str(path)))
    file.write_text(yaml.dump(config, Dumper=dumper, sort_keys=False), encoding="utf-8")
    return project


def published(project, table):
    """One of the project's published tables."""
    return pd.read_parquet(project / "data" / "processed" / f"{table}.parquet")


def hashes(folder, pattern="**/*"):
    """SHA-256 of each file below a folder."""
    return {
        str(file.relative_to(folder)): hashlib.sha256(file.read_bytes()).hexdigest()
        for file in sorted(folder.glob(pattern))
        if file.is_file()
    }
