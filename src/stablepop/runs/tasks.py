"""The tasks that a config implies.

A task's folder is named by a hash of all that decides its content: the input files, the settings
that its stage uses, the tasks before it and the software. A folder appears whole or not at all. So
a task is due exactly when its folder is missing, whatever the timestamps say, however the last run
ended, and whichever job it was part of.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stablepop.config.project import Config, slug
from stablepop.downloads.inputs import InputFile, input_files
from stablepop.folders import software
from stablepop.folders.archive import Archive
from stablepop.folders.files import Hashes
from stablepop.folders.layout import ARCHIVE, WORK
from stablepop.runs.jobs import Task, fingerprint
from stablepop.stages import STAGES, settings_of


@dataclass(frozen=True)
class Options:
    """What the command line decides, as against the config."""

    strict: bool = False
    reports: bool = True
    accept_revisions: bool = False


class Planner:
    """It starts with each source's `ingest`, since the number of shards may depend on that."""

    def __init__(self, root: Path, config: Config, hashes: Hashes) -> None:
        self._root, self._config, self._versions = root, config, software.versions()
        self.tasks: dict[str, Task] = {}
        self._files: dict[str, list[InputFile]] = {name: [] for name in config.sources}
        for file in input_files(root, config):
            self._files[file.source].append(file)
        locations = {file.location for files in self._files.values() for file in files}
        self._digests = {place: str(hashes(root / place)) for place in sorted(locations)}
        self._bytes = {place: (root / place).stat().st_size for place in locations}
        self.ingested = {name: self._ingest(name) for name in config.sources}

    def finish(self, shards: Mapping[str, int], options: Options) -> dict[str, Task]:
        """Add the later stages, in so many shards for each source, and the last three tasks."""
        config = self._config
        parts = {name: self._stages(name, shards[name]) for name in config.sources}
        history = (self._root / ARCHIVE).is_dir() or bool(config.revisions.thresholds)
        megabytes = sum(self._bytes.values()) / 1e6
        provenance = {
            "versions": self._versions,
            "config": config.model_dump(mode="json"),
            "inputs": self._manifest_inputs(),
        }
        publishing = {"parts": parts, "provenance": provenance, "history": history}
        tables = self._add("publish", list(self.tasks), publishing, megabytes=megabytes)
        drawing = {"tables": tables, "workbooks": config.report.workbooks}
        pages = self._add(
            "report", [tables], drawing, megabytes=megabytes, code=software.report_code()
        )
        release = {
            "tables": tables,
            "pages": pages if options.reports else None,
            "strict": options.strict,
            "thresholds": config.revisions.thresholds,
        }
        folder = self._add("release", [tables, pages] if options.reports else [tables], release)
        self.tasks[folder]["arguments"] |= {
            "accept_revisions": options.accept_revisions,
            "archive": self._digests if history else {},
        }
        return self.tasks

    def _manifest_inputs(self) -> list[dict[str, Any]]:
        archive, entries = Archive(self._root), []
        for file in (file for files in self._files.values() for file in files):
            digest = self._digests[file.location]
            record = archive.last_download(file.location, digest) if file.downloaded else {}
            entries.append(
                {"source": file.source, "kind": file.kind, "path": file.path}
                | {"sha256": digest, "bytes": self._bytes[file.location]}
                | {key: record.get(key) for key in ("url", "retrieved")}
                | {"country": file.country}
            )
        return entries

    def _ingest(self, name: str) -> str:
        source, files, moved = self._config.sources[name], self._files[name], self._config.relocated
        tables: dict[str, list[Any]] = {}
        for file in files:
            if file.kind != "wpp":
                tables.setdefault(file.kind, []).append([file.path, file.hints])
        paths = [source.wpp, *(file.path for file in files)]
        reading = {
            "source": name,
            "tables": tables,
            "wpp": source.wpp,
            "country": source.country,
            "locate": {path: moved[path] for path in paths if path in moved},
            "files": {file.location: self._digests[file.location] for file in files},
        }
        megabytes = sum(self._bytes[file.location] for file in files) / 1e6
        return self._add("ingest", [], reading, source=name, megabytes=megabytes)

    def _stages(self, name: str, shards: int) -> dict[str, list[str]]:
        """Add the stages of one source. Returns the folders of each, in order of shard."""
        source, folders = self._config.sources[name], {"ingest": [self.ingested[name]]}
        megabytes = self.tasks[self.ingested[name]]["megabytes"]
        for rule, stage in STAGES.items():
            if not stage.wanted(source):
                continue
            count = shards if stage.sharded else 1
            for k in range(count):
                # An input that is not sharded has one folder, which serves every shard.
                needs = [f[k % len(f)] if (f := folders.get(n)) else None for n in stage.inputs]
                arguments: dict[str, Any] = {"inputs": needs, "settings": settings_of(rule, source)}
                arguments |= {"shard": k, "shards": count} if stage.sharded else {}
                part, given = f"{k + 1}of{count}" if count > 1 else "", list(filter(None, needs))
                folder = self._add(rule, given, arguments, name, part, megabytes / count)
                folders.setdefault(rule, []).append(folder)
        return folders

    def _add(
        self,
        rule: str,
        inputs: list[str],
        arguments: dict[str, Any],
        source: str = "",
        shard: str = "",
        megabytes: float = 0,
        code: str = "",
    ) -> str:
        key = fingerprint(rule, arguments, self._versions, code)
        folder = str(WORK / rule / ".".join(filter(None, [source and slug(source), shard, key])))
        self.tasks[folder] = Task(
            rule=rule,
            label=" ".join(filter(None, [rule, source, shard.replace("of", "/")])),
            source=source,
            shard=shard,
            inputs=inputs,
            arguments=arguments,
            megabytes=megabytes,
        )
        return folder
