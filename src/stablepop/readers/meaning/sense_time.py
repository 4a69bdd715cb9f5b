"""The time that figures cover: years that do not begin in January, and yearly averages."""

import re
from dataclasses import replace

import numpy as np

from stablepop.readers.job import Job
from stablepop.readers.labels.names import month_named
from stablepop.readers.labels.vocabulary import fold, pattern
from stablepop.readers.meaning.sense_words import Wording, left_open, says, scaled
from stablepop.tables.tidy import Reading

JULY = 7
_TWO_YEARS = re.compile(r"(\d{4}) ?([-/_]) ?(\d{4}|\d\d)(?![\d/-])")


def _across_new_year(label: str) -> re.Match[str] | None:
    found = _TWO_YEARS.search(fold(label))
    return found if found and (int(found[3]) - int(found[1])) % 100 == 1 else None


def _month_stated(texts: list[str]) -> tuple[int | None, bool]:
    """The month in which the years begin, and whether they are named for their end."""
    if (found := says(texts, "year_ending")) and (month := month_named(found[1])):
        return month % 12 + 1, True
    if (found := says(texts, "year_beginning")) and (month := month_named(found[1])):
        return month, False
    for text in texts:
        for first, last in pattern("month_to_month").findall(fold(text)):
            if (month := month_named(first)) and month == (month_named(last) or -1) % 12 + 1:
                return month, False
    return None, False


def twelve_months(reading: Reading, month: int) -> Reading:
    """The reading with each `2019-20` as the twelve months from `month` of 2019."""
    length = reading.table["period_length"]
    table = reading.table.assign(period_length=length.where(length != 2, np.int8(1)))
    if reading.kind == "population" and not reading.reference_known:
        reading = replace(reading, reference="mean", reference_known=True)
    return replace(reading, table=table, year_start=month)


def two_years(reading: Reading) -> Reading:
    table = reading.table.assign(period_length=np.int8(2))
    return replace(reading, table=table, year_start=1)


def place_years(reading: Reading, wording: Wording, job: Job) -> Reading:
    """Set `year_start`. A label such as `2019-20` may be twelve months or two years."""
    spans = [_across_new_year(label) for label in wording.year_labels]
    across = bool(spans) and all(spans)
    if month := job.hints.year_start:
        if not across:
            return replace(reading, year_start=month)
        return two_years(reading) if month == 1 else twelve_months(reading, month)
    texts = [*wording.headings, *wording.title, *wording.year_labels[:1]]
    month, named_for_end = _month_stated(texts + wording.notes * across)
    if not across:
        if month is None and says(texts, "twelve_months"):
            message = (
                "The years are fiscal, but do not say when they begin, and were taken as calendar "
                "years. Set `year_start` to the month, in the year named, in which they begin."
            )
            job.find("info", "year_start_assumed", message)
        if month in (None, 1) or (job.kind == "population" and reading.reference != "mean"):
            return reading
        job.note(f"The years begin in month {month}.")
        reading = replace(reading, year_start=month)
        return left_open(reading, "year_ended") if named_for_end else reading
    if month and month > 1:
        job.note(f"Each year is the twelve months from month {month}.")
        return twelve_months(reading, month)
    if spans[0] and (spans[0][2] == "/" or says(texts + wording.notes, "twelve_months")):
        message = (
            f"A year such as {spans[0][0]} was taken to run from July to June. If it begins in "
            "another month, set `year_start`."
        )
        job.find("info", "year_start_assumed", message)
        return twelve_months(reading, JULY)
    short = any(span and len(span[3]) == 2 for span in spans) and len(set(wording.year_labels)) == 1
    return left_open(reading, "lone_span" if short else "span")


def total_over_periods(reading: Reading, wording: Wording, job: Job) -> Reading:
    """Turn the yearly averages of longer periods into their totals."""
    length = reading.table["period_length"]
    if job.kind == "population" or not job.of_counts or not (length > 1).any():
        return reading
    if job.hints.per or job.hints.reference:
        yearly = job.hints.per == "year" or job.hints.reference in ("mean", "midyear")
    else:
        yearly = not says(wording.headings, "period_total") and bool(
            says(wording.headings, "yearly_heading")
            or wording.first("yearly_average", "period_total") == "yearly_average"
        )
    if not yearly:
        return reading
    message = (
        "The figures are yearly averages, so they were multiplied by the length of their period. "
        "If they are its totals, set `per: period`."
    )
    job.find("info", "yearly_average", message)
    return scaled(reading, length)
