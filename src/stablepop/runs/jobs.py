"""A plan: the tasks of a run, and the Snakemake jobs that share them out.

A task is one stage of one source or shard, and makes one folder. A job is one process, which does
some tasks and then leaves a receipt. Snakemake sees only the receipts.
"""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict

from stablepop.folders.files import contents, read_json, write_json
from stablepop.folders.layout import LISTING, PLAN, RECEIPTS

_JOBS = PLAN.with_name("jobs.json")


class Task(TypedDict):
    """`inputs` are other tasks' folders. `megabytes` is the size of the raw files behind it."""

    rule: str
    label: str
    source: str
    shard: str
    inputs: list[str]
    arguments: dict[str, Any]
    megabytes: float


class Job(TypedDict):
    """`inputs` are other jobs' receipts. A job that is not `due` runs only if it is forced."""

    rule: str
    inputs: list[str]
    tasks: list[str]
    due: bool
    megabytes: float


@dataclass(frozen=True)
class Plan:
    """Tasks by their folders and jobs by their receipts, each after all that it needs."""

    tasks: dict[str, Task]
    jobs: dict[str, Job]

    @classmethod
    def load(cls, root: Path) -> "Plan":
        """The plan of the run that is at work in a project."""
        return cls(read_json(root / PLAN), read_json(root / _JOBS))

    def save(self, root: Path) -> None:
        write_json(root / _JOBS, self.jobs, indent=None)
        write_json(root / PLAN, self.tasks, indent=None)

    def receipt(self, rule: str) -> str:
        """The receipt of a rule that has one job, or none because a batch does its task."""
        found = (receipt for receipt, job in self.jobs.items() if job["rule"] == rule)
        return next(found, str(RECEIPTS / rule / "none"))

    def needed(self) -> list[str]:
        """The jobs that the release waits for, its own included."""
        wanted = {self.receipt("release")}
        for receipt, job in reversed(self.jobs.items()):
            if receipt in wanted and job["due"]:
                wanted.update(job["inputs"])
        return [receipt for receipt, job in self.jobs.items() if receipt in wanted and job["due"]]


def fingerprint(*causes: object) -> str:
    """Sixteen hexadecimal digits that stand for some JSON values."""
    return hashlib.sha256(json.dumps(causes).encode()).hexdigest()[:16]


def describe(tasks: Iterable[Task]) -> str:
    """Tasks of one stage, in words."""
    first, *others = tasks
    return first["label"] + (f" and {len(others)} more" if others else "")


def sizes(folder: Path) -> dict[str, int]:
    """What a task's folder holds, as its listing records it."""
    return {name: (folder / name).stat().st_size for name in contents(folder) if name != LISTING}


def is_whole(folder: Path) -> bool:
    """Whether a task's folder is there, and has not lost or cut a file since it was made."""
    listing = read_json(folder / LISTING)
    return listing is not None and listing == sizes(folder)
