"""Moved to `meaning`."""

from stablepop.readers.meaning.context import Context

__all__ = ["Context"]
