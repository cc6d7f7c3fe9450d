"""The default solver's policy: the rounds of a search, and how much each target gets of them.

Threads take fixed blocks of targets. Within a round a block sees the others only as they stood
when the round began, and seeds depend on round and target, so the result does not depend on the
number of threads.
"""

import math
import threading
from itertools import pairwise

import numpy as np

from portsel_gui.engine.runs.run import Run
from portsel_gui.engine.solvers.branch_and_bound.relaxed_frontier import Relaxed
from portsel_gui.engine.solvers.branch_and_bound.root_diagonal import known_diagonal
from portsel_gui.engine.solvers.qp.formulation import Assets, Formulation
from portsel_gui.engine.solvers.solver import Ends
from portsel_gui.engine.solvers.tabu.elite_pool import ElitePool
from portsel_gui.engine.solvers.tabu.frontier_tabu import FrontierTabu
from portsel_gui.engine.solvers.tabu.options import options_of
from portsel_gui.engine.solvers.tabu.polish import Polisher
from portsel_gui.model.arrays import Flags, Floats, Indices
from portsel_gui.model.frontier import is_proved, relative_gap

_BLOCKS = 12
_FULL_FRONTIER = 100  # targets; fewer have fewer sets to share, so each is searched for longer
_POLISH_NODES = 140
_DEEP_POLISH = 10  # times as many nodes
_DEEPEST = 4  # the most that having few targets multiplies those by
_PLAIN_ROWS = 2  # the return and the budget
_KNAPSACK_EFFORT = 12
_LITTLE_ROOM = 0.15  # the widths of a set's ranges, as a share of its maximums
_LARGE_SET = 50  # past this many holdings, moves cost more and each matters less
_SHORTLIST = 128  # entrants that most scans of a large market estimate; twice as many are screened
_PATIENCE = 2  # rounds with no improvement near a target
_MOST_ROUNDS = 12
_NEARBY = 3  # rows to either side whose search an improvement prolongs
_BATCH_CELLS = 20_000  # portfolios × assets checked together
_WORTH_SHOWING = 0.05  # seconds; a quicker run is over before its rounds could be seen
_MOST_COUNT = 10**9  # what a C int holds


class FrontierSearch:
    def __init__(
        self, run: Run, formulation: Formulation, indices: Indices, relaxed: Relaxed, ends: Ends
    ) -> None:
        """`relaxed` has a row for each of the run's targets at `indices`."""
        self._run, self._formulation, self._ends = run, formulation, ends
        targets = run.incumbents.targets[indices]
        self._options = options_of(formulation)
        self._pool = ElitePool(self._options, indices, targets, relaxed, run.settings.effort)
        self._rows = np.arange(len(self._pool.targets), dtype=np.intc)
        self._published = np.full((len(self._rows), 2), math.nan)
        self._diagonal = known_diagonal(run.market, formulation)
        self._local = threading.local()
        self._round = 0
        self._effort = run.settings.effort * math.sqrt(max(_FULL_FRONTIER / (len(indices) or 1), 1))
        # The few trades that also meet a further row lie many moves apart, but their tree is small.
        self._polishes_deeply = self._options.anchored and len(self._options.floor) > _PLAIN_ROWS

    def search(self) -> None:
        run, pool, rows = self._run, self._pool, self._rows
        if not len(rows):
            return
        run.scheduler.begin("Searching", (_PATIENCE + 4) * len(rows))
        run.incumbents.collect = self._publish_news
        self._sweep(np.zeros(len(rows)))
        run.scheduler.map(self._rescue, rows[pool.variances == math.inf].tolist())
        if (hint := self._ends.min_risk) is not None:
            own = self._formulation.own_weights
            run.scheduler.map(lambda row: self._start_from(row, own(hint)), [len(rows) - 1])
        run.scheduler.end_after(run.settings.time_limit)  # not before every target has an answer
        self._polish_where_constrained()
        self._diversify()
        for _ in range(_MOST_ROUNDS):
            if not self._sweep(np.zeros(len(rows))).any():
                break
        run.incumbents.collect = None
        finished = rows[pool.variances < math.inf] if run.stop.is_set() else rows
        self._publish(finished, finished)

    def _diversify(self) -> None:
        patience = np.full(len(self._rows), _PATIENCE)
        scheduler = self._run.scheduler
        for turn in range(_MOST_ROUNDS):
            # Rows that a kernel holds cannot be published, and a round may hold them for long.
            if scheduler.on_update and (turn == 0 or scheduler.seconds > _WORTH_SHOWING):
                self._publish_news()
            improved = self._sweep(self._walks() * (patience > 0))
            nearby = np.convolve(improved, np.ones(2 * _NEARBY + 1))[_NEARBY:-_NEARBY] > 0
            patience = np.where(nearby, _PATIENCE + 1, patience - 1)
            if not (patience > 0).any():
                break

    def _bounds(self) -> Floats:
        return self._run.incumbents.bounds()[self._pool.indices]

    def _unproved(self) -> Flags:
        """A risk that is zero but for rounding cannot be bettered, though no bound shows it."""
        risks, bounds = self._pool.variances, self._bounds()
        return ~is_proved(risks, bounds) & (risks > bounds + self._run.limits.measure.noise)

    def _walks(self) -> Floats:
        """How many more walks each row gets in a round. A wide gap means many good sets to tell
        apart. Fractions of a walk are carried over to the next row."""
        gaps = relative_gap(self._pool.variances, self._bounds()) * self._unproved()
        share = np.clip(10 * gaps * (1 + gaps), 0.3, 10) * self._effort / self._pool.copies
        # With little room for weights to move, what fits is a knapsack, however small the gap.
        options, sets = self._options, self._pool.sets
        room = np.sum((options.high - options.low)[sets], axis=1, where=sets >= 0)
        reach = np.sum(np.abs(options.high)[sets], axis=1, where=sets >= 0)
        share *= np.where(room <= _LITTLE_ROOM * reach, _KNAPSACK_EFFORT, 1)
        share /= np.maximum((sets >= 0).sum(axis=1) / _LARGE_SET, 1) ** 2
        return np.diff(np.floor(np.cumsum(share) + self._round % 3 / 3), prepend=0)

    def _sweep(self, walks: Floats) -> Flags:
        """One round, and the rows it improved. Rounds go down and up, cut at changing places."""
        pool, before = self._pool, self._pool.variances.copy()
        pool.begin_round()
        rows = np.flatnonzero(self._unproved()).astype(np.intc)
        size = max(math.ceil(len(rows) / _BLOCKS), 1)
        cuts = [0, *range(size - self._round % 3 * size // 3, len(rows), size), len(rows)]
        blocks = [rows[a:b][:: -1 if self._round % 2 else 1].copy() for a, b in pairwise(cuts)]
        counts = np.minimum(walks, _MOST_COUNT).astype(np.intc)

        def work(block: Assets) -> None:
            with pool.writing(block):
                self._kernel().visit(block, counts[block], self._seed())
            self._run.scheduler.advance(len(block))

        self._run.scheduler.advance(len(pool.targets) - len(rows))
        # The lowest targets are the slowest, so they go first and the threads end together.
        self._run.scheduler.map(work, [block for block in reversed(blocks) if len(block)])
        self._round += 1
        return pool.variances < before

    def _rescue(self, row: int) -> None:
        if self._ends.max_return is not None and not self._run.stop.is_set():
            self._start_from(row, self._formulation.own_weights(self._ends.max_return))
            if self._pool.variances[row] == math.inf:
                # At the very top, rounding can put the target just past the QP's reach.
                self._run.incumbents.offer(int(self._pool.indices[row]), self._ends.max_return)

    def _polish_where_constrained(self) -> None:
        pool = self._pool
        wanted = self._unproved() & ((pool.constrained != 0) | self._polishes_deeply)
        best = pool.variances.reshape(-1, pool.copies).argmin(axis=1)
        rows = [row for row in (best + self._rows[:: pool.copies]).tolist() if wanted[row]]
        self._run.scheduler.advance(len(wanted) - len(rows))
        self._run.scheduler.map(self._polish, rows[::-1])

    def _polish(self, row: int) -> None:
        pool, run = self._pool, self._run
        if run.stop.is_set():
            return
        if not hasattr(self._local, "polisher"):
            self._local.polisher = Polisher(self._formulation, self._diagonal, run.stop)
        effort = run.settings.effort
        if self._polishes_deeply:
            effort = _DEEP_POLISH * min(self._effort, _DEEPEST * effort)
        nodes = min(round(_POLISH_NODES * effort), _MOST_COUNT)
        held = np.flatnonzero(pool.weights(np.array([row]))[0])
        found, bound = self._local.polisher.polish(
            pool.targets[row], pool.asset_rankings[row], held, pool.variances[row], nodes
        )
        if found is not None:
            self._start_from(row, found)
        run.incumbents.raise_bounds(pool.indices[row], bound)
        run.scheduler.advance()

    def _start_from(self, row: int, weights: Floats) -> None:
        with self._pool.writing(row):
            self._kernel().start_from(row, self._options.set_of(weights), self._seed())

    def _seed(self) -> int:
        return (self._run.settings.seed * 1_000_003 + self._round) % 2**64

    def _kernel(self) -> FrontierTabu:
        if not hasattr(self._local, "kernel"):
            size, most = len(self._options.asset), min(self._options.most, _LARGE_SET)
            self._local.kernel = FrontierTabu(
                self._options.space,
                self._pool,
                self._run.stop.cell,
                listed=_SHORTLIST if size > 2 * _SHORTLIST else 0,
                screened=2 * _SHORTLIST if size > 3 * _SHORTLIST else 0,
                idle=max(round(6 * math.sqrt(most / 10)), 4),
            )
        return self._local.kernel

    def _publish_news(self) -> None:
        """Offers the rows that changed since the last update, for a run that is being watched."""
        pool = self._pool
        with pool.reading() as idle:
            rows = self._rows[idle]
            state = np.column_stack((pool.variances[rows], pool.log_counts[rows, 0]))
            changed = (state != self._published[rows]) & (state[:, :1] < math.inf)
            self._published[rows] = state
            self._publish(rows[changed[:, 0]], rows[changed.any(axis=1)])

    def _publish(self, rows: Assets, traced: Assets) -> None:
        pool, run = self._pool, self._run
        size = max(_BATCH_CELLS // len(run.market), 1)
        for start in range(0, len(rows), size):
            batch = rows[start : start + size]
            run.incumbents.offer_all(
                pool.indices[batch], self._formulation.market_weights(pool.weights(batch))
            )
        for row in traced[traced % pool.copies == 0].tolist():
            if (trace := pool.trace(row)) is not None:
                run.incumbents.record(int(pool.indices[row]), trace)
