from libc.stdint cimport int8_t, int64_t

from .layout cimport Layout, Score, Scratch, Tally


cdef class Runner(Scratch):
    cdef Layout layout
    cdef int8_t* best_chips
    # Keeps what a thread writes off the cache lines of the objects next to this one.
    cdef char apart[128]
    cdef Score best
    cdef double best_peak

    cdef void forget(self) noexcept nogil
    cdef void keep(self, const int8_t* chips, Tally tally) noexcept nogil
    cdef void walk(self, int64_t steps) noexcept nogil
