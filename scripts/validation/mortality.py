"""Print the errors of open groups, TOPALS, split rates and the usual indicators on real data.

Run from the repository's root: python -m scripts.validation.mortality
"""

import numpy as np

from tests.data import real
from tests.real.mortality import measures


def sizes(errors):
    return f"{np.abs(errors).mean():.3f} ({np.abs(errors).max():.2f})"


def open_groups():
    print("Error in e0, mean (largest): L = l/m | one year of data | with an earlier stock")
    ways = ({"closure": "constant_hazard"}, {"alone": True}, {})
    for start in (65, 75, 85, 100):
        errors = (measures.open_group_errors(start, **way) for way in ways)
        print(f"HMD, {start}+", *map(sizes, errors), sep=" | ")
    errors = (measures.un_open_group_errors(**way) for way in ways)
    print("UN's women, 80+", *map(sizes, errors), sep=" | ")


def print_draws(name, errors, covered):
    made = ~np.isnan(errors)
    rmse, bias = np.sqrt(np.mean(errors[made] ** 2)), errors[made].mean()
    print(f"{name} | {rmse:.2f} | {bias:+.2f} | {covered[made].mean():.1%} | {(~made).sum()}")


def small_populations():
    print("Sweden 2010 thinned: RMSE of e0 | bias | coverage | nulls")
    smooth = {"smooth": "topals"}
    ways = {
        "raw": {},
        "TOPALS": smooth,
        "TOPALS, groups to 85+": smooth | {"starts": measures.fives(85)},
        "TOPALS, Portugal as standard": smooth | {"standard": "PRT"},
    }
    for size in (5_000, 50_000):
        for name, way in ways.items():
            print_draws(f"{size:,}, {name}", *measures.thinned(size, **way))
    alone = [measures.thinned(5_000, draws=1, seed=seed, **smooth) for seed in range(300)]
    print_draws("5,000, TOPALS, each its own standard", *map(np.vstack, zip(*alone, strict=True)))


def splits():
    for starts in ([15, 20, 25, 30, 35, 40], [15, 20, 25, 30, 35], [15, 20, 30, 40]):
        errors = measures.wide_mothers_errors(starts)
        print("Mothers from", starts, len(errors), {name: sizes(errors[name]) for name in errors})
    rates, e0 = measures.split_rates_errors()
    print(f"Single ages from rates: m at 40–84 {np.abs(rates).mean():.1%}, e0 {sizes(e0)}")


def usual_indicators():
    gaps = measures.un_indicator_gaps(measures.indicators({"wpp": real("wpp2019")}))
    summary = gaps.abs().describe(percentiles=[0.5, 0.99]).round(3)
    print("Gaps from the UN", summary.to_string(), sep="\n")


if __name__ == "__main__":
    for part in (open_groups, small_populations, splits, usual_indicators):
        part()
