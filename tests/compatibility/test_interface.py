"""Everything that a user's program may rely on is listed in interface.json, and stays.

A list only grows at its end, so that positional arguments and tuples keep their order.
"""

import inspect
import json
import re
from pathlib import Path

import stablepop
from stablepop import demography
from stablepop.cli import build_parser
from stablepop.config.project import Config
from stablepop.tables.columns import COLUMNS, TABLES
from tests.data import ROOT

LISTED = Path(__file__).with_name("interface.json")


def arguments(thing):
    if isinstance(thing, dict):
        return list(thing)
    if not callable(thing) or thing is stablepop.StablepopError:
        return []
    return [
        "*" * (p.kind is p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty)
        for p in inspect.signature(thing).parameters.values()
    ]


def current():
    found = {}
    for module in (stablepop, demography):
        for name in module.__all__:
            thing = getattr(module, name)
            found[f"{module.__name__}.{name}"] = arguments(thing)
            if inspect.isclass(thing):
                for method, function in inspect.getmembers(thing, inspect.isfunction):
                    if not method.startswith("_"):
                        found[f"{module.__name__}.{name}.{method}"] = arguments(function)
    for name, command in build_parser()._subparsers._group_actions[0].choices.items():
        found[f"command {name}"] = [a.dest for a in command._actions if not a.option_strings]
        found |= {f"command {name} {flag}": [] for flag in command._option_string_actions}
    schema = Config.model_json_schema()
    for section, model in (schema["$defs"] | {"Config": schema}).items():
        for key, spec in model.get("properties", {}).items():
            choices = [o.get("enum") or [o.get("const")] for o in spec.get("anyOf", [spec])]
            found[f"config {section}.{key}"] = [c for each in choices for c in each if c]
    for file in sorted(ROOT.glob("workflow/**/*")):
        if file.suffix == ".smk" or file.name == "Snakefile":
            found |= {f"rule {n}": [] for n in re.findall(r"^rule (\w+)", file.read_text(), re.M)}
    for name, table in TABLES.items():
        found[f"table {name}"] = list(table.key)
        found |= {f"column {name}.{column}": [COLUMNS[column].type] for column in table.columns}
    return found


def test_nothing_listed_is_gone_or_reordered():
    now = current()
    for name, listed in json.loads(LISTED.read_text()).items():
        assert name in now
        assert now[name][: len(listed)] == listed, name
        if name.startswith("stablepop"):
            assert all(new.endswith("=") for new in now[name][len(listed) :]), name


def test_nothing_is_public_without_being_listed():
    assert current() == json.loads(LISTED.read_text())
