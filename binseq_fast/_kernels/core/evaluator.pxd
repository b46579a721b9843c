from libc.stdint cimport int8_t, int64_t

from .arena cimport Arena
from .layout cimport Layout, Totals
from .team cimport Team


cdef class Evaluator(Arena):
    cdef Layout layout
    cdef Team team
    cdef const int8_t* chips
    cdef Totals* pairs
    cdef int64_t* counts
    cdef int64_t* peaks
    cdef float* spectra
    cdef float* buffers
    cdef float* rows
    cdef Totals* by_sequence

    cdef void transform(self, Py_ssize_t i, int thread) noexcept nogil
    cdef const float* row(self, Py_ssize_t i, Py_ssize_t j, int thread) noexcept nogil
    cdef void totals_from(self, Py_ssize_t i, int thread) noexcept nogil
    cdef Totals totals(self, const int8_t* chips, Totals* pairs) noexcept nogil
    cdef void count_from(self, Py_ssize_t i, int thread) noexcept nogil
