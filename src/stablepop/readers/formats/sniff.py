"""Tell a file's format by its content, and list the sheets or datasets in it."""

import pkgutil
import re
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from types import ModuleType

from stablepop.readers.formats.cells import Sheet
from stablepop.readers.formats.container import Clues, Document, documents
from stablepop.readers.formats.dataset import Dataset
from stablepop.readers.formats.delimited import read_delimited
from stablepop.readers.formats.encoding import wide_encoding
from stablepop.readers.job import Job, NoTableError

Content = Callable[[], Sheet | Dataset]
_REFUSED = {
    r"\s*$": "the file is empty.",
    r"\s*<[?!a-zA-Z][^\n]*>": "this is XML, which is not read. Download a CSV or JSON-stat.",
    r"%PDF": "this is a PDF, which is not read. Download the table as CSV or a workbook.",
    r"version https://git-lfs": "this is a Git LFS pointer. Fetch the file with `git lfs pull`.",
}


def contents(path: Path, job: Job, clues: Clues) -> dict[str, Content]:
    """Each sheet, file in an archive or dataset by its name. None is read before it is called."""
    found = documents(path, job, clues)
    named: dict[str, Content] = {}
    for document in found:
        for name, content in _contents(document, job).items():
            outer = document.name if len(found) > 1 or not name else ""
            named["/".join(filter(None, (outer, name)))] = content
    return named


@cache
def _formats() -> list[ModuleType]:
    names = (module.name for module in pkgutil.iter_modules(import_module(__package__).__path__))
    modules = (import_module(f"{__package__}.{name}") for name in names)
    return [module for module in modules if hasattr(module, "recognises")]


def _contents(document: Document, job: Job) -> dict[str, Content]:
    data = document.start()
    start = data.decode(wide_encoding(data) or "utf-8-sig", "replace")
    for module in _formats():
        if module.recognises(document, start):
            return dict(module.read(document, job))
    for shape, cause in _REFUSED.items():
        if re.match(shape, start) and (start.strip() or len(data) < 4096):
            return {"": partial(_refuse, cause, job)}
    return {"": partial(read_delimited, document, job)}


def _refuse(cause: str, job: Job) -> Sheet:
    raise NoTableError(f"{job.place}: {cause}")
