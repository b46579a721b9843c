cimport cython
from libc.stdint cimport int16_t, int64_t

from ..core.arena cimport Arena
from ..simd.dispatch cimport Loops


cdef struct Member:
    int64_t energy
    # How many walks have started from it, and its energy with the penalty for those.
    int64_t visits
    double priority


@cython.final
cdef class CodePool(Arena):
    cdef const Loops* loops
    # The chips in a code, and that number padded to whole vectors.
    cdef Py_ssize_t length, width
    cdef Py_ssize_t capacity
    cdef readonly Py_ssize_t count
    # Shapes (capacity,) and (capacity, width). The first `count` of each are in use.
    cdef Member* members
    cdef int16_t* codes
    # The two constants that the docstring of the class describes.
    cdef Py_ssize_t nearby
    cdef double penalty

    cdef void add(self, const int16_t* code, int64_t energy) noexcept nogil
    cdef const int16_t* next_parent(self) noexcept nogil
