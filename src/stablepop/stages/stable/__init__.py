"""The intrinsic rate, the stable population, momentum, and the table of indicators."""

from stablepop.stages.stable.stage import stable

__all__ = ["stable"]
