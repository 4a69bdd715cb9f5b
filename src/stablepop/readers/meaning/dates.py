"""The year of each figure, and the date of stocks."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from stablepop.config.hints import Reference
from stablepop.readers.formats.cells import Labels
from stablepop.readers.formats.cube import Cube, Dimension, row_groups
from stablepop.readers.job import Job, listed
from stablepop.readers.labels.periods import Period, parse_period, parse_periods, references_in
from stablepop.readers.meaning.ages import as_numbers, cohorts_of
from stablepop.readers.meaning.context import Context
from stablepop.readers.meaning.hints import overrule, own_axis
from stablepop.readers.meaning.labels import meanings, refuse

_PREFERRED: tuple[Reference, ...] = ("january", "midyear", "december", "mean")
_MOST_DATES = 2000
_MONTHS: dict[Reference, int] = {"january": 1, "midyear": 7, "december": 13}


def periods_of(cube: Cube, context: Context, job: Job) -> tuple[Labels, list[Period]]:
    dimension = own_axis(cube, "year", "years", job)
    if dimension is None:
        stated = parse_period(context.period(job) or "") if job.hints.year else None
        overrule(
            "year", int(job.hints.year[:4]) if job.hints.year else None, stated and stated.year, job
        )
        text = job.hints.year or _year_of_cohorts(cube, job) or context.period(job)
        if text is None:
            raise job.error(
                "the table has no years, and its title does not name just one. Give the year, "
                "or name the column of years in `columns`.",
                *(
                    {"columns": {"year": d.name or str(d.number)}}
                    for d in cube.along(None)[:3]
                    if len(d.labels.texts) > 1
                ),
                {"year": "YYYY"},
            )
        if text not in (job.hints.year, job.sheet):
            job.find(
                "info",
                "year_from_title",
                f"The table has no years. It was dated {text} from the rest of the file.",
            )
        dimension = Dimension("year", Labels.constant(text, len(cube)), "year")
    periods = parse_periods(meanings(dimension, job), months=job.kind == "population")
    periods = [None if p and p.quarter and job.kind != "population" else p for p in periods]
    refuse(dimension, periods, cube, job)
    years = [period.year for period in periods if period]
    if len(set(years)) > 2 and sorted(years) in (years, years[::-1]):
        job.weigh(True, f"the years run in order from {years[0]} to {years[-1]}")
    return dimension.labels, [period or Period(0) for period in periods]


def _year_of_cohorts(cube: Cube, job: Job) -> str | None:
    """Year of birth and age go together only on 1 January, and then they date the stock."""
    cohorts, age = cohorts_of(cube), cube.first("age")
    if job.kind != "population" or cohorts is None or age is None:
        return None
    sums = cohorts + as_numbers(age.labels)
    years = np.unique(sums[np.isfinite(sums)])
    return f"1 January {years[0] + 1:.0f}" if len(years) == 1 else None


def _rank(reference: Reference | None, job: Job) -> int:
    order = (job.hints.reference, *(("mean",) if job.kind == "exposures" else ()), *_PREFERRED)
    return order.index(reference) if reference else len(order)


def _with_dates(years: Dimension, cube: Cube) -> Dimension:
    """Plain years, replaced by a column beside them that has each one's date."""
    for other in (d.labels for d in cube.along(None) if len(d.labels.texts) < _MOST_DATES):
        if not all((date := parse_period(text)) and date.reference for text in other.texts):
            continue
        own = [str(date.year) for date in map(parse_period, other.texts) if date]
        rows = row_groups(years.labels.codes, other.codes)[1]
        if all(years.labels.at(row) == own[other.codes[row]] for row in rows):
            dated = replace(years, labels=other)
            cube.swap(years, dated)
            return dated
    return years


def one_date_a_year(cube: Cube, job: Job) -> None:
    """Of the stocks of several dates in a year, keep that which is there for the most years."""
    if job.kind != "population" or (years := cube.first("year")) is None:
        return
    years = _with_dates(years, cube)
    texts = years.labels.texts
    periods = [parse_period(text) for text in meanings(years, job)]
    dates = [
        (p.reference or (None if p.quarter != 1 else "january"), p.quarter, p.month * 100 + p.day)
        if p
        else None
        for p in periods
    ]
    dates = [date and ((date[0], 0, 0) if date[0] else date) for date in dates]
    having: dict[tuple[Reference | None, int, int], set[int]] = defaultdict(set)
    for date, period in zip(dates, periods, strict=True):
        if date and period:
            having[date].add(period.year)
    quarterly = any(period and period.quarter for period in periods)
    if not quarterly and sum(map(len, having.values())) == len(set().union(*having.values())):
        return
    hinted = [date for date in having if date[0] and date[0] == job.hints.reference]
    dated = [date for date in having if date[0]]
    best = min(hinted or dated or having, key=lambda d: (-len(having[d]), _rank(d[0], job), d[1:]))
    if left := [text for text, date in zip(texts, dates, strict=True) if date not in (best, None)]:
        example = listed([texts[dates.index(best)]])
        message = f"Of several dates in a year, those like {example} were taken"
        lost = set().union(*having.values()) - having[best]
        job.find(
            "warning" if len(lost) > 1 else "info",
            "dates_left_out",
            f"{message}, which {len(having[best]):,} years have. Left out: {listed(left, 4)}.",
        )
        cube.keep(~years.labels.where(set(left).__contains__))


def dated_label(labels: list[str], job: Job) -> list[str]:
    """Of labels that are stocks at different dates, the one to take."""
    if job.kind not in ("population", "exposures"):
        return []
    ranks = {
        text: _rank(found[0], job) for text in labels if len(found := references_in(text)) == 1
    }
    if len(set(ranks.values())) < 2:
        return []
    return [text for text, rank in ranks.items() if rank == min(ranks.values())]


def references_of(periods: list[Period], job: Job) -> set[Reference]:
    """The dates of stocks that their labels give. Any other day counts as the nearest."""
    stated = {period.reference for period in periods if period.reference}
    days = {period.month + ((period.day or 15) - 1) / 31 for period in periods if period.month}
    if stated or not days or job.kind != "population":
        return stated
    nearest = {min(_MONTHS, key=lambda name: abs(_MONTHS[name] - day)) for day in days}
    if len(nearest) > 1:  # censuses, each on a day of its own
        return set()
    (reference,) = nearest
    if not job.hints.reference:
        apart = max(abs(_MONTHS[reference] - day) for day in days)
        message = f"The stocks are taken as those of {reference}, up to {apart:.0f} months away."
        job.find("warning" if apart > 1.5 else "info", "reference_nearest", message)
    return nearest


def reference_of(labelled: set[Reference], context: Context, job: Job) -> Reference | None:
    """The date of the stocks: by the hint, by the labels of the years, or by what the file says."""
    hinted = job.hints.reference
    if job.kind != "population":
        return hinted or "january"
    stated = context.reference()
    if len(labelled) > 1 and not hinted:
        raise job.error(
            f"the stocks are of different dates: {', '.join(sorted(labelled))}. Keep one date with "
            "`filters`, or say which to take for all.",
            *({"reference": reference} for reference in sorted(labelled)),
        )
    own = (
        stated if stated == "mean" or not labelled else None if len(labelled) > 1 else min(labelled)
    )
    if {hinted, own} != {"mean", "midyear"} and hinted != "sum":
        overrule("reference", hinted, own, job)
    reference = hinted or own
    unsaid = "" if reference else ", as far as is known: the file does not give their date"
    job.note(f"The reference of the stocks is {reference or 'january'}{unsaid}.")
    return reference
