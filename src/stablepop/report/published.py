"""Read a folder of published tables one country at a time."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from stablepop.errors import StablepopError
from stablepop.tables.columns import FORMAT_VERSION

Row = dict[str, Any]
Key = tuple[str, str | None]

_CURE = "Run `stablepop run` to make the published tables."


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise StablepopError(f"{path} is missing.\n{_CURE}") from None
    except (OSError, ValueError, KeyError, TypeError, pa.ArrowException) as error:
        raise StablepopError(f"{path} cannot be read: {error}\n{_CURE}") from None


def read_manifest(processed: Path) -> dict[str, Any]:
    path = processed / "manifest.json"
    with _reading(path):
        manifest = json.loads(path.read_text(encoding="utf-8"))
        if manifest["format_version"] > FORMAT_VERSION:
            raise StablepopError(f"{path} is from a later stablepop.\nUpgrade stablepop.")
    return manifest


def runs(table: pa.Table, by: Sequence[str]) -> list[tuple[Row, int, int]]:
    """Each run of rows that agree in the columns `by`: those values, its start and its end."""
    if not len(table):
        return []
    opens = np.arange(len(table)) == 0
    for name in by:
        codes = table[name].combine_chunks().dictionary_encode().indices.fill_null(-1).to_numpy()
        opens[1:] |= codes[1:] != codes[:-1]
    starts = np.flatnonzero(opens)
    keys = table.select(by).take(starts).to_pylist()
    bounds = pairwise([*starts.tolist(), len(table)])
    return [(key, start, end) for key, (start, end) in zip(keys, bounds, strict=True)]


class PublishedTable:
    """A Parquet file by source and country, with one row group in memory at a time."""

    def __init__(self, path: Path, columns: Sequence[str] | None = None) -> None:
        self._path = path
        self._places: dict[Key, list[tuple[int, int, int]]] = defaultdict(list)
        self._held: dict[int, pa.Table] = {}
        by = ["source", "country"]
        with _reading(path):
            self._file = pq.ParquetFile(path)
            self._empty = self._file.schema_arrow.empty_table()
            if columns is not None:
                # Tables of earlier releases lack some columns.
                self._empty = self._empty.select(
                    [c for c in columns if c in self._empty.schema.names]
                )
            for group in range(self._file.num_row_groups):
                for key, start, end in runs(self._file.read_row_group(group, by), by):
                    self._places[key["source"], key["country"]].append((group, start, end))

    def __iter__(self) -> Iterator[Key]:
        return iter(self._places)

    def __getitem__(self, key: Key) -> pa.Table:
        """The rows of one country, which may be none."""
        parts = [self._group(group)[start:end] for group, start, end in self._places.get(key, [])]
        return pa.concat_tables(parts) if parts else self._empty

    def _group(self, group: int) -> pa.Table:
        if group not in self._held:
            self._held.clear()
            with _reading(self._path):
                self._held[group] = self._file.read_row_group(group, self._empty.column_names)
        return self._held[group]

    def close(self) -> None:
        self._file.close()
