"""A life table for each sex and country-year."""

from stablepop.stages.life_tables.stage import life_tables

__all__ = ["life_tables"]
