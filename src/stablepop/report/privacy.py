"""Keep the operator's own folders out of what is handed to readers."""

import json
import re
from collections.abc import Callable, Iterable
from pathlib import PurePosixPath

import pyarrow as pa

# A path in a list that starts outside the project, up to its last folder.
_OUTER_FOLDERS = re.compile(r"(?:^|(?<=, ))(?:/|~|\.\./)(?:(?!, [/~.]).)*/")


def inside(path: str) -> str:
    """A path as a page may show it: whole if it lies in the project, or else its last name."""
    parts = PurePosixPath(path)
    return parts.name if path.startswith(("/", "~")) or ".." in parts.parts else path


def path_hider(paths: Iterable[str]) -> Callable[[str], str]:
    """A function that shortens these paths wherever they stand in a text."""
    short = {path: inside(path) for path in paths if inside(path) != path}
    short |= {json.dumps(path)[1:-1]: name for path, name in short.items()}
    if not short:
        return str
    pattern = re.compile("|".join(map(re.escape, sorted(short, key=len, reverse=True))))
    return lambda text: pattern.sub(lambda match: short[match[0]], text)


def hide_listed(text: str) -> str:
    """Shorten a list of paths, some of which the project may no longer have."""
    return _OUTER_FOLDERS.sub("", text)


def rewritten(table: pa.Table, columns: Iterable[str], rewrite: Callable[[str], str]) -> pa.Table:
    for name in columns:
        texts = [text and rewrite(text) for text in table[name].to_pylist()]
        place = table.column_names.index(name)
        table = table.set_column(place, name, pa.array(texts, pa.string()))
    return table
