"""How the Snakefile gets its plan, whether it runs alone or as another workflow's module."""

import atexit
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from stablepop.errors import StablepopError
from stablepop.folders.files import explain
from stablepop.runs.jobs import Plan

PLANNED = "STABLEPOP_PLANNED"
_SWITCHES = ("strict", "reports", "accept_revisions")
# Snakemake reads a module again for each `use rule`, and a project is planned and locked once.
_made: dict[Path, tuple[str, Plan]] = {}


def plan_for(workflow: Any, config: Mapping[str, Any], prefix: str, *, module: bool) -> Plan:
    """The plan of the project in the folder `prefix`.

    `stablepop run` and a cluster's jobs have one already. Snakemake has no documented way to tell
    the latter, or which keys came from its command line, so this alone asks its `workflow`.
    """
    root, given = Path(prefix).resolve(), workflow.config_settings
    try:
        if not workflow.is_main_process:
            return Plan.load(root)
        if os.environ.get(PLANNED) == str(root):
            if config:
                raise StablepopError("Give `stablepop run` its own --config FILE, before the `--`.")
            return Plan.load(root)
        asked = json.dumps(config, default=str)
        if root not in _made:
            if module:
                _made[root] = asked, _plan(root, None, _without_hosts(config, given.config))
            else:
                _made[root] = (
                    asked,
                    _plan(root, _file(given.configfiles, given.config), given.config),
                )
        if _made[root][0] != asked:
            raise StablepopError(f"Two modules would publish in {root}. Give each a `prefix`.")
        return _made[root][1]
    except StablepopError as error:
        raise SystemExit(str(error)) from None
    except OSError as error:
        raise SystemExit(explain(error)) from None


def _without_hosts(config: Mapping[str, Any], command_line: Mapping[str, Any]) -> dict[str, Any]:
    """A host that hands on its whole config hands on the keys of its own --config too."""
    from stablepop.config.project import Config

    theirs = command_line.keys() - {*Config.model_fields, *_SWITCHES}
    return {key: value for key, value in config.items() if key not in theirs}


def _file(files: list[Path], command_line: Mapping[str, Any]) -> Path | None:
    """We read the file ourselves, to name its lines and to keep Norway's NO from being false."""
    if len(files) > 1 or command_line.keys() - _SWITCHES:
        raise StablepopError(
            f"--config takes only {', '.join(_SWITCHES)}.\n"
            "Put all other settings in one file, and name it with --configfile."
        )
    return Path(files[0]) if files else None


def _plan(root: Path, file: Path | None, values: Mapping[str, Any]) -> Plan:
    from stablepop.config.loader import config_from_mapping
    from stablepop.downloads.inputs import NUMERIC_INDICATORS, open_config
    from stablepop.folders.lock import lock
    from stablepop.runs.plan import prepare
    from stablepop.runs.tasks import Options

    switches = {key: str(values[key]).lower() for key in _SWITCHES if key in values}
    for key, value in switches.items():
        if value not in ("true", "false"):
            raise StablepopError(f"`{key}` must be true or false.")
    if settings := {key: value for key, value in values.items() if key not in _SWITCHES}:
        config = config_from_mapping(settings, "The module's config", NUMERIC_INDICATORS)
    else:
        config = open_config(root, file)
    atexit.register(lock(root).close)
    return prepare(root, config, Options(**{k: v == "true" for k, v in switches.items()}))
