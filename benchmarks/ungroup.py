"""PCLM on 2,000 populations, against a plain loop with NumPy and SciPy."""

import time
from typing import Any

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import solve

from benchmarks.world import simulate
from stablepop.demography.ungroup import pclm

POPULATIONS, EVERY = 2000, 40
EDGES = np.array([1, *range(5, 86, 5), 111])


def plain_pclm(counts: Any, edges: Any) -> Any:
    """One population by the textbook's penalised scoring, with an unknown for each spline."""
    widths, span = np.diff(edges), edges[-1] - edges[0]
    knots = 2.5 * np.arange(-3, np.ceil(span / 2.5) + 4)
    basis = BSpline.design_matrix(np.arange(span) + 0.5, knots, 3).toarray()
    members = np.repeat(np.eye(len(counts)), widths, axis=1)
    bends = np.diff(np.eye(basis.shape[1]), 2, axis=0)
    even = np.log(np.repeat((counts + 0.5) / widths, widths))
    theta = np.interp(knots[2:-2], np.arange(span) + 0.5, even)

    def deviance(theta: Any) -> Any:
        means = members @ np.exp(np.minimum(basis @ theta, 60))
        return 2 * np.sum(counts * np.log(np.maximum(counts, 1e-9) / means) - counts + means)

    fits = []
    for smoothing in 10 ** np.arange(5, -2.1, -0.5):
        penalty = smoothing * bends.T @ bends
        for _ in range(100):
            single = np.exp(basis @ theta)
            means, slopes = members @ single, (members * single) @ basis
            information = slopes.T @ (slopes / means[:, None])
            step = solve(information + penalty, slopes.T @ (counts / means - 1) - penalty @ theta)
            cost = deviance(theta) + theta @ penalty @ theta
            while (new := deviance(tried := theta + step) + tried @ penalty @ tried) > cost + 1e-3:
                step /= 2
            theta = tried
            if cost - new < 1e-3 * (1 + new):
                break
        dimension = np.trace(solve(information + penalty, information))
        fits.append((deviance(theta) + np.log(len(counts)) * dimension, np.exp(basis @ theta)))
    single = min(fits, key=lambda fit: fit[0])[1]
    return single * np.repeat(counts / (members @ single), widths)


def measure() -> list[tuple[str, str]]:
    women = simulate().population[:, :, 0].reshape(-1, 101)[::8][:POPULATIONS]
    counts = np.add.reduceat(women, EDGES[:-1], axis=-1).astype(float)
    pclm(counts[0], EDGES)  # The first call imports SciPy's splines.
    start = time.process_time()
    ours = pclm(counts, EDGES)
    middle = time.process_time()
    theirs = np.array([plain_pclm(row, EDGES) for row in counts[::EVERY]])
    fast, slow = (middle - start) / len(ours), (time.process_time() - middle) / len(theirs)
    np.testing.assert_allclose(ours[::EVERY, :84], theirs[:, :84], rtol=0.01)
    result = f"{1e3 * fast:.2f} ms against {1e3 * slow:.1f} ms: {slow / fast:.1f} times faster"
    return [("PCLM, one population", result)]
