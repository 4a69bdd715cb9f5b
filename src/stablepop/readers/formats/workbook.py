"""Workbooks: xlsx, xlsb, xls and ods."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from stablepop.readers.formats.cells import Sheet, cell_text
from stablepop.readers.formats.container import Document
from stablepop.readers.job import Job


@contextmanager
def _reporting_damage(job: Job) -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust library is no Exception
        cause = f"the workbook is damaged or locked ({error}). Download or save it again."
        raise job.error(cause) from None


def read_workbook(document: Document, job: Job) -> dict[str, Callable[[], Sheet]]:
    from python_calamine import CalamineWorkbook

    data = io.BytesIO(document.whole())
    with _reporting_damage(job):
        book = CalamineWorkbook.from_filelike(data)

    def sheet(name: str) -> Sheet:
        with _reporting_damage(job):
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        return Sheet.of_rows([[cell_text(cell) for cell in row] for row in rows])

    return {name: partial(sheet, name) for name in book.sheet_names}
