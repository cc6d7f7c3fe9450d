# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""Tabu search over sets of holdings, each with its exact weights.

An asset that was just bought or sold is tabu for a random tenure, unless the move aspires to a new
best. A set that cannot meet a row pays for its shortfall, at a penalty that shifts as in the paper.
"""

import numpy as np

from libc.math cimport INFINITY, NAN, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memset

from portsel_gui.engine.native.basics cimport (
    Memory, address, copy_doubles, copy_ints, scramble, uniform)
from portsel_gui.engine.native.neighbours cimport Move, Neighbourhood, State
from portsel_gui.engine.native.problem cimport Problem
from portsel_gui.engine.native.weigher cimport Weigher

cdef enum:
    TRACE_ROOM = 4096
    VISITED_ROOM = 4096
    RESCAN = 8  # iterations between scans of the whole market, where there is a shortlist

cdef double BETTER = 1 - 1e-10


cdef class Search:
    """One thread's search. Call `aim`, then `weigh_sets` and `walk` in any order."""

    cdef Memory memory
    cdef Problem problem
    cdef Weigher weigher
    cdef Neighbourhood neighbours
    cdef State* current
    cdef State* trial
    cdef State* chosen
    cdef State* best
    cdef int* ranking
    cdef int ranked, attractive, shortlist_size, traced
    cdef double* trace_current
    cdef double* trace_best
    cdef uint64_t* visited
    cdef uint64_t random, salt, key
    cdef double walk_best
    cdef object ranking_array
    cdef readonly long iterations, weighings
    cdef public double[16] P

    def __init__(self, Problem problem, stop, int shortlist_size=0):
        """With a `shortlist_size`, most iterations price only that many promising entrants."""
        self.memory, self.problem, self.shortlist_size = Memory(), problem, shortlist_size
        self.weigher, self.neighbours = Weigher(problem, stop), Neighbourhood(problem)
        self.current, self.trial = self.weigher.new_state(), self.weigher.new_state()
        self.chosen, self.best = self.weigher.new_state(), self.weigher.new_state()
        self.trace_current = self.memory.doubles(TRACE_ROOM)
        self.trace_best = self.memory.doubles(TRACE_ROOM)
        self.visited = <uint64_t*>self.memory.take(VISITED_ROOM * sizeof(uint64_t))
        for i, v in enumerate([2,8,1,1.0,2,8,2.0]):
            self.P[i] = v

    def aim(self, double target, ranking, int attractive, uint64_t seed):
        """Forgets the best. `ranking` lists assets, likeliest first: it completes starting sets,
        and kicks draw from its first `attractive`."""
        self.ranking_array = np.ascontiguousarray(ranking, np.intc)
        self.ranking, self.ranked = <int*>address(self.ranking_array, sizeof(int)), len(ranking)
        self.attractive = min(attractive, self.ranked)
        self.weigher.target, self.random = target, scramble(seed)
        self.best.cost, self.best.size, self.traced = INFINITY, 0, 0

    def weigh_sets(self, sets):
        """Tries the rows of `sets`, each a list of assets ended by -1 if it is short."""
        sets = np.ascontiguousarray(sets, np.intc)
        cdef int* assets = <int*>address(sets, sizeof(int))
        cdef int count = sets.shape[0], width = sets.shape[1], i
        with nogil:
            for i in range(count):
                self.assemble(assets + i * width, width)
                if self.weigher.weigh(self.current, NULL, self.best.cost * BETTER):
                    self.current, self.best = self.best, self.current

    def walk(self, start, int idle, int kicks=0, int walks=1):
        """Searches from `start` (None: the best so far) after `kicks` random swaps, until `idle`
        iterations bring nothing."""
        cdef int* assets = NULL
        cdef int count = 0
        if start is not None:
            start = np.ascontiguousarray(start, np.intc)
            assets, count = <int*>address(start, sizeof(int)), len(start)
        with nogil:
            for _ in range(walks):
                if assets == NULL:
                    self.assemble(self.best.assets, self.best.size)
                else:
                    self.assemble(assets, count)
                self.kick(kicks)
                self.run(idle)

    @property
    def variance(self):
        return self.best.cost * 2 / self.problem.scale

    @property
    def constrained(self):
        """Whether bounds or rows shape the best set, so that its moves are only estimated."""
        return self.best.constrained

    def assets(self):
        return copy_ints(self.best.assets, self.best.size)

    def weights(self):
        """One per asset of the market."""
        dense = np.zeros(self.problem.size)
        cdef double* weights = <double*>address(dense, sizeof(double))
        cdef int i
        for i in range(self.best.size):
            weights[self.best.assets[i]] = self.best.weights[i]
        return dense

    def trace(self):
        """The current and the best cost at each iteration since `aim`."""
        return (copy_doubles(self.trace_current, self.traced),
                copy_doubles(self.trace_best, self.traced))

    cdef void assemble(self, int* assets, int count) noexcept nogil:
        """Takes the assets that the counts admit, then tops the set up from the ranking."""
        cdef State* state = self.current
        cdef double reach = 0.0
        cdef int i = 0, asset
        self.weigher.clear(state)
        while i < count and assets[i] >= 0:
            if assets[i] < self.problem.size and self.weigher.admits(state, -1, assets[i]):
                self.weigher.put(state, state.size, assets[i])
                reach += self.problem.high[assets[i]]
            i += 1
        for i in range(self.ranked):
            if reach >= 1 - 1e-11 and state.size >= self.problem.fewest:
                break
            asset = self.ranking[i]
            if self.weigher.admits(state, -1, asset):
                self.weigher.put(state, state.size, asset)
                reach += self.problem.high[asset]

    cdef void kick(self, int swaps) noexcept nogil:
        cdef State* state = self.current
        cdef int position, asset
        for _ in range(8 * swaps if state.size and self.attractive else 0):
            position = <int>(uniform(&self.random) * state.size)
            asset = self.ranking[<int>(uniform(&self.random) * self.attractive)]
            if swaps and not self.problem.required[state.assets[position]]:
                if self.weigher.admits(state, position, asset):
                    self.weigher.put(state, position, asset)
                    swaps -= 1

    cdef void run(self, int idle) noexcept nogil:
        cdef int since = 0, iteration = 0, i
        if not self.begin():
            return
        while since < idle and not self.weigher.qp.stop[0]:
            iteration, since = iteration + 1, since + 1
            self.neighbours.iteration = iteration
            self.neighbours.aspiration = self.walk_best * BETTER - self.current.cost
            self.scan(iteration)
            if not self.move():
                break
            self.iterations += 1
            if self.note():
                since = 0
            self.shift_penalties()

    cdef bint begin(self) noexcept nogil:
        """Weighs the starting set, with penalties above the prices its rows have."""
        cdef State* state = self.current
        cdef double* penalties = self.neighbours.penalties
        cdef double level = 1.0 / max(state.size, 1)
        cdef int row, i
        cdef bint feasible = self.weigher.weigh(state, NULL, INFINITY)
        if feasible or self.best.size:
            level = max(state.cost if feasible else self.best.cost, 1e-12)
        for row in range(self.problem.constraints):
            penalties[row] = self.P[6] * level + 2 * state.prices[row] if feasible else 10 * level
        if not (feasible or self.weigher.weigh(state, penalties, INFINITY)):
            return False
        memset(self.neighbours.tabu_until, 0, self.problem.size * sizeof(int))
        self.salt, self.walk_best = scramble(self.random), INFINITY
        uniform(&self.random)
        self.note()
        return True

    cdef void scan(self, int iteration) noexcept nogil:
        cdef bint whole = not self.shortlist_size or iteration % RESCAN == 1
        cdef bint exact = self.current.feasible and not self.current.constrained
        self.neighbours.listed = self.shortlist_size
        self.neighbours.scan(self.current, <int>(self.P[4] if exact else self.P[5]), whole)
        if whole and self.shortlist_size:
            choose_least(self.neighbours.promise, self.problem.size, self.neighbours.shortlist,
                         self.shortlist_size)

    cdef bint move(self) noexcept nogil:
        """Weighs the likeliest moves while they could still win, and makes the best."""
        cdef int made = -1, tenure = 0, i
        cdef double cutoff, least = INFINITY
        cdef Move move
        cdef int* tabu_until = self.neighbours.tabu_until
        cdef int now = self.neighbours.iteration, sold, bought
        for i in range(self.neighbours.found):
            move = self.neighbours.moves[i]
            if self.current.cost + move.estimate >= least:
                break
            sold = self.current.assets[move.leaving] if move.leaving >= 0 else -1
            if self.seen(self.key ^ self.mark(sold) ^ self.mark(move.entering)):
                continue
            cutoff = least
            if (sold >= 0 and tabu_until[sold] > now) or (
                    move.entering >= 0 and tabu_until[move.entering] > now):
                cutoff = min(cutoff, self.walk_best * BETTER)
            self.weigher.copy(self.current, self.trial)
            if move.entering < 0:
                self.weigher.drop(self.trial, move.leaving)
            else:
                self.weigher.put(
                    self.trial, move.leaving if sold >= 0 else self.trial.size, move.entering)
            self.weighings += 1
            if self.weigher.weigh(self.trial, self.neighbours.penalties, cutoff):
                made, least = i, self.trial.cost
                self.trial, self.chosen = self.chosen, self.trial
        # If all that were tried failed, the first is barred all the same, to try others next time.
        move = self.neighbours.moves[max(made, 0)]
        if self.neighbours.found and move.leaving >= 0:
            tabu_until[self.current.assets[move.leaving]] = now + 1 + self.tenure(
                self.P[0], self.P[1] if made >= 0 else 2)
        if self.neighbours.found and move.entering >= 0:
            tabu_until[move.entering] = now + 1 + self.tenure(
                self.P[2], self.P[2] + self.P[3] * sqrt(self.current.size))
        if made >= 0:
            self.current, self.chosen = self.chosen, self.current
        return True

    cdef int tenure(self, double least, double most) noexcept nogil:
        return <int>(least + uniform(&self.random) * (most - least + 1))

    cdef uint64_t mark(self, int asset) noexcept nogil:
        return scramble(self.salt + asset) if asset >= 0 else 0

    cdef bint seen(self, uint64_t key) noexcept nogil:
        return self.visited[key % VISITED_ROOM] == key

    cdef bint note(self) noexcept nogil:
        """Records the current set. True if it is the best feasible one of this walk."""
        cdef State* state = self.current
        cdef double unit = 2 / self.problem.scale
        cdef bint better = False
        cdef int i
        self.key = 0
        for i in range(state.size):
            self.key ^= self.mark(state.assets[i])
        self.visited[self.key % VISITED_ROOM] = self.key
        if state.cost < self.walk_best * BETTER and (
                not state.feasible or state.cost < self.best.cost * BETTER):
            # A shortfall may be a mere bargain at this penalty, so the rows are made hard.
            self.weigher.copy(state, self.trial)
            state = self.trial if self.weigher.weigh(self.trial, NULL, self.walk_best) else NULL
        if state != NULL and state.cost < self.walk_best * BETTER:
            self.walk_best, better = state.cost, True
            if state == self.trial and state.cost < self.best.cost * BETTER:
                self.trial, self.best = self.best, self.trial
        if self.traced < TRACE_ROOM:
            self.trace_current[self.traced] = unit * self.current.cost
            self.trace_best[self.traced] = unit * self.best.cost if self.best.size else NAN
            self.traced += 1
        return better

    cdef void shift_penalties(self) noexcept nogil:
        """Raises the penalty of a row that falls short, and eases the others toward their price."""
        cdef double* penalties = self.neighbours.penalties
        cdef State* state = self.current
        cdef double level = max(state.cost, 1e-12)
        cdef int row
        for row in range(1, self.problem.constraints):
            if state.slacks[row] < -3e-11:
                penalties[row] = min(penalties[row] * (1.5 + 0.5 * uniform(&self.random)), 1e6)
            else:
                penalties[row] = max(0.8 * penalties[row], 1.5 * state.prices[row], 0.05 * level)
        if not state.feasible:
            self.weigher.copy(state, self.trial)
            if self.weigher.weigh(self.trial, penalties, INFINITY):
                self.trial, self.current = self.current, self.trial


cdef void choose_least(double* values, int count, int* chosen, int wanted) noexcept nogil:
    """The indices of the `wanted` least values, by a heap with the worst of them on top."""
    cdef int index, parent, child
    for index in range(count):
        if index < wanted:
            child = index
            while child and values[chosen[(child - 1) // 2]] < values[index]:
                chosen[child], child = chosen[(child - 1) // 2], (child - 1) // 2
            chosen[child] = index
        elif values[index] < values[chosen[0]]:
            parent, child = 0, 1
            while child < wanted:
                child += child + 1 < wanted and values[chosen[child + 1]] > values[chosen[child]]
                if values[chosen[child]] <= values[index]:
                    break
                chosen[parent], parent, child = chosen[child], child, 2 * child + 1
            chosen[parent] = index
