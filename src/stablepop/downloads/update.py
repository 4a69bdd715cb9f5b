"""Bring the downloads up to date. A source's files are replaced only by a set that works."""

import os
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from stablepop.config.project import Config
from stablepop.config.table_files import slug
from stablepop.downloads import eurostat
from stablepop.downloads.http import Download, Refused, Version
from stablepop.downloads.inputs import Input, early_births, table_inputs, un_inputs
from stablepop.downloads.pxweb import Offices
from stablepop.downloads.secrets import hide, secrets_of
from stablepop.downloads.store import DRAFTS, Draft, Outcome, Store, cause_of, progress, version_of
from stablepop.downloads.trial import check_fits, check_reads
from stablepop.errors import StablepopError
from stablepop.folders.archive import Archive
from stablepop.folders.files import remove
from stablepop.folders.layout import ARCHIVE, STATE
from stablepop.publishing.published import last_manifest

REFUSED = STATE / "refused"

# The files that stand or fall together: those of a source, or of one of its Eurostat countries.
_Set = tuple[str, str | None]


def _set_of(entry: Input) -> _Set:
    return entry.source, entry.eurostat


def _place(entry: Input) -> str:
    return os.path.normpath(entry.location)


def download_all(root: Path, config: Config) -> Iterator[Outcome]:
    """Download each table that has an address. One failure does not stop the others."""
    (root / ARCHIVE).mkdir(parents=True, exist_ok=True)
    night = _Night(root, config)
    remove(root / REFUSED)
    try:
        from_un: list[Draft | Outcome] = []
        if any(source.un for source in config.sources.values()):
            from stablepop.downloads.un import fetch_un

            from_un = list(fetch_un(night.store, config))
        for sets in night.linked_sets():
            yield from night.update(sets, [r for r in from_un if _set_of(r.entry) in sets])
    finally:
        remove(root / DRAFTS)


class _Night:
    def __init__(self, root: Path, config: Config) -> None:
        self.root, self.config = root, config
        self.tables, self.early = list(table_inputs(config)), list(early_births(config))
        self.extracts = list(un_inputs(config))
        self.uses: dict[str, list[Input]] = {}
        for entry in self.tables:  # One file may hold two kinds of table, or serve two sources.
            self.uses.setdefault(_place(entry), []).append(entry)
        for place, uses in self.uses.items():
            if (
                len({use.file.url or repr(use.file.pxweb) for use in uses if use.file.address()})
                > 1
            ):
                raise StablepopError(f"Two addresses are saved as {place}: give each its own path.")
        self.store, self.offices = Store(root, config.download), Offices()

    def linked_sets(self) -> list[list[_Set]]:
        """The sets, with those that share a download together."""
        group = {_set_of(e): [_set_of(e)] for e in (*self.extracts, *self.tables)}
        for uses in self.uses.values():
            if any(use.file.address() for use in uses):
                joined = list(dict.fromkeys(key for use in uses for key in group[_set_of(use)]))
                group |= dict.fromkeys(joined, joined)
        return [sets for key, sets in group.items() if key == sets[0]]

    def update(self, sets: list[_Set], results: list[Draft | Outcome]) -> list[Outcome]:
        """Fetch these sets' files, and install those that work. `results` are fetched already."""
        for uses in self.uses.values():
            entry = next((use for use in uses if use.file.address()), None)
            if entry and _set_of(entry) in sets:
                results.append(self._fetch(entry, uses))
        for entry in self.early:
            if _set_of(entry) in sets:
                results += self._fetch_early_births(entry, results)
        outcomes = [result for result in results if isinstance(result, Outcome)]
        drafts = [result for result in results if isinstance(result, Draft)]
        while misfits := next(filter(None, (self._misfits(key, drafts) for key in sets)), None):
            outcomes += misfits
            drafts = [d for d in drafts if all(d.entry != misfit.entry for misfit in misfits)]
        try:
            return outcomes + (self.store.install(drafts) if drafts else [])
        except (StablepopError, OSError) as error:
            return outcomes + [Outcome(d.entry, "failed", cause_of(error)) for d in drafts]

    def _fetch(self, entry: Input, uses: list[Input]) -> Draft | Outcome:
        store, table, note = self.store, entry.file, ""
        try:
            store.restore(entry)
            file, held = store.scratch(entry.path), self.root / entry.location
            download = Download(store.settings, file, _url(entry), table.headers, held)
            download.progress = progress(entry.path, quiet=True)
            version: Version | None = Version()
            if table.pxweb:
                self.offices.get_table(download, table, self._country(entry))
            else:
                version = eurostat.get_table(download, version_of(store.record(entry)))
            if version is None:
                return Outcome(entry, "unchanged")
            result = store.offer(entry, file, version._asdict())
            for use in uses if isinstance(result, Draft) else ():
                try:
                    check_reads(file, use, self._country(use))
                except StablepopError:
                    note = self._set_aside(file, entry)
                    raise
            return result
        except (StablepopError, OSError) as error:
            return Outcome(entry, "failed", hide(cause_of(error), _secrets(entry)) + note)

    def _fetch_early_births(
        self, entry: Input, results: list[Draft | Outcome]
    ) -> list[Draft | Outcome]:
        """Which years are early depends on the table by sex, so both are cut anew each time."""
        store, held = self.store, self.root / entry.location
        later = next(e for e in self.tables if (_set_of(e), e.kind) == (_set_of(entry), "births"))
        drafted = [r.file for r in results if isinstance(r, Draft) and r.entry == later]
        by_sex = drafted[0] if drafted else self.root / later.location
        if not by_sex.is_file():
            return []
        try:
            store.restore(entry)
            original = store.original(_url(entry), held.name, eurostat.Tsv, quiet=True)
            if original.fault:
                raise StablepopError(original.fault)
            if not eurostat.early_births(original.file, by_sex, file := store.scratch(entry.path)):
                held.unlink(missing_ok=True)  # It is in the archive.
                return [Outcome(entry, "absent")]
            result = store.offer(entry, file, {"original": original.sha256})
            if isinstance(result, Draft):
                check_reads(file, entry, entry.eurostat)
            return [result]
        except (StablepopError, OSError) as error:
            if isinstance(error, Refused) and error.status in (400, 404) and not held.exists():
                return [Outcome(entry, "absent")]
            return [Outcome(entry, "failed", hide(cause_of(error), _secrets(entry)))]

    def _country(self, entry: Input) -> str | None:
        return entry.eurostat or self.config.sources[entry.source].country

    def _misfits(self, key: _Set, drafts: list[Draft]) -> list[Outcome]:
        """The set's drafts as failures, if a run with them would stop."""
        name, code = key
        entries = [e for e in (*self.tables, *self.early) if e.source == name]
        entries = [e for e in entries if code in (None, e.eurostat)]
        extracts = [e for e in self.extracts if e.source == name]
        places = {_place(e) for e in (*entries, *extracts)}
        new = {_place(d.entry): d for d in drafts if _place(d.entry) in places}
        if not new:
            return []
        where = {
            e.path: str(new[_place(e)].file) if _place(e) in new else e.location
            for e in (*entries, *extracts)
        }
        source = self.config.sources[name]
        try:
            if source.wpp:
                where[source.wpp] = self.config.relocated.get(source.wpp, source.wpp)
            if source.wpp and extracts:
                where[source.wpp] = self.store.folder_of([where[e.path] for e in extracts])
            check_fits(self.root, name, source, entries, where)
        except (StablepopError, OSError) as error:
            secrets = {text: cover for e in entries for text, cover in _secrets(e).items()}
            cause = f"the source's files would not work together:\n{hide(cause_of(error), secrets)}"
            return [
                Outcome(d.entry, "failed", cause + self._set_aside(d.file, d.entry))
                for d in new.values()
            ]
        return []

    def _set_aside(self, file: Path, entry: Input) -> str:
        """Keep a refused reply to look at, unless it might quote a secret. Returns where."""
        place = REFUSED / slug(entry.source) / file.name
        if not _secrets(entry) and file.stat().st_size:
            with suppress(OSError):
                (self.root / place).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, self.root / place)
                return f"\nThe reply is kept in {place} until the next update."
        return ""


def _url(entry: Input) -> str:
    return entry.file.pxweb.url if entry.file.pxweb else entry.file.url or ""


def _secrets(entry: Input) -> dict[str, str]:
    """A reader's message quotes the reply, and a reply may quote the request."""
    return secrets_of(_url(entry), entry.file.headers)


def without_missing(root: Path, config: Config) -> tuple[Config, list[str]]:
    """The config less the sources and Eurostat countries that no download has ever supplied.

    One that is already published stays in, so that the run fails instead of withdrawing it. A file
    that could not be put back in its place is read from the archive.
    """
    manifest, archive = last_manifest(root), Archive(root)
    published = {(e["source"], e["country"]) for e in (manifest["inputs"] if manifest else [])}
    sources, names, relocated = dict(config.sources), [], dict(config.relocated)
    for entry in (*table_inputs(config), *un_inputs(config)):
        name, code = entry.source, entry.eurostat
        if not entry.file.address() or (root / entry.location).is_file() or name not in sources:
            continue
        last = archive.last_download(entry.location)
        if last and not sources[name].un and (copy := archive.find(last["sha256"])):
            relocated[entry.path] = str(copy.relative_to(root))
            continue
        if (name, code) in published:
            continue
        others = [other for other in sources[name].eurostat if other != code]
        if code and others:
            sources[name] = sources[name].model_copy(update={"eurostat": others})
            names.append(f"{name} {code}")
        elif not any(source == name for source, _ in published):
            del sources[name]
            names.append(name)
    changes = {"sources": sources, "relocated": relocated}
    return config.model_copy(update=changes), list(dict.fromkeys(names))
