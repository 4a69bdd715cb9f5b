"""Forecasts with bands, and their record on each country's own past."""

from stablepop.stages.forecast.stage import forecast

__all__ = ["forecast"]
