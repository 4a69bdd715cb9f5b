"""Completed fertility, the NRR and life expectancy of each year's generation."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stablepop.config.settings import Settings
from stablepop.demography._arrays import BoolArray, FloatArray, IntArray, divide, total
from stablepop.demography.cohorts import (
    Dying,
    dying_from_squares,
    dying_from_triangles,
    survivorship,
)
from stablepop.demography.fertility import mean_age_childbearing
from stablepop.demography.separation import A0Rule, Sex
from stablepop.panels.panel import (
    BLOCK_ROWS,
    FEMALE,
    TOTAL,
    Panel,
    country_of,
    find,
    keys_of,
    periods_of,
)
from stablepop.panels.rows import gather
from stablepop.panels.schedules import Schedules
from stablepop.panels.store import Bundle
from stablepop.tables.findings import Finding, Severity, findings_table, year_ranges

# A generation's childbearing must be observed from the first of these ages up to the second.
_FIRST_AGE, _END_AGE = 15, 50
# It has an e0 once at most this share of it is alive.
_NEARLY_EXTINCT = 0.01
_SEXES: tuple[Sex, Sex] = ("female", "male")


class _Figures(NamedTuple):
    completed_fertility: FloatArray
    mean_age_childbearing: FloatArray
    nrr: FloatArray
    e0_female: FloatArray
    e0_male: FloatArray


class _Basis(NamedTuple):
    """What a generation's figures rest on, each as 1 or 0."""

    fertility_squares: FloatArray
    mortality_squares: FloatArray
    grouped: FloatArray


class _Life(NamedTuple):
    """One sex of some generations. `observed` is the age up to which they were followed."""

    person_years: FloatArray
    observed: IntArray
    e0: FloatArray
    squares: BoolArray


def _calendar(periods: pd.DataFrame) -> tuple[IntArray, IntArray]:
    """The key of each year that is neither forecast nor pooled, and the row of its period."""
    rows = np.flatnonzero(~(periods["forecast"] | periods["overlapping"]).to_numpy(bool))
    lengths = periods["period_length"].to_numpy()[rows]
    rows = np.repeat(rows, lengths)
    within = np.arange(len(rows)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    keys, first = np.unique(keys_of(periods)[rows] + within, return_index=True)
    return keys, rows[first]


def _single(panel: Panel) -> FloatArray:
    """The counts of single closed ages, and NaN for the others and in one more row."""
    single = panel.starts & np.roll(panel.starts, -1, axis=1)
    single[:, -1] = False
    return _padded(np.where(single[:, None], panel.values[:, :TOTAL], np.nan))


def _padded(values: FloatArray) -> FloatArray:
    """With a last row of NaN, which the place −1 then gives."""
    return np.concatenate([values, np.full((1, *values.shape[1:]), np.nan)])


class _Lexis:
    """A shard's rates and triangles by period, sex and single age."""

    def __init__(self, validated: Bundle, life_tables: Bundle, fertility: Bundle) -> None:
        schedules, periods = Schedules(validated, life_tables, fertility), validated["periods"]
        self.ages = np.arange(validated["shape"][1])
        self.a0: A0Rule = life_tables["a0"]
        self.mx = _padded(schedules.mx.values)
        coarse = schedules.mx.exists & ~schedules.mx.starts.all(axis=1)
        if len(rows := np.flatnonzero(coarse)):
            self.mx[rows] = schedules.rates_on(rows, self.ages)[1]
        known = fertility["figures"]["tfr"].notna().to_numpy()[:, None]
        self.asfr = _padded(np.where(known, np.nan_to_num(schedules.single_asfr), np.nan))
        self.girls = _padded(schedules.share_girls)

        fertile = slice(_FIRST_AGE, _END_AGE)
        grouped = (periods["period_length"] > 1).to_numpy() | periods["ages_split"].to_numpy(bool)
        for panel in (schedules.mx, Panel.load(fertility, "shown_asfr")):
            grouped |= panel.exists & (panel.starts[:, fertile].mean(axis=1) < 0.5)
        self.grouped = np.append(grouped, False)

        self.triangles: dict[str, tuple[FloatArray, FloatArray]] = {}
        for kind in ("deaths", "births"):
            if f"{kind}_lower" in validated:
                lower = _single(Panel.load(validated, f"{kind}_lower"))
                self.triangles[kind] = lower, _single(Panel.load(validated, kind)) - lower
        if self.triangles:
            self.stock = _single(Panel.load(validated, "population_end"))
            self.stock[:-1][(periods["population_date"] != periods["period_start"])] = np.nan

    def _counts(self, kind: str, rows: IntArray, sex: int) -> tuple[FloatArray, ...]:
        """Events in a generation's lower and upper triangles, and its number between them."""
        (lower, upper), ages = self.triangles[kind], self.ages
        first, second = rows[:, :-1], rows[:, 1:]
        return lower[first, sex, ages], upper[second, sex, ages], self.stock[first, sex, ages]

    def fertility(self, rows: IntArray) -> tuple[FloatArray, FloatArray, BoolArray]:
        """Rates by age, the share of girls in them, and whether squares were needed.

        Where the few births under 15 or over 49 fall outside the data, the nearest year serves.
        """
        known = ~np.isnan(self.asfr[rows, 0])
        nearest = rows[:, np.clip(np.arange(rows.shape[1]), _FIRST_AGE, _END_AGE)]
        filled = np.where(known, rows, nearest)
        first, second = filled[:, :-1], filled[:, 1:]
        asfr = (self.asfr[first, self.ages] + self.asfr[second, self.ages]) / 2
        exact = np.zeros(asfr.shape, dtype=bool)
        if "births" in self.triangles:
            lower, upper, women = self._counts("births", rows, FEMALE)
            rates = divide(lower + upper, women)
            exact = ~np.isnan(rates + asfr)
            asfr = np.where(exact, rates, asfr)
        squares = np.asarray((~exact & (asfr > 0))[:, _FIRST_AGE:_END_AGE].any(axis=1))
        return asfr, (self.girls[first] + self.girls[second]) / 2, squares

    def life(self, rows: IntArray, sex: int) -> _Life:
        """From the first age that is not observed, the last observed year's rates serve."""
        mx, ages = self.mx[:, sex], self.ages
        known = ~np.isnan(mx[rows[:, :-1], ages] + mx[rows[:, 1:], ages])
        observed = np.where(known.all(axis=1), ages[-1], known.argmin(axis=1))
        last = np.take_along_axis(rows, observed[:, None], axis=1)
        seen = (ages < observed[:, None]) | known.all(axis=1, keepdims=True)
        first, second = (mx[np.where(seen, r, last), ages] for r in (rows[:, :-1], rows[:, 1:]))
        dying = dying_from_squares(first, second, _SEXES[sex], self.a0)
        exact = np.zeros_like(seen)
        if "deaths" in self.triangles:
            lower, upper, stock = self._counts("deaths", rows, sex)
            counted = dying_from_triangles(lower, upper, stock, _SEXES[sex], self.a0)
            exact = seen & ~np.isnan(counted.qx + counted.ax)
            dying = Dying(*(np.where(exact, *pair) for pair in zip(counted, dying, strict=True)))
        lx, lived = survivorship(dying)
        alive = np.take_along_axis(lx, observed[:, None], axis=1)[:, 0]
        ended = (alive <= _NEARLY_EXTINCT) | seen.all(axis=1)
        squares = (seen & ~exact & (lx > _NEARLY_EXTINCT)).any(axis=1)
        return _Life(lived, observed, np.where(ended, total(lived), np.nan), squares)

    def generations(self, rows: IntArray) -> tuple[_Figures, _Basis]:
        """`rows` has, for each generation, the period of each year from its birth, or −1."""
        asfr, girls, squares = self.fertility(rows)
        women, men = self.life(rows, 0), self.life(rows, 1)
        daughters = total(np.where(asfr == 0, 0, girls * asfr * women.person_years))
        figures = _Figures(
            total(asfr),
            mean_age_childbearing(asfr, self.ages + 0.5),
            np.where(women.observed >= _END_AGE, daughters, np.nan),
            women.e0,
            men.e0,
        )
        fertile, _, nrr, female, male = ~np.isnan(figures)
        basis = (
            fertile & squares,
            (nrr | female) & women.squares | male & men.squares,
            (fertile | female | male) & self.grouped[rows[:, :_END_AGE]].any(axis=1),
        )
        return figures, _Basis(*(flag * 1.0 for flag in basis))


def _spanned(years: IntArray, born: IntArray) -> BoolArray:
    """Whether a generation's childbearing lies between its country's first and last `years`."""
    ends = pd.Series(years).groupby(country_of(years)).agg(["min", "max"])
    first, last = ends.reindex(country_of(born)).to_numpy(float).T
    return np.asarray((first <= born + _FIRST_AGE) & (born + _END_AGE <= last))


def _notes(table: pd.DataFrame, basis: _Basis, fertile: BoolArray) -> list[Finding]:
    """`fertile` are the generations that the years with fertility rates span."""

    def note(rows: Any, severity: Severity, code: str, message: str) -> list[Finding]:
        years = table[np.asarray(rows)].groupby("country", observed=True)["year"]
        return [
            Finding(severity, code, f"Born {year_ranges(own)}: {message}", None, country)
            for country, own in years
        ]

    squares = (
        "is the mean of the rates of the two calendar years in which each age is lived. Lexis "
        "triangles, with stocks of 1 January or 31 December, would make it exact."
    )
    grouped = "the figures are estimated from rates of age groups, or of periods of several years."
    gap = "figures are null because a year of the generation's life lacks its rates."
    given = table[list(_Figures._fields)].notna()
    # A figure that an older and a younger generation have is lost to a gap, not to the data's ends.
    before = given.groupby(table["country"], observed=True).cummax()
    after = given[::-1].groupby(table["country"], observed=True).cummax()[::-1]
    lost = (before & after & ~given).any(axis=1) | (fertile & ~given["completed_fertility"])
    return [
        *note(basis.fertility_squares > 0, "info", "cohort_squares", f"fertility {squares}"),
        *note(basis.mortality_squares > 0, "info", "cohort_squares", f"mortality {squares}"),
        *note(basis.grouped > 0, "info", "cohort_groups", grouped),
        *note(lost, "info", "cohort_gap", gap),
    ]


def _pooled(periods: pd.DataFrame) -> list[Finding]:
    """Say why a series that is long enough for a generation has none."""
    years = periods[periods["overlapping"]].groupby("country", observed=True)["year"]
    spans = years.max() - years.min()
    message = "Generations are not followed through pooled years. Remove `pool_years` to get them."
    return [
        Finding("info", "cohort_pooled", message, None, country)
        for country in spans.index[spans >= _END_AGE - _FIRST_AGE]
    ]


def cohorts(
    validated: Bundle, life_tables: Bundle, fertility: Bundle, *, settings: Settings
) -> dict[str, Any]:
    """A row for each year of birth, from a country's first generation that has a figure."""
    periods = validated["periods"]
    years, period = _calendar(periods)
    born = np.unique(np.concatenate([years - _FIRST_AGE, years]))
    due, parts = np.flatnonzero(_spanned(years, born)), []
    fertile = _spanned(years[fertility["figures"]["tfr"].notna().to_numpy()[period]], born)
    if len(due):
        lexis, period = _Lexis(validated, life_tables, fertility), np.append(period, -1)
        for block in np.split(due, range(BLOCK_ROWS, len(due), BLOCK_ROWS)):
            lived = born[block, None] + np.arange(len(lexis.ages) + 1)
            rows = period[find(years, lived.ravel())].reshape(lived.shape)
            parts.append((block, *lexis.generations(rows)))
    figures = gather(_Figures, len(born), ((block, own) for block, own, _ in parts))
    basis = gather(_Basis, len(born), ((block, own) for block, _, own in parts))
    table = periods_of(born, np.ones_like(born), periods["country"].cat.categories)
    table = table.drop(columns="period_length").assign(**figures._asdict())
    findings = _pooled(periods) + (_notes(table, basis, fertile) if parts else [])
    some = table[list(_Figures._fields)].notna().any(axis=1)
    shown = some.groupby(table["country"], observed=True).cummax()
    return {"cohorts": table[shown].reset_index(drop=True), "findings": findings_table(findings)}
