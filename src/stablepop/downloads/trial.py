"""Try new files before they replace good ones: each alone, then with the rest of its source."""

import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from stablepop.config.hints import Hints
from stablepop.config.kinds import Kind
from stablepop.config.project import Source
from stablepop.downloads.inputs import Input
from stablepop.errors import StablepopError
from stablepop.stages import STAGES, run_stage, settings_of

_REPLY = "the reply"


@contextmanager
def _confined() -> Iterator[None]:
    """A reply that meets a fault of ours must not stop the other sources either."""
    try:
        yield
    except Exception as error:
        if isinstance(error, StablepopError | OSError) or os.environ.get("STABLEPOP_DEBUG"):
            raise
        raise StablepopError(
            f"stablepop could not read it, through a fault of its own ({error!r:.200}). "
            "Please report that, with what STABLEPOP_DEBUG=1 shows."
        ) from None


@_confined()
def check_reads(file: Path, entry: Input, country: str | None) -> None:
    """Raise unless the file holds figures of its kind."""
    from stablepop.readers import read_table

    if file.stat().st_size == 0:
        raise StablepopError(f"{_REPLY} was empty")
    source = f"{entry.source}_{entry.eurostat}" if entry.eurostat else entry.source
    hints, key = Hints(**entry.file.hints()), f"sources.{source}.{entry.kind}"
    try:
        reading = read_table(file, entry.kind, hints, country=country, name=_REPLY, config_key=key)
    except StablepopError as error:
        raise StablepopError(_advice(str(error), entry)) from None
    if reading.table["value"].isna().all():
        raise StablepopError(f"{_REPLY} holds no figures")


def _advice(message: str, entry: Input) -> str:
    """The reader's config lines, with the table's address in place of a path."""
    table = entry.file.model_dump(mode="json", include={"url", "pxweb", "headers"})
    if not entry.eurostat and not entry.path.startswith("data/raw/downloads/"):
        table["path"] = entry.path
    lines = [f"{key}: {json.dumps(v, ensure_ascii=False)}" for key, v in table.items() if v]
    message, changed = re.subn(
        rf'(?m)^( +)path: "?{_REPLY}"?$',
        lambda match: "\n".join(match[1] + line for line in lines),
        message,
    )
    if changed and entry.eurostat:
        message += (
            f"\nTables under `eurostat` take no hints: move {entry.eurostat} from that list to "
            "such a source of its own, with a `url` for each of its tables."
        )
    return message


@_confined()
def check_fits(
    root: Path, name: str, source: Source, entries: Sequence[Input], places: Mapping[str, str]
) -> None:
    """Raise if these files would stop a run. `places` says where each path's content is."""
    from stablepop.stages.ingest import ingest

    tables: dict[Kind, list[tuple[str, Hints]]] = {}
    for entry in entries:
        if (root / places[entry.path]).is_file():
            tables.setdefault(entry.kind, []).append((entry.path, Hints(**entry.file.hints())))
    wpp = source.wpp if source.wpp and (root / places[source.wpp]).is_dir() else None
    read = ingest(tables, wpp=wpp, country=source.country, root=root, source=name, locate=places)
    results: dict[str, Any] = {"ingest": dict(read)}
    # Later stages confine a fault to its country-year.
    for rule, stage in STAGES.items():
        if stage.inputs == ("ingest",) and stage.wanted(source):
            shards = source.shards if stage.sharded else 1
            for shard in range(shards):
                run_stage(rule, [results["ingest"]], settings_of(rule, source), shard, shards)
