"""One shard's tables as panels, each on its own years."""

from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from stablepop.config.kinds import KINDS, Kind
from stablepop.demography.closure import KANNISTO_OPEN_AGE
from stablepop.panels.dense import Dense, to_panel
from stablepop.panels.panel import keys_of
from stablepop.panels.store import Bundle, Saved
from stablepop.tables.findings import Finding

if TYPE_CHECKING:  # Importing it would load every reader.
    from stablepop.stages.ingest import Part


def _rows(ingested: Bundle, parts: list["Part"], countries: list[str]) -> pd.DataFrame:
    """The shard's rows of the files that make one table."""
    tables = []
    for index, part in enumerate(parts):
        if isinstance(ingested, Saved):
            table = ingested.of_countries(part["item"], countries)
        else:
            table = ingested[part["item"]]
            table = table[table["country"].isin(countries)]
        country = table["country"].cat.set_categories(pd.Index(countries, dtype="str"))
        tables.append(table.assign(country=country, part=np.int16(index)))
    if not tables[1:]:
        return tables[0].reset_index(drop=True)
    return _without_blank_years(pd.concat(tables, ignore_index=True))


def _without_blank_years(table: pd.DataFrame) -> pd.DataFrame:
    """A country-year that one file leaves wholly blank gives way to another file's figures."""
    filled = table["value"].notna().to_numpy()
    if filled.all():
        return table
    keys = keys_of(table)
    in_file = keys * (int(table["part"].max()) + 1) + table["part"].to_numpy()
    kept = np.isin(in_file, in_file[filled]) | ~np.isin(keys, keys[filled])
    return table[kept].reset_index(drop=True)


def lay_out(
    ingested: Bundle, countries: list[str]
) -> tuple[dict[str, Dense], dict[str, "Part"], list[Finding]]:
    """Each kind's panel on its own years, what is known of its files, and its faults."""
    parts: list[Part] = ingested["parts"]
    size = max(KANNISTO_OPEN_AGE, *(part["oldest"] for part in parts)) + 1
    by_kind = {kind: own for kind in KINDS if (own := [p for p in parts if p["kind"] == kind])}

    def one(kind: Kind) -> dict[str, tuple[Dense, list[Finding]]]:
        own = by_kind[kind]
        files, table = [part["file"] for part in own], _rows(ingested, own, countries)
        pieces: dict[str, pd.DataFrame] = {kind: table}
        if (closing := table["closing"].to_numpy()).any():
            pieces = {"closing": table[closing].reset_index(), kind: table[~closing].reset_index()}
        sparse = [part["absent_rows"] == "zero" for part in own]
        return {
            name: to_panel(rows, kind, own[0]["measure"], files, countries, size, sparse=sparse)
            for name, rows in pieces.items()
        }

    with ThreadPoolExecutor(2) as pool:  # Deaths and population are most of the work.
        made = {name: pair for each in pool.map(one, by_kind) for name, pair in each.items()}
    about: dict[str, Part] = {
        kind: own[0] | {"file": ", ".join(dict.fromkeys(part["file"] for part in own))}
        for kind, own in by_kind.items()
    }
    findings = [finding for _, found in made.values() for finding in found]
    return {name: dense for name, (dense, _) in made.items()}, about, findings


def first_month(about: dict[str, "Part"], *kinds: str) -> int:
    """Months from 1 January to the start of the years of the first of these tables there is."""
    return next((about[kind]["year_start"] - 1 for kind in kinds if kind in about), 0)
