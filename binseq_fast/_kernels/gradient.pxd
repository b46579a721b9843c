from .layout cimport Layout, Scratch
from .simd cimport RowSums


cdef class Gradient(Scratch):
    cdef Layout layout
    cdef int threads, q
    cdef bint by_pair
    cdef float scale
    cdef Py_ssize_t tile, tiles
    cdef RowSums sums
    cdef RowSums* by_sequence
    cdef float* spectra
    cdef float* totals
    cdef float* buffers
    cdef float* rows

    cdef void add_pair(self, Py_ssize_t i, Py_ssize_t j, int thread) noexcept nogil
    cdef void add_tile(self, Py_ssize_t a, Py_ssize_t turn, int thread) noexcept nogil
    cdef void add_all(self) noexcept nogil
    cdef void evaluate(self, const float* x, float* out) noexcept nogil
