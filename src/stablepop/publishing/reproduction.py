"""Lay out a new project folder with the inputs and config of an earlier manifest."""

from pathlib import Path

import yaml

from stablepop.errors import StablepopError
from stablepop.folders.archive import Archive
from stablepop.folders.files import copy_whole
from stablepop.folders.layout import CONFIG
from stablepop.publishing.published import Manifest, input_location

_RESTORED = Path("data/raw/restored")


def restore(root: Path, manifest: Manifest, target: Path) -> None:
    """Copy the manifest's inputs from the project `root`, or its archive, into `target`."""
    if target.exists() and (target.is_file() or any(target.iterdir())):
        raise StablepopError(f"{target} is not empty. Name a new folder.")
    archive = Archive(root)
    found = {
        entry["path"]: file
        for entry in manifest["inputs"]
        if (file := archive.locate(root / input_location(manifest, entry), entry["sha256"]))
    }
    if lost := sorted({entry["path"] for entry in manifest["inputs"]} - found.keys()):
        raise StablepopError(
            "\n".join(f"{path} has changed, and its old version is not archived." for path in lost)
            + "\nPut the old files back. `stablepop update` archives every version from then on."
        )
    # Whatever path a manifest names, nothing is written outside the target.
    relocated: dict[str, str] = {}
    for entry in manifest["inputs"]:
        path, name = entry["path"], Path(entry["path"]).name
        if entry["kind"] == "wpp":
            written = manifest["config"]["sources"][entry["source"]]["wpp"]
            place = Path(relocated.setdefault(written, str(_RESTORED / str(len(relocated)))), name)
        else:
            place = Path(relocated.setdefault(path, str(_RESTORED / str(len(relocated)) / name)))
        copy_whole(found[path], target / place)
    config = manifest["config"] | {"relocated": relocated, "revisions": {}}
    (target / CONFIG).parent.mkdir(parents=True)
    text = yaml.safe_dump(config, sort_keys=False, allow_unicode=True)
    (target / CONFIG).write_text(text, encoding="utf-8")
