"""Check parts against the totals printed beside them, then leave those out."""

import numpy as np
import pandas as pd

from stablepop.readers.formats.cells import Array
from stablepop.readers.job import Job
from stablepop.readers.labels.ages import ALL_AGES, BASE, REMAINDER, TOTAL, UNKNOWN
from stablepop.readers.labels.terms import BOTH, FEMALE, MALE, UNKNOWN_SEX
from stablepop.readers.meaning.figures import add_up, groups_of, keep, report
from stablepop.readers.meaning.sums import agree, rounding_unit
from stablepop.tables.findings import Finding, Severity, year_ranges
from stablepop.tables.tidy import SEXES

NO_END = 999
# A difference below this share of the total cannot move a published figure.
_MATERIAL = 1e-3


def compare(
    where: pd.DataFrame, sums: Array, count: Array | int, unit: float, what: str, job: Job
) -> None:
    """Report the printed totals, the values of `where`, that rounding cannot explain."""
    printed = where["value"].to_numpy()
    gap = np.abs(sums - printed)
    wrong = ~agree(sums, printed, count, unit) & np.isfinite(gap)
    if checked := np.count_nonzero(np.isfinite(gap)):
        right = int(checked - np.count_nonzero(wrong))
        proof = f"the {what} add up to {right:,} of {checked:,} printed totals"
        job.weigh(
            right >= int(checked) / 2, proof, f"the {what} do not add up to their printed totals"
        )
    rows = where[wrong].assign(parts=sums[wrong], gap=gap[wrong])
    for country, found in rows.groupby("country", observed=True):
        worst = found.loc[found["gap"].idxmax()]
        material = (found["gap"] > _MATERIAL * found["value"].abs()).any() and what != "sexes"
        material = material or worst["gap"] > max(_MATERIAL * abs(worst["value"]), 5 * unit)
        years = found["year"].tolist()
        sex = "" if what == "sexes" or worst["sex"] >= BOTH else f" ({SEXES[worst['sex']]})"
        line = job.at(worst["line"])
        message = (
            f"{year_ranges(years)}: the {what} do not add up to their printed total. The worst is "
            f"{worst['parts']:,.10g} against {worst['value']:,.10g} in {worst['year']}{sex}{line}."
        )
        severity: Severity = "warning" if material else "info"
        job.findings.append(
            Finding(
                severity, "total_mismatch", message, job.name, str(country), min(years), max(years)
            )
        )


def place_remainders(figures: pd.DataFrame, ages: set[int]) -> pd.DataFrame:
    """Eurostat's Y_OPEN starts where the other ages of its country and year end."""
    if REMAINDER not in ages:
        return figures
    groups, rows = groups_of(figures, "sex")
    age, given = figures["age"].to_numpy().copy(), figures["value"].notna().to_numpy()
    closed = (age > 0) & (age % BASE > 0)
    ends = np.where(closed, age // BASE + age % BASE, 0)
    last, last_given = np.zeros((2, len(rows)), ends.dtype)
    np.maximum.at(last, groups, ends)
    np.maximum.at(last_given, groups[given], ends[given])
    rest = age == REMAINDER
    start = np.where(given[rest], last_given[groups[rest]], last[groups[rest]])
    age[rest] = np.where(start > 0, start * BASE, TOTAL)
    ages.remove(REMAINDER)
    ages.update(np.unique(age[rest]).tolist())
    return figures.assign(age=age)


def drop_age_totals(figures: pd.DataFrame, ages: set[int], job: Job) -> pd.DataFrame:
    """A total stays, as the group of all ages, only where ages are absent or not needed."""
    ageless = job.kind == "births_by_sex"
    if not ages & {TOTAL, UNKNOWN} and not ageless:
        return figures
    groups, rows = groups_of(figures, "sex")
    age, value = figures["age"].to_numpy(), figures["value"].to_numpy()
    total, given = age == TOTAL, ~np.isnan(value)
    # A blank for unknown age means that there are none.
    part = ~total & (given | (age != UNKNOWN))
    weights = np.where(job.kind == "fertility_rates", age % BASE, 1)[part]
    sums = np.bincount(groups[part], value[part] * weights, len(rows))
    counts = np.bincount(groups[part & given], minlength=len(rows))
    if job.of_counts or job.kind == "fertility_rates":
        checked = total & (counts[groups] > 0)
        # A total well below the TFR is the general fertility rate, or the TFR in another unit.
        if job.kind == "fertility_rates" and not (value[checked] > sums[groups[checked]] / 2).any():
            checked[:] = False
        own = groups[checked]
        unit = rounding_unit(value) * (1 if job.of_counts else 5)
        compare(figures[checked], sums[own], counts[own], unit, "ages", job)
    has_ages = np.bincount(groups[~total], minlength=len(rows))[groups] > 0
    alone = total & (counts[groups] == 0)
    if ageless:
        printed = np.bincount(groups[total & given], minlength=len(rows))[groups] > 0
        figures = figures.assign(age=np.int16(ALL_AGES))
        summed = add_up(figures[part & ~printed], age[part & ~printed])
        return pd.concat([figures[total & (printed | ~has_ages)], summed], ignore_index=True)
    if job.kind == "migration" or (ages == {TOTAL} and job.of_counts):
        if job.kind != "migration":
            job.find(
                "warning",
                "no_ages",
                "The table has no ages, so it is read as one group, 0 and over.",
            )
        used = alone & (given | ~has_ages)
        replaced = np.bincount(groups[used], minlength=len(rows))[groups] > 0
        return keep(
            figures.assign(age=np.where(total, np.int16(ALL_AGES), age)), used | ~(total | replaced)
        )
    report(
        figures[alone & given & (figures["sex"] != UNKNOWN_SEX)].pipe(
            _without_ages, figures[part & given]
        ),
        "info",
        "total_only",
        "the file has a total but no figures by age.",
        job,
    )
    return keep(figures, ~total & (given | (age != UNKNOWN)))


def _without_ages(totals: pd.DataFrame, parts: pd.DataFrame) -> pd.DataFrame:
    """The totals of country-years in which no sex has figures by age."""
    if totals.empty:
        return totals
    groups, _ = groups_of(pd.concat([totals, parts]))
    return totals[~np.isin(groups[: len(totals)], groups[len(totals) :])]


def drop_sex_totals(figures: pd.DataFrame, job: Job) -> pd.DataFrame:
    """Where both sexes are given, their total is checked and left out."""
    sex = figures["sex"].to_numpy()
    if not len(sex) or sex.max() < BOTH or sex.min() == sex.max() == BOTH:
        return figures
    value = figures["value"].to_numpy()
    given = ~np.isnan(value)
    places, rows = groups_of(figures)
    has = np.zeros((len(rows), 4), bool)
    has[places[given], sex[given]] = True
    by_sex = (has[:, FEMALE] & has[:, MALE] | ~has[:, BOTH] & has[:, :BOTH].any(axis=1))[places]
    if job.of_counts:
        cells, first = groups_of(figures, "age")
        part = (sex < BOTH) | ((sex == UNKNOWN_SEX) & given)
        sums = np.bincount(cells[part], value[part], len(first))
        complete = np.bincount(cells[sex < BOTH], minlength=len(first)) == 2
        checked = (sex == BOTH) & by_sex & complete[cells]
        compare(figures[checked], sums[cells[checked]], 2, rounding_unit(value), "sexes", job)
        _check_larger(figures, cells, job)
        unknown = figures[
            (sex == UNKNOWN_SEX) & given & (value != 0) & (by_sex | ~has[places, BOTH])
        ]
        for _, found in unknown.groupby("country", observed=True):
            message = f"{found['value'].sum():,.10g} of unknown sex in all are left out."
            report(found, "warning", "unknown_sex", message, job)
    only_total = (has[:, BOTH] & ~has[:, :BOTH].any(axis=1))[places]
    listed_by_sex = np.bincount(places[sex < BOTH], minlength=len(rows))[places] > 0
    wanted = np.where(sex == BOTH, ~by_sex & (has[places, BOTH] | ~listed_by_sex), ~only_total)
    return keep(figures, wanted & (sex != UNKNOWN_SEX))


def _check_larger(figures: pd.DataFrame, cells: Array, job: Job) -> None:
    """Beside one sex alone, all that can be checked of a total is that it is no smaller."""
    sex, value = figures["sex"].to_numpy(), figures["value"].to_numpy()
    if job.kind == "migration" or (sex == FEMALE).any() == (sex == MALE).any():
        return
    one, total = (np.bincount(cells, value * found) for found in (sex < BOTH, sex == BOTH))
    paired = (one > 0) & (total > 0)
    if np.count_nonzero(paired & (total < one)) > max(2, paired.sum() / 10):
        raise job.error(
            "the figures that seem to be of both sexes are smaller than those of one. If they "
            "are of the other sex, put its name above them."
        )


def absent_ages_are_zero(figures: pd.DataFrame, ages: set[int], job: Job) -> bool:
    """Whether some ages have no row, although the others add up to every printed total."""
    if job.kind not in ("births", "deaths", "population") or TOTAL not in ages:
        return False
    groups, rows = groups_of(figures, "sex")
    age, value = figures["age"].to_numpy(), figures["value"].to_numpy()
    known, total = age >= 0, age == TOTAL
    last, first = np.full(len(rows), -1), np.full(len(rows), NO_END if job.of_mothers else 0)
    np.maximum.at(last, groups[known], age[known] // BASE)
    np.minimum.at(first, groups[known], age[known] // BASE)
    covered = np.bincount(groups, (age % BASE) * (known & (age // BASE < last[groups])))
    if not (covered < last - first).any():
        return False
    balance = np.bincount(
        groups, np.where(total, -value, np.where(known, value, np.nan_to_num(value)))
    )
    return bool(np.all(np.isclose(balance, 0, atol=1e-6) | (last < 0)))
