"""A file's sheets and datasets, read with the help of the vocabulary."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stablepop.readers.formats.cells import Array, Form, Labels, Sheet
from stablepop.readers.formats.container import Clues
from stablepop.readers.formats.cube import Cube, Dimension, grid_codes, row_groups
from stablepop.readers.formats.dataset import Dataset, Variable
from stablepop.readers.formats.sniff import Content, contents
from stablepop.readers.job import Job, listed
from stablepop.readers.labels.ages import parse_age
from stablepop.readers.labels.encodings import encoding_of
from stablepop.readers.labels.numbers import is_figure, parse_numbers
from stablepop.readers.labels.periods import parse_period
from stablepop.readers.labels.terms import axis_named, is_total, parse_sex
from stablepop.readers.labels.vocabulary import phrase

Source = Callable[[], Sheet | Cube]
# A variable with more labels than this may be ages or places, in words that are not known.
_MOST_ADDED = 12


def sources(path: Path, job: Job) -> dict[str, Source]:
    """Each sheet, file in an archive or dataset by its name. None is read before it is called."""
    found = contents(path, job, Clues(is_figure, encoding_of))
    return {name: partial(_read, content, job) for name, content in found.items()}


def _read(content: Content, job: Job) -> Sheet | Cube:
    found = content()
    return found if isinstance(found, Sheet) else _cube(found, job)


def _cube(dataset: Dataset, job: Job) -> Cube:
    values = dataset.values
    if not pa.types.is_floating(values.type) and job.meaning("-") == "-":
        values = pc.if_else(pc.equal(values, "-"), "0", values)  # these formats define it as nil
    numbers = parse_numbers(values, job)
    places = grid_codes([len(variable.labels) for variable in dataset.variables], dataset.cells)
    variables, lines, status = list(dataset.variables), dataset.lines, dataset.status
    for n in reversed(range(len(variables))):
        if _is_added_up(variables[n], variables, job) and (numbers.forms != Form.TEXT).all():
            variable, parts = variables[n], len(variables[n].labels)
            message = (
                f"The {parts} labels of {listed([variable.name])} were added up, which the file "
                f"declares to give the total: {listed(variable.labels)}. `filters` keeps some."
            )
            job.find("info", "labels_added_up", message)
            variables[n] = Variable(variable.name, ["total"], key=variable.key, codes=["total"])
            places[n] = np.zeros_like(places[n])
            groups, rows = row_groups(*places)
            sums = np.where(
                np.bincount(groups) == parts, np.bincount(groups, numbers.values), np.nan
            )
            numbers = replace(numbers[rows], values=sums)
            numbers.forms[:] = np.where(np.isnan(sums), Form.MISSING, Form.PLAIN)
            places, lines = [place[rows] for place in places], lines[rows]
            status = status and status[rows]
    pairs = zip(variables, places, strict=True)
    dimensions = [found for variable, place in pairs for found in _dimensions(variable, place)]
    if status:
        dimensions.append(Dimension("status", status, "flag"))
    return Cube(dimensions, numbers, lines, dataset.title, dataset.notes, separator=" ")


def _is_added_up(variable: Variable, variables: list[Variable], job: Job) -> bool:
    """Whether it is a further dimension without a total, of which no label was asked for."""
    if not (variable.adds_up and job.of_counts and 1 < len(variable.labels) <= _MOST_ADDED):
        return False
    asked = [*job.hints.filters, *job.hints.columns.values(), *job.hints.labels, job.country or ""]
    names = [variable.name, variable.key, *variable.labels, *variable.codes]
    if not set(map(phrase, filter(None, asked))).isdisjoint(map(phrase, names)):
        return False
    if axis_named(variable.name) or axis_named(variable.key):
        return False
    if len(variable.labels) < 4 and "sex" not in (axis_named(v.name) for v in variables):
        return False
    ages = [age for label in variable.labels if (age := parse_age(label)) and age.form != "special"]
    return not ages and not any(
        is_total(label, variable.name) or parse_period(label) or parse_sex(label) in (0, 1, 2)
        for label in variable.labels
    )


def _dimensions(variable: Variable, places: Array) -> Iterator[Dimension]:
    """A variable under each name and set of labels by which a hint may call it."""

    def labels(texts: list[str]) -> Labels:
        return Labels(places, texts)[np.ones(len(places), bool)].renamed(str)

    key, first, second = variable.key, variable.labels, variable.codes
    name = key if key and (axis_named(key) or not axis_named(variable.name)) else variable.name
    is_country = bool(key) and axis_named(name) == "country"
    total = variable.total
    # Eurostat's codes are the same in every language; other offices' codes say little.
    if is_country or (key and any(code.startswith("Y_") for code in second)):
        first, second, total = second, first, total and second[first.index(total)]
    own = [Dimension(name, labels(first), total=total)]
    if second:
        own.append(Dimension(name, labels(second), None if is_country else "codes"))
    yield from own
    if name != variable.name:
        yield from (Dimension(variable.name, dimension.labels, "codes") for dimension in own)
    if variable.units:
        yield Dimension("unit", labels(variable.units), "unit")
