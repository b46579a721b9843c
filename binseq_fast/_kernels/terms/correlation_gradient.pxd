from ..simd.dispatch cimport RowSums
from .term cimport Gradient


cdef class CorrelationGradient(Gradient):
    cdef bint by_pair
    cdef float scale
    cdef Py_ssize_t tile, tiles, round, slots
    cdef const float* x
    cdef float* out
    cdef float factor
    cdef RowSums* by_sequence
    cdef float* spectra
    cdef float* totals
    cdef float* buffers
    cdef float* rows

    cdef float* weighted_spectrum(self, const float* own, const float* other, int kind,
                                  RowSums* sums, int thread) noexcept nogil
    cdef void add_pair(self, Py_ssize_t i, Py_ssize_t j, int thread) noexcept nogil
    cdef void add_tile(self, Py_ssize_t a, int thread) noexcept nogil
    cdef void transform(self, Py_ssize_t i, int thread) noexcept nogil
    cdef void transform_back(self, Py_ssize_t i, int thread) noexcept nogil
    cdef void add_own(self, Py_ssize_t i, int thread) noexcept nogil
    cdef void add_pairs(self) noexcept nogil
    cdef void add_all(self) noexcept nogil
    cdef void recompute(self) noexcept nogil
