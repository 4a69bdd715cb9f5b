"""What a file says of its figures, and the small operations that act on it."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from stablepop.readers.labels.vocabulary import fold, pattern, split_camel
from stablepop.tables.tidy import Reading

PERIOD = ["country", "year", "period_length"]


def says(texts: list[str], key: str) -> re.Match[str] | None:
    """The first match of a pattern of the vocabulary, also in `snake_case` and `CamelCase`."""
    plain = (fold(split_camel(text).replace("_", " ")) for text in texts)
    return next(filter(None, map(pattern(key).search, plain)), None)


class Wording(NamedTuple):
    """What a file says of its figures. `headings` are the labels that all of them share."""

    headings: list[str]
    title: list[str]
    notes: list[str]
    age_heading: str
    sex_heading: str
    year_labels: list[str]

    def first(self, *keys: str) -> str | None:
        """The one key that the headings speak of, or else the title."""
        for texts in (self.headings, self.title):
            if found := [key for key in keys if says(texts, key)]:
                return found[0] if len(found) == 1 else None
        return None


def scaled(reading: Reading, factor: "float | np.ndarray | pd.Series") -> Reading:
    table = reading.table
    columns = {name: table[name] * factor for name in ("value", "lower") if name in table}
    return replace(reading, table=table.assign(**columns))


def with_sex(reading: Reading, sex: str) -> Reading:
    table = reading.table
    column = pd.Series(sex, table.index, dtype=table["sex"].dtype)
    return replace(reading, table=table.assign(sex=column))


def left_open(reading: Reading, question: str) -> Reading:
    """The reading with a question for `sense_across.settle`."""
    return replace(reading, unsettled=reading.unsettled | {question})


def whole_numbers(reading: Reading) -> bool:
    return not (reading.table["value"].to_numpy() % 1 > 0).any()
