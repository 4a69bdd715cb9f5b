"""Projections, their Leslie matrices, and growth curves."""

from stablepop.stages.project.stage import project

__all__ = ["project"]
