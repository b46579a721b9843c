from libc.stdint cimport int8_t

from ..core.arena cimport Arena
from ..core.layout cimport Layout, Totals
from ..core.team cimport Team
from ..simd.dispatch cimport RowSums


cdef class Measure(Arena):
    cdef Layout layout
    cdef Team team

    cdef Totals measure(self, const int8_t* chips) noexcept nogil


cdef class Flips(Measure):
    # The present chips, and the code that flips apply to.
    cdef const int8_t* chips
    cdef Py_ssize_t current
    cdef int q
    cdef float scale
    # Unless this is NULL, a screen may propose to flip chip k together with chip k + offsets[k].
    # The caller clears it.
    cdef float* offsets
    # Whether a screen gives the exact change from every flip, so that a check adds nothing.
    cdef bint screens_exactly

    cdef void load(self, const int8_t* chips) noexcept nogil
    cdef void select(self, Py_ssize_t i) noexcept nogil
    cdef double peak(self) noexcept nogil
    cdef void set_cost(self, int q, double scale) noexcept nogil
    cdef double adapt(self, double cost) noexcept nogil
    cdef void screen(self, float* changes) noexcept nogil
    cdef double cost_after(self, Py_ssize_t k) noexcept nogil
    cdef void flip(self, Py_ssize_t k) noexcept nogil
    cdef Totals totals(self) noexcept nogil


cdef class Gradient(Arena):
    cdef Layout layout
    cdef Team team
    cdef public int q
    # How many sequences x has, and how many times N the curvature of one value y^2 / 2 is.
    cdef Py_ssize_t free
    cdef double curvature
    cdef RowSums sums

    cdef void evaluate(self, const float* x, float* out) noexcept nogil
