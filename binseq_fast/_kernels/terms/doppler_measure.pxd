from libc.stdint cimport int8_t

from .ambiguity cimport Ambiguity, PairTotals
from .term cimport Measure


cdef class DopplerMeasure(Measure):
    cdef Ambiguity ambiguity
    cdef Py_ssize_t frequency
    cdef const int8_t* chips
    # As [i, j] for j >= i.
    cdef PairTotals* pairs
    cdef float* spectra
    cdef float* buffers
    cdef float* rows

    cdef void transform(self, Py_ssize_t j, int thread) noexcept nogil
    cdef void add_pairs(self, Py_ssize_t i, int thread) noexcept nogil
