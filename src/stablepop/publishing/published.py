"""What is published: the manifest of the tables, and the like record of the reports."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any

from stablepop.errors import StablepopError
from stablepop.folders.archive import Archive
from stablepop.folders.files import contents, read_json, sha256, write_json
from stablepop.folders.layout import MANIFEST, PACKAGE, PROCESSED, REPORT_RECORD, REVISED
from stablepop.folders.software import report_code
from stablepop.publishing.in_place import unfinished
from stablepop.tables.columns import FORMAT_VERSION, TABLES

Manifest = dict[str, Any]
Hasher = Callable[[Path], str | None]

_FOOTER = re.compile(rb"Made by stablepop \S+ from its published tables")
# In a report's record, for a manifest's hash: it matches none, so the report is never current.
_UNKNOWN = "unknown"


def find_manifest(file: Path) -> Manifest | None:
    """The manifest in a file, or None if it is absent or damaged."""
    manifest = read_json(file)
    parts = {"format_version", "versions", "config", "inputs", "outputs"}
    return manifest if isinstance(manifest, dict) and parts <= manifest.keys() else None


def read_manifest(file: Path) -> Manifest:
    manifest = find_manifest(file)
    if manifest is None:
        raise StablepopError(
            f"{file} {'is damaged, or is no manifest' if file.exists() else 'does not exist'}.\n"
            "Make it with `stablepop run`, or name the project folder with --directory."
        )
    if manifest["format_version"] > FORMAT_VERSION:
        raise StablepopError(f"{file} comes from a later stablepop. Upgrade to read it.")
    return manifest


def last_manifest(root: Path) -> Manifest | None:
    """Deleting the published files does not erase what was published: the archive remembers."""
    files = [root / PROCESSED / MANIFEST, *Archive(root).manifests()[-1:]]
    return next(filter(None, map(find_manifest, files)), None)


def first_errors(tables: Path, most: int) -> str:
    """The error findings among some tables, a line each. Every source's first comes first."""
    import pyarrow.parquet as pq

    file = tables / "findings.parquet"
    with file.open("rb") as stream:
        errors = [f for f in pq.ParquetFile(stream).read().to_pylist() if f["severity"] == "error"]
    seen: defaultdict[str, Iterator[int]] = defaultdict(count)
    errors.sort(key=lambda error: next(seen[error["source"]]))
    lines = [
        "  " + ": ".join(filter(None, (e["source"], e["country"], e["file"], e["message"])))
        for e in errors[:most]
    ]
    more = [f"  and {len(errors) - most:,} more in {file}"] if errors[most:] else []
    return "\n".join(lines + more)


def processed_folder(folder: Path) -> Path:
    """The published tables in a project folder, or the folder itself if it holds them."""
    return folder if (folder / MANIFEST).exists() else folder / PROCESSED


def input_location(manifest: Manifest, entry: Mapping[str, Any]) -> Path:
    """Where one of the manifest's inputs was, from the project folder."""
    relocated, path = manifest["config"]["relocated"], entry["path"]
    if entry["kind"] == "wpp":
        folder = manifest["config"]["sources"][entry["source"]]["wpp"]
        return Path(relocated.get(folder, folder), Path(path).name)
    return Path(relocated.get(path, path))


def changed_inputs(old: Sequence[Mapping[str, Any]], new: Sequence[Mapping[str, Any]]) -> list[str]:
    """Paths of the inputs that differ between two manifests. A file that only moved does not."""
    changed = set()
    for one, other in ((old, new), (new, old)):
        by_path = {entry["path"]: entry["sha256"] for entry in other}
        content = {(entry["kind"], entry["sha256"]) for entry in other}
        for entry in one:
            path, digest = entry["path"], entry["sha256"]
            same = (
                by_path[path] == digest if path in by_path else (entry["kind"], digest) in content
            )
            if not same:
                changed.add(path)
    return sorted(changed)


def damaged(folder: Path, files: Mapping[str, Any], hasher: Hasher = sha256) -> list[str]:
    """Those of the files that are missing or lack their recorded hash."""
    return [name for name, entry in files.items() if hasher(folder / name) != entry["sha256"]]


def same_tables(processed: Path, staged: Path, hasher: Hasher = sha256) -> bool:
    """Whether the published tables are whole, and are those of `staged`."""
    manifest = find_manifest(processed / MANIFEST)
    return (
        manifest is not None
        and not unfinished(processed)
        and sha256(processed / MANIFEST) == sha256(staged / MANIFEST)
        and not damaged(processed, manifest["outputs"], hasher)
    )


def our_tables(processed: Path) -> set[str]:
    """The files in the folder that stablepop wrote."""
    manifest = find_manifest(processed / MANIFEST)
    if manifest is not None:
        return {MANIFEST, *manifest["outputs"], *unfinished(processed)}
    names = {MANIFEST, *REVISED.values(), *(f"{name}.parquet" for name in TABLES)}
    # Without the manifest, a table is known by the format version in its footer.
    marked = {name for name in names if b"stablepop" in _tail(processed / name)}
    return marked | unfinished(processed)


def _tail(file: Path) -> bytes:
    if not file.is_file():
        return b""
    with file.open("rb") as stream:
        stream.seek(max(0, file.stat().st_size - (1 << 16)))
        return stream.read()


def record_reports(
    reports: Path, processed: Path | None, *, workbooks: bool = False, edited: bool = False
) -> None:
    """Note which files a new report has, and which tables it shows, unless they were `edited`."""
    files = {name: {"sha256": sha256(reports / name)} for name in contents(reports)}
    manifest = _UNKNOWN if edited else sha256(processed / MANIFEST) if processed else None
    record = {"manifest": manifest, "code": report_code(), "workbooks": workbooks, "files": files}
    write_json(reports / REPORT_RECORD, record)


def report_record(reports: Path) -> dict[str, Any]:
    """What `record_reports` noted or, where that is lost, what the pages themselves tell."""
    nothing: dict[str, Any] = {"manifest": None, "code": None, "workbooks": False, "files": {}}
    record = read_json(reports / REPORT_RECORD)
    if isinstance(record, dict) and not unfinished(reports):
        return nothing | record
    files = {name: {"sha256": None} for name in unfinished(reports) or _unrecorded(reports)}
    return nothing | {"manifest": _UNKNOWN, "files": files} if files else nothing


def reusable(reports: Path) -> bool:
    """Whether a report is whole and by this software, so that its pages may be used again."""
    try:
        record = report_record(reports)
        return record["code"] == report_code() and not damaged(reports, record["files"])
    except OSError:
        return False


def _unrecorded(reports: Path) -> list[str]:
    """Our files, known by name and footer: copies and uploads often leave hidden files behind."""
    named = [reports / "index.html", *reports.glob("countries/*" + "[0-9a-f]" * 8 + ".html")]
    pages = [page for page in named if page.is_file() and _FOOTER.search(page.read_bytes())]
    names = [str(page.relative_to(reports)) for page in pages]
    if pages:
        names += ["latest.csv", "assets/pages.json"]
        names += [f"workbooks/{page.stem}.xlsx" for page in pages if page.stem != "index"]
        names += [f"assets/{asset.name}" for asset in (PACKAGE / "report/assets").iterdir()]
    return names


def our_reports(reports: Path) -> set[str]:
    """The files in the folder that stablepop wrote."""
    return {REPORT_RECORD, *report_record(reports)["files"]}
