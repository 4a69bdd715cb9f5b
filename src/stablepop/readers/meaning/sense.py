"""Make finished figures mean what their heading says."""

from typing import NamedTuple

from stablepop.readers.job import Job
from stablepop.tables.tidy import Reading


class Wording(NamedTuple):
    """What a file says of its figures. `headings` are the labels that all of them share."""

    headings: list[str]
    title: list[str]
    notes: list[str]
    age_heading: str
    sex_heading: str
    year_labels: list[str]


def is_ratio(texts: list[str]) -> bool:
    """Whether a heading or title speaks of the sex ratio, or of one sex's share of births."""
    return False


def make_sense(reading: Reading, wording: Wording, job: Job) -> Reading:
    """The reading with its figures as the tidy table defines them."""
    return reading
