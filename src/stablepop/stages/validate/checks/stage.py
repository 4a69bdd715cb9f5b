"""All checks of a country's tables, in the order that finds each mistake once.

What is found is mended or set aside in a working copy before the next test. The published
figures always rest on the tables as they were given.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stablepop.config.counts import CompletenessSettings
from stablepop.config.settings import Settings
from stablepop.demography._arrays import FloatArray, IntArray
from stablepop.panels.dense import Dense
from stablepop.panels.panel import keys_of, period_keys
from stablepop.stages.validate.checks import arrangement, cells, flows, patterns
from stablepop.stages.validate.checks import stocks as whole_stocks
from stablepop.stages.validate.checks.neighbours import neighbours, rough_years
from stablepop.stages.validate.checks.rates import check_rates
from stablepop.stages.validate.checks.series import BOTH, STOCKS, Record, Series, at_risk, series_of
from stablepop.tables.findings import Finding

_SMALL = 20_000
_EVENTS = ("deaths", "births")
_LEVELS = {"births_against_infants", "deaths_against_stocks", "stocks_against_events"}


class Checked(NamedTuple):
    """The findings, and the verdict on each period's births and deaths."""

    findings: list[Finding]
    births: NDArray[Any]
    deaths: NDArray[Any]

    def without_echoes(self, others: list[Finding]) -> list[Finding]:
        """Other findings, less those of missing deaths in years that have a diagnosis here."""
        causes = [f for f in self.findings if f.code in _LEVELS - {"births_against_infants"}]
        known = {(cause.country, year) for cause in causes for year in _years(cause)}
        return [
            f
            for f in others
            if f.code != "deaths_incomplete" or known.isdisjoint((f.country, y) for y in _years(f))
        ]


def _years(finding: Finding) -> range:
    return range(finding.year or 0, (finding.last_year or 0) + 1)


def _within(series: Series, stocks: Series | None, record: Record) -> Series:
    """Test a table of counts by itself. Returns the years that are fit for further tests."""
    people = None if series.kind in STOCKS else at_risk(series, stocks)
    if series.about["estimated"]:
        patterns.check_heaping(series, record)
        return series
    arrangement.check_copies(series, record)
    sides, rough = None, np.zeros(len(series), dtype=bool)
    if len(series) > 2:
        around = neighbours(series, people)
        rough = rough_years(series, around)
        # In a district, swapped sexes show only in sums over many ages.
        if series.sexes == BOTH and (rows := rough | (series.totals < _SMALL)).any():
            arrangement.check_swapped_years(series.rows(rows), [s[rows] for s in around], record)
        sides = around if rough.any() else None
        if sides and arrangement.can_shift(series):
            arrangement.check_shifted_years(series.rows(rough), [s[rough] for s in sides], record)
    if not (clear := record.clear(series)).all():
        series = series.rows(clear)
        return _within(series, stocks, record) if len(series) else series
    heaps = patterns.heaped(series).any()
    if not (heaps and patterns.heaped(series, robust=True).any()):
        cells.check_cells(series, people, sides, rough, record)
    if (heaps and patterns.check_heaping(series, record)) or series.kind in STOCKS:
        return series
    before = len(record.findings)
    if series.kind == "deaths":
        arrangement.check_infants(series, people, record)
    if people is not None and len(record.findings) == before:
        arrangement.check_sexes(series, people, record)
    if people is not None and len(record.findings) == before:
        arrangement.check_ages(series, people, record)
    return series if len(record.findings) == before else series.rows(record.clear(series))


def _whole_stocks(
    stocks: Series, tables: dict[str, Series], record: Record
) -> tuple[Series, FloatArray]:
    """The stocks that are not plainly wrong, and ln of each one's step from the one before."""
    mended = record.doubted.pop(stocks.kind, set())
    steps = whole_stocks.check_jumps(stocks, record)
    if "closing" in tables:  # The publisher marks a change of territory.
        steps[np.isin(stocks.start, tables["closing"].start) & (steps == 0)] = 1e-9
    if len(stocks) > 1:
        steps += whole_stocks.check_balance(stocks, tables, steps, record)
    clear = record.clear(stocks)
    record.doubted.setdefault(stocks.kind, set()).update(mended)
    steps[1:][~clear[:-1]] = 0
    return stocks.rows(clear), steps[clear]


def _drop_consequences(record: Record) -> None:
    """A wrong unit or territory also upsets the balance, and the allowance for chance."""
    lasting = [_years(f) for f in record.findings if f.code in _LEVELS and len(_years(f)) > 2]
    wrong = {year for years in lasting for year in years}
    record.findings[:] = [
        f
        for f in record.findings
        if f.code not in ("unbalanced", "odd_cell") or wrong.isdisjoint(_years(f))
    ]


def _check_country(tables: dict[str, Series], shares: CompletenessSettings, record: Record) -> None:
    if patterns.files_swapped(tables, record):
        return
    for kind in STOCKS:
        if kind in tables:
            tables[kind] = _within(tables[kind], None, record)
    given = [tables[kind] for kind in STOCKS if tables.get(kind)]
    stocks, steps = _whole_stocks(given[0], tables, record) if given else (None, np.zeros(0))
    if stocks and len(given) > 1:
        whole_stocks.check_exposures(given[1], stocks, record)

    events = {}
    for kind in _EVENTS:
        if kind in tables and (series := _within(tables[kind], stocks, record)):
            share = getattr(shares, kind)
            scaled = isinstance(share, float)
            events[kind] = replace(series, values=series.values / share) if scaled else series
    counted = {
        kind: series
        for kind, series in events.items()
        if not series.about["estimated"] and getattr(shares, kind) != "estimate"
    }
    levels = flows.check_against_stocks(counted, stocks, steps, record) if stocks else {}
    for kind, series in events.items():
        if stocks:
            patterns.check_crude_rate(series, stocks, record)
        flows.check_against_years(series, levels.get(kind), record)

    if stocks and stocks.kind == "population":
        patterns.check_children(stocks, record)
    if "births_by_sex" in tables:
        patterns.check_births_by_sex(tables["births_by_sex"], tables.get("births"), record)
    for kind in ("fertility_rates", "death_rates", "life_table"):
        rates = tables.get(kind)
        if rates and not rates.about["estimated"] and rates.about["measure"] in ("mx", "qx"):
            check_rates(rates, record)
    _drop_consequences(record)


def _verdicts(
    kind: str, given: Mapping[str, Dense], records: Sequence[Record], periods: pd.DataFrame
) -> NDArray[Any]:
    """A period is contradicted if any row in it is, and confirmed if all are."""
    verdicts = np.full(len(periods), "not_testable")
    if kind not in given:
        return verdicts
    keys = given[kind].keys

    def marked(years_of: Callable[[Record], dict[str, set[int]]]) -> IntArray:
        """The running count of the rows in those years."""
        years = [list(years_of(record).get(kind, ())) for record in records]
        countries = np.repeat(np.arange(len(records)), [len(own) for own in years])
        wanted = period_keys(countries, np.fromiter(chain(*years), np.int64))
        return np.append(0, np.cumsum(np.isin(keys, wanted)))

    opens, lengths = keys_of(periods), periods["period_length"].to_numpy()
    first = np.searchsorted(keys, opens)
    # A row as long as the period is its only one, even where the periods overlap.
    alone = np.append(given[kind].lengths, 0)[first] == lengths
    end = np.minimum(np.searchsorted(keys, opens + lengths), np.where(alone, first + 1, len(keys)))
    sure, odd = marked(attrgetter("confirmed")), marked(attrgetter("doubted"))
    verdicts[(end > first) & (sure[end] - sure[first] == end - first)] = "confirmed"
    verdicts[odd[end] > odd[first]] = "contradicted"
    return verdicts


def check_counts(
    given: Mapping[str, Dense],
    about: Mapping[str, Mapping[str, Any]],
    countries: Sequence[str],
    periods: pd.DataFrame,
    settings: Settings,
) -> Checked:
    """Test the tables as they were given, each on its own years and dates."""
    records = [Record(country) for country in countries]
    estimates = any(each["estimated"] for each in about.values())
    for place, record in enumerate(records):
        tables = {}
        for name, dense in given.items():
            kind = "population" if name == "closing" else name
            if series := series_of(dense, kind, about[kind], place):
                tables[name] = series
        if "births" in tables and "births_by_sex" not in tables:
            by_sex = series_of(given["births"], "births_by_sex", about["births"], place)
            tables |= {"births_by_sex": by_sex} if by_sex else {}
        _check_country(tables, settings.completeness, record)
        if estimates:
            record.confirmed.clear()
    findings = [finding for record in records for finding in record.findings]
    births, deaths = (_verdicts(kind, given, records, periods) for kind in ("births", "deaths"))
    return Checked(findings, births, deaths)
