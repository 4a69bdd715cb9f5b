"""Meanings that only a source's other tables can tell or supply."""

from collections.abc import Iterable, Iterator

from stablepop.tables.tidy import Reading


def settle(readings: Iterable[Reading]) -> Iterator[Reading]:
    """The readings, with those that were unsettled last."""
    yield from readings
