"""Join the tables of all sources and shards into Parquet files, and write their manifest."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from stablepop.tables.columns import COLUMNS, FORMAT_VERSION, TABLES
from stablepop.tables.schemas import arrow_schema, check_output

Parts = Mapping[str, Mapping[str, Sequence[Path | str]]]

# Fixed, so that the bytes do not depend on how the rows arrived. It also bounds memory.
ROW_GROUP = 1 << 19
_LARGE = ("projections", "life_tables", "stable")
_CODED = pa.dictionary(pa.int32(), pa.string())


def publish(folder: Path, parts: Parts, provenance: Mapping[str, Any], threads: int = 1) -> None:
    """Write manifest.json into `folder`, and the tables of each stage that some source has.

    `parts[source][stage]` lists the stage's folders in order of shard. `provenance` is what the
    manifest says besides the outputs.
    """
    findings = _findings(parts)
    stages = {"every", *(stage for each in parts.values() for stage in each)}
    names = [name for name, table in TABLES.items() if table.stage in stages]

    def write(name: str) -> dict[str, Any]:
        pieces = [findings] if name == "findings" else _pieces(name, parts)
        return _write(folder / f"{name}.parquet", name, pieces)

    with ThreadPoolExecutor(threads) as pool:
        largest_first = sorted(names, key=lambda name: name not in _LARGE)
        entries = dict(zip(largest_first, pool.map(write, largest_first), strict=True))
    outputs = {f"{name}.parquet": entries[name] for name in names}
    severities = findings["severity"].to_pylist()
    counts = {severity: severities.count(severity) for severity in COLUMNS["severity"].values}
    manifest = {"format_version": FORMAT_VERSION, **provenance}
    write_manifest(folder, manifest | {"outputs": outputs, "findings": counts})


def write_manifest(folder: Path, manifest: Mapping[str, Any]) -> None:
    """The manifest holds no clock time or folder name, so equal runs give equal bytes."""
    text = json.dumps(manifest, indent=2, ensure_ascii=False)
    (folder / "manifest.json").write_text(text + "\n", encoding="utf-8")


def describe(file: Path) -> dict[str, Any]:
    """A Parquet file's entry in the manifest."""
    with file.open("rb") as stream:
        digest = hashlib.file_digest(stream, "sha256").hexdigest()
    return {"sha256": digest, "rows": pq.read_metadata(file).num_rows}


def _coded_schema(name: str) -> pa.Schema:
    """Text as codes into a list of labels, which is several times quicker to check and write."""
    fields = (f.with_type(_CODED) if f.type == pa.string() else f for f in arrow_schema(name))
    return pa.schema(fields)


def _tidy_labels(column: pa.DictionaryArray) -> pa.DictionaryArray:
    """Keep only the labels in use, sorted: the list is stored, and must not depend on shards."""
    used = pc.unique(column.indices).drop_null()
    used = used.take(pc.sort_indices(column.dictionary.take(used)))
    codes = np.zeros(len(column.dictionary), dtype=np.int32)
    codes[used.to_numpy()] = np.arange(len(used))
    labels = column.dictionary.take(used)
    if labels.equals(column.dictionary):
        return column
    return pa.DictionaryArray.from_arrays(pa.array(codes).take(column.indices), labels, safe=False)


def _pieces(name: str, parts: Parts) -> Iterator[pa.Table]:
    """The table's rows in the registry's types, a batch at a time, in order of source and shard."""
    schema, stage = _coded_schema(name), TABLES[name].stage
    for source, stages in sorted(parts.items()):
        folders = [f for key, each in stages.items() if stage in (key, "every") for f in each]
        for path in (Path(folder, f"{name}.arrow") for folder in folders):
            if stage == "every" and not path.exists():
                continue  # A stage need not have findings.
            # Read, not mapped: mapped pages would count against the job's memory until the end.
            with pa.OSFile(str(path)) as file:
                reader = pa.ipc.open_file(file)
                for number in range(reader.num_record_batches):
                    batch = reader.get_batch(number)
                    zeros = np.zeros(batch.num_rows, dtype=np.int32)
                    name_of = pa.DictionaryArray.from_arrays(zeros, [source], safe=False)
                    batch = batch.append_column("source", name_of)
                    columns = [batch[field.name].cast(field.type) for field in schema]
                    yield pa.Table.from_arrays(columns, schema=schema)


def _findings(parts: Parts) -> pa.Table:
    """All findings in order. One that several shards or stages repeat is kept once."""
    rows = pa.concat_tables([_coded_schema("findings").empty_table(), *_pieces("findings", parts)])
    frame = rows.cast(arrow_schema("findings")).to_pandas()
    frame = frame.drop_duplicates().sort_values(list(TABLES["findings"].columns))
    return rows.take(frame.index.to_numpy(dtype="int64"))


def _row_groups(pieces: Iterable[pa.Table], schema: pa.Schema) -> Iterator[pa.Table]:
    waiting = schema.empty_table()
    for piece in pieces:
        waiting = pa.concat_tables([waiting, piece])
        while waiting.num_rows >= ROW_GROUP:
            yield waiting.slice(0, ROW_GROUP).combine_chunks()
            waiting = waiting.slice(ROW_GROUP)
    if waiting.num_rows:
        yield waiting.combine_chunks()


def open_writer(file: Path, schema: pa.Schema) -> pq.ParquetWriter:
    """A writer with the settings of every published table."""
    # Dictionaries and compression gain little on measured numbers, and cost most of the time.
    labels = [field.name for field in schema if not pa.types.is_floating(field.type)]
    writer = pq.ParquetWriter(
        file,
        schema,
        store_schema=False,  # Or coded text would load as categories.
        use_dictionary=labels,
        write_statistics=labels,
        compression=dict.fromkeys(labels, "snappy"),
    )
    writer.add_key_value_metadata({"stablepop.format_version": str(FORMAT_VERSION)})
    return writer


def _write(file: Path, name: str, pieces: Iterable[pa.Table]) -> dict[str, Any]:
    schema = _coded_schema(name)
    with open_writer(file, schema) as writer:
        for group in _row_groups(pieces, schema):
            columns = (column.chunk(0) for column in group.columns)
            arrays = [_tidy_labels(c) if c.type == _CODED else c for c in columns]
            rows = pa.Table.from_arrays(arrays, schema=schema)
            check_output(name, rows)
            writer.write_table(rows, ROW_GROUP)
    return describe(file)
