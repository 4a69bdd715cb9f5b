"""Dense arrays of many country-years whose age grids differ."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stablepop.demography._arrays import BoolArray, FloatArray, IntArray, total
from stablepop.panels.store import Bundle

FEMALE, MALE, TOTAL = range(3)
# Rows computed together. A few arrays of this many life tables fit in a core's cache.
BLOCK_ROWS = 512
_YEARS = 10_000


def period_keys(countries: NDArray[Any], years: NDArray[Any]) -> IntArray:
    """One rising number for each pair of country index and year; adding 1 gives the next year."""
    return countries.astype(np.int64) * _YEARS + years


def country_of(keys: IntArray) -> IntArray:
    return keys // _YEARS


def year_of(keys: IntArray) -> IntArray:
    return keys % _YEARS


def keys_of(periods: pd.DataFrame) -> IntArray:
    return period_keys(periods["country"].cat.codes.to_numpy(), periods["year"].to_numpy())


def periods_of(keys: IntArray, lengths: NDArray[Any], countries: Sequence[str]) -> pd.DataFrame:
    country = pd.Categorical.from_codes(country_of(keys), pd.Index(countries, dtype="str"))
    year = year_of(keys).astype(np.int32)
    return pd.DataFrame({"country": country, "year": year, "period_length": lengths.astype("i4")})


def find(keys: IntArray, wanted: IntArray) -> IntArray:
    """The place of each wanted key among the sorted `keys`, or −1."""
    if not len(keys):
        return np.full(len(wanted), -1)
    places = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[places] == wanted, places, -1)


def neighbours(keys: IntArray, wanted: IntArray) -> tuple[IntArray, IntArray]:
    """The places of the same country's last key up to each wanted one, and first from it, or −1."""
    countries = np.append(country_of(keys), -1)
    before, after = np.searchsorted(keys, wanted, side="right") - 1, np.searchsorted(keys, wanted)
    before, after = (np.where(countries[p] == country_of(wanted), p, -1) for p in (before, after))
    return before, after


def nearest(keys: IntArray, wanted: IntArray, within: IntArray | int) -> IntArray:
    """The place of the same country's nearest key (the earlier of two), or −1 if it is too far."""
    before, after = neighbours(keys, wanted)
    padded = np.append(keys, -_YEARS)
    back, ahead = np.abs(wanted - padded[before]), np.abs(padded[after] - wanted)
    return np.where(np.minimum(back, ahead) > within, -1, np.where(back <= ahead, before, after))


def blocks(rows: IntArray, *labels: NDArray[Any]) -> Iterator[IntArray]:
    """Split `rows` into runs of at most `BLOCK_ROWS` that agree in every label, such as a grid."""
    if not len(rows):
        return
    as_bytes = [
        np.packbits(label[rows], axis=1) if label.ndim == 2 else label[rows, None].view(np.uint8)
        for label in labels
    ]
    joined = np.ascontiguousarray(np.concatenate(as_bytes, axis=1))
    _, group = np.unique(joined.view(f"V{joined.shape[1]}").ravel(), return_inverse=True)
    order = np.argsort(group, kind="stable")
    for alike in np.split(rows[order], np.flatnonzero(np.diff(group[order])) + 1):
        for start in range(0, len(alike), BLOCK_ROWS):
            yield alike[start : start + BLOCK_ROWS]


def merge_ages(values: FloatArray, ages: IntArray) -> FloatArray:
    """Sum values held by single age into the groups that start at `ages`."""
    if ages[-1] - ages[0] != len(ages) - 1:
        return np.add.reduceat(np.ascontiguousarray(values), ages, axis=-1)
    merged = values[..., ages[0] : ages[-1] + 1].copy()
    merged[..., -1] = total(values[..., ages[-1] :])
    return merged


def unbounded(starts: BoolArray) -> BoolArray:
    """Mothers' age groups with single years added outside them, where no births can be split."""
    inside = np.logical_or.accumulate(starts, axis=-1)
    inside &= np.logical_or.accumulate(starts[..., ::-1], axis=-1)[..., ::-1]
    return starts | ~inside


class Panel(NamedTuple):
    """Values by row, sex and single age, each row with its own age groups.

    A group's value sits at its first age, with zeros in the rest of it. The last group is open.
    A sex without data is NaN throughout, and a row without data has no starts. The sexes are
    women and men, then `total` if the input has any; mothers' tables have a single one.
    """

    values: FloatArray
    starts: BoolArray

    @classmethod
    def empty(cls, rows: int, size: int, sexes: int = 2) -> "Panel":
        return cls(np.full((rows, sexes, size), np.nan), np.zeros((rows, size), dtype=bool))

    @classmethod
    def absent(cls, rows: int, size: int) -> "Panel":
        """Like `empty`, but read-only and taking no memory."""
        return cls(np.broadcast_to(np.nan, (rows, 2, size)), np.zeros((rows, size), dtype=bool))

    @classmethod
    def load(cls, bundle: Bundle, name: str) -> "Panel":
        """A saved panel; one that was not saved has no data."""
        if name in bundle:
            return cls(bundle[name], bundle[f"{name}_starts"])
        return cls.absent(*bundle["shape"])

    def items(self, name: str) -> dict[str, Any]:
        return {name: self.values, f"{name}_starts": self.starts} if self.starts.any() else {}

    @property
    def exists(self) -> BoolArray:
        return np.asarray(self.starts.any(axis=-1))

    @property
    def present(self) -> BoolArray:
        """By row and sex: whether there is any figure."""
        if not self.starts.any():
            return np.zeros(self.values.shape[:2], dtype=bool)
        return np.asarray(~np.isnan(self.values).all(axis=-1))

    @property
    def open_age(self) -> IntArray:
        """Where each row's last group starts; 0 for a row without data."""
        last = self.starts.shape[-1] - 1 - self.starts[:, ::-1].argmax(axis=-1)
        return np.where(self.exists, last, 0)

    def totals(self) -> FloatArray:
        """Each row's sum over all ages and both sexes."""
        by_sex = total(self.values)
        both = total(by_sex[:, :TOTAL])
        return np.where(np.isnan(both), by_sex[:, -1], both) if by_sex.shape[1] > TOTAL else both

    def both_sexes(self) -> "Panel":
        """Women plus men, or the given total where either is absent."""
        values = self.values[:, FEMALE] + self.values[:, MALE]
        if self.values.shape[1] > TOTAL:
            lacking = ~self.present[:, :TOTAL].all(axis=1)
            values[lacking] = self.values[lacking, TOTAL]
        return Panel(values[:, None], self.starts)

    def with_total(self) -> "Panel":
        """Women, men and both together."""
        both = self.both_sexes().values
        return Panel(np.concatenate([self.values[:, :TOTAL], both], axis=1), self.starts)

    def take(self, rows: IntArray) -> "Panel":
        """The given rows; −1 gives one without data."""
        if not len(self.starts):
            return Panel.empty(len(rows), self.starts.shape[1], self.values.shape[1])
        values, starts = self.values[rows], self.starts[rows]
        values[rows < 0], starts[rows < 0] = np.nan, False
        return Panel(values, starts)

    def put(self, rows: IntArray, ages: IntArray, values: FloatArray) -> None:
        """Store the values of the groups that start at `ages`."""
        dense = np.zeros((*values.shape[:2], self.starts.shape[1]))
        single = ages[-1] - ages[0] == len(ages) - 1
        dense[..., slice(ages[0], ages[-1] + 1) if single else ages] = values
        dense[np.isnan(values).all(axis=-1)] = np.nan
        self.values[rows] = dense
        self.starts[rows] = np.isin(np.arange(self.starts.shape[1]), ages)

    def on(self, starts: BoolArray) -> "Panel":
        """Counts merged into the coarser groups that begin at `starts`, row by row."""
        changing = np.flatnonzero((starts != self.starts).any(axis=-1) & starts.any(axis=-1))
        if not len(changing):
            return Panel(self.values, starts)
        result = Panel(self.values.copy(), self.starts.copy())
        for rows in blocks(changing, starts):
            ages = np.flatnonzero(starts[rows[0]])
            result.put(rows, ages, merge_ages(self.values[rows], ages))
        return Panel(result.values, starts)

    def replaced(self, rows: IntArray, other: "Panel") -> "Panel":
        """A copy in which `other` stands in the given rows."""
        if not len(rows):
            return self
        sexes = max(self.values.shape[1], other.values.shape[1])
        result = Panel.empty(len(self.starts), self.starts.shape[1], sexes)
        result.values[:, : self.values.shape[1]], result.starts[:] = self
        result.values[rows] = np.nan
        result.values[rows, : other.values.shape[1]], result.starts[rows] = other
        return result

    def spread(self, weights: FloatArray | None = None) -> FloatArray:
        """Counts by single age: shared out by `weights`, or evenly with the open group unsplit."""
        result = np.array(self.values)
        size = self.starts.shape[1]
        for rows in blocks(np.flatnonzero(self.exists), self.starts):
            ages = np.flatnonzero(self.starts[rows[0]])
            if weights is None and ages[-1] - ages[0] == len(ages) - 1:
                continue
            group = np.maximum(np.searchsorted(ages, np.arange(size), side="right") - 1, 0)
            share = (np.arange(size) <= ages[-1]) * 1.0 if weights is None else weights[rows]
            share = share * (np.arange(size) >= ages[0])
            share = share / merge_ages(share, ages)[..., group]
            result[rows] = self.values[rows][..., ages[group]] * share
        return result
