"""Put our files into a folder that is the user's: with its access rights, and beside their own."""

import errno
import filecmp
import os
import shutil
import stat
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from stablepop.folders.files import flush


class Access(NamedTuple):
    """Who may do what with a file or folder. Linux keeps ACLs among the `extended` attributes."""

    owner: int
    group: int
    mode: int
    extended: dict[str, bytes]


def access(path: Path) -> Access:
    """Raises OSError where ACLs cannot be seen."""
    if not hasattr(os, "listxattr"):
        raise OSError(errno.ENOTSUP, os.strerror(errno.ENOTSUP), str(path))
    status, extended = path.stat(), {name: os.getxattr(path, name) for name in os.listxattr(path)}
    return Access(status.st_uid, status.st_gid, stat.S_IMODE(status.st_mode), extended)


def copy_access(source: Path, target: Path) -> None:
    """Give `target` exactly the access of `source`, or raise OSError."""
    wanted, found = access(source), access(target)
    if wanted[:2] != found[:2]:
        os.chown(target, wanted.owner, wanted.group)
    for name in found.extended.keys() - wanted.extended.keys():
        os.removexattr(target, name)
    for name, value in wanted.extended.items() - found.extended.items():
        os.setxattr(target, name, value)
    target.chmod(wanted.mode)
    if access(target) != wanted:
        raise OSError(errno.EPERM, os.strerror(errno.EPERM), str(source))


def create(source: Path, target: Path) -> None:
    """A new file with the content of `source`, and the access that its folder gives a new file."""
    target.touch(exist_ok=False)
    # A record vouches for the other files, so an edit must not reach its original.
    if source.suffix != ".json":
        with suppress(OSError):  # Another file system, or one without hard links.
            if access(source) == access(target):
                target.unlink()
                os.link(source, target)
                return
    shutil.copyfile(source, target)
    flush(target)


def make_parents(folder: Path, name: str) -> None:
    """Make the folders that `name` is in. Whatever else has one of their names is set aside."""
    for parent in reversed(Path(name).parents[:-1]):
        path = folder / parent
        if path.is_symlink() or not path.is_dir():
            set_aside(path)
            path.mkdir()


def make_way(source: Path, target: Path) -> None:
    """Keep what the user has under a name that we need, unless it is the very same file."""
    if target.is_file() and not target.is_symlink() and filecmp.cmp(source, target, shallow=False):
        target.unlink()
    set_aside(target)


def set_aside(path: Path) -> None:
    if os.path.lexists(path):
        path.rename(free_name(path))


def free_name(path: Path) -> Path:
    while os.path.lexists(path):
        path = path.with_name(f"{path.stem}.kept{path.suffix}")
    return path
