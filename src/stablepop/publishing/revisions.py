"""What a run changes in the published indicators, and whether that is too much to publish.

revisions.parquet is the one table that depends on history as well as on the inputs. A run that
changes no indicator keeps it as it is, so it always describes the latest change.
"""

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from stablepop.errors import StablepopError
from stablepop.folders.archive import Archive
from stablepop.folders.layout import INDICATORS, MANIFEST, PROCESSED, REVISIONS
from stablepop.publishing.comparison import compare, describe_change
from stablepop.publishing.published import Manifest, changed_inputs, find_manifest, read_manifest
from stablepop.stages.publish import describe, open_writer, write_manifest
from stablepop.tables.columns import COLUMNS, Column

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


def add_revisions(root: Path, staged: Path) -> None:
    """Add revisions.parquet to tables that are about to replace the published ones."""
    manifest, last = read_manifest(staged / MANIFEST), _last_manifest(root)
    changes = compare("indicators", _last_table(root, last, INDICATORS), staged / INDICATORS)
    kept = _last_table(root, last, REVISIONS) if changes.empty else None
    if kept:
        shutil.copyfile(kept, staged / REVISIONS)
    else:
        places = list(zip(changes["source"], changes["country"], strict=True))
        causes = {place: _cause(last, manifest, *place) for place in set(places)}
        changes["inputs"] = pd.array([causes[place] for place in places], dtype="str")
        schema = pa.schema([(name, column.type) for name, column in REVISION_COLUMNS.items()])
        table = pa.Table.from_pandas(changes, schema, preserve_index=False).combine_chunks()
        with open_writer(staged / REVISIONS, schema) as writer:
            writer.write_table(table)
    manifest["outputs"][REVISIONS] = describe(staged / REVISIONS)
    write_manifest(staged, manifest)


def hold_back(
    root: Path, staged: Path, pages: Path | None, thresholds: Mapping[str, float]
) -> None:
    """Refuse tables in which a published figure moves past its threshold, or vanishes."""
    published = _last_table(root, _last_manifest(root), INDICATORS)
    changes = compare("indicators", published, staged / INDICATORS)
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


def _last_manifest(root: Path) -> Manifest | None:
    """Deleting the published files does not erase what was published: the archive remembers."""
    files = [root / PROCESSED / MANIFEST, *Archive(root).manifests()[-1:]]
    return next(filter(None, map(find_manifest, files)), None)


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
    same = old["config"]["sources"].get(source) == new["config"]["sources"].get(source)
    return "(software)" if same else "(config)"
