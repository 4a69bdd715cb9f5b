"""Tables in HTML, which offices offer as "xls". A page is one sheet, as a spreadsheet opens it."""

import re
from collections.abc import Callable
from functools import cache, partial
from html.parser import HTMLParser

from stablepop.readers.formats import limits
from stablepop.readers.formats.cells import Sheet, cell_text
from stablepop.readers.formats.container import Document
from stablepop.readers.formats.markup import decoded
from stablepop.readers.formats.sparse import Filled, sheet_of
from stablepop.readers.job import Job, NoTableError

_TAGS = r"(?is)\s*(?=<).*<(!doctype html|html|head|meta|style|body|table|div|h1)\b"
_BLOCKS = {"p", "div", "br", "caption", "li", "h1", "h2", "h3", "h4", "h5", "h6"}
# A superscript is a footnote mark, which would run into the figure before it.
_UNSEEN = {"script", "style", "title", "xml", "sup"}


def recognises(document: Document, start: str) -> bool:
    return bool(re.match(_TAGS, start)) and not re.search(r"<(\w+:)?Workbook\b", start)


def read(document: Document, job: Job) -> dict[str, Callable[[], Sheet]]:
    return {"": cache(partial(_sheet, document, job))}


def _sheet(document: Document, job: Job) -> Sheet:
    page = _Page()
    page.feed(decoded(document))
    page.close()
    page.end_text()
    rows = (row.values() for row in page.filled.values() if len(row) > 1)
    if not any(document.clues.is_figure(text) for row in rows for text in row):
        raise NoTableError(
            f"{job.place}: this is an HTML page, not a table. "
            "A download may have ended at an error or a login."
        )
    if page.tables:
        raise job.error("the HTML ends inside its table, so it is cut short. Download it again.")
    job.note("A table in HTML.")
    return sheet_of(page.filled, job)


class _Page(HTMLParser):
    """A cell that spans others stands in the first of them. Text outside cells gets a row."""

    def __init__(self) -> None:
        super().__init__()
        self.filled: Filled = {}
        self.tables = 0
        self.row, self.column = -1, 0
        self.cell: int | None = None
        self.pieces: list[str] = []
        self.number = ""
        self.unseen = ""
        self.spans: dict[int, tuple[int, int]] = {}
        """For the first column of a cell, its last row and its width."""

    def end_text(self) -> None:
        if text := self.number or cell_text(" ".join("".join(self.pieces).split())):
            self.row += self.cell is None
            self.filled.setdefault(self.row, {})[self.cell or 0] = text
        self.cell, self.pieces, self.number, self.unseen = None, [], "", ""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("td", "th"):
            self.end_text()
            self.start_cell({name: value or "" for name, value in attrs})
        elif tag == "tr":
            self.end_text()
            self.row, self.column = self.row + 1, 0
        elif tag == "table":
            self.end_text()
            self.tables, self.spans = self.tables + 1, {}
        elif tag in _UNSEEN:
            self.unseen = self.unseen or tag
        elif tag in _BLOCKS:
            self.handle_endtag(tag)

    def start_cell(self, attributes: dict[str, str]) -> None:
        while (above := self.spans.get(self.column)) and above[0] >= self.row:
            self.column += above[1]
        down, across = (
            min(max(int(span), 1), limits.COLUMNS) if re.fullmatch("[0-9]{1,9}", span) else 1
            for span in (attributes.get(name, "").strip() for name in ("rowspan", "colspan"))
        )
        self.spans[self.column] = (self.row + down - 1, across)
        self.cell, self.column = self.column, self.column + across
        # Excel keeps the figure in full beside the rounded one that it shows.
        if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?(E-?[0-9]+)?", exact := attributes.get("x:num", "")):
            self.number = cell_text(float(exact))

    def handle_endtag(self, tag: str) -> None:
        if tag == self.unseen:
            self.unseen = ""
        elif tag in _BLOCKS and self.cell is not None:
            self.pieces.append(" ")
        elif tag in ("td", "th", "tr", "table") or tag in _BLOCKS:
            self.end_text()
            if tag == "table":
                self.row, self.tables = self.row + 1, max(self.tables - 1, 0)

    def handle_data(self, data: str) -> None:
        if not self.unseen:
            self.pieces.append(data)
