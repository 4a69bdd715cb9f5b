"""Settings of life tables and of the intrinsic rate."""

from typing import Literal, Self

from pydantic import Field, model_validator

from stablepop.config.base import Model


class LifeTableSettings(Model):
    """How life tables are built."""

    a0: Literal["andreev_kingkade", "coale_demeny"] = "andreev_kingkade"
    """Rule for the part of the first year that infants who die have lived.

    A `wpp` source defaults to `coale_demeny`, which gives back the UN's own life tables.
    """
    closure: Literal["kannisto", "constant_hazard"] = "kannisto"
    """Treatment of the oldest ages.

    Kannisto's fit needs counts by single age from 80 to past 95. Without them, `kannisto` fits a
    curve that allows for the growth of the old population. `constant_hazard` keeps the open
    group's observed rate.
    """
    smooth: Literal["topals"] | None = None
    """`topals` smooths the death rates of small populations against a standard schedule."""
    standard: str | None = Field(default=None, coerce_numbers_to_str=True)
    """Country of the source that is that standard. By default, the sum of all its populations."""

    @model_validator(mode="after")
    def _standard_needs_smoothing(self) -> Self:
        if self.standard is not None and self.smooth is None:
            raise ValueError("`standard` serves smoothing only. Add `smooth: topals`, or remove it")
        return self

    def for_wpp(self) -> Self:
        """The UN's infant death rates give back its own life tables only by Coale–Demeny's a0."""
        chosen = "a0" in self.model_fields_set
        return self if chosen else self.model_copy(update={"a0": "coale_demeny"})


class StableSettings(Model):
    """How the intrinsic growth rate is found."""

    solver: Literal["newton", "coale"] = "newton"
    """Solver of Lotka's equation. Both reach the same root."""
