"""How many mistakes the checks catch, and how often they cry wolf.

Run from the repository's root: python -m scripts.validation.checks [PART ...]
The parts are mistakes, smallest, false_alarms and districts.
"""

import sys
from collections import Counter

import pandas as pd

from tests.data import real
from tests.real.countries import COUNTRIES
from tests.stages import mistakes as written
from tests.stages.districts import district, in_groups
from tests.stages.synthetic import analyse
from tests.stages.trials import alarms, analyse_all, try_mistakes

STEPS = (1, 2, 3, 4, 6, 8, 12, 17, 25, 33, 50)


def populations():
    for name, load in COUNTRIES.items():
        tables, reference = load()
        yield name, tables, reference
        yield f"{name}, in groups", in_groups(tables), reference
    yield "A district of 50,000", district(0), "january"


def mistakes():
    """Of those that move the NRR by 0.02 or e0 by 0.25: the number caught, and the ones missed."""
    for name, tables, reference in populations():
        sets = {
            "first": try_mistakes(tables, written.MISTAKES, reference),
            "later": try_mistakes(tables, written.LATER_MISTAKES, reference),
            "rates": try_mistakes(written.rates_of(tables), written.RATE_MISTAKES),
        }
        print(name)
        for label, trials in sets.items():
            said = trials[trials.matters].warnings.map(len)
            print(f"  {label}: {(said > 0).sum()} of {len(said)}; {(said > 1).sum()} twice or more")
            print(*(f"    missed: {each}\n" for each in said.index[said == 0]), sep="", end="")


def smallest():
    """The smallest loss of one year's events, in per cent, that is caught."""
    places = {"earlier": written.MIDDLE, "newest": written.LAST}
    for name, tables, reference in populations():
        losses = {
            f"{place} {kind}:{step}": written.times(kind, 1 - step / 100, years)
            for kind in ("births", "deaths")
            for place, years in places.items()
            for step in STEPS
        }
        # Births by sex would give every loss away.
        tables = {kind: table for kind, table in tables.items() if kind != "births_by_sex"}
        said = try_mistakes(tables, losses, reference).warnings.map(len)
        caught = pd.DataFrame([label.split(":") for label in said.index[said > 0]])
        print(name, caught.groupby(0, sort=False)[1].first().to_dict())


def false_alarms():
    """Every warning on unspoilt real counts."""
    results = {name: analyse_all({name: t}, reference) for name, t, reference in populations()}
    results["HFD"] = analyse(
        births=real("hfd/birthsRR.txt.gz"), exposures=real("hfd/exposRR.txt.gz")
    )
    for name, result in results.items():
        found = alarms(result).query("severity == 'warning'")
        print(name, len(found), *(f"\n  {f.country} {f.message}" for f in found.itertuples()))


def districts():
    """Of 1,000 correct districts of 5,000 to 50,000 people, those with each warning.

    Half have five-year groups, and half have mid-year stocks.
    """
    warned, codes = set(), Counter()
    for batch in range(20):
        midyear, seeds = batch % 4 > 1, range(50 * batch, 50 * batch + 50)
        made = {str(s): district(s, 5000 * 10 ** (s % 50 / 49), midyear=midyear) for s in seeds}
        made = {name: in_groups(t) if batch % 2 else t for name, t in made.items()}
        found = alarms(analyse_all(made, "midyear" if midyear else "january"))
        warned |= set(found.country)
        codes.update(found.drop_duplicates(["country", "code"]).code)
    print(f"{len(warned)} of 1,000 districts have a warning:", dict(codes), sorted(warned))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (mistakes, smallest, false_alarms, districts)}
    for wanted in sys.argv[1:] or parts:
        parts[wanted]()
