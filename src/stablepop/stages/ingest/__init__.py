"""Read one source's files into tidy tables."""

from stablepop.stages.ingest.stage import Part, collect, ingest

__all__ = ["Part", "collect", "ingest"]
