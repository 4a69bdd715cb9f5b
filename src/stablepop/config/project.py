"""The whole of config.yaml: sources, their tables, and the settings that they share."""

import hashlib
import re
from pathlib import PurePosixPath
from typing import Annotated, Any, Self
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    StringConstraints,
    ValidationInfo,
    model_validator,
)

from stablepop.config.base import Model
from stablepop.config.downloads import VARIABLE, DownloadSettings, Secret, Url, mask_url
from stablepop.config.hints import Hints
from stablepop.config.kinds import KINDS, Kind
from stablepop.config.methods import LifeTableSettings
from stablepop.config.settings import Settings
from stablepop.config.spelling import nearest

EUROSTAT_TABLES: dict[Kind, str] = {
    "births": "demo_fasec",
    "deaths": "demo_magec",
    "population": "demo_pjan",
}
_KEYS = {kind: "life_tables" if kind == "life_table" else kind for kind in KINDS}


def _printable(text: str) -> str:
    if not text.strip():
        raise ValueError("this is empty: fill it in or remove it")
    if re.search(r"[\x00-\x1f]", text):
        raise ValueError("this holds a control character: put a backslash in single quotes")
    return text


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _indicator(name: str, info: ValidationInfo) -> str:
    known = (info.context or {}).get("indicators")
    if known and name not in known:
        raise ValueError(f"no such indicator. The nearest is `{nearest(name, known)}`")
    return name


Text = Annotated[str, AfterValidator(_printable)]
EurostatCode = Annotated[str, StringConstraints(to_upper=True, pattern=r"^[A-Za-z]{2}\w*$")]


def slug(name: str) -> str:
    """A file name for any text. Different texts get different ones, even where case is ignored."""
    if re.fullmatch(r"[a-z0-9_]{1,40}", name):
        return name
    plain = re.sub(r"[^a-z0-9]+", "_", name.lower())[:30]
    return f"{plain}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


class TableFile(Hints):
    """One file of a table, and how to read it."""

    path: Text | None = None
    """The file, from the project folder. With a `url`, where the download is kept."""
    url: Url | None = None
    """Address that `stablepop update` downloads. `${NAME}` is taken from the environment."""
    headers: dict[str, Secret] = Field(default_factory=dict)
    """HTTP headers for the download, as `{Authorization: "Bearer ${TOKEN}"}`."""

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: object) -> object:
        if isinstance(value, str):
            return {"url" if value.startswith(("http://", "https://")) else "path": value}
        return value

    @model_validator(mode="after")
    def _has_a_place(self) -> Self:
        if self.path is None and self.url is None:
            raise ValueError("the table has no file: add `path` or `url`")
        return self

    def hints(self) -> dict[str, Any]:
        """The reading hints that were given."""
        return self.model_dump(mode="json", include=set(Hints.model_fields), exclude_defaults=True)


Table = Annotated[
    list[TableFile],
    BeforeValidator(_as_list, json_schema_input_type=str | TableFile | list[str | TableFile]),
]


class Source(Settings):
    """Tables that describe the same populations."""

    country: Text | None = None
    """Names the country where a file has none; selects it where a file has many."""
    births: Table = Field(default_factory=list)
    """Live births by mother's age."""
    births_by_sex: Table = Field(default_factory=list)
    """Live births by child's sex."""
    deaths: Table = Field(default_factory=list)
    """Deaths by age and sex."""
    population: Table = Field(default_factory=list)
    """Population stocks by age and sex."""
    exposures: Table = Field(default_factory=list)
    """Person-years by age and sex."""
    fertility_rates: Table = Field(default_factory=list)
    """Fertility rates by mother's age."""
    death_rates: Table = Field(default_factory=list)
    """Death rates by age and sex."""
    life_tables: Table = Field(default_factory=list)
    """Published life tables: the kind `life_table`, which may also be written under that key."""
    migration: Table = Field(default_factory=list)
    """Net migration by age and sex."""
    wpp: Text | None = None
    """Folder of the UN's World Population Prospects tables."""
    eurostat: Annotated[
        list[EurostatCode],
        BeforeValidator(_as_list, json_schema_input_type=str | list[str]),
    ] = Field(default_factory=list)
    """Eurostat's codes of the countries whose births, deaths and population are downloaded."""
    synthetic: bool = False
    """The data are made up, and every page about them says so."""
    credit: str | None = None
    """Who published the data, as the reports should name them."""

    @model_validator(mode="before")
    @classmethod
    def _split_life_table(cls, source: Any) -> Any:
        """The key `life_table` is both a kind of table and a section of settings."""
        if not isinstance(source, dict) or "life_tables" in source:
            return source
        value = source.get("life_table")
        if isinstance(value, str | list):
            return source | {"life_table": {}, "life_tables": value}
        if isinstance(value, dict) and value.keys() & TableFile.model_fields.keys():
            settings = {k: v for k, v in value.items() if k in LifeTableSettings.model_fields}
            table = {k: v for k, v in value.items() if k not in settings}
            return source | {"life_table": settings, "life_tables": table}
        return source

    @model_validator(mode="after")
    def _has_data(self) -> Self:
        if not (self.tables() or self.wpp or self.eurostat):
            raise ValueError("the source has no data: add tables such as `deaths`, or `wpp`")
        if self.eurostat and (self.country or self.tables().keys() & EUROSTAT_TABLES.keys()):
            raise ValueError(
                "`eurostat` already gives the countries and their births, deaths and population: "
                "move the others to a source of their own"
            )
        return self

    def tables(self) -> dict[Kind, list[TableFile]]:
        """The files listed under each kind."""
        return {kind: files for kind, key in _KEYS.items() if (files := getattr(self, key))}


class ReportSettings(Model):
    """What the reports hold."""

    workbooks: bool = False
    """Also write a workbook for each country."""


class RevisionSettings(Model):
    """When changes to published figures hold back a run."""

    thresholds: dict[Annotated[str, AfterValidator(_indicator)], Annotated[float, Field(ge=0)]] = (
        Field(default_factory=dict)
    )
    """Largest move allowed in each indicator, in its own unit, as `{nrr: 0.02, e0_female: 0.5}`.

    A figure that vanishes has moved too far.
    """


class Config(Settings):
    """A project."""

    sources: dict[Text, Source] = Field(min_length=1)
    """The sources by name."""
    report: ReportSettings = ReportSettings()
    download: DownloadSettings = DownloadSettings()
    revisions: RevisionSettings = RevisionSettings()
    relocated: dict[Text, Text] = Field(default_factory=dict)
    """Where input files are now, by the paths that the sources and the findings call them.

    `stablepop reproduce` writes this.
    """

    def resolved(self) -> Self:
        """The config with the top-level settings, and a path for each download, in every source."""
        sources = {}
        for name, source in sorted(self.sources.items()):
            update = {
                key: _merge(getattr(self, key), getattr(source, key))
                if key in source.model_fields_set
                else getattr(self, key)
                for key in Settings.model_fields
            }
            if source.wpp:
                update["life_table"] = update["life_table"].for_wpp()
            for kind, files in source.tables().items():
                update[_KEYS[kind]] = [
                    _with_path(file, name, kind, len(files) > 1) for file in files
                ]
            sources[name] = source.model_copy(update=update)
        return self.model_copy(update={"sources": sources})


def _merge(shared: Any, own: Any) -> Any:
    """A source's setting over the shared one: sections key by key, scenarios name by name."""
    if isinstance(own, Model) and shared is not None:
        given = own.model_fields_set
        return shared.model_copy(
            update={key: _merge(getattr(shared, key), getattr(own, key)) for key in given}
        )
    return shared | own if isinstance(own, dict) else own


def download_path(source: str, name: str) -> str:
    """Where a download is kept unless the config says otherwise."""
    return f"data/raw/downloads/{slug(source)}/{name}"


def _with_path(file: TableFile, source: str, kind: Kind, one_of_many: bool) -> TableFile:
    if file.path is not None or file.url is None:
        return file
    suffix = PurePosixPath(urlsplit(VARIABLE.sub("", file.url)).path).suffix.lower()
    suffix = suffix if re.fullmatch(r"\.\w{1,8}", suffix) else ""
    # Named by address, not position: a reordered list must not hand one file another's hints.
    tag = "-" + hashlib.sha256(mask_url(file.url).encode()).hexdigest()[:8] if one_of_many else ""
    return file.model_copy(update={"path": download_path(source, kind + tag + suffix)})
