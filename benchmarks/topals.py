"""TOPALS on 2,000 synthetic districts, against a plain loop over SciPy's optimiser."""

import time
from typing import Any

import numpy as np
from scipy.optimize import minimize

from stablepop.demography.graduation import model_mortality
from stablepop.demography.open_group import years_lived
from stablepop.demography.topals import KNOTS, topals
from stablepop.panels.panel import BLOCK_ROWS

AGES = np.arange(100)
STANDARD = model_mortality(len(AGES))
BASIS = np.array([np.interp(AGES, KNOTS, hat) for hat in np.eye(len(KNOTS))]).T


def _one(deaths: Any, exposure: Any) -> Any:
    def loss(alpha: Any) -> tuple[float, Any]:
        ratio, steps = BASIS @ alpha, np.diff(alpha)
        expected = exposure * STANDARD * np.exp(ratio)
        gradient = (expected - deaths) @ BASIS - 2 * np.diff(steps, prepend=0, append=0)
        return expected.sum() - deaths @ ratio + steps @ steps, gradient

    return STANDARD * np.exp(BASIS @ minimize(loss, np.zeros(len(KNOTS)), jac=True).x)


def measure(count: int = 2000) -> list[tuple[str, str]]:
    rng, lived = np.random.default_rng(0), years_lived(STANDARD)
    exposure = 10 ** rng.uniform(3.3, 5, (count, 1)) * lived / lived.sum()
    deaths = rng.poisson(exposure * STANDARD * rng.uniform(0.7, 1.5, (count, 1))).astype(float)
    start = time.process_time()
    parts = (slice(first, first + BLOCK_ROWS) for first in range(0, count, BLOCK_ROWS))
    ours = np.vstack([topals(deaths[p], exposure[p], AGES, STANDARD, lived).mx for p in parts])
    middle = time.process_time()
    plain = np.array([_one(*counts) for counts in zip(deaths, exposure, strict=True)])
    fast, slow = (1e6 * t / count for t in (middle - start, time.process_time() - middle))
    np.testing.assert_allclose(ours, plain, rtol=1e-3)
    return [("TOPALS", f"{fast:.0f} µs against {slow:.0f} µs: {slow / fast:.1f} times faster")]
