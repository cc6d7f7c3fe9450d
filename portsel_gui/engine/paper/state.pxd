from libc.stdint cimport uint64_t


cdef inline double uniform(uint64_t* seed) noexcept nogil:
    """SplitMix64, as a number in [0, 1)."""
    seed[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t bits = seed[0]
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return <long long>((bits ^ (bits >> 31)) >> 11) / 9007199254740992.0


cdef inline int below(uint64_t* seed, int count) noexcept nogil:
    return <int>(uniform(seed) * count)


cdef inline double rounding() noexcept nogil:
    """Weights closer than this are the same weight."""
    return 1e-12


cdef class State:
    cdef const double[::1] mean, low, high, diagonal
    cdef const double[:, ::1] covariance
    cdef int assets, allowed, most
    cdef readonly int size
    cdef readonly double variance, expected
    cdef int[::1] order, slot
    cdef double[::1] weight, gradient
    cdef int transfers

    cdef void swap(self, int one, int other) noexcept nogil
    cdef void assign(self, int asset, double weight) noexcept nogil
    cdef void clear(self) noexcept nogil
    cdef void multiply(self, const double* weights, double* product) noexcept nogil
    cdef void refresh(self) noexcept nogil
    cdef void total(self) noexcept nogil
    cdef void transfer(self, int source, int receiver, double amount) noexcept nogil
    cdef void share_out(self, double amount, double* shares, int skipped) noexcept nogil
    cdef double variance_of(self, const double* shares) noexcept nogil
    cdef bint randomise(self, int size, uint64_t* seed, double* shares) noexcept nogil
