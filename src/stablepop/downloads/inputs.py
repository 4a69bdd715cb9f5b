"""The files that a config names."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from stablepop.config.downloads import mask_url
from stablepop.config.kinds import Kind
from stablepop.config.project import EUROSTAT_TABLES, Config, TableFile, download_path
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


def open_config(root: Path, file: Path | None = None) -> Config:
    """The project's config, from its usual place unless another file is named."""
    from stablepop.config.loader import load_config

    name = str(file or CONFIG)
    return load_config(file or root / CONFIG, name=name, indicators=NUMERIC_INDICATORS)


def table_inputs(config: Config) -> Iterator[Input]:
    """Every table file of every source, with Eurostat's as one file for each country and kind."""
    base = config.download.eurostat_url.rstrip("/")
    for name, source in config.sources.items():
        files: list[tuple[Kind, TableFile, str | None]] = [
            (kind, file, None) for kind, listed in source.tables().items() for file in listed
        ]
        for code in sorted(set(source.eurostat)):
            for kind, dataset in EUROSTAT_TABLES.items():
                # All three have five dimensions before time, the country last.
                url = f"{base}/sdmx/2.1/data/{dataset}/....{code}?format=TSV"
                file = TableFile(path=download_path(name, f"{dataset}_{code}.tsv"), url=url)
                files.append((kind, file, code))
        for kind, file, country in files:
            path = str(file.path)
            yield Input(name, kind, path, config.relocated.get(path, path), file, country)


def from_other_addresses(root: Path, config: Config) -> Iterator[str]:
    """The downloaded files whose `url` has been changed since."""
    for entry in table_inputs(config):
        if entry.file.url:
            last = Archive(root).last_download(entry.location)
            if last and last["url"] != mask_url(entry.file.url):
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
