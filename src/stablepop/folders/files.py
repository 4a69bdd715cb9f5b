"""Hashing files, and writing them whole or not at all."""

import errno
import hashlib
import json
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from stablepop.folders.layout import STATE

FULL = (errno.ENOSPC, errno.EDQUOT)
# Timestamps are coarse, so a file this young could change again without showing it.
_SETTLED_NS = 2_000_000_000


def sha256(path: Path) -> str | None:
    """The file's SHA-256, or None if there is no such file."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
        return None


class Hashes:
    """`sha256` with a memory, so that a run with nothing to do need not read gigabytes.

    A file is read again once its size, inode or change time differs. Unlike the modification time,
    the change time cannot be kept by `cp -p`, unzip or rsync.
    """

    def __init__(self, root: Path) -> None:
        self._file = root / STATE / "hashes.json"
        self._known = read_json(self._file) or {}
        self._used: dict[str, list[Any]] = {}

    def __call__(self, path: Path) -> str | None:
        if not path.is_file():
            return None
        status = path.stat()
        stamp = [status.st_size, status.st_ino, status.st_mtime_ns, status.st_ctime_ns]
        settled = time.time_ns() - max(status.st_ctime_ns, status.st_mtime_ns) > _SETTLED_NS
        known_stamp, digest = self._known.get(str(path), (None, None))
        if known_stamp != stamp:
            digest = sha256(path)
        if settled:
            self._used[str(path)] = self._known[str(path)] = [stamp, digest]
        return digest

    def save(self) -> None:
        write_json(self._file, self._used)


def contents(folder: Path) -> Iterator[str]:
    """Paths, from the folder, of its files, links and empty folders."""
    for entry in sorted(folder.iterdir()) if folder.is_dir() else ():
        inside = [] if entry.is_symlink() else list(contents(entry))
        yield from (f"{entry.name}/{name}" for name in inside) if inside else [entry.name]


def read_json(path: Path) -> Any:
    """The file's content, or None if it is absent or damaged."""
    try:
        return json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None


def write_json(path: Path, content: Any, indent: int | None = 1) -> None:
    """Replace the file, unless it already says the same."""
    text = json.dumps(content, indent=indent).encode() + b"\n"
    if not path.is_file() or path.read_bytes() != text:
        with replacing(path) as draft:
            draft.write_bytes(text)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft file that takes the place of `path` when the block ends without an error."""
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.draft")
    try:
        yield draft
        flush(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def copy_whole(source: Path, target: Path) -> None:
    with replacing(target) as draft:
        shutil.copyfile(source, draft)


def flush(path: Path) -> None:
    """Wait until a file is on the disk, so that a power cut cannot leave its name without it."""
    with suppress(OSError) if path.is_dir() else nullcontext():  # Some disks cannot, for a folder.
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def remove(path: Path) -> None:
    """Delete a file or folder of ours. A folder loses its name first, so is never half there."""
    if path.is_symlink() or not path.is_dir():
        path.unlink(missing_ok=True)
        return
    discard(path.rename(path.with_name(f"{path.name}.{os.urandom(4).hex()}.trash")))


def discard(path: Path) -> None:
    """Delete what is no longer needed, as far as the system lets us. What stays does no harm."""
    if path.is_symlink() or not path.is_dir():
        with suppress(OSError):
            path.unlink()
        return
    for folder, _, _ in os.walk(path):
        if not os.access(folder, os.W_OK):
            with suppress(OSError):  # Never a file, which may have another name that is in use.
                Path(folder).chmod(0o700)
    shutil.rmtree(path, ignore_errors=True)


def explain(error: OSError) -> str:
    """What the system refused, in the user's terms."""
    place = f"{error.filename}: " if error.filename else ""
    if error.errno in FULL:
        return f"{place}the disk is full. Free some space and run again."
    cause = os.strerror(error.errno) if error.errno else str(error)
    return f"{place}{cause}. Mend that and run again."
