from libc.stdint cimport int8_t, int32_t

from .layout cimport Tally
from .survey cimport Survey
from .walker cimport Walker


cdef class NeighbourhoodWalker(Walker):
    cdef public const int8_t[:, ::1] tables
    cdef Survey survey
    cdef float* rows
    cdef int32_t* offsets
    cdef int32_t* scores
    cdef int8_t* codes
    cdef Tally* pairs
    cdef Py_ssize_t last_chip

    cdef inline float* row(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil
    cdef inline int8_t* code(self, int view, Py_ssize_t j, Py_ssize_t k) noexcept nogil
    cdef void score_row(self, Py_ssize_t i, Py_ssize_t j) noexcept nogil
    cdef void score_sequence(self, Py_ssize_t i) noexcept nogil
    cdef void flip(self, Py_ssize_t i, Py_ssize_t k) noexcept nogil
    cdef void restore(self) noexcept nogil
    cdef void step(self) noexcept nogil
