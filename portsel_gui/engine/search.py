"""The default solver's policy: the rounds of a search, and how much each target gets of them.

Threads take fixed blocks of targets. Within a round a block sees the others only as they stood
when the round began, and seeds depend on round and target, so the result does not depend on the
number of threads.
"""

import math
import threading
from itertools import pairwise

import numpy as np

from portsel_gui.engine.board import Board
from portsel_gui.engine.formulation import Assets, Formulation
from portsel_gui.engine.native.tree import CHOICE_OUT, Tree
from portsel_gui.engine.native.visits import Visitor
from portsel_gui.engine.relaxations import Relaxed
from portsel_gui.engine.run import Run
from portsel_gui.model.arrays import Floats, Indices
from portsel_gui.model.frontier import OPTIMALITY_GAP

P = dict(
    idle=8,
    kicks=3,
    walks=1,
    nodes=300,
    near=4,
    rounds=2,
    gap=0.05,
    cap=6,
    short=128,
    split=1,
    sparse=0.5,
    TP=[2, 8, 1, 1.0, 2, 8, 2.0, 0.3, 1.0],
    con=1,
)
_BLOCKS = 12
_MOST_SHARING_ROUNDS = 20


class FrontierSearch:
    def __init__(
        self, run: Run, formulation: Formulation, indices: Indices, relaxed: Relaxed
    ) -> None:
        """`relaxed` has a row for each of the run's targets at `indices`."""
        self._run, self._formulation = run, formulation
        self._board = Board(indices, run.targets[indices], relaxed)
        self._published = np.full(len(self._board.targets), math.nan)
        self._local = threading.local()
        self._round = 0
        sparse = max(100 / max(len(indices), 1), 1) ** P["sparse"]
        self._effort = run.settings.effort * sparse / self._board.copies

    def search(self, hint: Floats | None = None) -> None:
        """`hint` is a portfolio worth trying at the lowest target."""
        board, rows = self._board, np.arange(len(self._board.targets), dtype=np.intc)
        self._run.begin("Searching", (P["rounds"] + 2) * len(rows))
        self._publish_live(rows[board.variances < math.inf])
        self._sweep(np.zeros(len(rows)))
        self._run.map(self._rescue, np.flatnonzero(board.variances == math.inf).tolist())
        if hint is not None and len(rows):
            self._run.map(lambda row: self._start_from(row, hint), [len(rows) - 1])
        self._run.enforce_time_limit()
        self._branch_where_constrained()
        for _ in range(P["rounds"]):
            self._sweep(self._walks())
        for _ in range(_MOST_SHARING_ROUNDS):
            self._sweep(np.zeros(len(rows)))
            if np.array_equal(board.earlier_sets, board.sets):
                break
        if self._run.stop.is_set():
            rows = rows[board.variances < math.inf]
        self._publish(rows)

    def _gaps(self) -> Floats:
        """How much of each row's variance might still be saved; 1 where nothing was found."""
        variances, bounds = self._board.variances, self._run.bounds[self._board.indices]
        return 1 - np.divide(bounds, variances, np.ones(len(bounds)), where=bounds < variances)

    def _walks(self) -> Floats:
        """A wide gap means many good sets to tell apart. Fractions are dealt out along the rows."""
        share = np.clip(self._gaps() / P["gap"], 0.5, P["cap"]) * P["walks"]
        share *= np.where(self._board.constrained, P["con"], 1)
        return np.diff(np.floor(np.cumsum(self._effort * share) + self._round / 2 % 1), prepend=0)

    def _sweep(self, walks: Floats) -> None:
        """One round. Rounds go down and up in turn, each cut into blocks at other places."""
        board = self._board
        board.earlier_sets[:] = board.sets
        rows = np.flatnonzero(self._gaps() > OPTIMALITY_GAP).astype(np.intc)
        size = max(math.ceil(len(rows) / _BLOCKS), 1)
        cuts = [0, *range(size - self._round % 3 * size // 3, len(rows), size), len(rows)]
        blocks = [rows[a:b][:: -1 if self._round % 2 else 1].copy() for a, b in pairwise(cuts)]
        counts = np.minimum(walks, 1e9).astype(np.intc)

        def work(block: Assets) -> None:
            stride = 1 if self._run.watched else len(block)
            for start in range(0, len(block), stride):
                part, previous = block[start : start + stride], block[start - 1] if start else -1
                self._visitor().visit(part, counts[part], previous, self._seed())
                self._publish_live(part)
                self._run.advance(len(part))

        self._run.advance(len(board.targets) - len(rows))
        # The lowest targets are the slowest, so they go first and the threads end together.
        self._run.map(work, [block for block in reversed(blocks) if len(block)])
        self._round += 1

    def _rescue(self, row: int) -> None:
        if self._run.richest is not None and not self._run.stop.is_set():
            self._start_from(row, self._run.richest)

    def _branch_where_constrained(self) -> None:
        """Where bounds and rows bite, moves are only estimated but relaxations are tight."""
        board = self._board
        wanted = (self._gaps() > OPTIMALITY_GAP) & (board.constrained != 0)
        best = board.variances.reshape(-1, board.copies).argmin(axis=1)
        rows = [row for row in (best + board.copies * np.arange(len(best))).tolist() if wanted[row]]
        self._run.advance(len(wanted) - len(rows))
        self._run.map(self._branch, rows[::-1])

    def _branch(self, row: int) -> None:
        board, run, root = self._board, self._run, self._formulation.root
        likely = board.rankings[row, : 2 * self._formulation.most + 80]
        choices = np.full_like(root, CHOICE_OUT)
        for assets in (likely, board.held(row)):
            choices[assets] = root[assets]
        index, nodes = (
            board.indices[row],
            min(round(P["nodes"] * self._effort * board.copies), 10**9),
        )
        for split, budget in ((False, nodes // 8), (bool(P["split"]), nodes)):
            found, closed, left, _ = self._tree(split).explore(
                choices, None, board.targets[row], board.variances[row], 0.0, budget, split
            )
            if found is not None:
                self._start_from(row, found)
            if np.array_equal(choices, root):
                bound = min([closed, *(bound for bound, _ in left)])
                run.bounds[index] = max(run.bounds[index], bound)
            if not left:
                break
        run.advance()

    def _tree(self, split: bool) -> Tree:
        formulation, trees = self._formulation, vars(self._local).setdefault("trees", {})
        problem = formulation.problem if split else formulation.counting_problem
        if problem not in trees:
            room = min(3 * formulation.most + 80, len(formulation.root))
            trees[problem] = Tree(problem, self._run.stop.cell, room)
        return trees[problem]

    def _start_from(self, row: int, weights: Floats) -> None:
        self._visitor().start_from(row, np.flatnonzero(weights).astype(np.intc), self._seed())
        self._publish_live(np.array([row], np.intc))

    def _seed(self) -> int:
        return (self._run.settings.seed * 1_000_003 + self._round) % 2**64

    def _visitor(self) -> Visitor:
        if not hasattr(self._local, "visitor"):
            size, most = len(self._formulation.root), self._formulation.most
            shortlist = P["short"] * (1 + most // 30)
            self._local.visitor = Visitor(
                self._formulation.problem,
                self._board,
                self._run.stop.cell,
                shortlist_size=shortlist if size > 2 * shortlist else 0,
                idle=max(round(P["idle"] * math.sqrt(most / 10)), 4),
                kicks=max(P["kicks"], most // 6),
                near=P["near"] * self._board.copies,
            )
            self._local.visitor.P = (P["TP"] + [0] * 16)[:16]
        return self._local.visitor

    def _publish_live(self, rows: Assets) -> None:
        if self._run.watched:
            self._publish(rows[self._board.variances[rows] < math.inf])

    def _publish(self, rows: Assets) -> None:
        board, run = self._board, self._run
        news = rows[board.variances[rows] != self._published[rows]]
        self._published[news] = board.variances[news]
        for batch in np.array_split(news, len(news) // 256 + 1) if len(news) else ():
            run.offer_all(board.indices[batch], board.dense_weights(batch, len(run.market)))
        for row in rows[rows % board.copies == 0].tolist():
            if (trace := board.trace(row)) is not None:
                run.record(int(board.indices[row]), trace)
