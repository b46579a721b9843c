from ..core.arena cimport Arena
from ..simd.dispatch cimport Loops


cdef class ConstraintForce(Arena):
    cdef const Loops* loops
    cdef const float[:, ::1] words
    cdef bint balanced, zero_first
    cdef float* products
    cdef float* force

    cdef void project(self, const float* values, float* out, double factor) noexcept nogil
    cdef void add_to(self, float* velocity, const float* x, double deficit) noexcept nogil
