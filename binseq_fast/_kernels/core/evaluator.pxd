from libc.stdint cimport int8_t

from ..terms.term cimport Measure
from .layout cimport Totals


cdef class Evaluator(Measure):
    cdef const int8_t* chips
    cdef Totals* pairs
    cdef float* spectra
    cdef float* buffers
    cdef float* rows
    cdef Totals* by_sequence

    cdef void transform_one(self, Py_ssize_t i, int thread) noexcept nogil
    cdef void transform(self, const int8_t* chips) noexcept nogil
    cdef const float* row(self, Py_ssize_t i, Py_ssize_t j, int thread) noexcept nogil
    cdef void totals_from(self, Py_ssize_t coset, int thread) noexcept nogil
    cdef Totals totals(self, const int8_t* chips, Totals* pairs) noexcept nogil
    cdef Totals sum_autocorrelations(self, const int8_t* chips, float* row) noexcept nogil
