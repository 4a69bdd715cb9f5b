"""A hint is never ignored: it is applied, whatever the file says, or it is an error."""

from stablepop.readers.job import Job, listed
from stablepop.readers.labels.vocabulary import fold

_EVENTS = ("births", "births_by_sex", "deaths")
# Hints, with a value where only that one is bound, and the kinds that they can be applied to.
_APPLIES_TO = {
    ("measure", None): ("life_table",),
    ("reference", None): ("population", "exposures"),
    ("age_basis", "reached"): (*_EVENTS, "fertility_rates"),
    ("absent_rows", "zero"): (*_EVENTS, "population", "exposures", "migration"),
}


def check_applicable(job: Job) -> None:
    for (hint, bound), kinds in _APPLIES_TO.items():
        value = getattr(job.hints, hint)
        if value is not None and bound in (None, value) and job.kind not in kinds:
            cause = f"`{hint}: {value}` is for {', '.join(kinds)}, and not for {job.kind}."
            raise job.error(f"{cause} Take it out.", {hint: None})


def check_used(job: Job) -> None:
    if unused := [label for label in job.hints.labels if fold(label) not in job.used]:
        raise job.error(
            f"`labels` names {listed(unused)}, which the table does not have. "
            "Spell it as the file does, or take it out.",
            labels=dict.fromkeys(unused),
        )


def overrule(hint: str, given: object, found: object, job: Job) -> None:
    """Report a hint that differs from what the file says itself."""
    if given is not None and found is not None and given != found:
        message = f"The file points to {found}, but was read as {given}, as `{hint}` says."
        job.find("warning", "hint_in_doubt", message)
