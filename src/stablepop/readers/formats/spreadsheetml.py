"""Excel 2003's XML, which offices offer as "xls"."""

import re
from collections.abc import Callable
from functools import cache, partial
from xml.etree.ElementTree import Element

from stablepop.readers.formats.cells import Sheet, cell_text
from stablepop.readers.formats.container import Document
from stablepop.readers.formats.markup import decoded, elements
from stablepop.readers.formats.sparse import Filled, sheet_of
from stablepop.readers.job import Job

_SS = "{urn:schemas-microsoft-com:office:spreadsheet}"


def recognises(document: Document, start: str) -> bool:
    return bool(re.match(r"\s*(<[?!][^>]*>\s*)*+<(\w+:)?Workbook\b", start))


def read(document: Document, job: Job) -> dict[str, Callable[[], Sheet]]:
    job.note("A workbook in XML.")
    # Servers that write it by hand leave ampersands and the < of "<1" as they are.
    text = re.sub(r"&(?!#?\w+;)", "&amp;", decoded(document))
    text = re.sub(r"<(?=[\d =])", "&lt;", text).lstrip()
    sheets: dict[str, Callable[[], Sheet]] = {}
    filled: Filled = {}
    n = 0
    try:
        for element in elements(text.encode(), job):
            if element.tag == f"{_SS}Row":
                n = int(element.get(f"{_SS}Index", n + 1))
                filled[n - 1] = _row(element)
                n += int(element.get(f"{_SS}Span", 0))
                element.clear()
            elif element.tag == f"{_SS}Worksheet":
                sheets[element.get(f"{_SS}Name", "")] = cache(partial(sheet_of, filled, job))
                filled, n = {}, 0
    except ValueError as error:
        raise job.error(f"the workbook is damaged ({error}). Download it again.") from None
    return sheets


def _row(element: Element) -> dict[int, str]:
    row, j = {}, 0
    for cell in element.iterfind(f"{_SS}Cell"):
        j = int(cell.get(f"{_SS}Index", j + 1))
        data = cell.find(f"{_SS}Data")
        if data is not None and (text := cell_text("".join(data.itertext()))):
            kind = data.get(f"{_SS}Type")
            if kind == "Number" and re.fullmatch(r"-?\d+\.\d+", text):
                text = cell_text(float(text))
            row[j - 1] = text[:10] if kind == "DateTime" else text
        j += int(cell.get(f"{_SS}MergeAcross", 0))
    return row
