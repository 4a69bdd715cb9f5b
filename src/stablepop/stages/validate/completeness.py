"""Make up for the events that registration misses, if asked, and otherwise warn of them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from stablepop.config.counts import CompletenessSettings
from stablepop.demography._arrays import FloatArray, IntArray, divide, log
from stablepop.panels.dense import Dense
from stablepop.panels.notes import Notes
from stablepop.panels.panel import TOTAL, nearest, periods_of
from stablepop.stages.validate.censuses import LONGEST_GAP
from stablepop.stages.validate.registration import OPEN_AGES, SHORTEST_GAP, USUAL_GAP, Estimates
from stablepop.tables.findings import Finding

_CREDIBLE, _WIDE, _INCOMPLETE, _FEWEST_DEATHS = (0.2, 1.1), 0.1, 0.9, 1000
_UNLIKE = 0.025


def _divided(dense: Dense, shares: FloatArray | float) -> Dense:
    lower = dense.lower and dense.lower._replace(values=dense.lower.values / shares)
    panel = dense.panel._replace(values=dense.panel.values / shares)
    return dense._replace(panel=panel, lower=lower)


def _pair_of(estimates: Estimates, deaths: Dense) -> IntArray:
    """The estimated pair that holds each row of the deaths, or else the nearest one; −1 if none."""
    pairs = np.flatnonzero(~np.isnan(estimates.share).all(axis=1))
    lengths = (estimates.last - estimates.first)[pairs]
    pairs = np.repeat(pairs, lengths)
    years = estimates.first[pairs] + np.arange(len(pairs)) - np.searchsorted(pairs, pairs)
    return np.append(pairs, -1)[nearest(years, deaths.keys + deaths.lengths // 2, USUAL_GAP)]


def _apply(estimates: Estimates, deaths: Dense, notes: Notes, file: str) -> FloatArray:
    """The share to divide each row's and sex's deaths by; NaN where there is none."""
    share = estimates.share
    given, pair = deaths.panel.present, _pair_of(estimates, deaths)
    shares = np.where(np.isnan(share), share[:, TOTAL:], share)
    shares = np.append(shares, np.full((1, 3), np.nan), axis=0)[pair, : given.shape[1]]
    partial = (np.isnan(shares) & given).any(axis=1)
    shares[(shares < _CREDIBLE[0]) | (shares > _CREDIBLE[1])] = np.nan
    shares[(np.isnan(shares) & given).any(axis=1)] = np.nan
    made = ~np.isnan(shares).all(axis=1)
    for each in np.unique(pair[pair >= 0]):
        rows, sexes, text = pair == each, estimates.sexes(each), estimates.text(each)
        message = (
            f"{text} Deaths of all ages are divided by that share, up to 100%, although neither "
            "method speaks for children."
        )
        if divide(estimates.high - estimates.low, share)[each, sexes].max() > _WIDE:
            message += " The range is wide, as migration or wrong ages make it: e0 is uncertain."
            notes.add(rows & made, "warning", "completeness_estimated", message, file)
        else:
            notes.add(rows & made, "info", "completeness_estimated", message, file)
        message = (
            f"{text} That cannot be believed, so deaths stand as registered. Check the tables' "
            "units and scope, or give a known share under `completeness`."
        )
        notes.add(rows & ~made & ~partial, "warning", "completeness_unknown", message, file)
        message = (
            f"{text} The other sex has no estimate, so deaths stand as registered. Fill any blank "
            "or empty adult age in those populations, or give a known share under `completeness`."
        )
        notes.add(rows & partial, "warning", "completeness_unknown", message, file)
    message = (
        "deaths stand as registered, since their completeness cannot be estimated. That takes two "
        f"populations {SHORTEST_GAP}–{LONGEST_GAP} years apart and the deaths between them, by "
        f"age up to {OPEN_AGES[0]} at least. Add those, or give a share under `completeness`."
    )
    notes.add((pair < 0) & deaths.panel.exists, "warning", "completeness_unknown", message, file)
    return np.minimum(shares, 1)


def _warn(estimates: Estimates, deaths: Dense, notes: Notes, file: str) -> None:
    """Name the setting where all methods find deaths missing; and say where there are too many."""
    chance = divide(4 * np.sqrt(USUAL_GAP), np.sqrt(estimates.deaths))
    lacking = (estimates.high + chance < _INCOMPLETE) & (estimates.deaths >= _FEWEST_DEATHS)
    lacking &= estimates.high - estimates.low < 4 * _WIDE
    for pair in np.flatnonzero(lacking.any(axis=1)).tolist():
        if lacking[pair, estimates.sexes(pair)].all():
            message = (
                f"{estimates.text(pair)} If so, life expectancy is too high; emigration or a worse "
                "second census would look alike. Nothing is adjusted unless `completeness` is set, "
                "to a known share or to `{deaths: estimate}`."
            )
            notes.add(estimates.holds(pair, deaths), "warning", "deaths_incomplete", message, file)
    surplus = (estimates.share > _CREDIBLE[1]) & (estimates.low - chance > 1)
    for pair in np.flatnonzero(estimates.adjacent & surplus.any(axis=1)).tolist():
        if surplus[pair, estimates.sexes(pair)].all():
            message = (
                f"{estimates.text(pair)} A share over 100% points to overstated ages, which make "
                "life expectancy too high, or to migration. Check the oldest ages of both tables."
            )
            notes.add(estimates.holds(pair, deaths), "warning", "deaths_in_surplus", message, file)


def _warn_of_censuses(estimates: Estimates, deaths: Dense, notes: Notes, file: str) -> None:
    """Say where one of two censuses counts fewer of the same people, at all adult ages alike."""
    chance = divide(1.0, np.sqrt(estimates.deaths))
    unlike = np.abs(log(estimates.coverage)) - chance > _UNLIKE
    for pair in np.flatnonzero(estimates.adjacent & unlike.any(axis=1)).tolist():
        if unlike[pair, sexes := estimates.sexes(pair)].all():
            message = (
                f"{estimates.years(pair)} disagree: by growth balance, the first counts about "
                f"{estimates.coverage[pair, sexes].mean():.0%} as many of the same adults as the "
                "second. Unless migration or wrong ages explain it, the rates near one of them "
                "are off by as much. Adjust the worse census for its coverage."
            )
            notes.add(estimates.holds(pair, deaths), "warning", "censuses_disagree", message, file)


class Completed(NamedTuple):
    """The tables with their events divided by the shares registered."""

    dense: dict[str, Dense]
    adjusted: IntArray
    findings: list[Finding]


def complete(
    dense: Mapping[str, Dense],
    estimates: Estimates | None,
    settings: CompletenessSettings,
    files: Mapping[str, str],
    countries: Sequence[str],
) -> Completed:
    """Apply the `completeness` asked for, or else warn of deaths that look incomplete.

    `adjusted` holds the keys of the rows of deaths that have a share.
    """
    result, findings, adjusted = dict(dense), [], np.zeros(0, dtype=np.int64)
    for kind, share in (("deaths", settings.deaths), ("births", settings.births)):
        if kind not in dense:
            if share is not None:
                message = f"`completeness.{kind}` is not applied: no {kind} are counted by age."
                findings.append(Finding("warning", "completeness_unused", message))
            continue
        table, file = dense[kind], files[kind]
        notes = Notes(periods_of(table.keys, table.lengths, countries))
        rows = table.panel.exists
        if kind == "deaths" and estimates is not None and "population" in files:
            _warn_of_censuses(estimates, table, notes, files["population"])
        if isinstance(share, float):
            result[kind] = _divided(table, share)
            message = f"{kind} are divided by {share:g}, the share that `completeness` gives."
            notes.add(rows & (share < 1), "info", "completeness_applied", message, file)
        elif kind == "deaths" and estimates is not None:
            if share is None:
                _warn(estimates, table, notes, file)
            else:
                shares = _apply(estimates, table, notes, file)
                result[kind] = _divided(table, np.nan_to_num(shares, nan=1)[..., None])
                rows = rows & ~np.isnan(shares).all(axis=1)
        if kind == "deaths" and share is not None:
            adjusted = table.keys[rows]
        findings += notes.findings()
    return Completed(result, adjusted, findings)
