"""Replace our files in an output folder, in one step where the system allows.

That takes a twin of the folder, made beside it, and an exchange of their names. Where the twin
cannot have the same owners, rights and users' files, or the folder cannot be renamed, the files are
replaced in place instead.
"""

import ctypes
import errno
import os
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path

from stablepop.errors import StablepopError
from stablepop.folders.files import FULL, contents, discard, flush
from stablepop.folders.layout import LISTING
from stablepop.publishing.in_place import InPlace, clear_staged
from stablepop.publishing.placing import copy_access, create, free_name, make_parents, make_way

_AT_FDCWD = -100
_RENAME_EXCHANGE = 2


class Replacement:
    """The next state of the folder `live`: the files of `new`, and the user's.

    `ours` tells which files in a folder stablepop wrote. What can fail for lack of space or
    permission happens here, so that `commit` as a rule only renames.
    """

    def __init__(self, live: Path, new: Path, ours: Callable[[Path], Collection[str]]) -> None:
        self._live, self._new, self._ours = live.resolve(), new, ours
        if self._live.is_file():
            raise StablepopError(f"{live} is a file, where a folder is needed. Move it.")
        self._names = [name for name in contents(new) if name != LISTING]
        self._twin = _beside(self._live, os.urandom(4).hex())
        self._carried: set[int] = set()
        self._in_place: InPlace | None = None
        try:
            self._make_twin()
        except OSError as error:
            if error.errno in FULL:
                raise OSError(error.errno, error.strerror, str(live)) from None
            self._in_place = self._stage()

    def commit(self) -> None:
        """Make the change. What is left over is for `recover` to delete."""
        ours = self._ours(self._live)
        if not self._in_place and self._swap():
            with suppress(OSError):
                self._rescue(ours)
            flush(self._live.parent)
        else:
            (self._in_place or self._stage()).commit(ours)

    def _stage(self) -> InPlace:
        discard(self._twin)
        return InPlace(self._live, self._new, self._names, self._ours(self._live))

    def _make_twin(self) -> None:
        if self._live.exists():
            self._mirror(Path(), self._ours(self._live))
        else:
            self._twin.mkdir(parents=True)
        for name in self._names:
            make_parents(self._twin, name)
            make_way(self._new / name, self._twin / name)
            create(self._new / name, self._twin / name)

    def _mirror(self, folder: Path, ours: Collection[str]) -> None:
        """Copy a folder. The user's files get a second name, and so stay the very same files."""
        source, target = self._live / folder, self._twin / folder
        if source.is_mount():
            raise OSError(errno.EBUSY, os.strerror(errno.EBUSY), str(source))
        target.mkdir(mode=0o700)
        for entry in list(os.scandir(source)):
            if entry.is_dir(follow_symlinks=False):
                self._mirror(folder / entry.name, ours)
            elif str(folder / entry.name) not in ours:
                os.link(entry, target / entry.name, follow_symlinks=False)
                self._carried.add(os.lstat(entry).st_ino)
        status = source.stat()
        os.utime(target, ns=(status.st_atime_ns, status.st_mtime_ns))
        copy_access(source, target)

    def _swap(self) -> bool:
        """False if the folder cannot be renamed, as in a container's volume or lower layer."""
        live, old = self._live, _beside(self._live, "old")
        try:
            if not live.exists():
                self._twin.rename(live)
                return True
            if _exchange(self._twin, live):
                return True
            live.rename(old)
        except OSError:
            return False
        self._twin.rename(live)
        old.rename(self._twin)
        return True

    def _rescue(self, ours: Collection[str]) -> None:
        """Bring over what the user saved in the folder while its twin was being made."""
        for name in list(contents(self._twin)):
            file, target = self._twin / name, self._live / name
            if name not in ours and not file.is_dir() and file.lstat().st_ino not in self._carried:
                target.parent.mkdir(parents=True, exist_ok=True)
                file.replace(free_name(target) if name in self._names else target)


def recover(live: Path) -> None:
    """Undo a swap that was killed between two renames, and clear what can be of all leftovers."""
    live = live.resolve()
    if not live.exists() and _beside(live, "old").exists():
        _beside(live, "old").rename(live)
    with suppress(OSError):
        for leftover in list(live.parent.iterdir()):
            if leftover.name.startswith(_beside(live, "").name):
                discard(leftover)
    clear_staged(live)


def _beside(live: Path, label: str) -> Path:
    return live.with_name(f".{live.name}.stablepop-{label}")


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
