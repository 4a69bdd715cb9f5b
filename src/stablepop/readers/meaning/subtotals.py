"""Of age groups that overlap, keep the finest, and check the others against them."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from stablepop.readers.job import Job
from stablepop.readers.labels.ages import BASE, age_text
from stablepop.readers.meaning.figures import groups_of, keep, report
from stablepop.readers.meaning.sums import rounding_unit
from stablepop.readers.meaning.totals import NO_END, compare

_ABSENT, _MISSING, _GIVEN = range(3)


def _span(key: int) -> tuple[int, int]:
    start, width = divmod(key, BASE)
    return start, start + width if width else NO_END


def _tiles(key: int, parts: Sequence[int]) -> bool:
    """Whether some of the parts cover a group from end to end."""
    start, end = _span(key)
    reached = {start}
    for first, last in sorted(map(_span, parts)):
        if first in reached:
            reached.add(last)
    return end in reached


def _finest_cover(
    state: dict[int, int], known: Sequence[int], mothers: bool
) -> tuple[list[int], dict[int, list[int]], bool]:
    """The groups to keep, the subtotals with their parts, and whether a coarser group stood in.

    `state` has the groups of one country, year and sex; `known` those of the whole file.
    """
    kept: list[int] = []
    subtotals, coarsened = {}, False
    for key in sorted(state, key=lambda key: (_span(key)[1] - _span(key)[0], key)):
        start, end = _span(key)
        met = [k for k in kept if _span(k)[0] < end and _span(k)[1] > start]
        inside = [k for k in met if _span(k)[0] >= start and _span(k)[1] <= end]
        given = [k for k in inside if state[k] == _GIVEN]
        finer = [k for k in known if k != key]
        # "Under 20" beside the single ages from 15 up is their subtotal too.
        unbounded = mothers and inside and (start == 0 or end == NO_END)
        if met and state[key] == _MISSING:
            continue
        if _tiles(key, given) or (unbounded and given == met and not _tiles(key, finer)):
            subtotals[key] = given
            continue
        if all(k in inside or state[k] == _MISSING for k in met) and (
            not given or _tiles(key, finer)
        ):
            kept = [k for k in kept if k not in met]
            coarsened = coarsened or bool(given)
        kept.append(key)
    spans = sorted(map(_span, kept))
    if any(a[1] > b[0] for a, b in pairwise(spans)) and (tiling := _longest_tiling(state)):
        others = [key for key in state if key not in tiling and state[key] == _GIVEN]
        within = {k: [p for p in tiling if _span(k)[0] <= p // BASE < _span(k)[1]] for k in others}
        return tiling, {k: parts for k, parts in within.items() if _tiles(k, parts)}, False
    return kept, subtotals, coarsened


def _longest_tiling(state: dict[int, int]) -> list[int]:
    """Groups from the first age to the last, if most are among them. The rest cut across them."""
    given = sorted((key for key in state if state[key] == _GIVEN), key=_span)
    spans = list(map(_span, state))
    best: dict[int, list[int]] = {min(spans)[0]: []}
    for key in given:
        start, end = _span(key)
        if start in best and len(best[start]) >= len(best.get(end, [])):
            best[end] = [*best[start], key]
    tiling = best.get(max(end for _, end in spans), [])
    return tiling if len(tiling) * 2 > len(given) else []


def drop_subtotals(figures: pd.DataFrame, ages: set[int], job: Job) -> pd.DataFrame:
    """Keep the finest ages that each country, year and sex has in full."""
    known = sorted(key for key in ages if key >= 0)
    spans = sorted(map(_span, known))
    if all(a[1] <= b[0] for a, b in pairwise(spans)):
        return figures
    groups, rows = groups_of(figures, "sex")
    age, value = figures["age"].to_numpy(), figures["value"].to_numpy()
    place = np.full(np.iinfo(np.int16).max, len(known), np.int16)  # totals share a spare column
    place[known] = range(len(known))
    column = place[age]
    state = np.zeros((len(rows), len(known) + 1), np.uint8)
    values, source = np.zeros(state.shape), np.zeros(state.shape, np.int32)
    state[groups, column] = _MISSING
    given = np.flatnonzero(~np.isnan(value))
    cells = groups[given], column[given]
    state[cells], values[cells], source[cells] = _GIVEN, value[given], given

    kept = np.zeros(state.shape, bool)
    kept[:, -1] = True
    checks, coarse, unprinted = [], [], []
    patterns = pd.Series(state[:, :-1].copy().view(f"V{len(known)}").ravel().tolist())
    for pattern, members in patterns.groupby(patterns).indices.items():
        present = {key: found for key, found in zip(known, pattern, strict=True) if found}
        cover, subtotals, coarsened = _finest_cover(present, known, job.of_mothers)
        kept[np.ix_(members, place[cover])] = True
        coarse += list(rows[members]) if coarsened else []
        for key, parts in subtotals.items():
            sums = values[np.ix_(members, place[parts])].sum(axis=1)
            checks.append((source[members, place[key]], sums, np.full(len(sums), len(parts))))
            hollow = members[(sums == 0) & (values[members, place[key]] > 0)]
            unprinted += source[np.ix_(hollow, place[parts])].ravel().tolist()
    if unprinted:  # dashes or zeros for ages that were only published as one group
        value = value.copy()
        value[unprinted] = np.nan
        return drop_subtotals(figures.assign(value=value), ages, job)
    if checks and job.of_counts:
        printed, sums, counts = map(np.concatenate, zip(*checks, strict=True))
        sums[value[printed] == 0] = np.nan  # and the other way round
        compare(figures.iloc[printed], sums, counts, rounding_unit(value), "ages of a group", job)
    report(
        figures.iloc[coarse],
        "info",
        "coarser_ages_used",
        "some ages are missing, so the wider group printed for them was used.",
        job,
    )
    if unused := [key for key in known if not kept[:, place[key]].any()]:
        job.note(f"Subtotals left out: {', '.join(map(age_text, unused))}.")
    checked = {int(age[found[0][0]]) for found in checks}
    across = [age_text(k) for k in unused if k not in checked and values[:, place[k]].any()]
    if across and not coarse:
        message = f"The ages {', '.join(across)} cut across the other groups, and were left out."
        job.find("info", "figures_left_out", message)
    # A list of broad groups may print one of the finer ones again.
    again = (source[groups, column] != np.arange(len(age))) & (values[groups, column] == value)
    return keep(figures, kept[groups, column] & ~(again & (age >= 0)))
