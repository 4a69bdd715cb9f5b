"""The kinds of input table. No pydantic here, so that `stablepop --help` need not wait for it."""

from typing import Literal, get_args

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
