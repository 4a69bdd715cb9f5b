"""The downloads that a project holds, and the drafts that may replace them."""

import shutil
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from stablepop.config.downloads import DownloadSettings, mask_url
from stablepop.config.table_files import slug
from stablepop.downloads.eurostat import get_table
from stablepop.downloads.http import Download, Progress, Version
from stablepop.downloads.inputs import Input
from stablepop.errors import StablepopError
from stablepop.folders.archive import Archive, Record, now
from stablepop.folders.files import (
    copy_whole,
    explain,
    read_json,
    remove,
    replacing,
    sha256,
    write_json,
)
from stablepop.folders.layout import STATE

DRAFTS = STATE / "download"
ORIGINALS = STATE / "originals"
_QUIET_SECONDS = 3


class Outcome(NamedTuple):
    """What became of one file. `status` is new, changed, unchanged or failed.

    It is `absent` for a table that a country does without, and `unknown` for a place's name.
    """

    entry: Input
    status: str
    cause: str = ""


class Draft(NamedTuple):
    """A new version of a file, and what the archive will record of it."""

    entry: Input
    file: Path
    facts: Record


class Original(NamedTuple):
    """A file that inputs are cut from. With a `fault`, it is the copy of an earlier night."""

    file: Path
    sha256: str
    fault: str = ""


def cause_of(error: StablepopError | OSError) -> str:
    return explain(error) if isinstance(error, OSError) else str(error)


def version_of(record: Record) -> Version:
    return Version(*map(record.get, Version._fields))


class Store:
    """One update's view of a project's downloads."""

    def __init__(self, root: Path, settings: DownloadSettings) -> None:
        self.root, self.settings, self.archive = root, settings, Archive(root)
        self._numbers = count()
        remove(root / DRAFTS)
        (root / DRAFTS).mkdir(parents=True)

    def scratch(self, name: str) -> Path:
        """A place for a file of this name, until the update ends."""
        folder = self.root / DRAFTS / str(next(self._numbers))
        folder.mkdir()
        return folder / Path(name).name

    def folder_of(self, files: Iterable[str]) -> str:
        """A scratch folder with copies of those of the files that exist."""
        folder = self.scratch("none").parent
        for file in (self.root / name for name in files):
            if file.is_file():
                shutil.copyfile(file, folder / file.name)
        return str(folder)

    def restore(self, entry: Input) -> None:
        """Put a deleted file back from the archive."""
        current, last = self.root / entry.location, self.archive.last_download(entry.location)
        if last and not current.exists() and (copy := self.archive.find(last["sha256"])):
            copy_whole(copy, current)

    def record(self, entry: Input) -> Record:
        """The record of the file that we hold, if it is intact and from the present address."""
        last = self.archive.last_download(entry.location)
        held = (sha256(self.root / entry.location), entry.file.address())
        return last if last and (last["sha256"], last["url"]) == held else {}

    def offer(self, entry: Input, file: Path, facts: Record) -> Draft | Outcome:
        """A draft of the file, unless it is the one that we hold."""
        digest = sha256(file)
        if (record := self.record(entry)) and record["sha256"] == digest:
            self.archive.amend_download(record, facts)
            return Outcome(entry, "unchanged")
        origin = {"path": entry.location, "url": entry.file.address(), "retrieved": now()}
        return Draft(entry, file, origin | {"sha256": digest, "bytes": file.stat().st_size} | facts)

    def original(
        self, url: str, name: str, check: Callable[[Path], object], quiet: bool = False
    ) -> Original:
        """Bring a file that inputs are cut from up to date. `check` raises if it is wrong."""
        file = self.root / ORIGINALS / slug(mask_url(url)) / name
        note, digest = file.with_name("version.json"), sha256(file)
        record = read_json(note) or {}
        intact = digest is not None and record.get("sha256") == digest
        try:
            download = Download(self.settings, self.scratch(name), url, {}, file)
            download.progress = progress(name, quiet)
            if version := get_table(download, version_of(record) if intact else None):
                check(download.target)
                digest = sha256(download.target)
                file.parent.mkdir(parents=True, exist_ok=True)
                download.target.replace(file)
                write_json(note, {"sha256": digest} | version._asdict())
        except (StablepopError, OSError) as error:
            if not intact or sha256(file) != record["sha256"]:
                raise
            return Original(file, record["sha256"], cause_of(error))
        return Original(file, str(digest))

    def install(self, drafts: Sequence[Draft]) -> list[Outcome]:
        """Put all the drafts in place, or on a disk error none."""
        places = [self.root / draft.entry.location for draft in drafts]
        held = [sha256(place) for place in places]
        # In this order, a crash at any point leaves every version in the archive and on record.
        for draft, place, digest in zip(drafts, places, held, strict=True):
            if digest:
                self.archive.store(place, digest)
            self.archive.store(draft.file, draft.facts["sha256"], place.name)
        earlier = self.archive.downloads()
        try:
            with ExitStack() as renames:
                for draft, place in zip(drafts, places, strict=True):
                    shutil.copyfile(draft.file, renames.enter_context(replacing(place)))
                self.archive.record_download(*(draft.facts for draft in drafts))
        except OSError:
            for place, digest in zip(places, held, strict=True):
                with suppress(OSError):
                    self._put_back(place, digest)
            self.archive.keep_downloads(earlier)
            raise
        return [
            Outcome(d.entry, {None: "new", d.facts["sha256"]: "unchanged"}.get(old, "changed"))
            for d, old in zip(drafts, held, strict=True)
        ]

    def _put_back(self, place: Path, digest: str | None) -> None:
        if digest is None:
            place.unlink(missing_ok=True)
        elif sha256(place) != digest and (copy := self.archive.find(digest)):
            copy_whole(copy, place)


def progress(name: str, quiet: bool = False) -> Progress:
    """Prints a line every few seconds of a download and, unless `quiet`, at its end."""
    shown = time.monotonic()

    def show(done: int, total: int | None) -> None:
        nonlocal shown
        if time.monotonic() - shown > _QUIET_SECONDS or (done == total and not quiet):
            shown = time.monotonic()
            share = f" of {total / 1e6:.1f} MB ({done / total:.0%})" if total else " MB"
            with suppress(OSError):
                print(f"{'receiving':<9} {name}: {done / 1e6:.1f}{share}", file=sys.stderr)

    return show
