from libc.stdint cimport int8_t, int64_t

from .arena cimport Arena
from .layout cimport Layout, Score, Totals
from .team cimport Team


cdef enum:
    MOST_REPORTED = 3


cdef class Stepper(Arena):
    cdef Layout layout
    cdef Team team
    cdef int8_t* best_chips
    # Padding, so that two steppers on different threads write to different cache lines.
    cdef char padding[128]
    cdef Score best
    cdef readonly double peak_of_best
    cdef readonly bint converged

    cdef void reset_best(self) noexcept nogil
    cdef void keep_if_best(self, const int8_t* chips, Totals totals) noexcept nogil
    cdef void begin(self, const int8_t* chips) noexcept nogil
    cdef void report(self, double* values) noexcept nogil
    cdef void advance(self, int64_t steps) noexcept nogil


cdef class Annealer(Stepper):
    cdef public double position, pace

    cdef void step(self) noexcept nogil
