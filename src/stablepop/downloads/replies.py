"""What the bytes of a reply say: whether they are whole, and why a server refused."""

import bz2
import gzip
import html
import json
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from stablepop.downloads.secrets import hide

CHUNK = 1 << 20
_EDGE = 1 << 16
_WORDS = 300
_PACKERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_REASON_KEYS = ("title", "detail", "error", "errors", "error_description", "message", "label")


def decoded(chunks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    """Undo a Content-Encoding. Unlike urllib3, raise EOFError if the stream stops short."""
    if encoding not in ("gzip", "x-gzip", "deflate"):
        yield from chunks
        return
    stream = None
    for data in chunks:
        while data := data.lstrip(b"\0") if stream and stream.eof else data:
            if stream is None or stream.eof:  # gzip may have several members.
                bare = encoding == "deflate" and data[0] & 15 != 8
                stream = zlib.decompressobj(-15 if bare else 47)
            yield stream.decompress(data, CHUNK)
            data = stream.unused_data if stream.eof else stream.unconsumed_tail
    if stream:
        yield stream.flush()
        if not stream.eof:
            raise EOFError


def is_whole(file: Path, most_bytes: float) -> bool | None:
    """Whether a file has the end that its format promises. None if it promises none."""
    with file.open("rb") as stream:
        start = stream.read(_EDGE).removeprefix(b"\xef\xbb\xbf").lstrip()
    end = _end(file).rstrip(b"\0\x1a \t\r\n")
    for magic, unpack in _PACKERS.items():
        if start.startswith(magic):
            try:
                with unpack(file) as stream:
                    while stream.read(CHUNK) and stream.tell() < most_bytes:
                        pass
            except (EOFError, OSError, zlib.error, lzma.LZMAError):
                return False
            return True
    if start.startswith(b"PK\x03\x04"):
        return zipfile.is_zipfile(file)
    if start.startswith(b"PAR1"):
        return len(end) > 8 and end.endswith(b"PAR1")
    if start.startswith(b"\xd0\xcf\x11\xe0"):  # An old workbook is made of whole sectors.
        return None if file.stat().st_size % 512 == 0 else False
    if re.match(rb'\{\s*"|\[\s*[\[{"]', start):
        try:
            json.loads(file.read_bytes().decode("utf-8-sig", "replace"))
        except (ValueError, RecursionError):
            return False
        return True
    if re.match(rb"(CHARSET|AXIS-VERSION|CODEPAGE)\s*=", start):
        # Some offices leave off the last semicolon. The reader counts the cells.
        return end.endswith(b";") or None
    return None


def stops_in_a_line(file: Path, earlier: Path | None) -> bool:
    """Whether text lacks the end of its last line, by the line before or by the earlier version."""
    *lines, last = _end(file).rstrip(b"\0").replace(b"\r", b"\n").split(b"\n")
    if not last or file.read_bytes()[:2] in (b"\xd0\xcf", b"\xff\xfe", b"\xfe\xff"):
        return False
    if earlier and earlier.is_file():
        old, new = earlier.read_bytes(), file.read_bytes()
        if old.endswith(b"\n") or (old != new and old.startswith(new)):
            return True
    before = next(filter(None, reversed(lines)), b"")
    mark = max(b",;\t", key=before.count)
    return 0 < last.count(mark) < before.count(mark) or last[-1] == mark != before[-1]


def _end(file: Path) -> bytes:
    with file.open("rb") as stream:
        stream.seek(max(0, file.stat().st_size - _EDGE))
        return stream.read()


def server_words(body: bytes, secrets: Mapping[str, str]) -> str:
    """The reason in a refusal's JSON, XML, HTML or text: one short line, with secrets hidden."""
    if b"\0" in body:
        return ""
    text = body.decode("utf-8-sig", "replace")
    try:
        text = ": ".join(dict.fromkeys(_reasons(json.loads(text)))) or text
    except (ValueError, RecursionError):
        if text.lstrip().startswith("<"):
            fault = re.search(r"<(?:\w+:)?faultstring[^>]*>([^<]+)", text)
            markup = r"(?is)<(script|style)\b.*?(</\1>|$)|<[^<>]*>"
            text = html.unescape(fault[1] if fault else re.sub(markup, " ", hide(text, secrets)))
    text = " ".join("".join(c if c.isprintable() else " " for c in hide(text, secrets)).split())
    return text if len(text) <= _WORDS else text[:_WORDS] + "…"


def _reasons(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, list | dict):
        for item in value if isinstance(value, list) else map(value.get, _REASON_KEYS):
            yield from _reasons(item)
