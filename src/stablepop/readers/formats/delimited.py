"""Delimited text, streamed in runs of whole lines.

Arrow parses each run that is a clean rectangle. Python's csv module takes the others, which have
titles, footers or line breaks within cells.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.csv

from stablepop.readers.formats import limits
from stablepop.readers.formats.cells import HEAD_ROWS, Block, Sheet, block_of, cell_text
from stablepop.readers.formats.container import Document
from stablepop.readers.formats.encoding import as_utf8
from stablepop.readers.formats.sparse import GAP, check_extent
from stablepop.readers.job import Job

RUN_BYTES = 8 << 20
HEAD_BYTES = 1 << 16
WHOLE_ROWS = 1000
SPACES, COLUMNS = " ", "  "
_CELLS = {
    SPACES: re.compile(r'"([^"]*)"|(\S+)'),
    COLUMNS: re.compile(r'"([^"]*)"|(\S+(?: \S+)*)'),
}
_QUOTED = re.compile(r'"(?<![^\n\t;|,]")[^"]{0,500}+"')
_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", SPACES: "spaces"}


def read_delimited(document: Document, job: Job) -> Sheet:
    runs = _runs(
        as_utf8(document.chunks(RUN_BYTES, HEAD_BYTES), job, document.clues.encoding_of), job
    )
    first = b""
    for run in runs:
        first += run
        if first.count(b"\n") >= HEAD_ROWS:
            break
    if len(first) > 4 * HEAD_BYTES or first.count(b"\n") > WHOLE_ROWS:  # leave the most to Arrow
        cut = _cut(first[: sum(len(line) + 1 for line in first.split(b"\n", HEAD_ROWS)[:-1])])
        first, runs = first[: cut or None], chain([first[cut:]] if cut else [], runs)
    if max(map(len, first.split(b"\n"))) > limits.LINE_BYTES:
        raise job.too_large("a line", limits.LINE_BYTES, "bytes")
    following = next(runs, b"")
    runs = chain([following] if following else [], runs)
    if declared := re.match(rb'"?sep=([\t;|,])"?.*', first):
        separator, first = declared[1].decode(), first[declared.end() :]
    else:
        separator = _separator(first.decode(errors="replace"), document.clues.is_figure)
    job.note(f"Text separated by {_NAMES[separator[0]]}.")
    head, lines = _rows(first, separator, 1, job)
    width = _trim(head)
    check_extent(len(head), width, sum(map(len, head)), job)

    def rest(labels: Sequence[int], figures: Sequence[int]) -> Iterator[Block]:
        types = dict.fromkeys(labels, pa.dictionary(pa.int32(), pa.string()))
        types |= dict.fromkeys(figures, pa.string())
        line = first.count(b"\n") + 1
        blank = b" \n" + separator.encode()
        for run in runs:
            # A spreadsheet may save a million empty rows below its table.
            end = (
                run.find(b"\n", len(run.rstrip(blank))) + 1 if not run[-99:].strip(blank) else None
            )
            yield from _blocks(run[:end], separator, line, width, types, job)
            line += _count_lines(run)

    rows = [[cell_text(cell) for cell in row] for row in head]
    return Sheet(rows, lines, rest, separator[0], whole=not following)


def _trim(rows: list[list[str]]) -> int:
    """Drop the thousands of empty cells that a spreadsheet may save, and give the width."""
    width = max(map(len, rows), default=0)
    if width > GAP and not any("".join(row[width - GAP :]).strip() for row in rows):
        ends = ("".join("x" if cell.strip() else " " for cell in row).rstrip() for row in rows)
        width = max(map(len, ends)) + 1
        rows[:] = [row[:width] for row in rows]
    return width


def _cut(data: bytes) -> int:
    """The end of the last line that does not end inside quotes, as far as that can be told."""
    last = cut = data.rfind(b"\n") + 1
    if b'"' not in data:
        return last
    quotes = data.count(b'"', 0, cut)
    for _ in range(200):
        if quotes % 2 == 0:
            return cut
        before = data.rfind(b"\n", 0, cut - 1) + 1
        quotes -= data.count(b'"', before, cut)
        cut = before
    return last


def _runs(chunks: Iterable[bytes], job: Job) -> Iterator[bytes]:
    held = b""
    for chunk in chunks:
        if b'"' in held:
            held, chunk = b"", held + chunk
        if cut := _cut(chunk):
            yield held + memoryview(chunk)[:cut]
            held = b""
        held += chunk[cut:]
        if len(held) > limits.LINE_BYTES:
            raise job.too_large("a line", limits.LINE_BYTES, "bytes")
    if held:
        yield held + b"\n"


def _separator(text: str, is_figure: Callable[[str], bool]) -> str:
    """Each line votes for the first separator that sets a figure free. Commas come last."""
    text = _QUOTED.sub(lambda cell: cell[0].replace("\n", " "), text)
    lines = [line[:2000] for line in text.split("\n", HEAD_ROWS)[:HEAD_ROWS]]
    lines = lines[:: len(lines) // 50 | 1]

    def frees(line: str, separator: str) -> bool:
        if separator not in line:
            return False
        row = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        return len(row) > 1 and any(map(is_figure, row))

    votes = Counter(next((s for s in "\t;|," if frees(line, s)), "") for line in lines)
    best = max("\t;|,", key=votes.__getitem__)
    spaced = sum(len(row) > 1 and is_figure(row[-1]) for row in map(str.split, lines))
    if spaced <= 2 * votes[best]:
        return best

    def rows_alike(gap: str) -> int:
        widths = Counter(len(_CELLS[gap].findall(line)) for line in lines)
        return max((count for width, count in widths.items() if width > 1), default=0)

    # In aligned columns, a single space may belong to a label.
    return max((SPACES, COLUMNS), key=rows_alike)


def _rows(data: bytes, separator: str, line: int, job: Job) -> tuple[list[list[str]], list[int]]:
    text = data.decode(errors="replace")
    if cells := _CELLS.get(separator):
        rows = [[a or b for a, b in cells.findall(row)] for row in text.split("\n")[:-1]]
        return rows, list(range(line, line + len(rows)))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    swallowed = re.compile(rf'{re.escape(separator)}"?[\d.]+"?\n')
    rows, lines, read = [], [], 0
    try:
        for row in reader:
            if reader.line_num > read + 1 and any(swallowed.search(cell) for cell in row):
                raise csv.Error
            rows.append(row)
            lines.append(line + read)
            read = reader.line_num
    except csv.Error:
        cause = f"line {line + read} opens a quotation mark that is not closed, or is no table row."
        raise job.error(cause) from None
    return rows, lines


def _count_lines(run: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(run, np.uint8) == ord("\n")))


def _blocks(
    run: bytes, separator: str, line: int, width: int, types: dict[int, pa.DataType], job: Job
) -> Iterator[Block]:
    table = _rectangle(run, separator, width, types)
    if table is not None and table.num_rows == _count_lines(run):
        columns = {j: table[str(j)].combine_chunks() for j in types}
        yield Block(columns, np.arange(line, line + table.num_rows, dtype=np.int32))
    elif len(run) > HEAD_BYTES and (cut := _cut(run[: len(run) // 2])):
        # Halving leaves Python only the lines around a footer.
        yield from _blocks(run[:cut], separator, line, width, types, job)
        yield from _blocks(run[cut:], separator, line + _count_lines(run[:cut]), width, types, job)
    else:
        yield block_of(*_rows(run, separator, line, job), width)


def _rectangle(
    run: bytes, separator: str, width: int, types: dict[int, pa.DataType]
) -> pa.Table | None:
    if separator == COLUMNS or (separator == SPACES and b'"' in run):
        return None
    if separator == SPACES:
        separator = "\t"
        run = re.sub(rb"[ \t]+", b"\t", run).replace(b"\n\t", b"\n").replace(b"\t\n", b"\n")
        run = run.removeprefix(b"\t")
    if b'"' in run and f'{separator} "'.encode() in run:  # Arrow would keep these quotes
        return None
    try:
        return pyarrow.csv.read_csv(
            pa.BufferReader(run),
            pyarrow.csv.ReadOptions(
                column_names=[str(j) for j in range(width)], block_size=2 << 20
            ),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types={str(j): kind for j, kind in types.items()},
                include_columns=[str(j) for j in types],
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
