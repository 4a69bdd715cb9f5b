"""Which cells of a PxWeb table to ask for, and in what parts."""

import math
from itertools import product
from typing import NamedTuple

from stablepop.config.spelling import nearest
from stablepop.config.table_files import TableFile
from stablepop.errors import StablepopError

# The codes of the values wanted, by the code of each variable. The server sums over the others.
Selection = dict[str, list[str]]


class Variable(NamedTuple):
    """`labels` is by code, and empty where an office holds that there are too many to list."""

    code: str
    name: str
    labels: dict[str, str]
    is_time: bool = False
    optional: bool = False
    total: str | None = None

    def is_called(self, word: str) -> bool:
        return _plain(word) in (_plain(self.code), _plain(self.name))

    def axes(self) -> set[str | None]:
        from stablepop.readers.labels.terms import axis_named

        return {axis_named(self.name), axis_named(self.code)}

    def find(self, word: str) -> list[str]:
        """The value with this code, or else those with this code or label in any case."""
        if word in self.labels or not self.labels:
            return [word]
        return [c for c, label in self.labels.items() if _plain(word) in (_plain(c), _plain(label))]


def _plain(text: str) -> str:
    return " ".join(text.casefold().split())


def size(selection: Selection) -> int:
    return math.prod(map(len, selection.values()))


def choose(variables: list[Variable], table: TableFile, country: str | None) -> Selection:
    """What the table's `select` names; else every age, sex and year, and the total of the rest."""
    select = table.pxweb.select if table.pxweb else {}
    for word in select:
        if not any(variable.is_called(word) for variable in variables):
            known = ", ".join(f"{v.code} ({v.name})" for v in variables)
            raise StablepopError(f'the table has no variable "{word}" to select. It has {known}')
    selection = {}
    for variable in variables:
        named = [words for key, words in select.items() if variable.is_called(key)]
        filtered = [words for key, words in table.filters.items() if variable.is_called(key)]
        if named or filtered:
            codes = _named(variable, (named or filtered)[0])
        elif any(map(variable.is_called, table.columns.values())):
            codes = list(variable.labels)
        else:
            codes = _by_default(variable, country)
        if codes:
            selection[variable.code] = codes
        elif not variable.optional or named or _is_axis(variable):
            raise StablepopError(
                f"the office does not list the values of {variable.code}. Give their codes: "
                f"`pxweb: {{url: …, select: {{{variable.code}: […]}}}}`"
            )
    return selection


def _named(variable: Variable, words: str | list[str]) -> list[str]:
    codes = []
    for word in [words] if isinstance(words, str) else words:
        found = list(variable.labels) if word == "*" else variable.find(word)
        if not found and variable.labels:
            near = nearest(word, [*variable.labels, *variable.labels.values()])
            raise StablepopError(f'{variable.code} has no value "{word}". The nearest is "{near}"')
        codes += found
    return [code for code in variable.labels or dict.fromkeys(codes) if code in codes]


def _by_default(variable: Variable, country: str | None) -> list[str]:
    """No values leaves the total to the server. Where there is no total, the reader will ask."""
    from stablepop.readers.labels.terms import is_total

    if _is_axis(variable):
        return list(variable.labels)
    is_place = "country" in variable.axes() or variable.is_called("region")
    if is_place and country and variable.labels and variable.find(country):
        return variable.find(country)
    if variable.total in variable.labels:
        return [str(variable.total)]
    totals = [code for code, label in variable.labels.items() if is_total(label, variable.name)]
    if len(totals) == 1:
        return totals
    return [] if variable.optional and len(variable.labels) != 1 else list(variable.labels)


def _is_axis(variable: Variable) -> bool:
    """Whether this is the year, the age or the sex, by its name or else by its labels."""
    from stablepop.readers.labels.ages import parse_age
    from stablepop.readers.labels.terms import parse_sex

    if variable.is_time or {"age", "sex", "year"} & variable.axes():
        return True
    labels = list(variable.labels.values())
    if len(labels) <= 4:
        return {0, 1} <= {parse_sex(label) for label in labels if not label.isdigit()}
    ages = [age.start for age in map(parse_age, labels) if age and age.start <= 130]
    return len(ages) > 0.8 * len(labels) and max(ages) >= 40


def split(selection: Selection, limit: int) -> list[Selection]:
    """Parts of at most `limit` cells that hold each cell once. Long variables are cut first."""
    pieces, room = {}, max(limit, 1)
    for code in sorted(selection, key=lambda code: len(selection[code])):
        values = selection[code]
        step = min(len(values), room)
        pieces[code] = [values[k : k + step] for k in range(0, len(values), step)]
        room //= step
    parts = product(*(pieces[code] for code in selection))
    return [dict(zip(selection, part, strict=True)) for part in parts]
