"""The header of a table as dimensions: the year, sex, age and measure of each column of figures."""

import re
from collections import Counter

import numpy as np

from stablepop.readers.ages import parse_age
from stablepop.readers.cells import Labels
from stablepop.readers.cube import Dimension
from stablepop.readers.job import IGNORE, Job, listed
from stablepop.readers.labels import (
    FEMALE,
    axis_named,
    is_summary,
    is_total,
    is_unknown,
    parse_sex,
    parse_sexes,
    sexes_in,
)
from stablepop.readers.layout import Layout, is_called
from stablepop.readers.measures import WANTED, best_measures, direction, measures_named
from stablepop.readers.periods import YEAR, parse_period
from stablepop.readers.vocabulary import fold, split_camel, words

Parts = dict[str, str]
_AXES = ("year", "sex", "age")
_PERIOD = re.compile(rf"(?<!\d)(\d\d?\.\d\d?\.)?{YEAR}([-–/]{YEAR})?(?!\d)\*?")


def header_dimensions(layout: Layout, line: int, job: Job) -> tuple[list[int], list[Dimension]]:
    """The columns that are worth reading, and their labels."""
    columns = layout.figures
    rows = _filled([[row[j] for j in columns] for row in layout.header])
    stacks = [" ".join(dict.fromkeys(filter(None, stack))) for stack in zip(*rows, strict=True)]
    rows = [[job.meaning(cell) for cell in row] for row in rows]
    parts: list[Parts] = [{} for _ in columns]
    for row in reversed(rows):
        for found, new in zip(parts, _row_parts(row, job), strict=True):
            measure = " ".join(filter(None, (new.get("measure"), found.get("measure"))))
            found.update(new | found | {"measure": measure})

    kept = [n for n in range(len(columns)) if all(row[n] != IGNORE for row in rows)]
    if wanted := job.hints.columns.get("value"):
        names = [(stack, found["measure"]) for stack, found in zip(stacks, parts, strict=True)]
        kept = [
            n for n in kept if any(is_called(wanted, name, columns[n] + 1) for name in names[n])
        ]
        if not kept:
            raise job.error(
                f"no column of figures is {listed([wanted])}. There are {listed(stacks)}."
            )
    axes = [axis for axis in _AXES if any(axis in parts[n] for n in kept)]
    others = [n for n in kept if not _complete(parts[n], axes)]
    for n in others:
        if re.search(r"\d", parts[n]["measure"]) and not _is_aside(parts[n]["measure"]):
            lacking = next(axis for axis in axes if axis not in parts[n])
            job.faults.append((line, f"the heading {listed([stacks[n]])} gives no {lacking}."))
            job.cures[stacks[n]] = "2020" if lacking == "year" else "85+"
    if odd := [stacks[n] for n in others if not _is_aside(stacks[n])]:
        job.find("warning", "columns_left_out", f"The columns {listed(odd)} were not understood.")
    kept = _one_measure([n for n in kept if n not in others], parts, job)
    if left := [stack for n, stack in enumerate(stacks) if n not in kept]:
        job.note(f"Columns left out: {listed(left, 8)}.")

    def labels(axis: str) -> Labels:
        return Labels.of(parts[n].get(axis, "total") for n in kept)

    dimensions = [Dimension(axis, labels(axis), axis) for axis in (*axes, "measure")]
    if "sex" in axes and not any("sex" in parts[n] for n in kept):
        del dimensions[axes.index("sex")]
    return [columns[n] for n in kept], dimensions


def _filled(rows: list[list[str]]) -> list[list[str]]:
    """Carry each heading over the blanks to its right, as far as the one above it reaches."""
    opens = np.zeros(len(rows[0]), bool)
    for row in rows:
        written = np.array([bool(cell) for cell in row])
        for j in range(1, len(row)):
            if not row[j] and not opens[j]:
                row[j] = row[j - 1]
        opens |= written
    return rows


def _row_parts(row: list[str], job: Job) -> list[Parts]:
    """What each cell of a header row says. "Total" belongs to the axis of the cells beside it."""
    distinct = list(dict.fromkeys(row))
    letters = {fold(cell) for cell in distinct} & set("fmwkvh")
    sexes = dict(zip(distinct, parse_sexes(distinct), strict=True))
    lettered = all(
        any(re.search(rf"(^|[_ .]){s}($|[_ .\d])", fold(c)) for c in distinct) for s in "fm"
    )
    parts: dict[str, Parts] = {}
    for cell in distinct:
        age = parse_age(cell)
        if parse_period(cell):
            parts[cell] = {"year": cell}
        elif age and age.form != "special":
            parts[cell] = {"age": cell}
        elif sexes[cell] in (0, 1) and (len(cell) > 1 or len(letters) > 1):
            parts[cell] = {"sex": "female" if sexes[cell] == FEMALE else "male"}
        else:
            parts[cell] = _split(cell, lettered, job)
    votes = Counter(axis for found in parts.values() for axis in found if axis in _AXES)
    ages = {found["age"] for found in parts.values() if "age" in found}
    for cell, found in parts.items():
        rest, age = found.get("measure", ""), parse_age(cell)
        if len(ages) < 3 and "age" in found and found["age"] != cell:  # "Under5Deaths"
            parts[cell] = {"measure": cell}
        elif (
            len(ages) > 1
            and "age" not in found
            and ((age and not found.keys() & {"sex"}) or is_total(rest) or is_unknown(rest))
        ):
            found.update(age=cell if age else rest, measure="")
        elif votes["sex"] and "sex" not in found and parse_sex(rest) is not None:
            found.update(sex=rest, measure="")
    return [parts[cell] for cell in row]


def _split(cell: str, lettered: bool, job: Job) -> Parts:
    """Take apart a heading such as "Deaths 2020", "PopMale" or "men 0-4"."""
    parts: Parts = {}
    text = cell
    years = list(_PERIOD.finditer(cell))
    if len(years) == 1:
        parts["year"] = years[0][0]
        text = cell.replace(years[0][0], " ")
    text = re.sub(r"(?<=\d)_(?=\d)", "-", split_camel(text))
    tokens = re.findall(r"[^\W\d_]+|\d+|[^\w\s]", text)
    letters = {"f": "female", "m": "male"} if lettered else {}
    sexed = [token for token in tokens if sexes_in(token) or fold(token) in letters]
    # In "births per 1,000 women" the women are no column of their own.
    if len(sexed) == 1 and not any(
        fold(t) in words("headings.measures.rate") for t in tokens[: tokens.index(sexed[0])]
    ):
        parts["sex"] = letters.get(fold(sexed[0]), sexed[0])
        tokens.remove(sexed[0])
    elif len(sexes_in(text)) == 2 and parse_sex(text) is not None:
        return parts | {"sex": "total"}
    own = [t for t in tokens if measures_named(t) - {"qualifier", "rate"}]
    bare = " ".join(t for t in tokens if t not in own and t not in ",:;.()")
    age = parse_age(bare)
    if age and age.form not in ("special", "date"):
        return parts | {"age": bare, "measure": " ".join(own)}
    if own and is_total(bare):
        return parts | {"measure": " ".join(own)}
    if axis_named(bare) in _AXES and not own:
        return parts | {"measure": ""}
    if not parts:
        return {"measure": cell}
    rest = [t for t in tokens if t.isalnum() or t == "%"]
    return parts | {
        "measure": " ".join(
            t for t in rest if fold(t) not in words("headings.filler") or t.isdigit()
        )
    }


def _complete(found: Parts, axes: list[str]) -> bool:
    """Whether a column has its year and age. One without a sex is of both."""
    if "age" in axes and "age" not in found:
        if is_total(found["measure"]) or is_unknown(found["measure"]):
            found.update(age=found["measure"], measure="")
        elif "sex" in found and not found["measure"]:
            found["age"] = "total"
    return all(axis in found for axis in axes if axis != "sex")


def _is_aside(label: str) -> bool:
    return is_total(label) or is_summary(label) or "qualifier" in measures_named(label)


def _one_measure(kept: list[int], parts: list[Parts], job: Job) -> list[int]:
    """Settle the measure before the figures are read, so that the others are never held."""
    by_sex = any("sex" in parts[n] for n in kept)
    for n in kept:
        if by_sex and "sex" not in parts[n] and parse_sex(parts[n]["measure"]) is not None:
            parts[n].update(sex=parts[n]["measure"], measure="")
    # A total's column often has no heading in the row that names the measure.
    totals = [
        n
        for n in kept
        if not parts[n]["measure"] and any(is_total(parts[n].get(a, "")) for a in _AXES)
    ]
    rest = [n for n in kept if n not in totals] or kept
    measures = list(dict.fromkeys(parts[n]["measure"] for n in rest))
    if job.kind == "migration" and {1, -1} <= set(map(direction, measures)):
        if not any(WANTED["migration"][0] in measures_named(m) for m in measures):
            return [n for n in rest if direction(parts[n]["measure"])]
    best = measures if len(measures) < 2 else best_measures(measures, job)
    if len(best) != 1 and by_sex:
        sexed = {parts[n]["measure"] for n in rest if "sex" in parts[n]}
        best = [m for m in best or measures if m in sexed] or best
    if len(best) > 1 or (kept and not best):
        raise job.error(
            f"which of the columns {listed(best or measures)} holds the {job.kind}?",
            columns={"value": (best or measures)[0]},
        )
    for n in totals:
        parts[n]["measure"] = best[0]
    return [n for n in kept if parts[n]["measure"] in best]
