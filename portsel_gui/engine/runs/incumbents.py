"""The best portfolio and the best lower bound so far, at each target of a run."""

import math
import threading
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from portsel_gui.model.arrays import Floats, Indices, frozen
from portsel_gui.model.check import obeys_limits
from portsel_gui.model.frontier import Point, Status, Trace
from portsel_gui.model.limits import Limits
from portsel_gui.model.market import Market
from portsel_gui.model.portfolio import Portfolio, portfolios_of


class Incumbents:
    """Safe to use from any thread: it changes only through its methods, and hands out copies.

    `targets` are the distinct ones among those `asked`, from the highest down. An *index* is a
    place in `targets`.
    """

    def __init__(self, market: Market, limits: Limits, asked: ArrayLike) -> None:
        self._market, self._limits, self._lock = market, limits, threading.Lock()
        negated, self._first_asked, self._asked = np.unique(
            -np.asarray(asked, float), return_index=True, return_inverse=True
        )
        self.targets: Floats = frozen(-negated)
        # A solver that keeps results in arrays of its own offers them when this is called.
        self.collect: Callable[[], None] | None = None
        self._unconstrained = np.full(len(negated), math.nan)
        self._bounds = np.full(len(negated), limits.measure.least)  # infinite: no portfolio exists
        self._portfolios: list[Portfolio | None] = [None] * len(negated)
        self._traces: list[Trace | None] = [None] * len(negated)
        self._searched, self._active = np.zeros(len(negated), bool), -1

    @classmethod
    def from_points(cls, market: Market, limits: Limits, points: Sequence[Point]) -> "Incumbents":
        """Goes on from an earlier result. Its portfolios are checked again."""
        incumbents = cls(market, limits, [point.target for point in points])
        for index, point in zip(incumbents._asked.tolist(), points, strict=True):
            incumbents._unconstrained[index] = point.unconstrained_risk
            incumbents._bounds[index], incumbents._traces[index] = point.lower_bound, point.trace
            if point.status != Status.PENDING:
                incumbents.offer(index, point.portfolio.dense(market) if point.portfolio else None)
        return incumbents

    def index_of(self, point: int) -> int:
        """The index of the target that was asked for in this place."""
        return int(self._asked[point])

    def bounds(self) -> Floats:
        with self._lock:
            return self._bounds.copy()

    def open_indices(self) -> list[int]:
        """The targets that are not known to be out of reach."""
        return np.flatnonzero(self.bounds() < math.inf).tolist()

    def portfolio(self, index: int) -> Portfolio | None:
        with self._lock:
            return self._portfolios[index]

    def risk_and_bound(self, index: int) -> tuple[float, float]:
        """The risk is infinite while there is no portfolio."""
        with self._lock:
            found = self._portfolios[index]
            return found.risk if found else math.inf, float(self._bounds[index])

    def raise_bounds(self, indices: ArrayLike, bounds: ArrayLike) -> None:
        with self._lock:
            np.fmax.at(self._bounds, np.asarray(indices), bounds)

    def set_unconstrained(self, indices: ArrayLike, risks: ArrayLike) -> None:
        risks = list(map(self._limits.measure.without_noise, np.ravel(risks).tolist()))
        with self._lock:
            self._unconstrained[np.asarray(indices)] = risks

    def offer(self, index: int, weights: Floats | None) -> bool:
        """Keeps `weights` (n,) if they pass the check and beat the best. None: nothing found."""
        dense = np.full(len(self._market), math.nan) if weights is None else weights
        return self.offer_all(np.array([index]), dense[None]) > 0

    def offer_all(self, indices: Indices, weights: Floats) -> int:
        """`offer` for each row of `weights`, checked together. Returns how many were kept."""
        passed = obeys_limits(self._market, self._limits, weights, self.targets[indices])
        portfolios, kept = portfolios_of(self._market, weights[passed], self._limits), 0
        with self._lock:
            self._searched[indices], self._active = True, int(indices[-1])
            for index, portfolio in zip(indices[passed].tolist(), portfolios, strict=True):
                best = self._portfolios[index]
                if best is None or _rank(portfolio) < _rank(best):
                    self._portfolios[index], kept = portfolio, kept + 1
        return kept

    def record(self, index: int, trace: Trace) -> None:
        with self._lock:
            self._traces[index], self._active = trace, index

    def apply_dominance(self) -> None:
        """A higher target's portfolio serves the lower ones; a lower one's bound holds above."""
        with self._lock:
            self._bounds = np.maximum.accumulate(self._bounds[::-1])[::-1].copy()
            best: Portfolio | None = None
            for index in np.flatnonzero(self._searched).tolist():
                found = self._portfolios[index]
                if best is not None and (found is None or best.risk < found.risk):
                    self._portfolios[index] = best
                else:
                    best = found or best

    def snapshot(self) -> tuple[tuple[Point, ...], int | None]:
        """The points in the order asked, and the place of the one that was last worked on."""
        with self._lock:
            points = [self._point(index) for index in range(len(self.targets))]
            active = int(self._first_asked[self._active]) if self._active >= 0 else None
        return tuple(points[index] for index in self._asked.tolist()), active

    def _point(self, index: int) -> Point:
        portfolio, bound = self._portfolios[index], float(self._bounds[index])
        if portfolio is not None:
            bound = min(bound, portfolio.risk)
            status = Status.of(portfolio.risk, bound)
        elif bound == math.inf:
            status = Status.INFEASIBLE
        else:
            status = Status.NOT_FOUND if self._searched[index] else Status.PENDING
        target, unconstrained = float(self.targets[index]), float(self._unconstrained[index])
        return Point(target, status, portfolio, unconstrained, bound, self._traces[index])


def _rank(portfolio: Portfolio) -> tuple[float, tuple[str, ...], tuple[float, ...]]:
    """Ties are broken by the portfolio itself, so the order that threads finish in is moot."""
    return portfolio.risk, portfolio.names, portfolio.weights
