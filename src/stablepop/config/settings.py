"""The settings that sources may share, and that `analyse` takes."""

from typing import Literal

from pydantic import Field

from stablepop.config.base import Model
from stablepop.config.counts import CompletenessSettings, ExposureSettings
from stablepop.config.methods import LifeTableSettings, StableSettings
from stablepop.config.scenarios import ForecastSettings, ProjectionSettings


class Settings(Model):
    """What may stand both at the top level and inside a source."""

    exposure: ExposureSettings = ExposureSettings()
    ages: Literal["as_given", "single"] = "as_given"
    """`single` splits age groups into single years, by PCLM."""
    pool_years: int = Field(default=1, ge=1, le=30)
    """Years in each moving period."""
    completeness: CompletenessSettings = CompletenessSettings()
    life_table: LifeTableSettings = LifeTableSettings()
    stable: StableSettings = StableSettings()
    projection: ProjectionSettings = ProjectionSettings()
    forecast: ForecastSettings | None = None
    shards: int = Field(default=1, ge=1, le=1000)
    """Groups of countries to compute a source in; with 1, its size decides. Results are equal."""
