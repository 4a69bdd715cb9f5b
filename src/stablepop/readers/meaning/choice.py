"""Which of a file's tables is the one that is wanted."""

from copy import deepcopy

import numpy as np

from stablepop.readers.formats.cells import Labels
from stablepop.readers.formats.cube import Cube, Dimension
from stablepop.readers.job import Cure, Job, RefusalError, listed
from stablepop.readers.labels.infants import infant_days
from stablepop.readers.labels.sources import Source
from stablepop.readers.layout.axes import understood
from stablepop.readers.layout.compound import PARSED, caption_parts
from stablepop.readers.layout.join import Table, joined
from stablepop.readers.layout.measures import WANTED, speaks_of
from stablepop.readers.layout.tables import Proposal, propose
from stablepop.readers.meaning.interpret import interpret
from stablepop.readers.meaning.tidy import finish
from stablepop.tables.tidy import Reading

_KINDS = ("births", "deaths", "population", "migration", "fertility_rates", "mx", "qx", "lx")
_MOST_RIVALS = 4


def read_chosen(found: dict[str, Source], job: Job) -> Reading:
    proposal = propose(found, job)
    named = isinstance(job.hints.sheet, list) and len(job.hints.sheet) > 1
    tables = joined(proposal.tables if named else _of_the_kind(proposal.tables, job), job)
    by_age = [table for table in tables if _has_axes(table.cube, job)]
    if len(tables) > 1 or (len(found) > 1 and not job.hints.sheet):
        tables = by_age if by_age or not job.hints.sheet else tables
    sheets = [name for table in tables for name in table.sheets]
    apart = len(set(sheets)) == len(sheets)
    if len(tables) != 1 and not (tables and apart and (named or all(map(_axes_named, sheets)))):
        tables = [_best(tables, proposal, list(found), job)]
    _report_others(tables, proposal, job)
    if len(found) > 1:
        job.note(f"Read from {listed((name for table in tables for name in table.sheets), 6)}.")
    return _read(tables, proposal.notes, len(found) > 1, job)


def _read(tables: list[Table], notes: list[str], among_others: bool, job: Job) -> Reading:
    parts = []
    for table in tables:
        job.sheet = table.sheets[0] if among_others and len(table.sheets) == 1 else ""
        job.sheets = table.starts
        for remarks in table.remarks:
            job.recall(remarks)
        parts.append(interpret(table.cube, job))
        parts[-1].context.elsewhere = notes
        if len(tables) > 1:
            parts[-1].figures["line"] = job.own_lines(parts[-1].figures["line"].to_numpy())
            job.sheet, job.sheets = "", []
    return finish(parts, job)


def _of_the_kind(tables: list[Table], job: Job) -> list[Table]:
    """Without the tables whose titles speak of something else, where some speak of the kind."""
    if len(tables) < 2:
        return tables
    wanted = WANTED[job.kind]
    own, other = [], []
    for table in tables:
        measures = [text for d in table.cube.along("measure") for text in d.labels.texts]
        lines = [*table.sheets, *table.cube.title[:6], *measures]
        derived = job.of_counts and any(speaks_of(text, "rate") or "%" in text for text in lines)
        own.append(not derived and any(speaks_of(text, m) for text in lines for m in wanted))
        other.append(derived or any(speaks_of(text, m) for text in lines for m in _KINDS))
    if not any(own):
        return tables
    return [
        table for table, ours, theirs in zip(tables, own, other, strict=True) if ours or not theirs
    ]


def _has_axes(cube: Cube, job: Job) -> bool:
    axes = [
        axis
        for axis in PARSED
        if (d := cube.first(axis)) and np.mean(understood(axis, d.labels.texts, d.name)) > 0.5
    ]
    ages = d.labels.texts if (d := cube.first("age")) else []
    if sum(bool(infant_days(text)) for text in ages) * 2 > len(ages):
        return False
    enough = axes if job.kind in ("births_by_sex", "migration") else "age" in axes
    return bool(enough) and len(cube) > 1


def _axes_named(sheet: str) -> set[str]:
    parts = caption_parts(sheet)
    return set() if parts.get("measure") else set(parts) - {"measure"}


def _best(tables: list[Table], proposal: Proposal, names: list[str], job: Job) -> Table:
    """The one table with years; or the finest, where the others only sum it up."""
    if not tables and len(proposal.refused) == 1:
        raise next(iter(proposal.refused.values()))
    if not tables:
        cause = (
            f"no table of {job.kind} was found in {listed(names, 30)}. Name the one that has it."
        )
        raise job.error(cause, *({"sheet": name} for name in proposal.refused or names))
    places = [f"from line {table.cube.lines.min()}" for table in tables]
    if (wanted := job.hints.filters.get("table")) in places:
        table = tables[places.index(str(wanted))]
        table.cube.dimensions.append(
            Dimension("table", Labels.constant(str(wanted), len(table.cube)))
        )
        return table
    dated = [table for table in tables if table.cube.first("year")]
    if len(dated) == 1 and len(dated[0].cube) * 3 > max(len(table.cube) for table in tables):
        return dated[0]
    if job.of_counts and len(tables) <= _MOST_RIVALS and (finest := _finest(tables, job)):
        return finest
    sheets = [name for table in tables for name in table.sheets]
    cures: list[Cure] = []
    for table, place in sorted(zip(tables, places, strict=True), key=lambda t: -len(t[0].cube)):
        cure: dict[str, object] = {
            "sheet": table.sheets[0] if len(table.sheets) == 1 else table.sheets
        }
        alone = sheets.count(table.sheets[0]) == 1
        cures.append(
            (cure if len(names) > 1 else {}) | ({} if alone else {"filters": {"table": place}})
        )
    shown = dict.fromkeys([*sheets, *proposal.refused]) if len(set(sheets)) > 1 else places
    cure_in_words = "Name one, or a list to read as one, in `sheet`."
    if len(set(sheets)) == 1:
        cure_in_words = "Name one in `filters`, as `table`."
    raise job.error(f"there are several tables: {listed(shown, 30)}. {cure_in_words}", *cures)


def _finest(tables: list[Table], job: Job) -> Table | None:
    """The table with the most figures, if each of the others has the same totals."""
    try:
        found = [_read([deepcopy(t)], [], True, job.aside()).table for t in tables]
    except RefusalError:
        return None
    totals = [table.groupby("year")["value"].sum() for table in found]
    best = max(range(len(found)), key=lambda n: len(found[n]))
    if not all(np.allclose(totals[best].reindex(own.index), own, rtol=1e-3) for own in totals):
        return None
    job.weigh(True, "the file's other tables have the same totals")
    return tables[best]


def _report_others(taken: list[Table], proposal: Proposal, job: Job) -> None:
    sheets = [name for table in taken for name in table.sheets]
    for name, error in proposal.refused.items():
        # A sheet that is named as the others are has a year, sex or age of the table.
        shared = (caption_parts(name).keys() & caption_parts(sheets[0]).keys()) - {"measure"}
        stems = {text.rstrip("0123456789") for text in (name, *sheets)}
        if shared or (len(sheets) > 1 and len(stems) == 1):
            raise error
    if proposal.refused:
        message = f"{listed(proposal.refused)} could not be read, and were left out."
        job.find("warning", "sheets_left_out", f"Read from {listed(sheets)}. {message}")
    if others := [name for t in proposal.tables for name in t.sheets if name not in sheets]:
        message = f"Read from {listed(sheets)}, leaving out {listed(dict.fromkeys(others))}."
        alike = any(_axes_named(name) & _axes_named(sheets[0]) for name in others)
        job.find("warning" if alike else "info", "sheets_left_out", message)
    blocks = sum(len(table.remarks) for table in taken)
    if left := sum(table.sheets[0] in sheets for table in proposal.tables) - blocks:
        job.find(
            "info", "figures_left_out", f"Other tables in the same sheet were left out: {left}."
        )
        job.weigh("table" in job.hints.filters, "", "other tables stand beside this one")
