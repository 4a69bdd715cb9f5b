"""From a file to the documents in it: gzip, bzip2, xz and zip are known by their first bytes."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from stablepop.readers.formats import limits
from stablepop.readers.job import Job

Opener = Callable[[], AbstractContextManager[IO[bytes]]]
_PACKERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_WORKBOOK_FILES = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
# zipfile raises RuntimeError for a password or an unknown method, ValueError for a bad offset.
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError)


@dataclass(frozen=True)
class Document:
    name: str
    """Its name inside a zip, or nothing."""
    open: Opener
    packed_bytes: int
    job: Job
    is_workbook: bool = False

    def chunks(self, size: int, first: int | None = None) -> Iterator[bytes]:
        total = 0
        with _reporting_damage(self.job), self.open() as stream:
            while chunk := stream.read(first if first and not total else size):
                total += len(chunk)
                _check_unpacked(total, self.packed_bytes, self.job)
                yield chunk

    def start(self) -> bytes:
        with _reporting_damage(self.job), self.open() as stream:
            return stream.read(4096)

    def whole(self) -> bytes:
        buffer = io.BytesIO()
        for chunk in self.chunks(1 << 24):
            buffer.write(chunk)
            if buffer.tell() > limits.DOCUMENT_BYTES:
                raise self.job.too_large("its size", limits.DOCUMENT_BYTES, "bytes for its format")
        return buffer.getvalue()


@contextmanager
def _reporting_damage(job: Job) -> Iterator[None]:
    try:
        yield
    except (OSError, *_DAMAGE) as error:
        if isinstance(error, OSError) and error.strerror:
            raise job.error(f"the file cannot be read: {error.strerror}.") from None
        cause = f"the archive is damaged, cut short or locked ({error}). Download it again."
        raise job.error(cause) from None


def _check_unpacked(size: int, packed: int, job: Job) -> None:
    most = min(limits.UNPACKED_BYTES, max(limits.PACKING_FREE_BYTES, packed * limits.PACKING_RATIO))
    if size > most:
        raise job.too_large("its unpacked size", most, f"bytes for a file of {packed:,} bytes")


def documents(path: Path, job: Job) -> list[Document]:
    def opener() -> IO[bytes]:
        return path.open("rb")

    with _reporting_damage(job):
        if path.is_dir():
            raise job.error("this is a folder. Name a file in it.")
        if path.exists() and not path.is_file():  # a pipe can be read only once
            data = Document("", opener, limits.FILE_BYTES, job).whole()
            return _unpack(Document("", partial(io.BytesIO, data), len(data), job), 0)
        size = path.stat().st_size
        if size > limits.FILE_BYTES:
            raise job.too_large("its size", limits.FILE_BYTES, "bytes")
        return _unpack(Document("", opener, size, job), 0)


def _unpack(outer: Document, depth: int) -> list[Document]:
    job, start = outer.job, outer.start()
    if depth > limits.ARCHIVE_DEPTH:
        raise job.too_large("its packing", limits.ARCHIVE_DEPTH, "archives in one another")

    def inner(name: str, unpack: Callable[[IO[bytes]], Any]) -> list[Document]:
        @contextmanager
        def opener() -> Iterator[IO[bytes]]:
            with outer.open() as packed, unpack(packed) as stream:
                yield stream

        return _unpack(Document(name, opener, outer.packed_bytes, job), depth + 1)

    for magic, unpack in _PACKERS.items():
        if start.startswith(magic):
            job.note("The file is compressed.")
            return inner(outer.name, unpack)
    workbook = [Document(outer.name, outer.open, outer.packed_bytes, job, is_workbook=True)]
    if not start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return workbook if start.startswith(b"\xd0\xcf\x11\xe0") else [outer]
    with outer.open() as stream, zipfile.ZipFile(stream) as archive:
        members = [member for member in archive.infolist() if not _is_litter(member.filename)]
        if len(members) > limits.ARCHIVE_FILES:
            raise job.too_large("the archive", limits.ARCHIVE_FILES, "files")
        _check_unpacked(sum(member.file_size for member in members), outer.packed_bytes, job)
        if _WORKBOOK_FILES & {member.filename for member in members}:
            _check_workbook(archive, job)
            return workbook
    if not members:
        raise job.error("the archive holds no files.")
    names = [member.filename for member in members]
    return [found for name in names for found in inner(name, partial(_member, name))]


def _member(name: str, stream: IO[bytes]) -> IO[bytes]:
    return zipfile.ZipFile(stream).open(name)


def _is_litter(name: str) -> bool:
    parts = PurePosixPath(name).parts
    hidden = any(part.startswith((".", "__MACOSX", "~$")) for part in parts)
    return hidden or name.endswith(("/", "Thumbs.db", "desktop.ini"))


def _check_workbook(archive: zipfile.ZipFile, job: Job) -> None:
    """One stray cell far down and to the right would make a sheet fill the memory."""
    if sum(member.file_size for member in archive.infolist()) > limits.DOCUMENT_BYTES:
        raise job.too_large("the unpacked workbook", limits.DOCUMENT_BYTES, "bytes")
    for name in archive.namelist():
        if name.startswith("xl/worksheets/"):
            with archive.open(name) as sheet:
                extent = re.search(rb'dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096))
            if extent:
                width = sum((c - 64) * 26**place for place, c in enumerate(extent[1][::-1]))
                if width * int(extent[2]) > limits.SHEET_CELLS:
                    corner = (extent[1] + extent[2]).decode()
                    raise job.too_large(
                        f"a sheet reaching to {corner}", limits.SHEET_CELLS, "cells"
                    )
