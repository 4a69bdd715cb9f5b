"""Least squares for many series at once: Levenberg–Marquardt with variable projection.

The levels enter a curve linearly and are solved for exactly, which leaves two unknowns. These are
taken as in Hort's quick method: the logit of the share of the ceiling, and the logarithm of the
relative growth, at a date in the middle of the rise. A ceiling that runs off to infinity is then
a straight valley, which the search leaves in a few steps instead of creeping along it.
"""

from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stablepop.demography._arguments import aligned, finite
from stablepop.demography._arrays import BoolArray, FloatArray, Floats, IntArray
from stablepop.demography._curves import CAPPED_CURVES, GrowthCurve, Shape

# Beyond this many times the observations, they say nothing of a level but that it is far.
_FARTHEST = 1000
# A series counts as rising while no fall from an earlier peak exceeds this share of its range.
_LARGEST_DIP = 0.25
_ITERATIONS = 200
_LONGEST_STEP = 1.5

TOO_FEW = "too few observations"
NOT_POSITIVE = "the series is not positive"
NOT_INCREASING = "the series is not increasing"
CONSTANT = "the series is constant"
NO_CEILING = "no finite ceiling: growth does not slow enough for this curve"
NO_FLOOR = "no positive level: the decline does not slow enough for this curve"
NO_PAST_LEVEL = "no finite past level: change slows from the start of the series"
JUMP = "the best fit is a jump, whose speed the observations do not fix"
REACHES_ZERO = "the best fit is not positive at every observation"
NOT_CONVERGED = "the fit did not converge"


class _Series(NamedTuple):
    """Rows of observations, scaled to about 1, with zeros where one is absent."""

    times: FloatArray
    values: FloatArray
    present: BoolArray
    size: FloatArray

    def rows(self, chosen: IntArray) -> "_Series":
        return _Series._make(array[chosen] for array in self)

    def since(self, date: FloatArray) -> "_Series":
        return self._replace(times=self.times - date)


class _Model(NamedTuple):
    shape: Shape
    past_level: bool

    def place(self, unknowns: FloatArray) -> tuple[FloatArray, FloatArray]:
        """u at time 0, and its change in a unit of time."""
        share = 1 / (1 + np.exp(-unknowns[:, :1]))
        growth = np.exp(unknowns[:, 1:].copy())
        return self.shape.inverse(share), growth / self.shape.relative_growth(share)

    def centre(self, values: FloatArray, series: _Series) -> FloatArray:
        """What is left of the values once the past level, if any, has taken its part."""
        values = np.where(series.present, values, 0)
        if self.past_level:
            return np.where(series.present, values - _sum(values) / series.size, 0)
        return values

    def solve(self, unknowns: FloatArray, series: _Series) -> tuple[FloatArray, ...]:
        """u, the centred shares, the best height for them, and the residuals."""
        origin, speed = self.place(unknowns)
        u = origin + speed * series.times
        shares = self.centre(self.shape.share(u), series)
        height = _sum(shares * series.values) / _sum(shares * shares)
        return u, shares, height, series.values - height * shares

    def linearise(self, unknowns: FloatArray, series: _Series) -> FloatArray:
        """For each row: the sum of squares, the height, J′e, and the three terms of J′J."""
        u, shares, height, residuals = self.solve(unknowns, series)
        slope, norm = height * self.shape.slope(u), _sum(shares * shares)
        # An error in this difference turns the steps a little but does not move the optimum.
        nudge = np.array([1e-5, 0])
        (origin_up, speed_up), (origin_down, speed_down) = (
            self.place(unknowns + nudge),
            self.place(unknowns - nudge),
        )
        by_share = (origin_up - origin_down + (speed_up - speed_down) * series.times) / 2e-5
        by_growth = (speed_up + speed_down) / 2 * series.times
        first, second = (self.centre(slope * change, series) for change in (by_share, by_growth))
        first, second = (j - shares * (_sum(shares * j) / norm) for j in (first, second))
        pairs = [(first, residuals), (second, residuals), (first, first), (first, second)]
        products = [_sum(a * b) for a, b in [*pairs, (second, second)]]
        return np.hstack([_sum(residuals * residuals), height, *products])


def _sum(values: FloatArray) -> FloatArray:
    """Sum in order of time: unlike a pairwise sum, it rounds alike however many zeros pad it."""
    return np.add.accumulate(values, axis=-1)[:, -1:]


def _step(state: FloatArray, damping: FloatArray | float) -> FloatArray:
    _, _, g1, g2, h11, h12, h22 = state.T
    h11, h22 = h11 * (1 + damping), h22 * (1 + damping)
    return (np.stack([h22 * g1 - h12 * g2, h11 * g2 - h12 * g1]) / (h11 * h22 - h12 * h12)).T


def _expected_gain(state: FloatArray, step: FloatArray) -> FloatArray:
    _, _, g1, g2, h11, h12, h22 = state.T
    d1, d2 = step.T
    return 2 * (g1 * d1 + g2 * d2) - (h11 * d1 * d1 + 2 * h12 * d1 * d2 + h22 * d2 * d2)


def _has_converged(state: FloatArray) -> BoolArray:
    """Whether a full step would gain no more than rounding hides."""
    squares, step = state[:, 0], _step(state, 1e-13)
    hidden = 1e-13 * squares + 1e-14 * np.sqrt(squares)
    gain = np.abs(_expected_gain(state, step))
    return (gain <= hidden) | (np.abs(step).max(axis=-1) < 1e-10)


def _starts(model: _Model, series: _Series) -> list[FloatArray]:
    """Where searches begin: for each row, the date to count from and the two unknowns there."""
    values = np.where(series.present, series.values, np.nan)
    one = np.ones_like(series.size)
    if model.past_level:
        # A series that turns has several local optima, so slow and fast changes each get a search.
        groups = [
            [one * [date, 0, np.log(speed / 2)] for date in np.linspace(0, 1, dates)]
            for speed, dates in ((3, 3), (12, 9), (40, 19))
        ]
    else:
        low = np.nanmin(values, axis=-1, keepdims=True)
        halfway = np.nanargmin(np.abs(values - (1 + low) / 2), axis=-1, keepdims=True)
        date, growth = np.take_along_axis(series.times, halfway, -1), 2 * (1 - low) / (1 + low)
        trials = product((-3, -1, 0, 1.5, 3.5), (growth, 3 * growth))
        groups = [[np.hstack([date, one * logit, np.log(rate)]) for logit, rate in trials]]
    return [np.stack(group)[_best(model, series, group)] for group in groups]


def _best(
    model: _Model, series: _Series, trials: Iterable[FloatArray], handicap: Floats = 1.0
) -> tuple[IntArray, IntArray]:
    """Index, into trials by rows, of the trial with the least sum of squares in each row."""
    residuals = (model.solve(trial[:, 1:], series.since(trial[:, :1]))[-1] for trial in trials)
    squares = np.stack([_sum(e * e)[:, 0] for e in residuals]) * handicap
    return np.argmin(np.nan_to_num(squares, nan=np.inf), axis=0), np.arange(len(series.size))


def _search(model: _Model, series: _Series, unknowns: FloatArray) -> BoolArray:
    """Improve the unknowns in place, leaving each row once it ends. True where it converged."""
    state = model.linearise(unknowns, series)
    damping = np.full(len(state), 1e-3)
    converged = _has_converged(state)
    active = np.flatnonzero(~converged)
    for _ in range(_ITERATIONS):
        if not active.size:
            break
        step = _step(state[active], damping[active])
        step /= np.maximum(np.abs(step).max(axis=-1, keepdims=True) / _LONGEST_STEP, 1)
        trial = model.linearise(unknowns[active] + step, series.rows(active))
        gain = (state[active, 0] - trial[:, 0]) / _expected_gain(state[active], step)
        better = (gain > 0) & np.isfinite(trial).all(axis=-1)
        unknowns[active[better]] += step[better]
        state[active[better]] = trial[better]
        # Nielsen's rule: damp less after a step that kept its promise, more after one that did not.
        miss = 2 * gain - 1
        damping[active] *= np.where(better, np.maximum(1 - miss * miss * miss, 0.1), 8)
        converged[active] = _has_converged(state[active])
        ran_off = np.abs(state[active, 1]) > _FARTHEST
        active = active[~converged[active] & ~ran_off & (damping[active] < 1e12)]
    return converged


def _optimum(model: _Model, series: _Series) -> tuple[FloatArray, FloatArray, BoolArray]:
    """The date counted from, the unknowns and the convergence of each row's best search."""
    trials = np.stack(_starts(model, series))
    converged = np.stack([_search(model, series.since(t[:, :1]), t[:, 1:]) for t in trials])
    best = _best(model, series, trials, handicap=np.where(converged, 1, 1 + 1e-9))
    return trials[best][:, :1], trials[best][:, 1:], converged[best]


def _fit(model: _Model, times: FloatArray, values: FloatArray) -> tuple[FloatArray, ...]:
    """The figures and the reason of `GrowthCurve`, for rows that least squares may fit."""
    present = ~np.isnan(values)
    count = _sum(present * 1.0)
    low, first = (np.nanmin(array, axis=-1, keepdims=True) for array in (values, times))
    high, last = (np.nanmax(array, axis=-1, keepdims=True) for array in (values, times))
    span = last - first
    base = _sum(np.nan_to_num(values)) / count if model.past_level else np.zeros_like(low)
    unit = high - low if model.past_level else high
    series = _Series(
        np.nan_to_num((times - first) / span), np.nan_to_num((values - base) / unit), present, count
    )
    date, unknowns, converged = _optimum(model, series)

    origin, speed = model.place(unknowns)
    u, shares, height, residuals = model.solve(unknowns, series.since(date))
    rise = height * unit
    past = base - rise * _sum(np.where(present, model.shape.share(u) - shares, 0)) / count
    ceiling = past + rise
    ran_off = ~(np.abs(height) <= _FARTHEST)
    on_the_slope = present & (np.abs(rise) * speed * model.shape.slope(u) > 1e-4 * (high - low))
    fitted = past + rise * model.shape.share(u)
    faults = {
        NO_PAST_LEVEL: ran_off & (np.abs(past - base) > 10 * np.abs(ceiling - base)),
        NO_FLOOR: (rise < 0) & (ran_off | (ceiling <= 0)),
        NO_CEILING: ran_off,
        JUMP: on_the_slope.sum(axis=-1, keepdims=True) < 2,
        REACHES_ZERO: (present & (fitted <= 0)).any(axis=-1, keepdims=True),
        NOT_CONVERGED: ~converged[:, None],
    }
    error = unit * np.sqrt(_sum(residuals * residuals) / count)
    location = first + span * (date - origin / speed)
    figures = np.hstack([ceiling, past, location, span / speed, error])
    return figures, np.select(list(faults.values()), list(faults), "")[:, 0]


def observations(times: ArrayLike, population: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Times and values of one shape, both NaN where either is."""
    dates, values = aligned(
        times=finite(times, "times"), population=finite(population, "population")
    )
    absent = np.isnan(dates) | np.isnan(values)
    dates, values = np.where(absent, np.nan, dates), np.where(absent, np.nan, values)
    if (dates[..., 1:] <= np.fmax.accumulate(dates, axis=-1)[..., :-1]).any():
        raise ValueError("times must increase along the last axis, with none repeated")
    return dates, values


def growth_curve(shape: str, figures: FloatArray, reason: ArrayLike) -> GrowthCurve:
    """The curve whose numeric fields lie on the last axis, blanked where there is a reason."""
    why = np.asarray(reason, dtype=str)
    ceiling, past, location, scale, error = (
        np.where(why == "", figure, np.nan)[()] for figure in np.moveaxis(figures, -1, 0)
    )
    return GrowthCurve(shape, ceiling, past, location, scale, error, why[()])


def least_squares(
    times: ArrayLike, population: ArrayLike, shape: str, *, past_level: bool = False
) -> GrowthCurve:
    """Fit a curve to each series, unweighted, with a free past level or one of 0."""
    dates, values = observations(times, population)
    batch = values.shape[:-1]
    dates, values = (a.reshape(int(np.prod(batch)), a.shape[-1]) for a in (dates, values))
    highest = np.fmax.reduce(values, axis=-1, initial=0)
    lowest = np.fmin.reduce(values, axis=-1, initial=np.inf)
    dip = np.fmax.reduce(np.fmax.accumulate(values, axis=-1) - values, axis=-1, initial=0)
    faults = {
        TOO_FEW: (~np.isnan(values)).sum(axis=-1) < 3 + past_level,
        NOT_POSITIVE: lowest <= 0,
        CONSTANT: highest == lowest,
        NOT_INCREASING: (dip > _LARGEST_DIP * (highest - lowest)) & (not past_level),
    }
    reason = np.select(list(faults.values()), list(faults), "").astype(object)
    figures = np.full((len(values), 5), np.nan)
    if (usable := reason == "").any():
        # A trial step may overflow; it is then refused like any other that fits worse.
        with np.errstate(all="ignore"):
            model = _Model(CAPPED_CURVES[shape], past_level)
            figures[usable], reason[usable] = _fit(model, dates[usable], values[usable])
    return growth_curve(shape, figures.reshape(*batch, 5), reason.reshape(batch))
