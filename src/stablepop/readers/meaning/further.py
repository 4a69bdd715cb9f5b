"""Further dimensions, such as the region, birth order or measure: one label of each is taken."""

from dataclasses import replace

import numpy as np

from stablepop.readers.formats.cube import Cube, Dimension, row_groups
from stablepop.readers.job import Cure, Job, RefusalError, listed
from stablepop.readers.labels.ages import UNKNOWN, parse_age
from stablepop.readers.labels.terms import BOTH, axis_named, is_summary, is_total, parse_sex
from stablepop.readers.labels.vocabulary import fold, mentions
from stablepop.readers.layout.measures import (
    are_flows,
    best_measures,
    direction,
    measures_named,
    names_kind,
    speaks_of,
    speaks_of_figures,
)
from stablepop.readers.meaning.dates import dated_label
from stablepop.readers.meaning.sums import key_groups, only_of_its_type, total_by_sum, varies_within

_MOST_ADVISED = 40


def _splitting(cube: Cube) -> list[Dimension]:
    """The further dimensions that tell apart figures of one country, year, sex and age."""
    others = [d for d in cube.along(None) if len(d.labels.texts) > 1]
    if not others:
        return []
    # Births and deaths in one file must be parted even if they never share an age and sex.
    found = [d for d in others if sum(map(names_kind, d.labels.texts[:100])) > 1]
    groups = key_groups(cube)
    if found or groups.max() + 1 == len(cube):
        return found
    return [dimension for dimension in others if varies_within(dimension, groups).any()]


def _subdivides_total(dimension: Dimension, cube: Cube) -> bool:
    """Whether a column is a lower level of a total on its left, and so is blank for that total."""
    left = (d for d in cube.along(None) if d.number == (dimension.number or 0) - 1)
    return any(is_total(d.name) and d.labels.texts == [d.name] for d in left)


def _by_words(dimension: Dimension, cube: Cube, job: Job) -> str | None:
    texts = dimension.labels.texts
    if len(texts) > 5000:
        return None
    meanings = {job.meaning(text): text for text in texts if text}
    totals = [text for text in meanings if is_total(text, dimension.name)]
    if job.kind == "fertility_rates" or axis_named(dimension.name) == "sex":
        totals = totals or [text for text in meanings if parse_sex(text) == BOTH]
    best = best_measures([text for text in meanings if len(text) > 1], job)
    # "Foreign population" beside "Swiss" is a part, though it alone mentions population.
    if not any(map(measures_named, best)) and not all(map(speaks_of_figures, meanings)):
        best = []
    named = [text for text in best if measures_named(text) - {"value"}]
    # Eurostat gives births both by age at the last birthday and by age reached.
    basis = "reach" if job.hints.age_basis == "reached" else "complet"
    defined = (
        [text for text in meanings if basis in fold(text)] if "age" in fold(dimension.name) else []
    )
    for found in (
        named,
        totals,
        [dimension.total] if dimension.total in texts else [],
        best,
        defined,
        dated_label(list(meanings), job),
        [""] if "" in texts and _subdivides_total(dimension, cube) else [],
        [text for text in texts if not _is_derived(job.meaning(text), job)],
    ):
        if len(found) == 1:
            return meanings.get(str(found[0]), found[0])
    return None


def _is_derived(label: str, job: Job) -> bool:
    """Whether a label says that its figures are a part of others, or computed from them."""
    relative = speaks_of(label, "per") or "rate" in measures_named(label) or "%" in label
    return mentions(label, "labels.of_which") or (job.of_counts and (relative or is_summary(label)))


def _by_figures(dimension: Dimension, cube: Cube, job: Job) -> str | None:
    additive = job.of_counts or job.kind == "fertility_rates"
    if additive and (total := total_by_sum(dimension, cube)) is not None:
        job.weigh(True, f"the rest of {_called(dimension)} adds up to {listed([total])}")
        parts = [text for text in dimension.labels.texts if text != total]
        cure = "" if cube.first("sex") else " If they hold the sexes, say so in `labels`."
        message = f"The sums show {listed([total])} to be the total of {listed(parts, 6)}."
        job.find("info", "label_inferred", f"{message} Those were left out.{cure}")
        return total
    if job.kind == "life_table" or len(dimension.labels.texts) > 20:
        return None
    if (label := only_of_its_type(dimension, cube, counts=job.of_counts)) is not None:
        what = "counts" if job.of_counts else "rates"
        job.weigh(True, f"only {listed([label])} of {_called(dimension)} holds {what}")
    return label


def _net_flows(cube: Cube, job: Job) -> None:
    for n, dimension in enumerate(cube.dimensions):
        labels = [job.meaning(text) for text in dimension.labels.texts[:51]]
        if dimension.axis in (None, "measure") and len(labels) <= 50 and are_flows(labels):
            signs = dimension.labels.spread([direction(label) for label in labels], np.int8)
            cube.numbers.values *= signs
            cube.dimensions[n] = replace(dimension, axis="part")
            cube.keep(signs != 0)
            job.note("Net migration is arrivals less departures.")
            return
    shared = (d.labels.texts for d in cube.dimensions if d.axis in (None, "measure"))
    for label in (texts[0] for texts in shared if len(texts) == 1):
        if sign := direction(job.meaning(label)):
            cube.numbers.values *= sign
            flow = "arrivals" if sign > 0 else "departures"
            message = f"The table has {flow} only ({listed([label])}), so the other flow is nil."
            job.find("warning", "one_flow", message)
            return


def reduce_others(cube: Cube, job: Job) -> None:
    """Leave one figure for each country, year, sex and age, apart from parts to be added."""
    if job.kind == "migration":
        _net_flows(cube, job)
    while splitting := _splitting(cube):
        choices = ((d, way(d, cube, job)) for way in (_by_words, _by_figures) for d in splitting)
        if chosen := next(((d, label) for d, label in choices if label is not None), None):
            job.note(f"Of {_called(chosen[0])}, {listed([chosen[1]])} is taken.")
            _keep_label(cube, *chosen, job)
        elif not (_keep_all(splitting, cube, job) or _drop_repeats(splitting, cube, job)):
            raise _refusal(min(splitting, key=lambda d: len(d.labels.texts)), cube, job)


def _keep_all(splitting: list[Dimension], cube: Cube, job: Job) -> bool:
    """Regions without a total are each a population, and birth orders without one are added up."""
    for dimension in splitting:
        others = [d for d in cube.dimensions if d is not dimension]
        if axis_named(dimension.name) == "region" and not (cube.along("country") or job.country):
            cube.dimensions = [replace(dimension, axis="country"), *others]
            return True
        if job.kind in ("births", "births_by_sex") and _are_all_orders(dimension.labels.texts):
            job.note(f"The birth orders of {_called(dimension)} are added up.")
            cube.dimensions = [*others, replace(dimension, axis="part")]
            return True
    return False


def _are_all_orders(labels: list[str]) -> bool:
    """Whether labels run 1, 2, 3 … and end in an open group."""
    parsed = [parse_age(text) for text in labels]
    spans = sorted(age[1:] for age in parsed if age and age.start != UNKNOWN)
    ends = [1, *(start + width for start, width in spans[:-1])]
    return all(parsed) and [s for s, _ in spans] == ends and not spans[-1][1] and ends[-1] < 20


def _drop_repeats(splitting: list[Dimension], cube: Cube, job: Job) -> bool:
    """Labels that tell only a few figures apart are remarks, and those figures are repeats."""
    groups, rows = row_groups(key_groups(cube))
    again = rows[groups] != np.arange(len(cube))
    values = cube.numbers.values
    same = again & ((values == values[rows[groups]]) | np.isnan(values))
    few = 0.25 if all(dimension.name == "column" for dimension in splitting) else 0.02
    if not again.any() or again.mean() > 0.25 or (again & ~same).mean() > few:
        return False
    job.note(f"Figures that are printed twice are read once: {np.count_nonzero(same):,}.")
    remarks = {id(dimension) for dimension in splitting}
    cube.dimensions = [
        replace(d, axis="ignored") if id(d) in remarks else d for d in cube.dimensions
    ]
    cube.keep(~same)
    return True


def _refusal(dimension: Dimension, cube: Cube, job: Job) -> RefusalError:
    labels, name = dimension.labels.texts, dimension.name or str(dimension.number)
    likely = list(
        dict.fromkeys([*best_measures(labels[:_MOST_ADVISED], job), *labels[:_MOST_ADVISED]])
    )
    added: list[Cure] = (
        [{"filters": {name: labels}}] if job.of_counts and len(labels) <= _MOST_ADVISED else []
    )
    if dimension.origin == "sheet" and job.sheets:
        firsts = [start for start, _ in job.sheets]
        owners = (
            np.unique(np.searchsorted(firsts, cube.lines[dimension.labels.where(text.__eq__)]))
            for text in likely
        )
        sheets = [[job.sheets[n - 1][1] for n in found] for found in owners]
        return job.error(
            f"there are several tables: {listed((name for _, name in job.sheets), 30)}. "
            "Name one, or a list to read as one, in `sheet`.",
            *({"sheet": names if len(names) > 1 else names[0]} for names in sheets),
        )
    parts = [] if name == "table" or any(map(speaks_of_figures, likely)) else added
    if name == "column" and len(labels) > 2:
        return job.error("many columns have the same headings. Give each one that tells it apart.")
    if set(labels) == set(map(str, range(1, 13))):
        cause = f"{_called(dimension)} seems to hold months. Counts can be added up to years."
        return job.error(cause, *added)
    if dimension.origin == "header":
        cures: list[Cure] = [
            {"columns": {"value": text}}
            if text and "value" not in job.hints.columns and name != "column"
            else {"filters": {name: text}}
            for text in likely
        ]
        cause = f"which of the columns {listed(labels)} holds the {job.kind}? They have no total."
        return job.error(cause, *cures[:2], *parts, *cures[2:])
    axes = [
        axis
        for axis in ("age", "year", "sex")
        if not cube.first(axis) and (axis != "sex" or len(labels) < 4)
    ]
    as_axis = [{"columns": {axis: name}} for axis in axes if not dimension.origin]
    as_countries = (
        [{"columns": {"country": name}}] if len(labels) > 5 and not dimension.origin else []
    )
    kept = [{"filters": {name: text}} for text in likely]
    return job.error(
        f"{_called(dimension)} has several labels and no total: {listed(labels)}. "
        f"Choose one{', or a list of labels to add up' if job.of_counts else ''}. "
        "If these are countries, years, sexes or ages, say so in `columns`.",
        *(as_axis if "age" in axes else ()),
        *parts,
        kept[0],
        *as_axis,
        *as_countries,
        *kept[1:],
    )


def _keep_label(cube: Cube, dimension: Dimension, label: str, job: Job) -> None:
    keep = dimension.labels.where(label.__eq__)
    places = [d.labels.codes for axis in ("country", "year", "sex") if (d := cube.first(axis))]
    groups, rows = row_groups(np.zeros(len(cube), np.int8), *places)
    lost = np.bincount(groups, keep) == 0
    if sexes := cube.first("sex"):  # only their loss matters, and not that of their total
        sexed = sexes.labels.where(lambda text: parse_sex(text) != BOTH)
        lost &= sexed[rows] | ~sexed.any()
    if lost.any():
        message = f"{lost.sum():,} country-years or sexes have no {listed([label])} in"
        job.find("warning", "label_absent", f"{message} {_called(dimension)}, and are left out.")
    cube.keep(keep)


def _called(dimension: Dimension) -> str:
    return listed([dimension.name]) if dimension.name else f"column {dimension.number}"
