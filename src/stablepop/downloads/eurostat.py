"""Eurostat: its queue, and the births of the years before its table by sex."""

import gzip
import re
from itertools import count
from pathlib import Path

from stablepop.downloads.http import Download, Refused, Version
from stablepop.downloads.replies import server_words
from stablepop.errors import StablepopError

_FIGURE = re.compile(r"\s*-?\d")
# Eurostat's fault codes for a request that finds nothing, and for a code that a table lacks.
_NOTHING = ("100", "150")


def get_table(download: Download, known: Version | None) -> Version | None:
    """Fetch the download's address. If Eurostat answers with a place in its queue, wait there."""
    version = download.get(download.url, known)
    base, marker, _ = download.url.partition("/sdmx/")
    key = _field(download, "id") if marker and version else None
    if key is None or not re.fullmatch(r"[\w-]+", key):
        return version
    for poll in count(1):
        download.pause(max(download.backoff(poll), 0.05))
        download.get(f"{base}/1.0/async/status/{key}")
        status = _field(download, "status")
        if status == "AVAILABLE":
            break
        if status not in ("SUBMITTED", "PROCESSING"):
            raise StablepopError(f"Eurostat's queue gave the status {status or 'nothing'}")
    download.get(f"{base}/1.0/async/data/{key}")
    _field(download, "faultstring")
    # The validators of these replies do not describe the table's own address.
    return Version()


def _field(download: Download, name: str) -> str | None:
    """The text of an element, if the reply is one of Eurostat's XML envelopes and no fault."""
    with download.target.open("rb") as file:
        start = file.read(1 << 14)
    text = start.decode("utf-8-sig", errors="replace")
    if not text.lstrip().startswith("<"):
        return None
    fields = dict(re.findall(r"<(?:\w+:)?(\w+)(?:\s[^>]*)?>\s*([^<\s][^<]*?)\s*</", text))
    if "faultstring" in fields:
        status = 404 if fields.get("faultcode") in _NOTHING else 200
        raise Refused(f'Eurostat answered: "{server_words(start, download.secrets)}"', status)
    return fields.get(name)


class Tsv:
    """Eurostat's TSV: a row for each series, with its codes, and a column for each year."""

    def __init__(self, file: Path) -> None:
        data = file.read_bytes()
        data = gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
        lines = data.decode("utf-8-sig", "replace").splitlines() or [""]
        self.header, *self.rows = [line.split("\t") for line in lines if line.strip()] or [[""]]
        self.dimensions = self.header[0].partition("\\")[0].split(",")
        if "age" not in self.dimensions or any(len(r) != len(self.header) for r in self.rows):
            raise StablepopError("the reply is not one of Eurostat's TSV tables by age")

    def codes(self, row: list[str]) -> dict[str, str]:
        return dict(zip(self.dimensions, row[0].split(","), strict=False))

    def years_by_age(self) -> set[str]:
        """The years with a figure for some age."""
        rows = [row for row in self.rows if self.codes(row).get("age") not in ("TOTAL", "UNK")]
        return {
            year.strip()
            for k, year in enumerate(self.header)
            if k and any(_FIGURE.match(row[k]) for row in rows)
        }


def early_births(by_order: Path, by_sex: Path, target: Path) -> bool:
    """Write the births of all orders together in the years that `by_sex` lacks, if any."""
    table = Tsv(by_order)
    table.rows = [r for r in table.rows if table.codes(r).get("ord_brth", "TOTAL") == "TOTAL"]
    years = table.years_by_age() - Tsv(by_sex).years_by_age()
    kept = [k for k, year in enumerate(table.header) if not k or year.strip() in years]
    lines = ["\t".join(row[k] for k in kept) + "\r\n" for row in (table.header, *table.rows)]
    target.write_bytes("".join(lines).encode())
    return bool(years)
