"""Fit the growth curves to a two-column series."""

import argparse
import csv
import math
import sys
from pathlib import Path

from stablepop.errors import StablepopError

COLUMNS = ("curve", "ceiling", "inflection_year", "fit_error", "reason")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a table of times and values")
    parser.add_argument(
        "--decimal", choices=[".", ","], help="the decimal mark, where 1.234 could be either"
    )
    parser.add_argument("--csv", action="store_true", help="print the fits as CSV, unrounded")


def main(args: argparse.Namespace) -> int:
    from stablepop.demography.growth import doubling_time, exponential_rate, fit_growth_curves
    from stablepop.readers import read_series

    series = read_series(args.file, decimal=args.decimal).dropna().sort_values("time")
    times, values = series["time"].to_numpy(float), series["value"].to_numpy(float)
    _check(args.file, times.tolist(), values.tolist())
    fits = [
        (name, float(fit.ceiling), float(fit.inflection), float(fit.error), str(fit.reason))
        for name, fit in fit_growth_curves(times, values).items()
    ]
    if args.csv:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(COLUMNS)
        for name, *figures, reason in fits:
            writer.writerow([name, *("" if math.isnan(x) else x for x in figures), reason])
        return 0

    rate = exponential_rate(values[0], values[-1], times[-1] - times[0])
    doubling = f", doubling in {doubling_time(rate):.1f} years" if rate > 0 else ""
    print(f"{len(times)} observations from {times[0]:g} to {times[-1]:g}.")
    print(f"Growth from first to last: {rate:.3%} a year{doubling}.\n")
    # Six digits of the largest value, whether the series is in persons or in millions.
    decimals = max(0, 5 - math.floor(math.log10(values.max())))
    print(f"{'Curve':<20} {'Ceiling':>18} {'Inflection':>10} {'Fit error':>14}")
    for name, ceiling, inflection, error, reason in fits:
        date = "none" if math.isnan(inflection) else f"{inflection:.1f}"
        cells = f"{ceiling:>18,.{decimals}f} {date:>10} {error:>14,.{decimals}f}"
        print(f"{name:<20} {reason or cells}")
    return 0


def _check(file: Path, times: list[float], values: list[float]) -> None:
    if len(times) < 3:
        raise StablepopError(
            f"{file}: a growth curve needs at least 3 observations, and there are {len(times)}.\n"
            "Add rows with a time and a value."
        )
    for time, following, value in zip(times, [*times[1:], None], values, strict=True):
        if time == following:
            raise StablepopError(f"{file}: the time {time:g} is repeated.\nKeep one row for it.")
        if not 0 < value < math.inf:
            raise StablepopError(
                f"{file}: the value at {time:g} is {value:g}, but a growth curve needs positive "
                "values.\nCorrect it, or empty the cell if it is missing."
            )
