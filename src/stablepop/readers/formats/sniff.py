"""Tell a file's format by its content, and list the sheets or datasets in it."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from stablepop.readers.formats.cells import Sheet
from stablepop.readers.formats.container import Document, documents
from stablepop.readers.formats.cube import Cube
from stablepop.readers.formats.delimited import read_delimited
from stablepop.readers.formats.encoding import wide_encoding
from stablepop.readers.formats.frames import read_parquet
from stablepop.readers.formats.jsonstat import read_jsonstat
from stablepop.readers.formats.pcaxis import OPENING, read_pcaxis
from stablepop.readers.formats.workbook import read_workbook
from stablepop.readers.job import Job, NoTableError

Source = Callable[[], Sheet | Cube]
_REFUSED = {
    r"\s*$": "the file is empty.",
    r"(?is)\s*(?=<).*<(!doctype html|html|head|body|table|div|h1)\b": (
        "this is an HTML page, not a table. A download may have ended at an error or a login."
    ),
    r"\s*<[?!a-zA-Z][^\n]*>": "this is XML, which is not read. Download a CSV or JSON-stat.",
    r"%PDF": "this is a PDF, which is not read. Download the table as CSV or a workbook.",
    r"version https://git-lfs": "this is a Git LFS pointer. Fetch the file with `git lfs pull`.",
}


def sources(path: Path, job: Job) -> dict[str, Source]:
    """Each sheet, file in an archive or dataset by its name. None is read before it is called."""
    found = documents(path, job)
    named: dict[str, Source] = {}
    for document in found:
        for name, source in _sources(document, job).items():
            outer = document.name if len(found) > 1 or not name else ""
            named["/".join(filter(None, (outer, name)))] = source
    return named


def _sources(document: Document, job: Job) -> dict[str, Source]:
    if document.is_workbook:
        job.note("A workbook.")
        return dict(read_workbook(document, job))
    start = document.start()
    if start.startswith(b"PAR1"):
        return {"": partial(read_parquet, document, job)}
    text = start.decode(wide_encoding(start) or "utf-8-sig", "replace")
    for shape, cause in _REFUSED.items():
        if re.match(shape, text) and (text.strip() or len(start) < 4096):
            return {"": partial(_refuse, cause, job)}
    if re.match(r'\s*(\{\s*["}]|\[\s*[\[{"\]])', text):
        return dict(read_jsonstat(document, job))
    return {"": partial(read_pcaxis if OPENING.match(text) else read_delimited, document, job)}


def _refuse(cause: str, job: Job) -> Sheet:
    raise NoTableError(f"{job.place}: {cause}")
