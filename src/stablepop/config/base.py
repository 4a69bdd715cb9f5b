"""What every part of the config has in common."""

from typing import Literal, get_args

from pydantic import BaseModel, ConfigDict

Kind = Literal[
    "births",
    "births_by_sex",
    "deaths",
    "population",
    "exposures",
    "fertility_rates",
    "death_rates",
    "life_table",
    "migration",
]
KINDS: tuple[Kind, ...] = get_args(Kind)


class Model(BaseModel):
    """A section of the config. Unknown keys are refused; docstrings become the reference page."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False
    )
