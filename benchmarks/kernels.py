"""The library's array functions against a plain loop with NumPy and SciPy, on the same counts."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize

from benchmarks.world import AGES, MOTHERS, simulate
from stablepop import demography as d
from stablepop.panels.panel import BLOCK_ROWS

GIRLS, MIDPOINTS = 0.488, AGES + 0.5
_A0 = (
    lambda m: (
        0.14903 - 2.05527 * m if m < 0.01724 else 0.04667 + 3.88089 * m if m < 0.06891 else 0.31411
    ),
    lambda m: (
        0.14929 - 1.99545 * m if m < 0.0230 else 0.02832 + 3.26021 * m if m < 0.08307 else 0.29915
    ),
)


def _one_life_table(mx: Any, sex: int) -> tuple[Any, Any]:
    ax = np.full(len(mx), 0.5)
    ax[0], ax[-1] = _A0[sex](mx[0]), 1 / mx[-1]
    qx = mx / (1 + (1 - ax) * mx)
    qx[-1] = 1
    lx = np.concatenate([[1], np.cumprod(1 - qx[:-1])])
    lived = lx - (1 - ax) * lx * qx
    return lived, np.cumsum(lived[::-1])[::-1] / lx


def _one_by_one(mx: Any, asfr: Any, people: Any) -> Any:
    results, mothers = [], MIDPOINTS[MOTHERS]
    for rates, fertility, stock in zip(mx, asfr, people, strict=True):
        (women, women_ex), (men, men_ex) = (
            _one_life_table(rates[0], 0),
            _one_life_table(rates[1], 1),
        )
        phi = GIRLS * fertility * women
        fertile = phi[MOTHERS]
        rate = brentq(lambda r, f=fertile: f @ np.exp(-r * mothers) - 1, -0.2, 0.2, xtol=1e-14)
        alive = np.array([GIRLS * women, (1 - GIRLS) * men]) * np.exp(-rate * MIDPOINTS)
        shares = alive / alive.sum()
        scaled = phi / phi.sum()
        weights = (np.cumsum(scaled[::-1])[::-1] - scaled / 2) / (scaled @ MIDPOINTS)
        girls = stock[0] @ (weights / women)
        momentum = girls * (women_ex[0] + (1 / GIRLS - 1) * men_ex[0]) / stock.sum()
        results.append((women_ex[0], men_ex[0], rate, shares[0, 0], momentum))
    return np.array(results)


def _block(mx: Any, asfr: Any, people: Any) -> Any:
    women, men = d.life_table(mx[:, 0], AGES, "female"), d.life_table(mx[:, 1], AGES, "male")
    young = slice(MOTHERS.stop + 1)
    phi = d.net_maternity(asfr[:, young], women.person_years[:, young], GIRLS)
    rate = d.lotka_rate(phi[:, MOTHERS], MIDPOINTS[MOTHERS])
    lived = np.stack([women.person_years, men.person_years], axis=1)
    shares = d.two_sex_stable_population(lived, AGES, rate, GIRLS).shares
    momentum = d.preston_guillot_momentum(
        people[:, 0, young],
        phi,
        women.person_years[:, young],
        AGES[young],
        e0_female=women.ex[:, 0],
        e0_male=men.ex[:, 0],
        srb=1 / GIRLS - 1,
        population=people.sum(axis=(1, 2)),
    )
    return np.column_stack([women.ex[:, 0], men.ex[:, 0], rate, shares[:, 0, 0], momentum])


def _fit_one_by_one(deaths: Any, exposure: Any) -> Any:
    z, results = np.arange(deaths.shape[1]) + 0.5, []

    def loss(line: Any, died: Any, lived: Any) -> tuple[float, Any]:
        mu = 1 / (1 + np.exp(-line[0] - line[1] * z / 10))
        score = (lived * mu - died) * (1 - mu)
        return lived @ mu - died @ np.log(mu), np.array([score.sum(), score @ z / 10])

    for died, lived in zip(deaths, exposure, strict=True):
        counts = (died * (lived > 0) / died.sum(), lived / died.sum())
        line = minimize(loss, [-2.5, 1], counts, jac=True, method="BFGS", tol=1e-7).x
        results.append((np.exp(line[0]), line[1] / 10))
    return np.array(results)


def _fit_block(deaths: Any, exposure: Any) -> Any:
    return np.column_stack(d.fit_kannisto(deaths, exposure, AGES[80:100]))


def _in_blocks(function: Callable[..., Any], size: int) -> Callable[..., Any]:
    def run(*arrays: Any) -> Any:
        starts = range(0, len(arrays[0]), size)
        return np.concatenate([function(*(a[s : s + size] for a in arrays)) for s in starts])

    return run


def _best(function: Callable[..., Any], arrays: list[Any]) -> tuple[float, Any]:
    """The least processor time of three runs in microseconds a row, and the result."""
    seconds = []
    for _ in range(3):
        start = time.process_time()
        result = function(*arrays)
        seconds.append(time.process_time() - start)
    return 1e6 * min(seconds) / len(result), result


def measure() -> list[tuple[str, str]]:
    world = simulate()
    exposure = ((world.population[:, :-1] + world.population[:, 1:]) / 2).reshape(-1, 2, 101)
    deaths = world.deaths.reshape(-1, 2, 101).astype(float)
    # Smoothed at the top, so that the loop needs none of the library's guards.
    mx = (deaths + 0.4) / (exposure + 1)
    mx[..., 80:] = np.minimum(mx[..., 80:], 1)
    rates = [mx, world.births.reshape(-1, 101) / (exposure[:, 0] + 1), exposure]
    old = [np.ascontiguousarray(a[..., 80:100]).reshape(-1, 20) for a in (deaths, exposure)]

    rows = []
    for name, ours, theirs, arrays, every, tolerance in (
        ("Four calculations", _in_blocks(_block, BLOCK_ROWS), _one_by_one, rates, 1, 1e-9),
        ("Kannisto fit", _in_blocks(_fit_block, 2 * BLOCK_ROWS), _fit_one_by_one, old, 50, 1e-4),
    ):
        fast, result = _best(ours, arrays)
        slow, expected = _best(theirs, [array[::every] for array in arrays])
        np.testing.assert_allclose(result[::every], expected, rtol=tolerance, atol=1e-13)
        rows.append((name, f"{fast:.1f} µs against {slow:.0f} µs: {slow / fast:.1f} times faster"))
    return rows
