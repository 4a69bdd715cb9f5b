"""What every part of the config has in common."""

from pydantic import BaseModel, ConfigDict


class Model(BaseModel):
    """A section of the config. Unknown keys are refused; docstrings become the reference page."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False
    )
