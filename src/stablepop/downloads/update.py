"""Bring the downloaded tables up to date. A file is replaced only by one that reads."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from stablepop.config.downloads import VARIABLE, mask_url
from stablepop.config.hints import Hints
from stablepop.config.project import Config
from stablepop.downloads.eurostat import await_table
from stablepop.downloads.http import Download, Reply
from stablepop.downloads.inputs import Input, table_inputs
from stablepop.errors import StablepopError
from stablepop.folders.archive import Archive, now
from stablepop.folders.files import copy_whole, remove, sha256
from stablepop.folders.layout import ARCHIVE, MANIFEST, PROCESSED, STATE
from stablepop.publishing.published import find_manifest


class Outcome(NamedTuple):
    """What became of one file. `status` is new, changed, unchanged or failed."""

    entry: Input
    status: str
    cause: str = ""


def download_all(root: Path, config: Config) -> Iterator[Outcome]:
    """Download each table that has an address. One failure does not stop the others."""
    (root / ARCHIVE).mkdir(parents=True, exist_ok=True)
    files: dict[str, list[Input]] = {}
    for entry in table_inputs(config):
        if entry.file.url:  # One file may hold two kinds of table, or serve two sources.
            files.setdefault(os.path.normpath(entry.location), []).append(entry)
    for location, uses in files.items():
        if len({use.file.url for use in uses}) > 1:
            raise StablepopError(f"Two addresses are saved as {location}: give each its own path.")
    draft = root / STATE / "download"
    draft.parent.mkdir(exist_ok=True)
    for uses in files.values():
        try:
            outcome = Outcome(uses[0], _refresh(root, config, uses, draft))
        except StablepopError as error:
            outcome = Outcome(uses[0], "failed", _without_secrets(str(error), uses[0]))
        finally:
            remove(draft)
        yield outcome


def without_missing(root: Path, config: Config) -> tuple[Config, list[str]]:
    """The config less the sources and Eurostat countries that no download has ever supplied.

    One that is already published stays in, so that the run fails instead of withdrawing it.
    """
    manifest = find_manifest(root / PROCESSED / MANIFEST)
    published = {(e["source"], e["country"]) for e in (manifest["inputs"] if manifest else [])}
    sources, names = dict(config.sources), []
    for entry in table_inputs(config):
        name, code = entry.source, entry.eurostat
        absent = entry.file.url and not (root / entry.location).is_file()
        if not absent or (name, code) in published or name not in sources:
            continue
        others = [other for other in sources[name].eurostat if other != code]
        if code and others:
            sources[name] = sources[name].model_copy(update={"eurostat": others})
            names.append(f"{name} {code}")
        elif not any(source == name for source, _ in published):
            del sources[name]
            names.append(name)
    return config.model_copy(update={"sources": sources}), list(dict.fromkeys(names))


def _refresh(root: Path, config: Config, uses: list[Input], draft: Path) -> str:
    entry, archive = uses[0], Archive(root)
    current, address = root / entry.location, mask_url(str(entry.file.url))
    last = archive.last_download(entry.location)
    if last and not current.exists() and (copy := archive.find(last["sha256"])):
        copy_whole(copy, current)
    held = sha256(current)
    recorded = bool(last) and (last["sha256"], last["url"]) == (held, address)

    download = Download(config.download, draft)
    url = _expand(str(entry.file.url))
    headers = {name: _expand(value) for name, value in entry.file.headers.items()}
    known = Reply(False, last["etag"], last["last_modified"]) if recorded else None
    reply = await_table(download, url, download.get(url, headers, known))
    if not reply.modified:
        return "unchanged"
    digest = str(sha256(draft))
    validators = {"etag": reply.etag, "last_modified": reply.last_modified}
    if recorded and digest == held:
        archive.amend_download(last, validators)
        return "unchanged"

    for use in uses:
        _check_reads(draft, use, use.eurostat or config.sources[use.source].country)
    # In this order, a crash at any point leaves every version in the archive and on record.
    if held:
        archive.store(current, held)
    archive.store(draft, digest, current.name)
    facts = {"path": entry.location, "url": address, "retrieved": now(), "sha256": digest}
    archive.record_download(facts | {"bytes": draft.stat().st_size} | validators)
    if digest == held:
        return "unchanged"
    copy_whole(draft, current)
    return "changed" if held else "new"


def _check_reads(file: Path, entry: Input, country: str | None) -> None:
    from stablepop.readers import read_table

    if file.stat().st_size == 0:
        raise StablepopError("the reply was empty")
    hints, key = Hints(**entry.file.hints()), f"sources.{entry.source}.{entry.kind}"
    reading = read_table(file, entry.kind, hints, country=country, name="the reply", config_key=key)
    if reading.table["value"].isna().all():
        raise StablepopError("the reply holds no figures")


def _expand(text: str) -> str:
    for name in VARIABLE.findall(text):
        if not os.environ.get(name):
            raise StablepopError(f"the environment variable {name} is not set")
    return VARIABLE.sub(lambda match: os.environ[match[1]].strip(), text)


def _without_secrets(message: str, entry: Input) -> str:
    """A reader's message quotes the reply, and a reply may quote the request."""
    for name in VARIABLE.findall(" ".join([str(entry.file.url), *entry.file.headers.values()])):
        if secret := os.environ.get(name, "").strip():
            for form in (secret, quote(secret, safe="")):
                message = message.replace(form, f"${{{name}}}")
    return message
