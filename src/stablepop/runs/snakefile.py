"""How the Snakefile gets its plan."""

import atexit
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from stablepop.errors import StablepopError
from stablepop.folders.files import explain
from stablepop.runs.jobs import Plan

_SWITCHES = ("strict", "reports", "accept_revisions")


def plan_for(workflow: Any, config: Mapping[str, Any]) -> Plan:
    """Plan a run of plain `snakemake`. `stablepop run` and a cluster's jobs have a plan already."""
    try:
        if "STABLEPOP_PLANNED" in os.environ and workflow.is_main_process and config:
            raise StablepopError("Give `stablepop run` its own --config FILE, before the `--`.")
        if "STABLEPOP_PLANNED" in os.environ or not workflow.is_main_process:
            return Plan.load()
        return _plan(workflow.config_settings.configfiles, workflow.config_settings.config)
    except StablepopError as error:
        raise SystemExit(str(error)) from None
    except OSError as error:
        raise SystemExit(explain(error)) from None


def _plan(files: list[Path], switches: Mapping[str, Any]) -> Plan:
    from stablepop.downloads.inputs import open_config
    from stablepop.folders.lock import lock
    from stablepop.runs.plan import Options, prepare

    values = {key: str(value).lower() for key, value in switches.items()}
    if len(files) > 1 or not all(
        key in _SWITCHES and value in ("true", "false") for key, value in values.items()
    ):
        raise StablepopError(
            f"--config takes only {', '.join(_SWITCHES)}, each true or false.\n"
            "Put all other settings in one file, and name it with --configfile."
        )
    root = Path.cwd()
    config = open_config(root, Path(files[0]) if files else None)
    atexit.register(lock(root).close)
    return prepare(root, config, Options(**{k: v == "true" for k, v in values.items()}))
