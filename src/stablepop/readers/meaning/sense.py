"""Make finished figures mean what their heading says, or refuse where the two disagree."""

import re
from dataclasses import replace

import numpy as np

from stablepop.readers.job import Job, listed
from stablepop.readers.layout.measures import direction, speaks_of
from stablepop.readers.meaning.sense_sex import check_whose_age, is_ratio, sex_ratio, whose_sex
from stablepop.readers.meaning.sense_time import place_years, total_over_periods
from stablepop.readers.meaning.sense_words import (
    PERIOD,
    Wording,
    left_open,
    says,
    scaled,
    whole_numbers,
)
from stablepop.tables.tidy import Reading

__all__ = ["Wording", "is_ratio", "make_sense"]

_RATES_OF = {"births": "fertility_rates", "deaths": "death_rates"}
_FASTEST_MIGRATION = 0.3


def _check_counts(reading: Reading, wording: Wording, job: Job) -> None:
    """Rates and shares are not counts. Counts may be fractional, but then say no such thing."""
    if job.hints.per or job.hints.scale or whole_numbers(reading):
        return
    heading = listed(wording.headings)
    if says(wording.headings, "a_rate") or says(wording.headings, "per"):
        raise job.error(
            f"the figures under {heading} are rates, not counts. Give the file as "
            f"`{_RATES_OF[job.kind]}`, or confirm that they are counts.",
            per="period",
        )
    if reading.table["value"].max() <= 100:
        sums = reading.table.groupby([*PERIOD, "sex"], observed=True)["value"].sum()
        both = sums.groupby(PERIOD, observed=True).sum()
        close = 0.02 if wording.first("a_share") else 0.0005 * min(len(sums), 4)
        if any(np.allclose(each, whole, rtol=close) for each in (sums, both) for whole in (1, 100)):
            raise job.error(
                f"the figures are shares of all {job.kind}, not counts: they add up to "
                f"{sums.iloc[0]:.3g}. Give the counts, or confirm that these are.",
                per="period",
            )


def _check_rate_or_probability(reading: Reading, wording: Wording, job: Job) -> None:
    """All who enter the open age group die in it, so there q is 1, and m hardly ever."""
    if job.hints.measure or reading.measure not in ("mx", "qx"):
        return
    table = reading.table
    last = table.loc[table["age_width"].isna() & (table["age"] > 0), "value"].dropna()
    ends_at_one = len(last) > 0 and (last == 1).all()
    named = [m for m in ("mx", "qx") if any(speaks_of(text, m) for text in wording.headings)]
    named = named or [m for m in ("mx", "qx") if any(speaks_of(text, m) for text in wording.title)]
    why = "its last value is 1" if ends_at_one else "its heading says so"
    if job.kind == "death_rates" and (ends_at_one or named == ["qx"]):
        raise job.error(
            f"the figures are probabilities of dying (qx), not death rates: {why}. Give the file "
            "as `life_table`, with `measure: qx`. If they are rates, confirm that.",
            measure="mx",
        )
    if reading.measure == "mx" and ends_at_one:
        raise job.error(
            f"the figures are read as mx, but {why}, as in qx. Say which with `measure`.",
            {"measure": "qx"},
            {"measure": "mx"},
        )
    abridged = (table["age_width"] >= 5).any()
    if reading.measure == "qx" and abridged and len(last) and (last < 0.9).all():
        raise job.error(
            "the figures are read as qx, but that of the open age group is not 1. Say which they "
            "are.",
            measure="mx",
        )


def _closing_probability(reading: Reading) -> Reading:
    """A table of q per 1,000 may still print the open group's as 1."""
    table = reading.table
    last = table["age_width"].isna() & (table["age"] > 0)
    if reading.measure != "qx" or not np.isin(table["value"][last], (1e-3, 1e-4, 1e-5)).all():
        return reading
    return replace(reading, table=table.assign(value=table["value"].mask(last, 1)))


def _direction(reading: Reading, wording: Wording, job: Job) -> Reading:
    """Make a gain positive."""
    # The figures of a single flow come with its sign already, and with a warning.
    signed = next(filter(None, map(direction, wording.headings)), 0)
    reading = scaled(reading, -1) if signed < 0 else reading
    if job.hints.direction:
        reading.findings[:] = [found for found in reading.findings if found.code != "one_flow"]
        return scaled(reading, -1) if job.hints.direction == "out" else reading
    for texts in (wording.headings, wording.title):
        if says(texts, "net_outflow"):
            message = "The figures are net departures, so their sign was turned."
            job.find("info", "sign_turned", f"{message} If they are gains, set `direction: in`.")
            return scaled(reading, -1)
        out = says(texts, "out_migration") or any(speaks_of(t, "departures") for t in texts)
        into = says(texts, "in_migration") or any(speaks_of(t, "arrivals") for t in texts)
        net = any(re.search(r"\bnet|saldo|solde|balance", text, re.IGNORECASE) for text in texts)
        if net or (out and into):
            return reading
        if out or into:
            break
    negative = (reading.table["value"] < 0).any()
    if out and negative:
        raise job.error(
            "the figures are headed as departures, but some are negative. Say whether a positive "
            "figure is a gain or a loss.",
            direction="in",
        )
    if not signed and (out or (into and not negative)):
        message = (
            f"The table has {'departures' if out else 'arrivals'} only, which were taken as the "
            f"net {'loss' if out else 'gain'}. Add the other flow, or confirm it with `direction`."
        )
        job.find("warning", "one_flow", message)
    return scaled(reading, -1) if out else reading


def _migration_rate(reading: Reading, wording: Wording, job: Job) -> Reading | None:
    """The reading as rates per person, if that is what it holds."""
    size = reading.table["value"].abs()
    keys = ("a_rate", "per", "a_percentage")
    headed = any(says(wording.headings, key) for key in keys)
    titled = any(says(wording.title, key) for key in keys) and not whole_numbers(reading)
    if job.hints.per != "person" and (job.hints.per or not (headed or titled)):
        totals = (reading.table["age"].fillna(0) == 0).all()
        if totals and not job.hints.per and size.max() < 50 and not whole_numbers(reading):
            message = (
                "Net migration is a few persons a year, with decimals. If the figures are rates or "
                "thousands, set `per: person` or `scale`; if not, `per: period`."
            )
            job.find("warning", "kind_in_doubt", message)
        return None
    texts = [*wording.headings, *wording.title, *wording.notes]
    base = 1 if job.hints.scale else None
    if not base and (found := says(texts, "per")):
        base = int(re.sub(r"\D", "", found[0]) or 1000)
    base = base or (100 if says(texts, "a_percentage") else None)
    if base is None:
        cause = "the figures are rates of migration, but do not say per how many people."
        raise job.error(cause, per="person", scale=0.001)
    if size.max() / base > _FASTEST_MIGRATION:
        if not headed and not job.hints.per:
            return None
        cause = (
            f"the figures are said to be rates, but reach {size.max() / base:.0%} of the people."
        )
        raise job.error(f"{cause} Give their `scale`, or say that they are counts.", per="period")
    if (reading.table["age"] > 0).any():
        raise job.error(
            "rates of migration by age cannot be used. Give counts, or one rate a year."
        )
    return left_open(scaled(reading, 1 / base), "rate")


def make_sense(reading: Reading, wording: Wording, job: Job) -> Reading:
    """The reading with its figures as the tidy table defines them."""
    check_whose_age(wording, job)
    reading = place_years(reading, wording, job)
    if job.kind in _RATES_OF:
        _check_counts(reading, wording, job)
    if job.of_mothers:
        reading = whose_sex(reading, wording, job)
    elif job.kind in ("death_rates", "life_table"):
        reading = _closing_probability(reading)
        _check_rate_or_probability(reading, wording, job)
    elif job.kind == "births_by_sex":
        reading = sex_ratio(reading, wording, job)
        if (reading.table["value"] == 1).any():
            return reading
    elif job.kind == "migration":
        reading = _direction(reading, wording, job)
        if rates := _migration_rate(reading, wording, job):
            return rates
    return total_over_periods(reading, wording, job)
