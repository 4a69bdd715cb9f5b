"""Tables whose cells have types: Parquet files and data frames. Rows are numbered from 1."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain, islice

import numpy as np
import pandas as pd
import pyarrow as pa

from stablepop.readers.formats import limits
from stablepop.readers.formats.cells import HEAD_ROWS, Block, Sheet, cell_text
from stablepop.readers.formats.container import Document
from stablepop.readers.job import Job

_BATCH_ROWS = 1 << 19


def _heading(name: object) -> str:
    """A column's name, unless pandas made it up."""
    return re.sub(r"^(Unnamed: \d+.*|__index_level_\d+__)$", "", cell_text(name))


def _sheet(header: list[list[str]], batches: Iterator[pa.RecordBatch], job: Job) -> Sheet:
    first = next(batches, None)
    if first is None:
        return Sheet.of_rows(header)
    second = list(islice(batches, 1 if len(first) <= HEAD_ROWS else 0))
    batches = chain(second, batches)
    if any(pa.types.is_nested(kind) for kind in first.schema.types):
        raise job.error("a column holds lists or records. Each cell must be one label or figure.")
    columns = [column.to_pylist() for column in first.slice(0, HEAD_ROWS).columns]
    rows = [[cell_text(cell) for cell in row] for row in zip(*columns, strict=True)]

    def rest(labels: Sequence[int], figures: Sequence[int]) -> Iterator[Block]:
        line, batch = len(rows) + 1, first.slice(len(rows))
        while batch is not None:
            lines = np.arange(line, line + len(batch), dtype=np.int32)
            yield Block({j: batch.column(j) for j in (*labels, *figures)}, lines)
            line, batch = line + len(batch), next(batches, None)

    lines = [0] * len(header) + list(range(1, len(rows) + 1))
    return Sheet(header + rows, lines, rest, ",", whole=len(first) <= HEAD_ROWS and not second)


def recognises(document: Document, start: str) -> bool:
    return start.startswith("PAR1")


def read(document: Document, job: Job) -> dict[str, Callable[[], Sheet]]:
    return {"": partial(_parquet, document, job)}


def _parquet(document: Document, job: Job) -> Sheet:
    import pyarrow.parquet as pq

    header: list[list[str]] = []

    def batches() -> Iterator[pa.RecordBatch]:
        try:
            with document.open() as stream:
                file = pq.ParquetFile(stream)
                if file.metadata.num_rows > limits.CELLS:
                    raise job.too_large("the table", limits.CELLS, "rows")
                header.append([_heading(name) for name in file.schema_arrow.names])
                for batch in file.iter_batches(_BATCH_ROWS):
                    batch.validate(full=True)
                    yield batch
        except (pa.ArrowException, OSError, ValueError) as error:
            cause = f"the Parquet file is damaged or cut short ({error}). Write it again."
            raise job.error(cause) from None

    job.note("A Parquet file.")
    return _sheet(header, batches(), job)


def frame_sheet(frame: pd.DataFrame, job: Job) -> Sheet:
    numbered = frame.columns.equals(pd.RangeIndex(frame.shape[1])) and not frame.columns.name
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        names = [name or "" for name in frame.index.names]
        frame, numbered = frame.reset_index(names=names, allow_duplicates=True), False
    levels = range(0 if numbered else frame.columns.nlevels)
    header = [[_heading(name) for name in frame.columns.get_level_values(n)] for n in levels]
    columns = []
    for _, column in frame.items():
        if column.dtype == object or isinstance(column.dtype, pd.PeriodDtype | pd.IntervalDtype):
            column = column.map(cell_text, na_action="ignore").astype("str")
        columns.append(pa.array(column, from_pandas=True))
    table = pa.table(columns, names=[str(j) for j in range(len(columns))])
    return _sheet(header, iter(table.to_batches(_BATCH_ROWS)), job)
