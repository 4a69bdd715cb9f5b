"""Figures that are right, but stand in the wrong place: under another sex, age or year."""

import numpy as np

from stablepop.demography._arrays import BoolArray, FloatArray, divide, log, total
from stablepop.demography.consistency import poisson_deviate
from stablepop.stages.validate.checks.series import BOTH, STOCKS, Record, Series

_CLEAR = 30  # The fall in χ² that a rearrangement must bring.
_WOMEN_BEHIND = 1.15
_FEWEST_INFANT_DEATHS = 0.001
_SWAPPED = "the figures of women and men appear to be swapped: {}. Check the labels of the sexes."


def _misfit(roots: FloatArray, expected: FloatArray) -> FloatArray:
    """χ² by row between two tables of square roots, once brought to the same level."""
    roots, expected = roots.reshape(len(roots), -1), expected.reshape(len(roots), -1)
    shared = np.maximum(np.einsum("ij,ij->i", roots, expected), 0)
    own, other = (np.einsum("ij,ij->i", each, each) for each in (roots, expected))
    return np.asarray(4 * (own - shared**2 / np.maximum(other, 1e-9)))


def _fits_better(given: FloatArray, moved: FloatArray, sides: list[FloatArray]) -> BoolArray:
    """The rows that fit both neighbouring years far better once `moved`."""
    better = np.ones(len(given), dtype=bool)
    for side in sides:
        before, after = _misfit(side, given), _misfit(side, moved)
        better &= (before - after > _CLEAR + 0.7 * given[0].size) & (
            after < 0.25 * before + 2 * given[0].size
        )
        if not better.any():
            break
    return better


def check_copies(series: Series, record: Record) -> None:
    """Counts never repeat exactly, unless they are a model's, in which case most do."""
    sums = np.fmax(series.values[..., 1:4], 0).sum(axis=-1)
    if not ((sums[1:] == sums[:-1]).all(axis=1).any() or (sums[:, 1:] == sums[:, :1]).any()):
        return
    values = np.fmax(series.values, 0)
    telling = (values >= 5).sum(axis=(1, 2)) >= 6
    same = np.append(False, (values[1:] == values[:-1]).all(axis=(1, 2))) & telling
    if len(series) > 4 and values.sum(axis=(1, 2)).min() > 100 and same.sum() <= len(series) / 4:
        message = (
            f"the {series.name} are those of the year before, figure for figure. "
            "Was a year pasted twice, or carried forward?"
        )
        record.add(series, same, "warning", "copied_figures", message)
    if series.sexes == BOTH and 2 * same.sum() < len(series) - 1:
        same = (values[:, 0] == values[:, 1]).all(axis=1) & telling
        if same.any() and (values[same] % 1 == 0).all():
            message = (
                f"the {series.name} of women and of men are the same, figure for figure. "
                "Was one sex's file or column given twice?"
            )
            record.add(series, same, "warning", "copied_figures", message)


def check_swapped_years(series: Series, sides: list[FloatArray], record: Record) -> None:
    """Find years that fit their neighbours with the sexes swapped."""
    if len(series.ages) < 5:
        return
    bands = np.unique(np.searchsorted(series.ages, np.arange(0, series.ages[-1] + 1, 10)))
    own, *around = (
        np.sqrt(np.fmax(np.add.reduceat(each, bands, axis=-1), 0))
        for each in (series.values, *sides)
    )
    swapped = _fits_better(own, own[:, ::-1], around) & record.clear(series)
    message = _SWAPPED.format(f"that way round the {series.name} fit the years around")
    record.add(series, swapped, "warning", "sexes_swapped", message)


def can_shift(series: Series) -> bool:
    """Whether time alone does not move the figures along the ages, unseen by the neighbours."""
    if series.kind not in STOCKS:
        return series.step <= 5
    return series.step <= 1 or not series.step % np.diff(series.ages).max(initial=1)


def check_shifted_years(series: Series, sides: list[FloatArray], record: Record) -> None:
    """Find years that fit their neighbours with every figure moved by a row."""
    # In infancy and old age, a cohort is too much thinned from one stock to the next.
    first, end = np.searchsorted(series.ages[:-1], (3, 60) if series.kind in STOCKS else (0, 100))
    if end - first < (8 if series.kind in STOCKS else 5):
        return
    own, *around = (
        np.sqrt(np.fmax(each[..., first:end], 0) + 0.375) for each in (series.values, *sides)
    )
    if series.kind in STOCKS:  # Only the large and small cohorts tell: the slope is the deaths'.
        own, *around = (np.diff(each, 2) / np.sqrt(6) for each in (own, *around))
    around = [side[..., 1:-1] for side in around]
    for moved, way in ((own[..., 2:], "high"), (own[..., :-2], "low")):
        shifted = _fits_better(own[..., 1:-1], moved, around) & record.clear(series)
        message = (
            f"the ages of the {series.name} appear to be one row too {way}: moved by a row, "
            "they fit the years around. Check that the figures stand beside their own ages."
        )
        record.add(series, shifted, "warning", "ages_shifted", message)


def check_sexes(deaths: Series, people: FloatArray, record: Record) -> None:
    """Over all years together, women in middle age do not die faster than men."""
    middle = (deaths.ages >= 45) & (deaths.ages < 70)
    middle[-1] = False
    if deaths.sexes != BOTH or not middle.any():
        return
    known = ~np.isnan(people[..., middle]).any(axis=(1, 2))
    counts = deaths.values[known][..., middle].sum(axis=0)
    women, men = total(divide(counts, people[known][..., middle].sum(axis=0)))
    chance = 4 * np.sqrt(total(divide(1.0, total(counts))))
    if log(divide(women, men)) > np.log(_WOMEN_BEHIND) + chance:
        message = _SWAPPED.format(f"women die {women / men:.2f} times as fast as men at ages 45–69")
        record.add(deaths, np.arange(len(deaths)), "warning", "sexes_swapped", message)


def check_ages(events: Series, people: FloatArray, record: Record) -> None:
    """Large and small cohorts must stand at the same ages in the events as in the stocks."""
    first, last = (20, 40) if events.kind == "births" else (45, 85)
    inside = np.flatnonzero((events.ages >= first) & (events.ages <= last))
    if len(inside) <= last - first or inside[0] == 0 or inside[-1] > len(events.ages) - 3:
        return
    span = slice(inside[0] - 1, inside[-1] + 2)
    counts = events.values[-30:, :, span].sum(axis=1)
    rough = np.diff(np.log(counts + 0.5), 3)
    cohorts = np.diff(log(people[-30:, :, span].sum(axis=1)), 3)[:, 1:-1]
    known = ~np.isnan(cohorts).any(axis=-1)
    if known.sum() < 3:
        return
    weights = counts[known, 2:-3] / 20  # A third difference has 20 times a count's variance.
    low, given, high = (
        float(
            (weights * (rough[known, step : rough.shape[1] - 2 + step] - cohorts[known]) ** 2).sum()
        )
        for step in range(3)
    )
    best, way = min((low, "low"), (high, "high"))
    if given - best > _CLEAR + 8 * np.sqrt(weights.size) and best < 0.3 * given + weights.size:
        message = (
            f"the ages of the {events.kind} appear to be a year too {way}"
            ", or those of the stocks the other way: large and small cohorts match only when one "
            "table is moved. Check the ages and years of both, and `age_basis`."
        )
        record.add(events, np.arange(len(events)), "warning", "ages_shifted", message)


def check_infants(deaths: Series, people: FloatArray | None, record: Record) -> None:
    """More die in the first year of life than in any other of childhood, and never hardly any."""
    if len(deaths.ages) < 4 or deaths.ages[0] or deaths.ages[1] > 5:
        return
    widths = np.diff(deaths.ages[:3])
    counts = deaths.values[..., :2].sum(axis=1)
    born = 0 if people is None else total(np.fmax(people[..., 0], 0)) / widths[0]
    # Where all deaths are too few, that is the diagnosis.
    fewest = _FEWEST_INFANT_DEATHS * np.fmin(born, deaths.totals)
    share = widths[0] / widths.sum()
    by_year = np.stack([counts[:, 0], total(counts), fewest])
    for first, both, least in (total(by_year)[:, None], by_year):
        few = first < share * both - 4.5 * np.sqrt(both * share * (1 - share))
        few |= poisson_deviate(first, least) < -4.5
        if few.any():
            message = (
                f"fewer die at age {deaths.age_label(0)} than in any known population, so life "
                "expectancy is likely too high. Look for infant deaths that are left out, or ages "
                "that are shifted by a row."
            )
            rows = few | np.zeros(len(deaths), bool)
            record.add(deaths, rows, "warning", "few_infant_deaths", message)
            return
