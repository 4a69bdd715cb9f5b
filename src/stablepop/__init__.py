"""Life tables, fertility, stable populations and projections from raw national tables."""

from stablepop.errors import StablepopError

__version__ = "0.1.0"
__all__ = ["StablepopError", "__version__"]
