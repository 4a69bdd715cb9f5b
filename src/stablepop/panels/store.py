"""What one stage hands to the next: a folder of named tables, arrays and small records."""

import json
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

Bundle = Mapping[str, Any]

_BATCH_ROWS = 1 << 18
_SMALL_BYTES = 1 << 17


def _save_item(folder: Path, name: str, item: Any) -> None:
    if isinstance(item, pd.DataFrame):
        # A long table is converted piece by piece, to spare memory.
        long = len(item) > _BATCH_ROWS
        schema = pa.Schema.from_pandas(item, preserve_index=False) if long else None
        convert = partial(pa.Table.from_pandas, schema=schema, preserve_index=False, nthreads=1)
        first = convert(item.iloc[:_BATCH_ROWS] if long else item)
        with pa.ipc.new_file(str(folder / f"{name}.arrow"), first.schema) as writer:
            if len(item):
                writer.write(first)
            for start in range(_BATCH_ROWS, len(item), _BATCH_ROWS):
                writer.write(convert(item.iloc[start : start + _BATCH_ROWS]))
    elif isinstance(item, np.ndarray):
        np.save(folder / f"{name}.npy", item)
    else:
        (folder / f"{name}.json").write_text(json.dumps(item), encoding="utf-8")


def save(folder: Path | str, items: Bundle | Iterable[tuple[str, Any]]) -> None:
    """Write each item as NAME.arrow, NAME.npy or NAME.json. A null and a NaN are the same."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, item in items.items() if isinstance(items, Mapping) else items:
        _save_item(Path(folder), name, item)
        del item  # A generator's next table must not be read while this one is in memory.


def _load(file: Path, *, mapped: bool) -> Any:
    """A table, or an array that is read-only. A mapped one keeps its file open."""
    if file.suffix == ".arrow":
        content = pa.memory_map(str(file)) if mapped else file.read_bytes()
        return pa.ipc.open_file(content).read_pandas()
    array = np.asarray(np.load(file, mmap_mode="r" if mapped else None))
    array.flags.writeable = False
    return array


class Saved(Mapping[str, Any]):
    """A folder written by `save`. Items are read when asked for, and small ones only once."""

    def __init__(self, folder: Path | str) -> None:
        self._files = {p.stem: p for p in sorted(Path(folder).iterdir()) if p.name[0] != "."}
        self._small: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        file = self._files[name]
        if file.suffix == ".json":
            return json.loads(file.read_text(encoding="utf-8"))
        if name not in self._small:
            if file.stat().st_size > _SMALL_BYTES:
                return _load(file, mapped=True)
            self._small[name] = _load(file, mapped=False)
        item = self._small[name]
        return item.copy(deep=False) if isinstance(item, pd.DataFrame) else item.view()

    def of_countries(self, name: str, countries: list[str]) -> pd.DataFrame:
        """Some countries' rows of a table, without loading the others."""
        file = pa.ipc.open_file(pa.memory_map(str(self._files[name])))
        batches = []
        for batch in map(file.get_batch, range(file.num_record_batches)):
            column = batch["country"]
            wanted = np.isin(column.dictionary.to_pylist(), countries)[column.indices.to_numpy()]
            # An emptied batch is kept, because it carries the columns' categories.
            batches.append(batch if wanted.all() else batch.filter(wanted))
        return pa.Table.from_batches(batches, file.schema).to_pandas()

    def __contains__(self, name: object) -> bool:
        return name in self._files

    def __iter__(self) -> Iterator[str]:
        return iter(self._files)

    def __len__(self) -> int:
        return len(self._files)
