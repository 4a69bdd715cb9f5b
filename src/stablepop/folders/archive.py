"""The archive: every version of every input, by hash, and the manifests that used them."""

import shutil
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from stablepop.errors import StablepopError
from stablepop.folders.files import copy_whole, read_json, replacing, sha256, write_json
from stablepop.folders.layout import ARCHIVE

Record = dict[str, Any]


def now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


class Archive:
    """Nothing here is ever deleted."""

    def __init__(self, root: Path) -> None:
        self._folder = root / ARCHIVE
        self._log = self._folder / "downloads.json"
        self._records: list[Record] | None = None

    def find(self, digest: str) -> Path | None:
        """The archived file with this SHA-256, if it is there and undamaged."""
        files = sorted((self._folder / "files" / digest).glob("*"))
        return next((f for f in files if f.name[0] != "." and sha256(f) == digest), None)

    def store(self, file: Path, digest: str, name: str | None = None) -> None:
        """Keep a copy of a file that should have this SHA-256."""
        if self.find(digest) is None:
            name = (name or file.name).lstrip(".")
            with replacing(self._folder / "files" / digest / name) as draft:
                shutil.copyfile(file, draft)
                if sha256(draft) != digest:
                    raise StablepopError(f"{file} changed during the run. Run again.")

    def store_manifest(self, file: Path) -> None:
        """Add a published manifest, if there is one and it is not the latest already."""
        earlier = self.manifests()
        if sha256(file) not in (None, *map(sha256, earlier[-1:])):
            number = int(earlier[-1].name[:6]) + 1 if earlier else 1
            name = f"{number:06}-{now().replace(':', '')}.json"
            copy_whole(file, self._folder / "manifests" / name)

    def manifests(self) -> list[Path]:
        """The manifests in order of publication."""
        return sorted((self._folder / "manifests").glob("[0-9]" * 6 + "-*.json"))

    def locate(self, file: Path, digest: str) -> Path | None:
        """The file itself if it still has this SHA-256, or else its archived version."""
        return file if sha256(file) == digest else self.find(digest)

    def downloads(self) -> list[Record]:
        """Path, address, date and hash of each version downloaded, the oldest first."""
        if self._records is None:
            records = read_json(self._log)
            if records is None and self._log.exists():
                cure = "Restore it from a backup, or move it."
                raise StablepopError(f"{self._log} is damaged. {cure}")
            self._records = records or []
        return self._records

    def last_download(self, path: str, digest: str | None = None) -> Record:
        """The record of the latest download to `path`, or of the latest with that content."""
        found = [r for r in self.downloads() if r["path"] == path and digest in (None, r["sha256"])]
        return found[-1] if found else {}

    def record_download(self, *records: Record) -> None:
        self.keep_downloads([*self.downloads(), *records])

    def amend_download(self, record: Record, changes: Record) -> None:
        if record | changes != record:
            self.keep_downloads([r | changes if r == record else r for r in self.downloads()])

    def keep_downloads(self, records: list[Record]) -> None:
        """Make these the whole record of downloads."""
        write_json(self._log, records)
        self._records = records
