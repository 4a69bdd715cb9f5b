"""Try the hints that might settle a refusal, and show those that do."""

import json
import shlex
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from pydantic import ValidationError

from stablepop.config.hints import Hints
from stablepop.errors import StablepopError
from stablepop.readers.job import IGNORE, Cure, RefusalError
from stablepop.readers.layout.measures import WANTED, speaks_of
from stablepop.readers.meaning.evidence import is_usable
from stablepop.readers.meaning.search import Search

_SHOWN, _TRIES, _DEPTH = 3, 24, 5
_FEW_REPEATS = 0.02
# Only the user knows a table's year, so the advice is tried with any.
_SOME_YEAR = {"YYYY": "2000"}
_PAIRS = {"columns": "--column", "filters": "--filter", "labels": "--label"}
_Given = dict[str, Any]


@dataclass
class Advice:
    """Why a file was refused, and the sets of hints with which it was then read."""

    cause: str
    file: str
    kind: str
    country: str | None
    config_key: str | None
    hints: list[_Given]

    def as_config(self) -> str:
        keys = (self.config_key or self.kind).split(".")
        indent = "  " * len(keys)
        first, *others = (
            [f"{key}: {_written(value)}" for key, value in given.items()] for given in self.hints
        )
        lines = [f"{'  ' * depth}{key}:" for depth, key in enumerate(keys)]
        lines += [indent + line for line in (f"path: {_written(self.file)}", *first)]
        lines += [f"{indent}# or {', '.join(other) or 'no hint'}" for other in others]
        return self._with("In the config, for example:", lines)

    def as_command(self) -> str:
        call = ["stablepop", "read", self.file, "--kind", self.kind]
        call += _flag("--country", self.country) if self.country else []
        lines = [shlex.join([*call, *_flags(given)]) for given in self.hints]
        return self._with("For example:", lines)

    def as_call(self) -> str:
        return self._with("For example:", [f"hints={ {self.kind: h}!r}" for h in self.hints])

    def _with(self, opening: str, lines: list[str]) -> str:
        return "\n".join([self.cause, opening, *(f"    {line}" for line in lines)])


class AdvisedError(StablepopError):
    """A refusal that shows config lines. A caller can put `advice` in its own form."""

    advice: Advice


def _written(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.12f}".rstrip("0").rstrip(".")
    return json.dumps(value, ensure_ascii=False)


def _flag(flag: str, text: str) -> list[str]:
    return [f"{flag}={text}"] if text.startswith("-") else [flag, text]


def _flags(given: _Given) -> Iterator[str]:
    for key, value in given.items():
        flag = _PAIRS.get(key, f"--{key.replace('_', '-')}")
        for name, found in value.items() if key in _PAIRS else [(None, value)]:
            for one in found if isinstance(found, list) else [found]:
                text = one if isinstance(one, str) else _written(one)
                yield from _flag(flag, text if name is None else f"{name}={text}")


def advised(refusal: RefusalError, hints: Hints, search: Search) -> StablepopError:
    """The error to show for a refusal."""
    given = hints.model_dump(include=set(Hints.model_fields), exclude_defaults=True)
    search.renew()
    working = list(islice(_working(refusal, given, search, [given], _DEPTH), _SHOWN))
    if not working:
        return StablepopError(str(refusal))
    # Once labels can be given a meaning, it is bad advice to leave their figures out.
    first, size = working[0]
    found = [more for more, n in working if n >= size or more.get("labels") == first.get("labels")]
    job = search.job
    advice = Advice(str(refusal), job.name, job.kind, job.country, job.config_key, found)
    error = AdvisedError(advice.as_config())
    error.advice = advice
    return error


def _working(
    refusal: RefusalError, given: _Given, search: Search, tried: list[_Given], depth: int
) -> Iterator[tuple[_Given, int]]:
    """For each cure, the first way on from it that reads the file, and how many ages that gives."""
    wanted = WANTED[search.job.kind]

    def is_named_otherwise(cure: Cure) -> bool:
        return not any(speaks_of(str(cure.get("sheet", "")), measure) for measure in wanted)

    for cure in sorted(refusal.cures, key=is_named_otherwise) if depth else ():
        more = _merged(given, cure)
        if more in tried:
            continue
        if len(tried) > _TRIES or (search.is_spent() and len(tried) > 2):
            return
        tried.append(more)
        year = {"year": _SOME_YEAR[more["year"]]} if more.get("year") in _SOME_YEAR else {}
        try:
            reading = search.best(Hints.model_validate(more | year))
        except ValidationError:
            continue
        except RefusalError as further:
            yield from islice(_working(further, more, search, tried, depth - 1), 1)
        else:
            # A label that is given the wrong meaning repeats another.
            usable = is_usable(reading, 0 if "labels" in more else _FEW_REPEATS)
            # One that is wrongly left out is missed in the totals.
            missed = any(f[:2] == ("warning", "total_mismatch") for f in reading.findings)
            if usable and not (missed and IGNORE in cure.get("labels", {}).values()):
                yield more, reading.table["age"].count()


def _merged(given: _Given, cure: Cure) -> _Given:
    """Hints with more of them. None takes one away."""
    merged = dict(given)
    for key, value in cure.items():
        merged[key] = _merged(given.get(key, {}), value) if isinstance(value, dict) else value
    return {key: value for key, value in merged.items() if value not in (None, {})}
