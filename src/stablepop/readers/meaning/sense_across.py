"""Meanings that only a source's other tables can tell or supply.

A reading's `unsettled` holds the open questions:

- `span`, `lone_span`: whether `2019-20` is twelve months or two years;
- `year_ended`: the years are named for their end, and must be for their start;
- `female`, `daughters_said`, `daughters`: births that may be, are said to be or are of girls only;
- `rate`: migration per person, to be multiplied by the population.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from stablepop.errors import StablepopError
from stablepop.readers.meaning.sense_time import JULY, twelve_months, two_years
from stablepop.readers.meaning.sense_words import PERIOD, scaled, with_sex
from stablepop.tables.findings import Finding, Severity
from stablepop.tables.tidy import SEXES, Reading

_SEX_RATIO = 1.05  # As the fertility stage assumes, so that it gets the daughters back.
_SPANS = {"span", "lone_span"}
# Births a year over those that the children imply. Between these nothing is decided.
_HALF, _WHOLE, _DOUBLE = (0.33, 0.68), (0.75, 1.4), (1.6, 2.7)


def _people(reading: Reading) -> pd.DataFrame:
    """By country, year and sex: the mean stock, and the children per year of age."""
    table = reading.table
    table = table[~table["closing"]] if table["closing"].any() else table
    first, sexes = int(table["year"].min()), len(SEXES)
    years = int(table["year"].max()) - first + 1
    place = table["country"].cat.codes.to_numpy(np.int64) * years + table["year"].to_numpy() - first
    place = place * sexes + table["sex"].cat.codes.to_numpy()
    value, width = table["value"].to_numpy(), table["age_width"].to_numpy()
    if reading.kind == "exposures" or reading.reference == "sum":
        value = value / table["period_length"].to_numpy()
    young = np.flatnonzero((table["age"].to_numpy() == 0) & (width <= 5))
    people = np.bincount(place, value)
    children = np.bincount(place[young], value[young] / width[young], len(people))
    used = np.flatnonzero(people > 0)
    date = {"january": 0, "december": 1}.get(reading.reference, 0.5)
    columns = {
        "country": table["country"].cat.categories.astype("str")[used // sexes // years],
        "date": used // sexes % years + first + (0.5 if reading.kind == "exposures" else date),
        "sex": np.array(SEXES)[used % sexes],
        "people": people[used],
        "children": np.where(children[used] > 0, children[used], np.nan),
    }
    return pd.DataFrame(columns)


def _nearest(periods: pd.DataFrame, stocks: pd.DataFrame, column: str, sex: str) -> np.ndarray:
    """A figure of the stocks at the middle of each period, if a stock is within five years."""
    wide = stocks.pivot_table(column, ["country", "date"], "sex").reindex(columns=list(SEXES))
    both = (wide["female"] + wide["male"]).fillna(wide["total"])
    if column == "children":
        both = both.fillna(wide["female"] * (1 + _SEX_RATIO))
    known = (both if sex == "total" else wide[sex]).dropna()
    middle = (periods["year"] + periods["period_length"] / 2).to_numpy()
    found = np.full(len(periods), np.nan)
    places = periods.groupby("country", observed=True).indices
    for country, own in known.groupby("country"):
        rows, dates = places.get(country, []), own.index.get_level_values("date").to_numpy()
        near = np.abs(middle[rows, None] - dates).min(axis=1) <= 5
        found[rows] = np.where(near, np.interp(middle[rows], dates, own), np.nan)
    return found


def _births_over_children(births: list[Reading], stocks: pd.DataFrame | None) -> float:
    """A period's births over the number of children per year of age; NaN if nothing tells."""
    if stocks is None or not births or stocks["children"].isna().all():
        return np.nan
    table = pd.concat([reading.table for reading in births])
    periods = table.groupby(PERIOD, observed=True, as_index=False)["value"].sum()
    ratios = (periods["value"] / _nearest(periods, stocks, "children", "total")).dropna()
    return float(ratios.median()) if len(ratios) else np.nan


def _noted(reading: Reading, severity: Severity, code: str, message: str) -> Reading:
    finding = Finding(severity, code, message, reading.file)
    return replace(reading, findings=[*reading.findings, finding])


def _settle_span(reading: Reading, years: float) -> Reading:
    """`years` is how many years' births such a period holds."""
    year = int(reading.table["year"].min())
    label, as_read = f"{year}-{(year + 1) % 100:02}", int(reading.table["period_length"].max())
    if _DOUBLE[0] < years < _DOUBLE[1]:
        return two_years(reading)
    if _WHOLE[0] < years < _WHOLE[1] or as_read == 1:
        why = (
            "as the number of young children shows" if years > 0 else "as the next one overlaps it"
        )
        message = (
            f"{label} is twelve months, {why}, and was taken to run from July to June. If it "
            "begins in another month, set `year_start`."
        )
        return _noted(twelve_months(reading, JULY), "info", "year_start_assumed", message)
    if reading.kind not in ("births", "deaths") or reading.table["year"].nunique() > 1:
        return reading
    cure = "Set `year_start: 7` for July to June, or `year_start: 1` for two calendar years."
    if "lone_span" in reading.unsettled:
        cause = f"{label} may be twelve months or two years, and no table tells which."
        raise StablepopError(f"{reading.file}: {cause}\n{cure}")
    message = f"{year}-{year + 1} was taken as two years. If it is one, the rates are half. {cure}"
    return _noted(reading, "warning", "year_start_assumed", message)


def _yearly_ratios(by_sex: list[Reading]) -> pd.DataFrame:
    """Boys per girl in each single year, with the length of the period that gave it."""
    table = pd.concat([reading.table for reading in by_sex]).astype({"country": "str"})
    sums = table.groupby([*PERIOD, "sex"], observed=True)["value"].sum(skipna=False)
    wide = sums.unstack().reindex(columns=list(SEXES))
    ratios = (wide["male"] / wide["female"]).rename("ratio").reset_index()
    ratios["bare"] = (wide["female"] == 1).to_numpy()
    return _by_year(ratios[np.isfinite(ratios["ratio"])]).drop_duplicates(["country", "each"])


def _by_year(periods: pd.DataFrame) -> pd.DataFrame:
    years = periods.loc[periods.index.repeat(periods["period_length"])]
    return years.assign(each=years["year"] + years.groupby(level=0).cumcount())


def _ratios_of(periods: pd.DataFrame, by_sex: list[Reading]) -> pd.DataFrame:
    """Each period's mean ratio, and whether that differs from a sum of the table's own rows."""
    years = _by_year(periods[PERIOD].astype({"country": "str"}).reset_index(drop=True))
    given = _yearly_ratios(by_sex)
    years = years.merge(given, "left", ["country", "each"], suffixes=("", "_given"))
    same = (years["year"] == years["year_given"]) & (
        years["period_length"] == years["period_length_given"]
    )
    years["borrowed"] = ~same & (years["bare"].eq(True) | (years["period_length_given"] > 1))
    groups = years.groupby(PERIOD)
    return pd.DataFrame(
        {"ratio": groups["ratio"].mean(skipna=False), "borrowed": groups["borrowed"].any()}
    ).reset_index()


def _on_periods(reading: Reading, periods: pd.DataFrame) -> Reading:
    """Sex ratios on the periods of the births, where the table's own are others."""
    table = reading.table
    if (table["period_length"] == 1).all() and (periods["period_length"] == 1).all():
        return reading
    found = _ratios_of(periods, [reading])
    if not (found["borrowed"] & found["ratio"].notna()).any():
        return reading
    found = found.dropna(subset="ratio")
    fixed = {"age": 0, "age_width": np.nan, "line": 0, "closing": False}
    rows = pd.concat(
        [found.assign(sex="female", value=1), found.assign(sex="male", value=found["ratio"])]
    )
    types = table.dtypes.drop("lower", errors="ignore")
    table = rows.assign(**fixed)[types.index].astype(types).reset_index(drop=True)
    message = "The sex ratio of each period was applied to the births of the years in it."
    return _noted(replace(reading, table=table), "info", "sex_ratio_of_period", message)


def _settle_daughters(reading: Reading, share: float, by_sex: list[Reading]) -> Reading:
    """`share` is the births over those of both sexes that the children imply."""
    cure = "Set `sex_of: child` for daughters only, or `sex_of: mother` for all births."
    if "daughters_said" in reading.unsettled and share > _WHOLE[0]:
        cause = "its heading says daughters, but the young children of both sexes are no more."
        raise StablepopError(f"{reading.file}: {cause}\n{cure}")
    if "female" in reading.unsettled and not _HALF[0] < share < _HALF[1]:
        return reading
    ratio = np.full(len(reading.table), np.nan)
    if by_sex:
        rows = reading.table[PERIOD].astype({"country": "str"})
        found = _ratios_of(rows.drop_duplicates(), by_sex)
        ratio = rows.merge(found, "left", PERIOD)["ratio"].to_numpy()
    reading = with_sex(scaled(reading, 1 + np.where(ratio > 0, ratio, _SEX_RATIO)), "total")
    message = "The births are of daughters only. Sons were added by the sex ratio at birth."
    if "female" not in reading.unsettled:
        return _noted(reading, "info", "daughters_only", message)
    message += f" The table does not say so, but it holds {share:.0%} of the young children. {cure}"
    return _noted(reading, "warning", "daughters_only", message)


def _settle_rate(reading: Reading, stocks: pd.DataFrame | None) -> Reading:
    table = reading.table
    people = np.full(len(table), np.nan)
    for sex in table["sex"].unique() if stocks is not None else ():
        assert stocks is not None
        people = np.where(table["sex"] == sex, _nearest(table, stocks, "people", sex), people)
    if np.isnan(people).all():
        raise StablepopError(
            f"{reading.file}: the figures are rates of migration, and there is no population of "
            "their years to multiply them by.\nAdd a `population` table, or give counts."
        )
    reading = scaled(reading, people * table["period_length"])
    reading = replace(reading, table=reading.table[~np.isnan(people)].reset_index(drop=True))
    message = "The figures are rates of migration, and were multiplied by the population."
    return _noted(reading, "info", "migration_from_rate", message)


def _settle_time(held: list[Reading], stocks: pd.DataFrame | None) -> Iterator[Reading]:
    births = [r for r in held if r.kind == "births" and r.unsettled & _SPANS]
    years = _births_over_children(births, stocks)
    if len(births) == 1 and births[0].unsettled & {"daughters", "daughters_said"}:
        years *= 1 + _SEX_RATIO
    for reading in held:
        if "year_ended" in reading.unsettled:
            reading = replace(reading, table=reading.table.assign(year=reading.table["year"] - 1))
            message = "The years are named for their end. The results name them for their start."
            reading = _noted(reading, "info", "year_start_assumed", message)
        yield _settle_span(reading, years) if reading.unsettled & _SPANS else reading


def settle(readings: Iterable[Reading]) -> Iterator[Reading]:
    """The readings with every question answered. Those that had to wait come last."""
    held, periods, boys = list[Reading](), list[pd.DataFrame](), False
    people: dict[str, list[pd.DataFrame]] = {"population": [], "exposures": []}
    for reading in readings:
        if reading.kind in people and len(reading.table):
            people[reading.kind].append(_people(reading))
        if reading.kind == "births":
            boys |= bool((reading.table["sex"] == "male").any())
        if reading.unsettled or reading.kind == "births_by_sex":
            held.append(reading)
            continue
        if reading.kind in ("births", "fertility_rates"):
            periods.append(reading.table[PERIOD])
        yield reading
        del reading
    if not held:
        return
    tables = people["population"] or people["exposures"]
    stocks = pd.concat(tables) if tables else None
    held = list(_settle_time(held, stocks))
    by_sex = [reading for reading in held if reading.kind == "births_by_sex"]
    periods += [r.table[PERIOD] for r in held if r.kind in ("births", "fertility_rates")]
    for reading in held:
        if "rate" in reading.unsettled:
            reading = _settle_rate(reading, stocks)
        elif reading.unsettled & {"female", "daughters", "daughters_said"}:
            if boys and reading.kind == "births":  # Another file has them.
                reading = with_sex(reading, "female")
            else:
                counted = [reading] if reading.kind == "births" else []
                share = _births_over_children(counted, stocks)
                share /= reading.table["period_length"].median()
                reading = _settle_daughters(reading, share, by_sex)
        elif reading.kind == "births_by_sex" and periods:
            wanted = pd.concat([each.drop_duplicates() for each in periods]).drop_duplicates()
            reading = _on_periods(reading, wanted)
        yield replace(reading, unsettled=frozenset())
