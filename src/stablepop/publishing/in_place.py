"""Replace a folder's files one by one, where the folder itself must stay as it is.

Each file is replaced whole, and the record that vouches for the others goes last. Meanwhile a
journal names every file that is ours, so that `verify` sees a break and the next run mends it.
"""

import errno
import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from stablepop.errors import StablepopError
from stablepop.folders.files import flush, read_json, write_json
from stablepop.folders.layout import RECORDS
from stablepop.publishing.placing import create, make_parents, make_way

JOURNAL = ".stablepop-unfinished.json"
_STAGED = ".stablepop-staged"


class InPlace:
    """The files `names` of the folder `new`, staged in `live` under hidden names."""

    def __init__(self, live: Path, new: Path, names: Collection[str], ours: Collection[str]):
        self._live, tag = live, os.urandom(4).hex()
        self._staged = {
            name: (live / name).with_name(f".{tag}-{number}{_STAGED}")
            for number, name in enumerate(sorted(names, key=lambda name: name in RECORDS))
        }
        with _naming(live):
            live.mkdir(parents=True, exist_ok=True)
        for name in ours:
            if os.path.lexists(live / name) and not os.access((live / name).parent, os.W_OK):
                with _naming((live / name).parent):
                    raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        for name, staged in self._staged.items():
            with _naming(staged.parent):
                make_parents(live, name)
                create(new / name, staged)

    def commit(self, ours: Collection[str]) -> None:
        live = self._live
        for name, staged in self._staged.items():
            if name not in ours or (live / name).is_dir():
                make_way(staged, live / name)
        write_json(live / JOURNAL, sorted({*ours, *self._staged}))
        flush(live)
        for name in sorted(set(ours) - {JOURNAL, *self._staged}):
            if not (live / name).is_dir():
                (live / name).unlink(missing_ok=True)
        for name, staged in self._staged.items():
            try:
                staged.replace(live / name)
            except OSError as error:
                raise OSError(error.errno, error.strerror, str(live / name)) from None
            staged.unlink(missing_ok=True)  # Renaming does nothing if both name the same file.
        flush(live)
        (live / JOURNAL).unlink()


@contextmanager
def _naming(folder: Path) -> Iterator[None]:
    """A refusal is about the folder, not about our hidden file in it."""
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS):
            raise OSError(error.errno, error.strerror, str(folder)) from None
        raise StablepopError(
            f"{folder} cannot be written: {error.strerror}.\n"
            "Let this account write in that folder, and run again."
        ) from None


def unfinished(live: Path) -> set[str]:
    """The files that are ours in a folder whose replacement was cut short; otherwise none."""
    return {JOURNAL, *(read_json(live / JOURNAL) or [])} if (live / JOURNAL).exists() else set()


def clear_staged(live: Path) -> None:
    """Delete the files that a failed or killed replacement had staged."""
    for folder, _, names in os.walk(live):
        for name in names:
            if name.endswith(_STAGED) or name == f".{JOURNAL}.draft":
                with suppress(OSError):
                    Path(folder, name).unlink()
