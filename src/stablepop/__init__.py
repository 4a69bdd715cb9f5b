"""Life tables, fertility, stable populations and projections from raw national tables.

The public library is `analyse`, `StablepopError` and the names in `stablepop.demography`.
"""

from typing import TYPE_CHECKING, Any

from stablepop.errors import StablepopError

if TYPE_CHECKING:
    from stablepop.analysis import analyse

__version__ = "0.1.0"
__all__ = ["StablepopError", "__version__", "analyse"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command line starts without pandas.
    if name == "analyse":
        from stablepop.analysis import analyse

        return analyse
    raise AttributeError(f"module 'stablepop' has no attribute {name!r}")
