"""One run at a time in a project."""

import os
import time
from pathlib import Path
from typing import BinaryIO

from stablepop.errors import StablepopError
from stablepop.folders.layout import STATE


def lock(root: Path, name: str = "run", *, patience: float = 0.5) -> BinaryIO:
    """Lock the project until the returned file is closed.

    The system drops the lock when its last holder dies, so no crash needs a manual unlock.
    `patience`, in seconds, covers the moment that a killed run takes to go.
    """
    try:
        import fcntl
    except ImportError:
        raise StablepopError("Runs need Linux or macOS. On Windows, use WSL.") from None

    (root / STATE).mkdir(parents=True, exist_ok=True)
    path = root / STATE / f"{name}.lock"
    # A colleague's run may have made the file. Only NFS needs it to be open for writing.
    theirs = path.exists() and not os.access(path, os.W_OK)
    file: BinaryIO = path.open("rb") if theirs else path.open("ab")
    deadline = time.monotonic() + patience
    while True:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return file
        except BlockingIOError:
            if time.monotonic() > deadline:
                file.close()
                raise StablepopError(
                    f"Another run is already at work in {root}, which it has locked.\n"
                    "Wait until it ends. The lock goes with it, even if it is killed."
                ) from None
            time.sleep(0.05)
        except OSError as error:
            file.close()
            cure = (
                "Its disk has no locks, which keep two runs apart. Mount it with locks, or make "
                f"{root / STATE} a symbolic link to a folder on a local disk."
            )
            raise StablepopError(
                f"{path} cannot be locked: {error.strerror}.\n"
                + ("Let this account write to it." if theirs else cure)
            ) from None
