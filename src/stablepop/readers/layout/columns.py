"""Which columns of figures hold the measure that is wanted, where their headings tell."""

import re
from dataclasses import dataclass, field
from statistics import median

from stablepop.readers.job import Job, listed
from stablepop.readers.labels.periods import parse_period
from stablepop.readers.labels.terms import axis_named, flag_meanings, is_total
from stablepop.readers.layout.grid import Row, is_age, is_axis_label, values_of
from stablepop.readers.layout.measures import (
    LIFE_TABLE_MEASURES,
    are_flows,
    best_measures,
    direction,
    measures_named,
    speaks_of_figures,
)


@dataclass(eq=False)
class Column:
    index: int
    text: str
    """Its headings as printed."""
    sample: Row
    levels: list[str]
    """What each row of the header says of it, besides its axes."""
    axes: dict[str, str] = field(default_factory=dict)
    ignored: bool = False
    says_total: bool = False

    @property
    def measure(self) -> str:
        return " ".join(dict.fromkeys(filter(None, self.levels)))

    @property
    def is_shares(self) -> bool:
        values = values_of(self.sample)
        return any(value % 1 for value in values) and max(values) <= 100

    @property
    def size(self) -> float:
        return median(values_of(self.sample) or [0])


def one_measure(columns: list[Column], job: Job) -> list[Column] | None:
    """The columns of one measure, so that the others are never held. None if figures must tell."""
    # A total's column often has no heading in the row that names the measure.
    totals = [c for c in columns if not c.measure and not all(map(is_axis_label, c.axes.values()))]
    aged = [c for c in columns if is_age(c.axes.get("age", ""))]
    rest = aged or [c for c in columns if c not in totals] or columns
    measures = list(dict.fromkeys(c.measure for c in rest))
    if job.kind == "migration" and are_flows(measures):
        return [c for c in columns if direction(c.measure)]
    best = measures if len(measures) < 2 else best_measures(measures, job)
    if len(best) != 1:
        sexed = {c.measure for c in rest if "sex" in c.axes}
        best = [m for m in best or measures if m in sexed] or best
    for column in totals if len(best) == 1 else ():
        column.levels = next(c.levels for c in rest if c.measure == best[0])
    if len(best) != 1 or _can_be_proved(best[0], measures, columns, job):
        return None
    chosen = [c for c in columns if c.measure == best[0]]
    return sorted(chosen + _without_rival(chosen, columns, job), key=lambda c: c.index)


def _can_be_proved(best: str, measures: list[str], columns: list[Column], job: Job) -> bool:
    """Whether the other columns have more to tell than the heading of the best."""
    if job.kind == "life_table":
        return len(set(LIFE_TABLE_MEASURES) & set().union(*map(measures_named, measures))) > 1
    # Two unknown words beside a total may be the sexes.
    unknown = [m for m in measures if m != best and not speaks_of_figures(m)]
    sexless = not any("sex" in column.axes for column in columns)
    return job.of_counts and sexless and is_total(best) and len(unknown) == len(measures) - 1 == 2


def _without_rival(chosen: list[Column], columns: list[Column], job: Job) -> list[Column]:
    """A year, age or sex that no chosen column has must not be lost to a remark in its heading."""

    def place(column: Column) -> tuple[object, ...]:
        period = parse_period(column.axes.get("year", ""))
        sex = column.axes.get("sex") if column.axes.get("sex") in ("female", "male") else None
        return period and period[:2], column.axes.get("age"), sex

    covered = set(map(place, chosen))
    found = []
    for column in columns:
        remark, nearest = column.measure, min(chosen, key=lambda c: abs(c.index - column.index))
        if column.axes.get("age") == "total" and not is_total(remark):
            continue
        if place(column) in covered or any(a not in column.axes for a in nearest.axes):
            continue
        own = "".join(w for w in re.findall(r"\w+|%", remark) if w not in nearest.measure.split())
        slight = len(own) < 3 and not re.search(r"[^\W\d]{2}|%", own)
        # Where the measure is of both sexes, the columns by sex are other measures.
        if not slight and place(column)[2] and not any(sex for *_, sex in covered):
            continue
        other = axis_named(remark) == "cohort" or speaks_of_figures(remark)
        alike = 0.67 * nearest.size < column.size < 1.5 * nearest.size and not other
        if slight or all(map(str.isalpha, flag_meanings(remark))) or alike:
            column.levels = nearest.levels
            found.append(column)
            covered.add(place(column))
        else:
            why = "hold another measure" if other else "were not understood"
            message = f"Columns headed {listed([remark])} {why}."
            job.find("info" if other else "warning", "columns_left_out", message)
    return found
