"""The default solver's policy: where each tabu walk starts, and how the targets share their sets.

Threads take fixed blocks of targets. Within a round a block sees the others only as they stood
when the round began, and seeds depend on round and target, so the result does not depend on the
number of threads.
"""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from portsel_gui.engine.formulation import Assets, Formulation
from portsel_gui.engine.native.tabu import Search
from portsel_gui.engine.native.tree import CHOICE_OUT, Tree
from portsel_gui.engine.relaxations import Relaxed
from portsel_gui.engine.run import Run
from portsel_gui.model.arrays import Floats
from portsel_gui.model.frontier import OPTIMALITY_GAP, Trace

P = dict(idle=8, kicks=3, walks=1, nodes=150, dense=100, near=4, rounds=2)
_BLOCKS = 12
_MOST_SHARING_ROUNDS = 20


@dataclass(eq=False)
class _Target:
    ranking: Assets  # required assets, then the others by their merit in the relaxation
    support: int  # how many the relaxation holds
    variance: float = math.inf
    tried: set[bytes] = field(default_factory=set)
    trace: Trace | None = None


class FrontierSearch:
    def __init__(self, run: Run, formulation: Formulation, relaxed: dict[int, Relaxed]) -> None:
        self._run, self._formulation = run, formulation
        self._local = threading.local()
        self._sets = np.full((len(run.targets), formulation.most), -1, np.intc)
        self._targets = {index: self._prepare(index, answer) for index, answer in relaxed.items()}
        self._before = self._sets.copy()
        self._round = 0
        self._idle = max(round(P["idle"] * math.sqrt(formulation.most / 10)), 4)
        sparse = max(P["dense"] / max(len(relaxed), 1), 1)
        self._walks = max(round(P["walks"] * run.settings.effort * sparse), 1)
        self._nodes = round(P["nodes"] * run.settings.effort * sparse)
        self._room = min(len(formulation.root), 3 * formulation.most + 70)

    def search(self) -> None:
        self._run.begin("Searching", (P["rounds"] + 2) * len(self._unsettled()))
        self._sweep(self._first_visit)
        for _ in range(P["rounds"]):
            self._sweep(self._diversify)
        self._sweep(self._branch)
        for _ in range(_MOST_SHARING_ROUNDS):
            self._sweep(self._share)
            if np.array_equal(self._before, self._sets):
                break

    def _prepare(self, index: int, relaxed: Relaxed) -> _Target:
        merit = np.where(self._formulation.required, math.inf, relaxed.merit)
        ranking = np.argsort(-merit, kind="stable").astype(np.intc)
        target = _Target(ranking, int(np.count_nonzero(merit > 0)))
        if relaxed.obeys_limits and self._run.offer(index, relaxed.weights):
            target.variance = relaxed.variance
            self._sets[index, : target.support] = ranking[: target.support]
            self._record(index, target, *[np.array([relaxed.variance])] * 2)
        return target

    def _unsettled(self) -> list[int]:
        bounds = self._run.bounds
        return [
            index
            for index, target in sorted(self._targets.items())
            if target.variance * (1 - OPTIMALITY_GAP) > bounds[index]
        ]

    def _sweep(self, visit: Callable[[Search, int, int], None]) -> None:
        """One round. Rounds go down and up in turn, each cut into blocks at other places."""
        self._before = self._sets.copy()
        indices = self._unsettled()[:: -1 if self._round % 2 else 1]
        size = max(math.ceil(len(indices) / _BLOCKS), 1)
        cuts = [0, *range(size - self._round // 2 % 2 * (size // 2), len(indices), size), None]
        blocks = [indices[start:end] for start, end in zip(cuts, cuts[1:], strict=False)]

        def work(block: list[int]) -> None:
            search, previous = self._searcher(), -1
            for index in block:
                if self._run.stop.is_set():
                    return
                visit(search, index, previous)
                previous = index

        # The lowest targets are the slowest, so they go first and the threads end together.
        self._run.map(work, sorted(filter(None, blocks), reverse=True))
        self._round += 1

    def _searcher(self) -> Search:
        if not hasattr(self._local, "search"):
            size, most = len(self._formulation.root), self._formulation.most
            shortlist = 128 * (1 + most // 30)
            self._local.search = Search(
                self._formulation.problem, self._run.stop.cell, shortlist * (size > 2 * shortlist)
            )
        return self._local.search

    def _first_visit(self, search: Search, index: int, previous: int) -> None:
        target = self._aim(search, index)
        rounded = self._rounded(target)
        if previous >= 0:
            search.weigh_sets(self._sets[previous : previous + 1])
        if search.variance == math.inf or index % 2:
            search.walk(rounded, self._idle)
        else:
            search.walk(None, self._idle)
        if search.variance == math.inf and self._run.richest is not None:
            search.walk(np.flatnonzero(self._run.richest), self._idle)
        self._keep(search, index)
        self._run.advance()

    def _diversify(self, search: Search, index: int, previous: int) -> None:
        self._borrow(search, index, previous)
        search.walk(None, self._idle, max(P["kicks"], self._formulation.most // 6), self._walks)
        self._keep(search, index)
        self._run.advance()

    def _share(self, search: Search, index: int, previous: int) -> None:
        self._borrow(search, index, previous)
        self._keep(search, index)

    def _branch(self, search: Search, index: int, previous: int) -> None:
        """Where bounds and rows bite, moves are only estimated but relaxations are tight."""
        self._borrow(search, index, previous)
        target = self._targets[index]
        if self._nodes and (search.constrained or search.variance == math.inf):
            if not hasattr(self._local, "tree"):
                room = min(self._room + self._formulation.most, len(target.ranking))
                self._local.tree = Tree(self._formulation.problem, self._run.stop.cell, room)
            choices = self._formulation.root.copy()
            choices[np.setdiff1d(target.ranking[self._room :], search.assets())] = CHOICE_OUT
            goal, bound = self._run.targets[index], self._run.bounds[index]
            found, closed, left, _ = self._local.tree.explore(
                choices, None, goal, search.variance, bound, self._nodes
            )
            if np.array_equal(choices, self._formulation.root):
                self._run.bounds[index] = max(bound, min([closed, *(node[0] for node in left)]))
            if found is not None:
                search.walk(np.flatnonzero(found), self._idle)
        self._keep(search, index)
        self._run.advance()

    def _aim(self, search: Search, index: int) -> _Target:
        target = self._targets[index]
        seed = hash((self._run.settings.seed, self._round, index)) % 2**64
        attractive = target.support + self._formulation.most
        search.aim(self._run.targets[index], target.ranking, attractive, seed)
        return target

    def _rounded(self, target: _Target) -> Assets:
        return target.ranking[: target.support]

    def _borrow(self, search: Search, index: int, previous: int) -> None:
        """Tries the sets of nearby targets, and walks on from one that beats this target's own."""
        target = self._aim(search, index)
        own = self._sets[index]
        nearby = [*self._before[max(index - P["near"], 0) : index + P["near"] + 1]]
        nearby += [self._sets[previous]] if previous >= 0 else []
        target.tried.add(own.tobytes())
        new = {key: row for row in nearby if (key := row.tobytes()) not in target.tried}
        target.tried.update(new)
        search.weigh_sets(np.array([own, *new.values()]))
        if search.variance < target.variance * (1 - 1e-9):
            search.walk(None, self._idle)

    def _keep(self, search: Search, index: int) -> None:
        target = self._targets[index]
        if search.variance == math.inf:
            self._run.offer(index, None)
        elif search.variance < target.variance * (1 - 1e-9):
            self._run.offer(index, search.weights())
            held = np.sort(search.assets())
            target.variance = search.variance
            self._sets[index, : len(held)], self._sets[index, len(held) :] = held, -1
        self._record(index, target, *search.trace())

    def _record(self, index: int, target: _Target, current: Floats, best: Floats) -> None:
        if not len(current):
            return
        if target.trace is not None:
            current = np.concatenate((target.trace.current, current))
            best = np.concatenate((target.trace.best, best))
        target.trace = Trace(np.arange(1.0, len(current) + 1), current, best)
        self._run.record(index, target.trace)
