"""What is known of a publisher's figures, whichever layout its file has."""

import re
from dataclasses import replace
from pathlib import Path

from stablepop.config.services import is_un_region
from stablepop.readers.un_files import header
from stablepop.tables.tidy import Reading

_UN_COLUMNS = {"LocID", "Location", "Variant", "Time"}
_UN_NAME = re.compile(r"WPP20\d\d_", re.IGNORECASE)
_EUROSTAT_COUNTRY = re.compile(r"[A-Z]{2}(_TOT)?")
_EUROSTAT_GROUP = re.compile(r"(EU|EEA)\d\d(_\d{4})?|EA(1[1-9]|2\d)|EFTA")


def marked(reading: Reading, path: Path) -> Reading:
    """The reading with the UN's figures as estimates, and its and Eurostat's groups as such."""
    codes = set(reading.table["country"].cat.categories)
    if _UN_NAME.match(path.name) or set(header(path)) >= _UN_COLUMNS:
        return replace(reading, estimated=True, aggregates=frozenset(filter(is_un_region, codes)))
    groups = frozenset(filter(_EUROSTAT_GROUP.fullmatch, codes))
    # EA12 may be a district, so the other codes must be Eurostat's too.
    if groups and all(map(_EUROSTAT_COUNTRY.fullmatch, codes - groups)):
        return replace(reading, aggregates=groups)
    return reading
