"""What the figures tell of a dimension's labels: which is the total, and which are no counts."""

import numpy as np

from stablepop.readers.formats.cells import Array
from stablepop.readers.formats.cube import Cube, Dimension, row_groups
from stablepop.readers.layout.compound import PARSED

KEYS = ("country", *PARSED, "age_width", "age_end", "period_length", "closing")
_AGREEING = 0.9


def rounding_unit(values: Array) -> float:
    """The step to which figures seem to have been rounded: 0.01, 1, 3, 100 and so on."""
    sample = np.abs(values[:: len(values) // 5000 + 1])
    sample = sample[(sample > 0) & (sample < 1e11)]
    for decimals in range(7):
        scaled = sample * 10**decimals
        if len(sample) and np.allclose(scaled, np.round(scaled), rtol=0, atol=1e-4):
            step = (
                int(np.gcd.reduce(np.round(scaled).astype(np.int64))) if len(set(sample)) > 9 else 1
            )
            return step / 10**decimals
    return 1e-6


def agree(sums: Array, printed: Array, count: Array | int, unit: float) -> Array:
    """Where rounding explains the difference between the sum of `count` parts and their total."""
    # Rounding to the nearest unit errs by up to a half; random rounding to 3 or 5 by more.
    allowed = unit * np.sqrt(np.add(count, 1)) * (1.5 if unit > 1 else 0.9)
    return np.asarray(np.abs(sums - printed) <= allowed + 1e-9 * np.abs(printed))


def mostly_agree(sums: Array, printed: Array, count: Array | int, unit: float) -> bool:
    """Whether totals match too often, and too closely for their size, for that to be chance.

    One of a few may be off, as a mistyped figure would leave it.
    """
    known = np.isfinite(sums + printed) & (printed != 0)
    matching = agree(sums, printed, count, unit) & known
    telling = np.abs(printed[matching]).sum() > 100 * unit
    return bool(telling and matching.sum() >= min(_AGREEING * known.sum(), known.sum() - 1))


def key_groups(cube: Cube, without: Dimension | None = None) -> Array:
    """The number of each cell's country, year, sex and age."""
    keys = [d for d in cube.dimensions if d.axis in (*KEYS, "part", "cohort", "measure")]
    codes = (d.labels.codes for d in keys if d is not without)
    return row_groups(np.zeros(len(cube), np.int8), *codes)[0]


def varies_within(dimension: Dimension, groups: Array) -> Array:
    """The cells whose label is not that of the rest of their group."""
    one = np.zeros(int(groups.max()) + 1, dimension.labels.codes.dtype)
    one[groups] = dimension.labels.codes
    return np.asarray(one[groups] != dimension.labels.codes)


def sibling_groups(cube: Cube, dimension: Dimension) -> Array:
    """Number the sets of cells that differ only in one dimension, and in those that follow it."""
    own = dimension.labels.codes
    others = [
        d.labels.codes
        for d in cube.along(None)
        if d is not dimension and len(d.labels.texts) > 1 and varies_within(d, own).any()
    ]
    return row_groups(key_groups(cube, dimension), *others)[0]


def total_by_sum(dimension: Dimension, cube: Cube) -> str | None:
    """The label that is the sum of the others, as a country's name is among its regions.

    With regions and their districts too, the others add up to twice the total.
    """
    codes, values = dimension.labels.codes, cube.numbers.values
    given = np.nan_to_num(values)
    sizes = np.bincount(codes, given)
    largest = int(sizes.argmax())
    if np.count_nonzero(sizes) < 3 or np.count_nonzero(sizes * 1.001 > sizes[largest]) > 1:
        return None
    if np.isclose(2 * sizes[largest], sizes.sum(), rtol=1e-6) and sizes[largest] > 1000:
        return dimension.labels.texts[largest]
    groups, own = sibling_groups(cube, dimension), codes == largest
    count = np.bincount(groups, ~own)[groups[own]]
    sums = np.bincount(groups, given * ~own)[groups[own]]
    printed, unit = np.where(count > 1, values[own], np.nan), rounding_unit(values)
    if any(mostly_agree(sums, printed * times, count * times, unit) for times in (1, 2, 3, 4)):
        return dimension.labels.texts[largest]
    return None


def only_of_its_type(dimension: Dimension, cube: Cube, *, counts: bool) -> str | None:
    """The one label that has whole numbers beside small fractions, or the other way round."""
    codes, values = dimension.labels.codes, np.nan_to_num(cube.numbers.values)
    filled = np.bincount(codes, values != 0)
    fractions = np.bincount(codes, values % 1 != 0) > filled / 2
    whole = (np.bincount(codes, values % 1 != 0) == 0) & (filled > 0)
    small = np.bincount(codes, np.abs(values) > 1000) <= filled / 20
    wanted, rest = (whole, fractions & small) if counts else (fractions, whole)
    if wanted.sum() == 1 and filled[wanted][0] > 4 and (wanted | rest | (filled == 0)).all():
        return dimension.labels.texts[int(wanted.argmax())]
    return None
