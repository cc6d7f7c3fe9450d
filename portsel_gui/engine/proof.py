"""The proof's policy: which point, and which of its nodes, a thread takes next."""

import heapq
import itertools
import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from portsel_gui.engine.formulation import Choices, Formulation
from portsel_gui.engine.native.tree import Tree
from portsel_gui.engine.run import Run
from portsel_gui.model.arrays import Floats
from portsel_gui.model.frontier import OPTIMALITY_GAP

P = dict(job=2000, plain=300)
_MOST_NODE_BYTES = 200_000_000
STATS = [0, 0]

Node = tuple[float, int, Choices, Floats | None]  # bound, age, choices, the parent's diagonal


@dataclass(eq=False)
class _Point:
    index: int
    waiting: list[Node]
    running: list[float] = field(default_factory=list)
    closed: float = math.inf  # a bound on everything that has left the tree
    jobs: int = 0

    @property
    def bound(self) -> float:
        return min(self.closed, *self.running, self.waiting[0][0] if self.waiting else math.inf)


class Proof:
    def __init__(self, run: Run, formulation: Formulation, indices: Sequence[int]) -> None:
        self._run, self._formulation = run, formulation
        self._changed = threading.Condition()
        self._ages = itertools.count(1)
        self._points = [
            _Point(index, [(float(run.bounds[index]), 0, formulation.root, None)])
            for index in indices
        ]

    def prove(self) -> None:
        self._run.begin("Proving", len(self._points))
        self._run.map(self._work, range(self._run.threads))

    def _work(self, _thread: int) -> None:
        tree = Tree(self._formulation.problem, self._run.stop.cell)
        while (job := self._take()) is not None:
            point, (bound, age, choices, diagonal) = job
            target, best = self._run.targets[point.index], self._best(point)
            split = age > 0
            found, closed, left, diagonal = tree.explore(
                choices, diagonal, target, best, bound, P["job"] if split else P["plain"], split
            )
            STATS[0] += tree.nodes
            STATS[1] += 1
            if found is not None:
                self._run.offer(point.index, found)
            if left and not split:
                closed, left = math.inf, [(min(closed, *(node[0] for node in left)), choices)]
            with self._changed:
                point.running.remove(bound)
                point.closed = min(point.closed, closed)
                for bound, choices in left:
                    heapq.heappush(point.waiting, (bound, next(self._ages), choices, diagonal))
                self._run.bounds[point.index] = max(self._run.bounds[point.index], point.bound)
                self._changed.notify_all()

    def _take(self) -> tuple[_Point, Node] | None:
        with self._changed:
            while not self._run.stop.is_set():
                self._points = [p for p in self._points if self._gap(p) > OPTIMALITY_GAP]
                if ready := [point for point in self._points if point.waiting]:
                    point = max(ready, key=self._gap)
                    node = heapq.heappop(point.waiting)
                    point.running.append(node[0])
                    return point, node
                if not any(point.running for point in self._points):
                    break
                self._changed.wait(0.02)
        return None

    def _best(self, point: _Point) -> float:
        portfolio = self._run.portfolios[point.index]
        return portfolio.variance if portfolio else math.inf

    def _gap(self, point: _Point) -> float:
        best, bound = self._best(point), float(self._run.bounds[point.index])
        return 1 - bound / best if bound < best else 0.0
