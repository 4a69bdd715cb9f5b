"""One call of the reader: what was asked, and what has been noticed so far."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from stablepop.config.hints import Hints
from stablepop.config.kinds import Kind
from stablepop.errors import StablepopError
from stablepop.readers.formats import limits
from stablepop.readers.labels.terms import parse_sex
from stablepop.readers.labels.vocabulary import fold
from stablepop.tables.findings import Finding, Severity

IGNORE = "ignore"


class NoTableError(StablepopError):
    """A file or sheet holds no table of figures."""


def listed(labels: Iterable[str], most: int = 12) -> str:
    """Labels in quotes, as many as a message can bear."""
    quoted = [json.dumps(label[:80], ensure_ascii=False) for label in labels]
    more = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more


@dataclass
class Job:
    name: str
    kind: Kind
    hints: Hints
    country: str | None = None
    config_key: str | None = None
    configured: bool = True
    """Whether hints can be given in the config, so that messages should show them."""
    sheet: str = ""
    notes: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    faults: list[tuple[int, str]] = field(default_factory=list)
    """Cells that cannot be understood, with their lines. They are reported together."""
    cures: dict[str, str] = field(default_factory=dict)
    """For the `labels` hint: a placeholder for the meaning of each text that was not understood."""

    @property
    def of_mothers(self) -> bool:
        return self.kind in ("births", "fertility_rates")

    @property
    def of_counts(self) -> bool:
        return self.kind not in ("fertility_rates", "death_rates", "life_table")

    @property
    def place(self) -> str:
        return f"{self.name}, sheet {listed([self.sheet])}" if self.sheet else self.name

    @cached_property
    def _meanings(self) -> dict[str, str]:
        return {fold(label): meaning for label, meaning in self.hints.labels.items()}

    def meaning(self, label: str, axis: str | None = None) -> str:
        """A label as the `labels` hint translates it.

        `{1: male}` is about sexes, and must leave the age 1 and the figure 1 alone.
        """
        meaning = self._meanings.get(fold(label), label) if self._meanings else label
        if (
            meaning != label
            and label.isdigit()
            and axis != "sex"
            and parse_sex(meaning) is not None
        ):
            return label
        return meaning

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def find(self, severity: Severity, code: str, message: str) -> None:
        finding = Finding(severity, code, message, self.name)
        if finding not in self.findings:
            self.findings.append(finding)

    def error(self, cause: str, **hints: object) -> StablepopError:
        """An error about the file, with the config lines that would settle it."""
        return StablepopError(f"{self.place}: {cause}{self._config_lines(hints)}")

    def too_large(self, what: str, limit: int, unit: str) -> StablepopError:
        return self.error(
            f"{what} is over the limit of {limit:,} {unit}. If it is a real table, split it."
        )

    def raise_faults(self) -> None:
        if not self.faults:
            return
        shown = sorted(set(self.faults))[: limits.FAULTS_SHOWN]
        lines = [f"{self.place}{f', line {n}' if n else ''}: {cause}" for n, cause in shown]
        if len(set(self.faults)) > len(shown):
            lines.append("There are more such faults.")
        cure = ""
        if self.cures:
            cure = "\nCorrect the file, or say what is meant (`ignore` leaves it out)."
            cure += self._config_lines({"labels": dict(list(self.cures.items())[:3])})
        raise StablepopError("\n".join(lines) + cure)

    def _config_lines(self, hints: Mapping[str, object]) -> str:
        if not self.configured:
            return " Use --decimal." if "decimal" in hints else ""
        if not hints:
            return ""
        keys: Sequence[str] = (self.config_key or self.kind).split(".")
        lines = [f"{'  ' * depth}{key}:" for depth, key in enumerate(keys)]
        given = self.hints.model_dump(include=set(Hints.model_fields), exclude_defaults=True)
        for key, value in hints.items():
            merge = isinstance(value, dict) and key in given
            given[key] = given[key] | value if merge else value
        for key, value in ({"path": self.name} | given).items():
            text = f"{value:f}".rstrip("0").rstrip(".") if isinstance(value, float) else None
            lines.append(
                f"{'  ' * len(keys)}{key}: {text or json.dumps(value, ensure_ascii=False)}"
            )
        return "\nIn the config, for example:\n" + "\n".join(f"    {line}" for line in lines)
