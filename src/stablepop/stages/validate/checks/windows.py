"""The births and deaths that the stocks imply, beside those that were counted."""

from typing import NamedTuple

import numpy as np

from stablepop.demography._arrays import BoolArray, FloatArray, divide, total
from stablepop.demography.consistency import count_above
from stablepop.stages.validate.checks.series import BOTH, SHARE_BORN, Series, common_sexes

_LONGEST = 5  # Years between stocks. Censuses further apart are for the growth balance.
# Of those who die under age 1, or under 5, the share who would still have been so at the stock.
_DIED_IN_COHORT = 0.8


class Windows(NamedTuple):
    """Spans of time over which the stocks imply a number of events.

    `parts[sex, window, row]` is what each row of events adds to the window's count, and `seen` the
    share of each row's period that lies in the window. Real populations differ from the implied
    number by the share `lasting` for years on end, and by `passing` more in one window.
    """

    sexes: tuple[str, ...]
    implied: FloatArray
    parts: FloatArray
    seen: FloatArray
    lasting: FloatArray
    passing: FloatArray
    chance: FloatArray
    """The standard error of the ratio, were the events Poisson."""
    stock: np.ndarray
    """The row of the stock that closes each window."""

    def where(self, keep: BoolArray) -> "Windows":
        if keep.all():
            return self
        return Windows(
            self.sexes,
            self.implied[:, keep],
            self.parts[:, keep],
            *(each[keep] for each in self[3:]),
        )

    def by_period(self) -> "Windows":
        """One window for each row of events: within a longer period, their timing is unknown."""
        first = np.flatnonzero(np.diff(self.seen.argmax(axis=1), prepend=-1))
        sizes = np.diff(first, append=len(self.stock))
        implied, parts = (np.add.reduceat(each, first, axis=1) for each in self[1:3])
        seen, lasting, passing, chance = (np.add.reduceat(each, first) for each in self[3:7])
        allowances = lasting / sizes, passing / sizes**1.35, chance / sizes**1.5
        return Windows(self.sexes, implied, parts, seen, *allowances, self.stock[first + sizes - 1])

    def of_sex(self, sex: int | None) -> "Windows":
        """The windows of one sex, or of all together."""
        if sex is None:
            implied, parts = (each.sum(axis=0, keepdims=True) for each in self[1:3])
            sexes = self.sexes if len(self.sexes) == 1 else ("total",)
            return self._replace(sexes=sexes, implied=implied, parts=parts)
        one = slice(sex, sex + 1)
        return self._replace(
            sexes=self.sexes[one],
            implied=self.implied[one],
            parts=self.parts[one],
            chance=1.5 * self.chance,
        )

    @property
    def counted(self) -> FloatArray:
        return total(self.parts)


def overlaps(
    events: Series, opens: FloatArray, closes: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The years that each span shares with each row of events, and the middle of those years."""
    begins = np.maximum(opens[:, None], events.start)
    ends = np.minimum(closes[:, None], events.start + events.length)
    return np.maximum(ends - begins, 0), (begins + ends) / 2


def _smallness(stocks: Series, rows: np.ndarray) -> FloatArray:
    """From 0 for a nation of 3 million to 1 for a town of 100,000, where more people move."""
    people = np.fmax(stocks.totals[rows], 1)
    return np.asarray(np.clip(np.log(3e6 / people) / np.log(30), 0, 1))


def _best(windows: Windows, events: Series, usable: BoolArray, whole: BoolArray) -> Windows | None:
    """The windows that the events cover whole; failing those, the ones that they cover in part."""
    keep = usable & whole if (usable & whole).any() else usable
    if not keep.any():
        return None
    if events.length.max() == 1:
        return windows.where(keep)
    # A window that sees only part of a long period is off by the trend within it.
    windows = windows.where(keep).by_period()
    unseen = events.length[windows.seen.argmax(axis=1)] * np.maximum(1 - total(windows.seen), 0)
    return windows._replace(lasting=windows.lasting + 0.015 * unseen)


def old_cohorts(deaths: Series, stocks: Series, broken: BoolArray) -> Windows | None:
    """Those over x at one stock, less those over x + h at the next, died in the h years between.

    Few old people migrate. With age groups the number who pass one age is uncertain, so the test
    is averaged over five ages. `broken` marks stocks that do not follow on from the one before.
    """
    sexes, spans = common_sexes(deaths, stocks), np.diff(stocks.start)
    pairs = np.flatnonzero((spans > 0) & (spans <= _LONGEST) & ~broken[1:])
    if sexes is None or not len(pairs):
        return None
    died, people, spans = deaths.of(sexes), stocks.of(sexes), spans[pairs]
    assert died is not None
    assert people is not None
    ages = np.arange(70.0, 81, 5) if stocks.single else np.arange(60.0, 86, 5)
    top = min(deaths.ages[-1] - 1, stocks.ages[-1] - (not stocks.single))
    ages = ages[ages + spans.max() <= top + 1][-5:]
    if not len(ages) or np.diff(stocks.ages[stocks.ages >= 55]).max(initial=0) > 10:
        return None
    old = total(count_above(people, stocks.ages, ages)[pairs]) / len(ages)
    implied = old.copy()
    for span in np.unique(spans):
        left = count_above(people, stocks.ages, ages + span)[pairs[spans == span] + 1]
        implied[spans == span] -= total(left) / len(ages)

    shared, middle = overlaps(deaths, stocks.start[pairs], stocks.start[pairs + 1])
    covered = total(shared)
    window, row = np.nonzero(shared)
    # The age reached in the year is on average half a year over the age at death.
    since = middle[window, row] - stocks.start[pairs[window]]
    since = (since + (deaths.about["age_basis"] == "reached") / 2).round(3)
    parts = np.zeros((len(sexes), *shared.shape))
    for offset in np.unique(since):
        w, r = window[since == offset], row[since == offset]
        above = total(count_above(died, deaths.ages, ages + offset))[r] / len(ages)
        parts[:, w, r] = above.T * (shared[w, r] * spans[w] / covered[w] / deaths.length[r])

    # The net migration of the old, a year, that is no cause for alarm.
    moving = (0.004 + 0.004 * _smallness(stocks, pairs)) * spans
    lasting = moving * divide(total(old), np.maximum(total(implied), total(parts).sum(axis=0)))
    lasting = np.minimum(lasting, 0.3) + 0.02 + 0.2 * np.maximum(1 - covered / spans, 0)
    size = np.maximum(total(parts).sum(axis=0), 1)
    chance = np.sqrt(1.5 * size + 2 * stocks.scatter * np.abs(total(old))) / np.fmax(
        size, total(implied)
    )
    passing = np.full(len(pairs), 0.14 if stocks.single else 0.17)
    found = Windows(
        sexes, implied.T, parts, shared / deaths.length, lasting, passing, chance, pairs + 1
    )
    usable = (covered >= spans / 2) & ~np.isnan(
        total(implied) + found.counted.sum(axis=0) + lasting
    )
    return _best(found, deaths, usable, covered > spans - 0.01)


def young_children(births: Series, stocks: Series, deaths: Series | None) -> Windows | None:
    """Those under age w at a stock, and those of them who died, were born in the w years before."""
    if len(stocks.ages) < 2 or stocks.ages[0] or stocks.ages[1] > 5:
        return None
    width = int(stocks.ages[1])
    opens, closes = stocks.start - width, stocks.start
    shared, _ = overlaps(births, opens, closes)
    covered = total(shared)
    parts = divide(shared * width, covered[:, None]) * (births.totals / births.length)

    died = np.full(len(stocks), np.nan)
    dead = deaths.of(("total",) if stocks.sexes == BOTH else stocks.sexes) if deaths else None
    if deaths and dead is not None and (deaths.ages[1:2] <= 5).any():
        young = dead[..., : np.searchsorted(deaths.ages, width)].sum(axis=(1, 2)) / deaths.length
        lived, _ = overlaps(deaths, opens, closes)
        died = _DIED_IN_COHORT * width * divide(total(lived * young), total(lived))
    # Without deaths, up to a tenth of infants may have died, or a fifth of those under 5.
    unknown = np.isnan(died) * (0.05 if width == 1 else 0.1)
    children = total(stocks.values[..., 0])
    lost = divide(died, children)
    if (known := ~np.isnan(lost)).any():  # A year without deaths must not stand out from the rest.
        implied = children * (1 + np.interp(stocks.start, stocks.start[known], lost[known]))
    else:
        implied = children * (1 + unknown)
    one_sex = stocks.sexes in SHARE_BORN  # Then the sex ratio at birth is assumed.
    implied /= SHARE_BORN.get(stocks.sexes, 1)

    moving = (0.025 + 0.03 * _smallness(stocks, np.arange(len(stocks)))) * width**0.5
    lasting = 0.01 + 0.03 * one_sex + moving + unknown
    lasting += np.maximum(1 - covered / width, 0) * 0.1 * width**0.7
    size = np.fmax(np.fmax(implied, total(parts)), 1)
    chance = np.sqrt((1 + stocks.scatter + 3 * one_sex) / size)
    passing = np.full(len(stocks), 0.115)
    seen, rows = shared / births.length, np.arange(len(stocks))
    found = Windows(("total",), implied[None], parts[None], seen, lasting, passing, chance, rows)
    usable = (covered >= 0.45) & ~np.isnan(implied + found.counted[0])
    return _best(found, births, usable, covered > width - 0.01)
