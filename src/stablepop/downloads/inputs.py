"""The files that a config names."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from stablepop.config.hints import Reference
from stablepop.config.kinds import Kind
from stablepop.config.project import Config
from stablepop.config.services import EUROSTAT_EARLY_BIRTHS, EUROSTAT_TABLES, UN_FILES
from stablepop.config.table_files import TableFile, download_path
from stablepop.errors import StablepopError
from stablepop.folders.archive import Archive
from stablepop.folders.files import Hashes
from stablepop.folders.layout import CONFIG
from stablepop.tables.columns import COLUMNS, TABLES

NUMERIC_INDICATORS = [c for c in TABLES["indicators"].values if COLUMNS[c].type == "float64"]


class Input(NamedTuple):
    """One file of one table. `path` is as written; `location` is where the file is."""

    source: str
    kind: Kind
    path: str
    location: str
    file: TableFile
    eurostat: str | None = None


class InputFile(NamedTuple):
    """A file that a run reads. `kind` is "wpp" for one in a folder of the UN's tables."""

    source: str
    kind: str
    path: str
    location: str
    hints: dict[str, Any]
    country: str | None
    downloaded: bool


def open_config(root: Path, file: Path | None = None) -> Config:
    """The project's config, from its usual place unless another file is named."""
    from stablepop.config.loader import load_config

    name = str(file or CONFIG)
    return load_config(file or root / CONFIG, name=name, indicators=NUMERIC_INDICATORS)


def _input(config: Config, source: str, kind: Kind, file: TableFile, code: str | None) -> Input:
    path = str(file.path)
    return Input(source, kind, path, config.relocated.get(path, path), file, code)


def _eurostat(config: Config, source: str, kind: Kind, dataset: str, code: str) -> Input:
    # Each has five dimensions before time, the country last.
    url = f"{config.download.eurostat_url.rstrip('/')}/sdmx/2.1/data/{dataset}/....{code}"
    path = download_path(source, f"{dataset}_{code}.tsv")
    reference: Reference | None = "january" if kind == "population" else None  # No TSV says so.
    table = TableFile(path=path, url=f"{url}?format=TSV", reference=reference)
    return _input(config, source, kind, table, code)


def table_inputs(config: Config) -> Iterator[Input]:
    """The table files that the sources need, with Eurostat's as one for each country and kind."""
    for name, source in config.sources.items():
        for kind, listed in source.tables().items():
            yield from (_input(config, name, kind, file, None) for file in listed)
        for code in sorted(set(source.eurostat)):
            for kind, dataset in EUROSTAT_TABLES.items():
                yield _eurostat(config, name, kind, dataset, code)


def early_births(config: Config) -> Iterator[Input]:
    """Eurostat's births of the years before its table by sex, which a country can do without."""
    for name, source in config.sources.items():
        for code in sorted(set(source.eurostat)):
            yield _eurostat(config, name, "births", EUROSTAT_EARLY_BIRTHS, code)


def un_inputs(config: Config) -> Iterator[Input]:
    """For each `un` source and each of the UN's files, the rows of the places chosen."""
    for name, source in config.sources.items():
        folder = config.relocated.get(str(source.wpp), str(source.wpp))
        for kind, stems in UN_FILES.items() if source.un else ():
            for file in (f"{stem}.csv.gz" for stem in stems):
                url = f"{config.download.un_url.rstrip('/')}/{file}"
                table = TableFile.model_construct(path=f"{source.wpp}/{file}", url=url)
                yield Input(name, kind, str(table.path), f"{folder}/{file}", table)


def input_files(root: Path, config: Config) -> list[InputFile]:
    """Every file that a run reads. All that are missing are named at once."""
    tables = list(table_inputs(config))
    needed = [*tables, *un_inputs(config)]
    if faults := [_missing(root, e) for e in needed if not (root / e.location).is_file()]:
        raise StablepopError("\n".join(faults))
    tables += [entry for entry in early_births(config) if (root / entry.location).is_file()]
    files = [
        InputFile(*e[:4], e.file.hints(), e.eurostat, e.file.address() is not None) for e in tables
    ]
    for name, source in config.sources.items():
        for path, location in wpp_files(root, config, name).items():
            files.append(InputFile(name, "wpp", path, location, {}, None, bool(source.un)))
    return files


def _missing(root: Path, entry: Input) -> str:
    if address := entry.file.address():
        return (
            f"{entry.path} is not downloaded yet. Run `stablepop update` to get it from {address}"
        )
    cause = "is a folder" if (root / entry.location).is_dir() else "does not exist"
    key = f"sources.{entry.source}.{entry.kind}"
    return f"{entry.path} {cause}. Correct {key}: paths start at {root}."


def from_other_addresses(root: Path, config: Config) -> Iterator[str]:
    """The downloaded files whose address has been changed since."""
    archive = Archive(root)
    for entry in (*table_inputs(config), *un_inputs(config)):
        if address := entry.file.address():
            last = archive.last_download(entry.location)
            if last and last["url"] != address:
                yield entry.path


def wpp_files(root: Path, config: Config, source: str) -> dict[str, str]:
    """Path as written and location of each file in a source's folder of UN tables."""
    written = config.sources[source].wpp
    if written is None:
        return {}
    folder = Path(config.relocated.get(written, written))
    if not (root / folder).is_dir():
        raise StablepopError(
            f"{written} is not a folder.\nCorrect sources.{source}.wpp: paths start at {root}."
        )
    names = sorted(p.name for p in (root / folder).iterdir() if p.is_file() and p.name[0] != ".")
    return {str(Path(written, name)): str(folder / name) for name in names}


def check_unchanged(root: Path, files: Mapping[str, str]) -> None:
    """Refuse results whose files no longer have the hashes that the run was planned with."""
    hashes = Hashes(root)
    for location, digest in files.items():
        if hashes(root / location) != digest:
            raise StablepopError(f"{location} changed during the run. Run again.")
