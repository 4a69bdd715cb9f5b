"""From a file to the documents in it: gzip, bzip2, xz and zip are known by their first bytes."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from stablepop.readers.formats import limits
from stablepop.readers.formats.encoding import Guesser, as_utf8
from stablepop.readers.job import Job

Opener = Callable[[], AbstractContextManager[IO[bytes]]]
_PACKERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
LOCKED = "is locked with a password. Open it, and save a copy without one."
# A zip with one of these is one document in parts.
_PACKAGE_FILES = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
# zipfile raises RuntimeError for an unknown method, ValueError for a bad offset.
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError)


class Clues(NamedTuple):
    """What a format cannot tell without knowing words."""

    is_figure: Callable[[str], bool]
    encoding_of: Guesser


@dataclass(frozen=True)
class Document:
    name: str
    """Its name inside a zip, or nothing."""
    open: Opener
    packed_bytes: int
    job: Job
    clues: Clues
    members: frozenset[str] = frozenset()
    """Its parts, if it is a workbook that is stored as a zip."""

    def chunks(self, size: int, first: int | None = None) -> Iterator[bytes]:
        total = 0
        with reporting_damage(self.job), self.open() as stream:
            while chunk := stream.read(first if first and not total else size):
                total += len(chunk)
                _check_unpacked(total, self.packed_bytes, self.job)
                yield chunk

    def start(self) -> bytes:
        with reporting_damage(self.job), self.open() as stream:
            return stream.read(4096)

    def whole(self) -> bytes:
        buffer = io.BytesIO()
        for chunk in self.chunks(1 << 24):
            buffer.write(chunk)
            if buffer.tell() > limits.DOCUMENT_BYTES:
                raise self.job.too_large("its size", limits.DOCUMENT_BYTES, "bytes for its format")
        return buffer.getvalue()

    def text(self, declared: str | None = None) -> str:
        """All of it. What is not Unicode is in the `declared` encoding, or a guessed one."""
        recoded = as_utf8([self.whole()], self.job, self.clues.encoding_of, declared)
        return b"".join(recoded).decode(errors="replace")


@contextmanager
def reporting_damage(job: Job) -> Iterator[None]:
    try:
        yield
    except (OSError, *_DAMAGE) as error:
        if isinstance(error, OSError) and error.strerror:
            raise job.error(f"the file cannot be read: {error.strerror}.") from None
        cause = f"the archive is damaged or cut short ({error}). Download it again."
        raise job.error(cause) from None


def _check_unpacked(size: int, packed: int, job: Job) -> None:
    most = min(limits.UNPACKED_BYTES, max(limits.PACKING_FREE_BYTES, packed * limits.PACKING_RATIO))
    if size > most:
        raise job.too_large("its unpacked size", most, f"bytes for a file of {packed:,} bytes")


def documents(path: Path, job: Job, clues: Clues) -> list[Document]:
    def opener() -> IO[bytes]:
        return path.open("rb")

    with reporting_damage(job):
        if path.is_dir():
            raise job.error("this is a folder. Name a file in it.")
        if path.exists() and not path.is_file():  # a pipe can be read only once
            data = Document("", opener, limits.FILE_BYTES, job, clues).whole()
            return _unpack(Document("", partial(io.BytesIO, data), len(data), job, clues), 0)
        size = path.stat().st_size
        if size > limits.FILE_BYTES:
            raise job.too_large("its size", limits.FILE_BYTES, "bytes")
        return _unpack(Document("", opener, size, job, clues), 0, path)


def _unpack(outer: Document, depth: int, path: Path | None = None) -> list[Document]:
    job, start = outer.job, outer.start()
    if depth > limits.ARCHIVE_DEPTH:
        raise job.too_large("its packing", limits.ARCHIVE_DEPTH, "archives in one another")
    for magic, unpack in _PACKERS.items():
        if start.startswith(magic):
            job.note("The file is compressed.")
            return _unpack(replace(outer, open=partial(_unpacked, outer, unpack)), depth + 1)
    if not start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return [outer]
    # It stays open for as long as its members are in use, so that its index is read once.
    archive = zipfile.ZipFile(path or io.BytesIO(outer.whole()))
    members = [member for member in archive.infolist() if not _is_litter(member.filename)]
    names = frozenset(member.filename.replace("\\", "/") for member in members)
    size = sum(member.file_size for member in members)
    if any(member.flag_bits & 1 for member in members) or "encrypted-package" in names:
        raise job.error(f"the archive {LOCKED}")
    if len(members) > limits.ARCHIVE_FILES:
        raise job.too_large("the archive", limits.ARCHIVE_FILES, "files")
    _check_unpacked(size, outer.packed_bytes, job)
    if _PACKAGE_FILES & names:
        if size > limits.DOCUMENT_BYTES:
            raise job.too_large("the unpacked workbook", limits.DOCUMENT_BYTES, "bytes")
        return [replace(outer, members=names)]
    if not members:
        raise job.error("the archive holds no files.")
    inner = (replace(outer, name=m.filename, open=partial(archive.open, m)) for m in members)
    return [found for document in inner for found in _unpack(document, depth + 1)]


@contextmanager
def _unpacked(outer: Document, unpack: Callable[..., Any]) -> Iterator[IO[bytes]]:
    with outer.open() as packed, unpack(packed) as stream:
        yield stream


def _is_litter(name: str) -> bool:
    parts = PurePosixPath(name).parts
    hidden = any(part.startswith((".", "__MACOSX", "~$")) for part in parts)
    return hidden or name.endswith(("/", "Thumbs.db", "desktop.ini"))
