from libc.stdint cimport uint64_t

from portsel_gui.engine.native.tableau cimport Tableau


cdef enum Outcome:
    SOLVED
    CUT_OFF
    NO_SOLUTION
    FAILED


cdef class Qp(Tableau):
    cdef double* z
    cdef double* w
    cdef double* c
    cdef double* low
    cdef double* high
    cdef double* side
    cdef double* ray
    cdef double* dz
    cdef double* dw
    cdef double* factors
    cdef double** sources
    cdef int* blockers
    cdef double* blocker_room
    cdef double* blocker_rate
    cdef volatile int* stop
    cdef double value, dual_tolerance, leeway, direction, step
    cdef bint fresh, dual_feasible, shuffle
    cdef int steps_left, stalls
    cdef uint64_t random

    cdef void place(self, int j) noexcept nogil
    cdef void set_bounds(self, int j, double low, double high) noexcept nogil
    cdef void refresh(self) noexcept nogil
    cdef void settle(self) noexcept nogil
    cdef void resume(self) noexcept nogil
    cdef void refactor(self) noexcept nogil
    cdef void start_cold(self) noexcept nogil
    cdef Outcome solve(self, double cutoff) noexcept nogil
    cdef Outcome iterate(self, double cutoff) noexcept nogil
    cdef void measure(self) noexcept nogil
    cdef bint accurate(self) noexcept nogil
    cdef int worst(self) noexcept nogil
    cdef Outcome drive(self, int p, double cutoff) noexcept nogil
    cdef void break_ties(self) noexcept nogil
    cdef double aim_well(self, int p) noexcept nogil
    cdef double aim(self, int p) noexcept nogil
    cdef int first_blocker(self, int p, double noise) noexcept nogil
    cdef void exchange(self, int p, int q, double own_rate) noexcept nogil
    cdef void flip(self, int j) noexcept nogil
    cdef size_t snapshot_size(self) noexcept nogil
    cdef void save(self, double* snapshot) noexcept nogil
    cdef void restore(self, double* snapshot) noexcept nogil
