"""The whole of config.yaml: sources, their tables, and the settings that they share."""

import hashlib
from pathlib import PurePosixPath
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    StringConstraints,
    ValidationInfo,
    model_validator,
)

from stablepop.config.base import Model
from stablepop.config.downloads import DownloadSettings
from stablepop.config.kinds import KINDS, Kind
from stablepop.config.methods import LifeTableSettings
from stablepop.config.services import (
    EUROSTAT_CODES,
    EUROSTAT_CREDIT,
    EUROSTAT_TABLES,
    UN_CREDIT,
    UN_REVISION,
)
from stablepop.config.settings import Settings
from stablepop.config.spelling import nearest
from stablepop.config.table_files import (
    Table,
    TableFile,
    Text,
    as_list,
    download_path,
    slug,
    with_path,
)

__all__ = ["Config", "Source", "TableFile", "slug"]

_KEYS = {kind: "life_tables" if kind == "life_table" else kind for kind in KINDS}


def _indicator(name: str, info: ValidationInfo) -> str:
    known = (info.context or {}).get("indicators")
    if known and name not in known:
        raise ValueError(f"no such indicator. The nearest is `{nearest(name, known)}`")
    return name


EurostatCode = Annotated[
    str,
    StringConstraints(to_upper=True, pattern=r"^[A-Za-z]{2}\w*$"),
    AfterValidator(lambda code: EUROSTAT_CODES.get(code, code)),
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
    """Folder of the UN's World Population Prospects: its wide tables, or its CSV files."""
    eurostat: Annotated[
        list[EurostatCode],
        BeforeValidator(as_list, json_schema_input_type=str | list[str]),
    ] = Field(default_factory=list)
    """Codes of the countries whose births, deaths and population are downloaded from Eurostat."""
    un: Annotated[
        list[Text],
        BeforeValidator(as_list, json_schema_input_type=str | int | list[str | int]),
    ] = Field(default_factory=list)
    """Places to download from the UN's World Population Prospects 2024: `[Kenya, NZL, 392]`.

    Give a name, an ISO code or the UN's number. `all` is every country and area, without regions.
    """
    names: dict[Text, Text] = Field(default_factory=dict)
    """The name that pages show for a country code: `{GBRTENW: England and Wales}`."""
    synthetic: bool = False
    """The data are made up, and every page about them says so."""
    credit: str | None = None
    """Who published the data, as the reports should name them. The UN and Eurostat need none."""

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
        if not (self.tables() or self.wpp or self.eurostat or self.un):
            raise ValueError("the source has no data: add tables such as `deaths`, or `un`")
        if self.un and (self.country or self.eurostat):
            raise ValueError("`un` already names the countries: remove `country` and `eurostat`")
        if self.un and self.wpp and PurePosixPath(self.wpp).name != _un_folder(self.un):
            raise ValueError(
                "give `un` or `wpp`, not both. If the folder holds the UN's CSV files, "
                "name it under `download.un_url` and keep `un`"
            )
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
            if source.un:
                update["wpp"] = download_path(name, _un_folder(source.un))
            if source.un or source.wpp:
                update["life_table"] = update["life_table"].for_wpp()
            update["credit"] = source.credit or _credit(source)
            for kind, files in source.tables().items():
                update[_KEYS[kind]] = [
                    with_path(file, name, kind, len(files) > 1) for file in files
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


def _un_folder(places: list[str]) -> str:
    """Named by the choice, so that a run can never take the rows of an earlier one."""
    choice = "\n".join(sorted({place.casefold() for place in places}))
    return f"un-{hashlib.sha256(choice.encode()).hexdigest()[:8]}"


def _credit(source: Source) -> str | None:
    if source.un or source.wpp:
        return UN_CREDIT.format(f" {UN_REVISION}" if source.un else "")
    return EUROSTAT_CREDIT if source.eurostat else None
