"""What a run changes in the published indicators, and whether that is too much to publish.

Only the tables of revisions depend on history as well as on the inputs. A run that changes no
figure keeps them as they are, so they always describe the latest change.
"""

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from stablepop.config.project import Source
from stablepop.errors import StablepopError
from stablepop.folders.archive import Archive
from stablepop.folders.layout import MANIFEST, PROCESSED, REVISED, REVISIONS
from stablepop.publishing.comparison import compare, describe_change
from stablepop.publishing.published import Manifest, changed_inputs, last_manifest, read_manifest
from stablepop.stages.publish import describe, open_writer, write_manifest
from stablepop.tables.columns import COLUMNS, Column
from stablepop.tables.schemas import check_columns

REVISION_COLUMNS: dict[str, Column] = {
    **{name: COLUMNS[name] for name in ("source", "country", "year")},
    "change": Column("string", "", "What became of it.", values=("new", "gone", "revised")),
    "indicator": Column("string", "", "The column of `indicators`; null for `new` and `gone`."),
    "old": Column("float64", "", "The figure published before."),
    "new": Column("float64", "", "The figure published now."),
    "difference": Column("float64", "", "`new` less `old`; null if either is."),
    "inputs": Column(
        "string", "", "The source's changed files; if none changed, `(config)` or `(software)`."
    ),
}
_SHOWN = 10
_NEUTRAL = {"credit", "names", "synthetic", "shards"}  # Settings that move no figure.


def add_revisions(root: Path, staged: Path) -> None:
    """Add the tables of revisions to tables that are about to replace the published ones."""
    manifest, last = read_manifest(staged / MANIFEST), last_manifest(root)
    for table, name in REVISED.items():
        if f"{table}.parquet" not in manifest["outputs"]:
            continue
        changes = _revisions(root, last, staged, table)
        kept = _last_table(root, last, name) if changes.empty else None
        if kept:
            shutil.copyfile(kept, staged / name)
        else:
            places = list(zip(changes["source"], changes["country"], strict=True))
            causes = {place: _cause(last, manifest, *place) for place in set(places)}
            changes["inputs"] = pd.array([causes[place] for place in places], dtype="str")
            _write(staged / name, changes)
        manifest["outputs"][name] = describe(staged / name)
    write_manifest(staged, manifest)


def _revisions(root: Path, last: Manifest | None, staged: Path, table: str) -> pd.DataFrame:
    """The changes in numbers. A column that the last publication lacked revises nothing."""
    name = f"{table}.parquet"
    changes = compare(table, _last_table(root, last, name), staged / name, numbers_only=True)
    return changes.astype({"old": "float64", "new": "float64"})


def _write(file: Path, changes: pd.DataFrame) -> None:
    schema = pa.schema([(name, column.type) for name, column in REVISION_COLUMNS.items()])
    table = pa.Table.from_pandas(changes, schema, preserve_index=False).combine_chunks()
    check_columns(file.stem, table, REVISION_COLUMNS, key=("source", "country", "year"))
    with open_writer(file, schema) as writer:
        writer.write_table(table)


def hold_back(
    root: Path, staged: Path, pages: Path | None, thresholds: Mapping[str, float]
) -> None:
    """Refuse tables in which a published figure moves past its threshold, or vanishes."""
    changes = _revisions(root, last_manifest(root), staged, "indicators")
    limit = changes["indicator"].map(thresholds).astype("float64")
    lost = limit.notna() & changes["new"].isna()
    far = changes[(changes["change"] == "gone") | lost | (changes["difference"].abs() > limit)]
    if far.empty:
        return
    lines = [f"  {describe_change(row)}" for _, row in far.head(_SHOWN).iterrows()]
    if len(far) > _SHOWN:
        lines.append(f"  and {len(far) - _SHOWN:,} more")
    raise StablepopError(
        "\n".join(
            [
                "Publication is held back: past figures move beyond revisions.thresholds.",
                *lines,
                f"Review them in {root / (pages / 'index.html' if pages else staged / REVISIONS)}",
                "If they are right, run again with --accept-revisions.",
            ]
        )
    )


def _last_table(root: Path, last: Manifest | None, name: str) -> Path | None:
    if last is None or name not in last["outputs"]:
        return None
    return Archive(root).locate(root / PROCESSED / name, last["outputs"][name]["sha256"])


def _cause(old: Manifest | None, new: Manifest, source: str, country: str) -> str:
    def files(manifest: Manifest | None) -> list[dict[str, Any]]:
        return [
            entry
            for entry in (manifest["inputs"] if manifest else [])
            if entry["source"] == source and entry["country"] in (None, country)
        ]

    changed = changed_inputs(files(old), files(new))
    if changed or old is None:
        return ", ".join(changed)
    before, after = (manifest["config"]["sources"].get(source) for manifest in (old, new))
    return "(software)" if _same_settings(before, after) else "(config)"


def _same_settings(old: Any, new: Any) -> bool:
    """An upgrade adds keys to the config on record, so both are read as today's sources."""
    try:
        first, second = (Source.model_validate(s).model_dump(exclude=_NEUTRAL) for s in (old, new))
    except ValueError:
        return bool(old == new)
    return first == second
