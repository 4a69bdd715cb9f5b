"""Settings that say how counts are prepared."""

from typing import Annotated, Literal

from pydantic import Field

from stablepop.config.base import Model

Share = Annotated[float, Field(gt=0, le=1)]


class ExposureSettings(Model):
    """How person-years are made from population stocks."""

    mean: Literal["arithmetic", "geometric"] = "arithmetic"
    """Mean of the stocks on 1 January of the year and of the next."""


class CompletenessSettings(Model):
    """Shares of events that are registered. Counts are divided by them."""

    deaths: Share | Literal["estimate"] | None = None
    """Share of deaths, or `estimate` to find it from two censuses."""
    births: Share | None = None
    """Share of births."""
