"""A hint is never ignored: it is applied, whatever the file says, or it is an error."""

from stablepop.config.kinds import KINDS, Kind
from stablepop.readers.formats.cube import Cube, Dimension
from stablepop.readers.job import Job, listed
from stablepop.readers.labels.vocabulary import fold

_FLOWS: tuple[Kind, ...] = ("births", "births_by_sex", "deaths", "exposures", "migration")
# The kinds of table to which a hint, or one value of it, can apply.
_APPLIES: dict[str, tuple[Kind, ...]] = {
    "per: period": _FLOWS,
    "per: year": _FLOWS,
    "per: person": ("migration", "fertility_rates", "death_rates"),
    "direction": ("migration",),
    "ratio": ("births_by_sex",),
    "sex_of": ("births", "fertility_rates"),
    "age_basis: reached": ("births", "fertility_rates", "deaths"),
    "absent_rows: zero": (*_FLOWS, "population"),
    "measure": ("life_table",),
    "measure: mx": ("life_table", "death_rates"),
    "reference": ("population",),
    "reference: mean": ("population", "exposures"),
    "reference: midyear": ("population", "exposures"),
    "reference: sum": ("population", "exposures"),
}


def check_applicable(job: Job) -> None:
    for key in dict.fromkeys(rule.partition(":")[0] for rule in _APPLIES):
        value = getattr(job.hints, key)
        kinds = _APPLIES.get(f"{key}: {value}", _APPLIES.get(key, KINDS))
        if value is not None and job.kind not in kinds:
            raise job.error(
                f"the hint `{key}: {value}` cannot be applied to {job.kind}. Remove it, or give "
                f"the file as {' or '.join(kinds)}.",
                {key: None},
            )


def check_used(job: Job) -> None:
    if unused := [label for label in job.hints.labels if fold(label) not in job.used]:
        raise job.error(
            f"`labels` names {listed(unused)}, which the table does not have. "
            "Spell it as the file does, or take it out.",
            labels=dict.fromkeys(unused),
        )


def own_axis(cube: Cube, axis: str, plural: str, job: Job) -> Dimension | None:
    """The table's years or sexes. The hint of that name is for a table without them."""
    dimension = cube.first(axis)
    if dimension and getattr(job.hints, axis):
        cause = f"the table has {plural} of its own."
        raise job.error(f"{cause} Use `filters` to choose among them, not `{axis}`.", {axis: None})
    return dimension


def overrule(hint: str, given: object, found: object, job: Job) -> None:
    """Report a hint that differs from what the file says itself."""
    if given is not None and found is not None and given != found:
        message = f"The file points to {found}, but was read as {given}, as `{hint}` says."
        job.find("warning", "hint_in_doubt", message)
