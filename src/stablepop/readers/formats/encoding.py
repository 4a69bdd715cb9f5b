"""Text in any common encoding, as UTF-8 with plain line ends."""

import codecs
import re
from collections.abc import Iterable, Iterator

from stablepop.readers.job import Job

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What Western European spreadsheets write on Windows, a Mac and DOS.
_WESTERN = ("cp1252", "mac_roman", "cp850")
_STRAY = "utf-8 with a few stray bytes"
_USUAL = set("àáâãäåæçèéêëíîïðñòóôõöøùúüýþßÅÄÖÜÉÂÍÁØÆ–’©°\xa0")


def wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark or by the zero bytes of its Latin letters."""
    for mark, name in _MARKS.items():
        if start.startswith(mark):
            return name
    even, odd = start[:200:2].count(0), start[1:200:2].count(0)
    if max(even, odd) > len(start[:200]) / 3 and min(even, odd) < 5:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _legacy_encoding(data: bytes, job: Job) -> str:
    """Statistical detection errs on a few accents, so it is kept for other alphabets."""
    odd = b" ".join(re.findall(rb"[A-Za-z]{0,20}+[\x80-\xff]+[A-Za-z]{0,20}", data)[:2000])
    high = sum(byte > 127 for byte in odd)
    if sum(len(c.encode()) for c in odd.decode(errors="ignore") if not c.isascii()) * 2 > high:
        job.find("warning", "encoding_assumed", "A few bytes are not UTF-8, and were replaced.")
        return _STRAY
    usual = {name: sum(c in _USUAL for c in odd.decode(name, "replace")) for name in _WESTERN}
    name = max(usual, key=usual.__getitem__)
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", odd)))
    if usual[name] < 0.7 * high or in_runs * 3 > high:
        from charset_normalizer import from_bytes

        best = from_bytes(odd).best() if high > 20 and in_runs * 3 > high else None
        name = best.encoding if best else name
        message = f"The encoding was guessed to be {name}. If names look wrong, set `encoding`."
        job.find("warning", "encoding_assumed", message)
    return name


def as_utf8(chunks: Iterable[bytes], job: Job, declared: str | None = None) -> Iterator[bytes]:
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
                    raise job.error(cause, encoding="cp1252") from None
                name = declared or _legacy_encoding(pending + chunk, job)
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
