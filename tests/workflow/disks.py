"""Stand-ins for a run's tables and pages, and the disks and accounts that they are published on."""

import ctypes
import os
import shutil
import struct
import subprocess
from contextlib import contextmanager

import pytest

from stablepop import StablepopError
from stablepop.folders.files import sha256, write_json
from stablepop.publishing.published import record_reports
from stablepop.publishing.release import swap_in, truthfully

COLLEAGUE = 54321
ROOT_ONLY = pytest.mark.skipif(os.geteuid() != 0, reason="only root can make another's files")
# Before a command, this takes away root's power to ignore permissions.
POWERLESS = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] if os.geteuid() == 0 else []


def staged(folder, version):
    """Tables and pages that say which version they are. Each version has some of its own."""
    tables, pages = folder / f"tables{version}", folder / f"pages{version}"
    names = ("indicators.parquet", f"only{version}.parquet")
    files = [tables / name for name in names]
    for file in [*files, pages / "index.html", pages / f"countries/{version}.html"]:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(version)
    outputs = {file.name: {"sha256": sha256(file)} for file in files}
    parts = {"format_version": 1, "versions": {}, "config": {}, "inputs": [], "outputs": outputs}
    write_json(tables / "manifest.json", parts)
    record_reports(pages, tables)
    return tables, pages


def publish(root, tables, pages):
    """Release as an ordinary account would. Returns the message of a failure, or nothing."""
    reading, writing = os.pipe()
    if (child := os.fork()) == 0:
        status = 1
        try:
            if os.geteuid() == 0:  # Give up every capability.
                assert ctypes.CDLL(None).capset(struct.pack("Ii", 0x20080522, 0), bytes(24)) == 0
            try:
                with truthfully(root):
                    swap_in(root, tables, pages)
            except StablepopError as error:
                os.write(writing, str(error).encode())
            status = 0
        finally:
            os._exit(status)
    os.close(writing)
    with os.fdopen(reading) as pipe:
        message = pipe.read()
    assert os.waitpid(child, 0)[1] == 0
    return message


def acl(reader):
    """A POSIX ACL as Linux stores it, which lets one more user read and shuts others out."""
    entries = [(1, 7, -1), (2, 5, reader), (4, 5, -1), (16, 5, -1), (32, 0, -1)]
    return struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)


@contextmanager
def mounted(folder, *words):
    folder.mkdir(parents=True, exist_ok=True)
    command = ["mount", *words, folder]
    if not shutil.which("mount") or subprocess.run(command, capture_output=True).returncode:
        pytest.skip("this needs a mount, which only root can make, on Linux")
    try:
        yield folder
    finally:
        subprocess.run(["umount", folder], check=True)
