"""Write the folder of reports."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import jinja2
import pyarrow as pa
from xlsxwriter.exceptions import FileCreateError

from stablepop.errors import StablepopError
from stablepop.report import measures, sparklines
from stablepop.report.contours import contours
from stablepop.report.country import COLUMNS, country_page
from stablepop.report.overview import entry, overview_page
from stablepop.report.population import Population
from stablepop.report.published import Key, PublishedTable, read_manifest
from stablepop.report.revisions import Revisions, exact, summarise
from stablepop.report.workbook import write_workbook
from stablepop.tables.columns import TABLES

_HERE = Path(__file__).parent


def report(processed: Path, reports: Path, *, workbooks: bool = False) -> None:
    """Write an overview and a page for each country into the empty or absent folder `reports`.

    Only the published tables and the manifest in `processed` are read. With `workbooks`, each
    country also gets an Excel workbook of all its tables.
    """
    processed = Path(processed)
    manifest = read_manifest(processed)
    wanted: dict[str, Sequence[str] | None] = dict.fromkeys(TABLES)
    if not workbooks:
        wanted = {"indicators": None, "findings": None, "isolines": None, **COLUMNS}
    if (processed / "revisions.parquet").exists():
        wanted["revisions"] = None
    with ExitStack() as stack:
        tables = {
            name: stack.enter_context(closing(PublishedTable(processed / f"{name}.parquet", cols)))
            for name, cols in wanted.items()
        }
        _write_site(Path(reports), manifest, tables, workbooks)


def _write_site(
    reports: Path, manifest: dict[str, Any], tables: Mapping[str, PublishedTable], workbooks: bool
) -> None:
    templates = _templates(manifest)
    revisions = tables.get("revisions")
    entries, revised = [], {}
    for source, country in tables["indicators"]:
        own = {name: table[source, country] for name, table in tables.items()}
        own["findings"] = pa.concat_tables([tables["findings"][source, None], own["findings"]])
        population = Population(
            source,
            str(country),
            manifest["config"]["sources"].get(source, {}),
            own["indicators"].to_pylist(),
            own["findings"].to_pylist(),
        )
        changes = _changes(revisions, (source, country), population.rows[0]["period_length"])
        if changes:
            revised[source, country] = changes._replace(figures={})
        shown = own | {name: own[name].select(columns) for name, columns in COLUMNS.items()}
        page = templates.get_template("country.html").render(
            country_page(population, shown), revisions=changes, workbook=workbooks
        )
        _write(reports / "countries" / f"{population.stem}.html", page.encode())
        if workbooks:
            with _writing(reports / "workbooks" / f"{population.stem}.xlsx") as path:
                write_workbook(path, population, own)
        entries.append(entry(population, own["indicators"]))

    for key in revisions or []:
        if key not in revised and (changes := _changes(revisions, key)):
            revised[key] = changes  # A country that is gone altogether.
    findings = [row for key in tables["findings"] for row in tables["findings"][key].to_pylist()]
    lines = contours(tables["isolines"][key] for key in tables["isolines"])
    page = templates.get_template("index.html").render(
        overview_page(entries, findings, lines), revisions=None if revisions is None else revised
    )
    _write(reports / "index.html", page.encode())
    for asset in (_HERE / "assets").iterdir():
        _write(reports / "assets" / asset.name, asset.read_bytes())


def _changes(revisions: PublishedTable | None, key: Key, step: int = 1) -> Revisions | None:
    rows = revisions[key].to_pylist() if revisions else []
    return summarise(rows, step) if rows else None


def _templates(manifest: dict[str, Any]) -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        auto_reload=False,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    helpers = (measures.number, measures.persons, measures.counted, measures.period, measures.span)
    templates.filters |= {helper.__name__: helper for helper in (*helpers, measures.tally, exact)}
    templates.globals |= {
        "manifest": manifest,
        "sources": manifest["config"]["sources"],
        "severities": measures.SEVERITIES,
        "spark_box": f"0 0 {sparklines.WIDTH} {sparklines.HEIGHT}",
    }
    return templates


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


def _write(path: Path, content: bytes) -> None:
    with _writing(path):
        path.write_bytes(content)
