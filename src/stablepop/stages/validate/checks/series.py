"""One country's tables as dated series, and the record of what is found in them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from stablepop.demography._arrays import BoolArray, FloatArray, IntArray, total
from stablepop.demography.consistency import count_above
from stablepop.panels.dense import LAST_SURE_AGE, MOTHERS, RATES, Dense
from stablepop.panels.panel import FEMALE, MALE, TOTAL, merge_ages, period_keys, unbounded
from stablepop.tables.findings import Finding, Severity, year_ranges
from stablepop.tables.tidy import SEXES

STOCKS = ("population", "exposures")
BOTH = ("female", "male")
_NAMES = {"population": "stocks", "life_table": "death rates"}
SHARE_BORN: dict[tuple[str, ...], float] = {("female",): 0.488, ("male",): 0.512}
WHOSE = {"female": "women's ", "male": "men's ", "total": ""}


@dataclass(frozen=True)
class Series:
    """A table's sound years on the age groups that they share, by year, sex and group.

    Events run from `start` for `length` years. A stock is dated `start`; exposures are held as
    the mean stock. Tests mend `values` as they go, so that one mistake is found once.
    """

    kind: str
    about: Mapping[str, Any]
    years: IntArray
    start: FloatArray
    length: IntArray
    sexes: tuple[str, ...]
    ages: IntArray
    values: FloatArray

    def __len__(self) -> int:
        return len(self.years)

    @property
    def event(self) -> str:
        """What a table of events or rates is about."""
        return "births" if self.kind in MOTHERS else "deaths"

    @property
    def name(self) -> str:
        return _NAMES.get(self.kind, self.kind.replace("_", " "))

    @property
    def totals(self) -> FloatArray:
        return total(self.values.reshape(len(self), -1))

    @property
    def widths(self) -> FloatArray:
        return np.concatenate([self.ages[1:] - self.ages[:-1], [np.nan]])

    @property
    def step(self) -> float:
        """The usual years from one row to the next."""
        return float(np.sort(np.diff(self.start))[(len(self) - 1) // 2]) if len(self) > 1 else 1

    @property
    def single(self) -> bool:
        """Whether the ages from 20 to 40 are single years."""
        first, last = self.ages.searchsorted([20, 41])
        return bool(last - first == 21)

    @cached_property
    def scatter(self) -> float:
        """How far cohorts wander from stock to stock: 0 in a register, 1 in fresh samples."""
        adult = np.flatnonzero((self.ages[:-1] >= 30) & (self.ages[:-1] < 60))
        if len(self) < 2 or len(adult) < 3:
            return 1
        step = round(
            (self.start[-1] - self.start[-2]) / (self.ages[adult[1]] - self.ages[adult[0]])
        )
        earlier, later = (
            self.values[-6:-1, :, np.maximum(adult - step, 0)],
            self.values[-5:, :, adult],
        )
        later = later[-len(earlier) :]
        return float(np.fmin(1.2 * np.mean((later - earlier) ** 2 / (later + earlier + 1)), 1))

    def rows(self, keep: BoolArray | IntArray) -> "Series":
        if keep.dtype == bool and keep.all():
            return self
        names = ("years", "start", "length", "values")
        return replace(self, **{name: getattr(self, name)[keep] for name in names})

    def of(self, sexes: tuple[str, ...]) -> FloatArray | None:
        """The values of these sexes, if the table has them."""
        if sexes == self.sexes:
            return self.values
        if self.sexes != BOTH:
            return None
        if sexes == ("total",):
            return self.values[:, :1] + self.values[:, 1:]
        return self.values[:, [BOTH.index(sexes[0])]]

    def age_label(self, group: int) -> str:
        first = self.ages[group]
        if group == len(self.ages) - 1:
            return f"{first}+"
        return year_ranges(range(first, self.ages[group + 1]))


def _sexes(present: BoolArray, kind: str) -> list[int]:
    """The sexes to hold: both where most years have them, or else the one that is given."""
    both = present[:, FEMALE] & present[:, MALE]
    if kind in MOTHERS and both.any():
        return [FEMALE, MALE]
    if 2 * both.sum() >= len(both):
        return [FEMALE, MALE]
    return [int(present.sum(axis=0).argmax())]


def series_of(dense: Dense, kind: str, about: Mapping[str, Any], country: int) -> Series | None:
    """One country's part of a table. Years with a faulty cell have an error, and are left out."""
    bounds = period_keys(np.array([country, country + 1]), np.zeros(2, dtype=np.int64))
    part = slice(*np.searchsorted(dense.keys, bounds))
    values, starts = dense.panel.values[part], dense.panel.starts[part]
    keep = np.asarray(starts.any(axis=-1))
    if not keep.any():
        return None
    if kind in RATES:  # Rates cannot be merged, so only the years on the latest grid are tested.
        keep &= (starts == starts[keep][-1]).all(axis=-1)
    grids = starts[:1] if keep.all() and (starts == starts[0]).all() else starts[keep]
    shared = grids.any(axis=0) & (unbounded(grids) if kind in MOTHERS else grids).all(axis=0)
    ages = np.flatnonzero(shared)
    if not len(ages):
        return None
    values = merge_ages(values if keep.all() else values[keep], ages)
    if kind in RATES:
        closed = min(len(ages) - 1, int(np.searchsorted(ages, LAST_SURE_AGE)))
        ages, values = ages[: closed + 1], values[..., : closed + 1]
        values[..., -1] = np.nan
    sexes = _sexes(~np.isnan(np.fmax.reduce(values, axis=-1)), kind)
    chosen = values[:, sexes[0] : sexes[-1] + 1]
    if kind in MOTHERS:
        chosen, sexes = chosen.sum(axis=1, keepdims=True), [TOTAL]
        if values.shape[1] > TOTAL:
            chosen = np.where(np.isnan(chosen), values[:, TOTAL:], chosen)
    blank = np.isnan(chosen)
    sound: BoolArray = np.ones(len(chosen), dtype=bool)
    if blank.any():
        sound &= ~(blank & ~blank.all(axis=0)).any(axis=(1, 2)) & ~blank.all(axis=(1, 2))
    if not sound.any():
        return None
    years, length = (dense.keys[part] - bounds[0])[keep], dense.lengths[part][keep]
    start = years + (about.get("year_start", 1) - 1) / 12
    if kind in STOCKS:
        reference = "sum" if kind == "exposures" else about["reference"]
        if reference == "december":
            start = years + length * 1.0
        elif reference == "midyear":
            start = years + length / 2
        elif reference != "january":
            start = start + length / 2
        if reference == "sum":
            chosen = chosen / length[:, None, None]
    names = tuple(SEXES[sex] for sex in sexes)
    return Series(kind, about, years, start, length, names, ages, chosen).rows(sound)


def common_sexes(one: Series, other: Series) -> tuple[str, ...] | None:
    sexes = one.sexes if len(one.sexes) <= len(other.sexes) else other.sexes
    return sexes if one.sexes == other.sexes or BOTH in (one.sexes, other.sexes) else None


def at_risk(events: Series, stocks: Series | None) -> FloatArray | None:
    """Rough person-years behind each cell: the stocks at the middle of its period.

    NaN at the ages that the stocks do not tell apart.
    """
    values = stocks.of(("female",) if events.kind in MOTHERS else events.sexes) if stocks else None
    if stocks is None or values is None:
        return None
    # The age reached in the year is on average half a year over the age at the event.
    edges = np.maximum(events.ages - (events.about["age_basis"] == "reached") / 2, 0)
    if not np.array_equal(edges, stocks.ages):
        above = count_above(np.fmax(values, 0), stocks.ages, edges)
        values = above - np.concatenate([above[..., 1:], np.zeros_like(above[..., :1])], axis=-1)
    middle = events.start + (0 if events.kind in STOCKS else events.length / 2)
    place = np.interp(middle, stocks.start, np.arange(len(stocks)))
    earlier, share = place.astype(int), (place % 1)[:, None, None]
    people = values[earlier] * (1 - share) + values[np.ceil(place).astype(int)] * share
    people *= events.length[:, None, None]
    people[~(people > 0)] = np.nan
    gaps = np.minimum(np.abs(stocks.start[earlier] - middle), np.abs(stocks.start[-1] - middle))
    people[gaps > 10] = np.nan
    return np.asarray(people)


@dataclass
class Record:
    """A country's findings, and the years of each table that are in doubt or borne out."""

    country: str
    findings: list[Finding] = field(default_factory=list)
    doubted: dict[str, set[int]] = field(default_factory=dict)
    confirmed: dict[str, set[int]] = field(default_factory=dict)

    def add(
        self,
        series: Series,
        rows: BoolArray | IntArray,
        severity: Severity,
        code: str,
        message: str,
        *,
        doubt: bool = True,
    ) -> None:
        """One finding on these rows, if there are any. Unless told, it puts them in `doubt`."""
        years = series.years[rows].tolist()
        if not years:
            return
        text = f"{year_ranges(years, int(series.length[rows].max()))}: {message}"
        file = series.about["file"]
        found = Finding(severity, code, text, file, self.country, min(years), max(years))
        self.findings.append(found)
        if doubt:
            self.doubt(series, rows)

    def doubt(self, series: Series, rows: BoolArray | IntArray) -> None:
        self.doubted.setdefault(series.kind, set()).update(series.years[rows].tolist())

    def clear(self, series: Series) -> BoolArray:
        """The rows that no finding has put in doubt."""
        doubted = self.doubted.get(series.kind)
        if not doubted:
            return np.ones(len(series), dtype=bool)
        return np.array([year not in doubted for year in series.years.tolist()], dtype=bool)


def figure(value: float) -> str:
    """A count, a rate or a factor, to as many digits as a reader can use."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}" if value >= 1 else f"{value:.2g}"
