"""What a demographer would look at before trusting the counts.

Each test has a size below which real populations vary, and a margin for chance, so that neither
large nor tiny countries raise false alarms.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from stablepop.demography._arrays import BoolArray, FloatArray, divide, log, total
from stablepop.panels.notes import Notes
from stablepop.panels.panel import FEMALE, MALE, Panel, find, keys_of

_STANDARD_ERRORS = 4
_UNEXPLAINED, _UNEXPLAINED_WITH_MIGRATION = 0.03, 0.01
_SEX_RATIOS = (1.0, 1.12)
_WHIPPLE = 1.1
_JUMPS = {"births": 1.5, "deaths": 1.5, "population": 1.1}
_CRUDE_RATES = {"births": (0.003, 0.07), "deaths": (0.0005, 0.1)}
_INFANTS_PER_BIRTH = (0.65, 1.35)


def _outside(count: FloatArray, base: FloatArray, low: float, high: float) -> BoolArray:
    """Whether count/base is outside low–high by more than chance allows."""
    under = low * base - count > _STANDARD_ERRORS * np.sqrt(low * base)
    return under | (count - high * base > _STANDARD_ERRORS * np.sqrt(high * base))


def _odd_sex_ratio(ratio: FloatArray, count: FloatArray) -> tuple[BoolArray, BoolArray]:
    margin = np.nan_to_num(_STANDARD_ERRORS * divide(2.0, np.sqrt(count)))
    return log(ratio) < np.log(_SEX_RATIOS[0]) - margin, log(ratio / _SEX_RATIOS[1]) > margin


def _heaped(panel: Panel) -> BoolArray:
    """Whipple's index: five times the share of ages 23–62 that end in 0 or 5."""
    counts = np.nansum(panel.values[..., 23:63], axis=1)
    heaped = _outside(total(counts[:, 2::5]), total(counts) / 5, 0, _WHIPPLE)
    return heaped & panel.starts[:, 23:64].all(axis=1)


def check_demography(
    periods: pd.DataFrame,
    panels: Mapping[str, Panel],
    files: Mapping[str, str],
    notes: Notes,
) -> None:
    """Add a warning for each suspicious pattern."""

    def warn(rows: BoolArray, code: str, kind: str, message: str) -> None:
        notes.add(rows, "warning", code, message, files.get(kind))

    count = {name: periods[name].to_numpy() for name in _JUMPS}
    years, keys = periods["period_length"].to_numpy(), keys_of(periods)
    following = find(keys, keys + years)

    def next_of(values: FloatArray) -> FloatArray:
        return np.where(following < 0, np.nan, values[following])

    moved = panels["migration"].totals()
    increase = count["births"] - count["deaths"] + np.nan_to_num(moved)
    # From one mid-year to the next spans half of each year's events.
    midyear = periods["stock_half_years"].to_numpy() > 0
    increase = np.where(midyear, (increase + next_of(increase)) / 2, increase)
    unexplained = np.abs(periods["population_after"].to_numpy() - count["population"] - increase)
    unexplained = divide(unexplained, count["population"] * years)
    counted = ~np.isnan(moved)
    message = (
        "the population changes by over {:.0%} a year more or less than {} explain. Look for {}"
        "a change of territory, a census revision or a wrong figure."
    )
    text = message.format(_UNEXPLAINED, "births and deaths", "heavy migration, ")
    warn(~counted & (unexplained > _UNEXPLAINED), "unbalanced", "population", text)
    text = message.format(_UNEXPLAINED_WITH_MIGRATION, "births, deaths and migration", "")
    warn(counted & (unexplained > _UNEXPLAINED_WITH_MIGRATION), "unbalanced", "population", text)

    by_sex = "births_by_sex" if "births_by_sex" in files else "births"
    counted_births = periods["srb_births"].to_numpy()
    low, high = _odd_sex_ratio(periods["srb"].to_numpy(), counted_births)
    warn(low, "sex_ratio", by_sex, "fewer boys than girls are born. The sexes may be swapped.")
    message = f"over {_SEX_RATIOS[1]} boys are born per girl: sex selection, or missing girls."
    warn(high, "sex_ratio", by_sex, message)
    message = "births by sex and by mother's age differ by over 2%. Check that they match in scope."
    differ = np.abs(divide(counted_births, count["births"]) - 1) > 0.02
    warn(differ, "births_differ", by_sex, message)

    stock = panels["population"]
    children = total(stock.values[..., :5]) * np.where(stock.starts[:, 5:6], 1, np.nan)
    ratio = divide(children[:, MALE], children[:, FEMALE])
    # Boys' higher mortality can leave them a little fewer than girls.
    low, _ = _odd_sex_ratio(ratio / 0.97, children[:, MALE] + children[:, FEMALE])
    message = "there are clearly fewer boys than girls under 5. The sexes may be swapped."
    warn(low, "sex_ratio", "population", message)
    infants = Panel(stock.values[..., :1], stock.starts).totals()
    infants = np.where(stock.starts[:, 1] & (years == 1), infants, np.nan)
    odd = _outside(
        np.where(midyear, infants, next_of(infants)), count["births"], *_INFANTS_PER_BIRTH
    )
    message = "births are far from the number aged 0. Check the units, and that all births are in."
    warn(odd, "births_against_infants", "births", message)

    for kind in ("deaths", "population"):
        message = "ages heap on 0 and 5 (Whipple's index is over 110). Five-year groups are safer."
        warn(_heaped(panels[kind]), "age_heaping", kind, message)

    for kind, factor in _JUMPS.items():
        yearly = count[kind] if kind == "population" else count[kind] / years
        change = np.abs(log(divide(next_of(yearly), yearly)))
        chance = _STANDARD_ERRORS * np.sqrt(divide(2.0, np.minimum(yearly, next_of(yearly))))
        limit = np.log(factor) * (years if kind == "population" else 1)
        jumped = np.isin(np.arange(len(keys)), following[change > np.maximum(limit, chance)])
        message = f"the total of {kind} jumps by a factor over {factor} from the period before."
        warn(jumped, "jump", kind, message)

    lived = panels["exposures"].totals()
    for kind, (least, most) in _CRUDE_RATES.items():
        message = (
            f"{kind} are outside {least * 1000:g}–{most * 1000:g} per 1,000 people a year. Look "
            "for a table in thousands (`scale`), or for swapped files."
        )
        warn(_outside(count[kind], lived, least, most), "implausible_level", kind, message)
