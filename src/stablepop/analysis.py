"""The workflow's calculations in one call, for notebooks and programs."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import pandas as pd
from pydantic import BaseModel, ValidationError

from stablepop.config.hints import Hints
from stablepop.config.kinds import Kind
from stablepop.config.settings import Settings
from stablepop.errors import StablepopError
from stablepop.readers import read_frame, read_table, read_wpp
from stablepop.readers.advice import AdvisedError
from stablepop.stages import STAGES, run_stage, settings_of
from stablepop.stages.ingest import collect
from stablepop.tables.columns import COLUMNS, TABLES
from stablepop.tables.schemas import check_output

Input: TypeAlias = pd.DataFrame | str | os.PathLike[str] | None
_Model = TypeVar("_Model", bound=BaseModel)
_TYPES = {"string": "str", "int32": "Int32", "float64": "float64", "bool": "boolean"}


def _parsed(model: type[_Model], values: Mapping[str, Any] | None, name: str) -> _Model:
    try:
        return model.model_validate(values or {})
    except ValidationError as error:
        faults = (".".join(map(str, (name, *f["loc"]))) + f": {f['msg']}." for f in error.errors())
        cure = "The keys and values are those of config.yaml."
        raise StablepopError("\n".join([*faults, cure])) from None


def analyse(
    *,
    births: Input = None,
    births_by_sex: Input = None,
    deaths: Input = None,
    population: Input = None,
    exposures: Input = None,
    fertility_rates: Input = None,
    death_rates: Input = None,
    life_table: Input = None,
    migration: Input = None,
    wpp: str | os.PathLike[str] | None = None,
    country: str | None = None,
    hints: Mapping[str, Mapping[str, Any]] | None = None,
    settings: Mapping[str, Any] | None = None,
) -> dict[str, pd.DataFrame]:
    """Every published table of one source by name, without the `source` column.

    Each input is a DataFrame or the path of a file. `hints` holds reading hints by kind, as
    `{"population": {"reference": "mean"}}`, and `settings` the config's settings, such as `ages`,
    `life_table` and `forecast`. Nothing is written. A country-year with an error has null
    figures: this warns of those, and `findings` gives the reasons.
    """
    inputs: dict[Kind, Input] = {
        "births": births,
        "births_by_sex": births_by_sex,
        "deaths": deaths,
        "population": population,
        "exposures": exposures,
        "fertility_rates": fertility_rates,
        "death_rates": death_rates,
        "life_table": life_table,
        "migration": migration,
    }
    given = {kind: table for kind, table in inputs.items() if table is not None}
    if not given and wpp is None:
        raise StablepopError("There is nothing to analyse. Pass a table, such as `deaths=`.")
    if unused := sorted(set(hints or {}) - set(given)):
        raise StablepopError(f"hints.{unused[0]} has no table. Name one of: {', '.join(given)}.")
    options = _parsed(Settings, settings, "settings")

    readings = read_wpp(Path(wpp), country=country) if wpp is not None else {}
    for kind, table in given.items():
        own = _parsed(Hints, (hints or {}).get(kind), f"hints.{kind}")
        try:
            if isinstance(table, str | os.PathLike):
                readings[kind] = read_table(Path(table), kind, own, country=country)
            else:
                readings[kind] = read_frame(table, kind, own, country=country, name=kind)
        except AdvisedError as error:
            raise StablepopError(error.advice.as_call()) from None

    if wpp is not None:
        options = options.model_copy(update={"life_table": options.life_table.for_wpp()})
    stages = {"ingest": dict(collect(readings.values(), country))}
    for name, stage in STAGES.items():
        if stage.wanted(options):
            needs = [stages.get(each) for each in stage.inputs]
            stages[name] = run_stage(name, needs, settings_of(name, options))

    results = {}
    for name, spec in TABLES.items():
        types = {column: _TYPES[COLUMNS[column].type] for column in spec.columns[1:]}
        makers = [s for key, s in stages.items() if spec.stage in (key, "every") and name in s]
        if pieces := [each[name][list(types)].astype(types) for each in makers]:
            results[name] = pd.concat(pieces, ignore_index=True)
    findings = results["findings"].drop_duplicates()
    results["findings"] = findings.sort_values(list(findings), ignore_index=True)
    for name, table in results.items():
        check_output(name, table)
    if errors := (findings["severity"] == "error").sum():
        message = f'{errors} error finding(s) left null figures: see results["findings"].'
        warnings.warn(message, stacklevel=2)
    return results
