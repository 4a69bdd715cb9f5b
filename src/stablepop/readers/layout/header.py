"""The header of a table as dimensions: the year, sex, age and measure of each column of figures."""

import re

from stablepop.readers.formats.cells import Labels
from stablepop.readers.formats.cube import Dimension
from stablepop.readers.job import IGNORE, Job, listed
from stablepop.readers.labels.ages import parse_age
from stablepop.readers.labels.periods import YEAR, parse_period
from stablepop.readers.labels.terms import (
    BOTH,
    FEMALE,
    MALE,
    axis_named,
    flag_meanings,
    is_summary,
    is_total,
    is_unknown,
    parse_sex,
    parse_sexes,
    sexes_in,
)
from stablepop.readers.labels.vocabulary import fold, split_camel
from stablepop.readers.layout.axes import PARSED
from stablepop.readers.layout.frame import Layout, filled_right, is_called
from stablepop.readers.layout.measures import (
    are_flows,
    best_measures,
    direction,
    measures_named,
    names_kind,
    speaks_of,
    speaks_of_figures,
)

Parts = dict[str, str]
_PERIOD = re.compile(rf"(?<!\d)(\d\d?\.\d\d?\.|(?i:\bmid[- ]))?{YEAR}([-–/]{YEAR})?(?!\d)\*?")


def header_dimensions(layout: Layout, line: int, job: Job) -> tuple[list[int], list[Dimension]]:
    """The columns that are worth reading, and their labels."""
    columns = layout.figures
    rows = filled_right(layout.header, columns)
    stacks = [" ".join(dict.fromkeys(filter(None, stack))) for stack in zip(*rows, strict=True)]
    rows = [[job.meaning(cell) for cell in row] for row in rows]
    parts: list[Parts] = [{} for _ in columns]
    for row, printed in zip(reversed(rows), reversed(layout.header), strict=True):
        said = label_parts(row)
        if _lists_countries(printed[: columns[0]], said, layout, job):
            said = [{"country": cell} for cell in row]
        for found, new in zip(parts, said, strict=True):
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
    axes = [axis for axis in ("country", *PARSED) if any(axis in parts[n] for n in kept)]
    others = [n for n in kept if not _complete(parts[n], axes)]
    for n in others:
        if re.search(r"\d", parts[n]["measure"]) and not _is_aside(parts[n]["measure"]):
            lacking = next(axis for axis in axes if axis not in parts[n])
            job.faults.append((line, f"the heading {listed([stacks[n]])} gives no {lacking}."))
            job.cures[stacks[n]] = lacking.upper()
    if odd := [stacks[n] for n in others if not _is_aside(stacks[n])]:
        job.find("warning", "columns_left_out", f"The columns {listed(odd)} were not understood.")
    if len(others) == len(kept):
        raise job.error(f"the headings {listed(stacks)} were not understood.")
    kept = _one_measure([n for n in kept if n not in others], parts, job)
    if left := [stack for n, stack in enumerate(stacks) if n not in kept]:
        job.note(f"Columns left out: {listed(left, 8)}.")

    def labels(axis: str) -> Labels:
        return Labels.of(parts[n].get(axis, "total") for n in kept)

    dimensions = [Dimension(axis, labels(axis), axis) for axis in (*axes, "measure")]
    if "sex" in axes and not any("sex" in parts[n] for n in kept):
        del dimensions[axes.index("sex")]
    return [columns[n] for n in kept], dimensions


def _lists_countries(stub: list[str], said: list[Parts], layout: Layout, job: Job) -> bool:
    """Whether a header row lists countries: its corner says so, or one of them is asked for."""
    if any(found.keys() != {"measure"} for found in said):
        return False
    corner = [cell for cell in stub if cell not in layout.labels.values()]
    asked = job.country and fold(job.country) in (fold(found["measure"]) for found in said)
    return bool(asked) or "country" in map(axis_named, corner)


def label_parts(labels: list[str]) -> list[Parts]:
    """What each of a row's labels says. "Total" belongs to the axis of the labels beside it."""
    distinct = list(dict.fromkeys(labels))
    letters = {fold(cell) for cell in distinct} & set("fmwkvh")
    sexes = dict(zip(distinct, parse_sexes(distinct), strict=True))
    tokens = [set(map(fold, _tokens(cell))) for cell in distinct]
    lettered = all(any(letter in found for found in tokens) for letter in "fm")
    shared = set.intersection(*tokens) if len(distinct) > 2 else set()
    parts: dict[str, Parts] = {}
    for cell in distinct:
        age = parse_age(cell)
        only_sex = len(letters) > 1 if len(cell) == 1 else len(distinct) < 5 or cell.isalpha()
        if parse_period(cell):
            parts[cell] = {"year": cell}
        elif age and age.form != "special":
            parts[cell] = {"age": cell}
        elif sexes[cell] in (FEMALE, MALE) and only_sex:
            parts[cell] = {"sex": "female" if sexes[cell] == FEMALE else "male"}
        else:
            parts[cell] = _split(cell, shared, lettered)
    by_sex = any("sex" in found for found in parts.values())
    ages = {found["age"] for found in parts.values() if "age" in found}
    for cell, found in parts.items():
        rest = found.get("measure", "")
        if len(ages) < 3 and found.get("age", cell) != cell:  # "Under5Deaths"
            parts[cell] = {"measure": cell}
        elif len(ages) > 1 and "age" not in found and parse_age(rest):
            found.update(age=rest, measure="")
        elif by_sex and "sex" not in found and parse_sex(rest) is not None:
            found.update(sex=rest, measure="")
    return [parts[cell] for cell in labels]


def _tokens(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+|[^\w\s]", re.sub(r"(?<=\d)_(?=\d)", "-", split_camel(text)))


def _split(cell: str, shared: set[str], lettered: bool) -> Parts:
    """Take apart a label such as "Deaths 2020", "PopMale" or "men 0-4".

    `shared` are the words that all its neighbours have, and so can only name the measure.
    """
    parts: Parts = {}
    years = list(_PERIOD.finditer(cell))
    if len(years) == 1:
        parts["year"] = years[0][0]
    tokens = _tokens(cell.replace(parts["year"], " ") if parts else cell)
    letters = {"f": "female", "m": "male"} if lettered else {}
    sexed = [token for token in tokens if sexes_in(token) or fold(token) in letters]
    # In "births per 1,000 women" the women are no column of their own.
    if len(sexed) == 1 and not speaks_of(" ".join(tokens[: tokens.index(sexed[0])]), "rate"):
        parts["sex"] = letters.get(fold(sexed[0]), sexed[0])
        tokens.remove(sexed[0])
    elif len(sexed) == 2 and parse_sex(" ".join(tokens)) is not None:
        return parts | {"sex": "total"}
    own = [
        t
        for t in tokens
        if t.isalnum() and (fold(t) in shared or (names_kind(t) or "value" in measures_named(t)))
    ]
    bare = " ".join(t for t in tokens if t not in own and t not in ",:;.()|").strip("- ")
    age = parse_age(bare)
    if age and age.form not in ("special", "date"):
        # "Persons" stands where the other columns have their sex.
        own = [t for t in own if fold(t) in shared or parse_sex(t) is None]
        return parts | {"age": bare, "measure": " ".join(own)}
    if is_total(cell) or is_unknown(cell):
        return {"measure": cell}
    if own and (is_total(bare) or parse_sex(bare) == BOTH):
        return parts | {"measure": " ".join(own), "total": bare}
    if axis_named(bare) in PARSED and not own and not re.search(r"\d", bare):
        return parts | {"measure": ""}
    if not parts:
        return {"measure": cell}
    rest = [t for t in tokens if (t.isalnum() or t == "%") and t.lower() not in ("d", "de", "of")]
    return parts | {"measure": "" if axis_named(" ".join(rest)) == "year" else " ".join(rest)}


def _complete(found: Parts, axes: list[str]) -> bool:
    """Whether a column has its year and age. One without a sex is of both."""
    if "age" in axes and "age" not in found:
        if "total" in found:
            found["age"] = "total"
        elif is_total(found["measure"]) or is_unknown(found["measure"]):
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
        if not parts[n]["measure"] and any(is_total(parts[n].get(a, "")) for a in PARSED)
    ]
    rest = [n for n in kept if n not in totals] or kept
    measures = list(dict.fromkeys(parts[n]["measure"] for n in rest))
    if job.kind == "migration" and are_flows(measures):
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
    chosen = [n for n in kept if parts[n]["measure"] in best]
    return sorted(chosen + _without_rival(chosen, kept, parts, job))


def _without_rival(chosen: list[int], kept: list[int], parts: list[Parts], job: Job) -> list[int]:
    """A year or age that no chosen column has must not be lost to a remark under its heading."""

    def place(n: int) -> tuple[str | None, ...]:
        return parts[n].get("year"), parts[n].get("age")

    covered = set(map(place, chosen))
    found = []
    for n in (n for n in kept if place(n) not in covered):
        remark = parts[n]["measure"]
        if not re.search(r"[^\W\d_]{2}", remark) or all(map(str.isalpha, flag_meanings(remark))):
            parts[n]["measure"] = parts[chosen[0]]["measure"]
            found.append(n)
        elif axis_named(remark) != "cohort" and not speaks_of_figures(remark):
            message = f"Columns headed {listed([remark])} were not understood."
            job.find("warning", "columns_left_out", message)
    return found
