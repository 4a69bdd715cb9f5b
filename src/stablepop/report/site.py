"""Write the folder of reports."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import pyarrow as pa
from xlsxwriter.exceptions import FileCreateError

from stablepop.errors import StablepopError
from stablepop.report.contours import contours
from stablepop.report.country import COLUMNS, country_page
from stablepop.report.overview import entry, latest_csv, overview_page
from stablepop.report.population import Population
from stablepop.report.privacy import hide_listed, rewritten
from stablepop.report.published import Key, PublishedTable, read_manifest
from stablepop.report.revisions import Revisions, summarise
from stablepop.report.sources import Sources
from stablepop.report.templating import environment
from stablepop.report.workbook import write_workbook
from stablepop.tables.columns import TABLES

_ASSETS = Path(__file__).with_name("assets")
_FINGERPRINTS = "assets/pages.json"


def report(
    processed: Path, reports: Path, *, workbooks: bool = False, earlier: Path | None = None
) -> None:
    """Write an overview and a page for each country into the empty or absent folder `reports`.

    Only the published tables and the manifest in `processed` are read. With `workbooks`, each
    country also gets an Excel workbook. `earlier` is a whole folder of reports by the same code,
    from which the files of a country that has not changed are copied.
    """
    processed = Path(processed)
    manifest = read_manifest(processed)
    listed = {file.removesuffix(".parquet") for file in manifest["outputs"]}
    wanted = {"indicators", "findings", "isolines", "revisions", *COLUMNS}
    with ExitStack() as stack:
        tables = {}
        for name in (*TABLES, "revisions"):
            if name in listed and (workbooks or name in wanted):
                columns = None if workbooks else COLUMNS.get(name)
                table = PublishedTable(processed / f"{name}.parquet", columns)
                tables[name] = stack.enter_context(closing(table))
        _Site(Path(reports), manifest, tables, workbooks, earlier).write()


class _Site:
    def __init__(
        self,
        folder: Path,
        manifest: dict[str, Any],
        tables: Mapping[str, PublishedTable],
        workbooks: bool,
        earlier: Path | None,
    ) -> None:
        self._folder, self._tables, self._earlier = folder, tables, earlier
        self._workbooks, self._version = workbooks, manifest["versions"]["stablepop"]
        self._sources = Sources(manifest, tables["indicators"], tables["findings"])
        self._templates = environment(self._version, self._sources)
        self._fingerprints: dict[str, str] = {}
        self._before = {}
        if earlier and (earlier / _FINGERPRINTS).exists():
            self._before = json.loads((earlier / _FINGERPRINTS).read_bytes())

    def write(self) -> None:
        entries, revised = [], {}
        for key in self._tables["indicators"]:
            population = self._sources.population(key)
            changes = self._changes(key, population.rows[0]["period_length"])
            if changes:
                revised[key] = changes._replace(figures={})
            self._country(population, changes)
            entries.append(entry(population))
        for key in self._tables.get("revisions") or []:
            if key not in revised and (changes := self._changes(key)):
                revised[key] = changes  # A country that is gone altogether.

        isolines = self._tables["isolines"]
        regions = {(p.source, p.country) for e in entries if (p := e.population).aggregate}
        lines = contours(isolines[key] for key in isolines if key not in regions)
        variables = overview_page(entries, self._sources.all_findings(), lines)
        variables["revisions"] = revised if "revisions" in self._tables else None
        self._put("index.html", self._templates.get_template("index.html").render(variables))
        self._put("latest.csv", latest_csv(entries))
        self._put(_FINGERPRINTS, json.dumps(self._fingerprints))
        for asset in _ASSETS.iterdir():
            self._put(f"assets/{asset.name}", asset.read_bytes())

    def _country(self, population: Population, changes: Revisions | None) -> None:
        key, stem = (population.source, population.country), population.stem
        own = {name: table[key] for name, table in self._tables.items()}
        own["findings"] = self._sources.findings(key)
        if "revisions" in own:
            own["revisions"] = rewritten(own["revisions"], ["inputs"], hide_listed)
        page, book = f"countries/{stem}.html", f"workbooks/{stem}.xlsx"

        self._fingerprints[stem] = self._fingerprint(population, own)
        if self._earlier and self._before.get(stem) == self._fingerprints[stem]:
            for name in [page, book] if self._workbooks else [page]:
                self._put(name, (self._earlier / name).read_bytes())
            return
        shown = {name: _with_columns(own.get(name), columns) for name, columns in COLUMNS.items()}
        shown["indicators"] = own["indicators"]
        variables = country_page(population, shown)
        variables |= {"revisions": changes, "workbook": self._workbooks}
        self._put(page, self._templates.get_template("country.html").render(variables))
        if self._workbooks:
            with _writing(self._folder / book) as path:
                write_workbook(path, population, own)

    def _fingerprint(self, population: Population, tables: Mapping[str, pa.Table]) -> str:
        """A hash of all that a country's files are made from."""
        about = [self._version, self._workbooks, population.names, population.inputs]
        about.append(dict(population.settings))
        digest = hashlib.sha256(json.dumps(about).encode())
        for name, table in tables.items():
            for batch in table.combine_chunks().to_batches():
                digest.update(name.encode())
                digest.update(batch.serialize())
        return digest.hexdigest()

    def _changes(self, key: Key, step: int = 1) -> Revisions | None:
        rows = self._tables["revisions"][key].to_pylist() if "revisions" in self._tables else []
        return summarise(rows, step) if rows else None

    def _put(self, name: str, content: str | bytes) -> None:
        with _writing(self._folder / name) as path:
            path.write_bytes(content.encode() if isinstance(content, str) else content)


@cache
def _no_rows(columns: tuple[str, ...]) -> pa.Table:
    return pa.table({name: pa.array([], pa.int32()) for name in columns})


def _with_columns(table: pa.Table | None, columns: tuple[str, ...]) -> pa.Table:
    """These columns of a table. An unpublished table has no rows, and a column is null."""
    if table is None:
        return _no_rows(columns)
    given, null = set(table.column_names), pa.nulls(len(table), pa.int32())
    return pa.table({name: table[name] if name in given else null for name in columns})


@contextmanager
def _writing(path: Path) -> Iterator[Path]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield path
    except (OSError, FileCreateError) as error:
        raise StablepopError(
            f"{path} cannot be written: {error}\n"
            "Check the folder's permissions and the free space on its disk."
        ) from None
