"""Which software makes the outputs, so that an upgrade or an edit makes them again."""

import hashlib
import platform
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from pathlib import Path

from stablepop import __version__
from stablepop.folders.layout import PACKAGE

# They compute, read files and labels, interpret the config, or decide which cells are faulty.
LIBRARIES = (
    *("numpy", "scipy", "pandas", "pyarrow"),
    *("python-calamine", "charset-normalizer", "babel", "pycountry"),
    *("pydantic", "pyyaml", "pandera"),
)
REPORT_LIBRARIES = ("jinja2", "xlsxwriter")


@cache
def versions() -> dict[str, str]:
    """Versions of all that can change a table. `code` is a hash of stablepop's own part."""
    parts = [p for p in sorted(PACKAGE.iterdir()) if p.name not in ("bundle", "cli", "report")]
    return {
        "stablepop": __version__,
        "code": _digest(parts),
        "python": platform.python_version(),
        **{name: version(name) for name in LIBRARIES},
    }


@cache
def report_code() -> str:
    """A hash of all the software that can change a report."""
    parts = [_digest([PACKAGE / "report"]), *map(version, REPORT_LIBRARIES), *versions().values()]
    return hashlib.sha256(" ".join(parts).encode()).hexdigest()


def _digest(parts: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        for file in [part, *sorted(part.rglob("*"))]:
            name = file.relative_to(part.parent)
            if file.is_file() and "__pycache__" not in name.parts and file.name[0] != ".":
                digest.update(bytes(name) + hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()
