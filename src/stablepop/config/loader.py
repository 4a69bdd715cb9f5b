"""Read config.yaml, with errors that name the file, the line, the cause and the cure."""

import codecs
import json
import os
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, get_args, get_origin

import yaml
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from stablepop.config.methods import LifeTableSettings
from stablepop.config.project import Config, Source, TableFile
from stablepop.config.spelling import nearest
from stablepop.errors import StablepopError

Place = tuple[str | int, ...]

_MAX_VALUES = 200_000  # Aliases let a few lines stand for billions of values.
_EXPECTED = {
    "model_type": "keys and values, indented beneath it",
    "dict_type": "keys and values, indented beneath it",
    "list_type": "a list in square brackets",
    "string_type": "text (in quotes, if it starts with a brace or a bracket)",
    "int_parsing": "a whole number",
    "int_type": "a whole number",
    "float_parsing": "a number",
    "float_type": "a number",
    "bool_parsing": "true or false",
    "bool_type": "true or false",
    "too_short": "at least one entry",
    "string_pattern_mismatch": "a code such as FR (several go in square brackets: [FR, DE])",
}


def load_config(path: Path, *, name: str | None = None, indicators: Collection[str] = ()) -> Config:
    """The resolved config in a file. `indicators` are the names that thresholds may use."""
    name = name or str(path)
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        raise StablepopError(
            f"{path} does not exist.\n"
            "Name a project folder with --directory, or make one with `stablepop init DIR`."
        ) from None
    except OSError as error:
        raise StablepopError(f"{name} cannot be read: {error.strerror}.") from None
    return parse_config(_decode(content, name), name, indicators)


def parse_config(text: str, name: str, indicators: Collection[str] = ()) -> Config:
    """The resolved config in a text, which messages call `name`."""
    return _validated(_Document(text, name), indicators, numbered=True)


def config_from_mapping(
    data: Mapping[str, Any], name: str, indicators: Collection[str] = ()
) -> Config:
    """The resolved config in a mapping, such as Snakemake's. Messages name keys, not lines."""
    try:
        plain = json.loads(json.dumps(data, default=os.fspath))
    except (TypeError, ValueError):
        raise StablepopError(f"{name} may hold only text, numbers, lists and mappings.") from None
    document = _Document(yaml.safe_dump(plain, sort_keys=False), name)
    _refuse_truths(data, name, ())
    return _validated(document, indicators, numbered=False)


def _refuse_truths(given: Any, name: str, place: Place, *, key: bool = False) -> None:
    """Whoever loaded the mapping has turned Norway's NO into false."""
    if isinstance(given, Mapping):
        for label, value in given.items():
            _refuse_truths(label, name, (*place, label), key=True)
            _refuse_truths(value, name, (*place, label))
    elif isinstance(given, list | tuple):
        for number, value in enumerate(given):
            _refuse_truths(value, name, (*place, number))
    elif isinstance(given, bool) and (key or place[-1] not in _switches(Config)):
        word = "YES or ON as true" if given else "NO or OFF as false"
        where = ".".join(map(str, place))
        raise StablepopError(f"{name}: {where}: YAML has read {word}. Put the text in quotes.")


def _switches(model: type[BaseModel]) -> set[str]:
    """The keys, at any depth, that take true or false."""
    found = set()
    for key, field in model.model_fields.items():
        if bool in (field.annotation, *get_args(field.annotation)):
            found.add(key)
        for inner in _models(field.annotation):
            found |= _switches(inner)
    return found


def _validated(document: "_Document", indicators: Collection[str], *, numbered: bool) -> Config:
    try:
        return Config.model_validate(document.data, context={"indicators": indicators}).resolved()
    except ValidationError as error:
        faults: dict[Place, list[ErrorDetails]] = {}
        for fault in error.errors():
            faults.setdefault(document.find(fault["loc"]), []).append(fault)
    # A value that may take several shapes fails once for each: keep the one that got furthest.
    messages = [
        document.name
        + (f", line {document.line(place, found[0])}" if numbered else "")
        + f": {_label(place)}{_explain(found)}"
        for place, found in sorted(faults.items(), key=lambda item: document.lines[item[0]])
        if any(fault["type"] == "missing" for fault in found)
        or not any(other != place and other[: len(place)] == place for other in faults)
    ]
    raise StablepopError("\n".join(messages))


def _decode(content: bytes, name: str) -> str:
    utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise StablepopError(f"{name}, line {line}: this is not UTF-8. Save it as UTF-8.") from None


class _Document:
    """YAML with the line of each value.

    Every scalar stays the text written, and the models say which are numbers. YAML's own guesses
    would turn Norway's NO into false and Afghanistan's 004 into 4.
    """

    def __init__(self, text: str, name: str) -> None:
        self.name = name
        self.lines: dict[Place, int] = {(): 1}
        try:
            root = yaml.compose(text, yaml.SafeLoader)
            self.data = (self._convert(root, ()) if root else None) or {}
        except yaml.MarkedYAMLError as error:
            raise self._not_yaml(error, text) from None
        except (yaml.YAMLError, RecursionError):
            raise StablepopError(
                f"{name} is not a plain YAML file.\n"
                "Save it as UTF-8 text, with no alias that refers to itself."
            ) from None

    def _not_yaml(self, error: yaml.MarkedYAMLError, text: str) -> StablepopError:
        mark = error.problem_mark or error.context_mark
        line = mark.line if mark else 0
        cure = 'Check the indentation, and put text that holds ": ", "{" or "\\" in single quotes.'
        if "\t" in "".join(text.splitlines()[line : line + 1]):
            cure = "Use spaces in place of tabs."
        elif error.context_mark and error.context_mark.line < line and "block" not in str(error):
            cure = (
                f"Look for a missing colon, bracket or quote in line {error.context_mark.line + 1}."
            )
        return StablepopError(f"{self.name}, line {line + 1}: {error.problem}.\n{cure}")

    def _convert(self, node: yaml.Node, place: Place) -> Any:
        self.lines.setdefault(place, node.start_mark.line + 1)
        if len(self.lines) > _MAX_VALUES:
            raise StablepopError(f"{self.name} has over {_MAX_VALUES:,} values: shorten it.")
        if isinstance(node, yaml.SequenceNode):
            return [self._convert(item, (*place, i)) for i, item in enumerate(node.value)]
        if isinstance(node, yaml.ScalarNode):
            return None if node.tag.endswith(":null") else node.value
        mapping: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        for key, value in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise StablepopError(f"{self.name}, line {line}: put this text in single quotes.")
            if key.tag.endswith(":merge"):
                for parent in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    if not isinstance(parent, yaml.MappingNode):
                        raise StablepopError(f"{self.name}, line {line}: << takes keys and values.")
                    inherited = self._convert(parent, place) | inherited
                continue
            if key.value in mapping:
                raise StablepopError(
                    f"{self.name}, line {line}: `{key.value}` is already in line "
                    f"{self.lines[(*place, key.value)]}. Keep one, or rename one."
                )
            self.lines[(*place, key.value)] = line
            mapping[key.value] = self._convert(value, (*place, key.value))
        return inherited | mapping

    def line(self, place: Place, fault: ErrorDetails) -> int:
        """The line of a value, or of the key in it with which the fault's message opens."""
        key = str(fault.get("ctx", {}).get("error", "")).partition(" ")[0]
        return self.lines.get((*place, key), self.lines[place])

    def find(self, location: Place) -> Place:
        """The part of the document that a location in the models points at."""
        place: Place = ()
        for step in location:
            if step == "life_tables" and (*place, step) not in self.lines:
                step = "life_table"
            if (*place, step) in self.lines:
                place = (*place, step)
        return place


def _label(place: Place) -> str:
    return f"{'.'.join(str(s + 1 if isinstance(s, int) else s) for s in place)}: " if place else ""


def _explain(faults: list[ErrorDetails]) -> str:
    fault = faults[0]
    if fault["type"] == "extra_forbidden":
        return _unknown_key(fault["loc"])
    if fault["type"] == "missing":
        return f"`{fault['loc'][-1]}` is missing. Add it, as in the config of `stablepop init`."
    if fault["type"] == "value_error":
        return f"{fault['ctx']['error']}."
    wanted = dict.fromkeys(
        _EXPECTED.get(f["type"]) or re.sub(r"^\w+ should (be|have) ", "", f["msg"]) for f in faults
    )
    # The value itself is not repeated: it may be a secret, and the line is named.
    cause = "this is empty" if fault["input"] is None else "this value is not allowed"
    return f"{cause}. It must be {' or '.join(wanted)}."


def _unknown_key(location: Place) -> str:
    model: type[BaseModel] = Config
    steps = iter(location[:-1])
    for step in steps:
        if isinstance(step, str) and step in model.model_fields:
            annotation = model.model_fields[step].annotation
            model = next(_models(annotation), model)
            if get_origin(annotation) is dict:
                next(steps, None)  # A name of the user's, which may happen to be a key of ours.
    key = str(location[-1])
    known = list(model.model_fields)
    if location[2:-1] in (("life_table",), ("life_tables", 0)):
        known = [*LifeTableSettings.model_fields, *TableFile.model_fields]
    for other, where in ((Source, "inside a source"), (Config, "at the top level")):
        if key in other.model_fields:
            return f"unknown key here. `{key}` belongs {where}: check the indentation."
    return f"unknown key. The nearest known one is `{nearest(key, known)}`."


def _models(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models(argument)
