# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""Runs the tabu search over a block of a board's rows without coming back to Python."""

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from portsel_gui.engine.native.basics cimport Memory, address, scramble
from portsel_gui.engine.native.problem cimport Problem
from portsel_gui.engine.native.tabu cimport Log, Search

cdef enum:
    REMEMBERED = 64  # sets a row remembers having tried

cdef double BETTER = 1 - 1e-9


cdef class Visitor(Search):
    """One thread's view of a board. It writes only to the rows that it is given."""

    cdef Memory arrays
    cdef int rows, width, near, idle, kicks, log_room
    cdef double* targets
    cdef double* variances
    cdef double* weights
    cdef double* logs
    cdef int* rankings
    cdef int* supports
    cdef int* sets
    cdef int* earlier_sets
    cdef int* constrained
    cdef int* log_counts
    cdef int* tried
    cdef Log row_log

    def __init__(self, Problem problem, board, stop, int shortlist_size, int idle, int kicks,
                 int near):
        Search.__init__(self, problem, stop, shortlist_size)
        cdef Memory arrays = Memory()
        self.arrays, self.idle, self.kicks, self.near = arrays, idle, kicks, near
        self.rows, self.width = board.rankings.shape
        self.log_room = board.logs.shape[1]
        self.targets = arrays.keep_doubles(board.targets)
        self.variances = arrays.keep_doubles(board.variances)
        self.weights, self.logs = arrays.keep_doubles(board.weights), arrays.keep_doubles(board.logs)
        self.rankings = arrays.keep_ints(board.rankings)
        self.supports, self.sets = arrays.keep_ints(board.supports), arrays.keep_ints(board.sets)
        self.earlier_sets = arrays.keep_ints(board.earlier_sets)
        self.constrained = arrays.keep_ints(board.constrained)
        self.log_counts = arrays.keep_ints(board.log_counts)
        self.tried = arrays.keep_ints(board.tried.reshape(self.rows, REMEMBERED))
        self.log = &self.row_log

    def visit(self, rows, walks, int previous, uint64_t seed):
        """Each row tries its neighbours' sets, walks on from any that is new and better, and then
        takes its number of `walks` from a kicked best. `previous` is the row visited before."""
        cdef int* row = <int*>address(rows, sizeof(int))
        cdef int* wanted = <int*>address(walks, sizeof(int))
        cdef int count = min(len(rows), len(walks)), i
        with nogil:
            for i in range(count):
                if self.weigher.qp.stop[0]:
                    break
                self.visit_row(row[i], previous, wanted[i], seed)
                previous = row[i]

    def start_from(self, int row, assets, uint64_t seed):
        cdef int* start = <int*>address(assets, sizeof(int))
        cdef int count = len(assets)
        with nogil:
            self.open(row, seed)
            self.walk(start, count, 0, self.idle)
            self.close(row)

    cdef void visit_row(self, int row, int previous, int walks, uint64_t seed) noexcept nogil:
        cdef int most = self.problem.most, other
        cdef bint first = self.log_counts[2 * row] == 0
        cdef double before
        self.open(row, seed)
        before = self.best.cost
        for other in range(max(row - self.near, 0), min(row + self.near + 1, self.rows)):
            self.try_once(row, self.earlier_sets + other * most)
        if previous >= 0:
            self.try_once(row, self.sets + previous * most)
        # Every other row starts afresh, so that one basin cannot claim a whole block.
        if first and (row % 2 or not self.best.size):
            self.walk(self.ranking, self.supports[row], 0, self.idle)
        elif self.best.cost < before * BETTER:
            self.walk(self.best.assets, self.best.size, 0, self.idle)
        for other in range(walks):
            if self.weigher.qp.stop[0]:
                break
            if self.best.size and (scramble(self.random) % 1000) >= self.P[7] * 1000:
                self.walk(self.best.assets, self.best.size, self.kicks, self.idle)
            else:
                self.walk(self.ranking, self.supports[row], most, self.idle)
        self.close(row)

    cdef void open(self, int row, uint64_t seed) noexcept nogil:
        cdef int most = self.problem.most
        self.weigher.target, self.random = self.targets[row], scramble(scramble(seed) + row)
        self.ranking, self.ranked = self.rankings + <size_t>row * self.width, self.width
        self.attractive = min(self.supports[row] + <int>(self.P[8] * most), self.width)
        self.best.cost, self.best.size = INFINITY, 0
        self.row_log = Log(self.logs + <size_t>row * 2 * self.log_room, self.log_room,
                           self.log_counts[2 * row + 1], self.log_counts[2 * row])
        if self.sets[row * most] >= 0:
            self.is_new(row, self.sets + row * most)
            self.try_set(self.sets + row * most, most)

    cdef void try_once(self, int row, int* assets) noexcept nogil:
        if assets[0] >= 0 and self.is_new(row, assets):
            self.try_set(assets, self.problem.most)

    cdef bint is_new(self, int row, int* assets) noexcept nogil:
        cdef uint64_t key = 0
        cdef int i
        for i in range(self.problem.most):
            key += scramble(assets[i] + 1)
        cdef int* remembered = self.tried + row * REMEMBERED + key % REMEMBERED
        if remembered[0] == <int>(key >> 33):
            return False
        remembered[0] = <int>(key >> 33)
        return True

    cdef void close(self, int row) noexcept nogil:
        cdef int most = self.problem.most, i
        cdef double variance = 2 * self.best.cost / self.problem.scale
        self.log_counts[2 * row] = self.row_log.iterations
        self.log_counts[2 * row + 1] = self.row_log.step
        if variance < self.variances[row] * BETTER:
            self.variances[row], self.constrained[row] = variance, self.best.constrained
            for i in range(most):
                self.sets[row * most + i] = self.best.assets[i] if i < self.best.size else -1
                self.weights[row * most + i] = self.best.weights[i] if i < self.best.size else 0
