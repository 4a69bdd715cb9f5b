"""Read tables as statistical offices publish them."""

from stablepop.readers.series import read_series
from stablepop.readers.table import read_frame, read_table
from stablepop.readers.wpp import read_wpp

__all__ = ["read_frame", "read_series", "read_table", "read_wpp"]
