"""A table's files: where each is, or where it is downloaded from."""

import hashlib
import re
from pathlib import PurePosixPath
from typing import Annotated, Any, Self
from urllib.parse import urlencode, urlsplit

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

from stablepop.config.base import Model
from stablepop.config.downloads import VARIABLE, Secret, Url, mask_url
from stablepop.config.hints import Hints
from stablepop.config.kinds import Kind
from stablepop.config.services import un_reference


def _printable(text: str) -> str:
    if not text.strip():
        raise ValueError("this is empty: fill it in or remove it")
    if re.search(r"[\x00-\x1f]", text):
        raise ValueError("this holds a control character: put a backslash in single quotes")
    return text


def as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


Text = Annotated[str, AfterValidator(_printable)]


def slug(name: str) -> str:
    """A file name for any text. Different texts get different ones, even where case is ignored."""
    if re.fullmatch(r"[a-z0-9_]{1,40}", name):
        return name
    plain = re.sub(r"[^a-z0-9]+", "_", name.lower())[:30]
    return f"{plain}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


class PxWeb(Model):
    """A table in an office's PxWeb database, and the part of it to download."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    url: Url
    """The table's address in version 1 or 2 of the API."""
    select: dict[str, str | list[str]] = Field(default_factory=dict)
    """Values to ask for, by code or label: `{Region: Oslo}`. `"*"` is all of them.

    Otherwise every age, sex and year is asked for, and the total of the other variables.
    """

    @model_validator(mode="before")
    @classmethod
    def _from_address(cls, value: object) -> object:
        return {"url": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        if re.search(r"[?&](valuecodes|codelist)", self.url, re.IGNORECASE):
            raise ValueError(
                "this address selects cells: end it at the table's number and use `select`, "
                "or give it as the table's `url` in place of `pxweb`"
            )
        return self


class TableFile(Hints):
    """One file of a table, and how to read it."""

    path: Text | None = None
    """The file, from the project folder. With a `url`, where the download is kept."""
    url: Url | None = None
    """Address that `stablepop update` downloads. `${NAME}` is taken from the environment."""
    pxweb: Annotated[
        PxWeb | None,
        BeforeValidator(lambda value: value, json_schema_input_type=str | PxWeb | None),
    ] = None
    """In place of a `url`: the address of a PxWeb table, or `{url: …, select: …}`."""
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
        if self.path is None and self.address() is None:
            raise ValueError("the table has no file: add `path` or `url`, or `pxweb`")
        if self.url and self.pxweb:
            raise ValueError("the table has two addresses: keep `url` or `pxweb`")
        return self

    def address(self) -> str | None:
        """What is downloaded, if anything, as records and messages show it: without secrets."""
        if self.pxweb is None:
            return self.url and mask_url(self.url)
        selection = urlencode(self.pxweb.select, doseq=True)
        return mask_url(self.pxweb.url) + (f"#{selection}" if selection else "")

    def hints(self) -> dict[str, Any]:
        """The reading hints that were given."""
        return self.model_dump(mode="json", include=set(Hints.model_fields), exclude_defaults=True)


Table = Annotated[
    list[TableFile],
    BeforeValidator(as_list, json_schema_input_type=str | TableFile | list[str | TableFile]),
]


def download_path(source: str, name: str) -> str:
    """Where a download is kept unless the config says otherwise."""
    return f"data/raw/downloads/{slug(source)}/{name}"


def with_path(file: TableFile, source: str, kind: Kind, one_of_many: bool) -> TableFile:
    """The table with a place for its download, and with what only its address says of it."""
    if (address := file.address()) is None:
        return file
    if kind == "population" and not file.reference and re.search(r"/WPP\d{4}_", address):
        file = file.model_copy(update={"reference": un_reference(address)})
    if file.path is not None:
        return file
    suffix = PurePosixPath(urlsplit(VARIABLE.sub("", file.url or "")).path).suffix.lower()
    suffix = ".json" if file.pxweb else suffix if re.fullmatch(r"\.\w{1,8}", suffix) else ""
    # Named by address, not position: a reordered list must not hand one file another's hints.
    tag = "-" + hashlib.sha256(address.encode()).hexdigest()[:8] if one_of_many else ""
    return file.model_copy(update={"path": download_path(source, kind + tag + suffix)})
