"""OpenDocument spreadsheets (ods), where one element may stand for a million blank rows."""

import io
import zipfile
from collections.abc import Callable, Iterator
from functools import cache, partial
from xml.etree.ElementTree import Element

from stablepop.readers.formats import limits
from stablepop.readers.formats.cells import Sheet, cell_text
from stablepop.readers.formats.container import LOCKED, Document, reporting_damage
from stablepop.readers.formats.markup import elements
from stablepop.readers.formats.sparse import Filled, sheet_of
from stablepop.readers.job import Job

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text")
)


def recognises(document: Document, start: str) -> bool:
    return "content.xml" in document.members


def read(document: Document, job: Job) -> dict[str, Callable[[], Sheet]]:
    job.note("A workbook.")
    with reporting_damage(job), zipfile.ZipFile(io.BytesIO(document.whole())) as archive:
        manifest = "META-INF/manifest.xml"
        if manifest in document.members and b"encryption-data" in archive.read(manifest):
            raise job.error(f"the workbook {LOCKED}")
        sheets = dict(_sheets(elements(archive.read("content.xml"), job), job))
    return {name: cache(partial(sheet_of, filled, job)) for name, filled in sheets.items()}


def _sheets(found: Iterator[Element], job: Job) -> Iterator[tuple[str, Filled]]:
    filled: Filled = {}
    n = repeated = 0
    for element in found:
        if element.tag == f"{_TABLE}table":
            yield element.get(f"{_TABLE}name", ""), filled
            filled, n = {}, 0
        elif element.tag == f"{_TABLE}table-row":
            times = int(element.get(f"{_TABLE}number-rows-repeated", 1))
            row = _row(element, job)
            repeated += max(times * len(row) - len(element), 0)
            if repeated > limits.SPARSE_FREE_CELLS:
                raise job.too_large("its repetition", limits.SPARSE_FREE_CELLS, "cells")
            filled.update(dict.fromkeys(range(n, n + times) if row else (), row))
            n += times
            element.clear()


def _row(element: Element, job: Job) -> dict[int, str]:
    row: dict[int, str] = {}
    j = 0
    for cell in element:
        times = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if text := _text(cell):
            if len(row) + times > limits.COLUMNS:
                raise job.too_large("a row", limits.COLUMNS, "cells")
            row.update(dict.fromkeys(range(j, j + times), text))
        j += times
    return row


def _text(cell: Element) -> str:
    paragraphs = cell.findall(f"{_TEXT}p")
    for space in (space for p in paragraphs for space in p.iter(f"{_TEXT}s")):
        space.text = " "
    shown = "\n".join("".join(paragraph.itertext()) for paragraph in paragraphs)
    # An error has the value 0 beside its text.
    if (number := cell.get(f"{_OFFICE}value")) and not shown.startswith(("#", "Err:")):
        return cell_text(float(number))
    date, text = cell.get(f"{_OFFICE}date-value", ""), cell.get(f"{_OFFICE}string-value")
    return date[:10] or cell_text(text or shown)
