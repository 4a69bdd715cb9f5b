"""Moved to `meaning`."""

from stablepop.readers.meaning.figures import groups_of

__all__ = ["groups_of"]
