"""Replace a whole folder in one step, keeping whatever the user has put in it."""

import ctypes
import errno
import filecmp
import os
import shutil
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from stablepop.errors import StablepopError
from stablepop.folders.files import contents, flush, remove
from stablepop.folders.layout import BOOKKEEPING

_AT_FDCWD = -100
_RENAME_EXCHANGE = 2


class Replacement:
    """The next state of the folder `live`, made beside it: the files of `new`, and the user's.

    `ours` names the files in `live` that stablepop wrote. All that can fail for lack of space
    happens here, so `commit` only renames.
    """

    def __init__(self, live: Path, new: Path, ours: Collection[str], label: str = "new") -> None:
        self._live = live = live.resolve()
        self._draft = _beside(live, label)
        if live.is_file() or live.is_mount():
            raise StablepopError(
                f"{live} is a file or a mount point, so it cannot be replaced as a whole.\n"
                "Move the file, or mount the folder above it."
            )
        remove(self._draft)
        self._draft.mkdir(parents=True)
        for name in contents(new):
            if name not in BOOKKEEPING:
                # A record vouches for the other files, so an edit must not reach its original.
                _link(new / name, self._draft / name, copy=name.endswith(".json"))
        for name in contents(live):
            if name not in ours:
                self._keep(name)
        if live.exists():
            shutil.copymode(live, self._draft)

    def _keep(self, name: str) -> None:
        theirs, target = self._live / name, self._draft / name
        if target.is_file() and theirs.is_file() and filecmp.cmp(theirs, target, shallow=False):
            return
        if theirs.is_dir() and not theirs.is_symlink() and target.is_dir():
            return
        while os.path.lexists(target):
            target = target.with_name(f"{target.stem}.kept{target.suffix}")
        _link(theirs, target)

    def commit(self) -> None:
        """Swap the folders. What was live is left beside it, for `recover` to delete."""
        if not self._live.exists():
            self._draft.rename(self._live)
        elif not _exchange(self._draft, self._live):
            old = self._live.rename(_beside(self._live, "old"))
            self._draft.rename(self._live)
            old.rename(self._draft)
        flush(self._live.parent)


def recover(live: Path) -> None:
    """Clear what a swap leaves behind, and undo one that was killed between its two renames."""
    live = live.resolve()
    if not live.exists() and _beside(live, "old").exists():
        _beside(live, "old").rename(live)
    for leftover in sorted(live.parent.iterdir()) if live.parent.is_dir() else ():
        if leftover.name.startswith(_beside(live, "").name):
            remove(leftover)


def _beside(live: Path, label: str) -> Path:
    return live.with_name(f".{live.name}.stablepop-{label}")


def _link(source: Path, target: Path, *, copy: bool = False) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    if source.is_symlink():
        target.symlink_to(source.readlink())
    elif source.is_dir():
        target.mkdir()
    else:
        if not copy:
            with suppress(OSError):  # Another file system, or one without hard links.
                os.link(source, target)
                return
        shutil.copy2(source, target)
        flush(target)


def _exchange(first: Path, second: Path) -> bool:
    """Swap two names atomically. False where the system or the file system cannot."""
    renameat2 = getattr(ctypes.CDLL(None, use_errno=True), "renameat2", None)
    if renameat2 is None:
        return False
    if renameat2(_AT_FDCWD, bytes(first), _AT_FDCWD, bytes(second), _RENAME_EXCHANGE) == 0:
        return True
    code = ctypes.get_errno()
    if code in (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP):
        return False
    raise OSError(code, os.strerror(code), str(second))
