"""Life tables, fertility, stable populations and projections from raw national tables.

The public library is `analyse`, `snakefile`, `StablepopError` and the names in
`stablepop.demography`.
"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from stablepop.errors import StablepopError

if TYPE_CHECKING:
    from stablepop.analysis import analyse

__version__ = "0.2.0"
__all__ = ["StablepopError", "__version__", "analyse", "snakefile"]


def snakefile() -> Path:
    """The path of the installed Snakefile, for another workflow's `module` directive."""
    from stablepop.folders.layout import BUNDLE

    return BUNDLE / "workflow" / "Snakefile"


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command line starts without pandas.
    if name == "analyse":
        from stablepop.analysis import analyse

        return analyse
    raise AttributeError(f"module 'stablepop' has no attribute {name!r}")
