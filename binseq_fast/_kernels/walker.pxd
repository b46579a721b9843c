from libc.stdint cimport int8_t, int32_t, int64_t, uint16_t, uint64_t

from .layout cimport Tally
from .runner cimport Runner


cdef class Walker(Runner):
    cdef bint balanced, zero_first
    cdef Py_ssize_t margin, span
    cdef int8_t* chips
    cdef float* rising
    cdef float* falling
    cdef int64_t* totals
    cdef int64_t* first_lags
    cdef int32_t* barred
    cdef uint16_t* trail
    cdef Py_ssize_t barred_pitch
    cdef public int shortest_tenure, tenure_spread
    cdef uint64_t state, fingerprint
    cdef int32_t now
    cdef Py_ssize_t broken
    cdef readonly int64_t flips
    cdef char apart_again[128]

    cdef uint64_t random(self) noexcept nogil
    cdef float* ahead(self, int view, Py_ssize_t j, Py_ssize_t k) noexcept nogil
    cdef float* behind(self, int view, Py_ssize_t j, Py_ssize_t k) noexcept nogil
    cdef bint feasible(self, int64_t total, int64_t first_lag) noexcept nogil
    cdef int64_t first_lag_after(self, Py_ssize_t i, Py_ssize_t k) noexcept nogil
    cdef bint restores(self, Py_ssize_t i, Py_ssize_t k) noexcept nogil
    cdef void turn(self, Py_ssize_t i, Py_ssize_t k) noexcept nogil
    cdef bint revisits(self, Py_ssize_t i, Py_ssize_t k) noexcept nogil
    cdef void bar(self, Py_ssize_t i, Py_ssize_t k) noexcept nogil
    cdef void consider(self, Tally tally) noexcept nogil
    cdef Tally move_row(self, float* row, Py_ssize_t i, Py_ssize_t j, Py_ssize_t k,
                        bint mirrored) noexcept nogil
    cdef void prepare(self) noexcept nogil
