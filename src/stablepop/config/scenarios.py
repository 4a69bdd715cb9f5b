"""Settings of projections and forecasts."""

import re
from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from stablepop.config.base import Model

_AGE_RANGE = re.compile(r"(\d{1,3})(?:-(\d{1,3}))?")
# From the first year that can be read, to the last plus the longest horizon.
_YEARS = range(1600, 4301)
_MOST_MIGRANTS = 1e8
LifeExpectancyPath = dict[int, Annotated[float, Field(ge=10, le=120)]]


def _check_years(value: object) -> None:
    """Refuse a year, or the years of a list or a path, that nobody could mean."""
    years: Iterable[int] = (
        value if isinstance(value, dict | list) else [value] if isinstance(value, int) else []
    )
    for year in years:
        if year not in _YEARS:
            raise ValueError(
                f"{year} is not a year that a projection can reach: write it in full, as 2035"
            )


class Migration(Model):
    """The migrants of a scenario or a forecast."""

    net_migration: Literal["implied"] | float | dict[int, float] | None = None
    """Persons a year, a path of those, or `implied` for the last ten years' implied migration.

    The path holds its first value before its first year.
    """
    migration_ages: dict[str, Annotated[float, Field(ge=0)]] | None = None
    """Weights that spread a total over ages, as `{"0-19": 25, "20-39": 75}`.

    Without it the Rogers–Castro standard schedule is used, with a finding.
    """
    migration_female_share: float = Field(default=0.5, ge=0, le=1)
    """Share of women in a total that is not given by sex."""

    @field_validator("net_migration")
    @classmethod
    def _possible_migration(cls, given: object) -> object:
        _check_years(given)
        if given == {}:
            raise ValueError("the path has no year: add one, or remove the key")
        for level in given.values() if isinstance(given, dict) else [given]:
            if isinstance(level, float) and abs(level) > _MOST_MIGRANTS:
                raise ValueError(
                    f"{level:,.0f} migrants a year are impossible: give persons a year"
                )
        return given

    @field_validator("migration_ages", mode="before")
    @classmethod
    def _ages_as_text(cls, ages: object) -> object:
        return {str(age): w for age, w in ages.items()} if isinstance(ages, dict) else ages

    @model_validator(mode="after")
    def _ages_can_be_used(self) -> Self:
        if self.migration_ages is not None:
            if self.net_migration is None:
                raise ValueError("migration_ages has nothing to spread: add net_migration")
            if not sum(weight for _, _, weight in self.migration_ranges()) > 0:
                raise ValueError("migration_ages needs a weight above zero")
        return self

    def migration_ranges(self) -> list[tuple[int, int, float]]:
        """First age, last age and weight of each entry of `migration_ages`."""
        ranges = []
        for label, weight in (self.migration_ages or {}).items():
            match = _AGE_RANGE.fullmatch(label)
            if not match or not int(match[1]) <= int(match[2] or match[1]) <= 110:
                raise ValueError(f'migration_ages: write "{label}" as 20 or 20-24, up to age 110')
            ranges.append((int(match[1]), int(match[2] or match[1]), weight))
        return ranges


class Scenario(Migration):
    """Departures from the base year's rates.

    A path maps years to values. It runs in straight lines from the base year's own value, and
    stays at its last one.
    """

    net_migration: Literal["input", "implied"] | float | dict[int, float] | None = None  # type: ignore[assignment]
    """Persons a year, a path of those, `input` for the source's `migration` table, or `implied`.

    `implied` is the mean of the last ten years' implied migration, with its ages and sexes. The
    path holds its first value before its first year.
    """
    rates: Literal["base", "input"] = "base"
    """`input` takes each year's rates from the source, and holds the last ones."""
    tfr: dict[int, Annotated[float, Field(ge=0, le=15)]] | None = None
    """Path of the TFR. Fertility is scaled alike at all ages."""
    replacement_by: int | None = None
    """Year by which the NRR reaches 1, in a straight line; 0 for at once."""
    e0_female: LifeExpectancyPath | None = None
    """Path of women's life expectancy at birth. Death rates are scaled alike at all ages."""
    e0_male: LifeExpectancyPath | None = None
    """Path of men's life expectancy at birth."""

    @field_validator("tfr", "replacement_by", "e0_female", "e0_male")
    @classmethod
    def _possible_years(cls, given: object) -> object:
        _check_years(given or None)
        return given

    @model_validator(mode="after")
    def _one_fertility(self) -> Self:
        if self.tfr and self.replacement_by is not None:
            raise ValueError("tfr and replacement_by both set fertility: keep one")
        return self


class ProjectionSettings(Model):
    """Which populations are projected, how far and under what."""

    base_years: Literal["latest", "all"] | list[int] = "latest"
    """Years to start from. `latest` is each country's last complete year that is no forecast."""
    horizon: int = Field(default=100, ge=1, le=2000)
    """Years to project, rounded up to whole steps."""
    scenarios: dict[str, Scenario] = Field(default_factory=dict)
    """Scenarios by name, beside `constant` and `replacement`."""

    @field_validator("base_years")
    @classmethod
    def _possible_years(cls, given: object) -> object:
        _check_years(given)
        return given

    @field_validator("scenarios")
    @classmethod
    def _names_are_free(cls, scenarios: dict[str, Scenario]) -> dict[str, Scenario]:
        for name in scenarios:
            if name.casefold() in ("constant", "replacement"):
                raise ValueError(f'the scenario "{name}" is built in: choose another name')
        return scenarios


class ForecastSettings(Migration):
    """How far a forecast goes, from how many paths, and with which migrants: by default, none."""

    horizon: int = Field(default=50, ge=1, le=100)
    """Years to forecast."""
    paths: int = Field(default=1000, ge=100, le=10_000)
    """Number of random paths."""
    seed: int = Field(default=0, ge=0)
    """Seed of the paths. The same seed gives the same figures."""
