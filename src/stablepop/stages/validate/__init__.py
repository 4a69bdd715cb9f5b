"""Check one shard's tables, and align them on its country-years."""

from stablepop.stages.validate.stage import validate

__all__ = ["validate"]
