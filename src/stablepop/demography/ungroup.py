"""Single ages from age groups, by the penalised composite link model (PCLM)."""

import numpy as np

from stablepop.demography._arrays import (
    FloatArray,
    IntArray,
    divide,
    dot,
    takes_columns,
    total,
)

_KNOT_SPACING = 2.5
_FIRST_SMOOTHING = 1.0
_ROUGHER, _SMOOTHER = 10 ** np.arange(-0.5, -2.1, -0.5), 10 ** np.arange(0.5, 5.1, 0.5)
_ITERATIONS, _HALVINGS, _SETTLED = 50, 20, 1e-3
_TINY = 1e-10
# Schedules fitted together. Their matrices then fit in a core's cache.
_CHUNK = 96


class _Model:
    """The splines and the penalty of one grid. Methods take one schedule a row."""

    def __init__(self, edges: IntArray) -> None:
        from scipy.interpolate import BSpline
        from scipy.sparse import csr_array

        self.first, self.widths = edges[:-1] - edges[0], np.diff(edges)
        span, groups = int(edges[-1] - edges[0]), len(self.widths)
        knots = _KNOT_SPACING * np.arange(-3, np.ceil(span / _KNOT_SPACING) + 4)
        self.basis = csr_array(BSpline.design_matrix(np.arange(span) + 0.5, knots, 3))
        self.size = self.basis.shape[1]
        self.group = np.repeat(np.arange(groups), self.widths)
        # From each group's log mean to coefficients that run straight between their middles.
        middles = self.first + self.widths / 2
        self.guess = np.array([np.interp(knots[2:-2], middles, one) for one in np.eye(groups)]).T
        cells = self.basis.tocoo()
        # A group meets few splines. Only those slopes are computed, into arrays that are reused.
        self.met, pair = np.unique(
            self.group[cells.row] * self.size + cells.col, return_inverse=True
        )
        self.by_group = csr_array((cells.data, (pair, cells.row)), shape=(len(self.met), span))
        self.slopes, self.spread = np.zeros((2, _CHUNK, groups, self.size))
        # The penalty leaves straight lines free, and gives the rest this prior covariance.
        self.lines = np.vander(np.linspace(-1, 1, self.size), 2)
        inverse = np.linalg.pinv(np.diff(np.eye(self.size), 2, axis=0))
        self.prior = inverse @ inverse.T

    def single(self, theta: FloatArray, offset: FloatArray) -> FloatArray:
        logs = np.ascontiguousarray((self.basis @ theta.T).T)
        return np.asarray(offset * np.exp(np.clip(logs, -60, 60)))

    def sums(self, single: FloatArray) -> FloatArray:
        return np.add.reduceat(single, self.first, axis=-1)

    def deviance(self, single: FloatArray, counts: FloatArray) -> FloatArray:
        means = self.sums(single)
        terms = counts * np.log(np.maximum(counts, _TINY) / means) - counts + means
        return 2 * total(np.where(np.isnan(counts), 0, terms))

    def roughness(self, theta: FloatArray) -> FloatArray:
        bends = np.diff(theta, 2)
        return dot(bends, bends)

    def step(
        self, theta: FloatArray, single: FloatArray, counts: FloatArray, smoothing: float
    ) -> tuple[FloatArray, FloatArray]:
        """Fisher scoring's next coefficients, and the fit's effective dimension.

        The equations are solved in their dual form, with one unknown a group instead of one a
        spline. Each schedule has its own matrix products, so it is rounded alike in any batch.
        """
        means, (rows, groups) = self.sums(single), counts.shape
        slopes, shares = self.slopes[:rows], single / means[:, self.group]
        slopes.reshape(rows, -1)[:, self.met] = (self.by_group @ shares.T).T
        unknown = np.isnan(counts)
        working = dot(slopes, theta[:, None]) + np.where(unknown, 0, counts / means - 1)
        noise = smoothing / np.where(unknown, _TINY, np.maximum(means, _TINY))
        spread, diagonal = np.matmul(slopes, self.prior, out=self.spread[:rows]), np.arange(groups)
        system = np.zeros((rows, groups + 2, groups + 2))
        system[:, :groups, :groups] = spread @ slopes.transpose(0, 2, 1)
        system[:, diagonal, diagonal] += noise
        system[:, :groups, groups:] = slopes @ self.lines
        system[:, groups:, :groups] = system[:, :groups, groups:].transpose(0, 2, 1)
        system[:, [-2, -1], [-2, -1]] = -_TINY  # A single group leaves the slope open.
        inverse = np.linalg.inv(system)
        dual = dot(inverse[:, :, :groups], working[:, None])
        following = (dual[:, None, :groups] @ spread)[:, 0] + dot(self.lines, dual[:, None, -2:])
        return following, groups - dot(noise, inverse[:, diagonal, diagonal])

    def fit(
        self, theta: FloatArray, counts: FloatArray, offset: FloatArray, smoothing: float
    ) -> tuple[FloatArray, FloatArray]:
        """Improve `theta` in place, and return the deviance and the effective dimension."""
        single = self.single(theta, offset)
        deviance = self.deviance(single, counts)
        cost = deviance + smoothing * self.roughness(theta)
        dimension, active = np.zeros(len(theta)), np.arange(len(theta))
        for _ in range(_ITERATIONS):
            before, rows = cost[active], active
            tried, dimension[rows] = self.step(theta[rows], single[rows], counts[rows], smoothing)
            for _ in range(_HALVINGS):
                fitted = self.single(tried, offset[rows])
                misfit = self.deviance(fitted, counts[rows])
                reached = misfit + smoothing * self.roughness(tried)
                better = reached <= cost[rows] + _SETTLED
                kept, rows = rows[better], rows[~better]
                theta[kept], single[kept] = tried[better], fitted[better]
                deviance[kept], cost[kept] = misfit[better], reached[better]
                if not len(rows):
                    break
                tried = (tried[~better] + theta[rows]) / 2
            active = active[before - cost[active] > _SETTLED * (1 + cost[active])]
            if not len(active):
                break
        return deviance, dimension

    def shape(self, counts: FloatArray, offset: FloatArray, smoothing: float | None) -> FloatArray:
        """exp(Bθ) under that smoothing, or else under the one with the least BIC."""
        offset, charge = np.maximum(offset, _TINY), np.log(counts.shape[1])
        start = np.log((np.nan_to_num(counts) + 0.5) / (self.sums(offset) + 0.5))
        start = dot(self.guess, start[:, None])
        deviance, dimension = self.fit(start, counts, offset, smoothing or _FIRST_SMOOTHING)
        best, least = start.copy(), deviance + charge * dimension
        for path in () if smoothing else (_ROUGHER, _SMOOTHER):
            theta, earlier, rows = start, start, np.arange(len(start))
            for each in path:
                theta, earlier = 2 * theta - earlier, theta  # The last move is likely to go on.
                deviance, dimension = self.fit(theta, counts[rows], offset[rows], each)
                score = deviance + charge * dimension
                better = score < least[rows]
                best[rows[better]], least[rows[better]] = theta[better], score[better]
                # Along a path one of the two terms only grows, which bounds the scores to come.
                bound = deviance + 2 * charge if path is _SMOOTHER else charge * dimension
                hopeful = bound < least[rows]
                theta, earlier, rows = theta[hopeful], earlier[hopeful], rows[hopeful]
                if not len(rows):
                    break
        return self.single(best, np.ones(1))


@takes_columns
def pclm(
    counts: FloatArray,
    edges: IntArray,
    *,
    offset: FloatArray | None = None,
    smoothing: float | None = None,
) -> FloatArray:
    """Counts at the single ages from `edges[0]` to `edges[-1]` − 1, which keep each group's total.

    The counts, in persons, are Poisson sums of γ = offset·exp(Bθ) over the groups between `edges`.
    B holds cubic B-splines with knots 2.5 years apart, and θ's second differences are penalised by
    `smoothing`. By default that is the one of 10⁵, 10^4.5 … 10⁻² with the least BIC. For deaths,
    `offset` is the exposure by single age. A group that is NaN stays so. The model is that of
    Rizzi, Gampe and Eilers.
    """
    counts, edges = np.asarray(counts, dtype=float), np.asarray(edges, dtype=np.int64)
    if len(edges) != counts.shape[-1] + 1 or (np.diff(edges) <= 0).any():
        raise ValueError("edges must rise, from the first group's start to the last one's end")
    if (counts < 0).any():
        raise ValueError("counts cannot be negative")
    if smoothing is not None and not smoothing > 0:
        raise ValueError("smoothing must be positive")
    model = _Model(edges)
    shape = (*counts.shape[:-1], len(model.group))
    counts = counts.reshape(-1, counts.shape[-1])
    offset = np.broadcast_to(1.0 if offset is None else offset, shape).reshape(-1, shape[-1])
    # Where the exposure is unknown, the counts say nothing of the rates.
    seen = np.where(model.sums(offset) > 0, counts, np.nan)
    offset = np.where(np.isnan(seen)[:, model.group], 1.0, offset)
    weights, fitted = offset.copy(), np.flatnonzero((seen > 0).any(axis=-1))
    for start in range(0, len(fitted), _CHUNK):
        rows = fitted[start : start + _CHUNK]
        weights[rows] *= model.shape(seen[rows], offset[rows], smoothing)
    shares = divide(weights, model.sums(weights)[:, model.group])
    return (shares * counts[:, model.group]).reshape(shape)


def infant_share(rate: FloatArray, width: int) -> FloatArray:
    """The share of infants in the deaths at ages under `width`, from the death rate under 5.

    Under 5 it is 0.85 − 4·rate and at least 0.63, a line drawn through England and Wales, Sweden
    and Portugal from 1751 on. The deaths at each later age x are taken to fall as 1/x.
    """
    under_five = np.maximum(0.85 - 4 * rate, 0.63)
    later = (1 / np.arange(1, width)).sum() / (1 / np.arange(1, 5)).sum()
    return np.asarray(under_five / (under_five + (1 - under_five) * later))
