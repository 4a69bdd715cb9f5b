"""The `stablepop` command: one module for each of its commands."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from stablepop import StablepopError, __version__

COMMANDS = (
    "init",
    "run",
    "update",
    "show",
    "report",
    "read",
    "growth",
    "verify",
    "diff",
    "reproduce",
)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="stablepop",
        description="Life tables, fertility, stable populations and projections from raw tables.",
        epilog="Start with `stablepop init demo`, then `stablepop run --directory demo`.",
    )
    parser.add_argument("--version", action="version", version=f"stablepop {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = importlib.import_module(f"stablepop.cli.{name}")
        text = module.__doc__ or ""
        command = commands.add_parser(name, help=text.partition("\n")[0], description=text)
        command.set_defaults(main=module.main, parser=command)
        module.add_arguments(command)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status is 0 for success, 1 for failure and 2 for a wrong call."""
    words = list(sys.argv[1:] if argv is None else argv)
    flags: list[str] = []
    if "--" in words and words[0] in ("run", "update"):
        words, flags = words[: words.index("--")], words[words.index("--") + 1 :]
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # A scheduler's locale may be ASCII.
    args = build_parser().parse_args(words, argparse.Namespace(snakemake_flags=flags))
    try:
        status = args.main(args)
        sys.stdout.flush()
        return status
    except StablepopError as error:
        print(error, file=sys.stderr)
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Python must not flush to it again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        from stablepop.folders.files import explain

        print(explain(error), file=sys.stderr)
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
    except Exception as error:
        if os.environ.get("STABLEPOP_DEBUG"):
            raise
        print(
            f"stablepop failed through a fault of its own ({type(error).__name__}: {error}).\n"
            "Please report it, with what STABLEPOP_DEBUG=1 shows.",
            file=sys.stderr,
        )
    return 1
