"""Snakemake's own command line, less the second that it would idle before it exits."""

import gc
import sys
import threading


def main() -> None:
    gc.set_threshold(200_000)  # Collections during its many imports free nothing.
    from snakemake.cli import main as snakemake

    sys.argv[0] = "snakemake"
    try:
        snakemake()
    finally:
        # Its limit on the rate of jobs leaves timers, and Python would wait for them.
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()
        gc.freeze()


if __name__ == "__main__":
    main()
