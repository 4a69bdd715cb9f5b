"""What holds in every population: the sex ratio at birth, the range of crude rates, smooth ages."""

import numpy as np

from stablepop.demography._arrays import BoolArray, FloatArray, divide, log, total
from stablepop.stages.validate.checks.series import BOTH, Record, Series, figure

_CHANCE = 4
_SEX_RATIOS, _USUAL_SEX_RATIO = (1.0, 1.12), 1.04
_WHIPPLE = 1.1
_CRUDE_RATES = {"births": (0.003, 0.07), "deaths": (0.0005, 0.1)}


def _outside(count: FloatArray, base: FloatArray, low: float, high: float) -> BoolArray:
    """Whether count/base is outside low–high by more than chance allows."""
    under = low * base - count > _CHANCE * np.sqrt(low * base)
    return under | (count - high * base > _CHANCE * np.sqrt(high * base))


def _odd_sex_ratio(ratio: FloatArray, count: FloatArray) -> tuple[BoolArray, BoolArray]:
    margin = np.fmax(_CHANCE * divide(2.0, np.sqrt(count)), 0)
    return log(ratio) < np.log(_SEX_RATIOS[0]) - margin, log(ratio / _SEX_RATIOS[1]) > margin


def check_births_by_sex(by_sex: Series, births: Series | None, record: Record) -> None:
    if by_sex.sexes != BOTH:
        return
    girls, boys = total(by_sex.values).T
    bare = (girls == 1) & (boys < 2) | (girls + boys == 1)
    count = np.where(bare, np.nan, girls + boys)
    low, high = _odd_sex_ratio(divide(boys, girls), count)
    # A district shows too few boys only over several years.
    pooled = divide(boys.sum(), girls.sum())
    if pooled < 1 and _odd_sex_ratio(pooled / _USUAL_SEX_RATIO, count.sum())[0]:
        low = ~high if 2 * low.sum() < len(low) and np.median(boys - girls) < 0 else low
    for odd, found in (
        (low, "fewer boys than girls are born, {} per girl. The sexes may be swapped"),
        (high, "{} boys are born per girl: sex selection, or missing girls"),
    ):
        if odd.any():
            given = figure(float(divide(boys[odd].sum(), girls[odd].sum())))
            message = f"{found.format(given)}, or a figure mistyped. The NRR rests on this ratio."
            record.add(by_sex, odd, "warning", "sex_ratio", message)
    if births is None or by_sex.kind == "births":
        return
    place = np.minimum(np.searchsorted(births.years, by_sex.years), len(births) - 1)
    alike = (births.years[place] == by_sex.years) & (births.length[place] == by_sex.length)
    ratio = divide(count, births.totals[place])
    differ = alike & (np.abs(ratio - 1) > 0.02) & record.clear(by_sex) & record.clear(births)[place]
    if differ.any():
        message = (
            f"births by sex are {figure(float(np.median(ratio[differ])))} times those by mother's "
            "age. Check that both tables cover the same births."
        )
        record.add(by_sex, differ, "warning", "births_differ", message)


def check_children(stocks: Series, record: Record) -> None:
    if stocks.sexes != BOTH or 5 not in stocks.ages:
        return
    girls, boys = total(stocks.values[..., stocks.ages < 5]).T
    # Boys' higher mortality can leave them a little fewer than girls.
    low, _ = _odd_sex_ratio(divide(boys, girls) / 0.97, girls + boys)
    message = "there are clearly fewer boys than girls under 5. The sexes may be swapped."
    record.add(stocks, low & record.clear(stocks), "warning", "sex_ratio", message, doubt=False)


def heaped(series: Series, *, robust: bool = False) -> BoolArray:
    """Whipple's index: five times the share of ages 23–62 that end in 0 or 5.

    A `robust` index leaves out the five years with the largest heap, which may be one wrong cell.
    """
    first = np.searchsorted(series.ages, 23)
    if (
        series.kind not in ("deaths", "population")
        or 63 not in series.ages[first + 40 : first + 41]
    ):
        return np.zeros(len(series), dtype=bool)
    counts = series.values[..., first : first + 40].sum(axis=1).reshape(len(series), 8, 5)
    heaps, fives = counts[..., 2], total(counts)
    if robust:
        kept = np.arange(8) != np.argmax(heaps - fives / 5, axis=-1)[:, None]
        heaps, fives = heaps * kept, fives * kept
    return _outside(total(heaps), total(fives) / 5, 0, _WHIPPLE)


def check_heaping(series: Series, record: Record) -> bool:
    rows = heaped(series)
    message = "ages heap on 0 and 5 (Whipple's index is over 110). Five-year groups are safer."
    record.add(series, rows, "warning", "age_heaping", message, doubt=False)
    return bool(rows.any())


def files_swapped(tables: dict[str, Series], record: Record) -> bool:
    """Whether the dead are more, and younger, than the living."""
    deaths, stocks = tables.get("deaths"), tables.get("population") or tables.get("exposures")
    if not deaths or not stocks:
        return False
    died, alive = (np.fmax(each.values[-1], 0).sum(axis=0) for each in (deaths, stocks))
    if not died.sum() / deaths.length[-1] > alive.sum() > 0:
        return False
    if not total(died * deaths.ages) / died.sum() < total(alive * stocks.ages) / alive.sum():
        return False
    message = (
        "the deaths are more, and younger, than the people, so no rate can be right. The files of "
        f"deaths and {stocks.kind} appear to be swapped."
    )
    record.add(deaths, np.arange(len(deaths)), "warning", "implausible_level", message)
    return True


def check_crude_rate(events: Series, stocks: Series, record: Record) -> None:
    if (people := stocks.of(events.sexes)) is None:
        return
    middle = events.start + events.length / 2
    near = np.abs(middle[:, None] - stocks.start).min(axis=1) <= 5
    lived = np.interp(middle, stocks.start, total(total(people))) * events.length
    least, most = _CRUDE_RATES[events.kind]
    odd = _outside(events.totals, lived, least, most) & near & (lived > 0) & record.clear(events)
    if odd.any():
        rate = figure(1000 * float(np.median(divide(events.totals, lived)[odd])))
        message = (
            f"there are {rate} {events.kind} per 1,000 people a year, outside the usual "
            f"{least * 1000:g}–{most * 1000:g}. Look for a table in thousands (`scale`), or for "
            "swapped files."
        )
        record.add(events, odd, "warning", "implausible_level", message)
