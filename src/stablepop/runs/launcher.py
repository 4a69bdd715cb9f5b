"""Snakemake's own command line, less the second that it would idle before it exits."""

import gc
import runpy
import threading


def main() -> None:
    gc.set_threshold(200_000)  # Collections during its many imports free nothing.
    try:
        runpy.run_module("snakemake", run_name="__main__")
    finally:
        # Its limit on the rate of jobs leaves timers, and no flag makes them shorter.
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()
        gc.freeze()


if __name__ == "__main__":
    main()
