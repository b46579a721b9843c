from libc.stdint cimport int8_t, int64_t

from .layout cimport Layout, Scratch, Tally


cdef class Survey(Scratch):
    cdef Layout layout
    cdef int threads
    cdef float* spectra
    cdef float* buffers
    cdef float* rows
    cdef Tally* by_sequence

    cdef void transform(self, const int8_t* chips) noexcept nogil
    cdef const float* row(self, Py_ssize_t i, Py_ssize_t j, int thread) noexcept nogil
    cdef void tally_from(self, Py_ssize_t i, Tally* pairs, int thread) noexcept nogil
    cdef Tally tally(self, const int8_t* chips, Tally* pairs) noexcept nogil
    cdef void count_from(self, Py_ssize_t i, int64_t* counts, int64_t* peaks,
                         int thread) noexcept nogil
