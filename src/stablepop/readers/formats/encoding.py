"""Text in any common encoding, as UTF-8 with plain line ends."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from stablepop.readers.job import Job

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Files that declare the first of each pair are nearly always in the second, which extends it.
_WIDER = {
    "iso8859-1": "cp1252",
    "iso8859-9": "cp1254",
    "shift_jis": "cp932",
    "euc_kr": "cp949",
    "gb2312": "gb18030",
    "gbk": "gb18030",
}
_STRAY = "utf-8 with a few stray bytes"
Guesser = Callable[[bytes], tuple[str, bool]]
"""Gives the legacy encoding of some bytes, and whether that is beyond doubt."""


def wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark or by the zero bytes of its Latin letters."""
    for mark, name in _MARKS.items():
        if start.startswith(mark):
            return name
    even, odd = start[:200:2].count(0), start[1:200:2].count(0)
    if max(even, odd) > len(start[:200]) / 3 and min(even, odd) < 5:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _declared(name: str | None) -> str | None:
    """The legacy encoding that a file's own declaration means, if it means one."""
    try:
        "a".encode(name or "utf-8")
        name = codecs.lookup(name or "utf-8").name
    except (LookupError, UnicodeError):
        return None
    return None if name.startswith(("utf", "ascii")) else _WIDER.get(name, name)


def _legacy_encoding(data: bytes, guess: Guesser, job: Job) -> str:
    odd = b" ".join(run[0] for run in islice(re.finditer(rb"[\x80-\xff]+", data), 2000))
    valid = odd.decode(errors="ignore").replace(" ", "").encode()
    name, sure = guess(data)
    # Korean and Chinese can pass for UTF-8 by halves, but not as words that are known.
    if len(valid) > (0.8 if sure else 0.5) * len(odd.replace(b" ", b"")) or (
        name == "cp1252" and len(valid) * 2 > len(odd.replace(b" ", b""))
    ):
        job.find("warning", "encoding_assumed", "A few bytes are not UTF-8, and were replaced.")
        return _STRAY
    if not sure:
        message = f"The encoding was guessed to be {name}. If names look wrong, set `encoding`."
        job.find("warning", "encoding_assumed", message)
    return name


def as_utf8(
    chunks: Iterable[bytes], job: Job, guess: Guesser, declared: str | None = None
) -> Iterator[bytes]:
    """Recode a stream. It is UTF-8 for as long as it can be, unless it or a hint says otherwise."""
    decoder, name, held = None, "", b""
    for chunk in chunks:
        if decoder is None:
            name = wide_encoding(chunk) or job.hints.encoding or "utf-8"
            if chunk.startswith(codecs.BOM_UTF8):
                name, chunk = "utf-8", chunk[3:]
            decoder = codecs.getincrementaldecoder(name)()
        if not (name == "utf-8" and chunk.isascii() and not decoder.getstate()[0]):
            pending = decoder.getstate()[0]
            try:
                chunk = decoder.decode(chunk).encode()
            except UnicodeError:
                if name != "utf-8" or job.hints.encoding:
                    cause = f"the file is not all in the encoding {name}. Name the right one."
                    raise job.error(cause, encoding=guess(pending + chunk)[0]) from None
                name = _declared(declared) or _legacy_encoding(pending + chunk, guess, job)
                decoder = codecs.getincrementaldecoder(name.partition(" ")[0])("replace")
                chunk = decoder.decode(pending + chunk).encode()
        if b"\0" in chunk:
            raise job.error("the file is damaged, or is not a table in a format that is known.")
        chunk, held = held + chunk, b""
        if b"\r" in chunk:
            body = chunk.rstrip(b"\r")
            held = chunk[len(body) :][:1]
            chunk = body.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield chunk
    if name != "utf-8":
        job.note(f"The encoding is {name}.")
