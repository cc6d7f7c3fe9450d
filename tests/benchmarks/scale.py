"""Time and peak memory for 100 targets on made-up markets of growing size. Needs Linux.

python -m tests.benchmarks.scale
"""

import multiprocessing
import re
import time
from pathlib import Path

import numpy as np

from portsel_gui import Mandate, Market, SolverSettings, solve_frontier
from tests.benchmarks.cases import row, table

SIZES, HOLDINGS = (500, 2000, 5000), (10, 30, 50)


def made_up_market(size, seed=0):
    """A market factor, five style factors, eleven sectors, and each asset's own risk."""
    rng = np.random.default_rng(seed)
    market, styles = rng.normal(1, 0.3, (size, 1)), rng.normal(0, 0.3, (size, 5))
    loadings = 0.02 * np.hstack([market, styles, 0.5 * np.eye(11)[rng.integers(0, 11, size)]])
    covariance = loadings @ loadings.T
    covariance[np.diag_indices(size)] += rng.uniform(0.02, 0.06, size) ** 2
    mean = 0.001 * market[:, 0] + rng.normal(0.001, 0.002, size)
    return Market(tuple(f"S{asset}" for asset in range(size)), mean, covariance)


def resident(field):
    return 1024 * int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def measure(size, holdings):
    """Runs in a process of its own, so that the peak is this run's."""
    solve_frontier(made_up_market(20), Mandate(5))
    own = resident("VmRSS")
    market, started = made_up_market(size), time.perf_counter()
    mandate = Mandate(max_assets=holdings, min_weight=0.01)
    frontier = solve_frontier(market, mandate, SolverSettings(points=100))
    assert len(frontier.portfolios) == 100
    return time.perf_counter() - started, (resident("VmHWM") - own) / market.covariance.nbytes


if __name__ == "__main__":
    table("Assets", *(f"k = {k}, s" for k in HOLDINGS), "Time per asset", "Peak memory")
    first = None
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for size in SIZES:
            seconds, peaks = zip(*(pool.apply(measure, (size, k)) for k in HOLDINGS), strict=True)
            first = first or sum(seconds) / size
            each = f"{sum(seconds) / size / first:.2f}×"
            row(f"{size:,}", *(f"{s:.2f}" for s in seconds), each, f"{max(peaks):.1f}×")
