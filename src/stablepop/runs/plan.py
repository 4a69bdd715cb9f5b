"""The plan of a run: each job, what it reads, and the folder that it makes.

A job's folder is named by a hash of all that decides its content: the input files, the settings
that its stage uses, the jobs before it and the software. A folder appears whole or not at all. So a
job is due exactly when its folder is missing, whatever the timestamps say and however the last run
ended.
"""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stablepop.config.downloads import mask_url
from stablepop.config.project import Config, slug
from stablepop.downloads.inputs import table_inputs, wpp_files
from stablepop.errors import StablepopError
from stablepop.folders import software
from stablepop.folders.archive import Archive
from stablepop.folders.files import Hashes, remove, sha256, write_json
from stablepop.folders.layout import ARCHIVE, MANIFEST, PLAN, PROCESSED, REPORTS, WORK
from stablepop.publishing.published import damaged, report_record, same_tables
from stablepop.publishing.swap import recover
from stablepop.runs.jobs import Job, Plan, discard_broken
from stablepop.stages import STAGES, settings_of


@dataclass(frozen=True)
class Options:
    """What the command line decides, as against the config."""

    strict: bool = False
    reports: bool = True
    accept_revisions: bool = False


def prepare(root: Path, config: Config, options: Options) -> Plan:
    """Plan a run and save the plan for its jobs. The caller holds the project's lock."""
    recover(root / PROCESSED)
    recover(root / REPORTS)
    hashes = Hashes(root)
    plan = _Planner(root, config, hashes).plan(options)
    discard_broken(root, plan)
    _forget_unpublished(root, plan, hashes)
    hashes.save()
    write_json(root / PLAN, plan.jobs)
    return plan


def _forget_unpublished(root: Path, plan: Plan, hashes: Hashes) -> None:
    """Make the last jobs due again unless what they made is published and whole."""
    tables = same_tables(root / PROCESSED, root / plan.output("publish"), hashes)
    record = report_record(root / REPORTS)
    reports = (
        tables
        and record["manifest"] == sha256(root / PROCESSED / MANIFEST)
        and record["code"] == software.report_code()
        and record["workbooks"] >= plan.jobs[plan.output("report")]["arguments"]["workbooks"]
        and not damaged(root / REPORTS, record["files"], hashes)
    )
    released = reports if plan.output("report") in plan.needed() else tables
    for rule, current in (("release", released), ("report", reports), ("publish", tables)):
        if not current:
            remove(root / plan.output(rule))


class _Planner:
    def __init__(self, root: Path, config: Config, hashes: Hashes) -> None:
        self._root, self._config, self._hashes = root, config, hashes
        self._versions = software.versions()
        self._jobs: dict[str, Job] = {}

    def plan(self, options: Options) -> Plan:
        config = self._config
        inputs = self._inputs()
        parts = {
            name: self._stages(name, [entry for entry in inputs if entry["source"] == name])
            for name in config.sources
        }
        history = (self._root / ARCHIVE).is_dir() or bool(config.revisions.thresholds)
        megabytes = sum(entry["bytes"] for entry in inputs) / 1e6
        locations = {entry.pop("location"): entry["sha256"] for entry in inputs}
        provenance = {
            "versions": self._versions,
            "config": config.model_dump(mode="json"),
            "inputs": inputs,
        }
        stages = [folder for part in parts.values() for each in part.values() for folder in each]
        publishing = {"parts": parts, "provenance": provenance, "history": history}
        tables = self._add("publish", stages, publishing, megabytes=megabytes)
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
        self._jobs[folder]["arguments"] |= {
            "accept_revisions": options.accept_revisions,
            "archive": locations if history else {},
        }
        return Plan(self._jobs)

    def _inputs(self) -> list[dict[str, Any]]:
        """The manifest's entry for each input file. All that are missing are named at once."""
        archive, entries, faults = Archive(self._root), [], []

        def enter(source: str, kind: str, path: str, location: str, **more: Any) -> None:
            file = self._root / location
            names = {"source": source, "kind": kind, "path": path, "location": location}
            content = {"sha256": self._hashes(file), "bytes": file.stat().st_size}
            entries.append(names | content | dict.fromkeys(["url", "retrieved", "country"]) | more)

        for source, kind, path, location, file, eurostat in table_inputs(self._config):
            digest = self._hashes(self._root / location)
            if digest is None and file.url:
                faults.append(
                    f"{path} is not downloaded yet. Run `stablepop update` to get it from "
                    f"{mask_url(file.url)}"
                )
            elif digest is None:
                cause = "is a folder" if (self._root / location).is_dir() else "does not exist"
                faults.append(
                    f"{path} {cause}. Correct sources.{source}.{kind}: paths start at {self._root}."
                )
            else:
                record = archive.last_download(location, digest) if file.url else {}
                origin = {key: record.get(key) for key in ("url", "retrieved")}
                enter(source, kind, path, location, country=eurostat, **origin)
        if faults:
            raise StablepopError("\n".join(faults))
        for source in self._config.sources:
            for path, location in wpp_files(self._root, self._config, source).items():
                enter(source, "wpp", path, location)
        return entries

    def _stages(self, name: str, inputs: list[dict[str, Any]]) -> dict[str, list[str]]:
        """Add the jobs of one source. Returns the folders of each stage, in order of shard."""
        source = self._config.sources[name]
        tables: dict[str, list[Any]] = {}
        for entry in table_inputs(self._config):
            if entry.source == name:
                tables.setdefault(entry.kind, []).append([entry.path, entry.file.hints()])
        megabytes = sum(entry["bytes"] for entry in inputs) / 1e6
        reading = {
            "source": name,
            "tables": tables,
            "wpp": source.wpp,
            "country": source.country,
            "locate": self._config.relocated,
            "files": {entry["location"]: entry["sha256"] for entry in inputs},
        }
        ingested = self._add("ingest", [], reading, source=name, megabytes=megabytes)
        folders = {"ingest": [ingested]}

        for k in range(source.shards):
            part = f"{k + 1}of{source.shards}" if source.shards > 1 else ""
            for rule, stage in STAGES.items():
                if not stage.wanted(source) or (k and not stage.sharded):
                    continue
                needs = [folders[each][-1] if each in folders else None for each in stage.inputs]
                arguments: dict[str, Any] = {"inputs": needs, "settings": settings_of(rule, source)}
                arguments |= {"shard": k, "shards": source.shards} if stage.sharded else {}
                size, given = megabytes / source.shards, [each for each in needs if each]
                folder = self._add(rule, given, arguments, name, part, size)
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
        identity = json.dumps([rule, arguments, self._versions, code])
        key = hashlib.sha256(identity.encode()).hexdigest()[:16]
        name = ".".join(filter(None, [source and slug(source), shard, key]))
        folder = str(WORK / rule / name)
        self._jobs[folder] = Job(
            rule=rule,
            label=" ".join(filter(None, [rule, source, shard.replace("of", "/")])),
            inputs=inputs,
            arguments=arguments,
            megabytes=megabytes,
        )
        return folder
