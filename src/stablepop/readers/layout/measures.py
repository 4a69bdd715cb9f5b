"""What the figures under a heading are, and which of several measures a kind of table needs."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import get_args

from stablepop.config.hints import Measure
from stablepop.readers.job import Job
from stablepop.readers.labels.terms import is_total
from stablepop.readers.labels.vocabulary import (
    entry,
    mentions,
    phrase,
    split_camel,
    without_footnote,
    words,
)

LIFE_TABLE_MEASURES: tuple[Measure, ...] = get_args(Measure)
# The lists of `headings.measures` that can serve each kind, best first.
WANTED = {
    "births": ("births",),
    "births_by_sex": ("births", "sex_ratio"),
    "deaths": ("deaths",),
    "population": ("population", "exposures"),
    "exposures": ("exposures", "population"),
    "fertility_rates": ("fertility_rates",),
    "death_rates": ("mx",),
    "life_table": LIFE_TABLE_MEASURES,
    "migration": ("migration",),
}


@lru_cache(maxsize=1 << 12)
def measures_named(label: str) -> frozenset[str]:
    """The lists in which a label stands whole."""
    # Only the capital tells person-years from survivors.
    if re.search(r"^\W*[n\d]?L\W?x|\bL\(x", label):
        return frozenset({"person_years"})
    forms = {phrase(split_camel(label)), phrase(without_footnote(label))}
    forms |= {phrase(symbol) for symbol in re.findall(r"\b\d?([mql]\(?x(?:,n)?)\b", label)}
    return frozenset(
        m for m in entry("headings.measures") if forms & words(f"headings.measures.{m}").keys()
    )


def names_figures(label: str) -> bool:
    return bool(measures_named(label))


def names_kind(label: str) -> bool:
    """Whether a label is the name of births, deaths, a column of a life table or the like."""
    return bool(measures_named(label) - {"qualifier", "rate", "value"})


def speaks_of_figures(label: str) -> bool:
    return any(speaks_of(label, measure) for measure in entry("headings.measures"))


def speaks_of(label: str, measure: str) -> bool:
    return measure in measures_named(label) or mentions(label, f"headings.measures.{measure}")


def _rank(label: str, job: Job) -> tuple[int, int] | None:
    """Lower is better: the measure's own name, a plain "value" or total, a mention of it."""
    wanted = WANTED[job.kind]
    if job.kind == "life_table" and job.hints.measure:
        wanted = (job.hints.measure,)
    named = measures_named(label)
    is_rate = speaks_of(label, "rate") or "%" in label
    for place, measure in enumerate(wanted):
        if measure in named and not (job.of_counts and is_rate):
            return (place, 0)
    if job.of_counts and is_rate:
        return None
    if not speaks_of(label, "qualifier"):
        for place, measure in enumerate(wanted):
            if speaks_of(label, measure) and not named & {"person_years"}:
                return (place, 2)
        if not job.of_counts and is_rate:
            return (len(wanted), 0)
    if "value" in named or is_total(label):
        return (0, 1) if job.of_counts else (len(wanted), 1)
    return None if label else (len(wanted), 2)


def best_measures(labels: Sequence[str], job: Job) -> list[str]:
    """The labels that suit the kind best. Several mean that the file is ambiguous."""
    ranks = {label: rank for label in labels if (rank := _rank(label, job))}
    best = [label for label, rank in ranks.items() if rank == min(ranks.values())]
    # "qx" comes before "m.e.(qx)".
    bare = [label for label in best if all(f"({label})" in other for other in {*best} - {label})]
    return bare or best


def direction(label: str) -> int:
    """1 for arrivals, -1 for departures, else 0."""
    if speaks_of(label, "rate") or speaks_of(label, "qualifier") or "net" in phrase(label).split():
        return 0
    return speaks_of(label, "arrivals") - speaks_of(label, "departures")


def are_flows(labels: Sequence[str]) -> bool:
    """Whether labels hold arrivals and departures, and not their difference."""
    signs = [direction(label) for label in labels]
    net = any("migration" in measures_named(label) for label in labels)
    return signs.count(1) == signs.count(-1) == 1 and not net
