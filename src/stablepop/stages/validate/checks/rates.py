"""Tables of rates, which come without the counts that would tell their chance."""

from dataclasses import replace

import numpy as np

from stablepop.demography._arrays import FloatArray
from stablepop.stages.validate.checks import cells, flows
from stablepop.stages.validate.checks.series import Record, Series

_SPIKE = 3.0
_LONG = 8  # Years from which a series shows its own scatter.
_MOST_PEOPLE = 1e6
_AGAINST_YEARS = 2.0
# Children a woman, and deaths a person: about 0.015 of the NRR, and 0.15 years of life.
_MATTERS = {"births": 0.03, "deaths": 0.002}
_WAR_AGES = (15, 50)


def _spikes(series: Series) -> list[cells.Cell]:
    """Find and mend rates far from both neighbours in age, where the rates around are smooth."""
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(series.values)
        rise, fall = logs[..., 1:-1] - logs[..., :-2], logs[..., 1:-1] - logs[..., 2:]
        size = np.where(rise * fall > 0, np.minimum(np.abs(rise), np.abs(fall)), 0)
    ages = series.ages[1:-1]
    usual = (ages >= 20) & (ages < (40 if series.event == "births" else 90))
    odd = usual & (size > np.log(_SPIKE)) & np.isfinite(size)
    found = []
    for row, sex, group in np.argwhere(odd).tolist():
        around = size[max(row - 2, 0) : row + 3, :, max(group - 6, 0) : group + 7]
        if np.sort(around, axis=None)[-2:][0] < size[row, sex, group] / 5:
            below, value, above = series.values[row, sex, group : group + 3]
            found.append(cells.Cell(row, sex, group + 1, value, np.sqrt(below * above)))
            series.values[row, sex, group + 1] = found[-1].expected
    return found


def _people(rates: FloatArray) -> FloatArray:
    """By sex and age, half the person-years at which chance would scatter the rates as they are.

    The root of a Poisson rate has the variance 1/4E. Trends and rounding count as chance.
    """
    steps = np.sort(np.abs(np.diff(np.sqrt(rates), axis=0)), axis=0)
    scatter = np.pad(steps[int(0.7 * len(steps))] ** 2 / 2, [(0, 0), (1, 1)], mode="edge")
    scatter = np.maximum.reduce([scatter[:, :-2], scatter[:, 1:-1], scatter[:, 2:]])
    people = 1 / np.maximum(8 * scatter, 1 / _MOST_PEOPLE)
    unit = np.diff(np.unique(rates)).min(initial=1)
    people = np.minimum(people, np.maximum(rates.mean(axis=0), unit) / max(unit, 1e-9) ** 2)
    # Where many years have none, the least rate is that of one event.
    least = np.where(rates > 0, rates, 1).min(axis=0)
    sparse = (rates == 0).mean(axis=0) > 0.2
    return np.asarray(np.where(sparse, np.minimum(people, 1 / least), people))


def check_rates(series: Series, record: Record) -> None:
    """Test rates against the ages around, and then as the counts that they might be made of."""
    found = _spikes(series)
    known = ~np.isnan(series.values).any(axis=(0, 1))
    if len(series) < _LONG or known.sum() < 3:
        cells.report(series, found, record)
        return
    groups, rates = np.flatnonzero(known), series.values[..., known]
    widths = np.diff(series.ages)[groups]
    people = np.broadcast_to(_people(rates), rates.shape)
    counts = replace(series, ages=series.ages[known], values=rates * people)
    for row, sex, group, value, expected in cells.odd_events(counts, people, _AGAINST_YEARS):
        size = people[row, sex, group]
        if abs(value - expected) / size * widths[group] > _MATTERS[series.event]:
            found.append(cells.Cell(row, sex, groups[group], value / size, expected / size))
    cells.report(series, found, record)
    if series.event == "deaths":
        counts.values[..., (counts.ages >= _WAR_AGES[0]) & (counts.ages < _WAR_AGES[1])] = 0
    counts.values[:] *= series.length[:, None, None]
    flows.check_against_years(counts, None, record)
