"""One module or package a rule, and what each needs. Importing this loads none of them."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from stablepop.config.settings import Settings


class Stage(NamedTuple):
    """A function of the results of its `inputs`, in that order, and of the `settings` named.

    A stage that is not `sharded` sees the whole source. One that is not `wanted` is left out, and
    later stages get None in its place. A sharded stage that reads `ingest` is told its shard.
    """

    inputs: tuple[str, ...]
    settings: tuple[str, ...] = ()
    sharded: bool = True
    wanted: Callable[["Settings"], bool] = lambda settings: True


_RATES = ("validate", "life_tables", "fertility")

# In the order of work. `ingest` comes before them, and `publish` after.
STAGES: dict[str, Stage] = {
    "standard": Stage(
        ("ingest",),
        ("exposure", "pool_years", "completeness", "life_table"),
        sharded=False,
        wanted=lambda settings: settings.life_table.smooth is not None,
    ),
    "validate": Stage(("ingest",), ("exposure", "ages", "pool_years", "completeness")),
    "life_tables": Stage(("validate", "standard"), ("life_table", "ages")),
    "fertility": Stage(("validate",), ("ages",)),
    "stable": Stage(_RATES, ("stable", "ages")),
    "project": Stage(_RATES, ("projection", "ages")),
    "cohorts": Stage(_RATES),
    "forecast": Stage(
        _RATES, ("forecast", "ages"), wanted=lambda settings: settings.forecast is not None
    ),
}


def settings_of(name: str, settings: "Settings") -> dict[str, Any]:
    """The settings that a stage depends on, as JSON. It sees no others."""
    return settings.model_dump(mode="json", include=set(STAGES[name].settings))


def run_stage(
    name: str, inputs: list[Any], settings: dict[str, Any], shard: int = 0, shards: int = 1
) -> dict[str, Any]:
    """Call a stage with the results of its inputs, and with what `settings_of` gave."""
    from stablepop.config.settings import Settings

    stage, function = STAGES[name], getattr(import_module(f"{__name__}.{name}"), name)
    part = {"shard": shard, "shards": shards} if stage.sharded and "ingest" in stage.inputs else {}
    return function(*inputs, settings=Settings(**settings), **part)
