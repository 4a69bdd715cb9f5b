"""Lay out a new project folder with the inputs and config of an earlier manifest."""

from pathlib import Path

import yaml

from stablepop.errors import StablepopError
from stablepop.folders.archive import Archive
from stablepop.folders.files import contents, copy_whole, read_json, replacing, write_json
from stablepop.folders.layout import ARCHIVE, CONFIG, PROCESSED
from stablepop.publishing.published import Manifest, input_location

_RESTORED = Path("data/raw/restored")
_ATTEMPT = ".reproduces.json"
_DRAFT = f".{_ATTEMPT}.draft"


def project_of(manifest: Path) -> Path:
    """The project folder that a manifest's file lies in, or else the current folder."""
    for folder in (manifest.parent, manifest.absolute().parent, manifest.resolve().parent):
        for place in (PROCESSED, ARCHIVE / "manifests"):
            if folder.parts[-len(place.parts) :] == place.parts:
                return folder.parents[len(place.parts) - 1]
    return Path()


def restore(root: Path, manifest: Manifest, target: Path) -> None:
    """Copy the manifest's inputs from the project `root`, or its archive, into `target`.

    `target` is new or empty, or holds an earlier attempt at the same manifest.
    """
    again = read_json(target / _ATTEMPT) == manifest
    if not again and (target.is_file() or any(name != _DRAFT for name in contents(target))):
        raise StablepopError(f"{target} is not empty. Name a new folder.")
    found = _find(root, manifest)
    write_json(target / _ATTEMPT, manifest)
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
    text = yaml.safe_dump(config, sort_keys=False, allow_unicode=True)
    if (target / CONFIG).exists() and (target / CONFIG).read_bytes() != text.encode():
        raise StablepopError(f"{target / CONFIG} has been edited. Name a new folder.")
    with replacing(target / CONFIG) as draft:
        draft.write_bytes(text.encode())


def _find(root: Path, manifest: Manifest) -> dict[str, Path]:
    """Where the content of each input is now. All that are lost are named at once."""
    archive, found, faults = Archive(root), {}, {}
    for entry in manifest["inputs"]:
        place = root / input_location(manifest, entry)
        if file := archive.locate(place, entry["sha256"]):
            found[entry["path"]] = file
        elif place.is_file():
            faults[place] = f"{place} has changed, and its old version is not archived."
        else:
            faults[place] = f"{place} is missing, and the archive has no copy."
    if faults:
        cure = (
            "Put the old files back, or name the project folder with --directory. "
            "`stablepop update` archives every version from then on."
        )
        raise StablepopError("\n".join([*faults.values(), cure]))
    return found
