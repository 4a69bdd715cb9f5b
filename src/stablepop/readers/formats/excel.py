"""Excel's workbooks: xlsx, xlsb and xls.

Calamine reads them. It holds a sheet as one rectangle and gives error cells as blanks, so far
cells are moved in, and errors are made text, before it sees them.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any
from xml.etree import ElementTree

from stablepop.errors import StablepopError
from stablepop.readers.formats import limits
from stablepop.readers.formats.cells import Sheet, cell_text
from stablepop.readers.formats.container import LOCKED, Document
from stablepop.readers.formats.sparse import check_extent, sheet_of, squeezed
from stablepop.readers.job import Job

_OLE = b"\xd0\xcf\x11\xe0"
_FILLED = re.compile(rb'(<(?:\w+:)?c\s[^>]*?(?<=\s)r=")([A-Z]{1,3})(\d+)(?="[^>]*+(?<!/)>)')
# The record that opens an xls, followed by that for its password.
_XLS_LOCKED = re.compile(rb"(?s)\x09\x08\x10\x00\x00\x06\x05\x00.{12}(\x86\x00\x00\x00)?\x2f\x00")
# The records of xls for an error and for a formula that gives one, up to the byte that says so.
_XLS_ERROR = re.compile(rb"(?s)(\x05\x02\x08\x00.{3}\x00.{2})[\x00\x07\x0f\x17\x1d\x24\x2a]\x01")
_XLS_FORMULA_ERROR = re.compile(
    rb"(?s)(\x06\x00.{5}\x00.{2})\x02.[\x00\x07\x0f\x17\x1d\x24\x2a](?=.{3}\xff\xff)"
)


def recognises(document: Document, start: str) -> bool:
    packaged = not document.members.isdisjoint({"xl/workbook.xml", "xl/workbook.bin"})
    return packaged or (start.startswith("\ufffd") and document.start().startswith(_OLE))


@contextmanager
def _reporting_damage(job: Job) -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, SystemExit, StablepopError):
        raise
    except BaseException as error:  # a panic in the Rust library is no Exception
        cause = f"the workbook is damaged ({error}). Download or save it again."
        raise job.error(cause) from None


def read(document: Document, job: Job) -> dict[str, Callable[[], Sheet]]:
    job.note("A workbook.")
    data, errors = document.whole(), 0
    if data.startswith(_OLE):
        if "EncryptedPackage".encode("utf-16-le") in data or _XLS_LOCKED.search(data):
            raise job.error(f"the workbook {LOCKED}")
        # An error has no room for text in an xls, but it has room for TRUE.
        data, plain = _XLS_ERROR.subn(b"\\1\x01\x00", data)
        data, computed = _XLS_FORMULA_ERROR.subn(b"\\1\x01\x00\x01", data)
        errors = plain + computed
    with _reporting_damage(job):
        book = _opened(data)
        archive = "xl/workbook.xml" in document.members and zipfile.ZipFile(io.BytesIO(data))
        paths = _sheet_paths(archive) if archive else {}

    @cache
    def sheet(name: str) -> Sheet:
        with _reporting_damage(job):
            mended, lines = _mended(archive, paths[name], job) if archive else (None, {})
            found = (_opened(mended) if mended else book).get_sheet_by_name(name)
            rows = found.to_python(skip_empty_area=False)
        filled = {
            lines.get(n, n): {
                j: text
                for j, cell in enumerate(row)
                if cell != "" and (text := "#ERROR" if errors and cell is True else cell_text(cell))
            }
            for n, row in enumerate(rows)
            if row.count("") < len(row)
        }
        return sheet_of(filled, job)

    return {name: partial(sheet, name) for name in book.sheet_names}


def _opened(data: bytes) -> Any:
    from python_calamine import CalamineWorkbook

    return CalamineWorkbook.from_filelike(io.BytesIO(data))


def _sheet_paths(archive: zipfile.ZipFile) -> dict[str, str]:
    """The member of an xlsx that holds each sheet."""
    members = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    links = ElementTree.fromstring(archive.read(members["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): link.get("Target", "").lower().lstrip("/") for link in links}
    return {
        sheet.attrib["name"]: members.get(f"xl/{targets.get(link, '').removeprefix('xl/')}", "")
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id")
    }


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _letters(column: int) -> bytes:
    return (_letters(column // 26 - 1) if column >= 26 else b"") + bytes([65 + column % 26])


def _mended(archive: zipfile.ZipFile, path: str, job: Job) -> tuple[bytes | None, dict[int, int]]:
    """The workbook with only one sheet, if that needs mending, and the rows' former places."""
    saved = archive.read(path)
    xml = saved.replace(b' t="e"', b' t="str"')
    cells = _FILLED.findall(xml)
    letters = {name: _column(name) for name in {cell[1] for cell in cells}}
    rows, columns = squeezed(int(n) - 1 for n in {c[2] for c in cells}), squeezed(letters.values())
    lines = {}
    if not cells:  # cells without addresses follow one another, and so can far rows
        xml = re.sub(rb'(row\s[^>]*?)(?<=\s)r="\d{6,}"', rb"\1", xml)
    elif (max(rows) + 1) * (max(columns) + 1) > max(limits.SPARSE_FREE_CELLS // 10, 4 * len(cells)):
        check_extent(max(rows.values()) + 1, max(columns.values()) + 1, len(cells), job)
        names = {name: _letters(columns[column]) for name, column in letters.items()}
        xml = _FILLED.sub(lambda c: b"%s%s%d" % (c[1], names[c[2]], rows[int(c[3]) - 1] + 1), xml)
        lines = {new: old for old, new in rows.items()}
    if xml == saved:
        return None, lines
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as copy:
        copy.writestr(path, xml)
        for name in set(archive.namelist()) - {path}:
            if not name.startswith(("xl/worksheets/", "xl/media/")):
                copy.writestr(name, archive.read(name))
    return buffer.getvalue(), lines
